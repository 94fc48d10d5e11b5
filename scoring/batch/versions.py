"""Judging several versions of one page against the text that a reference, or the fullest of them, has."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import cv2
import numpy as np
from scipy.spatial import KDTree

from imaging.errors import InputError
from imaging.geometry import turning, zoomed
from imaging.pages import Document
from scoring.appearance.passages import Layout, Passage
from scoring.batch.erasure import Alignment, Original
from scoring.batch.files import Task, in_processes
from scoring.batch.isolation import Isolated, unexpected
from scoring.batch.letters import letter_points
from scoring.batch.results import Result
from scoring.batch.scorer import DECIMALS, Scorer
from scoring.page_appearance import covered_share, mean_appearance, page_layout, unlettered_points
from scoring.verdict import WORN_UNDER
from synthesis.curves import WORST

_PASSAGES = 24  # enough to cover a page, so that no method gains by what lies between them
_NEAR = 1.2  # x-heights from a letter to the character that it became in another version
_SAMPLE_X_HEIGHT = 14  # px in a report's picture of a passage

# Versions that do not lie alike can be compared only by their numbers of characters.
_KEPT = 0.75  # sound versions of a page differ by a tenth in that number. Under this share, text is gone
_FEWEST_CHARACTERS = 40  # a line: on less, a few specks would pass for text
_AS_GOOD = 0.5  # points: a version that scores this near another does not owe its count to specks


@dataclass(frozen=True)
class ComparedPage:
    """Each list has an entry a version. If there are `errors`, or it has no text, the page does not count."""

    results: list[Result] = field(default_factory=list)  # with what each has lost counted in both figures
    erased: list[float] = field(default_factory=list)  # the share of the text that is gone
    other_geometry: list[bool] = field(default_factory=list)
    samples: list[bytes] = field(default_factory=list)  # JPEG of a passage, if the scorer makes pictures
    errors: list[str] = field(default_factory=list)


class _Version(NamedTuple):
    result: Result
    pixels: np.ndarray
    layout: Layout | None
    characters: np.ndarray  # points in the scan, about an x-height apart
    scores: np.ndarray  # of the character at each point; NaN if it may be no letter
    unlettered: np.ndarray  # points where text is too pale or blurred to give characters
    covered: float


def compare_pages(
    pages: Sequence[tuple[Sequence[Task], Task | None]], scorer: Scorer, jobs: int = 1
) -> Iterator[ComparedPage]:
    """`compare_page` for each page's versions and reference, in order. Several jobs each have a process."""
    if min(jobs, len(pages)) > 1:
        return in_processes(partial(_compare_in, scorer), pages, min(jobs, len(pages)))
    return (compare_page(versions, scorer, reference) for versions, reference in pages)


def _compare_in(scorer: Scorer, process: Isolated, page: tuple[Sequence[Task], Task | None]) -> ComparedPage:
    try:
        return process.call(compare_page, page[0], scorer, page[1])
    except InputError as error:
        return ComparedPage(errors=[f"{page[0][0].file}, or another version of it: {error}"])


def compare_page(versions: Sequence[Task], scorer: Scorer, reference: Task | None = None) -> ComparedPage:
    """With a reference, no version's figures depend on the other versions."""
    read, errors = {}, []
    for task in dict.fromkeys([*versions, *filter(None, [reference])]):
        try:
            read[task] = _read(task, scorer)
        except Exception as error:
            errors.append(f"{task.file}: {error if isinstance(error, InputError) else unexpected(error)}")
    if errors:
        return ComparedPage(errors=errors)
    found = [read[task] for task in versions]
    base = read[reference] if reference else max(found, key=_fullness)
    if base.layout is None:
        return ComparedPage()
    # A version's own noise may pass for letters, so it vouches only for its sound ones.
    letters = base.characters[base.scores >= (WORST if reference else WORN_UNDER)]
    letters = np.concatenate([letters, base.unlettered])
    original = Original(base.pixels, letters, base.layout.x_height)
    page, results = ComparedPage(), [version.result for version in found]
    for version in found:
        alignment = original.align(version.pixels)
        layout = _moved(base.layout, version, alignment) if alignment else version.layout
        if alignment and len(letters) >= (1 if reference else _FEWEST_CHARACTERS):
            result, erased = _against(version, base, letters, alignment, scorer)
        else:
            result, erased = (
                _rated(version.result, version.pixels, version.layout, version.covered, scorer),
                0.0,
            )
            result = result if reference else by_count(result, results)
        page.results.append(result)
        page.erased.append(erased)
        page.other_geometry.append(alignment is None)
        page.samples.append(
            _sample(version.pixels, layout.passages(1)[0]) if scorer.pictures and layout else b""
        )
    return page


