"""The figures that a researcher reads mean what they say."""

from importlib import import_module

import numpy as np
import pytest
from django.apps import apps

from ranking.labelling import quality, summaries
from ranking.models import Label, Rating, Session
from research import dashboard, studies
from tests.studies import finish, make_study

pytestmark = pytest.mark.django_db


def rated(study, scores, **fields):
    """A finished session that gave these scores to the set's images, in their order."""
    image_set = study.sets.get()
    session = Session.objects.create(image_set=image_set, state="done", **fields)
    Rating.objects.bulk_create(
        Rating(session=session, image=image, score=score, source="edited")
        for image, score in zip(image_set.images.all(), np.clip(np.round(scores), 1, 10), strict=True)
    )
    return session


def rebuilt(study):
    summaries.rebuild(study.sets.get())
    return study.sets.get()


TRUTH = np.linspace(10, 1, 20)


@pytest.mark.parametrize("rule", ["two-sigma", "p913", "robust"])
def test_precision_and_its_target_are_those_of_the_labels_intervals(rule):
    study, rng = make_study(size=20, label_rule=rule), np.random.default_rng(0)
    for noise in (0, 0, 0, 0, 0.3, 0.3):  # steady raters, whose intervals rest on the rounding error
        rated(study, TRUTH + rng.normal(0, noise, 20))
    ((_, summary),) = dashboard.with_summaries([rebuilt(study)], "human")
    margin = np.mean([(label.high - label.low) / 2 for label in Label.objects.all()])
    assert summary["margin"] == pytest.approx(margin)
    for share, closed in ((0.99, False), (1.01, True)):
        studies.change(study, {"target_precision": share * margin})
        assert (study.sets.get().raters_needed == 0) == closed


def test_no_label_lies_outside_the_scale():
    study, rng = make_study(size=20, label_rule="p913"), np.random.default_rng(0)
    # Steady raters who use the whole scale, and erratic ones who keep to its top.
    [rated(study, TRUTH) for _ in range(3)]
    [rated(study, rng.integers(7, 11, 20)) for _ in range(3)]
    rebuilt(study)
    assert max(Label.objects.values_list("score", flat=True)) == 10
    assert all(label.low < label.score < label.high and label.score >= 1 for label in Label.objects.all())


@pytest.mark.parametrize("careful, reversed_", [(3, 1), (3, 2), (9, 4)])
def test_reversed_raters_never_take_the_careful_ones_with_them(careful, reversed_):
    study, rng = make_study(size=20, least_agreement=0.5), np.random.default_rng(careful)
    kept = {rated(study, TRUTH + rng.normal(0, 1.3, 20)).pk for _ in range(careful)}
    rebuilt(study)
    [rated(study, TRUTH[::-1] + rng.normal(0, 1.3, 20)) for _ in range(reversed_)]
    for _ in range(2):  # the first verdicts do not change the second
        rebuilt(study)
        counting = dict(Session.objects.filter(excluded=False).values_list("pk", "agreement"))
        assert counting.keys() == kept
        assert min(counting.values()) > 0.75
        assert max(Session.objects.filter(excluded=True).values_list("agreement", flat=True)) < -0.75


@pytest.mark.parametrize("why", [{"median_ms": 10}, {"overrule": "exclude"}])
def test_a_session_that_is_excluded_for_any_reason_moves_nobodys_agreement(why):
    study, rng = make_study(size=20), np.random.default_rng(0)
    [rated(study, TRUTH + rng.normal(0, 2, 20)) for _ in range(4)]
    rebuilt(study)
    before = list(Session.objects.order_by("pk").values_list("agreement", flat=True))
    odd = rated(study, TRUTH[::-1], **why)
    rebuilt(study)
    assert list(Session.objects.order_by("pk").values_list("agreement", flat=True))[:4] == before
    quality.overrule(odd, "include", "It was meant.")
    rebuilt(study)
    assert list(Session.objects.order_by("pk").values_list("agreement", flat=True))[:4] != before


def test_sessions_that_all_looked_random_clear_one_another_by_agreeing():
    study, rng = make_study(size=20), np.random.default_rng(0)
    [rated(study, TRUTH + rng.normal(0, 1, 20), pattern="answers at random") for _ in range(4)]
    clicker = rated(study, rng.integers(1, 11, 20), pattern="answers at random")
    rebuilt(study)
    assert list(Session.objects.filter(excluded=True)) == [clicker]


def test_an_upgrade_reopens_a_set_that_was_closed_too_soon_and_mends_stray_labels(run_jobs):
    precise, stray = make_study(target_precision=0.01), make_study("stray")
    finish(precise), finish(stray)
    run_jobs()
    precise.sets.update(raters_needed=0)
    Label.objects.filter(image__image_set__study=stray, score=10).update(score=10.4)
    import_module("ranking.migrations.0005_derive_again").queue_summaries(apps, None)
    run_jobs()
    assert precise.sets.get().raters_needed == 4
    assert max(Label.objects.values_list("score", flat=True)) == 10
