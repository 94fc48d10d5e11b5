"""How far a page's score moves when the same scan comes in another form.

python -m benchmarks.invariance
"""

import io
from collections.abc import Callable, Iterator

import numpy as np
from PIL import Image

from benchmarks.scans import grey_of, scans
from imaging.pages import read_pages
from scoring.characters.ensemble import starter_model
from scoring.page import assess

LIMIT = 0.4


def jpeg(image: Image.Image) -> Image.Image:
    saved = io.BytesIO()
    image.save(saved, "JPEG", quality=90)
    return Image.open(saved)


def skewed(image: Image.Image) -> Image.Image:
    paper = int(np.percentile(np.asarray(image), 70))
    return image.rotate(4, Image.Resampling.BICUBIC, expand=True, fillcolor=paper)


def doubled(method: Image.Resampling) -> Callable[[Image.Image], Image.Image]:
    return lambda image: image.resize((2 * image.width, 2 * image.height), method)


FORMS: dict[str, Callable[[Image.Image], Image.Image]] = {
    "JPEG, quality 90": jpeg,
    "negative": lambda image: image.point(lambda tone: 255 - tone),
    "turned by 90 degrees": lambda image: image.rotate(90, expand=True),
    "turned by 180 degrees": lambda image: image.rotate(180),
    "turned by 270 degrees": lambda image: image.rotate(270, expand=True),
    "skewed by 4 degrees": skewed,
    "twice the size, Lanczos": doubled(Image.Resampling.LANCZOS),
    "twice the size, nearest": doubled(Image.Resampling.NEAREST),
}


def lossless_forms(image: Image.Image) -> Iterator[io.BytesIO]:
    deep = Image.fromarray(np.asarray(image).astype(np.uint16) * 257)
    forms = [(image, kind) for kind in ("PNG", "TIFF", "BMP", "PPM", "WEBP", "JPEG2000")]
    forms += [(image.convert(mode), "PNG") for mode in ("P", "RGBA")]
    for form, kind in [*forms, (image.convert("CMYK"), "TIFF"), (deep, "TIFF")]:
        saved = io.BytesIO()
        form.save(saved, kind, lossless=True, method=0)
        yield saved


def main() -> None:
    pages = scans()
    spreads = []
    for scan in pages[::20]:
        files = lossless_forms(Image.fromarray(grey_of(scan.pixels())))
        forms = [scan.pixels(), *(next(read_pages(file)).pixels for file in files)]
        spreads.append(np.ptp([assess(pixels, starter_model()).score for pixels in forms]))
    print(f"{len(spreads)} scans in {len(forms) - 1} lossless forms: largest change {max(spreads):.3f}")
    moves: dict[str, list[float]] = {form: [] for form in FORMS}
    for scan in pages:
        image = Image.fromarray(grey_of(scan.pixels()))
        own = assess(np.asarray(image), starter_model()).score
        for form, change in FORMS.items():
            score = assess(np.asarray(change(image)), starter_model()).score
            moves[form].append(np.inf if score is None or own is None else score - own)
    print(f"{len(pages)} scans; change of score")
    for form, signed in moves.items():
        sizes = np.abs(signed)
        beyond = [
            f"{scan.path.stem} {move:+.2f}"
            for scan, move in zip(pages, signed, strict=True)
            if abs(move) > LIMIT
        ]
        print(f"{form:24} median {np.median(sizes):.2f}  largest {sizes.max():.2f}  beyond: {len(beyond)}")
        print("".join(f"    {page}\n" for page in beyond), end="")


if __name__ == "__main__":
    main()
