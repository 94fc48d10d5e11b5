"""A simulated volunteer, for benchmarks and demonstrations. Qualities are on the scale of 1 to 10."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ranking.methods.rescoring import BEST_SCORE, WORST_SCORE


def draw_qualities(size: int, rng: np.random.Generator) -> np.ndarray:
    """True qualities, uniform over the scale."""
    return rng.uniform(WORST_SCORE, BEST_SCORE, size)


@dataclass(frozen=True)
class Volunteer:
    noise: float = 1.4  # standard deviation of a perceived difference, in score points
    same_under: float = 0.5
    slightly_under: float = 2.0  # equal to `same_under` for someone who never says "slightly"
    kind: Literal["careful", "random", "reversed"] = "careful"

    def compare(self, left: float, right: float, rng: np.random.Generator) -> int:
        """The grade given to two images of these qualities, positive when the left seems better."""
        if self.kind == "random":
            return int(rng.integers(-2, 3))
        seen = left - right + rng.normal(0, self.noise)
        strength = int(abs(seen) >= self.same_under) + int(abs(seen) >= self.slightly_under)
        return strength if (seen > 0) == (self.kind == "careful") else -strength

    def score(self, quality: float, rng: np.random.Generator) -> int:
        """The whole score given to one image, which carries half the variance of a difference."""
        if self.kind == "random":
            return int(rng.integers(WORST_SCORE, BEST_SCORE + 1))
        seen = min(max(round(quality + rng.normal(0, self.noise / 2**0.5)), WORST_SCORE), BEST_SCORE)
        return seen if self.kind == "careful" else WORST_SCORE + BEST_SCORE - seen
