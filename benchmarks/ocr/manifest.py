"""What the real scans' manifest says beyond benchmarks.scans, in the same order."""

import csv

import numpy as np

from benchmarks.scans import folder


def column(name):
    with (folder() / "manifest.csv").open(encoding="utf-8", newline="") as file:
        return np.array([row[name] for row in csv.DictReader(file)])
