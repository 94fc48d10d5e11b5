import io

import pytest

from ranking.labelling import labels as labelling
from ranking.labelling import quality, summaries
from ranking.models import Label, Rating, Session
from ranking.signals import labels_changed
from ranking.volunteering import sessions, starting
from research import studies
from research.exchange import write_export
from tests.studies import finish, make_study, true_choice

pytestmark = pytest.mark.django_db


def labels(origin="human"):
    return set(Label.objects.filter(origin=origin).values_list("score", "raters", "removed"))


def backwards(session):
    return {"left": "right", "right": "left"}[true_choice(session)]


def test_a_score_beyond_two_sigma_is_kept_marked_and_left_out():
    study = make_study()
    odd = [finish(study, score=lambda _, given=given: given) for given in (7, 7, 7, 8, 8, 8, 1)][-1]
    assert labels() == {(7.5, 7, 1)}
    assert set(Rating.objects.filter(dropped=True).values_list("session", "score")) == {(odd.pk, 1)}


def test_simulated_and_preview_sessions_never_touch_human_labels():
    study = make_study()
    for origin, given in (("human", 9), ("simulated", 2), ("preview", 5)):
        finish(study, score=lambda _, given=given: given, origin=origin)
    assert (labels(), labels("simulated"), labels("preview")) == ({(9, 1, 0)}, {(2, 1, 0)}, set())
    assert study.sets.get().raters == 1


@pytest.mark.parametrize(
    "options, rule",
    [
        ({"choose": backwards}, "failed checks"),
        ({"response_ms": 80}, "too fast"),
        ({"choose": lambda _: "left"}, "favours one side"),
    ],
)
def test_a_careless_session_ends_normally_but_is_excluded(options, rule):
    session = finish(make_study(size=20, method="adaptive", checks=3), **options)
    assert (session.state, session.excluded, labels()) == ("done", True, set())
    assert rule in session.broken_rules


def test_a_careful_session_is_measured_and_counts():
    session = finish(make_study(size=20, method="adaptive", checks=3, practice_pairs=3), response_ms=900)
    assert (session.checks_asked, session.checks_passed, session.median_ms) == (3, 3, 900)
    assert abs(session.side_bias) < 0.8
    assert not session.excluded


def test_an_overruling_can_be_taken_back_and_the_labels_follow():
    study = make_study()
    finish(study, score=lambda _: 8)
    hasty = finish(study, score=lambda _: 2, response_ms=10)
    assert labels() == {(8, 1, 0)}
    quality.overrule(hasty, "include", "A practised colleague.")
    assert labels() == {(5, 2, 0)}
    quality.overrule(hasty, "", "")
    assert labels() == {(8, 1, 0)}


def test_disagreement_excludes_once_the_rule_is_set(run_jobs):
    study = make_study()
    [finish(study) for _ in range(4)]
    contrary = finish(study, choose=backwards)
    run_jobs()
    contrary.refresh_from_db()
    assert contrary.agreement < -0.9
    assert not contrary.excluded
    studies.change(study, {"least_agreement": 0})
    run_jobs()
    assert list(Session.objects.filter(excluded=True)) == [contrary]
    assert {raters for _, raters, _ in labels()} == {4}


def test_the_robust_rule_sees_through_a_reversed_rater():
    study = make_study(size=20, method="adaptive")
    [finish(study) for _ in range(4)]
    finish(study, choose=backwards)
    best = Label.objects.filter(image__position=0)
    assert best.get().score < 8.5
    studies.change(study, {"label_rule": "robust"})
    assert best.get().score > 9


@pytest.mark.parametrize("target, raters", [({"target_raters": 2}, 2), ({"target_precision": 0.5}, 5)])
def test_a_set_closes_at_its_target_and_reopens_when_a_rater_goes(target, raters, client):
    study = make_study(**target)
    last = [finish(study) for _ in range(raters)][-1]
    url, body = "/api/v1/studies/trial/sessions/", {"consent": True}
    assert client.post(url, body, "application/json").json()["error"]["code"] == "full"
    quality.overrule(last, "exclude", "A test run.")
    assert client.post(url, body, "application/json").status_code == 201


