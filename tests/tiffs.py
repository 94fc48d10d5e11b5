"""TIFFs that Pillow will not write, put together tag by tag."""

import struct

from tests.files import saved

_LONG = 4


def tiff(tags, data):
    """One page, whose data starts at byte 8. Each tag holds one number."""
    data += b"\0" * (len(data) % 2)
    entries = b"".join(struct.pack("<HHII", tag, _LONG, 1, value) for tag, value in sorted(tags.items()))
    return (
        b"II*\0" + struct.pack("<I", 8 + len(data)) + data + struct.pack("<H", len(tags)) + entries + bytes(4)
    )


def old_style_jpeg(image, changes=None, header_apart=False):
    """A grey page with compression 6. A change to None takes the tag out."""
    jpeg = saved(image, "JPEG", quality=95)
    start = jpeg.index(b"\xff\xda") + 10 if header_apart else 0  # past the header of the scan
    tags = {256: image.width, 257: image.height, 258: 8, 259: 6, 262: 1, 277: 1, 278: image.height, 512: 1}
    tags |= {273: 8 + start, 279: len(jpeg) - start, 513: 8, 514: start or len(jpeg)} | (changes or {})
    return tiff({tag: value for tag, value in tags.items() if value is not None}, jpeg)
