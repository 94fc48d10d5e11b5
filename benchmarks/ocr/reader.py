"""Training the character reader, on synthetic pages alone."""

import numpy as np
from sklearn.neural_network import MLPClassifier

from benchmarks.ocr.typed_pages import typed_page
from imaging.binarize import page_darkness
from scoring.ocr.patches import cut_patches
from scoring.ocr.reader import ALPHABET, CENTRE, LAYERS, class_of, middle

SEEDS = range(10_000, 11_800)  # apart from the pages that Tesseract reads
HIDDEN = (256, 128)
EPOCHS, STEPS = 5, 20  # the learning rate is lowered STEPS times an epoch
RATE = 2e-3

# In x-heights, how far a segmented character's middle is from the true one: usually, and when badly cut.
_SLIGHTLY_OFF, _FAR_OFF, _FAR_SHARE = 0.06, 0.17, 0.2
_SIZE_BIAS, _SIZE_SPREAD = 0.05, 0.07  # a measured x-height includes the ink's spread
_LEVELS = 160  # patches are kept in bytes, with full ink at this value


def characters(seed):
    """A page's patches, placed and sized as inexactly as on a real page, and their classes."""
    page, rng = typed_page(seed), np.random.default_rng(seed)
    count = len(page.centres)
    spread = np.where(rng.random((count, 1)) < _FAR_SHARE, _FAR_OFF, _SLIGHTLY_OFF) * page.x_height
    centres = page.centres + spread * rng.standard_normal((count, 2))
    x_height = page.x_height * np.exp(rng.normal(_SIZE_BIAS, _SIZE_SPREAD))
    patches = middle(cut_patches(page_darkness(page.pixels), centres, x_height))
    return np.rint(patches * _LEVELS).astype(np.uint8), list(map(class_of, "".join(page.text.split())))


def train_reader():
    patches, classes = map(np.concatenate, zip(*map(characters, SEEDS), strict=True))
    rng = np.random.default_rng(0)
    network = MLPClassifier(HIDDEN, batch_size=512, alpha=0.01, random_state=0, shuffle=False)
    parts = [part for _ in range(EPOCHS) for part in np.array_split(rng.permutation(len(classes)), STEPS)]
    for step, part in enumerate(parts):
        inputs = patches[part] / np.float32(_LEVELS) - CENTRE
        network.partial_fit(inputs, classes[part], classes=np.arange(len(ALPHABET)))
        # scikit-learn has no schedule for Adam, and reads its own parameter only at the first step.
        network._optimizer.learning_rate_init = RATE * min(1, 1.3 * (1 - step / len(parts)))
    layers = zip(network.coefs_, network.intercepts_, strict=True)
    return dict(zip(LAYERS, map(np.vstack, layers), strict=True))
