"""How well a site learns its volunteers' taste in passages, with simulated volunteers in real sessions.

python -m benchmarks.learning_taste

The documents that may be fitted on are split in two. Each half in turn is the test: the network is fitted
without it, and volunteers rank passages of the other half only.
"""

import argparse
import tempfile
import time
import uuid
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
from scipy.stats import spearmanr

from benchmarks.one_scale import undone
from benchmarks.scans import FOLDER
from glyphrank import installation
from ranking.methods.answers import GRADES
from ranking.methods.simulated import Volunteer
from scoring.appearance.examples import FIT_SOURCES, labelled_passages, training_examples
from scoring.appearance.fitting import fit

DATA = FOLDER.parent
SETS = 6  # of 12 passages, and 50 questions each
CLEAR = 1  # points between the two passages of a clear pair


def make_study(slug, passages, groups, ratings):
    """A set for each group of indices into the labelled passages."""
    from ranking.models import Study
    from ranking.sets import NewImage, add_set
    from research import rulers

    study = Study.objects.create(
        slug=slug, title=slug, state="open", subject="passages", feeds_training=True, questions=50
    )
    stored = {}
    for number, group in enumerate(groups):
        for n in set(group) - set(stored):
            one = passages[n]
            details = {"scan_file": one.scene or one.path.name, "page": 1, "label": one.label}
            stored[n] = NewImage(one.image(), x_height=one.x_height, estimate=ratings[n], details=details)
        add_set(study, f"set {number}", "scan", [stored[n] for n in group])
    rulers.ensure(study)
    return study


def retrained():
    from scoring.runs import training, versions

    return versions.load(training.train("manual", subject="passages")).appearance


class Half:
    """One half of the documents as the test, with a network that never saw them, and a study of the rest."""

    def __init__(self, passages, documents, examples, networks):
        from benchmarks import tastes
        from ranking.models import Study
        from research.passage_sets import choose
        from scoring.runs import passage_answers

        self.prior = fit(examples.without(documents), networks)
        measures = np.array([self.prior.measure(one.image(), one.x_height) for one in passages])
        ratings, uncertainty = self.prior.predict(measures)
        tested = np.array([one.document in documents for one in passages])
        free = np.flatnonzero(~tested)
        pages = np.unique([passages[n].scene or passages[n].path.name for n in free], return_inverse=True)[1]
        groups = [free[members].tolist() for members in choose(pages, ratings[free], uncertainty[free], SETS)]
        self.study = make_study("scans", passages, groups, ratings.tolist())
        self.starter = Study.objects.get(slug="calibrate-appearance")
        self.truths = {
            taste: tastes.qualities(self.study, taste) | tastes.qualities(self.starter, taste)
            for taste in tastes.TASTES
        }
        passage_answers.measures(self.prior, list(self.truths["agrees"]))  # once, and not in every run

        self.measures, test = measures[tested], [passages[n] for n in np.flatnonzero(tested)]
        rows = [
            [tastes.quality(taste, image, one.x_height, one.label) for taste in tastes.TASTES]
            for one in test
            for image in [one.image()]
        ]
        self.test = dict(zip(tastes.TASTES, np.transpose(rows), strict=True))
        scenes = np.array([one.scene for one in test])
        self.one_scene = (scenes[:, None] == scenes) & (scenes != "")

    def figures(self, part, taste):
        """Clear pairs in order, those of one scene, the mean error, Spearman, and the taste learned."""
        truth, found = self.test[taste], part.predict(self.measures).appearance
        clear, right = truth[:, None] - truth >= CLEAR, found[:, None] > found
        liking, change = truth - self.test["agrees"], found - self.prior.predict(self.measures).appearance
        return [
            right[clear].mean(),
            right[clear & self.one_scene].mean(),
            abs(found - truth).mean(),
            spearmanr(found, truth).statistic,
            np.polyfit(liking, change, 1)[0] if liking.any() else np.nan,
        ]


def learning(half, runs, rng, found):
    from benchmarks.true_curves import rank

    for taste, truth in half.truths.items():
        found[taste, "before"].append(half.figures(half.prior, taste))
        for name, study in {"calibrate-appearance": half.starter, "300 answers": half.study}.items():
            for _ in range(runs):
                with undone():
                    rank(study, truth, 1, rng, origin="human")
                    found[taste, name].append(half.figures(retrained(), taste))


