"""A PDF page that is one scan, on the scan's own grid of pixels and as a viewer shows it."""

import math

import numpy as np
import pypdfium2 as pdfium
from PIL import Image, ImageDraw
from pypdfium2 import raw

from imaging.limits import check_size
from imaging.readers import Raster
from imaging.readers.pdf_marks import POINTS, Box, Mark, area, clips, overlap
from imaging.readers.pdf_structure import PageStructure
from imaging.readers.tones import image_tones

_MASK_SIDE = 256  # px: an image is drawn this small to learn whether it has a mask
_HAIRLINE = 1  # points: a frame no wider hides nothing of what it surrounds
_LETTER = 8  # square points: the box of an x in 6-point type
_PAPER = 24  # of 255: tones this near the page's median are bare paper
# PDFium rounds an image's place outwards, and one row too many would resample it. So the scan is drawn a
# little within its place, by this share of the page's coordinates: more than single precision's error.
_INSET = 1e-6
_UNSMOOTHED = raw.FPDF_RENDER_NO_SMOOTHPATH | raw.FPDF_RENDER_NO_SMOOTHTEXT  # so two tones stay two


def scan_raster(
    page: pdfium.PdfPage, scan: Mark, marks: list[Mark], structure: PageStructure, grey: bool
) -> Raster | None:
    """None if the page must be rendered whole, as its ink is in a mask or is not in the scan."""
    if structure.has_masks and _is_masked(scan.drawn):
        return None
    pixels = None
    if scan.fills_box and not structure.has_effects:
        pixels = bitmap_pixels(scan.drawn.get_bitmap(render=False), grey)
        if pixels.min() == pixels.max():
            return None
        over = marks[marks.index(scan) + 1 :]
        hidden = _hide_anything(over, scan, pixels, structure.unit)
        pixels = None if hidden else pixels[_window(scan, scan.box)]
    if pixels is None:
        if min(scan.drawn.get_px_size()) < 2 or _is_plain(scan.drawn):
            return None
        pixels = _rendered_on_grid(page, scan, grey)
    check_size(pixels.shape[1], pixels.shape[0])
    across, down = scan.resolution
    return _as_placed(Raster(pixels, (across / structure.unit, down / structure.unit)), scan, page)


def bitmap_pixels(bitmap: pdfium.PdfBitmap, grey: bool) -> np.ndarray:
    image = bitmap.to_pil()
    return np.array(image_tones(image) if grey else image.convert("RGB"))  # a copy: the buffer is PDFium's


def miniature(image: pdfium.PdfImage, side: int = _MASK_SIDE) -> Image.Image:
    """The image drawn small, with its mask as alpha. PDFium keeps the decoded image for the next drawing."""
    matrix = image.get_matrix()
    image.set_matrix(pdfium.PdfMatrix().scale(side, side))
    try:
        return image.get_bitmap(render=True, scale_to_original=False).to_pil().copy()
    finally:
        image.set_matrix(matrix)


def _is_plain(image: pdfium.PdfImage) -> bool:
    """Whether it has one colour, as a background has."""
    small = miniature(image)
    return small.getcolors(1) is not None and small.getchannel("A").getbbox() is not None


def _is_stencil(image: pdfium.PdfImage) -> bool:
    """Many scanners write a page as a mask to paint through."""
    metadata = image.get_metadata()
    return metadata.bits_per_pixel == 1 and metadata.colorspace == raw.FPDF_COLORSPACE_UNKNOWN


def _is_masked(image: pdfium.PdfImage) -> bool:
    """Whether another image or a colour key hides part of it. PDFium tells only by drawing it."""
    opacity = miniature(image).getchannel("A")
    if any(clips(image)):  # what they hide would pass for a mask
        opacity = opacity.crop(opacity.getbbox())
    return bool(np.asarray(opacity)[1:-1, 1:-1].min(initial=255) < 255) and not _is_stencil(image)


