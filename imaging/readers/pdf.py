"""PDF pages: the scan's own pixels where a page is one scan, else a rendering."""

import ctypes
import math
import os
import re
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import IO, NamedTuple

import numpy as np
import pypdfium2 as pdfium
from PIL import Image
from pypdfium2 import raw

from imaging.errors import InputError
from imaging.limits import MOST_PIXELS, check_pages, check_size
from imaging.readers import Raster
from imaging.readers.aspect import claimed_stretch, squared
from imaging.readers.tones import image_tones

POINTS = 72  # an inch
_RENDER_DPI = (300, 600)  # as fine as the page's finest large image, within these
_STAMP_SHARE = 0.05  # of a scan's area: this much else on the page is a stamp or a page number
_FRAME_SEGMENTS = 5  # a path with no more is a rule or a frame
_MASK_SIDE = 256  # px: an image is drawn this small to learn whether it has a mask
_TAIL_BYTES = 2**16
_PAGES_AN_OPENING = 25  # PDFium keeps all that it has parsed until the document is closed
_pdfium = threading.RLock()  # PDFium is not thread-safe


Box = tuple[float, float, float, float]  # left, bottom, right, top


class _Mark(NamedTuple):
    """Something that a page draws."""

    drawn: pdfium.PdfObject
    matrix: pdfium.PdfMatrix  # to the page
    box: Box  # as much as the CropBox and clipping leave of it

    @property
    def area(self) -> float:
        return max(0, self.box[2] - self.box[0]) * max(0, self.box[3] - self.box[1])

    @property
    def resolution(self) -> tuple[float, float]:
        width, height = self.drawn.get_px_size()
        a, b, c, d, _, _ = self.matrix.get()
        return POINTS * width / (math.hypot(a, b) or 1), POINTS * height / (math.hypot(c, d) or 1)

    def covers(self, other: "_Mark") -> bool:
        left, bottom, right, top = other.box
        return (
            self.box[0] <= (left + right) / 2 <= self.box[2]
            and self.box[1] <= (bottom + top) / 2 <= self.box[3]
        )


class PdfFile:
    def __init__(self, file: IO[bytes]) -> None:
        _check_ending(file)
        self._file, self._pages_read = file, 0
        with _pdfium:
            self._document = self._open()
            self.count = len(self._document)
            try:
                check_pages(self.count)
            except InputError:
                self.close()
                raise

    def _open(self) -> pdfium.PdfDocument:
        try:
            return pdfium.PdfDocument(self._file)
        except pdfium.PdfiumError as error:
            if error.err_code in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY):
                raise InputError("The PDF is locked with a password. Save a copy without one.") from error
            raise

    def read(self, index: int) -> Raster:
        return self._read(index, MOST_PIXELS, grey=True)

    def picture(self, index: int, most_pixels: int) -> Image.Image:
        pixels, resolution = self._read(index, most_pixels, grey=False)
        return squared(Image.fromarray(pixels), claimed_stretch(resolution))

    def _read(self, index: int, most_pixels: int, grey: bool) -> Raster:
        with self._page(index) as page:
            marks = _marks(page)
            for image in _images(marks):
                width, height = image.drawn.get_px_size()
                check_size(width, height, most_pixels)
            if scan := _single_scan(marks):
                pixels = _pixels(scan.drawn.get_bitmap(render=False), grey)
                # Asking whether it is a stencil may decode it again.
                if pixels[::8, ::8].mean() < 128 and _is_stencil(scan.drawn):
                    pixels = ~pixels
                is_plain = pixels.min() == pixels.max()  # then only a mask can hold ink
                if not (is_plain or _is_masked(scan.drawn)):
                    return _as_placed(pixels, scan, page.get_rotation())
            return _rendered(page, marks, most_pixels, grey)

    @contextmanager
    def _page(self, index: int) -> Iterator[pdfium.PdfPage]:
        with _pdfium:
            self._pages_read += 1
            if self._pages_read % _PAGES_AN_OPENING == 0:
                self.close()
                self._document = self._open()
            with closing(self._document[index]) as page:
                yield page

    def close(self) -> None:
        with _pdfium:
            self._document.close()


def _check_ending(file: IO[bytes]) -> None:
    """PDFium would open many a cut-off file, and show what is missing as blank."""
    file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
    _, mark, after = file.read().rpartition(b"startxref")
    if not mark or re.search(rb"\d \d+ obj", after):
        raise EOFError


def _marks(page: pdfium.PdfPage) -> list[_Mark]:
    marks, over_image = [], False
    forms = [(pdfium.PdfMatrix(), page.get_bbox())]  # at each depth, the matrix to the page and what shows
    for drawn in page.get_objects():
        if _is_idle(drawn, over_image):
            continue
        outer, window = forms[drawn.level]
        window = _overlap(window, *(outer.on_rect(*clip) for clip in _clips(drawn)))
        if drawn.type == raw.FPDF_PAGEOBJ_FORM:
            forms[drawn.level + 1 :] = [(drawn.get_matrix().multiply(outer), window)]
        else:
            is_image = drawn.type == raw.FPDF_PAGEOBJ_IMAGE
            over_image |= is_image
            matrix = drawn.get_matrix().multiply(outer) if is_image else outer
            marks.append(_Mark(drawn, matrix, _overlap(window, outer.on_rect(*drawn.get_bounds()))))
    return marks


