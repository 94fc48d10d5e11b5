"""Kendall's tau against questions, for simulated volunteers on 20 images."""

import argparse
import time
from collections import defaultdict

import numpy as np

from benchmarks.simulated_crowd import (
    SIZE,
    columns,
    estimated_noise,
    order_tau,
    random_session,
    session,
    steered_sessions,
    tau,
)
from ranking.methods import adaptive, bubble
from ranking.methods.simulated import Volunteer, draw_qualities
from ranking.statistics.scale import fit_scale

STOPS = (10, 20, 30, 45, 60, 80, 100, 130, 160, 190)
ADAPTIVE_QUESTIONS = 80
CROWD, CROWD_QUESTIONS = 10, 35
VOLUNTEERS = {
    "usual": Volunteer(),
    "half the noise": Volunteer(noise=0.7),
    "twice the noise": Volunteer(noise=2.8),
    'never says "slightly"': Volunteer(slightly_under=0.5),
}


def worlds(runs):
    for run in range(runs):
        rng = np.random.default_rng([2012, run])
        yield draw_qualities(SIZE, rng), rng


def figure(values):
    return f"{np.mean(values):.3f} ± {np.std(values) / np.sqrt(len(values)):.3f}"


def one_volunteer(name, volunteer, runs):
    curves, noises, lengths = defaultdict(lambda: defaultdict(list)), [], []
    for qualities, rng in worlds(runs):
        asked = session(adaptive, qualities, volunteer, rng, ADAPTIVE_QUESTIONS)
        drawn = random_session(qualities, volunteer, rng, STOPS[-1])
        bubbled = session(bubble, qualities, volunteer, rng, None)
        for stop in STOPS:
            if stop <= ADAPTIVE_QUESTIONS:
                curves["adaptive"][stop].append(order_tau(qualities, adaptive.order(SIZE, asked[:stop])))
            curves["random pairs"][stop].append(order_tau(qualities, adaptive.order(SIZE, drawn[:stop])))
            curves["bubble sort"][stop].append(order_tau(qualities, bubble.order(SIZE, bubbled[:stop])))
        noises.append(estimated_noise(qualities, asked))
        lengths.append(len(bubbled))
    print(f"\nOne volunteer, {name}: noise {volunteer.noise}, estimated as {np.mean(noises):.2f}")
    for method, curve in curves.items():
        print(f"  {method:13} 45 questions: {figure(curve[45])}   60: {figure(curve[60])}")
    print(f"  bubble sort to its end, {np.mean(lengths):.0f} questions: {figure(curves['bubble sort'][190])}")
    return curves


def bubble_crowd_tau(qualities, rng):
    """Each volunteer starts from their own order, as on the site. A shared one would bias them alike."""
    ranks = np.zeros(SIZE)
    for own in rng.spawn(CROWD):
        start = own.permutation(SIZE)
        ranks[start] += np.argsort(
            bubble.order(SIZE, session(bubble, qualities[start], Volunteer(), own, None))
        )
    return tau(qualities, -ranks)


def ten_volunteers(runs):
    found, crowd = defaultdict(list), [Volunteer()] * CROWD
    for qualities, rng in worlds(runs):
        steered = steered_sessions(qualities, crowd, rng, CROWD_QUESTIONS)
        drawn = [random_session(qualities, one, rng, CROWD_QUESTIONS) for one in crowd]
        for name, sessions in (("adaptive, 350 answers", steered), ("random pairs, 350 answers", drawn)):
            found[name].append(tau(qualities, fit_scale(*columns(sessions), SIZE, resamples=0).score))
        found["bubble sort to its end, mean rank"].append(bubble_crowd_tau(qualities, rng))
        for name, answers in (("first", steered[0]), ("last", steered[-1])):
            found[f"the {name} volunteer's own order"].append(
                order_tau(qualities, adaptive.order(SIZE, answers))
            )
    print("\nTen volunteers")
    for name, values in found.items():
        print(f"  {name:35} {figure(values)}")


def choosing_time():
    print("\nCPU time to choose a pair, with a crowd's summary")
    for size, budget in ((20, 48), (100, 240)):
        rng = np.random.default_rng(size)
        qualities = draw_qualities(size, rng)
        crowd = adaptive.summarise(size, random_session(qualities, Volunteer(), rng, budget))
        answers, times = session(adaptive, qualities, Volunteer(), rng, budget, crowd), []
        for count in range(budget):
            start = time.process_time()
            adaptive.next_pair(size, answers[:count], rng, budget, crowd)
            times.append(1000 * (time.process_time() - start))
        print(f"  {size} images: median {np.median(times):.2f} ms, at most {max(times):.1f} ms")


def plot(results, runs, path):
    from matplotlib.figure import Figure

    chart = Figure(figsize=(9, 6), layout="constrained")
    panels = chart.subplots(2, 2, sharex=True, sharey=True)
    for axes, (name, curves) in zip(panels.flat, results.items(), strict=True):
        for (method, curve), style in zip(curves.items(), ("o-", "s--", "^:"), strict=True):
            axes.plot(list(curve), [np.mean(taus) for taus in curve.values()], style, label=method, ms=4)
        axes.set(title=name, xlabel="questions", ylabel="Kendall tau", xlim=(0, 195), ylim=(0, 1))
        axes.grid(alpha=0.3)
        axes.label_outer()
    panels[0, 0].legend(loc="lower right")
    chart.suptitle(f"One simulated volunteer, {SIZE} images, mean of {runs} runs")
    chart.savefig(path, dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--plot", metavar="FILE", help="draw tau against questions")
    options = parser.parse_args()
    choosing_time()
    print(f"\nMean tau ± its standard error, {options.runs} runs")
    results = {name: one_volunteer(name, volunteer, options.runs) for name, volunteer in VOLUNTEERS.items()}
    if options.plot:
        plot(results, options.runs, options.plot)
    ten_volunteers(options.runs)


if __name__ == "__main__":
    main()
