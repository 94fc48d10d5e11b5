"""Sets from a ZIP of a researcher's own pictures, with a folder for each set."""

import io
from collections import defaultdict
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import IO

from imaging.archives import Archive
from imaging.colour import read_picture
from imaging.errors import InputError
from imaging.formats import HEAD_BYTES, plainly_no_scan
from ranking.sets import NewImage, check_size

MOST_BYTES = 512 * 2**20  # packed, unpacked, and as stored
MOST_FILES = 5000
MOST_PICTURE_BYTES = 64 * 2**20
MOST_PIXELS = 64_000_000  # above what cameras give
# Half of a large screen. Larger pictures are reduced to it, as no volunteer would see more.
LONGEST_SIDE = 1200


def read_sets(
    file: IO[bytes], progress: Callable[[float, str], None], longest_side: int | None = LONGEST_SIDE
) -> dict[str, list[NewImage]]:
    """All the sets, by name, or an error: a study never gets half of an upload.

    With None for `longest_side`, pictures keep their full size.
    """
    folders: dict[PurePosixPath, list[NewImage]] = defaultdict(list)
    stored = 0
    with Archive(file, MOST_BYTES, MOST_FILES) as archive:
        for count, name in enumerate(archive.names):
            progress(count / len(archive.names), "Reading the pictures")
            data, path = archive.read(name, MOST_PICTURE_BYTES), PurePosixPath(name)
            if plainly_no_scan(name, data[:HEAD_BYTES]):
                continue
            try:
                image = NewImage(read_picture(io.BytesIO(data), longest_side, MOST_PIXELS), name=path.stem)
            except InputError as error:
                raise InputError(f"{name} cannot be used: {error}") from error
            if len(image.png) > MOST_PICTURE_BYTES:  # its export could not be imported
                raise InputError(f"As PNG, {name} exceeds the limit of {MOST_PICTURE_BYTES // 2**20} MiB.")
            if (stored := stored + len(image.png)) > MOST_BYTES:
                raise InputError(f"As PNG, the pictures exceed the limit of {MOST_BYTES // 2**20} MiB.")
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
