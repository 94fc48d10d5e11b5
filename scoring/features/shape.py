"""Features beyond the paper's, which tell a typeface's own shapes from damage.

They see strokes, gaps and outlines at several scales, and not which letter it is.
"""

import numpy as np

from scoring.features.stack import MARGIN, Stack, at_least, count, dilate, down, erode, euler, right, ring

_RUNS = (2, 3, 4, 5, 6, 8, 11, 16)  # px: from a hairline to most of an x-height
_GAPS = (2, 3, 5, 8)  # px
_SQUARES = (2, 3, 4, 5, 6, 8, 10)  # px
_SPREADS = tuple(range(1, MARGIN))  # px
_REACHES = (1, 2, 4)  # px
_PATTERNS = ("ends", "lines", "forks", "lone", "tips", "corners", "edges", "bays", "creeks", "pits")

NAMES = (
    *("height", "width", "area", "holes", "row_gaps", "column_gaps", "enclosed"),
    *("euler", "outline"),
    *(f"{axis}_{name}" for axis in ("row", "column") for name in ("peak", "spread", "empty", "roughness")),
    *(f"{axis}_run_{length}" for axis in ("row", "column") for length in _RUNS),
    *(f"{axis}_gap_{length}" for axis in ("row", "column") for length in _GAPS),
    *(f"square_{side}" for side in _SQUARES),
    *(f"{name}_{by}" for by in _SPREADS for name in ("closed", "dilated", "dilated_euler", "eroded_euler")),
    *(f"{name}_{reach}" for reach in _REACHES for name in _PATTERNS),
    *(f"turns_{name}" for name in ("ink_row", "ink_column", "paper_row", "paper_column")),
    *("upright_edges", "level_edges"),
)


def measure(stack: Stack) -> list[np.ndarray]:
    ink, area = stack.ink, stack.area
    upright, level = ink ^ right(ink, 1), ink ^ down(ink, 1)
    outline = count(upright) + count(level)
    gaps = (stack.holes, stack.row_gaps, stack.column_gaps, stack.row_gaps & stack.column_gaps)
    return [
        *(stack.heights, stack.widths, area),
        *(count(plane) / area for plane in gaps),
        *(euler(ink), outline / area),
        *_profile(stack.profiles[0], stack.heights, area),
        *_profile(stack.profiles[1], stack.widths, area),
        *_survivors(ink, _RUNS, area, across=True),
        *_survivors(ink, _RUNS, area, along=True),
        *_survivors(stack.row_gaps, _GAPS, count(stack.row_gaps) + 1, across=True),
        *_survivors(stack.column_gaps, _GAPS, count(stack.column_gaps) + 1, along=True),
        *_survivors(ink, _SQUARES, area, across=True, along=True),
        *_spread(ink, area),
        *(found / outline for reach in _REACHES for found in _patterns(ink, reach)),
        *_turns(ink),
        count(upright & down(upright, 2) & down(upright, 4) & down(upright, 6)) / outline,
        count(level & right(level, 2) & right(level, 4) & right(level, 6)) / outline,
    ]


def _profile(profile: np.ndarray, extent: np.ndarray, area: np.ndarray) -> list[np.ndarray]:
    places = np.arange(profile.shape[1])
    variance = profile @ places**2 / area - (profile @ places / area) ** 2
    return [
        profile.max(axis=1),
        np.sqrt(np.abs(variance)) / extent,
        extent - np.count_nonzero(profile, axis=1),
        np.abs(np.diff(profile)).sum(axis=1) / area,
    ]


def _survivors(
    plane: np.ndarray, sizes: tuple[int, ...], whole: np.ndarray, across: bool = False, along: bool = False
) -> list[np.ndarray]:
    """The share left by erosion with a bar or square of each size. A size is at most twice the last."""
    shares = []
    for step in np.diff((1, *sizes)).tolist():
        if across:
            plane = plane & right(plane, step)
        if along:
            plane = plane & down(plane, step)
        shares.append(count(plane) / whole)
    return shares


def _spread(ink: np.ndarray, area: np.ndarray) -> list[np.ndarray]:
    """What joins up as the ink swells, and what falls apart as it shrinks."""
    found = []
    swollen = shrunk = ink
    for by in _SPREADS:
        closed = swollen = dilate(swollen)
        for _ in range(by):
            closed = erode(closed)
        shrunk = shrunk & right(shrunk, 1)
        shrunk &= down(shrunk, 1)
        found += [count(closed) / area - 1, count(swollen) / area, euler(swollen), euler(shrunk)]
    return found


def _patterns(ink: np.ndarray, reach: int) -> list[np.ndarray]:
    """Pixels counted by the ink on a ring around them, in the order of _PATTERNS."""
    around = ring(ink, reach)
    entries = [around[i] & ~around[i - 1] for i in range(8)]
    arcs = at_least(*(entries[i] | entries[i + 1] for i in range(0, 8, 2)))
    sides, corners = at_least(*around[::2]), at_least(*around[1::2])
    paper = ~ink
    return [
        count(plane)
        for plane in (
            ink & arcs[1] & ~arcs[2],
            ink & arcs[2] & ~arcs[3],
            ink & arcs[3],
            ink & ~sides[1],
            ink & ~sides[2] & ~corners[2],
            ink & ~sides[3] & ~corners[2],
            ink & ~sides[4] & sides[3],
            paper & sides[2] & corners[3],
            paper & arcs[2],
            paper & sides[3],
        )
    ]


def _turns(ink: np.ndarray) -> list[np.ndarray]:
    """Bumps, then dents, of the outline: stretches of up to three pixels where it turns back."""
    found = []
    for inside, outside in ((ink, ~ink), (~ink, ink)):
        for along, across in ((right, down), (down, right)):
            edges = [inside & across(outside, way) for way in (1, -1)]
            before, after = along(outside, 1), along(outside, -1)
            total = np.zeros(ink.shape[2])
            for edge in edges:
                stop = edge & after
                total += count(edge & before & (stop | along(stop, -1) | along(stop, -2)))
            found.append(total)
    return found
