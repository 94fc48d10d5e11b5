"""What the browser needs to show a session's images at sizes that can be compared."""

from itertools import chain
from statistics import median
from typing import Any

from ranking import questions, subjects
from ranking.models import Image, ImageSet, Session, Study
from ranking.volunteering import presentation

# A passage over this many times the usual size shrinks only its own pairs, and not the whole session's type.
_OUTSIZE = 1.25


def unit(image_set: ImageSet, image: Image) -> float:
    """The number of this image's pixels that is shown at the same length in both images of a pair.

    Passages show at one size of type, and the versions of a scene at one width, whatever their resolution.
    `image_set` is the session's, also for a step of the ruler.
    """
    if subjects.subject_of(image_set) == Study.Subject.PASSAGES:
        return image.x_height or 1.0
    return image.width if image_set.source == ImageSet.Source.SCENE else 1.0


def describe(session: Session) -> dict[str, Any]:
    """The `subject`; each image's width, height and unit by its address; and the `room` to keep, in units.

    The room is the same for every pair, so that the zoom never changes. Only whole scenes get their own.
    """
    image_set, pks = session.image_set, session.plan["images"]
    subject = subjects.subject_of(image_set)
    images = Image.objects.only("width", "height", "x_height").in_bulk(pks)
    sizes = {
        presentation.image(session, index)["url"]: (image.width, image.height, unit(image_set, image))
        for index, image in enumerate(images[pk] for pk in pks)
    }
    lengths = [[size[axis] / size[2] for size in sizes.values()] for axis in (0, 1)]
    if subject == Study.Subject.PASSAGES:
        limits = [_OUTSIZE * median(along) for along in lengths]
        room = [max(n for n in along if n <= limit) for along, limit in zip(lengths, limits, strict=True)]
    else:
        room = [0, 0] if image_set.source == ImageSet.Source.SCENE else list(map(max, lengths))
    return {
        "subject": subject or "pictures",
        # Sorted, as the plan's order would tell the ruler's steps from the rest.
        "sizes": dict(sorted(sizes.items())),
        "room": room,
        "coming": _coming(session) if questions.is_sitting(session.plan) else None,
    }


def _coming(sitting: Session) -> list[str]:
    """The images in about the order of their first use. A sitting has too many to load them all at once."""
    plan = sitting.plan
    pairs = [*plan["practice"], *(check["pair"] or () for check in plan["checks"]), *plan["pairs"]]
    return [presentation.image(sitting, index)["url"] for index in dict.fromkeys(chain.from_iterable(pairs))]
