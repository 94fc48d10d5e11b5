"""The label rules and the scale on simulated crowds: tau with careless raters, and interval coverage."""

import argparse
from collections import defaultdict

import numpy as np
from scipy.special import ndtri

from benchmarks.simulated_crowd import SIZE, columns, random_session, ratings, steered_sessions, tau
from ranking.methods.simulated import Volunteer, draw_qualities
from ranking.statistics.ratings import RULES, aggregate
from ranking.statistics.scale import fit_scale

CAREFUL = [Volunteer()] * 10
MIXED = [Volunteer()] * 7 + [Volunteer(kind="random")] * 2 + [Volunteer(kind="reversed")]
TWO_WAY = Volunteer(same_under=0, slightly_under=0)
ANSWERS = 40
POINTS_PER_JOD = Volunteer().noise * ndtri(0.75)


def accuracy(name, crowd, runs):
    found = defaultdict(list)
    for run in range(runs):
        rng = np.random.default_rng([913, run])
        qualities = draw_qualities(SIZE, rng)
        volunteers = rng.permutation(crowd)
        scores = ratings(qualities, volunteers, rng)
        for rule in RULES:
            found[f"direct scores, {rule}"].append(tau(qualities, aggregate(*scores, rule).score))
        designs = {"random pairs": [random_session(qualities, one, rng, ANSWERS) for one in volunteers]}
        if run < runs // 5:  # an adaptive crowd takes far longer to simulate
            designs["adaptive pairs"] = steered_sessions(qualities, volunteers, rng, ANSWERS)
        for design, sessions in designs.items():
            for method in ("plain", "robust"):
                scale = fit_scale(*columns(sessions), SIZE, robust=method == "robust", resamples=0)
                found[f"{ANSWERS} {design} each, {method}"].append(tau(qualities, scale.score))
    print(f"\nKendall tau, {name}")
    for method, values in found.items():
        print(f"  {method:32} {np.mean(values):.3f} ± {np.std(values) / np.sqrt(len(values)):.3f}")


def coverage(runs):
    print("\nShare of 95% intervals that hold the truth")
    three_jod = 3 * POINTS_PER_JOD / 9
    cases = {
        "five grades, 10 x 40 random pairs": (CAREFUL, SIZE, ANSWERS, 1),
        "five grades, 10 x 40 adaptive pairs": (CAREFUL, SIZE, ANSWERS, 1),
        "five grades, 5 x 40 random pairs": (CAREFUL[:5], SIZE, ANSWERS, 1),
        "five grades, 30 x 40 random pairs": (CAREFUL * 3, SIZE, ANSWERS, 1),
        "five grades, careless crowd, robust": (MIXED, SIZE, ANSWERS, 1),
        "two grades, 10 x 40 random pairs": ([TWO_WAY] * 10, SIZE, ANSWERS, 1),
        "two grades, 30 x 40 random pairs": ([TWO_WAY] * 30, SIZE, ANSWERS, 1),
        "two grades, 30 x all pairs of 8 in 3 JOD": ([TWO_WAY] * 30, 8, 28, three_jod),
    }
    for name, (crowd, size, answers, stretch) in cases.items():
        held = []
        for run in range(runs):
            rng = np.random.default_rng([95, run])
            qualities = draw_qualities(size, rng) * stretch
            if "adaptive" in name:
                sessions = steered_sessions(qualities, crowd, rng, answers)
            else:
                sessions = [random_session(qualities, one, rng, answers) for one in crowd]
            scale = fit_scale(*columns(sessions), size, robust=crowd is MIXED)
            truth = (qualities - qualities.mean()) / POINTS_PER_JOD
            held.append((scale.low <= truth) & (truth <= scale.high))
        print(f"  {name:42} {np.mean(held):.1%}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500, help="a fifth of them for the slow cases")
    runs = parser.parse_args().runs
    accuracy("7 careful, 2 random and 1 reversed rater", MIXED, runs)
    accuracy("10 careful raters", CAREFUL, runs)
    coverage(runs // 5)


if __name__ == "__main__":
    main()
