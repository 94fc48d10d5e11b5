"""The analyses of Obafemi-Ajayi and Agam (2012), on one study's data."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from django.conf import settings
from django.db import transaction

from ranking.errors import Conflict
from ranking.labelling import joint_labels
from ranking.labelling.labels import ratings_of, settle
from ranking.models import Label, Origin, Session, Study
from research import feature_analyses
from research.models import Analysis
from scoring.characters import learning
from scoring.characters.fitting import relative_error
from scoring.characters.learning import LabelledGlyph
from scoring.models import ModelVersion
from scoring.runs import training_labels, versions
from scoring.runs.charts import MEDIA_TYPES, Chart, curves_chart
from synthesis.curves import ASSUMED, KINDS, Curve, fit_curve

TITLES = {
    "spread": "The spread of scores (Fig. 6)",
    "curves": "Score against level (Fig. 7)",
    "features": "Each single feature's error (Table I)",
    "histograms": "The best features on good and poor characters (Fig. 8)",
    "model": "The volunteers' scores against the model's (Fig. 9)",
}
SPREAD_BIN = 0.25  # points on the scale of 1 to 10
# The paper's training set had about this many characters.
EXTRAPOLATED = 4200
LEAST_REAL = 20


def spread_chart(study: Study, origin: str) -> Chart | None:
    """Each image's standard deviation over its raters, before any score is dropped."""
    spreads: dict[str, list[float]] = {}
    for image_set in study.sets.only("source", "study"):
        ratings = ratings_of(image_set.sessions.filter(Session.counting(origin)))
        if len(np.unique(ratings.sessions)) > 1:
            by_image = (ratings.scores[ratings.positions == n] for n in np.unique(ratings.positions))
            spreads.setdefault(image_set.source, []).extend(scores.std(ddof=1) for scores in by_image)
    if not spreads:
        return None
    edges = np.arange(0, max(map(max, spreads.values())) + 2 * SPREAD_BIN, SPREAD_BIN)
    shares = {source: np.histogram(values, edges)[0] / len(values) for source, values in spreads.items()}

    def draw(panels: Sequence[Any]) -> None:
        for source, values in shares.items():
            panels[0].stairs(values, edges, label=f"{source} sets, {origin} scores", linewidth=1.6)
        panels[0].set(xlabel="Standard deviation of an image's scores (points)", ylabel="Share of images")
        panels[0].margins(y=0.3)  # room for the legend
        panels[0].legend(loc="upper right")

    rows = [
        {"origin": origin, "source": source, "low": low, "high": low + SPREAD_BIN, "share": share}
        for source, values in shares.items()
        for low, share in zip(edges.tolist(), values.tolist(), strict=False)
    ]
    return Chart(rows, draw, inches=(6, 3.3))


def model_chart(glyphs: Sequence[LabelledGlyph], names: Sequence[tuple[str, str]], origin: str) -> Chart:
    model = versions.load(versions.active())
    labels = np.array([glyph.label for glyph in glyphs])
    scores = model.score_glyphs([g.pixels for g in glyphs], [g.x_height for g in glyphs]).scores
    real = np.array([glyph.kind is None for glyph in glyphs])
    name = f"{model.name}{'' if model.calibrated else ', uncalibrated'}"

    def draw(panels: Sequence[Any]) -> None:
        panels[0].plot([1, 10], [1, 10], color="#999999", linewidth=1)
        for title, chosen in (("synthetic", ~real), ("real", real)):
            if chosen.any():
                legend = f"{title}, RAE {relative_error(labels[chosen], scores[chosen]):.2f}"
                panels[0].plot(labels[chosen], scores[chosen], "o", markersize=3.5, alpha=0.7, label=legend)
        panels[0].set(xlabel=f"Label, {origin} (1 to 10)", ylabel=f"Score of {name} (1 to 10)")
        panels[0].legend()

    rows = [
        {"set": where[0], "image": where[1], "origin": origin, "label": label, "model": name, "score": score}
        for where, label, score in zip(names, labels.tolist(), scores.tolist(), strict=True)
    ]
    return Chart(rows, draw, inches=(4.8, 4.2))


