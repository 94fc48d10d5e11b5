"""Sets from a ZIP of a researcher's own pictures, with a folder for each set."""

import io
from collections import defaultdict
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import IO

import numpy as np
from PIL import Image, ImageOps

from imaging.archives import Archive
from imaging.errors import InputError
from imaging.formats import HEAD_BYTES, plainly_no_scan
from imaging.pages import Document
from ranking.sets import NewImage, check_size

MOST_BYTES = 512 * 2**20  # packed, unpacked, and as stored
MOST_FILES = 5000
MOST_PICTURE_BYTES = 64 * 2**20
MOST_PIXELS = 64_000_000  # above what cameras give
# Half of a large screen. Larger pictures are reduced to it, as no volunteer would see more.
LONGEST_SIDE = 1200
FORMATS = ("PNG", "JPEG", "GIF", "WEBP", "TIFF", "BMP", "JPEG2000", "PPM")
# Pillow's own conversion clips these; the reader of scans scales them.
DEEP_MODES = ("I", "F")


def _pixels(data: bytes) -> np.ndarray:
    """Upright, on white, and in colour only if there is any."""
    try:
        picture: Image.Image = Image.open(io.BytesIO(data), formats=FORMATS)
        if picture.width * picture.height > MOST_PIXELS:
            raise Image.DecompressionBombError
        if picture.mode.startswith(DEEP_MODES):
            with Document(io.BytesIO(data)) as document:
                grey = document.raster(1).pixels
            picture = Image.fromarray(~grey if grey.dtype == bool else grey)
        picture = ImageOps.exif_transpose(picture).convert("RGBA")
    except Image.DecompressionBombError as error:
        raise InputError(f"it has more than the limit of {MOST_PIXELS:,} pixels.") from error
    except Exception as error:  # each decoder has several of its own
        raise InputError("it is not a picture, or it is damaged or cut off.") from error
    picture.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
    colour = np.asarray(Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture))[..., :3]
    return colour if np.ptp(colour, axis=2).any() else colour[..., 0]


def read_sets(file: IO[bytes], progress: Callable[[float, str], None]) -> dict[str, list[NewImage]]:
    """All the sets, by name, or an error: a study never gets half of an upload."""
    folders: dict[PurePosixPath, list[NewImage]] = defaultdict(list)
    stored = 0
    with Archive(file, MOST_BYTES, MOST_FILES) as archive:
        for count, name in enumerate(archive.names):
            progress(count / len(archive.names), "Reading the pictures")
            data, path = archive.read(name, MOST_PICTURE_BYTES), PurePosixPath(name)
            if not data.startswith(b"GIF8") and plainly_no_scan(name, data[:HEAD_BYTES]):
                continue
            try:
                image = NewImage(_pixels(data), name=path.stem)
            except InputError as error:
                raise InputError(f"{name} cannot be used: {error}") from error
            if (stored := stored + len(image.png)) > MOST_BYTES:
                raise InputError(f"As PNG, the pictures pass the limit of {MOST_BYTES // 2**20} MiB.")
            folders[path.parent].append(image)
    if not folders:
        raise InputError("The ZIP holds no pictures.")
    # Zipping a folder of folders puts its name before all of them.
    short = len({folder.name for folder in folders}) == len(folders)
    sets = {
        (folder.name if short else str(folder)) or "pictures": images for folder, images in folders.items()
    }
    for name, images in sets.items():
        check_size(name, len(images))
    return sets
