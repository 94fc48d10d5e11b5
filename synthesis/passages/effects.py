"""What cameras, scanners, age, compression and clean-up methods do to a passage.

Each effect takes a `Sheet` and a level from 0 to 1, and gives tones from 0 (black) to 1 (white). It draws
the same random numbers at every level, so one seed gives the same damage, only more of it. Lengths are in
x-heights.
"""

import io
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from PIL import Image

_JPEG_X_HEIGHT = 12  # px: the size of type at which compression is applied, so that it harms all sizes alike


@dataclass
class Sheet:
    tones: np.ndarray  # 32-bit floats from 0 to 1
    x_height: float  # px
    rng: np.random.Generator

    @cached_property
    def paper(self) -> float:
        return max(float(np.quantile(self.tones[::4, ::4], 0.7)), 0.02)

    @cached_property
    def depth(self) -> float:
        """From the paper to the darkest ink."""
        return max(self.paper - float(np.quantile(self.tones[::3, ::3], 0.01)), 0.02)

    @cached_property
    def ink(self) -> np.ndarray:
        """0 on paper and 1 on full ink, whatever the lighting."""
        small = cv2.resize(
            self.tones, None, fx=3 / self.x_height, fy=3 / self.x_height, interpolation=cv2.INTER_AREA
        )
        paper = self.stretched(cv2.blur(cv2.dilate(small, np.ones((7, 7), np.uint8)), (7, 7)))
        return np.clip((paper - self.tones) / self.depth, 0, 1)

    def stretched(self, image: np.ndarray, method: int = cv2.INTER_LINEAR) -> np.ndarray:
        return cv2.resize(image, self.tones.shape[::-1], interpolation=method)

    def shrunk(self, x_height: float) -> np.ndarray:
        zoom = min(x_height / self.x_height, 1)
        return cv2.resize(self.tones, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)

    def blurred(self, image: np.ndarray, sigma: float) -> np.ndarray:
        return cv2.GaussianBlur(image, (0, 0), max(sigma * self.x_height, 0.01))

    def field(self, across: float, down: float | None = None) -> np.ndarray:
        """Smooth noise with a deviation of about 1, and features of this size."""
        steps = np.maximum(np.array([down or across, across]) * self.x_height, 1)
        shape = np.ceil(self.tones.shape / steps).astype(int) + 1
        return 1.15 * self.stretched(self.rng.standard_normal(tuple(shape), np.float32), cv2.INTER_CUBIC)

    def ramp(self) -> np.ndarray:
        """From 0 on one side to 1 on the other, in a random direction."""
        angle = self.rng.uniform(0, 2 * np.pi)
        down, across = (np.linspace(0, 1, side, dtype=np.float32) for side in self.tones.shape)
        slope = down[:, None] * float(np.sin(angle)) + across * float(np.cos(angle))
        return (slope - slope.min()) / np.ptp(slope)

    def dots(self, most: int, share: float, radii: tuple[float, float]) -> np.ndarray:
        """The cover of a share of `most` round marks."""
        marks = np.zeros(self.tones.shape, np.uint8)
        places = self.rng.random((most, 2)) * marks.shape[::-1]
        sizes = np.exp(self.rng.uniform(np.log(radii[0]), np.log(radii[1]), most)) * self.x_height
        for (x, y), size in zip(places[: round(share * most)].tolist(), sizes.tolist(), strict=False):
            cv2.circle(marks, (round(8 * x), round(8 * y)), round(8 * size), 255, -1, cv2.LINE_8, 3)
        return marks.astype(np.float32) / 255

    def lines(self, most: int, share: float, widths: tuple[float, float]) -> np.ndarray:
        """The cover of a share of `most` lines, all across or all down."""
        axis = int(self.rng.random() < 0.6)
        profile = np.zeros(self.tones.shape[axis], np.float32)
        count = round(share * most * len(profile) / self.tones.shape[1])
        drawn = self.rng.uniform((0, widths[0], 0.6), (len(profile), widths[1], 1), (most, 3))
        for start, width, strength in drawn[: max(count, 1)]:
            profile[int(start) : int(start) + max(1, round(width * self.x_height))] = strength
        return profile[None, :] if axis else profile[:, None]

    def towards(self, tone: float, share: np.ndarray | float) -> np.ndarray:
        return self.tones + (tone - self.tones) * share

    def moved(self, across: np.ndarray | float, down: np.ndarray | float) -> np.ndarray:
        rows, columns = np.indices(self.tones.shape, np.float32)
        xs, ys = np.asarray(columns + across * self.x_height), np.asarray(rows + down * self.x_height)
        return cv2.remap(self.tones, xs, ys, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)

    def coded(self, x_height: float, **options: object) -> np.ndarray:
        file = io.BytesIO()
        Image.fromarray(np.rint(255 * self.shrunk(x_height)).astype(np.uint8)).save(file, **options)  # type: ignore[arg-type]
        return self.stretched(np.asarray(Image.open(file).convert("L"), np.float32) / 255, cv2.INTER_CUBIC)


