import io
import zipfile

import pytest

from imaging.archives import Archive
from imaging.errors import InputError
from tests.files import zipped


def opened(content, most_bytes=2**20, **limits):
    return Archive(io.BytesIO(content), most_bytes, **limits)


def test_names_are_in_natural_order_without_folders_and_litter():
    names = ["./b/p10", "b\\p9", "b/", "A", "__MACOSX/b/._p9", "b/.DS_Store", "b/Thumbs.db"]
    with opened(zipped(dict.fromkeys(names, b"x"))) as archive:
        assert archive.names == ["A", "b/p9", "b/p10"]
        assert archive.read("b/p9", 9) == b"x"


@pytest.mark.parametrize("stored", ["ü".encode(), "u\u0308".encode(), "ü".encode("cp437")])
def test_a_name_is_the_same_from_linux_macos_and_windows(stored):
    stand_in = "Q" * len(stored) + ".png"
    with opened(zipped({stand_in: b""}).replace(stand_in.encode(), stored + b".png")) as archive:
        assert archive.names == ["ü.png"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        *((zipped({name: b""}), "leaves the archive") for name in ("../a", "a/../../b", "/etc/a", "C:\\a")),
        (zipped({"a/b": b"", "a\\b": b""}), "twice"),
        (zipped({"a": bytes(2**20 + 1)}), "more than the limit of 1 MiB"),
        (zipped(dict.fromkeys("abcd", b"")), "limit of 3 files"),
        (zipped({"a": b"x"})[:-9], "cut off"),
        (b"", "not a ZIP"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_archive_is_refused_when_it_is_opened(content, cause):
    with pytest.raises(InputError, match=cause):
        opened(content, most_files=3)


def patched(content, offset, value):
    """With bytes changed in the first entry of the table of contents."""
    at = content.index(b"PK\x01\x02") + offset
    return content[:at] + value + content[at + len(value) :]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (patched(zipped({"a": b"x"}), 8, b"\x01"), "password"),
        (zipped({"a": b"x"}, zipfile.ZIP_LZMA), "unusual method"),
        (patched(zipped({"a": bytes(2**22)}), 24, b"\x09\0\0\0"), "damaged"),  # it understates its size
        (zipped({"a": bytes(101)}), "larger than the limit"),
        (zipped({"b": b""}), "lacks a"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_member_is_refused_when_it_is_read(content, cause):
    with opened(content) as archive, pytest.raises(InputError, match=cause):
        archive.read("a", 100)
