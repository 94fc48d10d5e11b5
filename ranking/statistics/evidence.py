"""What volunteers said about some images, as the fits across sets take it."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Evidence:
    """Two tables of whole numbers. Raters and images are numbered from 0."""

    # A row an answer: rater, left image, right image, grade (positive if the left is better), and
    # 1 if the two show different letters, which are harder to compare.
    answers: np.ndarray
    # A row a score that a volunteer edited: rater, image, score.
    scores: np.ndarray

    @classmethod
    def of(cls, answers: object, scores: object = ()) -> "Evidence":
        return cls(np.array(answers, np.intp).reshape(-1, 5), np.array(scores, np.intp).reshape(-1, 3))

    @property
    def raters(self) -> np.ndarray:
        return np.union1d(self.answers[:, 0], self.scores[:, 0])