def _two_tone(ink: np.ndarray) -> np.ndarray:
    return (~ink).astype(np.float32)


# Lenses and light.


def blur(sheet: Sheet, level: float) -> np.ndarray:
    return sheet.blurred(sheet.tones, 0.03 + 0.23 * level)


def motion(sheet: Sheet, level: float) -> np.ndarray:
    reach, angle = (0.05 + 0.4 * level) * sheet.x_height, sheet.rng.uniform(0, np.pi)
    middle = int(reach) + 1
    path = middle + np.linspace(-reach, reach, 99)[:, None] * [np.sin(angle), np.cos(angle)]
    kernel = np.zeros((2 * middle + 1,) * 2, np.float32)
    np.add.at(kernel, tuple(np.rint(path).astype(int).T), 1 / len(path))
    return cv2.filter2D(sheet.tones, -1, kernel)


def low_resolution(sheet: Sheet, level: float) -> np.ndarray:
    return sheet.stretched(sheet.shrunk(10 * 0.25**level), cv2.INTER_CUBIC)


def ghosting(sheet: Sheet, level: float) -> np.ndarray:
    angle, reach = sheet.rng.uniform(0, 2 * np.pi), 0.15 + 0.3 * level
    ghost = sheet.moved(float(reach * np.cos(angle)), float(reach * np.sin(angle)))
    return sheet.tones + (ghost - sheet.tones) * (0.1 + 0.4 * level)


def dark(sheet: Sheet, level: float) -> np.ndarray:
    return sheet.tones * (1 - 0.9 * level)


def pale(sheet: Sheet, level: float) -> np.ndarray:
    return sheet.towards(sheet.paper + (1 - sheet.paper) * sheet.rng.random() * level, 1 - 0.05**level)


def shadow(sheet: Sheet, level: float) -> np.ndarray:
    edge, steepness = sheet.rng.uniform(0.4, 0.6), sheet.rng.choice([1.2, 3, 12]).item()
    return sheet.tones * (1 - 0.88 * level * np.clip(0.5 + (sheet.ramp() - edge) * steepness, 0, 1))


def glare(sheet: Sheet, level: float) -> np.ndarray:
    spot: np.ndarray = np.zeros((17, 36), np.float32)
    spot[sheet.rng.integers(5, 12), sheet.rng.integers(10, 26)] = 1
    spot = cv2.GaussianBlur(spot, (0, 0), 3 + 5 * level, borderType=cv2.BORDER_CONSTANT)
    light = np.minimum(sheet.stretched(spot / spot.max()) * (0.4 + 1.2 * level), 1)
    return 1 - (1 - sheet.tones * (1 - 0.15 * level)) * (1 - light)


def overexposed(sheet: Sheet, level: float) -> np.ndarray:
    """The paper burns out to white, and takes the hairlines with it."""
    soft = sheet.blurred(sheet.ink, 0.04 + 0.03 * level)
    inked = soft[sheet.ink > 0.5]
    full = float(np.quantile(inked, 0.9)) if inked.size else 1
    return 1 - (soft / full - 0.85 * level) * (1 + 1.5 * level)


def grain(sheet: Sheet, level: float) -> np.ndarray:
    return sheet.tones + sheet.field(sheet.rng.uniform(0.05, 0.1)) * (0.5 * level**1.4 * sheet.depth)


def crumpled(sheet: Sheet, level: float) -> np.ndarray:
    folds = sheet.field(1.6)
    return sheet.moved(sheet.field(1.2) * 0.2 * level, folds * 0.3 * level) * (
        1 - 0.12 * level * np.abs(folds)
    )


# Scanners, copiers and faxes.


