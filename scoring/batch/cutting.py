"""Cutting out what volunteers are shown, in the scan's own colours. It runs in an `Isolated` process."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from imaging.colour import page_picture
from imaging.errors import InputError
from imaging.pages import Document
from scoring.appearance.passages import Passage
from scoring.batch.scorer import Scorer

# px: a passage from 10-point type at 800 dpi. No screen shows more, so a wider one is reduced.
WIDEST_PASSAGE = 2000
_SAME_SHAPE = 0.02  # two versions whose proportions differ by more were cropped or turned
_PREVIEW_SIDE = 1000  # px: enough to see where the text is


class Cut(NamedTuple):
    pixels: np.ndarray  # upright, in grey or RGB
    box: tuple[int, ...]  # in the scan
    x_height: float  # in `pixels`


def whole_picture(path: Path, number: int, longest_side: int | None) -> np.ndarray:
    with Document(path) as document:
        return page_picture(document, number, longest_side)


def preview(path: Path, number: int) -> bytes:
    file = io.BytesIO()
    Image.fromarray(whole_picture(path, number, _PREVIEW_SIDE)).save(file, "JPEG")
    return file.getvalue()


def cut_passages(
    path: Path, number: int, passages: Sequence[Passage], shape: Sequence[int] | None = None
) -> list[Cut]:
    """`shape` is that of the page on which they were found, if that was another version of this one."""
    page = whole_picture(path, number, None)
    down, across = np.divide(page.shape[:2], (shape or page.shape)[:2]).tolist()
    if abs(down / across - 1) > _SAME_SHAPE:
        raise InputError("It is cropped or turned, so the same passage cannot be cut from it.")
    cuts = []
    for passage in passages:
        left, top, right, bottom = np.multiply(passage.box, [across, down] * 2).round().astype(int).tolist()
        own = passage._replace(box=(left, top, max(right, left + 1), max(bottom, top + 1)))
        image = Image.fromarray(own.cut(page))
        width = image.width
        image.thumbnail((WIDEST_PASSAGE, WIDEST_PASSAGE), Image.Resampling.LANCZOS)
        cuts.append(
            Cut(np.asarray(image), own.box, round(passage.x_height * across * image.width / width, 2))
        )
    return cuts


def rate_image(png: bytes, x_height: float | None, scorer: Scorer) -> tuple[float | None, float | None]:
    """The appearance and the score of a stored image. One with an x-height is a passage."""
    with Document(io.BytesIO(png)) as document:
        result = scorer.score(document, "", 1)
        if x_height is None:
            return result.appearance, result.score
        part = scorer.model.appearance
        rating = part.predict(part.measure(page_picture(document, 1), x_height)[None])
    return round(float(rating.appearance[0]), 4), result.score
