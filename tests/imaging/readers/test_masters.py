import io
import struct
import subprocess
import sys
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageFilter, PngImagePlugin

from imaging.colour import read_picture
from imaging.errors import InputError
from imaging.pages import read_pages
from tests.files import picture, saved
from tests.parts import environment
from tests.tiffs import tiff

TWO_TONE = picture().crop((100, 100, 260, 196))
GREY = np.asarray(TWO_TONE.convert("L").filter(ImageFilter.GaussianBlur(1))) * 0.8 + 30
RGB = np.dstack([GREY, GREY * 0.9, GREY * 0.7])  # yellowed paper
PLAIN = Image.fromarray(np.rint(RGB).astype(np.uint8))
# Each number format, and its white.
DEPTHS = [("u1", 255), *(("u2", 2**bits - 1) for bits in (10, 11, 12, 13, 14, 16)), ("i2", 2**12 - 1)]
DEPTHS += [("u4", 2**32 - 1), ("f2", 1), ("f4", 1), ("f4", 255), ("f8", 1)]


def written(*pages, bigtiff=False, byteorder="<", **options):
    file = io.BytesIO()
    with tifffile.TiffWriter(file, bigtiff=bigtiff, byteorder=byteorder) as writer:
        for samples in pages:
            planar = options.get("planarconfig") == "separate" and samples.ndim == 3
            writer.write(np.moveaxis(samples, 2, 0) if planar else samples, metadata=None, **options)
    return file.getvalue()


def scaled(tones, kind="u2", white=2**16 - 1):
    samples = np.asarray(tones, float) * (white / 255)
    return (samples if kind[0] == "f" else np.rint(samples)).astype(kind)


def pixels(content):
    (page,) = read_pages(io.BytesIO(content))
    return page.pixels


def assert_shows(content, expected, within=2):
    grey = np.asarray(Image.fromarray(np.rint(expected).astype(np.uint8)).convert("L"), int)
    assert np.abs(pixels(content) - grey).max() <= within
    assert np.abs(read_picture(io.BytesIO(content)) - expected).max() <= within


@pytest.mark.parametrize(("kind", "white"), DEPTHS)
@pytest.mark.parametrize("space", ["minisblack", "miniswhite", "rgb"])
def test_a_tiff_is_the_same_page_in_every_layout(kind, white, space):
    random = np.random.default_rng([DEPTHS.index((kind, white)), len(space), ord(space[-1])])
    expected = RGB if space == "rgb" else GREY
    stored = 255 - expected if space == "miniswhite" else expected
    for _ in range(12):
        extra = [None, "unassalpha", "assocalpha", "unspecified"][random.integers(4)]
        options = {
            "bigtiff": bool(random.integers(2)),
            "byteorder": "<>"[random.integers(2)],
            "compression": [None, "lzw", "zlib", "packbits"][random.integers(4)],
            "tile": [None, (32, 48)][random.integers(2)],
        }
        if extra or space == "rgb":
            options["planarconfig"] = ["contig", "separate"][random.integers(2)]
        if options["compression"] in ("lzw", "zlib"):
            options["predictor"] = bool(random.integers(2))
        samples = stored
        if extra:
            samples = np.dstack([stored, np.full(GREY.shape, 9 if extra == "unspecified" else 255)])
            options["extrasamples"] = [extra]
        print(options)
        assert_shows(written(scaled(samples, kind, white), photometric=space, **options), expected)


@pytest.mark.parametrize("associated", [False, True])
def test_deep_transparency_lies_on_white(associated):
    alpha = np.tile(np.where(np.arange(160) < 80, 255, 102), (96, 1))
    samples = np.dstack([GREY * alpha / 255 if associated else GREY, alpha])
    extra = "assocalpha" if associated else "unassalpha"
    content = written(scaled(samples), photometric="minisblack", extrasamples=[extra])
    assert_shows(content, GREY * alpha / 255 + 255 - alpha)


@pytest.mark.parametrize("space", ["cielab", "icclab"])
@pytest.mark.parametrize("planar", ["contig", "separate"])
@pytest.mark.parametrize("kind", ["u1", "u2"])
def test_lab_gives_its_lightness_and_its_colours(space, planar, kind):
    lightness, *axes = (np.asarray(band, int) for band in PLAIN.convert("LAB").split())
    step = 1 if kind == "u1" else 256
    axes = [(axis - 128 * (space == "cielab")) * step for axis in axes]
    samples = np.dstack([lightness * (step + (step > 1)), *axes]).astype(kind)
    content = written(samples, photometric=space, planarconfig=planar)
    np.testing.assert_array_equal(pixels(content), lightness)
    assert np.abs(read_picture(io.BytesIO(content)) - RGB).max() <= 4


