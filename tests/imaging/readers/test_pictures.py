import io
import sys

import numpy as np
import pytest
from PIL import Image, ImageFilter

from imaging.errors import InputError
from imaging.pages import read_pages
from tests.files import heic, picture, saved
from tests.tiffs import old_style_jpeg

PAGE = picture().convert("L").filter(ImageFilter.GaussianBlur(1))
OTHER = Image.fromarray(np.roll(PAGE, 333, axis=1))  # other letters on the same lines
COMPRESSION, SAMPLES, JPEG_START, JPEG_LENGTH = 259, 277, 513, 514


def pages(source):
    return [page.pixels for page in read_pages(io.BytesIO(source) if isinstance(source, bytes) else source)]


def reduced(image, ratio, way=Image.Resampling.LANCZOS):
    return image.resize((round(image.width / ratio), round(image.height / ratio)), way)


def widths(*images):
    # Pillow keeps an earlier JPEG's settings on an image, and fails on them when it is appended to a TIFF.
    first, *rest = (image.copy() for image in images)
    content = saved(first, "TIFF", save_all=True, append_images=rest)
    found = [page.shape[1] for page in pages(content)]
    assert found == [page.shape[1] for page in pages(Image.open(io.BytesIO(content)))]
    return found


@pytest.mark.parametrize("way", [Image.Resampling.NEAREST, Image.Resampling.BOX, Image.Resampling.LANCZOS])
def test_reduced_copies_are_not_pages_though_nothing_flags_them(way):
    first, second = ([reduced(page, ratio, way) for ratio in (1, 2, 4, 8)] for page in (PAGE, OTHER))
    assert widths(*first, *second) == [1300, 1300]


def test_a_thumbnail_may_come_first_or_have_other_tones():
    assert widths(reduced(PAGE, 6), PAGE) == [1300]
    assert widths(picture(), reduced(PAGE, 5).convert("RGB")) == [1300]


def test_a_smaller_page_of_the_same_shape_and_layout_is_a_page():
    assert widths(PAGE, reduced(OTHER, 2), reduced(OTHER, 4), PAGE, PAGE) == [1300, 650, 1300, 1300]


@pytest.mark.parametrize("kind", ["TIFF", "PNG", "JPEG"])
@pytest.mark.parametrize("dpi", [(300, 150), (150, 300), (204, 98)])
def test_the_letters_show_whether_pixels_are_as_oblong_as_the_tag_says(kind, dpi):
    assert pages(saved(PAGE, kind, dpi=dpi))[0].shape == (620, 1300)
    oblong = PAGE.resize((1300 * dpi[0] // max(dpi), 620 * dpi[1] // max(dpi)))
    assert pages(saved(oblong, kind, dpi=dpi))[0].shape == pytest.approx((620, 1300), abs=3)


@pytest.mark.parametrize("header_apart", [False, True])
@pytest.mark.parametrize("changes", [{}, {SAMPLES: None}, {JPEG_START: None, JPEG_LENGTH: None}])
def test_a_grey_tiff_in_old_style_jpeg_is_read(changes, header_apart):
    if header_apart and JPEG_START in changes:
        with pytest.raises(InputError, match="compressed with old-style JPEG"):  # it has no tables
            pages(old_style_jpeg(PAGE, changes, header_apart))
    else:
        assert (
            np.abs(pages(old_style_jpeg(PAGE, changes, header_apart))[0] - np.asarray(PAGE, int)).mean() < 1
        )


def test_a_compression_that_cannot_be_read_is_named():
    with pytest.raises(InputError, match="compressed with JPEG 2000"):
        pages(old_style_jpeg(PAGE, {COMPRESSION: 34712}))


def test_a_phones_heic_is_read_upright_and_never_in_part():
    small = PAGE.crop((0, 0, 400, 256))
    exif = Image.Exif()
    exif[274] = 6
    content = heic(small.rotate(90, expand=True).convert("RGB"), exif=exif.tobytes())
    assert np.abs(pages(content)[0] - np.asarray(small, int)).mean() < 2
    with pytest.raises(InputError, match=r"HEIC file is .*cut off"):
        pages(content[: len(content) // 2])


def test_without_the_extra_a_heic_file_names_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(InputError, match=r"extra “heic”.*pip install pillow-heif"):
        pages(b"\0\0\0\x18ftypheic")


@pytest.mark.parametrize("name", ["crop_box.pdf", "masked_image.pdf", "pyramid.tif", "false_dpi.tif"])
def test_a_real_page_is_read_as_a_viewer_shows_it(shared, name):
    (clean,), (page,) = (pages(shared / "faults/pages" / file) for file in ("clean.jpg", name))
    assert page.shape == clean.shape
    assert np.corrcoef(page.ravel(), clean.ravel())[0, 1] > 0.85


@pytest.mark.parametrize("name", ["fax2d.tiff", "g3test.tif"])
def test_a_real_fax_is_made_square(shared, name):
    fax = Image.open(shared / "formats" / name)
    assert pages(shared / "formats" / name)[0].shape[0] == round(fax.height * 204 / 98)
    cropped = saved(fax.crop((0, 0, 1700, 1000)), "TIFF", dpi=(204, 98))  # now only its letters tell
    assert pages(cropped)[0].shape[0] == round(1000 * 204 / 98)
