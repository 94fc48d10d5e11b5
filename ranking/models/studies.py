"""A study, its sets and their images."""

import uuid
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.db.models import Q
from django.utils import timezone

from ranking.models.ownership import Owned

DEFAULT_CONSENT = (
    "I agree that my answers, how long I take over them and the size of my screen are stored and may be "
    "published as research data. No name, e-mail or IP address is stored, and I can withdraw."
)
DEFAULT_INSTRUCTIONS = (
    "You will see two images at a time. Say which one looks better to you, or that they look the same. "
    "Trust your first impression."
)
WEB_ADDRESS = RegexValidator("^https?://", "Enter a web address.")


def between(low: float, high: float) -> list[Any]:
    return [MinValueValidator(low), MaxValueValidator(high)]


class Study(Owned):
    class State(models.TextChoices):
        DRAFT = "draft"
        OPEN = "open"
        PAUSED = "paused"
        CLOSED = "closed"

    class Method(models.TextChoices):
        ADAPTIVE = "adaptive", "Adaptive: the most informative pairs"
        BUBBLE = "bubble", "Bubble sort: up to 190 questions for 20 images"
        CURVES = "curves", "Curves: the pairs that tell most about score against level"
        CONDITIONS = "conditions", "Conditions: which of several methods is best, over many scenes"

    class Subject(models.TextChoices):
        CHARACTERS = "characters", "Single characters, or pictures of your own"
        PASSAGES = "passages", "Passages: a few lines of a page"

    class Rule(models.TextChoices):
        TWO_SIGMA = "two-sigma", "Mean after dropping scores beyond ±2σ"
        P913 = "p913", "ITU-T P.913: allows for each rater's bias and inconsistency"
        ROBUST = "robust", "Robust: allows for random and reversed raters"
        JOINT = "joint", "Joint: all answers at once, on the ruler's scale"

    class Licence(models.TextChoices):
        CC_BY = "CC-BY-4.0", "CC BY 4.0"
        CC_BY_SA = "CC-BY-SA-4.0", "CC BY-SA 4.0"
        CC_BY_NC = "CC-BY-NC-4.0", "CC BY-NC 4.0"
        CC0 = "CC0-1.0", "CC0 1.0"

    uid = models.UUIDField(default=uuid.uuid4, editable=False, help_text="Stays the same through an export.")
    import_digest = models.CharField(max_length=64, blank=True, editable=False)
    slug = models.SlugField("name in the link", max_length=60, unique=True)
    title = models.CharField(max_length=200)
    state = models.CharField(max_length=10, choices=State, default=State.DRAFT)
    starter = models.BooleanField(default=False, editable=False, help_text="Every researcher may read it.")
    listed = models.BooleanField("offered on the home page", default=False)
    feeds_training = models.BooleanField("its labels feed training", default=False)
    licence = models.CharField(max_length=20, choices=Licence, default=Licence.CC_BY)
    creator = models.CharField(max_length=200, blank=True, help_text="Who is credited in its exports.")
    url = models.URLField(
        "web address",
        max_length=500,
        blank=True,
        validators=[WEB_ADDRESS],
        help_text="Where the data set is published. Exports name it.",
    )
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    method = models.CharField(max_length=10, choices=Method, default=Method.ADAPTIVE)
    subject = models.CharField(
        max_length=10,
        choices=Subject,
        default=Subject.CHARACTERS,
        db_default=Subject.CHARACTERS,
        help_text="What volunteers judge. It is fixed once the study has sets.",
    )
    reference = models.CharField(
        "reference condition",
        max_length=200,
        blank=True,
        db_default="",
        help_text="In a study of conditions, the one that the others are measured from.",
    )
    label_rule = models.CharField(max_length=10, choices=Rule, default=Rule.JOINT)
    questions = models.PositiveSmallIntegerField(
        default=48,
        validators=between(1, 1000),
        help_text="Adaptive method: pairs besides practice and checks. Sets over 20 images get more.",
    )
    ruler_pairs = models.PositiveSmallIntegerField(
        default=12,
        validators=between(0, 1000),
        help_text="Of those questions, the pairs of an image and the ruler. They tie all sets to one scale.",
    )
    practice_pairs = models.PositiveSmallIntegerField(default=3, validators=between(0, 4))
    checks = models.PositiveSmallIntegerField(
        "attention checks",
        default=3,
        validators=between(0, 8),
        help_text="Clean against ruined. Where no such pair is known, a repeat with the sides swapped.",
    )
    consent_text = models.TextField(max_length=10_000, default=DEFAULT_CONSENT)
    instructions = models.TextField(max_length=2000, default=DEFAULT_INSTRUCTIONS)
    full_size = models.BooleanField(
        "keep uploaded pictures at their full size",
        default=False,
        help_text="For those uploaded from now on.",
    )
    shows_agreement = models.BooleanField(
        "tell volunteers how well they agreed with the others",
        default=True,
        help_text="Never in a paid study.",
    )

    target_raters = models.PositiveIntegerField(
        null=True, blank=True, validators=between(1, 100_000), help_text="A set closes with this many."
    )
    target_precision = models.FloatField(
        null=True,
        blank=True,
        validators=between(0.01, 5),
        help_text="A set closes when its labels' 95% intervals average ± this many points.",
    )

    most_failed_checks = models.PositiveSmallIntegerField(
        null=True, blank=True, default=1, validators=between(0, 8)
    )
    least_median_ms = models.PositiveIntegerField(
        "least median time an answer (ms)", null=True, blank=True, default=300, validators=between(0, 60_000)
    )
    most_side_bias = models.FloatField(
        null=True,
        blank=True,
        default=0.8,
        validators=between(0, 1),
        help_text="0 is left as often as right; 1 is always one side.",
    )
    least_agreement = models.FloatField(
        null=True,
        blank=True,
        validators=between(-1, 1),
        help_text="Correlation with the other raters of the set, from -1 to 1.",
    )

    asks_participant_id = models.BooleanField("keep Prolific's participant id from the link", default=False)
    completion_code = models.CharField(max_length=100, blank=True)
    return_url = models.URLField(
        "return link",
        max_length=500,
        blank=True,
        validators=[WEB_ADDRESS],
    )

    class Meta:
        verbose_name_plural = "studies"

    def __str__(self) -> str:
        return self.title

    @property
    def compares_conditions(self) -> bool:
        return self.method == Study.Method.CONDITIONS

    @classmethod
    def _readable(cls, user: Any) -> Q:
        return super()._readable(user) | Q(starter=True)


