"""Simulated studies of conditions. Qualities are in points of the scale from 1 to 10."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ranking.methods.simulated import Volunteer
from ranking.statistics.links import NOISE

VOLUNTEER = Volunteer()


@dataclass(frozen=True)
class Study:
    qualities: Sequence[float] = (0, 0, 0, 0)  # of the conditions, on average over all scenes
    scenes: int = 12
    raters: int = 15
    answers_each: int = 48
    scene_spread: float | Sequence[float] = 0.8  # standard deviations, of all conditions or of each
    taste: float | Sequence[float] = 0.3
    missing: float = 0.0  # the share of scenes that lack one condition
    two_way: bool = False

    @property
    def jod(self) -> float:
        """The points of one JOD. A person drawn at random brings their taste as well as their noise."""
        return float(np.sqrt(VOLUNTEER.noise**2 + 2 * np.mean(np.square(self.taste))) / NOISE)

    def answers(self, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
        """Observers, scenes, left and right conditions and grades. All pairs are asked equally often."""
        size, count = len(self.qualities), self.raters * self.answers_each
        values = self.qualities + rng.normal(size=(self.scenes, size)) * self.scene_spread
        tastes = rng.normal(size=(self.raters, size)) * self.taste
        lacks = np.where(rng.random(self.scenes) < self.missing, rng.integers(size, size=self.scenes), -1)
        first, second = np.triu_indices(size, 1)
        questions = np.argwhere((first != lacks[:, None]) & (second != lacks[:, None]))
        rounds = [rng.permutation(len(questions)) for _ in range(count // len(questions) + 1)]
        scene, pair = questions[np.concatenate(rounds)[:count]].T
        observer = np.arange(count) // self.answers_each
        left, right = rng.permuted([first[pair], second[pair]], axis=0)
        seen = values[scene, left] - values[scene, right] + tastes[observer, left] - tastes[observer, right]
        seen += rng.normal(0, VOLUNTEER.noise, count)
        strength = np.digitize(abs(seen), [VOLUNTEER.same_under, VOLUNTEER.slightly_under])
        return observer, scene, left, right, np.sign(seen) * (1 if self.two_way else strength)
