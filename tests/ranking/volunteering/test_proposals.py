"""The scores that are proposed where a set meets no ruler."""

import numpy as np
import pytest

from ranking.models import Label, Rating
from ranking.sets import NewImage, add_set
from ranking.volunteering import presentation, sessions, starting
from tests.studies import CHOICES, compare_all, finish, make_study

pytestmark = pytest.mark.django_db


def labels_of(qualities, method="adaptive"):
    """Of uploaded pictures, after one faultless volunteer who accepts every proposal."""
    study = make_study(sets=0, method=method)
    pictures = [NewImage(np.zeros((4, 4), np.uint8)) for _ in qualities]
    images = add_set(study, "walls", "upload", pictures).images
    quality = dict(zip(images.values_list("pk", flat=True), qualities, strict=True))

    def choose(session):
        left, right = (quality[session.plan["images"][session.question[side]]] for side in ("left", "right"))
        return CHOICES[int(np.clip(left - right, -2, 2))]

    finish(study, choose=choose)
    return list(Label.objects.order_by("image").values_list("score", flat=True))


@pytest.mark.parametrize(
    "qualities", [[5] * 2, [5] * 5, [5] * 20, [9, 9, 2], [9, 2, 2, 2, 2], [9, 5, 2] * 3, [9, 2] * 10]
)
def test_pictures_that_were_judged_the_same_get_the_same_label_and_better_ones_a_higher(qualities):
    labels = labels_of(qualities)
    assert (
        np.sign(np.subtract.outer(labels, labels)) == np.sign(np.subtract.outer(qualities, qualities))
    ).all()
    assert 1 <= min(labels) <= max(labels) <= 10


def test_a_slight_preference_gives_a_small_gap():
    assert 0 < np.ptp(labels_of([6, 6, 5, 5])) <= 2


def test_a_bubble_sort_keeps_the_papers_proposals():
    assert sorted(labels_of([5] * 5, "bubble")) == [1, 3.5, 6, 8, 10]


def test_a_clean_letter_is_proposed_as_10():
    finish(make_study(size=5, method="adaptive"))
    assert Label.objects.get(image__level=0).score == 10


def test_a_score_from_before_an_undo_counts_for_an_image_that_is_now_hidden():
    session, _ = starting.start(make_study())
    compare_all(session)
    hidden = presentation.order_of(session)[1]
    sessions.rescore(session, {}, earlier_scores={presentation.image_id(session, hidden): 2})
    assert Rating.objects.values_list("score", "source").get(image=session.plan["images"][hidden]) == (
        2,
        "edited",
    )
