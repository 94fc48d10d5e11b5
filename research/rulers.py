"""Giving the ruler of its subject to each study that uses one."""

from types import ModuleType

from ranking import ruler, subjects
from ranking.models import Study
from ranking.sets import NewImage
from synthesis import ruler as letters
from synthesis.passages import ruler as passages
from synthesis.sets import SET_X_HEIGHT


def ensure(study: Study) -> None:
    """Call it when a study gains a set, or changes what it asks."""
    wanted = ruler.is_asked_for(study) or study.compares_conditions
    if not wanted or ruler.of(study) or not subjects.sets_of(study.subject).filter(study=study).exists():
        return
    drawn: ModuleType
    x_height: float
    if study.subject == Study.Subject.PASSAGES:
        drawn, x_height = passages, passages.X_HEIGHT
        details = {"font": passages.FONT, "kind": passages.KIND}
    else:
        drawn, x_height = letters, SET_X_HEIGHT
        details = {"character": letters.CHARACTER, "font": letters.FONT, "kind": letters.KIND}
    steps = [
        NewImage(pixels, kind=drawn.KIND, level=level, x_height=x_height)
        for level, pixels in zip(drawn.LEVELS, drawn.steps(), strict=True)
    ]
    ruler.add(study, steps, details)
