"""The end marks of compressed data. Where one is there, the costly search for missing rows is spared."""

_FAX_END = "000000000001" * 2  # two end-of-line codes end Group 4, and six Group 3
_TAIL_BYTES = 16


def has_jpeg_ending(data: bytes) -> bool:
    """Whether an end mark follows the last scan. An earlier one is that of a thumbnail."""
    return data.rfind(b"\xff\xd9") > data.rfind(b"\xff\xda") > 0


def has_fax_ending(data: bytes) -> bool:
    tail = data.rstrip(b"\0")[-_TAIL_BYTES:]
    return _FAX_END in f"{int.from_bytes(tail):0{8 * len(tail)}b}"
