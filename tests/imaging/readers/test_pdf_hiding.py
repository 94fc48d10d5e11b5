"""Two files that differ only where a viewer hides the scan give the same page, in grey and in colour."""

import io
import zlib

import numpy as np
import pytest

from imaging.colour import page_picture
from imaging.pages import Document
from tests.pdfs import image, pdf, stream

SIZE = (96, 48)  # points, which makes 300 dpi
SCAN = "q 96 0 0 48 0 0 cm /I0 Do Q"
NAME = np.s_[105:120, 205:245]  # pixels, well within the points of BOX
BOX, RECT = "48 18 12 6 re", "/Rect [48 18 60 24]"
FAR = np.s_[:60, :120]
PAGE = np.random.default_rng(0).integers(0, 256, (200, 400, 3), np.uint8)
BLACK = stream("/Subtype /Form /BBox [0 0 12 6]", b"0 0 12 6 re f")
HOLE = f"0 0 96 48 re {BOX}"
LAYER = b"<< /Type /OCG /Name (Names) >>"
LAYER_OFF = "/OCProperties << /OCGs [6 0 R] /D << /OFF [6 0 R] >> >>"
KEPT = np.ones((200, 400), bool)
KEPT[100:125, 200:250] = False


def scan(pixels, entries=""):
    shape = f"/Width {pixels.shape[1]} /Height {pixels.shape[0]} /BitsPerComponent 8 /ColorSpace /DeviceRGB"
    return stream(
        f"/Subtype /Image /Filter /FlateDecode {shape} {entries}", zlib.compress(pixels.tobytes(), 1)
    )


def both_routes(pixels, content=SCAN, objects=(), annotation=None, entries="", page="", size=SIZE, **more):
    page += f" /Annots [<< /Type /Annot {annotation} >>]" if annotation else ""
    with Document(
        io.BytesIO(pdf(size, content, [scan(pixels, entries), *objects], page, **more))
    ) as document:
        return document.page(1).pixels, page_picture(document, 1)


def shows_the_name(**how):
    other = PAGE.copy()
    other[NAME] = ~other[NAME]
    pairs = zip(both_routes(PAGE, **how), both_routes(other, **how), strict=True)
    return [not np.array_equal(one, two) for one, two in pairs]


def nested(depth):
    """Forms within forms, of which the last draws the box."""
    form = "/Subtype /Form /BBox [0 0 96 48] /Resources << /XObject << /X {} 0 R >> >>"
    return [
        stream(form.format(7 + n), b"/X Do" if n < depth else f"{BOX} f".encode()) for n in range(depth + 1)
    ]


COVERS = {
    "black box": {"content": f"{SCAN} {BOX} f"},
    "white box": {"content": f"{SCAN} 1 g {BOX} f"},
    "thick line": {"content": f"{SCAN} 6 w 48 21 m 60 21 l S"},
    "scaled thin line": {"content": f"{SCAN} 12 0 0 12 48 21 cm 0.5 w 0 0 m 1 0 l S"},
    "hatching": {"content": f"{SCAN} 1 w " + " ".join(f"48 {y / 2} m 60 {y / 2} l S" for y in range(37, 48))},
    "image": {"content": f"{SCAN} 12 0 0 6 48 18 cm /I1 Do", "objects": [image(np.zeros((1, 1), bool))]},
    "inline image": {"content": f"{SCAN} 12 0 0 6 48 18 cm BI /W 1 /H 1 /CS /G /BPC 8 /F /AHx ID 00> EI"},
    "form": {"content": f"{SCAN} 1 0 0 1 48 18 cm /I1 Do", "objects": [BLACK]},
    "deep form": {"content": f"{SCAN} /I1 Do", "objects": nested(20)},
    "glyph": {"content": f"{SCAN} BT /F 1 Tf 160 0 0 9 33 18 Tm (I) Tj ET"},
    "clip with a hole": {"content": f"{HOLE} W* n {SCAN}"},
    "clip with a notch": {"content": f"0 0 m 48 0 l 48 24 l 96 24 l 96 48 l 0 48 l h W n {SCAN}"},
    "soft mask": {"entries": "/SMask 6 0 R", "objects": [image(KEPT)]},
    "mask in the state": {
        "content": f"/G gs {SCAN}",
        "objects": [
            stream("/Subtype /Form /BBox [0 0 96 48] /Group << /S /Transparency >>", f"{HOLE} f*".encode())
        ],
        "resources": "/ExtGState << /G << /SMask << /S /Alpha /G 6 0 R >> >> >>",
    },
    "box under a blend": {
        "content": f"{BOX} f /G gs {SCAN}",
        "resources": "/ExtGState << /G << /BM /Multiply >> >>",
    },
    "stamp": {"annotation": f"/Subtype /Stamp {RECT} /AP << /N 6 0 R >>", "objects": [BLACK]},
    "field": {"annotation": f"/Subtype /Widget /FT /Btn {RECT} /AP << /N 6 0 R >>", "objects": [BLACK]},
    "bare field": {"annotation": f"/Subtype /Widget /FT /Tx {RECT} /MK << /BG [0] >>"},
    "square": {"annotation": f"/Subtype /Square {RECT} /IC [0 0 0]"},
    "highlight": {
        "annotation": f"/Subtype /Highlight {RECT} /C [0 0 0] /QuadPoints [48 24 60 24 48 18 60 18]"
    },
    "ink": {"annotation": f"/Subtype /Ink {RECT} /C [0] /BS << /W 6 >> /InkList [[48 21 60 21]]"},
    "line": {"annotation": f"/Subtype /Line {RECT} /C [0] /BS << /W 6 >> /L [48 21 60 21]"},
    "polygon": {"annotation": f"/Subtype /Polygon {RECT} /IC [0 0 0 1] /Vertices [48 18 60 18 60 24 48 24]"},
    "text box": {"annotation": f"/Subtype /FreeText {RECT} /C [1 1 1] /DA (/F 9 Tf)"},
    "redaction": {"annotation": f"/Subtype /Redact {RECT}"},
}
OTHERS = {
    "layer of the image": {"entries": "/OC 6 0 R", "objects": [LAYER], "catalog": LAYER_OFF},
    "layer in the content": {
        "content": f"/OC /L BDC {SCAN} EMC",
        "objects": [LAYER],
        "catalog": LAYER_OFF,
        "resources": "/Properties << /L 6 0 R >>",
    },
    "no opacity": {"content": f"/G gs {SCAN}", "resources": "/ExtGState << /G << /ca 0 >> >>"},
    "text as a clip": {"content": f"BT 7 Tr /F 9 Tf 5 20 Td (a) Tj ET {SCAN}"},
    "skewed and cropped": {"content": f"0.8 0.6 -0.6 0.8 0 0 cm {SCAN}", "page": "/CropBox [0 0 96 42]"},
    "box on a turned page": {"content": f"{SCAN} {BOX} f", "page": "/Rotate 270 /CropBox [3.3 2.7 90.1 45]"},
    "annotation on a scan in strips": {
        "content": f"q 0 0 30 48 re W n {SCAN} Q 30 0 66 48 re W n {SCAN}",
        "annotation": f"/Subtype /Polygon {RECT} /IC [0] /Vertices [48 18 60 18 60 24 48 24]",
    },
}


