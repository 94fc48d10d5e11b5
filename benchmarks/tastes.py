"""Simulated crowds with a taste that the packaged network lacks. Django must be set up first.

A crowd's truth is a passage's label plus its taste. Tastes go by the pixels, as people's do.
"""

import cv2
import numpy as np

from ranking.models import Image
from ranking.sets import tones_of
from synthesis.passages import ruler
from synthesis.passages.damage import X_HEIGHT, damaged, label_of


def _agrees(image, x_height, label):
    return 0


def _dislikes_two_tones(image, x_height, label):
    return -2 * (len(np.unique(image)) <= 2)


def _does_not_mind_dark_paper(image, x_height, label):
    """Gives back what paper of this tone costs clean print, but at most 60% of all that the passage lost."""
    return min(np.clip((240 - np.percentile(image, 75)) / 30, 0, 3), 0.6 * (10 - label))


def _softness(image, x_height):
    """How much of the steepest edges' slope a further slight blur leaves. The more, the softer the image."""
    small = cv2.resize(image, None, None, *[X_HEIGHT / x_height] * 2, cv2.INTER_AREA).astype(np.float32)
    slopes = (abs(np.diff(cv2.GaussianBlur(small, (0, 0), spread))) for spread in (0.7, 2.0))
    sharp, soft = (np.percentile(slope, 99) for slope in slopes)
    return soft / max(sharp, 1e-6)


_BLURS = np.linspace(0, 0.75, 7)
_SOFTNESS = [
    _softness(damaged(ruler.steps()[0], "blur", level, X_HEIGHT, np.random.default_rng(0)), X_HEIGHT)
    for level in _BLURS
]


def _minds_blur_twice(image, x_height, label):
    """Takes off again what as much blur costs clean print, but no more than the passage has lost."""
    level = np.interp(_softness(image, x_height), _SOFTNESS, _BLURS)
    return -min(10 - label_of("blur", level), 10 - label)


TASTES = {
    "agrees": _agrees,
    "two tones": _dislikes_two_tones,
    "dark paper": _does_not_mind_dark_paper,
    "blur": _minds_blur_twice,
}


def quality(taste, image, x_height, label):
    return float(np.clip(label + TASTES[taste](image, x_height, label), 1, 10))


def qualities(study, taste):
    """By image. A passage from a scan has its `label` in its details. The ruler keeps its own labels."""
    found = {}
    for image in Image.objects.filter(image_set__study=study):
        if image.kind == ruler.KIND:
            found[image.pk] = ruler.LABELS[image.position]
        else:
            label = image.details.get("label") or label_of(image.kind, image.level)
            found[image.pk] = quality(taste, tones_of(image.png), image.x_height, label)
    return found