def _hide_anything(over: list[Mark], scan: Mark, pixels: np.ndarray, unit: float) -> bool:
    """Anything over the scan may, but for a thin frame around it and text on its bare paper.

    Those are left out, so that a stamped page number does not count as the scan's print.
    """
    texts = []
    for mark in over:
        covered = overlap(mark.box, scan.box)
        if mark.drawn.type == raw.FPDF_PAGEOBJ_TEXT:
            texts += [covered] * (area(covered) > 0)
        elif mark.is_outline and mark.line_width * unit <= _HAIRLINE:
            if np.abs(np.subtract(covered, scan.box)).max() * unit > _HAIRLINE:
                return True
        elif mark.is_outline or area(covered):  # PDFium's bounds of a line may leave out its width
            return True
    if not texts:
        return False
    tones = pixels if pixels.ndim == 2 else image_tones(Image.fromarray(pixels))
    paper = np.median(tones[::8, ::8])
    on_print = [box for box in texts if np.abs(tones[_window(scan, box)] - paper).max(initial=0) > _PAPER]
    return sum(map(area, on_print)) * unit**2 >= _LETTER


def _to_pixels(scan: Mark) -> np.ndarray:
    """The matrix from the page to the scan's columns and rows. An image is drawn as the unit square."""
    a, b, c, d, e, f = scan.matrix.get()
    width, height = scan.drawn.get_px_size()
    return np.array([[width, 0, 0], [0, -height, height], [0, 0, 1]]) @ np.linalg.inv(
        [[a, c, e], [b, d, f], [0, 0, 1]]
    )


def _corners(box: Box) -> np.ndarray:
    left, bottom, right, top = box
    return np.array([[left, right, right, left], [bottom, bottom, top, top], [1, 1, 1, 1]])


def _window(scan: Mark, box: Box) -> tuple[slice, slice]:
    """The scan's rows and columns within a box of the page."""
    width, height = scan.drawn.get_px_size()
    across, down, _ = np.rint(_to_pixels(scan) @ _corners(box))
    rows, columns = down.clip(0, height), across.clip(0, width)
    return slice(int(rows.min()), int(rows.max())), slice(int(columns.min()), int(columns.max()))


def _from_display(page: pdfium.PdfPage) -> np.ndarray:
    """The matrix to the page from PDFium's view of it: turned, cropped, and with its origin top left."""
    left, bottom, right, top = page.get_bbox()
    rows = {
        0: [[1, 0, left], [0, -1, top]],
        90: [[0, 1, left], [1, 0, bottom]],
        180: [[-1, 0, right], [0, 1, bottom]],
        270: [[0, -1, right], [-1, 0, top]],
    }[page.get_rotation()]
    return np.array([*rows, [0, 0, 1]])


def _rendered_on_grid(page: pdfium.PdfPage, scan: Mark, grey: bool) -> np.ndarray:
    """All that the page draws, a pixel for each of the scan's. Those that nothing hides are unchanged."""
    rows, columns = _window(scan, scan.box)
    width, height = columns.stop - columns.start, rows.stop - rows.start
    check_size(width, height)
    inset = _INSET * max(map(abs, (*page.get_bbox(), *scan.matrix.get()))) * max(scan.resolution) / POINTS
    across, down = (1 - 2 * inset / side for side in scan.drawn.get_px_size())
    to_window = [[across, 0, inset - columns.start], [0, down, inset - rows.start], [0, 0, 1]]
    to_bitmap = to_window @ _to_pixels(scan)
    bitmap = pdfium.PdfBitmap.new_native(width, height, raw.FPDFBitmap_BGR)
    bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
    matrix = raw.FS_MATRIX(*(to_bitmap @ _from_display(page))[:2].T.ravel())
    flags = raw.FPDF_ANNOT | _UNSMOOTHED
    raw.FPDF_RenderPageBitmapWithMatrix(bitmap, page, matrix, raw.FS_RECTF(0, 0, width, height), flags)
    pixels = bitmap_pixels(bitmap, grey)
    if not scan.fills_box:  # the corners of a skewed scan may lie outside the CropBox
        outside = Image.new("1", (width, height), 1)
        outline = [(math.floor(x), math.floor(y)) for x, y, _ in (to_bitmap @ _corners(scan.box)).T]
        ImageDraw.Draw(outside).polygon(outline, 0)
        pixels[np.asarray(outside)] = 255
    return pixels


def _as_placed(raster: Raster, scan: Mark, page: pdfium.PdfPage) -> Raster:
    """Turned and mirrored as the page shows it, to the nearest quarter turn."""
    pixels, resolution = raster
    a, b, c, d, _, _ = scan.matrix.rotate(page.get_rotation()).get()
    if abs(a * d) < abs(b * c):
        pixels, resolution, a, d = pixels.swapaxes(0, 1), resolution and resolution[::-1], -c, -b
    return Raster(np.ascontiguousarray(pixels[:: 1 if d > 0 else -1, :: 1 if a > 0 else -1]), resolution)
