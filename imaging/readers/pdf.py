"""PDF pages as a viewer shows them: on the scan's own pixels where a page is one scan, else rendered."""

import ctypes
import math
import os
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import IO

import pypdfium2 as pdfium
from PIL import Image
from pypdfium2 import raw

from imaging.errors import InputError
from imaging.limits import MOST_PIXELS, check_pages, check_size
from imaging.readers import PDFIUM_LOCK, Raster
from imaging.readers.aspect import claimed_stretch, squared
from imaging.readers.pdf_marks import POINTS, STAMP_SHARE, Mark, images, page_marks, single_scan
from imaging.readers.pdf_marks import Box as Box
from imaging.readers.pdf_scan import bitmap_pixels, miniature, scan_raster
from imaging.readers.pdf_streams import breaks_off, image_size, pixel_count
from imaging.readers.pdf_structure import PageStructure, PdfStructure, Shape

_RENDER_DPI = (300, 600)  # as fine as the page's finest large image, within these
_TAIL_BYTES = 2**16
_PAGES_AN_OPENING = 25  # both libraries keep all that they have parsed until the document is closed
_LOGO_SHARE = 0.01  # of the pixels of a page's images: a page is still read if no more than these are faulty
_PROBE_SIDE = 16  # px: an image is drawn this small to learn whether it decodes
_UNDECODABLE = "An image on this PDF page cannot be decoded: it is damaged, or its encoding is unsupported."


class PdfFile:
    def __init__(self, file: IO[bytes]) -> None:
        _check_ending(file)
        self._file, self._pages_read = file, 0
        self._structure: PdfStructure | None = None  # counting the pages needs none
        with PDFIUM_LOCK:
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
            self._structure = self._structure or PdfStructure(self._file, self.count)
            structure, marks = self._structure.page(index), page_marks(page)
            for image in images(marks):
                width, height = image.drawn.get_px_size()
                check_size(width, height, most_pixels)
            _check_streams(structure, marks)
            _show_fields(page)
            for shape in structure.shapes:
                _draw(shape, page)
            scan = single_scan(marks)
            try:
                raster = scan_raster(page, scan, marks, structure, grey) if scan else None
                if raster is None or structure.has_effects or (scan and not scan.fills_box):
                    raster = raster or _rendered(page, marks, structure.unit, most_pixels, grey)
                    _check_decoding(images(marks))
            except pdfium.PdfiumError as error:
                raise InputError(_UNDECODABLE) from error
            return raster

    @contextmanager
    def _page(self, index: int) -> Iterator[pdfium.PdfPage]:
        with PDFIUM_LOCK:
            self._pages_read += 1
            if self._pages_read % _PAGES_AN_OPENING == 0:
                self.close()
                self._document = self._open()
            with closing(self._document[index]) as page:
                yield page

    def close(self) -> None:
        with PDFIUM_LOCK:
            self._document.close()
            if self._structure:
                self._structure.close()
                self._structure = None


def _check_ending(file: IO[bytes]) -> None:
    """PDFium would open many a cut-off file, and show what is missing as blank."""
    file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
    _, mark, after = file.read().rpartition(b"startxref")
    if not mark or re.search(rb"\d \d+ obj", after):
        raise EOFError


def _check_streams(structure: PageStructure, marks: list[Mark]) -> None:
    if structure.lacks_object and not marks:
        raise InputError("The PDF file is damaged: what this page should show is missing.")
    for image in structure.images:
        check_size(*(max(1, side) for side in image_size(image)))
    short = [image for image in structure.images if breaks_off(image)]
    if sum(map(pixel_count, short)) > _LOGO_SHARE * sum(map(pixel_count, structure.images)):
        raise InputError("An image on this PDF page is damaged or cut off: the end of its data is missing.")


def _check_decoding(pictures: list[Mark]) -> None:
    """A rendering leaves out an image that does not decode, so the page would pass for blank."""
    total = faulty = 0
    for picture in pictures:
        total += (size := math.prod(picture.drawn.get_px_size()))
        try:
            if picture.area and not miniature(picture.drawn, _PROBE_SIDE).getchannel("A").getbbox():
                picture.drawn.get_bitmap(render=False)  # a mask or a clip may also leave nothing to see
        except pdfium.PdfiumError:
            faulty += size
    if faulty > _LOGO_SHARE * total:
        raise InputError(_UNDECODABLE)


def _show_fields(page: pdfium.PdfPage) -> None:
    """PDFium leaves form fields to an interactive layer, but draws them as stamps. Only in memory."""
    stamp = ctypes.create_string_buffer("Stamp\0".encode("utf-16-le"))
    for number in range(raw.FPDFPage_GetAnnotCount(page)):
        annotation = raw.FPDFPage_GetAnnot(page, number)
        if raw.FPDFAnnot_GetSubtype(annotation) == raw.FPDF_ANNOT_WIDGET:
            raw.FPDFAnnot_SetStringValue(annotation, b"Subtype", ctypes.cast(stamp, raw.FPDF_WIDESTRING))
        raw.FPDFPage_CloseAnnot(annotation)


def _draw(shape: Shape, page: pdfium.PdfPage) -> None:
    """On the page in memory, over all else."""
    path = raw.FPDFPageObj_CreateNewPath(*shape.points[0])
    for point in shape.points[1:]:
        raw.FPDFPath_LineTo(path, *point)
    if shape.fill:
        raw.FPDFPageObj_SetFillColor(path, *shape.fill, 255)
    if shape.stroke:
        raw.FPDFPageObj_SetStrokeColor(path, *shape.stroke, 255)
        raw.FPDFPageObj_SetStrokeWidth(path, shape.width)
    fill = raw.FPDF_FILLMODE_WINDING if shape.fill else raw.FPDF_FILLMODE_NONE
    raw.FPDFPath_SetDrawMode(path, fill, bool(shape.stroke and shape.width))
    raw.FPDFPage_InsertObject(page, path)


def _rendered(page: pdfium.PdfPage, marks: list[Mark], unit: float, most_pixels: int, grey: bool) -> Raster:
    width, height = (side * unit / POINTS for side in page.get_size())  # inches
    least, most = _RENDER_DPI
    check_size(width * least, height * least, most_pixels)
    stamp = STAMP_SHARE * math.prod(page.get_size())
    large = [max(mark.resolution) / unit for mark in images(marks) if mark.area > stamp]
    dpi = min(max([least, *large]), most, math.sqrt(most_pixels / (width * height)))
    # The size is rounded up, and one row too many would resample every image.
    bitmap = page.render(scale=dpi * unit / POINTS * (1 - 1e-6), grayscale=grey)
    return Raster(bitmap_pixels(bitmap, grey), (dpi, dpi))
