import uuid
from typing import Any, Self

from django.db import models
from django.db.models import Exists, F, Func, OuterRef, QuerySet, Subquery
from django.utils import timezone

from jobs.models import Job
from ranking.models import Owned
from scoring.batch.results import FIELDS, Result
from scoring.models import ModelVersion

NAME_LENGTH = 200
# The fields of a `Result` that a page has as columns. The rest follow from its file and its version.
RESULT_COLUMNS = tuple(name for name in FIELDS if name not in ("file", "page", "model", "calibrated"))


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


class Bundle(models.Model):
    """An uploaded ZIP. It is deleted once all its files are pages."""

    collection = models.ForeignKey(Collection, models.CASCADE, related_name="bundles")
    name = models.TextField()
    file = models.FileField()
    unpacked = models.PositiveIntegerField(default=0, help_text="How many of its files, in natural order.")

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

    class Meta:
        indexes = [models.Index(fields=["collection", "waiting", "id"])]

    def __str__(self) -> str:
        return f"{self.file}, page {self.number}" if self.number else self.file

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
