"""A model as a file: an npz of plain 32-bit arrays, with a card.json beside them. Nothing is pickled."""

import io
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from imaging.errors import InputError

MAX_MODEL_BYTES = 32 * 2**20  # packed or unpacked; a model is about 1 MB
_CARD = "card.json"


def pack(card: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> bytes:
    """The same card and arrays give the same bytes."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(
            zipfile.ZipInfo(_CARD), json.dumps(card, indent=1, allow_nan=False), zipfile.ZIP_DEFLATED
        )
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.save(member, np.ascontiguousarray(array, "<f4"), allow_pickle=False)
    return packed.getvalue()


def unpack(data: bytes, name: str, what: str) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """The card and the arrays. A message calls the file `name`, and says that it is not `what`."""
    too_large = InputError(f"{name} is larger than the {MAX_MODEL_BYTES // 2**20} MB allowed for a model.")
    if len(data) > MAX_MODEL_BYTES:
        raise too_large
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_MODEL_BYTES:
                raise too_large
            members = [member for member in archive.namelist() if member.endswith(".npy")]
            arrays = {member.removesuffix(".npy"): _array(archive, member) for member in members}
            return {**json.loads(archive.read(_CARD))}, arrays
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, json and numpy each have several of their own
        raise InputError(f"{name} is not {what}, or it is damaged.") from error


def read(path: str | Path) -> bytes:
    """No more of the file than shows that it is too large."""
    try:
        with Path(path).open("rb") as file:
            return file.read(MAX_MODEL_BYTES + 1)
    except OSError as error:
        raise InputError(f"The model {path} cannot be read: {error.strerror}.") from error


def _array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    """Unlike numpy.load, this takes no more memory than the member holds, whatever its header claims."""
    with archive.open(name) as member:
        np.lib.format.read_magic(member)
        shape, by_column, kind = np.lib.format.read_array_header_1_0(member)
        values = np.frombuffer(member.read(MAX_MODEL_BYTES), "<f4")
    if kind != "<f4" or not np.isfinite(values).all():
        raise ValueError("not finite 32-bit floats")
    return values.reshape(shape, order="F" if by_column else "C")
