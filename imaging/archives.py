"""Reading ZIP archives as people make them, within limits."""

import io
import os
import re
import struct
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any, Self

from imaging.errors import InputError
from imaging.names import in_natural_order, is_litter

MOST_FILES = 100_000
_ENTRY_BYTES = 512  # allowed for a file in the table of contents, which zipfile reads whole
_ENCRYPTED, _UTF8 = 0x1, 0x800  # flags of a member
_UNICODE_PATH = 0x7075  # the extra field in which Info-ZIP and 7-Zip keep a name's UTF-8 form
# zipfile unpacks its other methods without a bound on memory.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, struct.error)


class Archive:
    """The files of a ZIP, without folders and litter. Every fault is an InputError that names the cause.

    `names` are in natural order, in NFC and with forward slashes. `most_bytes` limits the unpacked size.
    """

    def __init__(
        self, source: str | os.PathLike[str] | IO[bytes], most_bytes: int, most_files: int = MOST_FILES
    ) -> None:
        too_many = InputError(f"The archive holds more than the limit of {most_files:,} files.")
        if _contents_bytes(source) > _ENTRY_BYTES * max(most_files, MOST_FILES):
            raise too_many
        with _reading("The file is not a ZIP archive, or it is damaged or cut off."):
            self._zip = zipfile.ZipFile(source)
        try:
            self._members = _members(self._zip)
            if len(self._members) > most_files:
                raise too_many
            if sum(member.file_size for member in self._members.values()) > most_bytes:
                raise InputError(
                    f"The archive unpacks to more than the limit of {most_bytes / 2**20:,.0f} MiB."
                )
        except InputError:
            self._zip.close()
            raise
        self.names = in_natural_order(list(self._members))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._zip.close()

    def __contains__(self, name: str) -> bool:
        return name in self._members

    def size(self, name: str) -> int:
        """Unpacked. No read gives more than this, whatever the member holds."""
        return self._member(name).file_size

    def open(self, name: str) -> IO[bytes]:
        """A stream that reads forwards only. Its checksum is checked at its end."""
        member = self._member(name)
        if member.flag_bits & _ENCRYPTED:
            raise InputError(f"{name} is locked with a password. Zip it again without one.")
        if member.compress_type not in _METHODS:
            raise InputError(f"{name} is packed by an unusual method. Zip it again with Deflate.")
        damaged = f"{name} is damaged in the archive."
        with _reading(damaged):
            if member.header_offset < 0:
                raise EOFError
            return io.BufferedReader(_Stream(self._zip.open(member), damaged))

    def read(self, name: str, most_bytes: int) -> bytes:
        if self.size(name) > most_bytes:
            raise InputError(f"{name} is larger than the limit of {most_bytes / 2**20:.3g} MiB.")
        with self.open(name) as stream:
            return stream.read()

    def _member(self, name: str) -> zipfile.ZipInfo:
        if name not in self._members:
            raise InputError(f"The archive lacks {name}.")
        return self._members[name]


class _Stream(io.RawIOBase):
    def __init__(self, member: IO[bytes], damaged: str) -> None:
        self._member, self._damaged = member, damaged

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with _reading(self._damaged):
            data = self._member.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def close(self) -> None:
        self._member.close()
        super().close()


@contextmanager
def _reading(problem: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(problem) from error


def _contents_bytes(source: str | os.PathLike[str] | IO[bytes]) -> int:
    """The size of the table of contents, from the end record alone; 0 if there is none."""
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:  # noqa: PTH123
            return _contents_bytes(file)
    source.seek(max(0, source.seek(0, os.SEEK_END) - 2**16 - 128))
    tail = source.read()
    end = tail.rfind(b"PK\x05\x06")
    if end < 0:
        return 0
    if end >= 76 and tail[end - 76 : end - 72] == b"PK\x06\x06":  # ZIP64
        return int.from_bytes(tail[end - 36 : end - 28], "little")
    return int.from_bytes(tail[end + 12 : end + 16], "little")


def _members(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    members = {}
    for member in archive.infolist():
        path = unicodedata.normalize("NFC", _decoded_name(member)).replace("\\", "/")
        parts = [part for part in path.split("/") if part not in ("", ".")]
        if parts and (".." in parts or re.match("/|[A-Za-z]:/", path)):
            raise InputError(f"The path {path} leaves the archive.")
        name = "/".join(parts)
        if not name or path.endswith("/") or is_litter(name):
            continue
        if name in members:
            raise InputError(f"The archive holds {name} twice.")
        members[name] = member
    return members


def _decoded_name(member: zipfile.ZipInfo) -> str:
    """macOS writes UTF-8 without saying so, and Windows its code page."""
    if member.flag_bits & _UTF8:
        return member.filename
    extra = member.extra
    with suppress(UnicodeError):
        while len(extra) >= 4:
            kind, length = struct.unpack_from("<HH", extra)
            if kind == _UNICODE_PATH:
                return extra[9 : 4 + length].decode().partition("\0")[0]
            extra = extra[4 + length :]
        return member.filename.encode("cp437").decode()
    return member.filename
