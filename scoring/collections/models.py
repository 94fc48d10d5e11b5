import uuid
from dataclasses import replace
from typing import Any, Self

from django.conf import settings
from django.db import models
from django.db.models import Exists, F, Func, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone

from jobs.models import Job
from ranking.models import Owned
from scoring.batch.results import ERROR_LIMIT, FIELDS, Result
from scoring.models import ModelVersion

NAME_LENGTH = 200
NOTE_LENGTH = 2000
KEY_LENGTH = 64  # of the key that a client gives a change
# The fields of a `Result` that a page has as columns. The rest follow from its file and its version.
RESULT_COLUMNS = tuple(name for name in FIELDS if name not in ("file", "page", "model", "calibrated"))
PICTURES = ("overlay", "picture", "thumbnail", "layer")  # the files that scoring makes of a page


class Decision(models.TextChoices):
    KEEP = "keep"
    RESCAN = "rescan"


def _count(rows: QuerySet[Any]) -> Subquery:
    return Subquery(rows.annotate(n=Func(F("pk"), function="COUNT")).values("n"), models.IntegerField())


class Collection(Owned):
    name = models.CharField(max_length=NAME_LENGTH)
    folder = models.UUIDField(default=uuid.uuid4, unique=True, help_text="Holds its files in the storage.")
    version = models.ForeignKey(
        ModelVersion, models.PROTECT, related_name="+", help_text="Scores the pages that are waiting."
    )
    stopped = models.BooleanField(default=False)
    problem = models.TextField(blank=True, help_text="Why it stopped, unless somebody cancelled it.")
    created_at = models.DateTimeField(default=timezone.now)
    error_limit = models.FloatField(
        null=True,
        blank=True,
        help_text="The word error rate that its triage accepts, unless one is asked for.",
    )

    # Set by `counted`, which `state`, `progress` and `message` need.
    page_count: int
    waiting_count: int
    unpacking: bool

    def __str__(self) -> str:
        return self.name

    @classmethod
    def counted(cls, user: Any) -> QuerySet[Self]:
        """Those that the user may see, newest first."""
        pages = Page.objects.filter(collection=OuterRef("pk"))
        rows = cls.visible_to(user).select_related("owner", "version").defer("version__file")
        return rows.order_by("-id").annotate(
            page_count=_count(pages),
            waiting_count=_count(pages.filter(waiting=True)),
            unpacking=Exists(Bundle.objects.filter(collection=OuterRef("pk"))),
        )

    def skipped(self) -> QuerySet["SkippedFile"]:
        """Those of the latest upload first."""
        return SkippedFile.objects.filter(upload__collection=self).order_by("-upload", "id")

    @property
    def limit(self) -> float:
        return ERROR_LIMIT if self.error_limit is None else self.error_limit

    @property
    def state(self) -> str:
        if not (self.waiting_count or self.unpacking):
            return Job.State.DONE
        if self.stopped:
            return Job.State.FAILED if self.problem else Job.State.CANCELLED
        return Job.State.RUNNING if self.waiting_count < self.page_count else Job.State.QUEUED

    @property
    def unfinished(self) -> bool:
        return self.state in Job.UNFINISHED

    @property
    def progress(self) -> float:
        """It can fall back, as a file counts as one page until it is opened."""
        if self.state == Job.State.DONE:
            return 1
        return (self.page_count - self.waiting_count) / (self.page_count + self.unpacking)

    @property
    def message(self) -> str:
        if self.state == Job.State.DONE:
            return ""
        done = f"{self.page_count - self.waiting_count:,} of {self.page_count:,} pages"
        if self.stopped:
            return f"Stopped after {done}. {self.problem}" if self.problem else f"Cancelled after {done}."
        return f"Unpacking. {done} are done so far." if self.unpacking else f"{done} are done."


class Upload(models.Model):
    """The files that came in one request."""

    collection = models.ForeignKey(Collection, models.CASCADE, related_name="uploads")
    first = models.BooleanField(default=False, help_text="It made the collection.")
    as_new = models.BooleanField(default=False, help_text="Its files are matched to no earlier page.")
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"Upload {self.pk}"


