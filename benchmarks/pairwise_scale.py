"""The pairwise fit beside choix and evalica, on real people's answers: five folds by observer, no ties."""

import csv
import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

from ranking.statistics import groups
from ranking.statistics.scale import fit_scale
from ranking.tables import read_table
from ranking.tables.judgements import PAIR_COLUMNS, grades_of, numbered

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "judgements"
DATA_SETS = ("sharpening", "llmfao", "lightfield")
FOLDS = 5
LEAST_CHANCE = 1e-6


def reference(name, data_set):
    with (DATA / name).open(newline="") as file:
        return [row for row in csv.DictReader(file) if row["dataset"] == data_set]


def decided_groups(data_set):
    """Each group's name, its items, and its answers as rows of winner, loser and fold."""
    table = read_table(DATA / f"pairs_{data_set}.csv", PAIR_COLUMNS, ["group"])
    table = table.where(grades_of(table) != 0)
    fold_of = {row["observer"]: int(row["fold"]) for row in reference("ref_folds.csv", data_set)}
    folds = np.array([fold_of[observer] for observer in table.text("observer")])
    sides = np.array([table.text("left"), table.text("right")])
    sides = np.where(grades_of(table) > 0, sides, sides[::-1])
    names, group = numbered(table.text("group"))
    for name, rows in zip(names, groups.split(group), strict=True):
        items, local = groups.renumber(sides[:, rows])
        yield name, items, np.column_stack([*local, folds[rows]])


def log_strengths(size, pairs):
    ones = np.ones(len(pairs))
    return fit_scale(ones, *pairs.T, ones, size, resamples=0).score * np.log(3)


def held_out(data_set, fit, prepare=lambda pairs: pairs):
    """The log-loss, and the CPU seconds a fold. `prepare` puts the pairs in a peer's form, untimed."""
    losses, seconds = [], 0.0
    for _, items, answers in decided_groups(data_set):
        for fold in range(FOLDS):
            pairs = prepare(answers[answers[:, 2] != fold, :2])
            start = time.process_time()
            strength = fit(len(items), pairs)
            seconds += time.process_time() - start
            winners, losers, _ = answers[answers[:, 2] == fold].T
            losses += np.logaddexp(0, strength[losers] - strength[winners]).tolist()
    return np.minimum(losses, -np.log(LEAST_CHANCE)).mean(), seconds / FOLDS


def correlations(data_set):
    """With choix's penalised scores, in each group."""
    theirs = defaultdict(dict)
    for row in reference("ref_bt_scores.csv", data_set):
        theirs[row["group"]][row["item"]] = float(row["choix_alpha_0.1"])
    return [
        np.corrcoef(log_strengths(len(items), answers[:, :2]), [theirs[name][item] for item in items])[0, 1]
        for name, items, answers in decided_groups(data_set)
    ]


def peers():
    import choix
    import evalica

    def by_evalica(size, columns):
        scores = evalica.bradley_terry(*columns).scores
        return np.log(np.maximum(scores.reindex(range(size)).to_numpy(), 1e-300))

    return {
        "choix.opt_pairwise": (
            lambda size, pairs: choix.opt_pairwise(size, pairs, alpha=0.1),
            np.ndarray.tolist,
        ),
        "choix.ilsr_pairwise": (
            lambda size, pairs: choix.ilsr_pairwise(size, pairs, alpha=0.01),
            np.ndarray.tolist,
        ),
        "evalica.bradley_terry": (
            by_evalica,
            lambda pairs: (*pairs.T.tolist(), [evalica.Winner.X] * len(pairs)),
        ),
    }


def large_file():
    table = read_table(DATA / "graded_tournesol.csv", PAIR_COLUMNS)
    items, sides = numbered(table.text("left") + table.text("right"))
    answers = numbered(table.text("observer"))[1], *sides.reshape(2, -1), grades_of(table)
    for name, resamples in (("the fit", 0), ("with intervals", None)):
        start = time.process_time()
        fit_scale(*answers, resamples=resamples)
        print(f"tournesol, {len(items):,} items, {name}: {time.process_time() - start:.2f} s")


def main():
    if not DATA.is_dir():
        sys.exit("Skipped: the real data is not at ../shared/data.")
    others = peers()
    for data_set in DATA_SETS:
        loss, ours = held_out(data_set, log_strengths)
        print(f"{data_set}: least correlation with choix in a group {min(correlations(data_set)):.4f}")
        print(f"  {'glyphrank':22} log-loss {loss:.4f}  {1000 * ours:7.1f} ms a fold")
        for name, peer in others.items():
            loss, seconds = held_out(data_set, *peer)
            print(
                f"  {name:22} log-loss {loss:.4f}  {1000 * seconds:7.1f} ms, {seconds / ours:.1f} times ours"
            )
    large_file()


if __name__ == "__main__":
    main()