def _is_idle(drawn: pdfium.PdfObject, over_image: bool) -> bool:
    """Hidden text, a rule, a frame or a background. A filled box over an image hides part of it."""
    if drawn.type == raw.FPDF_PAGEOBJ_TEXT:
        return raw.FPDFTextObj_GetTextRenderMode(drawn) == raw.FPDF_TEXTRENDERMODE_INVISIBLE
    if drawn.type != raw.FPDF_PAGEOBJ_PATH or raw.FPDFPath_CountSegments(drawn) > _FRAME_SEGMENTS:
        return False
    fill, stroke = ctypes.c_int(), ctypes.c_int()
    raw.FPDFPath_GetDrawMode(drawn, fill, stroke)
    return not (over_image and fill.value != raw.FPDF_FILLMODE_NONE)


def _clips(drawn: pdfium.PdfObject) -> Iterator[Box]:
    """The bounds of each path that clips the object."""
    clip = raw.FPDFPageObj_GetClipPath(drawn)
    x, y = ctypes.c_float(), ctypes.c_float()
    for path in range(raw.FPDFClipPath_CountPaths(clip)):
        points = [
            (x.value, y.value)
            for segment in range(raw.FPDFClipPath_CountPathSegments(clip, path))
            if raw.FPDFPathSegment_GetPoint(raw.FPDFClipPath_GetPathSegment(clip, path, segment), x, y)
        ]
        if points:
            across, up = zip(*points, strict=True)
            yield min(across), min(up), max(across), max(up)


def _overlap(*boxes: Box) -> Box:
    left, bottom, right, top = zip(*boxes, strict=True)
    return max(left), max(bottom), min(right), min(top)


def _images(marks: list[_Mark]) -> list[_Mark]:
    return [mark for mark in marks if mark.drawn.type == raw.FPDF_PAGEOBJ_IMAGE]


def _single_scan(marks: list[_Mark]) -> _Mark | None:
    scan = max(_images(marks), key=lambda mark: mark.area, default=None)
    if scan is None:
        return None
    place = marks.index(scan)
    # OCR programs put their text under the scan. An image under it may show through a mask.
    below = [m for m in marks[:place] if m.drawn.type == raw.FPDF_PAGEOBJ_IMAGE or not scan.covers(m)]
    others = sum(mark.area for mark in below + marks[place + 1 :])
    return scan if others < _STAMP_SHARE * scan.area else None


def _pixels(bitmap: pdfium.PdfBitmap, grey: bool) -> np.ndarray:
    image = bitmap.to_pil()
    return np.array(image_tones(image) if grey else image.convert("RGB"))  # a copy: the buffer is PDFium's


def _is_stencil(image: pdfium.PdfImage) -> bool:
    """Many scanners write a page as a mask to paint through, which PDFium gives with the ink white."""
    metadata = image.get_metadata()
    return metadata.bits_per_pixel == 1 and metadata.colorspace == raw.FPDF_COLORSPACE_UNKNOWN


def _is_masked(image: pdfium.PdfImage) -> bool:
    """Whether another image or a colour key hides part of it. PDFium tells only by drawing it."""
    matrix = image.get_matrix()
    image.set_matrix(pdfium.PdfMatrix().scale(_MASK_SIDE, _MASK_SIDE))
    try:
        bitmap = image.get_bitmap(render=True, scale_to_original=False)
    finally:
        image.set_matrix(matrix)
    opacity = bitmap.to_pil().getchannel("A")
    if any(_clips(image)):  # what they hide would pass for a mask
        opacity = opacity.crop(opacity.getbbox())
    return bool(np.asarray(opacity)[1:-1, 1:-1].min(initial=255) < 255) and not _is_stencil(image)


def _visible(pixels: np.ndarray, scan: _Mark) -> np.ndarray:
    a, b, c, d, e, f = scan.matrix.get()
    left, bottom, right, top = scan.box
    corners = np.array([[left, left, right, right], [bottom, top, bottom, top]]) - [[e], [f]]
    across, up = np.linalg.solve([[a, c], [b, d]], corners).clip(0, 1)  # an image is the unit square
    rows, columns = np.rint((1 - up) * pixels.shape[0]), np.rint(across * pixels.shape[1])
    part = pixels[int(rows.min()) : int(rows.max()), int(columns.min()) : int(columns.max())]
    check_size(part.shape[1], part.shape[0])
    return part


def _as_placed(pixels: np.ndarray, scan: _Mark, rotation: int) -> Raster:
    """Cropped, turned and mirrored as the page shows it, to the nearest quarter turn."""
    pixels, resolution = _visible(pixels, scan), scan.resolution
    a, b, c, d, _, _ = scan.matrix.rotate(rotation).get()
    if abs(a * d) < abs(b * c):
        pixels, resolution, a, d = pixels.swapaxes(0, 1), resolution[::-1], -c, -b
    return Raster(np.ascontiguousarray(pixels[:: 1 if d > 0 else -1, :: 1 if a > 0 else -1]), resolution)


def _rendered(page: pdfium.PdfPage, marks: list[_Mark], most_pixels: int, grey: bool) -> Raster:
    width, height = (side / POINTS for side in page.get_size())
    least, most = _RENDER_DPI
    check_size(width * least, height * least, most_pixels)
    stamp = _STAMP_SHARE * width * height * POINTS**2
    large = [max(mark.resolution) for mark in _images(marks) if mark.area > stamp]
    dpi = min(max([least, *large]), most, math.sqrt(most_pixels / (width * height)))
    # The size is rounded up, and one row too many would resample every image.
    return Raster(_pixels(page.render(scale=dpi / POINTS * (1 - 1e-6), grayscale=grey), grey), (dpi, dpi))
