"""PDF pages: the scan's own pixels where a page is one scan, else a rendering."""

import math
import os
import re
import threading
from contextlib import closing
from typing import IO, NamedTuple

import numpy as np
import pypdfium2 as pdfium
from pypdfium2 import raw

from imaging.errors import InputError
from imaging.limits import MOST_PIXELS, check_pages, check_size
from imaging.readers import Raster
from imaging.readers.tones import image_tones

POINTS = 72  # an inch
_RENDER_DPI = (300, 600)  # as fine as the page's finest large image, within these
_STAMP_SHARE = 0.05  # of a scan's area: this much else on the page is a stamp or a page number
_FRAME_SEGMENTS = 5  # a path with no more is a rule or a frame
_TAIL_BYTES = 2**16
_PAGES_AN_OPENING = 25  # PDFium keeps all that it has parsed until the document is closed
_pdfium = threading.RLock()  # PDFium is not thread-safe


class _Mark(NamedTuple):
    """Something that a page draws."""

    drawn: pdfium.PdfObject
    matrix: pdfium.PdfMatrix  # to the page
    box: tuple[float, float, float, float]  # left, bottom, right, top

    @property
    def area(self) -> float:
        return (self.box[2] - self.box[0]) * (self.box[3] - self.box[1])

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
        with _pdfium:
            self._pages_read += 1
            if self._pages_read % _PAGES_AN_OPENING == 0:
                self.close()
                self._document = self._open()
            with closing(self._document[index]) as page:
                marks = _marks(page)
                images = [mark for mark in marks if mark.drawn.type == raw.FPDF_PAGEOBJ_IMAGE]
                for image in images:
                    check_size(*image.drawn.get_px_size())
                if scan := _single_scan(marks, images):
                    raster = _own_pixels(scan, page.get_rotation())
                    if raster.pixels.min() != raster.pixels.max():  # else its mask may hold the ink
                        return raster
                return _rendered(page, images)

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
    marks, to_page = [], [pdfium.PdfMatrix()]
    for drawn in page.get_objects():
        if drawn.type == raw.FPDF_PAGEOBJ_TEXT:
            if raw.FPDFTextObj_GetTextRenderMode(drawn) == raw.FPDF_TEXTRENDERMODE_INVISIBLE:
                continue
        elif drawn.type == raw.FPDF_PAGEOBJ_PATH and raw.FPDFPath_CountSegments(drawn) <= _FRAME_SEGMENTS:
            continue
        outer = to_page[drawn.level]
        if drawn.type == raw.FPDF_PAGEOBJ_FORM:
            to_page[drawn.level + 1 :] = [drawn.get_matrix().multiply(outer)]
        else:
            is_image = drawn.type == raw.FPDF_PAGEOBJ_IMAGE
            matrix = drawn.get_matrix().multiply(outer) if is_image else outer
            marks.append(_Mark(drawn, matrix, outer.on_rect(*drawn.get_bounds())))
    return marks


def _single_scan(marks: list[_Mark], images: list[_Mark]) -> _Mark | None:
    if not images:
        return None
    scan = max(images, key=lambda mark: mark.area)
    place = marks.index(scan)
    # OCR programs put their text under the scan. An image under it may show through a mask.
    below = [m for m in marks[:place] if m.drawn.type == raw.FPDF_PAGEOBJ_IMAGE or not scan.covers(m)]
    others = sum(mark.area for mark in below + marks[place + 1 :])
    return scan if others < _STAMP_SHARE * scan.area else None


def _pixels(bitmap: pdfium.PdfBitmap) -> np.ndarray:
    return np.array(image_tones(bitmap.to_pil()))  # a copy, as the buffer is PDFium's


def _is_stencil(image: pdfium.PdfImage) -> bool:
    """Many scanners write a page as a mask to paint through, which PDFium gives with the ink white."""
    metadata = image.get_metadata()
    return metadata.bits_per_pixel == 1 and metadata.colorspace == raw.FPDF_COLORSPACE_UNKNOWN


def _own_pixels(scan: _Mark, rotation: int) -> Raster:
    """Turned and mirrored as the page shows it, to the nearest quarter turn."""
    pixels, resolution = _pixels(scan.drawn.get_bitmap(render=False)), scan.resolution
    if pixels[::8, ::8].mean() < 128 and _is_stencil(scan.drawn):  # asking may decode it again
        pixels = ~pixels
    a, b, c, d, _, _ = scan.matrix.rotate(rotation).get()
    if abs(a * d) < abs(b * c):
        pixels, resolution, a, d = pixels.T, resolution[::-1], -c, -b
    return Raster(np.ascontiguousarray(pixels[:: 1 if d > 0 else -1, :: 1 if a > 0 else -1]), resolution)


def _rendered(page: pdfium.PdfPage, images: list[_Mark]) -> Raster:
    width, height = (side / POINTS for side in page.get_size())
    least, most = _RENDER_DPI
    check_size(width * least, height * least)
    large = [max(mark.resolution) for mark in images if mark.area > _STAMP_SHARE * width * height * POINTS**2]
    dpi = min(max([least, *large]), most, math.sqrt(MOST_PIXELS / (width * height)))
    # The size is rounded up, and one row too many would resample every image.
    return Raster(_pixels(page.render(scale=dpi / POINTS * (1 - 1e-6), grayscale=True)), (dpi, dpi))
