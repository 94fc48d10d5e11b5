"""Whether a study that was imported earlier still holds what its export holds."""

from ranking.models import Image, ImageSet, Origin, Session, Study
from research.exchange import layout
from research.exchange.checking import Contents

# An imported session takes no more answers. What else it has is derived, and may differ from the export.
_SESSION_FIELDS = ("rater", "origin", "overrule", "overrule_reason")
_IMAGE_FIELDS = ("name", "kind", "level", "width", "height")


def is_unchanged(study: Study, contents: Contents) -> bool:
    """Its name in the link, its state and who may see it do not count, as no import restores those."""
    if any(getattr(study, name) != value for name, value in contents.study.items() if name != "slug"):
        return False
    sets = ImageSet.with_rulers.filter(study=study).order_by("pk")
    if list(sets.values(*layout.SET_FIELDS)) != contents.sets:
        return False
    sessions = Session.objects.filter(image_set__study=study).exclude(origin=Origin.PREVIEW)
    images = Image.objects.filter(image_set__study=study)
    return all(
        list(stored.order_by("pk").values_list(*names))
        == [
            tuple(row[1][name] for name in names) for batch in contents.batches(stored.model) for row in batch
        ]
        for stored, names in ((sessions, _SESSION_FIELDS), (images, _IMAGE_FIELDS))
    )
