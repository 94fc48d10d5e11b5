"""The one size at which characters are judged, and how pages and single characters are brought to it."""

import cv2
import numpy as np

from imaging.errors import InputError
from imaging.geometry import zoomed

X_HEIGHT = 24  # px: about that of ordinary print at 300 dpi
# A lone character on a canvas does not show its x-height. Sets are drawn to this ratio.
X_HEIGHT_PER_CANVAS = 0.45
# For a tight crop: between a letter such as x, at 1, and a capital, at 0.7.
_X_HEIGHT_PER_CROP = 0.85
# px at the standard size: rounds off pixel steps, so that the resolution of the scan matters less.
_SMOOTHING = 0.9
# A pixel is set against a stroke and the gap beside it (px), and its difference from them is about doubled.
_SURROUND, _SHARPENING = (9, 9), 1.2
# No character is more x-heights tall or wide than this.
_LARGEST = 8
# Of 255. A little under half, so that smoothing does not cut a hairline that the scan holds.
_TWO_TONE_CUT = 116


def resample(darkness: np.ndarray, zoom: float) -> np.ndarray:
    """Enlarge or reduce an 8-bit image, and smooth it."""
    return cv2.GaussianBlur(zoomed(darkness, zoom), (5, 5), _SMOOTHING)


def sharpened(darkness: np.ndarray) -> np.ndarray:
    """Raise local contrast, as the eye does, so that a grey counter is paper and a hairline is ink."""
    return cv2.addWeighted(darkness, 1 + _SHARPENING, cv2.blur(darkness, _SURROUND), -_SHARPENING, 0)


def crop(ink: np.ndarray) -> np.ndarray:
    left, top, width, height = cv2.boundingRect(np.ascontiguousarray(ink).view(np.uint8))
    return ink[top : top + height, left : left + width]


def guessed_x_height(glyph: np.ndarray) -> float:
    on_canvas = len(crop(glyph)) < len(glyph)
    return len(glyph) * (X_HEIGHT_PER_CANVAS if on_canvas else _X_HEIGHT_PER_CROP)


def standardize(glyph: np.ndarray, x_height: float | None = None) -> np.ndarray:
    """Crop a character and bring it to the standard size. One that is at that size is only cropped."""
    glyph = np.asarray(glyph, bool)
    if glyph.ndim != 2 or not glyph.any():
        raise InputError("The image has no ink, so there is no character to judge.")
    tight = crop(glyph)
    if x_height is None:
        x_height = guessed_x_height(glyph)
    if not 0 < x_height < np.inf:
        raise InputError(f"An x-height must be above 0, not {x_height}.")
    zoom = min(X_HEIGHT / x_height, _LARGEST * X_HEIGHT / max(tight.shape))
    if zoom == 1:
        return tight
    margin = (int(2 / zoom) + 2,) * 4
    darkness = resample(cv2.copyMakeBorder(tight * np.uint8(255), *margin, cv2.BORDER_CONSTANT), zoom)
    darkness = sharpened(darkness)
    return crop(darkness >= min(_TWO_TONE_CUT + 1, darkness.max()))
