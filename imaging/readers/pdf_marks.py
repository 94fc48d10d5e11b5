"""What a PDF page draws and where, as PDFium lists it."""

import ctypes
import math
from collections.abc import Iterator
from typing import NamedTuple

import pypdfium2 as pdfium
from pypdfium2 import raw

POINTS = 72  # an inch
STAMP_SHARE = 0.05  # of a scan's area: this much else on the page is a stamp or a page number
MOST_DEPTH = 64  # forms within forms: PDFium draws none deeper
_FRAME_SEGMENTS = 5  # a path with no more is a rule or a frame
_SQUARE = 1e-6  # a sine under this is rounding error

Box = tuple[float, float, float, float]  # left, bottom, right, top
Point = tuple[float, float]


class Mark(NamedTuple):
    """Something that a page draws."""

    drawn: pdfium.PdfObject
    matrix: pdfium.PdfMatrix  # to the page
    box: Box  # as much as the CropBox and clipping leave of it
    fills_box: bool  # false if it is skewed, or clipped to a shape other than an upright rectangle

    @property
    def area(self) -> float:
        return area(self.box)

    @property
    def resolution(self) -> tuple[float, float]:
        """Of an image, if the page's unit is the point."""
        width, height = self.drawn.get_px_size()
        a, b, c, d, _, _ = self.matrix.get()
        return POINTS * width / (math.hypot(a, b) or 1), POINTS * height / (math.hypot(c, d) or 1)

    @property
    def is_outline(self) -> bool:
        """An unfilled rule or frame."""
        if not _is_simple_path(self.drawn):
            return False
        fill, stroke = ctypes.c_int(), ctypes.c_int()
        raw.FPDFPath_GetDrawMode(self.drawn, fill, stroke)
        return fill.value == raw.FPDF_FILLMODE_NONE

    @property
    def line_width(self) -> float:
        width = ctypes.c_float()
        raw.FPDFPageObj_GetStrokeWidth(self.drawn, width)
        a, b, c, d, _, _ = self.drawn.get_matrix().multiply(self.matrix).get()
        return width.value * max(math.hypot(a, b), math.hypot(c, d))

    def covers(self, other: "Mark") -> bool:
        left, bottom, right, top = other.box
        return (
            self.box[0] <= (left + right) / 2 <= self.box[2]
            and self.box[1] <= (bottom + top) / 2 <= self.box[3]
        )


def area(box: Box) -> float:
    return max(0, box[2] - box[0]) * max(0, box[3] - box[1])


def overlap(*boxes: Box) -> Box:
    left, bottom, right, top = zip(*boxes, strict=True)
    return max(left), max(bottom), min(right), min(top)


def page_marks(page: pdfium.PdfPage) -> list[Mark]:
    """In the order of drawing, without invisible text."""
    marks = []
    # At each depth of forms: the matrix to the page, what shows, and whether that is an upright rectangle.
    forms = [(pdfium.PdfMatrix(), page.get_bbox(), True)]
    for drawn in page.get_objects(max_depth=MOST_DEPTH):
        is_text = drawn.type == raw.FPDF_PAGEOBJ_TEXT
        if is_text and raw.FPDFTextObj_GetTextRenderMode(drawn) == raw.FPDF_TEXTRENDERMODE_INVISIBLE:
            continue
        outer, window, upright = forms[drawn.level]
        for clip in clips(drawn):
            across, up = zip(*clip, strict=True)
            window = overlap(window, outer.on_rect(min(across), min(up), max(across), max(up)))
            upright &= _is_rectangle(clip)
        matrix = outer
        if drawn.type in (raw.FPDF_PAGEOBJ_FORM, raw.FPDF_PAGEOBJ_IMAGE):
            matrix = drawn.get_matrix().multiply(outer)
            upright &= _is_upright(matrix)
        if drawn.type == raw.FPDF_PAGEOBJ_FORM:
            forms[drawn.level + 1 :] = [(matrix, window, upright)]
        else:
            marks.append(Mark(drawn, matrix, overlap(window, outer.on_rect(*drawn.get_bounds())), upright))
    return marks


def clips(drawn: pdfium.PdfObject) -> Iterator[list[Point]]:
    """The points of each path that clips the object."""
    clip = raw.FPDFPageObj_GetClipPath(drawn)
    x, y = ctypes.c_float(), ctypes.c_float()
    for path in range(raw.FPDFClipPath_CountPaths(clip)):
        points = [
            (x.value, y.value)
            for segment in range(raw.FPDFClipPath_CountPathSegments(clip, path))
            if raw.FPDFPathSegment_GetPoint(raw.FPDFClipPath_GetPathSegment(clip, path, segment), x, y)
        ]
        if points:
            yield points


def _is_rectangle(points: list[Point]) -> bool:
    sides = zip(points, [*points[1:], points[0]], strict=True)
    straight = all(one[0] == other[0] or one[1] == other[1] for one, other in sides)
    return straight and len(points) <= _FRAME_SEGMENTS and len(set(points)) == 4


def _is_upright(matrix: pdfium.PdfMatrix) -> bool:
    """Whether it turns by whole quarter turns."""
    a, b, c, d, _, _ = map(abs, matrix.get())
    return min(a + d, b + c) <= _SQUARE * max(a + d, b + c)


def _is_simple_path(drawn: pdfium.PdfObject) -> bool:
    return drawn.type == raw.FPDF_PAGEOBJ_PATH and raw.FPDFPath_CountSegments(drawn) <= _FRAME_SEGMENTS


def images(marks: list[Mark]) -> list[Mark]:
    return [mark for mark in marks if mark.drawn.type == raw.FPDF_PAGEOBJ_IMAGE]


def single_scan(marks: list[Mark]) -> Mark | None:
    """The largest image, if the page has little else. Rules, frames and backgrounds do not count."""
    if not (pictures := images(marks)):
        return None
    scan = max(pictures, key=lambda mark: mark.area)
    first, place = marks.index(pictures[0]), marks.index(scan)
    others = 0.0
    for number, mark in enumerate(marks):
        is_background = number < first and _is_simple_path(mark.drawn)
        # OCR programs put their text under the scan. An image under it may show through a mask.
        is_covered = number < place and mark.drawn.type != raw.FPDF_PAGEOBJ_IMAGE and scan.covers(mark)
        if not (number == place or is_background or is_covered or mark.is_outline):
            others += mark.area
    return scan if others < STAMP_SHARE * scan.area else None
