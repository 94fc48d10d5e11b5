from django.apps import AppConfig
from django.db.models.signals import post_delete


class ResearchConfig(AppConfig):
    name = "research"

    def ready(self) -> None:
        from ranking.signals import labels_changed, withdrawn
        from research import analyses, exports
        from research.conditions import results

        post_delete.connect(exports.on_deleted, sender=self.get_model("Export"))
        withdrawn.connect(exports.on_withdrawn)
        withdrawn.connect(analyses.on_withdrawn)
        labels_changed.connect(results.on_labels_changed)
