from django.apps import AppConfig
from django.db.models.signals import pre_delete


class CollectionsConfig(AppConfig):
    name = "scoring.collections"

    def ready(self) -> None:
        from scoring.collections import work

        pre_delete.connect(work.on_deleted, self.get_model("Collection"))