class _RankedSets(models.Manager["ImageSet"]):
    """Leaves out the ruler, which is stored as a set but is never listed or ranked as one."""

    def get_queryset(self) -> models.QuerySet["ImageSet"]:
        return super().get_queryset().exclude(source=ImageSet.Source.RULER)


class ImageSet(models.Model):
    class Source(models.TextChoices):
        SYNTHETIC = "synthetic"
        UPLOAD = "upload"
        SCAN = "scan"
        RULER = "ruler"
        SCENE = "scene"  # one page or picture, under each condition

    study = models.ForeignKey(Study, models.CASCADE, related_name="sets")
    name = models.CharField(max_length=200)
    source = models.CharField(max_length=10, choices=Source)
    details = models.JSONField(default=dict, blank=True, help_text="How it was made: character, font, seed.")
    held_out = models.BooleanField(default=False, help_text="Its labels test models and never train them.")

    # Derived from the sessions of people that count.
    raters = models.PositiveIntegerField(default=0)
    raters_needed = models.PositiveIntegerField(null=True, blank=True, help_text="At 0 the set is closed.")
    # Derived too, each by origin: what steers the adaptive method, and the scale with its reliability.
    crowd = models.JSONField(default=dict, blank=True)
    summary = models.JSONField(default=dict, blank=True)

    objects = _RankedSets()
    with_rulers = models.Manager["ImageSet"]()

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["study", "name"], condition=~Q(source="ruler"), name="one_set_a_name"
            ),
            models.UniqueConstraint(fields=["study"], condition=Q(source="ruler"), name="one_ruler_a_study"),
        ]

    def __str__(self) -> str:
        return self.name


class Image(models.Model):
    image_set = models.ForeignKey(ImageSet, models.CASCADE, related_name="images")
    position = models.PositiveSmallIntegerField()
    name = models.CharField(max_length=200)
    png = models.BinaryField()
    width = models.PositiveIntegerField()
    height = models.PositiveIntegerField()
    kind = models.CharField(max_length=20, blank=True, help_text="The degradation, where it is known.")
    level = models.FloatField(null=True, blank=True, help_text="How much of it, from 0 to 1.")
    estimate = models.FloatField(null=True, blank=True, help_text="A model's score. Never a label.")
    x_height = models.FloatField(null=True, blank=True, help_text="In pixels.")
    condition = models.CharField(
        max_length=200, blank=True, db_default="", help_text="The method that made it. Its set is its scene."
    )
    details = models.JSONField(
        default=dict,
        blank=True,
        help_text="Its own character and font, or the file, page and box it was cut from.",
    )

    class Meta:
        ordering = ["image_set_id", "position"]
        constraints = [models.UniqueConstraint(fields=["image_set", "position"], name="one_image_a_position")]
        # Each new sitting lists a study's conditions. From the table, SQLite would read every picture for it.
        indexes = [models.Index(fields=["image_set", "condition"], name="conditions_of_a_scene")]

    def __str__(self) -> str:
        return self.name
