"""A whole retraining, from drawing characters to the card, at the paper's size and at the usual one.

python -m benchmarks.training
"""

import time

from scoring.characters.learning import SAMPLES, train

# Just enough to hold the paper's 3,190 broken and 1,031 filled characters.
PAPER_SIZE = 9_200


def main() -> None:
    for samples in (PAPER_SIZE, SAMPLES):
        wall, cpu = time.perf_counter(), time.process_time()
        card = train([], samples=samples).card
        print(
            f"{card['counts']['extrapolated']}: "
            f"{time.process_time() - cpu:.0f} s of CPU, {time.perf_counter() - wall:.0f} s in all"
        )
    for test in ("unseen_font", "unseen_font_worn", "cross_validation"):
        print(f"{test}: {card['errors'][test]}")


if __name__ == "__main__":
    main()
