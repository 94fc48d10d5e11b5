"""Broken and filled letters, as the ensemble judges them."""

import cv2
import numpy as np

from imaging.text import Text
from scoring.characters.ensemble import CLASSES, Prediction
from scoring.defects.view import Finding, X, block_of, window
from scoring.verdict import WORN_UNDER, letter_defects
from synthesis.curves import BEST

_NEARBY = (5, 12)  # x-heights down and across: a few words of two or three lines


def letter_findings(text: Text, prediction: Prediction, pale: bool) -> list[Finding]:
    """The commoner of the two, with the stretches of text in which it is worst."""
    assert text.x_height
    score = float(prediction.scores.mean())
    broken, filled = (np.mean(prediction.kinds == CLASSES.index(kind)) for kind in ("broken", "filled"))
    (defect,) = letter_defects(0, broken, filled)
    # Pale letters that run together were blurred, and a lighter scan would only lose them.
    if pale and defect == "filled":
        defect = "faint"
    scale = X / text.x_height
    shape = [int(side * scale) + 1 for side in text.ink.shape]
    middles = tuple(((text.boxes[:, :2] + text.boxes[:, 2:]) * scale / 2).astype(int).T[::-1])
    excess, lettered = np.zeros(shape, np.float32), np.zeros(shape, np.uint8)
    excess[middles], lettered[middles] = prediction.scores - max(score, WORN_UNDER), 1
    worn = cv2.blur(excess, window(*_NEARBY).shape[::-1]) < 0
    where = block_of(cv2.dilate(lettered * worn, window(1.5, 1.5)).view(bool))
    return [Finding(defect, (BEST - score) / (BEST - WORN_UNDER), where)]
