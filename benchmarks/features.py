"""The 21 features against the plain scipy version that the tests keep, in CPU time.

python -m benchmarks.features
"""

import time
import timeit

import numpy as np

from scoring.characters.learning import training_set
from scoring.features import all_features, paper_features
from synthesis.curves import ASSUMED
from tests import feature_oracle

CHARACTERS = 2_000  # a page
ROUNDS = 3


def main() -> None:
    glyphs = [example.pixels for example in training_set(ASSUMED, samples=CHARACTERS)]
    ways = {
        "21, one at a time": lambda: [feature_oracle.features(glyph) for glyph in glyphs],
        "21": lambda: paper_features(glyphs),
        "all that the model uses": lambda: all_features(glyphs),
    }
    np.testing.assert_allclose(ways["21"](), ways["21, one at a time"](), atol=1e-12)
    seconds = [
        min(timeit.repeat(way, timer=time.process_time, repeat=ROUNDS, number=1)) for way in ways.values()
    ]
    for name, taken in zip(ways, seconds, strict=True):
        print(f"{name:24} {1e6 * taken / CHARACTERS:7.1f} µs a character  {seconds[0] / taken:5.1f}x")


if __name__ == "__main__":
    main()
