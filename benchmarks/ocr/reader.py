"""Training the character reader, on synthetic pages alone."""

import numpy as np
from sklearn.neural_network import MLPClassifier

from benchmarks.ocr.printed_pages import foreign_page, printed_page
from benchmarks.ocr.typed_pages import typed_page
from imaging.binarize import page_darkness
from imaging.text import find_text
from scoring.reading.patches import COLUMNS, ROWS, cut_patches
from scoring.reading.reader import CENTRE, CLASSES, LAYERS, UNKNOWN, class_of, middle

# Apart from the pages that Tesseract reads.
SEEDS = range(10_000, 11_500)
PRINTED_SEEDS, FOREIGN_SEEDS = range(30_000, 31_300), range(40_000, 40_260)
SEGMENTED_SEEDS, _CAPITALS_EVERY = range(50_000, 50_900), 6
HIDDEN = (320, 160)
EPOCHS, STEPS = 4, 20  # the learning rate is lowered STEPS times an epoch
RATE = 2e-3

# In x-heights, how far a segmented character's middle is from the true one: usually, and when badly cut.
_SLIGHTLY_OFF, _FAR_OFF, _FAR_SHARE = 0.06, 0.17, 0.2
_SIZE_BIAS, _SIZE_SPREAD = 0.05, 0.07  # a measured x-height includes the ink's spread
_LEVELS = 160  # patches are kept in bytes, with full ink at this value


def characters(seed, draw=typed_page):
    """A page's patches, placed and sized as inexactly as on a real page, and their classes."""
    page, rng = draw(seed), np.random.default_rng(seed)
    count = len(page.centres)
    spread = np.where(rng.random((count, 1)) < _FAR_SHARE, _FAR_OFF, _SLIGHTLY_OFF) * page.x_height
    centres = page.centres + spread * rng.standard_normal((count, 2))
    x_height = page.x_height * np.exp(rng.normal(_SIZE_BIAS, _SIZE_SPREAD))
    patches = middle(cut_patches(page_darkness(page.pixels), centres, x_height))
    return np.rint(patches * _LEVELS).astype(np.uint8), [
        class_of(character, page.script) for character in "".join(page.text.split())
    ]


def segmented_characters(seed):
    """Patches where segmentation puts them, at the size that it measures, each named for the nearest letter.

    So half a Cyrillic letter, two that touch, and capitals that were taken for small letters are learnt too.
    """
    page = printed_page(seed, kind="capitals" if seed % _CAPITALS_EVERY == 0 else None)
    found = find_text(page.pixels)
    if not found.x_height or found.skew or found.quarter_turns % 2:
        return np.empty((0, ROWS * COLUMNS), np.uint8), []
    found = found.turned_over() if found.quarter_turns else found
    centres = (found.boxes[:, :2] + found.boxes[:, 2:]) / 2
    distances = np.linalg.norm(centres[:, None] - page.centres, axis=2)
    near = distances.min(axis=1) < page.x_height
    patches = middle(cut_patches(found.darkness, centres, found.x_height))[near]
    letters = "".join(page.text.split())
    return np.rint(patches * _LEVELS).astype(np.uint8), [
        class_of(letters[index], page.script) for index in distances.argmin(axis=1)[near]
    ]


def foreign_characters(seed):
    """Joined scripts have no letters to place, so the patches are those that segmentation gives."""
    found = find_text(foreign_page(seed))
    if not found.x_height:
        return np.empty((0, ROWS * COLUMNS), np.uint8), []
    patches = middle(
        cut_patches(found.darkness, (found.boxes[:, :2] + found.boxes[:, 2:]) / 2, found.x_height)
    )
    return np.rint(patches * _LEVELS).astype(np.uint8), [CLASSES.index((UNKNOWN, "?"))] * len(patches)


def train_reader():
    pages = [
        *map(characters, SEEDS),
        *(characters(seed, printed_page) for seed in PRINTED_SEEDS),
        *map(foreign_characters, FOREIGN_SEEDS),
        *map(segmented_characters, SEGMENTED_SEEDS),
    ]
    patches, classes = map(np.concatenate, zip(*pages, strict=True))
    return fitted_reader(patches, classes.astype(int))


def fitted_reader(patches, classes):
    rng = np.random.default_rng(0)
    network = MLPClassifier(HIDDEN, batch_size=512, alpha=0.01, random_state=0, shuffle=False)
    parts = [part for _ in range(EPOCHS) for part in np.array_split(rng.permutation(len(classes)), STEPS)]
    for step, part in enumerate(parts):
        inputs = patches[part] / np.float32(_LEVELS) - CENTRE
        network.partial_fit(inputs, classes[part], classes=np.arange(len(CLASSES)))
        # scikit-learn has no schedule for Adam, and reads its own parameter only at the first step.
        network._optimizer.learning_rate_init = RATE * min(1, 1.3 * (1 - step / len(parts)))
    layers = zip(network.coefs_, network.intercepts_, strict=True)
    return dict(zip(LAYERS, map(np.vstack, layers), strict=True))