class SkippedFile(models.Model):
    """A file that was uploaded, by itself or in a ZIP, and gave no page."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="skipped")
    file = models.TextField()
    reason = models.TextField()

    def __str__(self) -> str:
        return f"{self.file}: {self.reason}"


class Change(models.Model):
    """A decision about one page or many, with what it takes to undo it."""

    collection = models.ForeignKey(Collection, models.CASCADE, related_name="changes", db_index=False)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    key = models.CharField(max_length=KEY_LENGTH)
    bulk = models.BooleanField(default=False)
    pages = models.PositiveIntegerField(default=0)
    after = models.JSONField(default=dict, help_text="The columns that it set, with their values.")
    before = models.JSONField(
        default=list,
        help_text="Pairs: those columns' earlier values, in the order of their names, and the pages' ids.",
    )
    undone = models.BooleanField(default=False)
    made_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["collection", "user", "key"], name="change_made_once")]

    def __str__(self) -> str:
        return self.key


class Bundle(models.Model):
    """An uploaded ZIP. It is deleted once all its files are pages."""

    collection = models.ForeignKey(Collection, models.CASCADE, related_name="bundles")
    name = models.TextField()
    file = models.FileField()
    unpacked = models.PositiveIntegerField(default=0, help_text="How many of its files, in natural order.")
    upload = models.ForeignKey(Upload, models.CASCADE, null=True, blank=True, related_name="+")
    folder = models.TextField(blank=True, help_text="Goes before its pages' names, to tell them from others.")

    def __str__(self) -> str:
        return self.name


class Page(models.Model):
    """A file is one row with no number until a worker has opened it. If none can, it stays so."""

    collection = models.ForeignKey(Collection, models.CASCADE, related_name="pages", db_index=False)
    file = models.TextField(help_text="Its name as it was uploaded.")
    place = models.BinaryField(help_text="Sorts the names in natural order, whatever the collation.")
    scan = models.FileField(blank=True, help_text="Empty if the file could not be unpacked.")
    number = models.PositiveIntegerField(null=True, blank=True)
    waiting = models.BooleanField(default=True)

    version = models.ForeignKey(ModelVersion, models.PROTECT, null=True, blank=True, related_name="+")
    score = models.FloatField(null=True, blank=True)
    characters = models.PositiveIntegerField(null=True, blank=True)
    good = models.FloatField(null=True, blank=True)
    broken = models.FloatField(null=True, blank=True)
    filled = models.FloatField(null=True, blank=True)
    predicted_wer = models.FloatField(null=True, blank=True)
    predicted_wer_low = models.FloatField(null=True, blank=True)
    predicted_wer_high = models.FloatField(null=True, blank=True)
    error = models.TextField(null=True, blank=True)  # noqa: DJ001 (null, as in `glyphrank score`)
    warning = models.TextField(null=True, blank=True)  # noqa: DJ001
    overlay = models.FileField(blank=True)
    worst = models.JSONField(default=list, blank=True)
    metrics = models.JSONField(default=dict, blank=True)

    # Null with an error, and in a page that release 0.1.0 scored.
    content = models.CharField(max_length=16, null=True, blank=True)  # noqa: DJ001
    lost = models.FloatField(null=True, blank=True)
    defects = models.JSONField(null=True, blank=True)
    advice = models.TextField(null=True, blank=True)  # noqa: DJ001
    regions = models.JSONField(null=True, blank=True)

    # Null without text, and in a page that release 0.2.0 or an earlier one scored.
    appearance = models.FloatField(null=True, blank=True)
    appearance_calibrated = models.BooleanField(null=True, blank=True)

    picture = models.FileField(
        blank=True, help_text="The scan for a browser: `scan` itself, where that serves."
    )
    thumbnail = models.FileField(blank=True)
    layer = models.FileField(blank=True, help_text="The coloured characters alone, to lie over the scan.")
    may_uncover = models.BooleanField(
        default=False, help_text="Its pictures are from a release that ignored what covers a PDF's scan."
    )
    width = models.PositiveIntegerField(null=True, blank=True, help_text="Of the scan, in pixels.")
    height = models.PositiveIntegerField(null=True, blank=True)

    decision = models.CharField(max_length=8, choices=Decision, null=True, blank=True)  # noqa: DJ001
    note = models.TextField(blank=True)
    decided_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+"
    )
    decided_at = models.DateTimeField(null=True, blank=True)
    decided_blind = models.BooleanField(default=False, help_text="Its decision is its `blind_decision`.")

    added_at = models.DateTimeField(null=True, blank=True)
    upload = models.ForeignKey(Upload, models.DO_NOTHING, null=True, blank=True, related_name="pages")
    archive = models.TextField(blank=True, help_text="The name, less its ending, of the ZIP that it came in.")
    rescan_of = models.ForeignKey(
        "self", models.DO_NOTHING, null=True, blank=True, related_name="+", help_text="The page's first scan."
    )
    attached_at = models.DateTimeField(null=True, blank=True, help_text="When it was given `rescan_of`.")
    unasked = models.BooleanField(default=False, help_text="Matched by name to a page that was not marked.")
    superseded = models.BooleanField(default=False, help_text="Another scan of the page stands in its place.")

    sample_place = models.PositiveSmallIntegerField(
        null=True, blank=True, help_text="Its turn among the pages that are judged to find an error limit."
    )
    blind_decision = models.CharField(  # noqa: DJ001
        max_length=8, choices=Decision, null=True, blank=True, help_text="Made with the verdict hidden."
    )

    class Meta:
        indexes = [
            models.Index(fields=["collection", "waiting", "id"]),
            # Each added file is held against the pages of its name, and those that are marked.
            models.Index(fields=["collection", "place"], name="page_by_place"),
            models.Index(fields=["collection"], condition=Q(decision="rescan"), name="page_marked_rescan"),
            models.Index(fields=["collection"], condition=Q(may_uncover=True), name="page_may_uncover"),
        ]

    def __str__(self) -> str:
        return f"{self.file}, page {self.number}" if self.number else self.file

    @property
    def label(self) -> str:
        """Its name where room is short. Most files have one page."""
        return str(self) if self.number != 1 else self.file

    @property
    def decider(self) -> str | None:
        """Prefetch `decided_by`."""
        return self.decided_by.username if self.decided_by else None

    @property
    def first_scan(self) -> "Page":
        """Its name is the page's, in the box and at the scanner. Prefetch `rescan_of`."""
        return self.rescan_of or self

    def named_result(self, **extra: Any) -> Result:
        """Its result under the page's name. Prefetch `version` and `rescan_of`."""
        return replace(
            self.result(**extra), file=self.first_scan.file, page=self.first_scan.number or self.number
        )

    def result(self, **extra: Any) -> Result:
        """Prefetch `version`."""
        return Result(
            self.file,
            self.number,
            model=self.version.name if self.version else None,
            calibrated=self.version.calibrated if self.version else None,
            **{name: getattr(self, name) for name in RESULT_COLUMNS},
            **extra,
        )
