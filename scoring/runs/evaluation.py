"""The held-out evidence on which every version is judged: people's pair answers, and labels on the ruler."""

import base64
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from imaging.errors import InputError
from imaging.glyphs import standardize
from ranking.models import Origin
from ranking.sets import ink_of
from scoring.characters import samples
from scoring.characters.ensemble import Model
from scoring.characters.fitting import relative_error
from scoring.characters.learning import LabelledGlyph
from scoring.features import all_features
from scoring.models import Approval, ModelVersion
from scoring.runs import training_labels, versions

LEAST_ANSWERS = 100  # a share of so many is good to about ±8 in a hundred
LEAST_LABELS = 15  # those of four drawn sets, or of one set of real characters
# In standard deviations. Two models that are as good as each other still differ on some pairs by chance.
_CHANCE = 2.0
# Of the active model's margin over 50%. A model that follows a flatter curve tells close pairs apart a
# little less well, however true its scores are, and that alone must not keep it out of service.
_TOLERATED = 0.2


class Result(NamedTuple):
    answers_right: float | None  # the share of the answers that it orders as the volunteer did
    rae: float | None


def variance_by_image(pairs: np.ndarray, values: np.ndarray) -> float:
    """Of the sum of a value for each pair, each with a mean of zero.

    A model that misjudges one image loses all its answers at once, so pairs with one image vary together.
    """
    by_image = np.bincount(np.unique(pairs, return_inverse=True)[1].ravel(), np.repeat(values, 2))
    return float(max(by_image @ by_image - values @ values, values @ values))


def beyond_chance(pairs: np.ndarray, lost: np.ndarray) -> bool:
    """Whether a model that loses so many answers on each pair is worse by more than chance explains."""
    return bool(lost.sum() > _CHANCE * np.sqrt(variance_by_image(pairs, lost)))


@dataclass(frozen=True)
class Exam:
    name: str
    labels: list[LabelledGlyph]
    images: list[list[Any]]  # as `Approval` has them
    pairs: list[list[int]]

    @property
    def answers(self) -> int:
        return sum(count for _, _, count in self.pairs)

    @property
    def missing(self) -> str:
        """How much more it takes to judge a model; empty if there is enough."""
        lacks = {
            "pair answers": LEAST_ANSWERS - self.answers,
            "labels tied to the ruler": LEAST_LABELS - len(self.labels),
        }
        return " and ".join(f"{count} more {self.name} {what}" for what, count in lacks.items() if count > 0)

    @cached_property
    def _pair_features(self) -> np.ndarray:
        return all_features(standardize(ink_of(base64.b64decode(png)), size) for png, size in self.images)

    @cached_property
    def _label_features(self) -> np.ndarray:
        return all_features(standardize(label.pixels, label.x_height) for label in self.labels)

    def _right(self, model: Model) -> np.ndarray:
        """For each pair, the answers that the model orders rightly. A tie gets half of them."""
        better, worse, counts = np.array(self.pairs).T
        scores = model.score_features(self._pair_features).scores
        return counts * (1 + np.sign(scores[better] - scores[worse])) / 2

    def result(self, model: Model) -> Result:
        rae = None
        if self.labels:
            truth = np.array([label.label for label in self.labels])
            rae = relative_error(truth, model.score_features(self._label_features).scores)
        return Result(float(self._right(model).sum() / self.answers) if self.pairs else None, rae)

    def orders_worse(self, candidate: Model, current: Model) -> bool:
        """Whether the candidate orders fewer answers rightly, by more than chance and than is tolerated."""
        lost = (right := self._right(current)) - self._right(candidate)
        if lost.sum() <= _TOLERATED * (right.sum() - self.answers / 2):
            return False
        return beyond_chance(np.array(self.pairs)[:, :2], lost)


def held_out(origin: str = Origin.HUMAN, least_raters: int = 0) -> Exam:
    """The evidence as it is now."""
    labels = training_labels.held_out_labels(origin).filter(raters__gte=least_raters)
    name = "held-out" if origin == Origin.HUMAN else f"held-out {origin}"
    return Exam(
        name, training_labels.as_glyphs(labels), *training_labels.held_out_pairs(origin, least_raters)
    )


def approved() -> Exam | None:
    """What an admin froze. Labels approved under 0.1.0 are not on the ruler's scale, and test nothing."""
    row = Approval.objects.first()
    return Exam("approved", training_labels.approved(), row.images, row.pairs) if row else None


def current() -> Exam:
    return approved() or held_out()


def results(shown: Iterable[ModelVersion], exam: Exam) -> list[dict[str, Any]]:
    """For each version: how it does on the exam, and how it scores clean letters."""
    return [_result(version, exam) for version in shown]


def _result(version: ModelVersion, exam: Exam) -> dict[str, Any]:
    try:
        model = versions.load(version)
    except InputError:  # one damaged file must not hide the other versions
        return dict.fromkeys([*Result._fields, "clean"])
    return exam.result(model)._asdict() | {"clean": samples.clean_score(model)}
