"""`scale --pool` and the planner on simulated studies: false claims, coverage, power and CPU time.

python -m benchmarks.pooling [studies] [planner] [speed] [real]
"""

import csv
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import glyphrank
from benchmarks.pairwise_scale import DATA
from benchmarks.simulated_conditions import Study
from ranking.statistics.conditions import pool
from ranking.statistics.planning import Assumptions, plan_ahead, plan_more

EQUAL_RUNS, LEAD_RUNS, PLAN_RUNS, TIE_RUNS = 400, 200, 300, 200
LEAD = 1.5  # points
USUAL = Study()
STUDIES = {
    **{
        f"{scenes} scenes, {raters} raters": replace(USUAL, scenes=scenes, raters=raters)
        for scenes in (12, 4, 40)
        for raters in (15, 5, 50)
    },
    "half the scenes lack a condition": replace(USUAL, missing=0.5),
    "the same, 4 scenes, 5 raters": replace(USUAL, missing=0.5, scenes=4, raters=5),
    "two-way answers": replace(USUAL, two_way=True),
    "8 conditions": replace(USUAL, qualities=(0,) * 8),
    "one condition 4 times as erratic": replace(USUAL, scene_spread=(1.6, 0.4, 0.4, 0.4)),
    "taste of 1 point, 40 scenes, 5 raters": replace(USUAL, taste=1.0, scenes=40, raters=5),
}
# The difference in JOD, the conditions and the scenes.
PLANS = ((1.5, 4, 12), (1.0, 4, 12), (1.0, 4, 40), (0.5, 4, 20), (1.0, 2, 20), (1.5, 8, 20), (2.5, 4, 4))


def leading(study, lead):
    return replace(study, qualities=(lead, *study.qualities[1:]))


def outcomes(study, runs, rng):
    """The shares of: studies that claim any difference, intervals that hold, and first conditions apart."""
    truth = (study.qualities - np.mean(study.qualities)) / study.jod
    found = []
    for _ in range(runs):
        pooled = pool(*study.answers(rng))
        rows = pooled["conditions"]
        holds = np.mean([row["low"] <= truth[int(row["condition"])] <= row["high"] for row in rows])
        is_apart = rows[0]["condition"] == "0" and rows[0]["tied_with"] is None
        found.append([any(pair["differs"] for pair in pooled["pairs"]), holds, is_apart])
    return np.mean(found, axis=0)


def studies(rng):
    print(f"| study | false claims | coverage, equal | coverage, with a lead | a lead of {LEAD} found |")
    for name, study in STUDIES.items():
        false, held, _ = outcomes(study, EQUAL_RUNS, rng)
        _, held_with_lead, found = outcomes(leading(study, LEAD), LEAD_RUNS, rng)
        print(f"| {name} | {false:.1%} | {held:.1%} | {held_with_lead:.1%} | {found:.0%} |", flush=True)


def separates(answers):
    pairs = pool(*answers)["pairs"]
    return any(pair["differs"] and (pair["better"], pair["worse"]) == ("0", "1") for pair in pairs)


def planner(rng):
    print("| plan | promised | simulated |")
    assumed = Assumptions()
    spreads = {"scene_spread": assumed.scene_spread * USUAL.jod, "taste": assumed.taste * USUAL.jod}
    for difference, conditions, scenes in PLANS:
        plan = plan_ahead(difference, conditions, scenes)
        study = Study((0,) * conditions, plan["scenes"], plan["raters"], **spreads)
        study = leading(study, difference * study.jod)
        found = np.mean([separates(study.answers(rng)) for _ in range(PLAN_RUNS)])
        name = f"{difference} JOD, {conditions} conditions: {plan['scenes']} scenes, {plan['raters']} raters"
        print(f"| {name} | {plan['power']:.0%} | {found:.0%} |", flush=True)
    for name, pilot in {
        "12 scenes, 15 raters": leading(USUAL, 1.0),
        "40 scenes, 3 raters": leading(replace(USUAL, scenes=40, raters=3), 0.8),
    }.items():
        found = np.transpose([after_a_tie(pilot, rng) for _ in range(TIE_RUNS)]).mean(axis=1)
        print(f"| after a tie with {name} | {found[0]:.0%} | {found[1]:.0%} |")
        print(f"| the same, naming the true difference | {found[2]:.0%} | {found[3]:.0%} |", flush=True)


def after_a_tie(pilot, rng):
    """The promise and the outcome of a new study as planned: for the measured, and the true, difference."""
    while True:
        pooled = pool(*pilot.answers(rng))
        plans = [plan_more(pooled, "0", "1", named) for named in (None, pilot.qualities[0] / pilot.jod)]
        if all(plan["power"] for plan in plans):
            break
    results = []
    for plan in plans:
        study = replace(pilot, scenes=plan["scenes"], raters=plan["raters"])
        results += [plan["power"], separates(leading(study, plan["difference"] * pilot.jod).answers(rng))]
    return results


def speed(rng):
    """From the file to the rows, as the command does it."""
    seconds = []
    for raters in (2000, 20_000):
        study = Study(rng.normal(size=20), scenes=200, raters=raters, answers_each=50)
        *names, grades = study.answers(rng)
        with tempfile.TemporaryDirectory() as folder:
            path, header = Path(folder, "answers.csv"), "observer,scene,left,right,score"
            np.savetxt(path, np.transpose([*names, -grades]), "%d", ",", header=header, comments="")
            start = time.process_time()
            glyphrank.scale(path, pool=True, say=len)
            seconds.append(time.process_time() - start)
        print(f"20 conditions, 200 scenes, {len(grades):,} answers: {seconds[-1]:.1f} s of CPU")
    print(f"Ten times the answers take {seconds[1] / seconds[0]:.1f} times as long. The aim is at most 12.")


def real(rng):
    """Real answers on light fields. Halves with other scenes and raters should agree within their errors."""
    with (DATA / "pairs_lightfield.csv").open() as file:
        rows = list(csv.DictReader(file))
    pairs = glyphrank.scale(rows, pool=True, show="pairs", say=len)
    print(f"Light fields: {sum(pair['differs'] for pair in pairs)} of {len(pairs)} pairs differ.")
    items = sorted({row[side] for row in rows for side in ("left", "right")})
    levels = {"item": items, "level": [int(item.split("_")[1]) for item in items]}
    print(*glyphrank.agree(rows, levels, lower_is_better="level", say=len), sep="\n")

    everywhere = [item for item in items if item.startswith(("NN", "OPT"))]
    for name, options in (("--pool", {"pool": True}), ("--column group=", {"columns": {"group": ""}})):
        agreed = []
        for _ in range(10):
            half = {
                role: set(rng.permutation(sorted({row[role] for row in rows}))[::2])
                for role in ("observer", "group")
            }
            halves = ([r for r in rows if all((r[x] in half[x]) == side for x in half)] for side in (0, 1))
            one, other = (
                {row["item"]: row for row in glyphrank.scale(part, say=len, **options)} for part in halves
            )
            gaps = np.array([one[item]["score"] - other[item]["score"] for item in everywhere])
            margins = [
                np.hypot(*(x[item]["high"] - x[item]["score"] for x in (one, other))) for item in everywhere
            ]
            agreed.append(np.mean(abs(gaps) <= margins))
        print(f"{name}: two halves agree within their intervals on {np.mean(agreed):.0%} of the scores.")


if __name__ == "__main__":
    for part in (studies, planner, speed, real):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part(np.random.default_rng(0))