def _charts(study: Study, origin: str, progress: Callable[[float, str], None]) -> Iterator[tuple[str, Chart]]:
    if spread := spread_chart(study, origin):
        yield "spread", spread
    labels = list(training_labels.of_characters().filter(image__image_set__study=study, origin=origin))
    glyphs = training_labels.as_glyphs(labels)

    curves: dict[str, Curve] = {}
    entries = {}
    for kind in KINDS:
        points = [{"level": g.level, "label": g.label, "origin": origin} for g in glyphs if g.kind == kind]
        if points:
            curve = fit_curve(*np.transpose([(point["level"], point["label"]) for point in points]))
            entries[kind] = (curve or ASSUMED[kind]).to_dict() | {"points": points}
            curves |= {kind: curve} if curve else {}
    if entries:
        yield "curves", curves_chart(entries)

    groups: dict[str, Sequence[Any]] = {}
    if curves:
        progress(0.1, "Drawing characters")
        samples = min(EXTRAPOLATED, settings.TRAINING_SAMPLES or EXTRAPOLATED)
        examples = learning.training_set(ASSUMED | curves, 0, samples)
        for kind in curves:
            name = f"{kind}, extrapolated from {origin} labels"
            groups[name] = [example for example in examples if example.kind in (kind, "good")]
    if len(real := [glyph for glyph in glyphs if glyph.kind is None]) >= LEAST_REAL:
        groups[f"real, {origin} labels"] = real
    if groups:
        table = feature_analyses.measure(groups, lambda share: progress(0.2 + 0.7 * share, "Trying features"))
        yield "features", feature_analyses.errors_chart(table)
        yield "histograms", feature_analyses.histograms_chart(table)
    if glyphs:
        names = [(label.image.image_set.name, label.image.name) for label in labels]
        yield "model", model_chart(glyphs, names, origin)


def data_digest(study: Study, origin: str) -> str:
    """Changes with whatever the analyses show: the sessions that count, the labels and the active model."""
    sessions = Session.objects.filter(Session.counting(origin), image_set__study=study)
    scores = Label.objects.filter(image__image_set__study=study, origin=origin).values_list("image", "score")
    model = ModelVersion.objects.filter(active=True).values_list("number", flat=True).first()
    data = sorted(sessions.values_list("pk", flat=True)), sorted(scores), model
    return hashlib.sha256(repr(data).encode()).hexdigest()


def _draw(study: Study, origin: str, progress: Callable[[float, str], None]) -> list[Analysis]:
    # Labels that wait for a worker may still hold the answers of someone who has withdrawn.
    joint_labels.settle(study)
    for set_id in study.sets.values_list("pk", flat=True):
        settle(set_id)
    fields = {"study": study, "origin": origin, "data_digest": data_digest(study, origin)}
    return [
        Analysis(name=name, **fields, **{kind: chart.render(kind) for kind in MEDIA_TYPES})
        for name, chart in _charts(study, origin, progress)
    ]


def analyse(study: Study, origin: str, progress: Callable[[float, str], None]) -> None:
    """Draw those analyses that the study has data for, in place of the earlier ones."""
    sessions = Session.objects.filter(image_set__study=study, origin=origin).values_list("pk", flat=True)
    while True:  # again if a volunteer withdraws during the drawing
        before = set(sessions.all())
        if not (drawn := _draw(study, origin, progress)):
            raise Conflict(f"There are too few {origin} scores to analyse yet.")
        with transaction.atomic():
            # A withdrawal holds its sets' locks, so it either shows below or deletes these afterwards.
            list(study.sets.select_for_update(no_key=True).order_by("pk").values("pk"))
            if before <= set(sessions.all()):
                study.analyses.filter(origin=origin).delete()
                Analysis.objects.bulk_create(drawn)
                return


def on_withdrawn(study: Study, **_: Any) -> None:
    study.analyses.filter(origin=Origin.HUMAN).delete()
