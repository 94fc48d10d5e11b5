import io

import numpy as np
import pytest
from PIL import Image

from imaging.errors import InputError
from imaging.pages import read_pages
from tests.files import picture, saved
from tests.pdfs import image, pdf

WHITE = np.asarray(picture().crop((0, 0, 400, 200)))
SIZE = (96, 48)  # points, which makes 300 dpi
SCAN = "q 96 0 0 48 0 0 cm /I0 Do Q"
WORDS = "BT /F 9 Tf 5 20 Td (Recognised words) Tj ET"


def page_of(content):
    (page,) = read_pages(io.BytesIO(content))
    return page


@pytest.mark.parametrize(
    "content",
    [
        pdf(SIZE, SCAN, [image(WHITE)]),
        pdf((595, 842), "q 300 0 0 150 20 30 cm /I0 Do Q", [image(WHITE)]),
        pdf(SIZE, SCAN, [image(~WHITE, "/ColorSpace /DeviceGray /Decode [1 0]")]),
        pdf(SIZE, SCAN, [image(WHITE, "/ImageMask true")]),
        pdf(SIZE, SCAN, [image(~WHITE, "/ImageMask true /Decode [1 0]")]),
        pdf(SIZE, SCAN, [image(~WHITE, "/ColorSpace [/Indexed /DeviceRGB 1 <ffffff000000>]")]),
        pdf(SIZE, f"{SCAN} 3 Tr {WORDS}", [image(WHITE)]),
        pdf(SIZE, f"{WORDS} {SCAN}", [image(WHITE)]),
        pdf(SIZE, f"{SCAN} BT /F 3 Tf 90 1 Td (7) Tj ET", [image(WHITE)]),
        pdf(SIZE, "96 0 0 -48 0 48 cm /I0 Do", [image(WHITE[::-1])]),
        pdf(SIZE, "0 -48 96 0 0 48 cm /I0 Do", [image(np.rot90(WHITE))]),
        pdf(SIZE[::-1], "48 0 0 96 0 0 cm /I0 Do", [image(np.rot90(WHITE))], "/Rotate 90"),
        pdf(SIZE, SCAN.replace("/I0", "/#cd#bc"), [image(WHITE)], resources="/XObject << /#cd#bc 5 0 R >>"),
        b"Mail headers\r\n\r\n" + pdf(SIZE, SCAN, [image(WHITE)]),
    ],
    ids=[
        *("plain", "with margins", "decode", "stencil", "inverted stencil", "palette", "hidden text"),
        *("text under it", "page number", "mirrored", "turned image", "turned page"),
        *("name in a legacy encoding", "late mark"),
    ],
)
def test_a_page_gives_its_scans_own_pixels_as_it_shows_them(content):
    np.testing.assert_array_equal(page_of(content).pixels, ~WHITE, strict=True)


SPREAD = np.hstack([WHITE, ~WHITE])
WIDE = "q 192 0 0 48 0 0 cm /I0 Do Q"


@pytest.mark.parametrize(
    "content",
    [
        pdf((192, 48), WIDE, [image(SPREAD)], "/CropBox [0 0 96 48]"),
        pdf((192, 48), WIDE, [image(np.hstack([~WHITE, WHITE]))], "/CropBox [96 -9 300 60]"),
        pdf((300, 99), f"70.3 20.7 96 48 re W n 1 0 0 1 70.3 20.7 cm {WIDE}", [image(SPREAD)]),
        pdf(SIZE, WIDE, [image(SPREAD)]),
        pdf((192, 48), f"0 0 96 48 re W n {WIDE}", [image(SPREAD)]),
        pdf(
            (48, 192),
            "48 0 0 192 0 0 cm /I0 Do",
            [image(np.rot90(SPREAD))],
            "/Rotate 90 /CropBox [0 0 48 96]",
        ),
        pdf(
            (192, 48),
            f"{SCAN} 99 0 0 99 96 0 cm /I1 Do",
            [image(WHITE), image(SPREAD)],
            "/CropBox [0 0 96 48]",
        ),
    ],
    ids=["left", "right", "clipped within", "off the sheet", "clipped", "turned", "two scans"],
)
def test_what_is_cropped_away_is_not_read(content):
    np.testing.assert_array_equal(page_of(content).pixels, ~WHITE, strict=True)


@pytest.mark.parametrize(
    ("key", "mask"),
    [("/SMask", image(~WHITE)), ("/Mask", image(WHITE, "/ImageMask true"))],
    ids=["soft", "hard"],
)
def test_ink_that_is_painted_through_a_mask_is_read(key, mask):
    colour = np.zeros((100, 200), bool)
    colour[:3] = True  # in the margin, so that the image is not plain
    content = pdf(SIZE, SCAN, [image(colour, f"/ColorSpace /DeviceGray {key} 6 0 R"), mask])
    np.testing.assert_array_equal(page_of(content).pixels, ~WHITE)


def test_a_box_over_a_scan_hides_its_text():
    pixels = page_of(pdf(SIZE, f"{SCAN} 1 g 48 0 48 48 re f", [image(WHITE)])).pixels
    np.testing.assert_array_equal(pixels, ~WHITE & (np.arange(400) < 200))


def test_a_negative_is_not_taken_for_a_stencil():
    np.testing.assert_array_equal(page_of(pdf(SIZE, SCAN, [image(~WHITE)])).pixels, WHITE)


def test_a_scan_in_strips_is_rendered_whole():
    strips = "q 96 0 0 24 0 24 cm /I0 Do Q q 96 0 0 24 0 0 cm /I1 Do Q"
    page = page_of(pdf(SIZE, strips, [image(WHITE[:100]), image(WHITE[100:])]))
    np.testing.assert_array_equal(page.pixels, ~WHITE)


def test_a_page_with_no_scan_is_rendered_at_300_dpi():
    page = page_of(pdf(SIZE, WORDS))
    assert (page.dpi, page.pixels.shape, page.pixels.min()) == (300, (200, 400), 0)


def test_a_long_book_is_read_to_its_end():
    widths = range(90, 150)
    first, *rest = (Image.fromarray(WHITE[:, :width]) for width in widths)
    pages = read_pages(io.BytesIO(saved(first, "PDF", save_all=True, append_images=rest)))
    assert [page.pixels.shape[1] for page in pages] == list(widths)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (pdf(SIZE, SCAN, [image(WHITE)], locked=True), "password"),
        (pdf((14_000, 14_000), WORDS), "too large"),
        (
            pdf(SIZE, SCAN, [image(WHITE).replace(b"/Width 400 /Height 200", b"/Width 90000 /Height 90000")]),
            "too large",
        ),
        (b"%PDF-1.4\nnonsense\nstartxref\n0\n%%EOF", "damaged"),
    ],
    ids=["locked", "huge sheet", "huge image", "nonsense"],
)
def test_a_pdf_that_cannot_be_read_says_why(content, cause):
    with pytest.raises(InputError, match=cause):
        page_of(content)
