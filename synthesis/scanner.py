"""The scanner model of Reed and Barney Smith: blur, sampling, noise and a threshold."""

from dataclasses import dataclass, replace
from statistics import NormalDist

import cv2
import numpy as np

from imaging.errors import InputError
from synthesis.degradations import check_level

MAX_BLUR = 50.0  # px: far past any scanner's, and it bounds the cost of the kernel
_MOST_SPREAD = 3  # blurs: further out, the threshold is within 0.1% of plain paper or solid ink


@dataclass(frozen=True)
class Scanner:
    """`blur` is the Gaussian's deviation in output pixels; the others are in absorbance, ink being 1."""

    blur: float = 1.0
    noise: float = 0.0
    threshold: float = 0.5

    def __post_init__(self) -> None:
        if not 0 <= self.blur <= MAX_BLUR:
            raise InputError(f"The blur must be from 0 to {MAX_BLUR:g} pixels, not {self.blur}.")
        if not 0 <= self.noise <= 1:
            raise InputError(f"The noise must be from 0 to 1, not {self.noise}.")
        if not 0 < self.threshold < 1:
            raise InputError(f"The threshold must be above 0 and below 1, not {self.threshold}.")

    @classmethod
    def at_level(cls, level: float, x_height: float, heavy: bool) -> "Scanner":
        """One path through the settings, from a faithful scan at level 0 to a ruinous one at 1."""
        check_level(level)
        drift = -0.33 if heavy else 0.12
        return cls(min((0.01 + 0.09 * level) * x_height, MAX_BLUR), 0.07 * level, 0.5 + drift * level)

    def spreading(self, edge_spread: float) -> "Scanner":
        """The same blur and noise, with the threshold that moves edges outward by this many pixels."""
        if not abs(edge_spread) < _MOST_SPREAD * self.blur:
            raise InputError(
                f"An edge spread of {edge_spread:g} pixels needs a blur above "
                f"{abs(edge_spread) / _MOST_SPREAD:.3g}, not {self.blur:g}."
            )
        return replace(self, threshold=NormalDist().cdf(-edge_spread / self.blur))

    @property
    def edge_spread(self) -> float:
        """How far a straight edge moves outward, in pixels. Negative when strokes grow thinner."""
        return 0.0 - self.blur * NormalDist().inv_cdf(self.threshold)

    def optics(self, template: np.ndarray, oversampling: int = 1) -> np.ndarray:
        """The blurred and sampled absorbance of a template drawn at `oversampling` times the resolution."""
        grey: np.ndarray = template.astype(np.float32)
        if self.blur:
            grey = cv2.GaussianBlur(grey, (0, 0), self.blur * oversampling, borderType=cv2.BORDER_CONSTANT)
        return grey[oversampling // 2 :: oversampling, oversampling // 2 :: oversampling]

    def sense(self, absorbance: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Add noise to the result of `optics` and threshold it."""
        return absorbance + self.noise * rng.standard_normal(absorbance.shape, np.float32) > self.threshold

    def scan(self, template: np.ndarray, rng: np.random.Generator, oversampling: int = 1) -> np.ndarray:
        """A two-tone scan, ink true, of a template of ink coverage from 0 to 1."""
        return self.sense(self.optics(template, oversampling), rng)