@pytest.mark.parametrize("kind", ["u1", "u2", "f4"])
@pytest.mark.parametrize("planar", ["contig", "separate"])
def test_cmyk_with_little_ink_is_not_darkened(kind, planar):
    inks = np.dstack([np.zeros((96, 160, 3)), (255 - GREY) / 5])
    white = {"u1": 255, "u2": 2**16 - 1, "f4": 1}[kind]
    content = written(scaled(inks, kind, white), photometric="separated", planarconfig=planar)
    assert_shows(content, 255 - inks[..., 3])


@pytest.mark.parametrize("compression", ["jpeg2000", "jpegxl", "lzma", "zstd", "png", "lerc"])
def test_rarer_compressions_are_read(compression):
    assert_shows(written(scaled(RGB), photometric="rgb", compression=compression), RGB)


def test_a_big_endian_bigtiff_may_hold_any_ordinary_page():
    big = {"bigtiff": True, "byteorder": ">"}
    jpeg = written(np.asarray(PLAIN), compression="jpeg", compressionargs={"level": 99}, **big)
    assert_shows(jpeg, RGB, 12)
    colours = scaled(np.outer([1, 0.9, 0.7], np.arange(256)))
    assert_shows(written(scaled(GREY, "u1", 255), photometric="palette", colormap=colours, **big), RGB)
    ink = ~np.asarray(TWO_TONE)
    np.testing.assert_array_equal(pixels(written(ink, photometric="miniswhite", **big)), ink, strict=True)
    fax = written(
        iter([group_4()]), shape=ink.shape, dtype=bool, photometric="minisblack", compression=32773, **big
    )
    fax = fax.replace(struct.pack(">HHQH", 259, 3, 1, 32773), struct.pack(">HHQH", 259, 3, 1, 4))
    np.testing.assert_array_equal(pixels(fax), ink, strict=True)


def test_a_master_has_pages_an_orientation_and_a_resolution():
    pages = [scaled(np.rot90(page)) for page in (RGB, RGB[::-1])]
    options = {
        "resolution": (118.11, 118.11),
        "resolutionunit": "centimeter",
        "extratags": [(274, "H", 1, 6)],
    }
    first, second = read_pages(io.BytesIO(written(*pages, bigtiff=True, byteorder=">", **options)))
    assert first.dpi == pytest.approx(300, abs=0.1)
    assert np.abs(first.pixels - np.asarray(PLAIN.convert("L"), int)).max() <= 1
    np.testing.assert_array_equal(second.pixels, first.pixels[::-1])


def test_16_bit_colour_has_the_pixels_that_pillow_gives():
    content = written(np.random.default_rng(0).integers(0, 2**16, (20, 30, 3), np.uint16))
    np.testing.assert_array_equal(read_picture(io.BytesIO(content)), Image.open(io.BytesIO(content)))


@pytest.mark.parametrize("bits", [10, 11, 12, 13, 14, 16])
@pytest.mark.parametrize("alpha", [None, "as deep", "full"])
@pytest.mark.parametrize("expected", [GREY, RGB], ids=["grey", "colour"])
def test_a_png_may_fill_fewer_bits_than_it_has(bits, alpha, expected):
    samples = scaled(expected, white=2**bits - 1)
    if alpha:
        samples = np.dstack([samples, np.full(GREY.shape, 2 ** (16 if alpha == "full" else bits) - 1, "u2")])
    assert_shows(imagecodecs.png_encode(samples), expected)


def test_so_may_jpeg_2000():
    assert_shows(imagecodecs.jpeg2k_encode(scaled(RGB, white=2**12 - 1)), RGB)


