from django.db import models
from django.db.models import Q
from django.utils import timezone


class ModelVersion(models.Model):
    """A trained model. Its file and card never change; only which version is active does."""

    class Trigger(models.TextChoices):
        STARTER = "starter"
        AUTOMATIC = "automatic"
        MANUAL = "manual"

    number = models.PositiveIntegerField(unique=True)
    file = models.BinaryField()
    card = models.JSONField()
    trigger = models.CharField(max_length=10, choices=Trigger)
    fingerprint = models.CharField(max_length=64, help_text="Of the labels it was made from.")
    job_number = models.BigIntegerField(
        null=True, blank=True, help_text="A job that reruns finds it by this."
    )
    verdict = models.TextField(
        blank=True, help_text="Why it did or did not go into service when it was made."
    )
    created_at = models.DateTimeField(default=timezone.now)
    active = models.BooleanField(default=False)
    replaced = models.ForeignKey("self", models.SET_NULL, null=True, blank=True, related_name="+")

    class Meta:
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["active"], condition=Q(active=True), name="one_active_version")
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def name(self) -> str:
        return self.card["name"]

    @property
    def calibrated(self) -> bool:
        return self.card["calibrated"]

    @property
    def predates_calibration(self) -> bool:
        """Whether 0.1.0 made it, which did not test how well people had determined the curves."""
        return "evidence" not in self.card


class ApprovedLabel(models.Model):
    """A frozen copy of a held-out label that an admin has approved. No later session can change it."""

    png = models.BinaryField()
    score = models.FloatField()
    set_key = models.CharField(max_length=20)
    x_height = models.FloatField(null=True, blank=True)
    approved_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"{self.score:.2f}"


class Approval(models.Model):
    """The pair answers frozen with the approved labels. Labels without it were approved under 0.1.0."""

    images = models.JSONField(help_text="Each as [PNG in base64, x-height].")
    pairs = models.JSONField(help_text="Each as [the better image, the worse one, how many said so].")

    def __str__(self) -> str:
        return f"{len(self.pairs)} pairs"


class CurveFit(models.Model):
    """The curves that people's answers give just now. There is one row, which a worker keeps up to date."""

    card = models.JSONField(help_text="`curves`, `evidence` and `notes`, as in a model's card.")

    def __str__(self) -> str:
        return "the curves"
