"""`score --jobs 2` against one job, in wall time. Run it on an idle machine with two cores or more."""

import sys

from benchmarks.scans import scans
from benchmarks.usage import score


def main(most: int | None = None) -> None:
    paths = [scan.path for scan in scans()][:most]
    one, two = score(*paths), score(*paths, "--jobs", "2")
    print(f"{len(paths)} scans: one job {one.seconds:.1f} s, two jobs {two.seconds:.1f} s.")
    print(f"{one.seconds / two.seconds:.2f} times as fast. The aim is 1.7.")
    if one.output != two.output:
        sys.exit("The outputs differ.")
    print("The outputs are the same.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
