from django.db import models
from django.db.models import Q
from django.utils import timezone

from ranking.models import Image, Study

# How a verdict begins that held a version back, and how it reads once an admin has activated the version.
_OVERRULED = {
    "It waits for an admin, and should": "An admin put it into service, though it should",
    "It waits for an admin": "An admin put it into service. It had been held back",
    "It did worse and stays out of service": "An admin put it into service, though it did worse",
}


class ModelVersion(models.Model):
    """A trained model. Its file and card never change; only which version is active does."""

    class Trigger(models.TextChoices):
        STARTER = "starter"
        AUTOMATIC = "automatic"
        MANUAL = "manual"

    number = models.PositiveIntegerField(unique=True)
    file = models.BinaryField()
    card = models.JSONField()
    appearance_card = models.JSONField(
        default=dict,
        blank=True,
        help_text="Empty if an earlier release made it: it then has the packaged part.",
    )
    subject = models.CharField(
        max_length=10,
        choices=[(subject, subject) for subject in Study.Subject.values],
        default=Study.Subject.CHARACTERS,
        help_text="What its run was trained on. The other part is that of the version that was active.",
    )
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
    def appearance_calibrated(self) -> bool:
        return self.appearance_card.get("calibrated", False)

    def trained_on(self, study: Study) -> bool:
        """Whether its appearance part has learned from the answers of this study, or of a copy of it."""
        return str(study.uid) in self.appearance_card.get("studies", ())

    @property
    def status(self) -> str:
        """The verdict, brought up to date if an admin has activated the version since."""
        if self.active or self.replaced_id:
            for before, after in _OVERRULED.items():
                if self.verdict.startswith(before):
                    return after + self.verdict.removeprefix(before)
        return self.verdict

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


class PassageMeasures(models.Model):
    """What the appearance network measures of a stored passage, kept so that only one run measures it."""

    image = models.OneToOneField(Image, models.CASCADE, primary_key=True, related_name="+")
    values = models.JSONField(help_text="A list for each `measure_key`.")

    def __str__(self) -> str:
        return f"measures of image {self.pk}"


class PassageAnswers(models.Model):
    """Held-out answers about passages: a row that a worker keeps up to date, and one that an admin froze."""

    approved = models.BooleanField(unique=True)
    pairs = models.JSONField(help_text="Each as [the better image's key, the worse one's, how many said so].")
    summary = models.JSONField(default=dict, blank=True, help_text="Counts, and how well people agree.")
    made_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"{len(self.pairs)} pairs"