@pytest.mark.parametrize("method", ["bubble", "adaptive"])
def test_a_sets_scale_comes_from_its_ranking_answers_alone(method, run_jobs):
    study = make_study(size=10, method=method, practice_pairs=2, checks=2)
    done = [finish(study) for _ in range(3)]
    run_jobs()
    summary = study.sets.get().summary["human"]
    assert summary["answers"] == sum(s.comparisons.filter(purpose="ranking").count() for s in done)
    assert summary["answers"] < sum(s.answered for s in done)
    scores = [score for score, _, _ in summary["scale"]]
    assert scores == sorted(scores, reverse=True)


def test_unchanged_labels_are_not_announced(run_jobs):
    heard = []

    def listen(origin, **_):
        heard.append(origin)

    labels_changed.connect(listen)
    finish(make_study())
    run_jobs()
    labels_changed.disconnect(listen)
    assert heard == ["human"]


@pytest.mark.parametrize("limit", ["MANY_RATERS", "MANY_AT_ONCE"])
@pytest.mark.parametrize("cause", ["worker", "export"])
def test_a_busy_sets_labels_follow_from_the_worker_or_an_export(limit, cause, run_jobs, monkeypatch):
    monkeypatch.setattr(f"ranking.labelling.labels.{limit}", 2)
    study = make_study(target_raters=3)
    for _ in range(2):
        finish(study)
        starting.start(study)
    finish(study)
    assert set(Label.objects.values_list("raters", flat=True)) == {2}
    run_jobs() if cause == "worker" else write_export(study, io.BytesIO())
    assert study.sets.values_list("raters", "raters_needed").get() == (3, 0)
    assert set(Label.objects.values_list("raters", flat=True)) == {3}


def during_the_draft(monkeypatch, event):
    """Let something happen once, after the worker has read the ratings and before it takes the lock."""
    real = labelling.lock

    def lock(set_id):
        monkeypatch.setattr(labelling, "lock", real)
        event()
        return real(set_id)

    monkeypatch.setattr(labelling, "lock", lock)


@pytest.mark.parametrize("busy", [False, True])
def test_the_worker_never_brings_back_a_score_that_was_withdrawn_while_it_worked(busy, monkeypatch):
    study = make_study()
    *_, leaving = [finish(study, score=lambda _, given=given: given) for given in (8, 8, 2)]
    monkeypatch.setattr(labelling, "MANY_RATERS", 1 if busy else 200)
    during_the_draft(monkeypatch, lambda: sessions.withdraw(leaving))
    labelling.relabel_aside(leaving.image_set_id, "human")
    assert labels() == {(8, 2, 0)}


def test_the_worker_never_undoes_a_newer_session_or_rule(monkeypatch):
    study = make_study()
    set_id = finish(study, score=lambda _: 8).image_set_id
    during_the_draft(monkeypatch, lambda: finish(study, score=lambda _: 4))
    labelling.relabel_aside(set_id, "human")
    assert labels() == {(6, 2, 0)}
    during_the_draft(monkeypatch, lambda: studies.change(study, {"target_raters": 5}))
    labelling.relabel_aside(set_id, "human")
    assert study.sets.get().raters_needed == 3


def test_the_worker_keeps_an_overruling_that_came_while_it_judged(monkeypatch):
    study = make_study(least_agreement=0)
    [finish(study) for _ in range(4)]
    contrary = finish(study, choose=backwards)
    during_the_draft(monkeypatch, lambda: quality.overrule(contrary, "include", "Sees differently."))
    summaries.rebuild(study.sets.get())
    contrary.refresh_from_db()
    assert (contrary.broken_rules, contrary.excluded) == ("disagrees with the others", False)
