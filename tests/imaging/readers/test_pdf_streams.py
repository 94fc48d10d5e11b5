import io
import struct
import zlib

import numpy as np
import pikepdf
import pytest
from PIL import Image, ImageFilter

from imaging.colour import read_picture
from imaging.errors import InputError
from imaging.pages import read_pages
from tests.files import picture, saved
from tests.pdfs import pdf, stream

TWO_TONE = picture().crop((0, 0, 400, 200))
GREY = TWO_TONE.convert("L").filter(ImageFilter.GaussianBlur(1))
EIGHT_BITS, ONE_BIT = (f"/ColorSpace /DeviceGray /BitsPerComponent {bits}" for bits in (8, 1))
LAYOUTS = {
    "alone": "96 0 0 48 0 0 cm /I0 Do",
    "under a box": "q 96 0 0 48 0 0 cm /I0 Do Q 0 0 1 1 re f",
    "in strips": "q 96 0 0 48 0 0 cm /I0 Do Q 96 0 0 48 0 48 cm /I0 Do",
}


def fax(compression):
    content = saved(TWO_TONE, "TIFF", compression=compression)
    tags = Image.open(io.BytesIO(content)).tag_v2
    return content[tags[273][0] :][: tags[279][0]]


def jbig2():
    """A page's description, then one region in Group 4's coding."""
    region = struct.pack(">4IBB", 400, 200, 0, 0, 0, 1) + fax("group4")
    segments = [(48, struct.pack(">4IBH", 400, 200, 0, 0, 0, 0)), (38, region)]
    return b"".join(
        struct.pack(">IBBBI", number, kind, 0, 1, len(data)) + data
        for number, (kind, data) in enumerate(segments)
    )


FAX = f"{ONE_BIT} /Filter /CCITTFaxDecode /DecodeParms << /Columns 400 /BlackIs1 true /K %d >>"
JPEG = f"{EIGHT_BITS} /Filter /DCTDecode"
CODINGS = {
    "JPEG": (JPEG, saved(GREY, "JPEG")),
    "JPEG with no end mark": (JPEG, saved(GREY, "JPEG")[:-2]),
    "progressive JPEG": (JPEG, saved(GREY, "JPEG", progressive=True)),
    "colour JPEG": (JPEG.replace("Gray", "RGB"), saved(GREY.convert("RGB"), "JPEG")),
    "packed JPEG": (f"{EIGHT_BITS} /Filter [/FlateDecode /DCTDecode]", zlib.compress(saved(GREY, "JPEG"))),
    "JPEG 2000": (f"{EIGHT_BITS} /Filter /JPXDecode", saved(GREY, "JPEG2000")),
    "Flate": (f"{EIGHT_BITS} /Filter /FlateDecode", zlib.compress(GREY.tobytes())),
    "Flate with a predictor": (
        f"{EIGHT_BITS} /Filter /FlateDecode /DecodeParms << /Predictor 15 /Columns 400 >>",
        zlib.compress(np.pad(GREY, ((0, 0), (1, 0))).tobytes()),
    ),
    "raw": (EIGHT_BITS, GREY.tobytes()),
    "raw colour": (EIGHT_BITS.replace("Gray", "RGB"), GREY.convert("RGB").tobytes()),
    "Group 4": (FAX % -1, fax("group4")),
    "Group 4 with no end mark": (FAX % -1, fax("group4")[:-2]),
    "Group 3": (FAX % 0, fax("group3")),
    "JBIG2": (f"{ONE_BIT} /Decode [1 0] /Filter /JBIG2Decode", jbig2()),
}


def coded(entries, data):
    return stream(f"/Subtype /Image /Width 400 /Height 200 {entries}", data)


def file(entries, data, layout="alone"):
    return io.BytesIO(pdf((96, 96 if layout == "in strips" else 48), LAYOUTS[layout], [coded(entries, data)]))


@pytest.mark.parametrize("coding", CODINGS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_whole_image_is_read_and_a_part_of_one_is_not(coding, layout):
    entries, data = CODINGS[coding]
    seen = read_picture(file(entries, data, layout))
    assert np.corrcoef(seen[:200].ravel(), np.ravel(GREY))[0, 1] > 0.9
    for part in (
        data[: len(data) // 2],
        data[: len(data) * 9 // 10],
        data[: len(data) // 2] + bytes(99),
        b"",
    ):
        with pytest.raises(InputError, match="cut off"):
            next(read_pages(file(entries, part, layout)))


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("name", ["DCTDecode", "JPXDecode", "JBIG2Decode", "FlateDecode", "Unknown"])
def test_a_page_whose_images_do_not_decode_is_not_blank(name, layout):
    with pytest.raises(InputError, match="damaged"):
        next(
            read_pages(file(f"{EIGHT_BITS} /Filter /{name}", b"\xff\xd8\xff\xdanonsense\xff\xd9" * 9, layout))
        )


def test_a_mask_that_breaks_off_is_found():
    entries, data = CODINGS["Group 4"]
    images = [coded(f"{EIGHT_BITS} /SMask 6 0 R", GREY.tobytes()), coded(entries, data[:500])]
    with pytest.raises(InputError, match="cut off"):
        next(read_pages(io.BytesIO(pdf((96, 48), LAYOUTS["alone"], images))))


def test_a_page_whose_image_is_not_in_the_file_is_not_blank():
    with pytest.raises(InputError, match="missing"):
        next(read_pages(io.BytesIO(pdf((96, 48), LAYOUTS["alone"], [b"null"]))))


def test_nor_is_one_whose_instructions_are_damaged():
    with pikepdf.open(file(*CODINGS["raw"])) as document:
        document.pages[0].Contents.write(b"nonsense", filter=pikepdf.Name.FlateDecode)
        document.save(damaged := io.BytesIO())
    with pytest.raises(InputError, match="missing"):
        next(read_pages(damaged))


@pytest.mark.parametrize(
    "options",
    [
        {"object_stream_mode": pikepdf.ObjectStreamMode.generate, "linearize": True},
        {"encryption": pikepdf.Encryption(owner="only printing is locked", user="")},
    ],
    ids=["packed", "encrypted"],
)
def test_images_are_checked_however_the_file_is_stored(options):
    def stored(data):
        with pikepdf.open(file(JPEG, data)) as document:
            document.save(content := io.BytesIO(), **options)
        return content

    whole = CODINGS["JPEG"][1]
    np.testing.assert_array_equal(read_picture(stored(whole)), read_picture(file(JPEG, whole)))
    with pytest.raises(InputError, match="cut off"):
        read_picture(stored(whole[:2000]))


def test_a_faulty_logo_does_not_cost_the_page():
    logo = stream(f"/Subtype /Image /Width 9 /Height 9 {JPEG}", b"nonsense")
    content = pdf((96, 48), f"q {LAYOUTS['alone']} Q /I1 Do", [coded(*CODINGS["raw"]), logo])
    np.testing.assert_array_equal(next(read_pages(io.BytesIO(content))).pixels, GREY)


@pytest.mark.parametrize("name", ["truncated_in_pdf.pdf", "undecodable_strips.pdf"])
def test_the_reported_files(shared, name):
    with pytest.raises(InputError, match="cut off"):
        next(read_pages(shared / "faults/reported" / name))
