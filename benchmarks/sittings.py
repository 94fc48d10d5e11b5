"""Who is excluded from a study of conditions, with simulated volunteers in real sittings."""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from glyphrank import installation
from ranking.methods.simulated import Volunteer

# Points between the conditions on average, and within one from scene to scene.
DESIGNS = {"far apart": (1.5, 0.8), "equal on average": (0, 0.8)}
CAREFUL, RANDOM = 15, 5  # in a study, beside one who always says "left" and one who always says "same"


def one_study(subject, scenes, spreads, rng):
    """By kind of volunteer, whether each was excluded once the worker has judged them."""
    from ranking.labelling import joint_labels
    from ranking.models import Session
    from tests.conditions import NAMES, make_conditions, sit

    study = make_conditions(f"trial-{rng.integers(2**40)}", scenes, subject=subject)
    usual, own = dict(zip(NAMES, rng.normal(0, spreads[0], len(NAMES)), strict=True)), {}

    def sitting(volunteer):
        taste = dict(zip(NAMES, rng.normal(0, 0.3, len(NAMES)), strict=True))

        def quality(image):
            if not image.condition:  # a step of the ruler
                return 10 - image.position
            return (
                own.setdefault(image.pk, rng.normal(usual[image.condition], spreads[1]))
                + taste[image.condition]
            )

        return sit(study, lambda left, right: volunteer.compare(quality(left), quality(right), rng)).pk

    kinds = {
        "careful": [sitting(Volunteer()) for _ in range(CAREFUL)],
        "random": [sitting(Volunteer(kind="random")) for _ in range(RANDOM)],
        "one answer": [sit(study, lambda *_, grade=grade: grade).pk for grade in (2, 0)],
    }
    joint_labels.rebuild(study)
    return {
        kind: Session.objects.filter(pk__in=pks).values_list("excluded", flat=True)
        for kind, pks in kinds.items()
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--runs", type=int, default=4, help="studies of each design, at each number of scenes"
    )
    runs, rng = parser.parse_args().runs, np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        installation.prepare(Path(folder))
        from django.db import transaction

        print("Simulated sittings excluded by the default rules; four conditions on 4, 12 and 40 scenes")
        for subject in ("passages", "characters"):
            for name, spreads in DESIGNS.items():
                with transaction.atomic():  # which spares a write to the disk for each answer
                    found = [one_study(subject, scenes, spreads, rng) for scenes in (4, 12, 40) * runs]
                verdicts = {kind: [v for study in found for v in study[kind]] for kind in found[0]}
                shares = ", ".join(f"{kind} {np.mean(v):.1%} of {len(v)}" for kind, v in verdicts.items())
                print(
                    f"  {'passages' if subject == 'passages' else 'pictures'}, {name}: {shares}", flush=True
                )


if __name__ == "__main__":
    main()
