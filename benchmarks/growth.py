"""How the memory and the time of scoring grow with pages, pixels and specks. The pages are drawn."""

import csv
import io
import os
import tempfile
import time
from pathlib import Path

from scoring.batch.isolation import ONE_THREAD

os.environ.update(ONE_THREAD)  # before numpy sizes its thread pool

import numpy as np
from PIL import Image, ImageFilter

import glyphrank
from benchmarks.usage import score
from tests.files import picture

A4 = 3508, 2480  # px at 300 dpi
REPEATS = 3  # the least time counts


def sheet(rows: int, columns: int) -> np.ndarray:
    """Ink: lines of text from edge to edge."""
    block = ~np.asarray(picture())[40:552, 30:1230]
    return np.tile(block, (rows // len(block) + 1, columns // block.shape[1] + 1))[:rows, :columns]


def grey(ink: np.ndarray) -> Image.Image:
    soft = np.asarray(Image.fromarray(~ink).convert("L").filter(ImageFilter.GaussianBlur(1)))
    noise = np.random.default_rng(0).integers(0, 12, ink.shape, np.uint8)
    return Image.fromarray(30 + soft // 4 * 3 + noise)


def megabytes(path: Path, pages: int, *options: str | Path) -> float:
    used = score(path, *options)
    assert sum(bool(row["score"]) for row in csv.DictReader(io.StringIO(used.output))) == pages
    return used.megabytes


def many_pages(folder: Path) -> None:
    page = grey(sheet(400, 900))
    peaks: dict[str, list[float]] = {}
    for count in (100, 1000):
        (files := folder / str(count)).mkdir()
        for number in range(count):
            page.save(files / f"{number}.jpg")
        peaks.setdefault("a folder", []).append(megabytes(files, count))
        peaks.setdefault("a folder, with a report", []).append(
            megabytes(files, count, "--report", folder / "report.html")
        )
        for kind in ("tiff", "pdf"):
            page.save(book := folder / f"book.{kind}", save_all=True, append_images=[page] * (count - 1))
            peaks.setdefault(f"one {kind.upper()}", []).append(megabytes(book, count))
    for name, (few, many) in peaks.items():
        print(f"100 and 1,000 pages in {name}: {few:.0f} and {many:.0f} MB, {many / few:.2f} times.")


def one_page(folder: Path) -> None:
    ink = sheet(*A4)
    colour = grey(ink).convert("RGB")
    for name, image in {
        "two-tone.tif": Image.fromarray(~ink),
        "colour.jpg": colour,
        "colour.png": colour,
    }.items():
        image.save(folder / name)
        peak = megabytes(folder / name, 1, "--report", folder / "report.html")
        print(f"A4 at 300 dpi, {name}, with a report: {peak:.0f} MB. The limit is 400.")


def seconds(page: np.ndarray | Image.Image) -> float:
    def once() -> float:
        start = time.process_time()
        assert glyphrank.score_pages(page)[0]["score"]
        return time.process_time() - start

    return min(once() for _ in range(REPEATS))


def specked(count: int) -> np.ndarray:
    ink = sheet(*A4).copy()
    rows, columns = np.random.default_rng(0).integers(0, np.array(A4) - 1, (count, 2)).T
    for down, across in np.ndindex(2, 2):
        ink[rows + down, columns + across] = True
    return ink


def ten_times() -> None:
    small = grey(sheet(2048, 1200))
    finer = small.resize(np.rint(np.array(small.size) * 10**0.5).astype(int).tolist())
    pairs = {
        "pixels, as more text": (small, grey(sheet(5120, 4800))),
        "pixels, as a finer scan": (small, finer),
        "specks, from 10,000 on A4": (specked(10_000), specked(100_000)),
    }
    for name, pages in pairs.items():
        less, more = map(seconds, pages)
        print(f"Ten times the {name}: {less:.2f} and {more:.2f} s of CPU time, {more / less:.1f} times.")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        one_page(Path(folder))
        ten_times()
        many_pages(Path(folder))


if __name__ == "__main__":
    main()
