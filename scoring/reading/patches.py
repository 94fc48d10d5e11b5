"""Small grey pictures of characters with their neighbours' edges, as an OCR engine would see them."""

import cv2
import numpy as np

from imaging.geometry import reduce

X_HEIGHT = 10  # px in a patch: the least at which accents and counters still show
ROWS, COLUMNS = 22, 18  # px: room for a capital with its accent, and for an m
SHIFT = 2  # px to spare on either side, for a second look

_SOFTENING = 0.45  # px in a patch: hides the pixel steps of the scan, so that its resolution matters less
_INK_QUANTILE = 0.97


def cut_patches(darkness: np.ndarray, centres: np.ndarray, x_height: float) -> np.ndarray:
    """A picture for each centre (x, y), with paper at 0 and the page's usual full ink at 1."""
    factor = 2 ** int(np.log2(max(1, x_height / X_HEIGHT)))
    step = x_height / X_HEIGHT / factor
    # Reducing has blurred the page by some of what is wanted.
    sigma = np.sqrt(max((_SOFTENING * step) ** 2 - (1 - factor**-2) / 12, 0.01))
    page = cv2.GaussianBlur(reduce(darkness, factor), (0, 0), sigma)
    xs, ys = (centres / factor - 0.5).astype(np.float32).T
    shape = ROWS, COLUMNS + 2 * SHIFT
    down, across = ((np.indices(shape).reshape(2, -1).T - np.divide(shape, 2) + 0.5) * step).T.astype(
        np.float32
    )
    patches = _sampled(page, xs[:, None] + across, ys[:, None] + down).reshape(-1, *shape)
    counts = np.bincount(patches[:, :, SHIFT:-SHIFT:3].ravel(), minlength=256).cumsum()
    paper, ink = np.searchsorted(counts, counts[-1] * np.array([0.2, _INK_QUANTILE]))
    return np.clip((patches.astype(np.float32) - float(paper)) / float(max(ink - paper, 8)), 0, 1.5)


def _sampled(page: np.ndarray, xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
    """Bilinear samples, 0 outside. OpenCV takes no side of 2**15 pixels, so a longer page is halved."""
    axis = int(np.argmax(page.shape))
    if page.shape[axis] < 2**15 - 1:
        return cv2.remap(page, xs, ys, cv2.INTER_LINEAR)
    half = page.shape[axis] // 2
    if axis:
        return np.where(
            xs < half, _sampled(page[:, : half + 1], xs, ys), _sampled(page[:, half:], xs - half, ys)
        )
    return np.where(ys < half, _sampled(page[: half + 1], xs, ys), _sampled(page[half:], xs, ys - half))