def streaks(sheet: Sheet, level: float) -> np.ndarray:
    return sheet.towards(sheet.paper - sheet.depth, sheet.lines(60, level**1.5, (0.05, 0.3)))


def dropouts(sheet: Sheet, level: float) -> np.ndarray:
    return sheet.towards(sheet.paper, np.ceil(sheet.lines(130, level**1.3, (0.1, 0.3))))


def banding(sheet: Sheet, level: float) -> np.ndarray:
    angle, period = sheet.rng.uniform(0, np.pi), float(np.exp(sheet.rng.uniform(-1.2, 1.2))) * sheet.x_height
    rows, columns = np.indices(sheet.tones.shape, np.float32)
    wave = np.sin((rows * float(np.sin(angle)) + columns * float(np.cos(angle))) * (2 * np.pi / period))
    return sheet.tones * (1 - 0.36 * level * (1 + wave))


def smeared(sheet: Sheet, level: float) -> np.ndarray:
    """Toner or wet ink, dragged one way."""
    length = round((0.3 + 1.5 * level) * sheet.x_height)
    tail = np.linspace(0.2, 1, length, dtype=np.float32)[None] / (0.6 * length)
    down = sheet.rng.random() < 0.5
    trail = cv2.filter2D(
        sheet.ink, -1, tail.T if down else tail, anchor=(0, length - 1) if down else (length - 1, 0)
    )
    return sheet.towards(
        sheet.paper - sheet.depth, np.clip(trail * 2.6 * level * (1 + 0.3 * sheet.field(1)), 0, 1)
    )


def jitter(sheet: Sheet, level: float) -> np.ndarray:
    return sheet.moved(sheet.field(99, sheet.rng.uniform(0.08, 0.2)) * 0.22 * level, 0)


def pixelated(sheet: Sheet, level: float) -> np.ndarray:
    coarse = sheet.shrunk(11 * 0.3**level)
    if sheet.rng.random() < 0.6:
        coarse = _two_tone(coarse < sheet.paper - 0.4 * sheet.depth)
    return sheet.stretched(coarse, cv2.INTER_NEAREST)


def dithered(sheet: Sheet, level: float) -> np.ndarray:
    coarse = cv2.GaussianBlur(sheet.shrunk(20 * 0.3**level), (0, 0), 0.6) * (1 - 0.25 * level)
    if sheet.rng.random() < 0.5:
        dots = np.asarray(Image.fromarray(np.rint(255 * coarse).astype(np.uint8)).convert("1"))
    else:
        rows, columns = np.indices(coarse.shape)
        dots = coarse > 0.5 + 0.24 * (np.sin(1.1 * (rows + columns)) + np.sin(1.1 * (rows - columns)))
    return sheet.stretched(dots.astype(np.float32), cv2.INTER_NEAREST)


# The paper and its ink.


def stains(sheet: Sheet, level: float) -> np.ndarray:
    size, edge = sheet.rng.uniform(1.5, 5), sheet.rng.uniform(1, 4)
    cover = np.clip((sheet.field(size) - 1.4 + 1.3 * level) * edge, 0, 1)
    return sheet.tones * (1 - cover * (0.2 + 0.65 * level))


def mottled(sheet: Sheet, level: float) -> np.ndarray:
    size = sheet.rng.uniform(0.15, 0.6)
    return sheet.tones * (1 - level * (0.33 + 0.15 * sheet.field(size) + 0.1 * sheet.field(4 * size)))


def show_through(sheet: Sheet, level: float) -> np.ndarray:
    shift = round(sheet.rng.uniform(0.3, 2.2) * sheet.x_height)
    behind = sheet.blurred(np.roll(sheet.ink[:, ::-1], shift, axis=0), sheet.rng.uniform(0.03, 0.1))
    return sheet.tones * (1 - behind * min(level * sheet.depth / sheet.paper, 1))


def specks(sheet: Sheet, level: float) -> np.ndarray:
    largest = sheet.rng.uniform(0.07, 0.2)
    cover = sheet.dots(round(70 / largest**1.8), level**2.2, (largest / 4, largest))
    return sheet.towards(sheet.paper - sheet.depth, cover)


def patchy(sheet: Sheet, level: float) -> np.ndarray:
    faded = 0.5 * sheet.field(sheet.rng.uniform(0.8, 4)) + 0.1 + 0.6 * level
    return sheet.towards(sheet.paper, np.clip(faded * min(0.3 + 2 * level, 1.2), 0, 0.97))


