from datetime import timedelta

from django.utils import timezone

from jobs.registry import job
from jobs.running import Run
from ranking.labelling import joint_labels, summaries
from ranking.models import ImageSet, Origin, Session, Study

KEEP_PREVIEWS = timedelta(days=1)


@job("ranking.summarise")
def summarise(run: Run, set_id: int) -> None:
    if image_set := ImageSet.objects.filter(pk=set_id).first():
        summaries.rebuild_alone(image_set)


@job("ranking.fit_jointly")
def fit_jointly(run: Run, study_id: int) -> None:
    if study := Study.objects.filter(pk=study_id).first():
        joint_labels.rebuild(study)


@job("ranking.clear_previews", every=KEEP_PREVIEWS)
def clear_previews(run: Run) -> None:
    Session.objects.filter(origin=Origin.PREVIEW, active_at__lt=timezone.now() - KEEP_PREVIEWS).delete()
