import io
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageFilter, ImageOps

from imaging.errors import InputError
from imaging.limits import MOST_PAGES, check_pages, check_size
from imaging.pages import Document, read_glyph, read_pages
from tests.files import book, claimed_png, picture, saved, zipped

TWO_TONE = picture().crop((0, 0, 401, 250))
INK = ~np.asarray(TWO_TONE)
GREY = TWO_TONE.convert("L").filter(ImageFilter.GaussianBlur(1))
DEEP = Image.fromarray(np.asarray(GREY).astype(np.uint16) * 257)
ORIENTATION, PHOTOMETRIC, FILL_ORDER, SUBFILE_TYPE = 274, 262, 266, 254
Turn = Image.Transpose


def pixels(content):
    (page,) = read_pages(io.BytesIO(content))
    return page.pixels


def in_alpha(colour):
    return Image.merge("RGBA", [*Image.new("RGB", GREY.size, colour).split(), ImageOps.invert(GREY)])


def palette(*colours):
    image = Image.fromarray(INK.astype(np.uint8))
    image.putpalette(b"".join(map(bytes.fromhex, colours)))
    return image


@pytest.mark.parametrize(
    ("image", "kind", "options"),
    [
        *((TWO_TONE, kind, {}) for kind in ("PNG", "BMP", "PPM", "GIF", "PDF")),
        *((TWO_TONE, "TIFF", {"compression": name}) for name in ("raw", "group3", "group4", "packbits")),
        (TWO_TONE, "TIFF", {"compression": "group4", "tiffinfo": {PHOTOMETRIC: 0}}),
        (TWO_TONE, "TIFF", {"compression": "group3", "tiffinfo": {FILL_ORDER: 2}}),
        (TWO_TONE, "TIFF", {"big_tiff": True}),
        (TWO_TONE.convert("L"), "JPEG2000", {}),
        (TWO_TONE.convert("RGB"), "WEBP", {"lossless": True}),
        (palette("f0e0c0", "302010"), "PNG", {}),
        (palette("000000", "000000"), "PNG", {"transparency": 0}),
    ],
)
def test_a_two_tone_page_is_the_same_ink_in_any_form(image, kind, options):
    np.testing.assert_array_equal(pixels(saved(image, kind, **options)), INK, strict=True)


def test_a_page_of_two_greys_is_ink_but_keeps_its_tones():
    (pale,) = read_pages(io.BytesIO(saved(palette("f0f0f0", "b0b0b0"), "PNG")))
    np.testing.assert_array_equal(pale.pixels, INK, strict=True)
    np.testing.assert_array_equal(pale.as_seen, np.where(INK, 0xB0, 0xF0))
    np.testing.assert_array_equal(next(read_pages(TWO_TONE)).as_seen, INK, strict=True)


@pytest.mark.parametrize(
    ("image", "kind", "options"),
    [
        *((GREY, kind, {}) for kind in ("PNG", "TIFF", "JPEG2000", "BMP", "PPM", "GIF")),
        *((DEEP, kind, {}) for kind in ("PNG", "TIFF", "JPEG2000", "PPM")),
        *((GREY.convert(mode), "PNG", {}) for mode in ("P", "LA", "RGB", "RGBA")),
        *((GREY.convert(mode), "TIFF", {"compression": "tiff_lzw"}) for mode in ("RGB", "CMYK", "F", "I")),
        *((in_alpha(colour), "PNG", {}) for colour in ("black", "white")),
        (GREY, "JPEG2000", {"no_jp2": True}),
        (GREY, "WEBP", {"lossless": True}),
        (Image.fromarray(np.asarray(DEEP).astype(">u2")), "TIFF", {}),
        (Image.fromarray(np.asarray(DEEP) >> 4), "TIFF", {}),  # 12 bits in 16
        (Image.fromarray(np.asarray(GREY, np.float32) / 255), "TIFF", {}),
    ],
)
def test_a_grey_page_is_the_same_grey_in_any_lossless_form(image, kind, options):
    np.testing.assert_array_equal(pixels(saved(image, kind, **options)), np.asarray(GREY), strict=True)


@pytest.mark.parametrize(
    ("mode", "kind", "options"),
    [
        *((mode, "JPEG", {}) for mode in ("L", "RGB", "CMYK")),
        ("RGB", "JPEG", {"progressive": True}),
        ("RGB", "JPEG", {"keep_rgb": True}),
        ("RGB", "TIFF", {"compression": "jpeg"}),
        *(("RGB", kind, {}) for kind in ("WEBP", "AVIF", "PDF")),
        ("CMYK", "PDF", {}),
    ],
)
def test_a_lossy_form_is_close(mode, kind, options):
    read = pixels(saved(GREY.convert(mode), kind, quality=95, **options))
    # PDFium prints CMYK black as the dark grey that it is on paper.
    assert np.abs(read - np.asarray(GREY, int)).mean() < (5 if (mode, kind) == ("CMYK", "PDF") else 2)


@pytest.mark.parametrize("kind", ["PNG", "TIFF", "WEBP", "JPEG"])
@pytest.mark.parametrize(
    ("orientation", "stored"),
    [
        *((2, Turn.FLIP_LEFT_RIGHT), (3, Turn.ROTATE_180), (4, Turn.FLIP_TOP_BOTTOM), (5, Turn.TRANSPOSE)),
        *((6, Turn.ROTATE_90), (7, Turn.TRANSVERSE), (8, Turn.ROTATE_270)),
    ],
)
def test_the_orientation_tag_is_followed(kind, orientation, stored):
    exif = Image.Exif()
    exif[ORIENTATION] = orientation
    read = pixels(saved(GREY.transpose(stored), kind, exif=exif, quality=100, lossless=True))
    assert np.abs(read - np.asarray(GREY, int)).max() <= 2


