"""What the methods mean by an answer."""

from collections.abc import Sequence

# (left image, right image, grade). Images are indices from 0. The grade is positive when the left
# image is better: 2 better, 1 slightly better, 0 the same.
Answer = tuple[int, int, int]
Answers = Sequence[Answer]
Pair = tuple[int, int]

GRADES = {"left": 2, "slightly_left": 1, "same": 0, "slightly_right": -1, "right": -2}


def pair_count(size: int) -> int:
    """The number of different pairs among `size` images."""
    return size * (size - 1) // 2
