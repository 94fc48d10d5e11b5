from django.db import models

from ranking.models.sessions import Origin
from ranking.models.studies import Image


class Label(models.Model):
    """An image's score from 1 to 10. People and simulated volunteers never share a label."""

    image = models.ForeignKey(Image, models.CASCADE, related_name="labels", db_index=False)
    origin = models.CharField(max_length=10, choices=Origin)
    score = models.FloatField()
    low = models.FloatField(null=True, blank=True)
    high = models.FloatField(null=True, blank=True)
    raters = models.PositiveIntegerField()
    removed = models.PositiveIntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["image", "origin"], name="one_label_an_origin")]

    def __str__(self) -> str:
        return f"{self.score:.2f} ({self.origin})"