@pytest.mark.parametrize("turned", [False, True])
def test_fax_pixels_are_made_square(turned):
    fax = GREY.resize((401, 125)).point(lambda tone: 255 * (tone > 150)).convert("1")
    options = {"dpi": (200, 100)}
    if turned:
        fax, options = fax.transpose(Turn.ROTATE_90), {"dpi": (100, 200), "tiffinfo": {ORIENTATION: 6}}
    assert np.mean(pixels(saved(fax, "TIFF", compression="group3", **options)) == INK) > 0.97


@pytest.mark.parametrize("dpi", [(1, 1), (72, 72), (0, 0), (300, 1), (72, 96), (9600, 300), (204, 196)])
def test_a_false_resolution_changes_nothing(dpi):
    np.testing.assert_array_equal(pixels(saved(TWO_TONE, "PNG", dpi=dpi)), INK)


@pytest.mark.parametrize("kind", ["TIFF", "PDF"])
def test_pages_can_be_read_in_any_order(kind):
    with Document(io.BytesIO(book(3, kind))) as document:
        assert document.count == 3
        for number in (2, 3, 1, 1):
            np.testing.assert_array_equal(document.page(number).pixels, ~np.asarray(picture(number - 1)))
        with pytest.raises(InputError, match="no page 4"):
            document.page(4)


def test_previews_and_animation_are_not_pages():
    preview = GREY.reduce(4)
    preview.encoderinfo = {"tiffinfo": {SUBFILE_TYPE: 1}}
    for kind, second in (("TIFF", preview), ("GIF", GREY.rotate(9)), ("PNG", GREY.rotate(9))):
        np.testing.assert_array_equal(pixels(saved(GREY, kind, save_all=True, append_images=[second])), GREY)


def test_a_cut_off_tiff_keeps_its_first_pages_and_reports_the_rest():
    whole = book(4)
    with Document(io.BytesIO(whole[: len(whole) * 3 // 8])) as document:
        np.testing.assert_array_equal(document.page(1).pixels, ~np.asarray(picture(0)))
        for number in range(2, document.count + 1):
            with pytest.raises(InputError, match="cut off"):
                document.page(number)
        assert document.count > 1


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "TIFF", "JPEG2000", "WEBP", "BMP", "PPM", "GIF", "PDF"])
@pytest.mark.parametrize("share", [0.02, 0.5, 0.9])
def test_a_cut_off_file_is_never_taken_for_whole(kind, share):
    whole = saved(GREY, kind)
    with pytest.raises(InputError, match="cut off"):
        pixels(whole[: int(len(whole) * share)])


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "JPEG2000", "PDF"])
def test_a_copy_that_stopped_is_cut_off_though_zeros_fill_it_up(kind):
    whole = saved(GREY, kind)
    np.testing.assert_array_equal(pixels(whole + bytes(99)), pixels(whole))
    with pytest.raises(InputError, match="cut off"):
        pixels(whole[: len(whole) // 2].ljust(len(whole), b"\0"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"Dear reader", "not an image"),
        (zipped({"a.pdf": b"%PDF-1.4"}, 0), "Unpack it"),
        (b"AT&TFORM", "DjVu files cannot be read"),
    ],
)
def test_other_files_are_named_for_what_they_are(content, cause):
    with pytest.raises(InputError, match=cause):
        pixels(content)


@given(st.sampled_from(["PNG", "JPEG", "TIFF", "GIF", "PPM"]), st.integers(0, 300), st.binary(max_size=4))
def test_damage_gives_a_page_or_a_clear_error(kind, place, junk):
    whole = saved(GREY.reduce(8), kind)
    try:
        read = pixels(whole[:place] + junk + whole[place + len(junk) :])
    except InputError as error:
        assert str(error).endswith(".")
    else:
        assert read.ndim == 2 and read.dtype in (bool, np.uint8)


def test_the_limits_are_above_what_archives_hold():
    a0_at_400_dpi = 13_244, 18_724
    check_size(*a0_at_400_dpi)
    check_pages(2000)
    with pytest.raises(InputError, match="cut off"):  # so neither we nor Pillow refused it for its size
        pixels(claimed_png(*a0_at_400_dpi))


@pytest.mark.parametrize("shape", [(3, 200_000), (200_000, 3), (3, 2000), (40, 20_000)])
def test_a_sliver_is_no_page_but_a_line_of_text_is(shape):
    with pytest.raises(InputError, match="too narrow"):
        next(read_pages(np.random.default_rng(0).integers(0, 256, shape, np.uint8)))
    assert next(read_pages(np.tile(np.asarray(GREY)[:30], 20))).pixels.shape == (30, 8020)


def test_too_many_pages_are_refused_from_the_header():
    directories = (struct.pack("<HHHIII", 1, 256, 3, 1, 8, 8 + 18 * n) for n in range(1, MOST_PAGES + 9))
    with pytest.raises(InputError, match="10,000 pages"):
        Document(io.BytesIO(b"II*\0\x08\0\0\0" + b"".join(directories)))


def test_images_and_arrays_are_read_as_files_are():
    grey = np.asarray(GREY)
    for source in (GREY, grey, grey / 255, np.dstack([grey] * 3), grey[..., None], np.asarray(DEEP)):
        np.testing.assert_array_equal(next(read_pages(source)).pixels, grey, strict=True)
    for source in (TWO_TONE, INK, ~INK * np.uint8(255), (~INK).astype(int)):
        np.testing.assert_array_equal(read_glyph(source), INK, strict=True)


@pytest.mark.parametrize("source", [np.zeros(9), np.zeros((0, 9)), np.full((9, 9), np.nan), [[1]], None])
def test_what_is_no_picture_is_refused(source):
    with pytest.raises(InputError):
        next(read_pages(source))