@pytest.mark.parametrize("name", COVERS | OTHERS)
def test_what_is_hidden_changes_nothing(name):
    assert shows_the_name(**(COVERS | OTHERS)[name]) == [False, False]


@pytest.mark.parametrize("name", COVERS)
def test_the_rest_of_the_scan_keeps_its_pixels(name):
    (grey, colour), (plain, _) = both_routes(PAGE, **COVERS[name]), both_routes(PAGE)
    np.testing.assert_array_equal(colour[FAR], PAGE[FAR])
    assert np.abs(grey[FAR] - plain[FAR].astype(int)).max() <= 3  # PDFium weighs the colours its own way


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"content": f"{BOX} f {SCAN}"},
        {"content": f"{SCAN} 0.5 w 0 0 96 48 re S"},
        {"annotation": f"/Subtype /Square {RECT} /IC [0 0 0] /F 2"},
        {"annotation": f"/Subtype /Link {RECT}"},
        {"content": f"{SCAN} /OC /L BDC {BOX} f EMC", "objects": [LAYER], "catalog": LAYER_OFF}
        | {"resources": "/Properties << /L 6 0 R >>"},
    ],
    ids=["plain", "box under it", "frame", "hidden annotation", "link", "box in a hidden layer"],
)
def test_what_hides_nothing_leaves_every_pixel(how):
    np.testing.assert_array_equal(both_routes(PAGE, **how)[1], PAGE)


@pytest.mark.parametrize("seed", range(24))
def test_a_rendered_scan_has_the_pixels_of_a_plain_one_wherever_it_is_placed(seed):
    random = np.random.default_rng(seed)
    width, height, left, bottom = random.uniform([300, 150, -20, -20], [500, 250, 90, 90])
    place = [f"{width} 0 0 {height} {left} {bottom}", f"0 {width} {height} 0 {left} {bottom}"][seed % 2]
    how = {
        "content": f"{place} cm /I0 Do",
        "size": (595.28, 841.89),
        "page": f"/Rotate {seed // 2 % 4 * 90} /CropBox [7.7 9.9 400.6 700.3]",
    }
    rendered = both_routes(PAGE, annotation="/Subtype /Square /Rect [590 830 595 835]", **how)
    for one, other in zip(rendered, both_routes(PAGE, **how), strict=True):
        np.testing.assert_array_equal(one, other)


@pytest.mark.parametrize("content", [SCAN, f"{SCAN} 1 g 60 0 36 48 re f", "BT /F 9 Tf 5 20 Td (Words) Tj ET"])
@pytest.mark.parametrize("unit", [10, 0.005])
def test_a_page_in_other_units_is_the_same_page(content, unit):
    def read(unit):
        size, scaled = (96 / unit, 48 / unit), f"{1 / unit} 0 0 {1 / unit} 0 0 cm {content}"
        with Document(
            io.BytesIO(pdf(size, scaled, [scan(PAGE // 64 + 99)], f"/UserUnit {unit}"))
        ) as document:
            return document.page(1)

    page, expected = read(unit), read(1)
    assert page.dpi == pytest.approx(300, rel=1e-4)
    assert np.abs(page.pixels - expected.pixels.astype(int)).mean() < 1


@pytest.mark.parametrize("name", ["box_as_annotation.pdf", "small_black_box.pdf"])
def test_a_real_box_is_black(shared, name):
    with (
        Document(shared / "faults/formats" / name) as boxed,
        Document(shared / "faults/formats/reference.png") as plain,
    ):
        for page in (boxed.page(1).pixels, page_picture(boxed, 1)):
            rows, columns = np.nonzero(page != plain.page(1).pixels)
            assert page[rows.min() : rows.max(), columns.min() : columns.max()].max() == 0
