"""From labelled characters to a model: curves, extrapolation, the networks and the card."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from imaging.errors import InputError
from imaging.glyphs import standardize
from scoring.characters.ensemble import CLASSES, FORMAT_VERSION, Model, compress, network_inputs
from scoring.characters.fitting import BROKEN, FILLED, Data, Fitter, outputs, relative_error, rescaled, table
from scoring.features import NAMES, all_features
from synthesis.calibration import Calibration
from synthesis.curves import ASSUMED, BEST, KINDS, MIN_LABELS, MIN_LEVELS, MIN_SPAN, WORST, Curve, fit_curve
from synthesis.examples import GOOD_LEVEL, as_in_sets, specimens
from synthesis.fonts import training_fonts

SAMPLES = 30_000
FEWEST_SAMPLES = 1_500  # enough for every class to appear in every fold
UNSEEN_FONTS = ("book-humanist", "typewriter-office")

_UNSEEN_SHARE = 0.1  # as many again as this share of the samples are drawn in the unseen fonts
_HIDDEN, _EPOCHS = 96, 40
# With a measured curve, so many more for each sample are drawn as in the sets that it was measured on.
_AS_IN_SETS_SHARE = 1.2
# The predictors then follow it best with twice the units and a stronger L2 penalty.
_MEASURED_HIDDEN, _MEASURED_DECAY = 192, 0.1
# Forty more fits at full size would take minutes, so the folds are cut from about as many as the paper had.
_FOLDS, _FOLD_SAMPLES, _FOLD_HIDDEN, _FOLD_EPOCHS = 10, 4_500, 48, 20
# Ranked characters are few beside the extrapolated ones, so they are repeated, within limits.
_RANKED_SHARE, _MOST_REPEATS = 0.15, 20
_BATCH = 1_000  # characters made between two reports of progress

Progress = Callable[[float, str], None]


@dataclass(frozen=True)
class LabelledGlyph:
    """A character that volunteers ranked. With no kind and level, it was cut from a real scan."""

    pixels: np.ndarray
    label: float
    origin: str = "human"
    set_key: str = ""
    kind: str | None = None
    level: float | None = None
    x_height: float | None = None
    held_out: bool = False
    tied: bool = True  # to the ruler. If not, its label compares only within its set


@dataclass(frozen=True)
class Example:
    """A synthetic character at the standard size, labelled by a curve. Its kind is one of CLASSES."""

    pixels: np.ndarray
    kind: str
    level: float
    label: float
    font: str
    character: str
    worn: bool
    as_in_sets: bool = False  # drawn as volunteers see characters. Only the predictors learn from these


def training_set(curves: Mapping[str, Curve], seed: int = 0, samples: int = SAMPLES) -> list[Example]:
    """The extrapolated characters that `train` fits, given the same curves, seed and size."""
    return list(_examples(curves, seed, samples, unseen=False))


def train(
    labels: Sequence[LabelledGlyph],
    seed: int = 0,
    progress: Progress | None = None,
    samples: int = SAMPLES,
    calibration: Calibration | None = None,
) -> Model:
    """Fit a model. `progress` gets a share and a stage, and may raise to cancel.

    The curves are those of `calibration`. Without one they follow the labels, which calibrates nothing.
    """
    from threadpoolctl import threadpool_limits

    _check(labels, seed, samples)
    # The matrices are too small to gain from threads, and one thread sums in one order.
    with threadpool_limits(1):
        return _train(labels, seed, progress or (lambda share, stage: None), samples, calibration)


def _train(
    labels: Sequence[LabelledGlyph],
    seed: int,
    progress: Progress,
    samples: int,
    calibration: Calibration | None,
) -> Model:
    progress(0.0, "Fitting the curves")
    fitted = [item for item in labels if item.tied and not item.held_out]
    points = {kind: [i for i in fitted if i.kind == kind and i.level is not None] for kind in KINDS}
    if calibration:
        # The curves hold what was said of the characters that lie on them.
        curves, fitted = calibration.curves, [item for item in fitted if item.kind not in KINDS]
    else:
        curves = {
            kind: fit_curve([i.level or 0 for i in items], [i.label for i in items]) or ASSUMED[kind]
            for kind, items in points.items()
        }

    total = samples + _count_as_in_sets(curves, samples)
    known, known_worn, in_sets = _measured(
        _examples(curves, seed, samples, False), lambda n: progress(0.4 * n / total, "Drawing characters")
    )
    unseen, worn, unseen_in_sets = _measured(
        _examples(curves, seed, max(round(_UNSEEN_SHARE * samples), FEWEST_SAMPLES // 2), True),
        lambda n: progress(0.4, "Drawing characters"),
    )
    centre = compress(known.inputs).mean(axis=0).astype(np.float32)
    spread = np.maximum(compress(known.inputs).std(axis=0), 1e-3).astype(np.float32)
    known, unseen = (
        Data(network_inputs(d.inputs, centre, spread), d.kinds, d.labels) for d in (known, unseen)
    )

    def fitter(share: float, stage: str, hidden: int = _HIDDEN, epochs: int = _EPOCHS) -> Fitter:
        return Fitter(hidden, epochs, seed, lambda: progress(share, stage))

    classifier = fitter(0.45, "Training the classifier").classifier(known[~in_sets])
    counts = dict(zip(CLASSES, np.bincount(known.kinds).tolist(), strict=True))
    predicting = fitter(0.55, "Training the predictors")
    as_seen = known[in_sets]
    if in_sets.any():
        # For the predictors, these take the place of all other characters but the worn ones.
        known, kept = known[known_worn | in_sets], worn | unseen_in_sets
        unseen, worn = unseen[kept], worn[kept]
        predicting = replace(predicting, hidden=_MEASURED_HIDDEN, predictor_decay=_MEASURED_DECAY)
    whole = known
    if fitted:
        inputs = network_inputs(
            all_features(standardize(i.pixels, i.x_height) for i in fitted), centre, spread
        )
        # Volunteers give scores and not classes, so each goes to the predictor that will be asked about it.
        ranked = Data(inputs, classifier(inputs).argmax(axis=1), np.array([item.label for item in fitted]))
        repeats = int(np.clip(_RANKED_SHARE * samples / len(fitted), 1, _MOST_REPEATS))
        whole += ranked[np.tile(np.arange(len(fitted)), repeats)]
    broken, filled = predicting.predictors(whole)
    if in_sets.any():
        # Ranked characters have their say here too, so that this cannot undo what they taught.
        as_seen += whole[np.arange(len(known.labels), len(whole.labels))]
        broken = rescaled(broken, as_seen[as_seen.kinds != FILLED])
        filled = rescaled(filled, as_seen[as_seen.kinds != BROKEN])
    mixed = fitter(0.7, "Training the mixed predictor").predictor(whole)
    found = outputs(classifier, broken, filled, mixed, unseen)

    rng = np.random.default_rng(seed)
    subset = known[rng.permutation(len(known.labels))[:_FOLD_SAMPLES]]
    folded = np.empty((len(subset.labels), found.shape[1]))
    for fold in range(_FOLDS):
        small = fitter(0.8 + 0.2 * fold / _FOLDS, "Cross-validating", _FOLD_HIDDEN, _FOLD_EPOCHS)
        out = np.arange(len(folded)) % _FOLDS == fold
        rest = subset[~out]
        folded[out] = outputs(
            small.classifier(rest), *small.predictors(rest), small.predictor(rest), subset[out]
        )

    card = _card(labels, curves, points, seed)
    if calibration:
        said = calibration.to_card()
        card |= said | {
            "curves": {k: said["curves"][k] | {"points": card["curves"][k]["points"]} for k in KINDS}
        }
        if card["counts"]["simulated"] and not calibration.simulated:
            card |= {
                "calibrated": False,
                "notes": [*said["notes"], _simulated_note(card["counts"]["simulated"])],
            }
    card["counts"]["extrapolated"] = counts
    model = Model(card, centre, spread, classifier, broken, filled)
    card["errors"] = {
        "cross_validation": table(subset, folded),
        "unseen_font": table(unseen[~worn], found[~worn]),
        "unseen_font_worn": table(unseen[worn], found[worn]),
        **{group: _label_errors(model, items) for group, items in _groups(labels).items()},
    }
    progress(1.0, "Done")
    return model


def _check(labels: Sequence[LabelledGlyph], seed: int, samples: int) -> None:
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    if samples < FEWEST_SAMPLES:
        raise InputError(f"Training needs at least {FEWEST_SAMPLES} samples, not {samples}.")
    for item in labels:
        if not WORST <= item.label <= BEST:
            raise InputError(f"A label must be from 1 to 10, but set {item.set_key} has {item.label}.")
        if item.level is not None and not 0 <= item.level <= 1:
            raise InputError(f"A level must be from 0 to 1, but set {item.set_key} has {item.level}.")
        if not item.pixels.any():
            raise InputError(f"An image of set {item.set_key} has no ink.")


def _count_as_in_sets(curves: Mapping[str, Curve], samples: int) -> int:
    """None for assumed curves, which no set has measured."""
    return 0 if all(curve.assumed for curve in curves.values()) else round(_AS_IN_SETS_SHARE * samples)


def _examples(curves: Mapping[str, Curve], seed: int, samples: int, unseen: bool) -> Iterator[Example]:
    fonts = [font for name, font in training_fonts().items() if (name in UNSEEN_FONTS) == unseen]
    rng = np.random.default_rng([seed, unseen])
    sources = [specimens(fonts, samples, rng)]
    if more := _count_as_in_sets(curves, samples):
        sources.append(as_in_sets(fonts, more, rng))
    for in_sets, source in enumerate(sources):
        for item in source:
            kind = "good" if item.level < GOOD_LEVEL else item.damage
            label = float(curves[item.damage](item.level))
            yield Example(
                item.pixels, kind, item.level, label, item.font, item.character, item.worn, bool(in_sets)
            )


def _measured(
    examples: Iterator[Example], report: Callable[[int], None]
) -> tuple[Data, np.ndarray, np.ndarray]:
    """The examples' raw features, classes and labels; which are worn; and which are drawn as in sets."""
    made: list[Example] = []
    while batch := list(islice(examples, _BATCH)):
        made += batch
        report(len(made))
    kinds = np.array([CLASSES.index(item.kind) for item in made])
    data = Data(all_features(item.pixels for item in made), kinds, np.array([item.label for item in made]))
    return data, np.array([item.worn for item in made]), np.array([item.as_in_sets for item in made])


