"""A simulated volunteer, for benchmarks and demonstrations. Qualities are on the scale of 1 to 10."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ranking.methods.rescoring import BEST_SCORE, WORST_SCORE

# People's habits, as guessed: nobody has measured them on our characters.
ACCEPTING_SHARE = 0.8  # of volunteers accept nearly every proposal, and the others half
TASTE_SHARE = 0.3  # of volunteers have a taste of their own
TASTE = 0.6  # points
OTHER_LETTER = 1.2


def draw_qualities(size: int, rng: np.random.Generator) -> np.ndarray:
    """True qualities, uniform over the scale."""
    return rng.uniform(WORST_SCORE, BEST_SCORE, size)


@dataclass(frozen=True)
class Volunteer:
    noise: float = 1.4  # standard deviation of a perceived difference, in score points
    same_under: float = 0.5
    slightly_under: float = 2.0  # equal to `same_under` for someone who never says "slightly"
    kind: Literal["careful", "random", "reversed"] = "careful"
    accepts: float = 0.0  # the chance of leaving a proposed score as it is
    taste: float = 0.0  # in points: the standard deviation of their own view of a middling quality
    other_letter: float = 1.0  # how many times as noisy the comparison of two different letters is

    @classmethod
    def with_habits(cls, rng: np.random.Generator) -> "Volunteer":
        """One of a crowd in which most accept most proposals, and some have a taste of their own."""
        accepts = 0.95 if rng.random() < ACCEPTING_SHARE else 0.5
        return cls(accepts=accepts, taste=TASTE * (rng.random() < TASTE_SHARE), other_letter=OTHER_LETTER)

    def view(self, qualities: np.ndarray, kinds: Sequence[str], rng: np.random.Generator) -> np.ndarray:
        """The qualities to this volunteer, who minds each kind of damage, and each image, more or less.

        Taste fades towards the ends of the scale: everybody agrees on what is clean and what is ruined.
        """
        names, kind = np.unique(kinds, return_inverse=True)
        liking = (rng.normal(size=len(names))[kind] + rng.normal(size=len(kind))) / 2**0.5
        middling = (
            (BEST_SCORE - qualities) * (qualities - WORST_SCORE) / ((BEST_SCORE - WORST_SCORE) / 2) ** 2
        )
        return qualities + self.taste * middling * liking

    def review(self, proposed: int, quality: float, rng: np.random.Generator) -> int:
        """The score that an image has once the volunteer has looked over the proposal."""
        return proposed if rng.random() < self.accepts else self.score(quality, rng)

    def compare(self, left: float, right: float, rng: np.random.Generator, unlike: bool = False) -> int:
        """The grade given to two images of these qualities, positive when the left seems better."""
        if self.kind == "random":
            return int(rng.integers(-2, 3))
        seen = left - right + rng.normal(0, self.noise * (self.other_letter if unlike else 1))
        strength = int(abs(seen) >= self.same_under) + int(abs(seen) >= self.slightly_under)
        return strength if (seen > 0) == (self.kind == "careful") else -strength

    def score(self, quality: float, rng: np.random.Generator) -> int:
        """The whole score given to one image, which carries half the variance of a difference."""
        if self.kind == "random":
            return int(rng.integers(WORST_SCORE, BEST_SCORE + 1))
        seen = min(max(round(quality + rng.normal(0, self.noise / 2**0.5)), WORST_SCORE), BEST_SCORE)
        return seen if self.kind == "careful" else WORST_SCORE + BEST_SCORE - seen
