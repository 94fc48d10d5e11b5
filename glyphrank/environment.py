"""Reading and checking the settings that come from the environment. Imports no Django."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path
from urllib.parse import SplitResult, urlsplit

import platformdirs

from imaging.errors import InputError


def data_folder() -> Path:
    """The data folder, made if it is new. It holds the secret key, so only its owner may enter."""
    folder = Path(os.environ.get("GLYPHRANK_DATA") or platformdirs.user_data_dir("glyphrank", False))
    folder = folder.expanduser().resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be the data folder ({error.strerror}). Name another with --data."
        ) from error
    return folder


def secret_key(folder: Path) -> str:
    if key := os.environ.get("GLYPHRANK_SECRET_KEY"):
        return key
    path = folder / "secret-key"
    if not path.exists():
        # Of two processes that start at once, one links its whole file into place and the other reads it.
        with tempfile.NamedTemporaryFile("w", dir=folder) as draft, suppress(FileExistsError):
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            try:
                os.link(draft.name, path)
            except (PermissionError, NotImplementedError):  # a file system without links
                path.write_text(secrets.token_urlsafe(50))
    return path.read_text().strip()


def whole_number(name: str, default: int, least: int = 0) -> int:
    text = os.environ.get(name, "").strip()
    if not text:
        return default
    if not text.isdecimal() or int(text) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {text!r}.")
    return int(text)


def address(name: str, *schemes: str) -> SplitResult | None:
    """The URL in a variable. An error does not repeat it, as it may hold a password."""
    text = os.environ.get(name, "").strip()
    if not text:
        return None
    with suppress(ValueError):
        url = urlsplit(text)
        if url.scheme in schemes and url.port != 0:
            return url
    raise InputError(f"{name} must be a URL that starts with {' or '.join(s + '://' for s in schemes)}.")