def flaking(sheet: Sheet, level: float) -> np.ndarray:
    return sheet.towards(sheet.paper, sheet.field(sheet.rng.uniform(0.08, 0.35)) > 1.9 - 2.3 * level)


def bleeding(sheet: Sheet, level: float) -> np.ndarray:
    spread = sheet.blurred(sheet.ink, 0.05 + 0.15 * level) * (1 + 2.2 * level) * (1 + 0.2 * sheet.field(0.5))
    return np.minimum(sheet.tones, sheet.paper - sheet.depth * np.clip(spread, 0, 1))


def scribbles(sheet: Sheet, level: float) -> np.ndarray:
    marks, most = np.zeros(sheet.tones.shape, np.uint8), 50
    for _ in range(max(1, round(most * level**1.7))):
        heading = sheet.rng.uniform(0, 2 * np.pi) + sheet.rng.normal(0, 0.25, 30).cumsum()
        steps = np.column_stack([np.cos(heading), np.sin(heading)]) * 0.5 * sheet.x_height
        path = sheet.rng.random(2) * marks.shape[::-1] + steps.cumsum(axis=0) - steps[:15].sum(axis=0)
        width = max(1, round(sheet.rng.uniform(0.06, 0.22) * sheet.x_height))
        cv2.polylines(marks, [path.astype(np.int32)], False, 255, width, cv2.LINE_AA)
    return sheet.towards(sheet.paper - sheet.depth, marks.astype(np.float32) / 280)


def blots(sheet: Sheet, level: float) -> np.ndarray:
    cover = sheet.field(sheet.rng.uniform(0.8, 3)) > 2.3 - 2.2 * level
    return sheet.towards(sheet.paper - sheet.depth, cover)


# Compression.


def jpeg(sheet: Sheet, level: float) -> np.ndarray:
    return sheet.coded(_JPEG_X_HEIGHT * (1.3 - 0.8 * level), format="JPEG", quality=round(30 * 0.07**level))


def wavelets(sheet: Sheet, level: float) -> np.ndarray:
    ratio = 12 * 7**level
    return sheet.coded(_JPEG_X_HEIGHT, format="JPEG2000", quality_layers=[ratio], irreversible=True)


# Clean-up methods that go too far.


def thick(sheet: Sheet, level: float) -> np.ndarray:
    ink = sheet.blurred(sheet.ink, 0.04 + 0.12 * level)
    return _two_tone(ink > 0.4 - 0.27 * level)


def blotted(sheet: Sheet, level: float) -> np.ndarray:
    """Uneven inking under one threshold: some letters fill up and join, and others stay sound."""
    wet = np.clip(sheet.field(sheet.rng.uniform(0.5, 3)) * 0.4 + 1.5 * level - 0.35, 0, 1)
    stretch = sheet.rng.uniform(1, 2)
    sigma = 0.17 * sheet.x_height
    spread = cv2.GaussianBlur(sheet.ink, (0, 0), sigmaX=sigma * stretch, sigmaY=sigma / stretch**0.5)
    return _two_tone((sheet.ink > 0.45) | (spread + 0.03 * sheet.field(0.15) > 0.7 - 0.52 * wet))


def worn_type(sheet: Sheet, level: float) -> np.ndarray:
    """Old metal type on rough paper: each stroke swells and thins, and no edge is straight."""
    ink = sheet.blurred(sheet.ink, 0.045 + 0.04 * level)
    cut = 0.4 + level * (0.13 * sheet.field(0.25) + 0.13 * sheet.field(0.9))
    return _two_tone(ink > np.maximum(cut, 0.08))


def thin(sheet: Sheet, level: float) -> np.ndarray:
    ink = sheet.blurred(sheet.ink, 0.06) * (1 + 0.06 * sheet.field(0.4))
    inked = ink[sheet.ink > 0.5]
    return _two_tone(ink > (np.quantile(inked, 0.1 + 0.75 * level) if inked.size else 1))


def melted(sheet: Sheet, level: float) -> np.ndarray:
    """A blur and then a steep contrast curve: the edges are crisp, and the shapes are gone."""
    ink = sheet.blurred(sheet.ink, 0.05 + 0.17 * level)
    cut = float(
        np.quantile(ink[::2, ::2], 1 - min((sheet.ink > 0.45).mean() * sheet.rng.uniform(0.9, 1.3), 1))
    )
    return 0.5 - (ink - cut) * float(np.exp(sheet.rng.uniform(2, 4.5)))


