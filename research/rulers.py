"""Giving the ruler to the studies that use it."""

from ranking import ruler
from ranking.models import ImageSet, Study
from ranking.sets import NewImage
from synthesis import ruler as drawn
from synthesis.sets import SET_X_HEIGHT


def ensure(study: Study) -> None:
    """Call it when a study gains a set of letters, or changes what it asks."""
    if ruler.is_asked_for(study) and study.sets.exclude(source=ImageSet.Source.UPLOAD).exists():
        steps = [
            NewImage(pixels, kind=drawn.KIND, level=level, x_height=SET_X_HEIGHT)
            for level, pixels in zip(drawn.LEVELS, drawn.steps(), strict=True)
        ]
        ruler.add(study, steps, {"character": drawn.CHARACTER, "font": drawn.FONT, "kind": drawn.KIND})
