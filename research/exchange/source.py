"""The members of an export's ZIP, wherever zipping it again has put them."""

import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from imaging.errors import InputError
from research.exchange import layout

MOST_ARCHIVE_BYTES = 2 << 30  # packed or unpacked; about ten million answers
MOST_MEMBERS = 250_000
MOST_FILE_BYTES = 64 << 20  # for a member that is read whole: an image or the manifest

_LEAVES = re.compile(r"^/|^[A-Za-z]:|(?:^|/)\.\.(?:/|$)")
_ENCRYPTED = 1
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError, OSError, ValueError)


class Source:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, members = archive, archive.infolist()
        if len(members) > MOST_MEMBERS:
            raise InputError(f"The archive has more than the limit of {MOST_MEMBERS:,} files.")
        if sum(member.file_size for member in members) > MOST_ARCHIVE_BYTES:
            raise InputError(f"The archive unpacks to more than the limit of {MOST_ARCHIVE_BYTES >> 30} GiB.")
        self._members: dict[str, zipfile.ZipInfo] = {}
        for member in members:
            name = member.filename.replace("\\", "/")
            if _LEAVES.search(name):
                raise InputError(f"The path {member.filename!r} leaves the archive.")
            if member.flag_bits & _ENCRYPTED:
                raise InputError("The archive has a password. Zip it again without one.")
            if self._members.setdefault(name, member) is not member and not name.endswith("/"):
                raise InputError(f"The archive has two files named {name!r}.")
        manifests = [name for name in self._members if name.rpartition("/")[2] == layout.MANIFEST]
        if len(manifests) != 1:
            problem = (
                "holds several exports" if manifests else f"is not an export: it has no {layout.MANIFEST}"
            )
            raise InputError(f"The archive {problem}.")
        self._folder = manifests[0].removesuffix(layout.MANIFEST)

    def _member(self, name: str) -> zipfile.ZipInfo:
        if _LEAVES.search(name):
            raise InputError(f"The path {name!r} leaves the archive.")
        if member := self._members.get(self._folder + name):
            return member
        raise InputError(f"The archive lacks {name}.")

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        try:
            with self._archive.open(self._member(name)) as file:
                yield file
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(f"{name} is damaged: {error}.") from error

    def read(self, name: str) -> bytes:
        if self._member(name).file_size > MOST_FILE_BYTES:
            raise InputError(f"{name} is larger than the limit of {MOST_FILE_BYTES >> 20} MiB.")
        with self.open(name) as file:
            return file.read(MOST_FILE_BYTES)


@contextmanager
def opened(source: str | Path | IO[bytes]) -> Iterator[Source]:
    try:
        archive = zipfile.ZipFile(source)
    except _DAMAGE as error:
        raise InputError("This is not a ZIP archive, or it is cut off.") from error
    with archive:
        yield Source(archive)
