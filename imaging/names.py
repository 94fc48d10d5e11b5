"""File names: their order, and those that an operating system leaves behind."""

import os
import re
import unicodedata

_LITTER = {
    *(".ds_store", "__macosx", ".appledouble", ".spotlight-v100", ".fseventsd", ".trashes", "icon\r"),
    *("thumbs.db", "ehthumbs.db", "desktop.ini", "$recycle.bin", "system volume information"),
    *("@eadir", ".thumbnails", ".git"),
}


def is_litter(path: str) -> bool:
    """Whether any part of a path with forward slashes is a system's own bookkeeping."""
    return any(part.startswith("._") or part.lower() in _LITTER for part in path.split("/"))


def natural_key(path: str) -> str:
    """Sorts page2 before page10, whatever the case, and keeps a folder's files together."""

    def by_length(digits: re.Match[str]) -> str:
        number = digits[0].lstrip("0")
        return f"{len(number):03}{number}"

    plain = unicodedata.normalize("NFKD", path).casefold()
    return re.sub("[0-9]+", by_length, plain).replace("/", "\x01").replace(".", "\x02")


def in_natural_order(paths: list[str]) -> list[str]:
    return sorted(paths, key=lambda path: (natural_key(path), path))


def as_text(path: str) -> str:
    """A name that can be stored and printed: bytes that are not UTF-8 become escapes such as \\xe9."""
    return os.fsencode(path).decode(errors="backslashreplace").replace("\0", "\\x00")
