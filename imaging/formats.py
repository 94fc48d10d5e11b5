"""Knowing a file by its first bytes."""

import re
from pathlib import PurePosixPath

HEAD_BYTES = 1024  # a PDF's mark may lie anywhere in these
READABLE = "PNG, JPEG, TIFF, JPEG 2000, WebP, AVIF, HEIC, BMP, GIF, PNM or PDF"

# By Pillow's names.
_SIGNATURES = {
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "JPEG2000": rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",
    "WEBP": rb"RIFF....WEBP",
    "AVIF": rb"....ftyp(?:avi[fs]|m[is]f1(?:....){1,6}?avi[fs])",
    "HEIF": rb"....ftyp(?:hei[cxms]|hev[cxms]|m[is]f1)",
    "BMP": rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "GIF": rb"GIF8[79]a",
    "PPM": rb"P[1-6](?:\s|#[^\r\n]*+)++\d+(?:\s|#[^\r\n]*+)++\d+\s",
    "PDF": rb"(?!PK).*?%PDF-\d\.\d",
}
_UNREADABLE_PICTURES = {
    "DjVu": rb"AT&TFORM",
    "JPEG XL": rb"\xff\x0a|\0\0\0\x0cJXL ",
    "Photoshop": rb"8BPS",
}
# Archives, office documents, databases, sound and film; then text in UTF-16 and UTF-32.
_OTHER_THINGS = (
    rb"PK[\x03\x05]|\x1f\x8b|7z\xbc\xaf|Rar!|\xd0\xcf\x11\xe0|SQLite format|ID3|RIFF|OggS|fLaC|....ftyp"
    rb"|\xff\xfe|\xfe\xff|\0\0\xfe\xff"
)
_SCAN_SUFFIX = r"\.(png|jpe?g?|jfif|tiff?|jp[2xf]|j2[kc]|webp|avif|hei[cf]|hif|bmp|gif|p[bgpn]m|pdf)"


def _matching(signatures: dict[str, bytes], head: bytes) -> str | None:
    return next((name for name, mark in signatures.items() if re.match(mark, head, re.DOTALL)), None)


def format_of(head: bytes) -> str | None:
    return _matching(_SIGNATURES, head)


def is_zip(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def why_unreadable(head: bytes) -> str:
    """For a file of no known format."""
    if not head:
        return "The file is empty."
    if name := _matching(_UNREADABLE_PICTURES, head):
        return f"{name} files cannot be read: the format is unsupported. Save it as PNG or TIFF."
    if is_zip(head):
        return "The file is a ZIP archive, not an image. Unpack it first."
    return f"The file is not an image that can be read ({READABLE})."


def scan_suffix(name: str) -> str:
    """The name's ending if it is one that scans have, else nothing."""
    suffix = PurePosixPath(name).suffix
    return suffix if re.fullmatch(_SCAN_SUFFIX, suffix, re.IGNORECASE) else ""


def plainly_no_scan(name: str, head: bytes) -> bool:
    """Whether to pass a file over in silence. One that might be a damaged scan is reported instead."""
    if format_of(head) or scan_suffix(name) or _matching(_UNREADABLE_PICTURES, head):
        return False
    is_text = not re.search(rb"[\0-\x08\x0e-\x19]", head)
    return (
        is_text or name.lower().endswith((".txt", ".csv")) or bool(re.match(_OTHER_THINGS, head, re.DOTALL))
    )
