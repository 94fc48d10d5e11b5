import io
import struct

import numpy as np
import pytest
from PIL import Image, ImageCms

from imaging.colour import page_picture, read_picture
from imaging.errors import InputError
from imaging.pages import Document
from tests.files import claimed_png, heic, saved

ORANGE = (200, 100, 50)
ORANGE_OF_P3 = (215, 93, 31)  # the same numbers in Display P3, by the matrices of CSS Color 4


def display_p3():
    """sRGB's profile with the primaries of P3, whose tone curve is the same."""
    profile = bytearray(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    primaries = {
        b"rXYZ": (0.51512, 0.24120, -0.00105),
        b"gXYZ": (0.29198, 0.69225, 0.04189),
        b"bXYZ": (0.15710, 0.06657, 0.78407),
    }
    for tag, values in primaries.items():
        (start,) = struct.unpack_from(">I", profile, profile.index(tag) + 4)
        struct.pack_into(">3i", profile, start + 8, *(round(value * 2**16) for value in values))
    return bytes(profile)


def read(image, kind, **options):
    content = heic(image, **options) if kind == "HEIF" else saved(image, kind, **options)
    return read_picture(io.BytesIO(content))


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "TIFF", "WEBP", "AVIF", "HEIF"])
def test_a_wide_gamut_photo_keeps_its_colour_and_is_upright(kind):
    exif = Image.Exif()
    exif[274] = 6
    found = read(Image.new("RGB", (96, 64), ORANGE), kind, icc_profile=display_p3(), exif=exif.tobytes())
    assert found.shape == (96, 64, 3)
    assert found[9, 9].tolist() == pytest.approx(ORANGE_OF_P3, abs=4)


@pytest.mark.parametrize("kind", ["BMP", "GIF", "PPM", "JPEG2000", "PDF"])
def test_a_picture_without_a_profile_is_srgb(kind):
    found = read(Image.new("RGB", (96, 64), ORANGE), kind)
    assert (found.shape, found[9, 9].tolist()) == ((64, 96, 3), pytest.approx(ORANGE, abs=2))


@pytest.mark.parametrize(
    ("mode", "colour", "profile", "expected"),
    [
        ("RGBA", (*ORANGE, 128), display_p3(), (235, 174, 143)),
        ("P", ORANGE, display_p3(), ORANGE_OF_P3),
        ("RGB", ORANGE, b"no profile", ORANGE),
        ("CMYK", (55, 155, 205, 0), None, ORANGE),
        ("LAB", (255, 128, 128), None, 255),
        ("I;16", 100 * 257 + 2**15, None, 228),
        ("L", 90, display_p3(), 90),
        ("1", 1, None, 255),
    ],
    ids=["half clear", "palette", "bad profile", "CMYK", "Lab", "deep", "grey", "two tones"],
)
def test_every_mode_gives_srgb_on_white(mode, colour, profile, expected):
    found = read(Image.new(mode, (8, 8), colour), "TIFF", icc_profile=profile)
    assert found.dtype == np.uint8 and np.abs(found[0, 0] - np.array(expected)).max() <= 2


def test_a_pages_picture_lies_exactly_over_the_page_that_is_scored(shared):
    names = "fax2d.tiff", "g4_orientation_6.tif", "c02-22.pdf", "cardinal.pdf", "hopper_orientation_6.jpg"
    for path in [*(shared / "formats" / name for name in names), *shared.glob("faults/pages/*.[pt][di]f")]:
        with Document(path) as document:
            pixels, seen = document.page(document.count).pixels, page_picture(document, document.count)
        grey = np.asarray(Image.fromarray(seen).convert("L"), float)
        assert np.abs(grey - (~pixels * 255 if pixels.dtype == bool else pixels)).mean() < 3, path.name


def test_a_picture_past_the_limit_is_refused_from_its_header():
    with pytest.raises(InputError, match="limit of 1,000 pixels"):
        read_picture(io.BytesIO(claimed_png(100, 100)), most_pixels=1000)
