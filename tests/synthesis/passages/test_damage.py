import hashlib

import numpy as np
import pytest

from imaging.errors import InputError
from synthesis.passages import ruler
from synthesis.passages.damage import KINDS, damaged, damaged_passages, label_of


def test_a_seed_gives_the_same_varied_passages():
    first, again = (list(damaged_passages(8, 3)) for _ in range(2))
    assert all(np.array_equal(one.image, other.image) for one, other in zip(first, again, strict=True))
    assert len({passage.kind for passage in first}) == len({passage.font for passage in first}) == 8
    assert sorted(int(8 * passage.level) for passage in first) == list(range(8))


@pytest.mark.parametrize("before", [10, 6])
def test_labels_start_at_the_passages_own_and_fall_with_the_level(before):
    labels = np.array([[label_of(kind, level, before) for level in np.linspace(0, 1, 9)] for kind in KINDS])
    assert labels[:, 0] == pytest.approx(before) and (np.diff(labels) < 0).all() and labels.min() >= 1


@pytest.mark.parametrize(("kind", "level", "cause"), [("rust", 0.5, "one of blur"), ("blur", 2, "level")])
def test_unknown_damage_is_refused(kind, level, cause):
    with pytest.raises(InputError, match=cause):
        damaged(np.zeros((9, 9), np.uint8), kind, level, 5, np.random.default_rng(0))


def test_the_ruler_never_changes():
    assert hashlib.sha256(np.array(ruler.steps()).tobytes()).hexdigest()[:16] == "a0313cd57554190e"
