from django.db import models
from django.utils import timezone


class Milestone(models.Model):
    """Something that an installation does once, such as making a starter study, and not again."""

    name = models.CharField(max_length=100, primary_key=True)
    reached_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.name


class Allowance(models.Model):
    """How often something was done lately. The key is a keyed hash, so no address is stored."""

    key = models.CharField(max_length=64, primary_key=True)
    used = models.PositiveIntegerField(default=0)
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.key
