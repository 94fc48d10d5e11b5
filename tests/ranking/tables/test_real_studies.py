"""Nine public files as their authors saved them. With -s, this prints the figures of docs/judgements.md."""

import csv
import re
from collections import defaultdict

import choix
import numpy as np
import pytest

import glyphrank
from imaging.errors import InputError
from ranking.tables import pairs, ratings
from ranking.tables.judgements import PAIR_COLUMNS, RATING_COLUMNS
from ranking.tables.results import Reading

FLAGS = {
    "lf_quality_pwcmps.csv": {"left": "dist_type1+dist_level1", "right": "dist_type2+dist_level2"},
    "ratings.csv": {"item": "video_name"},
}
RATINGS = ("ratings.csv", "per_user.csv", "listening_test_results.csv")
# The least correlation of our own scores with the reference, which drops ties and has another prior.
LEAST = {
    **dict.fromkeys([*RATINGS, "Sangwin2021_study2-rigour.csv", "food.csv", "baseball.csv"], 0.99),
    "judgement_data.csv": 0.98,
    "crowd-comparisons.csv": 0.95,
    "lf_quality_pwcmps.csv": 0.95,
}


def reference(path):
    groups = defaultdict(dict)
    with path.with_name("expected.csv").open() as file:
        for row in csv.DictReader(file):
            if row["file"] == path.name:
                groups[row["group"]][row["item"]] = float(row["score"])
    return groups


def judgements(path):
    """By group: the names in each judgement, and its value."""
    reading = Reading(FLAGS.get(path.name))
    if path.name in RATINGS:
        found = ratings.read_ratings(reading.open(path, RATING_COLUMNS, ratings.ROLES), None, False)
    else:
        found = pairs.read_pairs(reading.open(path, PAIR_COLUMNS, pairs.ROLES), (), None, False)
    roles = ["item"] if path.name in RATINGS else ["left", "right"]
    group, *names = (found.table.text(role, blank=True) for role in ("group", *roles))
    groups = defaultdict(list)
    for row, value in zip(found.rows, found.values, strict=True):
        groups[group[row]].append(([side[row] for side in names], value))
    return groups


@pytest.mark.parametrize("name", LEAST)
def test_what_is_read_gives_the_reference_by_the_references_own_method(shared, name):
    path = shared / "judgements/as_saved" / name
    found, expected = judgements(path), reference(path)
    assert found.keys() == expected.keys()
    for group, scores in expected.items():
        items = list(scores)
        if name in RATINGS:
            again = [np.mean([value for names, value in found[group] if names == [item]]) for item in items]
        else:
            wins = [names if value > 0 else names[::-1] for names, value in found[group] if value]
            again = choix.ilsr_pairwise(len(items), [list(map(items.index, win)) for win in wins], alpha=0.1)
        assert list(again) == pytest.approx(list(scores.values()), abs=1e-5)


@pytest.mark.parametrize("name", LEAST)
def test_our_own_scores_follow_the_reference(shared, name):
    path = shared / "judgements/as_saved" / name
    function = glyphrank.aggregate if name in RATINGS else glyphrank.scale
    if name in FLAGS:
        flags = " ".join(f"--column {role}={column}" for role, column in FLAGS[name].items())
        with pytest.raises(InputError, match=re.escape(flags)):
            function(path)
    rows = function(path, columns=FLAGS.get(name), say=len)
    found = {(row["group"] or "", row["item"]): row["score"] for row in rows}
    least = min(
        np.corrcoef([found[group, item] for item in scores], list(scores.values()))[0, 1]
        for group, scores in reference(path).items()
    )
    print(f"{name}: {least:.3f}")
    assert least >= LEAST[name]
