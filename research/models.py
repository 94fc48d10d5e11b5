from django.conf import settings
from django.db import models
from django.utils import timezone

from jobs.models import Job
from ranking.models import ImageSet, Origin, Study


class Proposal(models.Model):
    """Copies of one letter, or passages, from scans. They wait for a researcher to accept them as a set."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="proposals")
    collection_name = models.CharField(max_length=200)
    uncertainty = models.FloatField(help_text="How unsure the model is of them, from 0 to 1.")
    images = models.JSONField(help_text="Best first: {png (base64), estimate}.")

    class Meta:
        ordering = ["-uncertainty", "id"]

    def __str__(self) -> str:
        return f"proposal {self.pk}"


class Analysis(models.Model):
    """One of the paper's figures or tables, drawn from a study's data."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="analyses")
    origin = models.CharField(max_length=10, choices=Origin)
    name = models.CharField(max_length=20)
    svg = models.BinaryField()
    png = models.BinaryField()
    csv = models.BinaryField()
    data_digest = models.CharField(max_length=64, blank=True, help_text="Of the data that it was drawn from.")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "analyses"

    def __str__(self) -> str:
        return self.name


class Export(models.Model):
    """A ZIP that a worker builds for one user. It can be built again, so it is kept only for a while."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="exports")
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    include_simulated = models.BooleanField(default=False)
    include_extrapolated = models.BooleanField(default=False)
    include_participant_ids = models.BooleanField(default=False)
    include_file_names = models.BooleanField(default=False)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    file = models.FileField(upload_to="exports", max_length=200, blank=True)
    size = models.BigIntegerField(null=True, blank=True, help_text="In bytes, once it is ready.")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"export {self.pk}"


class Scene(models.Model):
    """Where a scene's images came from. An imported study has its scenes without this."""

    image_set = models.OneToOneField(ImageSet, models.CASCADE, related_name="scene")
    upload = models.FileField(
        max_length=200, help_text="The ZIP, which is kept so that the passage can move."
    )
    files = models.JSONField(help_text="By condition: the file in the ZIP, and the page in it.")
    figures = models.JSONField(
        help_text="By condition: `appearance` and `score` of the page, as in `compare`."
    )
    model = models.CharField(max_length=200, help_text="The model that gave the figures.")
    passage = models.JSONField(null=True, blank=True, help_text="Its place on the page that `preview` shows.")
    preview = models.BinaryField(blank=True, help_text="That page, reduced, as JPEG.")

    def __str__(self) -> str:
        return f"scene {self.image_set_id}"


class Metrics(models.Model):
    """The values that a study of conditions sets against its answers."""

    study = models.OneToOneField(Study, models.CASCADE, related_name="metrics")
    own = models.JSONField(
        default=dict, help_text="The researcher's, by name: rows of scene, condition, value."
    )
    predicted = models.JSONField(default=dict, help_text="By image: the model's appearance and score.")
    version = models.PositiveIntegerField(null=True, blank=True, help_text="The number of that model.")

    class Meta:
        verbose_name_plural = "metrics"

    def __str__(self) -> str:
        return f"metrics of study {self.study_id}"


class Results(models.Model):
    """The scale of a study's conditions, with its tests. It is derived from the answers."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="results")
    origin = models.CharField(max_length=10, choices=Origin)
    data = models.JSONField()

    class Meta:
        verbose_name_plural = "results"
        constraints = [models.UniqueConstraint(fields=["study", "origin"], name="one_result_an_origin")]

    def __str__(self) -> str:
        return f"results of study {self.study_id}"
