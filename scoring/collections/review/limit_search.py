"""The error limit that agrees best with a person's decisions, and the pages to ask them about."""

from typing import NamedTuple

import numpy as np

_LIMITS = np.arange(1001) / 1000  # those that are tried: a tenth of a per cent apart


class Agreement(NamedTuple):
    limit: float  # keeping the pages whose predicted word error is at most this agrees best
    lowest: float  # the ends of the limits that agree as well
    highest: float
    agreed: int  # decisions that a limit found from all the others agrees with
    commoner: int  # decisions that are the commoner one: what needs no limit to agree with


def spread(errors: np.ndarray, seen: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """Indices of up to `count` pages from the best to the worst, in random order. Those `seen` come last.

    Even steps in rank would miss the few bad pages of a good batch, and even steps in word error would
    crowd on them. So a page's place lies halfway between the two.
    """
    order = random.permutation(len(errors))  # breaks ties
    order = order[np.argsort(errors[order], kind="stable")]
    values = np.sqrt(errors[order])  # which opens up the small errors, where limits lie
    places = (np.linspace(0, 1, len(order)) + (values - values[0]) / (np.ptp(values) or 1)) / 2
    targets = np.linspace(0, places[-1], min(count, len(order)))
    # An unseen page is preferred, unless it would leave a gap of more than a step.
    handicap = seen[order] * places[-1] / len(targets)
    picked = []
    for target in random.permutation(targets):
        picked.append(int(np.argmin(np.abs(places - target) + handicap)))
        handicap[picked[-1]] = np.inf
    return random.permutation(order[picked])


def best_limit(errors: np.ndarray, kept: np.ndarray) -> Agreement:
    agrees = (errors[:, None] <= _LIMITS) == kept[:, None]  # a row a decision, a column a limit
    totals = agrees.sum(axis=0)
    best = np.flatnonzero(totals == totals.max())
    return Agreement(
        limit=float(_LIMITS[_middle_best(totals)]),
        lowest=float(_LIMITS[best[0]]),
        highest=float(_LIMITS[best[-1]]),
        agreed=sum(bool(row[_middle_best(totals - row)]) for row in agrees),
        commoner=int(max(kept.sum(), (~kept).sum())),
    )


def _middle_best(totals: np.ndarray) -> int:
    best = np.flatnonzero(totals == totals.max())
    return int(best[len(best) // 2])