def ragged(sheet: Sheet, level: float) -> np.ndarray:
    noise = sheet.field(sheet.rng.uniform(0.06, 0.14)) * (0.04 + 0.3 * level)
    return _two_tone(sheet.blurred(sheet.ink, 0.03 + 0.06 * level) + noise > 0.42)


def local_threshold(sheet: Sheet, level: float) -> np.ndarray:
    """As Niblack's method does, it finds ink in the grain of empty paper."""
    near = sheet.blurred(sheet.ink, sheet.rng.uniform(0.2, 0.5))
    noise = sheet.field(sheet.rng.uniform(0.08, 0.25)) + 0.4 * sheet.field(2)
    return _two_tone((sheet.ink > 0.45) | (noise > 3 - 3.2 * level + 10 * near))


def letters_lost(sheet: Sheet, level: float) -> np.ndarray:
    """Where the ink had faded, a threshold drops parts of letters and whole ones. The rest stay crisp."""
    field = sheet.field(sheet.rng.uniform(0.6, 3))
    faded = np.clip(1.5 * (field - np.quantile(field[::3, ::3], 0.97 - 0.6 * level**1.3)) + 0.45, 0, 1)
    return _two_tone(sheet.blurred(sheet.ink, 0.03) * (1 - faded) > 0.4)


def inked_show_through(sheet: Sheet, level: float) -> np.ndarray:
    """A threshold makes the other side's text as black as this side's."""
    shift = round(sheet.rng.uniform(0.3, 2.2) * sheet.x_height)
    behind = sheet.blurred(np.roll(sheet.ink[:, ::-1], shift, axis=0), sheet.rng.uniform(0.03, 0.08))
    strength = np.clip(0.3 + 0.9 * level + 0.2 * sheet.field(sheet.rng.uniform(0.5, 3)), 0, 1.2)
    return _two_tone((sheet.ink > 0.45) | (behind * strength > 0.45))


def inked_stains(sheet: Sheet, level: float) -> np.ndarray:
    """A local threshold turns the rims of stains into black arcs, and thickens the letters inside."""
    field = sheet.field(sheet.rng.uniform(1.5, 4))
    stain = np.clip((field - np.quantile(field[::3, ::3], 0.97 - 0.5 * level)) * 6, 0, 1)
    rim = stain - sheet.blurred(stain, sheet.rng.uniform(0.3, 0.6)) + 0.06 * sheet.field(0.2) * stain
    return _two_tone((sheet.blurred(sheet.ink, 0.03) > 0.45 - 0.2 * stain) | (rim > 0.3 - 0.2 * level))


def oversharpened(sheet: Sheet, level: float) -> np.ndarray:
    tones = sheet.towards(0.5, 0.5 * level) + sheet.field(0.1) * (0.03 * level)
    return tones + (tones - sheet.blurred(tones, sheet.rng.uniform(0.1, 0.3))) * (7 * level)


def equalized(sheet: Sheet, level: float) -> np.ndarray:
    textured = 0.9 * sheet.tones + 0.012 * (sheet.field(0.1) + sheet.field(0.5) + sheet.field(5))
    flat = cv2.equalizeHist(np.clip(255 * textured, 0, 255).astype(np.uint8)).astype(np.float32) / 255
    return sheet.tones + (flat - sheet.tones) * level


def despeckled(sheet: Sheet, level: float) -> np.ndarray:
    """A median filter that is wider than the strokes."""
    fine = cv2.resize(sheet.tones, None, fx=28 / sheet.x_height, fy=28 / sheet.x_height)
    smooth = cv2.medianBlur(np.rint(255 * fine).astype(np.uint8), 3 + 2 * round(5 * level))
    return sheet.stretched(smooth.astype(np.float32) / 255, cv2.INTER_AREA)


def hollow(sheet: Sheet, level: float) -> np.ndarray:
    """A window that is narrower than the strokes keeps only their outlines."""
    ink = sheet.blurred(
        cv2.dilate(sheet.ink, np.ones((1 + round(0.12 * sheet.x_height),) * 2, np.uint8)), 0.02
    )
    return 1 - ink + np.clip(sheet.blurred(ink, 0.06) * 3 - 1.4, 0, 1) * ink * min(0.3 + level, 1)
