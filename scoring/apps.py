from django.apps import AppConfig


class ScoringConfig(AppConfig):
    name = "scoring"

    def ready(self) -> None:
        from ranking.signals import labels_changed
        from scoring.runs import training

        labels_changed.connect(training.on_labels_changed)
