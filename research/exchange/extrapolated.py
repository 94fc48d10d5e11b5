"""The synthetic characters that the active model's curves label."""

from collections.abc import Iterator
from typing import Any

from imaging.errors import InputError
from imaging.glyphs import X_HEIGHT
from ranking.models import ImageSet, Origin
from ranking.sets import to_png
from research.exchange import layout, records
from scoring.characters import learning
from scoring.runs import versions
from synthesis.curves import Curve

_A_FOLDER = 1000  # images; file managers crawl on many more


def card(include_simulated: bool) -> dict[str, Any]:
    """The active model's card, unless its curves would bring in simulated data that was not asked for."""
    found = versions.active().card
    origins = {point["origin"] for curve in found["curves"].values() for point in curve["points"]}
    simulated = Origin.SIMULATED in origins or found.get("evidence", {}).get("simulated")
    if simulated and not include_simulated:
        raise InputError(
            f"The curves of the active model, {found['name']}, were fitted to simulated labels. "
            "To export its extrapolated set, include the simulated data too (--include-simulated), or "
            "activate another model."
        )
    return found


def batches(model: dict[str, Any]) -> Iterator[list[tuple[bytes, records.Row]]]:
    """Each image's file and row, a folder at a time."""
    curves = {kind: Curve.from_dict(curve) for kind, curve in model["curves"].items()}
    examples = learning.training_set(curves, model["seed"], sum(model["counts"]["extrapolated"].values()))
    shared = {"set": layout.EXTRAPOLATED, "origin": layout.EXTRAPOLATED, "raters": 0, "removed": 0}
    shared |= {"source": ImageSet.Source.SYNTHETIC.value, "x_height": float(X_HEIGHT)}
    for folder, start in enumerate(range(0, len(examples), _A_FOLDER), 1):
        part, batch = examples[start : start + _A_FOLDER], []
        measured = records.features([example.pixels for example in part])
        for number, (example, row) in enumerate(zip(part, measured, strict=True), start + 1):
            row |= {key: getattr(example, key) for key in ("kind", "font", "character")}
            row |= {
                "level": float(example.level),
                "score": float(example.label),
                "name": f"image-{number:05}",
            }
            row["file_name"] = f"images/{layout.EXTRAPOLATED}/{folder:02}/{number:05}.png"
            batch.append((to_png(example.pixels), row | shared))
        yield batch
