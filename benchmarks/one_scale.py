"""How true labels, curves and models are, and who is excluded, with simulated volunteers in real sessions."""

import argparse
import tempfile
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from glyphrank import installation

RATERS = (3, 5, 10, 30)


@contextmanager
def undone():
    """Every run starts from a new installation, and writes nothing to the disk."""
    from django.db import transaction

    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def labels(runs, rng):
    from benchmarks import true_curves as t
    from ranking.methods.simulated import Volunteer

    def accepting(rng):
        return replace(Volunteer.with_habits(rng), accepts=1.0)

    print(f"Labels, every proposal accepted: mean error (intervals that hold the truth) at {RATERS} raters")
    for name, curves in t.CURVES.items():
        found = []
        for _ in range(runs):
            with undone():
                truth = t.qualities(study := t.ranged_study("ranges"), curves)
                for more in np.diff([0, *RATERS]):
                    t.rank(study, truth, more, rng, accepting)
                    found.append(t.label_figures(study, truth))
        means = np.reshape(found, (runs, -1, 2)).mean(axis=0)
        print(f"  {name:9}", *(f"{error:.2f} ({held:.0%})" for error, held in means), flush=True)


def curves(runs, rng):
    from benchmarks import true_curves as t
    from ranking.methods.simulated import Volunteer
    from ranking.models import Study
    from scoring.runs import training_curves

    def fitted(slug, true, rounds, volunteer):
        with undone():
            study = Study.objects.get(slug=slug)
            t.rank(study, t.qualities(study, true), rounds, rng, volunteer)
            return training_curves.fit(include_simulated=True)

    print(
        "Curves after one session of calibrate: error broken, filled; band broken, filled; share determined"
    )
    for name, true in t.CURVES.items():
        fits = [fitted("calibrate", true, 1, Volunteer.with_habits) for _ in range(5 * runs)]
        counted = [fit for fit in fits if fit.widths]
        errors = [[t.curve_error(curve, true, kind) for kind, curve in fit.curves.items()] for fit in fits]
        figures = [*np.mean(errors, axis=0), *np.mean([list(fit.widths.values()) for fit in counted], axis=0)]
        print(
            f"  {name:9}",
            *(f"{x:.2f}" for x in figures),
            f"{np.mean([f.determined for f in fits]):.0%}",
            flush=True,
        )
    print("Careless sessions only, with the rules of exclusion off: runs in which the curves were determined")
    for name, volunteer in {"always same": t.Constant(accepts=1), "random": Volunteer(kind="random")}.items():
        with undone():
            Study.objects.update(most_failed_checks=None)
            fits = [
                fitted(slug, t.CURVES["straight"], rounds, lambda _, volunteer=volunteer: volunteer)
                for slug, rounds in [("calibrate", 1), ("calibrate", 5), ("classic", 2), ("quick", 2)] * runs
            ]
        print(f"  {name:12} {sum(fit.determined for fit in fits)} of {len(fits)}", flush=True)


def models(runs, rng):
    """The end of the loop. Each figure costs a whole training run, so there is one run whatever `runs` is."""
    from benchmarks import true_curves as t
    from ranking.models import Study
    from scoring.runs import training, versions

    letters = t.unseen_letters()

    def figures(version, true):
        errors = t.model_errors(versions.load(version), true, letters)
        return [abs(np.concatenate(list(errors.values()))).mean(), *(e.mean() for e in errors.values())]

    def show(name, row):
        print(f"  {name:13}", *("{:.2f} ({:+.2f}, {:+.2f})  ".format(*found) for found in row), flush=True)

    print(
        f"Models on {len(letters)} unseen letters: mean error (bias on broken, on filled), for the starter,"
    )
    print("after one session of calibrate, and after 40 sessions of quick as well")
    rows = []
    for name, true in {**t.CURVES, "near assumed": t.NEAR_ASSUMED}.items():
        with undone():
            rows.append([figures(versions.active(), true)])
            for slug, rounds in (("calibrate", 1), ("quick", 5)):
                study = Study.objects.get(slug=slug)
                t.rank(study, t.qualities(study, true), rounds, rng)
                rows[-1].append(figures(training.train("manual", include_simulated=True), true))
        show(name, rows[-1])
    show("mean", np.mean(rows, axis=0))


def exclusion(runs, rng):
    from benchmarks import true_curves as t
    from ranking.labelling import summaries
    from ranking.methods.simulated import Volunteer
    from ranking.models import Study
    from research.synthetic_sets import add_synthetic_sets

    volunteers = {
        "careful": Volunteer.with_habits,
        "random": lambda _: Volunteer(kind="random"),
        "always same": lambda _: t.Constant(),
    }
    print("Sessions excluded by the default rules, in sets of ten:", ", ".join(volunteers))
    for source, top in (("synthetic", 0.2), ("upload", 0.8), ("upload", 0.2)):
        shares = []
        for name, volunteer in volunteers.items():
            verdicts = []
            for _ in range(1 if name == "always same" else 5 * runs):
                with undone():
                    study = Study.objects.create(slug="trial", title="Trial")
                    add_synthetic_sets(study, "e", "broken", levels=np.linspace(0, top, 20).tolist())
                    truth = t.qualities(study, t.CURVES["straight"])
                    if source == "upload":
                        study.sets.get().images.update(kind="", level=None)
                        study.sets.update(source=source)
                    t.rank(study, truth, 10, rng, volunteer)
                    summaries.rebuild_alone(study.sets.get())  # as the worker does
                    verdicts += study.sets.get().sessions.values_list("excluded", flat=True)
            shares.append(f"{np.mean(verdicts):.1%} of {len(verdicts)}")
        print(f"  {source:9} to level {top}:", ", ".join(shares), flush=True)


PARTS = {"labels": labels, "curves": curves, "models": models, "exclusion": exclusion}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--runs", type=int, default=4)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        installation.prepare(Path(folder))
        for name in options.only:
            PARTS[name](options.runs, np.random.default_rng(0))


if __name__ == "__main__":
    main()
