"""What a set shows: characters, passages, or other pictures, which no ruler or model knows."""

from django.db.models import QuerySet

from ranking.errors import Conflict
from ranking.models import ImageSet, Study

_Source = ImageSet.Source
# The sets that show their study's subject. Uploaded pictures, and scenes that are shown whole, do not.
_SOURCES: dict[str, tuple[str, ...]] = {
    Study.Subject.CHARACTERS: (_Source.SYNTHETIC, _Source.SCAN, _Source.RULER),
    Study.Subject.PASSAGES: (_Source.SYNTHETIC, _Source.SCAN, _Source.RULER, _Source.SCENE),
}


def subject_of(image_set: ImageSet) -> str | None:
    """None for other pictures."""
    subject = image_set.study.subject
    return subject if image_set.source in _SOURCES[subject] else None


def sets_of(*subjects: str) -> QuerySet[ImageSet]:
    """The sets of all studies that show one of these subjects, without the rulers."""
    found = ImageSet.objects.none()
    for subject in subjects:
        found |= ImageSet.objects.filter(study__subject=subject, source__in=_SOURCES[subject])
    return found


def require(study: Study, subject: str) -> None:
    """Refuse images of this subject, unless it is the study's."""
    if study.subject != subject:
        raise Conflict(
            f"This study is of {study.subject}, so {subject} cannot be added to it.", "wrong_subject"
        )
