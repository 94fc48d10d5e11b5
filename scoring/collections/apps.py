from django.apps import AppConfig
from django.db.models.signals import pre_delete


class CollectionsConfig(AppConfig):
    name = "scoring.collections"

    def ready(self) -> None:
        from scoring.collections.intake import queueing

        pre_delete.connect(queueing.on_deleted, self.get_model("Collection"))
