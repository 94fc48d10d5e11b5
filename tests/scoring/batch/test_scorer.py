import cv2
import numpy as np
import pytest

import glyphrank


def test_opencvs_lack_of_memory_is_named(monkeypatch):
    monkeypatch.setattr(
        "scoring.batch.scorer.examine_page", lambda *_: cv2.resize(np.ones((2, 2)), (2**24, 2**24))
    )
    with pytest.raises(glyphrank.InputError, match="not enough memory for this page"):
        glyphrank.score_pages(np.zeros((9, 9), np.uint8))