def test_a_dark_8_bit_picture_stays_dark():
    assert_shows(saved(Image.fromarray(np.asarray(PLAIN) // 8), "PNG"), np.asarray(PLAIN) // 8, 0)


def test_floats_may_have_highlights_above_white():
    samples = scaled(RGB, "f4", 1)
    samples[0, 0] = 3
    assert np.abs(read_picture(io.BytesIO(written(samples, photometric="rgb"))) - RGB)[1:].max() <= 1


@pytest.mark.parametrize("packed", [False, True])
def test_a_png_may_have_megabytes_of_metadata(packed):
    text = PngImagePlugin.PngInfo()
    text.add_itxt("XML:com.adobe.xmp", "<x/>" * 2**20, zip=packed)
    assert_shows(saved(PLAIN, "PNG", pnginfo=text, icc_profile=bytes(3 * 2**20)), RGB)


@pytest.mark.parametrize(
    "make",
    [
        lambda: written(scaled(GREY), photometric="cfa"),
        lambda: written(GREY.astype(np.complex64)),
        lambda: written(scaled(np.dstack([GREY] * 9)), photometric="minisblack", planarconfig="contig"),
        lambda: tiff({256: 8, 257: 8, 258: 8, 259: 40000, 262: 1, 273: 8, 278: 8, 279: 64}, bytes(64)),
        lambda: imagecodecs.jpeg8_encode(scaled(GREY, white=2**12 - 1), bitspersample=12),
        lambda: imagecodecs.jpeg2k_encode(scaled(np.dstack([GREY] * 5)), planar=False),
        lambda: saved(PLAIN, "PNG", icc_profile=bytes(65 * 2**20), compress_level=1),
        lambda: (bmp := saved(PLAIN, "BMP"))[:30] + b"\x04" + bmp[31:],
    ],
    ids=[
        "camera raw",
        "complex",
        "multispectral",
        "compression",
        "12-bit JPEG",
        "5 channels",
        "profile",
        "BMP",
    ],
)
def test_a_valid_file_that_cannot_be_read_is_unsupported_and_not_damaged(make):
    with pytest.raises(InputError, match="unsupported") as raised:
        pixels(make())
    assert "damaged" not in str(raised.value)


@pytest.mark.parametrize("compression", [None, "lzw"])
@pytest.mark.parametrize("share", [0.3, 0.99])
def test_a_master_that_is_cut_off_says_so(compression, share):
    whole = written(scaled(RGB), planarconfig="separate", photometric="rgb", compression=compression)
    with pytest.raises(InputError, match="cut off"):
        pixels(whole[: int(share * len(whole))])


def group_4():
    content = saved(TWO_TONE, "TIFF", compression="group4")
    tags = Image.open(io.BytesIO(content)).tag_v2
    return content[tags[273][0] :][: tags[279][0]]


def test_data_that_breaks_off_within_a_whole_file_is_found():
    def fax(data):
        return tiff({256: 160, 257: 96, 258: 1, 259: 4, 262: 1, 273: 8, 278: 96, 279: len(data)}, data)

    np.testing.assert_array_equal(pixels(fax(group_4()[:-2])), ~np.asarray(TWO_TONE))  # only the end mark
    half = saved(PLAIN.crop((0, 0, 160, 48)), "PNG")
    header = b"IHDR" + struct.pack(">II", 160, 96) + half[24:29]
    png = half[:12] + header + struct.pack(">I", zlib.crc32(header)) + half[33:]
    for content in (fax(group_4()[: len(group_4()) // 2]), png):
        with pytest.raises(InputError, match="cut off"):
            pixels(content)


def test_ordinary_files_import_none_of_the_libraries_for_rare_ones(tmp_path):
    TWO_TONE.save(tmp_path / "fax.tif", compression="group4")
    for suffix in ("tif", "png", "jpg"):
        PLAIN.save(tmp_path / f"colour.{suffix}")
    code = """
import sys
from imaging.pages import read_pages
print(sum(len(list(read_pages(path))) for path in sys.argv[1:]))
print(*{"tifffile", "imagecodecs", "pikepdf", "pypdfium2"} & set(sys.modules))
"""
    command = [sys.executable, "-c", code, *tmp_path.iterdir()]
    assert subprocess.run(command, env=environment(), capture_output=True, text=True).stdout.split() == ["4"]


def test_the_real_masters_are_their_reference(shared):
    reference, *masters = shared / "faults/formats/reference.png", *shared.glob("faults/formats/*.tif")
    assert masters
    for path in masters:
        assert np.abs(pixels(path.read_bytes()) - pixels(reference.read_bytes()).astype(int)).max() <= 1, path
