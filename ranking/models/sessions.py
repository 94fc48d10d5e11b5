"""What volunteers did. These rows are the record; all else is derived from them."""

import secrets
import uuid

from django.db import models
from django.db.models import Q
from django.utils import timezone

from ranking.models.studies import Image, ImageSet


class Origin(models.TextChoices):
    HUMAN = "human"
    SIMULATED = "simulated"
    PREVIEW = "preview"


def new_rater() -> str:
    return f"r{secrets.token_hex(8)}"


class Session(models.Model):
    class State(models.TextChoices):
        COMPARING = "comparing"
        RESCORING = "rescoring"
        DONE = "done"

    class Overrule(models.TextChoices):
        INCLUDE = "include"
        EXCLUDE = "exclude"

    class Pattern(models.TextChoices):
        RANDOM = "answers at random"
        CONSTANT = "always gives one answer"

    token = models.UUIDField(
        default=uuid.uuid4, unique=True, editable=False, help_text="The volunteer's id and only credential."
    )
    image_set = models.ForeignKey(ImageSet, models.PROTECT, related_name="sessions")
    origin = models.CharField(max_length=10, choices=Origin, default=Origin.HUMAN)
    rater = models.CharField(
        max_length=40, default=new_rater, db_index=True, help_text="A pseudonym, one a volunteer and study."
    )
    participant_id = models.CharField(max_length=100, blank=True)
    submission_id = models.CharField(max_length=100, blank=True, help_text="Prolific's SESSION_ID.")
    display = models.JSONField(default=dict, blank=True, help_text="Zoom, screen size and pixel ratio.")

    state = models.CharField(max_length=10, choices=State, default=State.COMPARING)
    step = models.PositiveIntegerField(default=1, help_text="Rises with every answer and every undo.")
    answered = models.PositiveIntegerField(default=0, help_text="Answers that stand.")
    plan = models.JSONField(default=dict, blank=True, help_text="Fixed at the start; empty when imported.")
    trail = models.JSONField(default=list, blank=True, help_text="A short copy of the answers that stand.")
    question = models.JSONField(null=True, blank=True, help_text="While rescoring, the order instead.")
    started_at = models.DateTimeField(default=timezone.now)
    active_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True, blank=True)

    checks_asked = models.PositiveSmallIntegerField(default=0)
    checks_passed = models.PositiveSmallIntegerField(default=0)
    median_ms = models.FloatField(null=True, blank=True)
    side_bias = models.FloatField(null=True, blank=True, help_text="1 is always left, -1 always right.")
    pattern = models.CharField(
        max_length=30, choices=Pattern, blank=True, help_text="A sign of carelessness."
    )
    agreement = models.FloatField(null=True, blank=True)
    broken_rules = models.CharField(max_length=300, blank=True)
    overrule = models.CharField(max_length=10, choices=Overrule, blank=True)
    overrule_reason = models.CharField(max_length=500, blank=True)
    excluded = models.BooleanField(default=False)

    class Meta:
        indexes = [models.Index(fields=["image_set", "origin", "state"])]

    def __str__(self) -> str:
        return f"session {self.pk}"

    @staticmethod
    def counting(origin: str, prefix: str = "") -> Q:
        """The sessions whose scores and answers make labels and scales."""
        conditions = {"origin": origin, "state": Session.State.DONE, "excluded": False}
        return Q(**{prefix + field: value for field, value in conditions.items()})


class Comparison(models.Model):
    class Choice(models.TextChoices):
        """Names the better image."""

        LEFT = "left"
        SLIGHTLY_LEFT = "slightly_left"
        SAME = "same"
        SLIGHTLY_RIGHT = "slightly_right"
        RIGHT = "right"

    class Purpose(models.TextChoices):
        RANKING = "ranking"
        PRACTICE = "practice"
        CHECK = "check"
        REPEAT = "repeat"
        RULER = "ruler"

    # The unique constraint below serves as the index on the session.
    session = models.ForeignKey(Session, models.CASCADE, related_name="comparisons", db_index=False)
    step = models.PositiveIntegerField()
    left = models.ForeignKey(Image, models.PROTECT, related_name="+")
    right = models.ForeignKey(Image, models.PROTECT, related_name="+")
    choice = models.CharField(max_length=14, choices=Choice)
    purpose = models.CharField(max_length=10, choices=Purpose, default=Purpose.RANKING)
    passed = models.BooleanField(null=True, blank=True, help_text="For practice and checks.")
    response_ms = models.PositiveIntegerField(null=True, blank=True)
    zoom = models.FloatField(null=True, blank=True, help_text="Device pixels an image pixel, as it was seen.")
    undone = models.BooleanField(default=False)
    answered_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["session", "step"], name="one_answer_a_step")]

    def __str__(self) -> str:
        return f"step {self.step}: {self.choice}"


class Rating(models.Model):
    class Source(models.TextChoices):
        EDITED = "edited"
        CONFIRMED = "confirmed"
        INTERPOLATED = "interpolated"

    session = models.ForeignKey(Session, models.CASCADE, related_name="ratings", db_index=False)
    image = models.ForeignKey(Image, models.PROTECT, related_name="ratings")
    score = models.FloatField()
    source = models.CharField(max_length=12, choices=Source)
    dropped = models.BooleanField(default=False, help_text="Left out of the label by the study's rule.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["session", "image"], name="one_rating_an_image")]

    def __str__(self) -> str:
        return f"{self.score:.1f} ({self.source})"
