"""The decoders behind `imaging.pages`."""

import threading
from typing import NamedTuple, Protocol

import numpy as np
from PIL import Image

Resolution = tuple[float, float]  # dots an inch, across and down

PDFIUM_LOCK = threading.RLock()  # PDFium is not thread-safe


class Raster(NamedTuple):
    """An upright page whose pixels need not be square."""

    pixels: np.ndarray  # booleans with ink true, or 8-bit grey with 0 black
    resolution: Resolution | None = None


class Reader(Protocol):
    count: int

    def read(self, index: int) -> Raster: ...

    def picture(self, index: int, most_pixels: int) -> Image.Image:
        """Upright and with square pixels, in the file's own colours."""

    def close(self) -> None: ...