def labels(half, runs, rng, found):
    from benchmarks.true_curves import rank
    from ranking.models import Label

    def accepting(rng):
        return replace(Volunteer.with_habits(rng), accepts=1.0)

    for taste, truth in half.truths.items():
        with undone():
            rank(half.study, truth, 5, rng, accepting)
            rows = Label.objects.filter(image__image_set__in=half.study.sets.all()).values_list(
                "image", "score"
            )
            found[taste, "labels"].append(np.mean([abs(score - truth[pk]) for pk, score in rows]))


def careless(half, runs, rng, found):
    from benchmarks.true_curves import Constant, rank
    from ranking.models import Study

    for name, volunteer in {"always same": Constant(accepts=1), "random": Volunteer(kind="random")}.items():
        for study, rounds in [(half.starter, 1), (half.starter, 3), (half.study, 1)] * (
            runs if name == "random" else 1
        ):
            with undone():
                Study.objects.update(most_failed_checks=None, most_side_bias=None)
                study.refresh_from_db()
                rank(study, half.truths["agrees"], rounds, rng, lambda _, one=volunteer: one, "human")
                found[name, "calibrated"].append(retrained().calibrated)


def cost(passages, rng, sets=100, size=12, answers=100_000):
    """The answers are stored in bulk, as taking them through sessions would take minutes."""
    from ranking.models import Comparison, Session
    from scoring.runs import passage_evaluation

    groups = [rng.choice(len(passages), size, replace=False).tolist() for _ in range(sets)]
    study = make_study("large", passages, groups, [None] * len(passages))
    choices, volunteer = {grade: choice for choice, grade in GRADES.items()}, Volunteer()
    for image_set in study.sets.all():
        images = [(pk, details["label"]) for pk, details in image_set.images.values_list("pk", "details")]
        sessions = Session.objects.bulk_create(
            Session(image_set=image_set, state="done", token=uuid.uuid4())
            for _ in range(answers // sets // 50)
        )
        Comparison.objects.bulk_create(
            Comparison(
                session=session,
                step=step,
                left_id=left[0],
                right_id=right[0],
                choice=choices[volunteer.compare(left[1], right[1], rng)],
            )
            for session in sessions
            for step in range(1, 51)
            for left, right in [[images[n] for n in rng.choice(size, 2, replace=False)]]
        )
    print(f"{answers:,} answers about {sets * size:,} passages, in seconds of CPU")
    steps = {
        "the first run": retrained,
        "a later run": retrained,
        "the Models page's job": passage_evaluation.refresh,
    }
    for name, step in steps.items():
        start = time.process_time()
        step()
        print(f"  {name}: {time.process_time() - start:.1f}", flush=True)


def report(found):
    means = {key: np.mean(values, axis=0) for key, values in found.items()}
    if ("agrees", "before") in means:
        print("Clear pairs in order (all; of one scene), mean error, Spearman, share of the taste learned;")
        print("and the share closed of the gap to what the network reaches without a taste (pairs; error)")
    for (taste, what), mean in means.items():
        if what == "labels":
            print(f"{taste:12} labels of five volunteers a set: {mean:.2f} points from the truth")
        elif what == "calibrated":
            print(f"{taste:12} calibrated in {sum(found[taste, what])} of {len(found[taste, what])} runs")
        else:
            line = f"{taste:12} {what:21}" + " {:.1%} {:.1%}  {:.2f}  {:.3f}".format(*mean)
            if taste != "agrees" and what != "before":
                before = means[taste, "before"][:3:2]
                closed = (mean[:3:2] - before) / (means["agrees", "before"][:3:2] - before)
                line += "  {:.0%}   {:.0%} {:.0%}".format(mean[4], *closed)
            print(line)


PARTS = {"learning": learning, "labels": labels, "careless": careless}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=[*PARTS, "cost"], default=[*PARTS, "cost"])
    parser.add_argument("--runs", type=int, default=4, help="for each half")
    parser.add_argument("--networks", type=int, default=2, help="in each half's bag")
    parser.add_argument("--cache", type=Path, help="an npz file of the network's measured examples")
    options = parser.parse_args()
    passages = [one for one in labelled_passages(DATA) if one.source in FIT_SOURCES]
    documents, rng = sorted({one.document for one in passages}), np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        installation.prepare(Path(folder))
        if parts := [PARTS[name] for name in options.only if name in PARTS]:
            examples, found = training_examples(DATA, options.cache), defaultdict(list)
            for first in range(2):
                with undone():
                    half = Half(passages, documents[first::2], examples, options.networks)
                    with mock.patch("scoring.runs.passage_training.packaged_appearance", lambda: half.prior):  # noqa: B023
                        for part in parts:
                            part(half, options.runs, rng, found)
            report(found)
        if "cost" in options.only:
            cost(passages, rng)


if __name__ == "__main__":
    main()