def _groups(labels: Sequence[LabelledGlyph]) -> dict[str, list[LabelledGlyph]]:
    """Real characters count as the paper's test only where people, not simulations, ranked them."""
    labels = [item for item in labels if item.tied]
    human = [item for item in labels if item.origin == "human"]
    return {
        "human": human,
        "simulated": [item for item in labels if item.origin != "human"],
        "real": [item for item in human if item.kind is None],
    }


def _scores(model: Model, labels: Sequence[LabelledGlyph]) -> np.ndarray:
    return model.score_glyphs([item.pixels for item in labels], [item.x_height for item in labels]).scores


def _label_errors(model: Model, labels: Sequence[LabelledGlyph]) -> dict[str, Any] | None:
    from scipy.stats import spearmanr

    if not labels:
        return None
    held_out = [item for item in labels if item.held_out]
    measured = held_out or labels
    truth, scores = np.array([item.label for item in measured]), _scores(model, measured)
    varied = np.ptp(truth) > 0 and np.ptp(scores) > 0
    return {
        "count": len(measured),
        "rae": round(relative_error(truth, scores), 4),
        "spearman": round(float(spearmanr(truth, scores).statistic), 4) if varied else None,
        "held_out": bool(held_out),
    }


def _simulated_note(labels: int) -> str:
    return f"{labels} labels are from simulated volunteers, who calibrate nothing."