def _read(task: Task, scorer: Scorer) -> _Version:
    if task.page is None:
        raise InputError(task.error)
    with Document(task.path) as document:
        page = document.page(task.page)
    result, found = scorer.judge(page, task.file)
    assert found.examination
    pixels, back = (
        page.as_seen,
        np.linalg.inv(turning(page.pixels.shape, found.quarter_turns, found.skew))[:2],
    )
    points, scores = letter_points(found)
    points, unlettered = (
        p @ back[:, :2].T + back[:, 2] for p in (points, unlettered_points(found.examination))
    )
    layout = page_layout(pixels, found.examination)
    return _Version(result, pixels, layout, points, scores, unlettered, covered_share(found.examination))


def _fullness(version: _Version) -> tuple[int, int, bool]:
    return int((version.scores >= WORN_UNDER).sum()), len(version.scores), version.layout is not None


def _moved(layout: Layout, version: _Version, alignment: Alignment) -> Layout:
    x_height = layout.x_height * float(alignment.scale.mean())
    return layout._replace(
        shape=version.pixels.shape, points=alignment.moved(layout.points), x_height=x_height
    )


def _against(
    version: _Version, base: _Version, letters: np.ndarray, alignment: Alignment, scorer: Scorer
) -> tuple[Result, float]:
    """The version's result, and the share of the base's letters that it has erased."""
    assert base.layout
    layout, letters = _moved(base.layout, version, alignment), alignment.moved(letters)
    erased = 1 - float(alignment.kept.mean())
    # Its passages lie in the text that it has kept, or the rest would count against it twice.
    left = layout.only(alignment.kept[KDTree(letters).query(layout.points)[1]])
    # What is covered in the base gave no letters to look for, so it comes on top of what is erased.
    gone = max(erased + (1 - erased) * base.covered, version.covered)
    result = _rated(version.result, version.pixels, left if len(left.points) else None, gone, scorer)
    own = result.lost or 0
    if not (result.score and result.characters):
        return result, erased
    unjudged = KDTree(version.characters).query(letters)[0] > _NEAR * layout.x_height
    lost = max(own, gone + min(own, (1 - base.covered) * float((unjudged & alignment.kept).mean())))
    score = _discounted(result.score, max(1 - lost, 0) / (1 - own))
    return replace(result, score=score, lost=round(min(lost, 1), DECIMALS)), erased


def _rated(result: Result, pixels: np.ndarray, layout: Layout | None, gone: float, scorer: Scorer) -> Result:
    """The page has text, so a version in which none is found has lost it all."""
    mean = mean_appearance(pixels, layout, scorer.model.appearance, _PASSAGES) if layout else WORST
    calibrated = scorer.model.appearance_calibrated
    return replace(result, appearance=_discounted(mean, 1 - gone), appearance_calibrated=calibrated)


def _discounted(figure: float, kept: float) -> float:
    return round(WORST + (figure - WORST) * kept, DECIMALS)


def by_count(result: Result, versions: Sequence[Result]) -> Result:
    """With the characters that it has fewer than the fullest version counted as lost."""
    if not (result.score and result.characters):
        return result
    most = max(
        (other.characters or 0) * (1 if other.score >= result.score - _AS_GOOD else 1 - (other.broken or 0))
        for other in versions
        if other.score
    )
    judged = result.characters / most  # of the text that the fullest version has
    kept = judged / max(judged, 1 - (result.lost or 0))  # what it lost visibly is in its score already
    if most < _FEWEST_CHARACTERS or kept >= _KEPT:
        return result
    appearance = result.appearance and _discounted(result.appearance, kept)
    lost = round(1 - judged, DECIMALS)
    return replace(result, score=_discounted(result.score, kept), appearance=appearance, lost=lost)


def _sample(pixels: np.ndarray, passage: Passage) -> bytes:
    image = zoomed(passage.cut(pixels), _SAMPLE_X_HEIGHT / passage.x_height)
    return cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, 85])[1].tobytes()
