from datetime import timedelta

from django.utils import timezone

from jobs.registry import job
from jobs.running import Run
from ranking import summaries
from ranking.models import ImageSet, Origin, Session

KEEP_PREVIEWS = timedelta(days=1)


@job("ranking.summarise")
def summarise(run: Run, set_id: int) -> None:
    if image_set := ImageSet.objects.filter(pk=set_id).first():
        summaries.rebuild(image_set)


@job("ranking.clear_previews", every=KEEP_PREVIEWS)
def clear_previews(run: Run) -> None:
    Session.objects.filter(origin=Origin.PREVIEW, active_at__lt=timezone.now() - KEEP_PREVIEWS).delete()