def _card(
    labels: Sequence[LabelledGlyph],
    curves: Mapping[str, Curve],
    points: Mapping[str, Sequence[LabelledGlyph]],
    seed: int,
) -> dict[str, Any]:
    notes = [
        f"The {kind} curve is assumed. It has {len(points[kind])} labels, and a fit needs {MIN_LABELS} "
        f"at {MIN_LEVELS} or more levels that span {MIN_SPAN}."
        for kind, curve in curves.items()
        if curve.assumed
    ]
    origins = Counter("human" if item.origin == "human" else "simulated" for item in labels)
    if origins["simulated"]:
        notes.append(_simulated_note(origins["simulated"]))
    return {
        "format_version": FORMAT_VERSION,
        "name": "trained",
        "calibrated": False,
        "evidence": dict.fromkeys(["people", "answers", "edited_scores", "simulated"], 0),
        "seed": seed,
        "good_level": GOOD_LEVEL,
        "features": list(NAMES),
        "fonts": {
            "training": [name for name in training_fonts() if name not in UNSEEN_FONTS],
            "unseen": list(UNSEEN_FONTS),
        },
        "curves": {
            kind: curve.to_dict()
            | {
                "points": [
                    {"level": float(i.level or 0), "label": float(i.label), "origin": i.origin}
                    for i in points[kind]
                ]
            }
            for kind, curve in curves.items()
        },
        "counts": {
            "human": origins["human"],
            "simulated": origins["simulated"],
            "real": sum(item.kind is None for item in labels),
            "held_out": sum(item.held_out for item in labels),
        },
        "notes": notes or ["The curves were fitted to labels. Only people's answers calibrate a model."],
    }
