import io

import numpy as np
import pytest
from PIL import Image, ImageOps

import glyphrank
from imaging.pages import Document
from scoring.collections.intake.browser_pictures import view_page
from scoring.collections.models import Page
from tests.files import book, picture, saved
from tests.scans import drawn_page
from tests.stored_pages import on_site, text_of


def coloured():
    return ImageOps.colorize(picture().convert("L"), "navy", "wheat")


def on_its_side(kind):
    exif = Image.Exif()
    exif[0x0112] = 6
    return saved(coloured().transpose(Image.Transpose.ROTATE_90), kind, exif=exif)


def turned_by_xmp():
    xmp = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:Description tiff:Orientation="6"/></x:xmpmeta>'
    return saved(coloured().transpose(Image.Transpose.ROTATE_90), "JPEG", xmp=xmp)


FILES = {
    "PNG": (lambda: drawn_page(0), True),
    "JPEG on its side": (lambda: on_its_side("JPEG"), True),
    "JPEG turned by XMP alone": (turned_by_xmp, False),
    "PNG on its side": (lambda: on_its_side("PNG"), False),
    "CMYK JPEG": (lambda: saved(coloured().convert("CMYK"), "JPEG"), False),
    "16-bit PNG": (lambda: saved(Image.fromarray(np.asarray(picture()) * np.uint16(60_000)), "PNG"), False),
    "colour TIFF": (lambda: saved(coloured(), "TIFF"), False),
    "fax": (lambda: saved(picture(), "TIFF", dpi=(204, 98), compression="group3"), False),
    "PDF": (lambda: saved(coloured(), "PDF"), False),
}


def as_in_a_browser(content):
    return ImageOps.exif_transpose(Image.open(io.BytesIO(content), formats=["PNG", "JPEG"]))


def assert_shows_what_was_judged(path):
    view = view_page(path, 1)
    shown = as_in_a_browser(view.picture or path.read_bytes())
    with Document(path) as document:
        pixels = document.page(1).pixels
    assert shown.size == (view.width, view.height) == pixels.shape[::-1]
    light = ~pixels if pixels.dtype == bool else pixels
    assert np.corrcoef(np.ravel(shown.convert("L")), light.ravel())[0, 1] > 0.9
    assert max(Image.open(io.BytesIO(view.thumbnail)).size) <= 400
    return view


@pytest.mark.parametrize("kind", FILES)
def test_a_browser_gets_the_page_that_was_judged_and_a_copy_only_where_it_needs_one(kind, tmp_path):
    make, as_it_is = FILES[kind]
    (tmp_path / "scan").write_bytes(make())
    assert (assert_shows_what_was_judged(tmp_path / "scan").picture is None) == as_it_is


def test_so_it_does_for_files_as_archives_hold_them(shared):
    for path in (shared / "formats").glob("*.*"):
        if path.suffix != ".md":
            assert_shows_what_was_judged(path)


def test_a_jpeg_with_a_coding_that_browsers_lack_gets_a_copy(tmp_path):
    # Marked as arithmetic, it decodes to nonsense, but it decodes.
    (tmp_path / "scan").write_bytes(
        saved(Image.new("L", (64, 64), 200), "JPEG").replace(b"\xff\xc0", b"\xff\xc9")
    )
    assert view_page(tmp_path / "scan", 1).picture


def test_colour_and_two_tones_are_kept_and_a_picture_is_sent_once(ada, run_jobs):
    url = ada.upload({"1.tif": book(2), "2.tif": saved(coloured(), "TIFF")})
    run_jobs()
    _, second, colour = (f"{url}pages/{page['id']}/picture/" for page in ada.pages(url))
    assert np.array_equal(as_in_a_browser(ada.get(second).getvalue()), picture(1))
    reply = ada.get(colour)
    assert as_in_a_browser(reply.getvalue()).getpixel((5, 5)) == pytest.approx((245, 222, 179), abs=3)
    assert reply["Content-Type"] == "image/jpeg"
    assert ada.get(colour, headers={"If-None-Match": reply["ETag"]}).status_code == 304


def test_a_page_without_a_verdict_shows_its_overlay_until_a_rescore_fills_it_in(ada, run_jobs):
    url = ada.upload({"1.png": drawn_page(0)})
    run_jobs()
    address = f"{url}pages/{ada.pages(url)[0]['id']}/"
    whole = ada.get(address).json()
    assert whole["content"] == "text" and whole["regions"] is not None
    verdict = dict.fromkeys(["content", "lost", "defects", "advice", "regions", "width", "height"])
    Page.objects.update(picture="", thumbnail="", layer="", **verdict)
    assert f"{address}overlay/" in text_of(ada.get(on_site(address)))
    assert "1 page has no named defects" in text_of(ada.get(on_site(url)))
    ada.post(f"{url}rescore/")
    run_jobs()
    assert ada.get(address).json() == whole
    assert ada.get(f"{address}picture/").getvalue() == drawn_page(0)
    assert ada.post(f"{url}rescore/").json()["state"] == "done"


def test_a_defect_is_stored_with_its_region_and_shown_in_the_words_of_the_terminal(ada, run_jobs, shared):
    scan = shared / "faults" / "pages" / "half_blurred.jpg"  # its right half
    url = ada.upload({"1.jpg": scan.read_bytes(), "2.png": drawn_page(0)})
    run_jobs()
    (found,), (expected,) = ada.pages(url, defect="blurred"), glyphrank.score_pages(scan)
    page = ada.get(f"{url}pages/{found['id']}/").json()
    assert all(page[name] == expected[name] for name in ("content", "lost", "defects", "advice"))
    left, _, right, _ = next(region["box"] for region in page["regions"] if region["defect"] == "blurred")
    assert (left / page["width"], right / page["width"]) == pytest.approx((0.5, 1), abs=0.1)
    viewer = text_of(ada.get(on_site(f"{url}pages/{page['id']}/")))
    assert expected["advice"] in viewer and f'class="region" x="{left}"' in viewer
