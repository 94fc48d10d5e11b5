"""Finding image data that breaks off. PDFium draws what there is of it, and reports nothing."""

import io
import math
import random
import struct
from contextlib import closing, suppress
from typing import Any

import numpy as np
import pikepdf
import pypdfium2 as pdfium

from imaging.readers import PDFIUM_LOCK
from imaging.readers.endings import has_fax_ending, jpeg_2000_breaks_off, jpeg_breaks_off

_SPARE_ROWS = 0.01  # of an image's height: some encoders leave out a last row or two
_NOISE = random.Random(0).randbytes(4096)
_COMPONENTS = {"/DeviceRGB": 3, "/CalRGB": 3, "/Lab": 3, "/DeviceCMYK": 4}
_CODECS = {
    "/DCTDecode": "JPEG",
    "/DCT": "JPEG",
    "/JPXDecode": "JPEG 2000",
    "/JBIG2Decode": "JBIG2",
    "/CCITTFaxDecode": "CCITT",
    "/CCF": "CCITT",
}


def pixel_count(image: Any) -> int:
    return math.prod(image_size(image))


def image_size(image: Any) -> tuple[int, int]:
    with suppress(TypeError, ValueError):
        return int(image.get("/Width")), int(image.get("/Height"))
    return 0, 0


def breaks_off(image: Any) -> bool:
    """Whether an image's stream ends before its last rows."""
    filters, options = _listed(image.get("/Filter")), _listed(image.get("/DecodeParms"))
    codec = _CODECS.get(str(filters[-1])) if filters else None
    if codec and len(filters) == 1:
        data = image.read_raw_bytes()
    else:
        count = len(filters) - bool(codec)
        data = _unpacked(image.read_raw_bytes(), filters[:count], options[:count])
    width, height = image_size(image)
    if codec == "JPEG":
        return jpeg_breaks_off(data)
    if codec == "JPEG 2000":
        return jpeg_2000_breaks_off(data)
    if codec == "JBIG2":
        return _jbig2_breaks_off(data)
    if codec == "CCITT":
        return fax_breaks_off(data, width, height, _plain(options[-1] if options else None))
    bits = 1 if image.get("/ImageMask") else int(image.get("/BitsPerComponent", 1)) * _components(image)
    return len(data) < math.ceil(width * bits / 8) * _needed_rows(height)


def _needed_rows(height: int) -> int:
    return math.ceil(height * (1 - _SPARE_ROWS))


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, pikepdf.Array) else [] if value is None else [value]


def _components(image: Any) -> int:
    name, *details = _listed(image.get("/ColorSpace")) or [None]
    if name == "/ICCBased" and details and isinstance(details[0], pikepdf.Stream):
        return int(details[0].get("/N", 1))
    return _COMPONENTS.get(str(name), 1)


def _one_image(data: bytes, entries: dict[str, Any]) -> pdfium.PdfDocument:
    """A PDF that draws only this stream, so that the decoder is the one that draws the real page."""
    with pikepdf.new() as pdf:
        page = pdf.add_blank_page().obj
        shape = {"/Subtype": pikepdf.Name.Image, "/Width": 1, "/Height": 1, "/ImageMask": True}
        page.Resources = {"/XObject": {"/I": pdf.make_stream(data, shape | entries)}}
        page.Contents = pdf.make_stream(b"/I Do")
        file = io.BytesIO()
        pdf.save(file, compress_streams=False, stream_decode_level=pikepdf.StreamDecodeLevel.none)
    return pdfium.PdfDocument(file)


def _plain(options: Any) -> dict[str, Any]:
    """A filter's numbers and flags, as values that belong to no file."""
    items = options.items() if isinstance(options, pikepdf.Dictionary | dict) else ()
    return {key: value for key, value in items if isinstance(value, int)}


def _unpacked(data: bytes, filters: list[Any], options: list[Any]) -> bytes:
    """As much as Flate, LZW and the like give before they end or fail."""
    if not filters:
        return data
    entries = {
        "/Filter": [pikepdf.Name(str(name)) for name in filters],
        "/DecodeParms": [*map(_plain, options)],
    }
    with PDFIUM_LOCK, closing(_one_image(data, entries)) as document:
        page = document[0]
        return bytes(next(page.get_objects()).get_data(decode_simple=True))


def fax_breaks_off(data: bytes, width: int, height: int, options: dict[str, Any]) -> bool:
    """CCITT data need not have an end mark. It is short if bytes put after it change the picture."""
    if has_fax_ending(data):
        return False
    entries = {
        "/Filter": pikepdf.Name.CCITTFaxDecode,
        "/DecodeParms": options,
        "/Width": width,
        "/Height": height,
    }

    def rows(stream: bytes) -> np.ndarray:
        with PDFIUM_LOCK, closing(_one_image(stream, entries)) as document:
            page = document[0]
            return next(page.get_objects()).get_bitmap().to_numpy()[: _needed_rows(height)].copy()

    data = data.rstrip(b"\0")
    return not data or not np.array_equal(rows(data + bytes(2)), rows(data + bytes(2) + _NOISE))


def _jbig2_breaks_off(data: bytes) -> bool:
    """Whether a segment is longer than what is left. The header's layout is in ITU-T T.88, section 7.2."""
    place = 0
    with suppress(struct.error):  # what remains is too short for a header: padding
        while place < len(data):
            number, flags, referred = struct.unpack_from(">IBI", data, place)
            count, count_bytes = referred >> 29, 1
            if count == 7:  # the long form
                count = referred & (2**29 - 1)
                count_bytes = 4 + (count + 8) // 8
            number_bytes = 1 if number <= 2**8 else 2 if number <= 2**16 else 4
            place += 5 + count_bytes + count * number_bytes + (4 if flags & 0x40 else 1)
            (length,) = struct.unpack_from(">I", data, place)
            if length == 2**32 - 1:  # not known when it was written
                return False
            place += 4 + length
            if place > len(data):
                return True
    return not data
