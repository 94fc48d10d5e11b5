"""The ruler and the label rule `joint`, through the real session code."""

import io
import json
import re
import shlex
from collections import Counter

import numpy as np
import pytest

from benchmarks.true_curves import CURVES, Constant, label_figures, qualities, ranged_study, rank
from ranking import ruler
from ranking.labelling import joint_labels, labels, quality
from ranking.methods.simulated import Volunteer
from ranking.models import Label, Rating, Study
from ranking.sets import add_set
from ranking.volunteering import presentation, sessions, starting
from research import starter_studies, studies
from research.exchange import import_export
from research.synthetic_sets import add_synthetic_sets
from synthesis import ruler as drawn
from tests.exports import export, table, unzip
from tests.parts import glyphrank
from tests.studies import bars, compare_all, finish

pytestmark = pytest.mark.django_db
TRUE = CURVES["straight"]


def accepting(_):
    return Volunteer(accepts=1, other_letter=1.2)


def one_set(top=0.8, **fields):
    study = Study.objects.create(slug="trial", title="Trial", state="open", **fields)
    add_synthetic_sets(study, "e", "broken", levels=np.linspace(0, top, 20).tolist())
    return study


def people(study, rounds, volunteer=accepting, seed=0):
    """Simulated volunteers, stored as people, for tests of what the site does with people's sessions."""
    return rank(study, qualities(study, TRUE), rounds, np.random.default_rng(seed), volunteer, "human")


def stored(study):
    return list(
        Label.objects.filter(image__image_set__in=study.sets.all())
        .order_by("image")
        .values_list(*labels.LABEL_FIELDS)
    )


def test_the_ruler_is_frozen_and_each_step_is_the_last_with_less_ink():
    steps = drawn.steps()
    assert [int(step.sum()) for step in steps] == [476, 434, 391, 349, 307, 264, 222, 180, 138, 95]
    assert all((worse <= better).all() for better, worse in zip(steps, steps[1:], strict=False))  # noqa: RUF007
    assert [1 - step.sum() / steps[0].sum() for step in steps] == pytest.approx(drawn.LEVELS, abs=0.002)


@pytest.mark.slow
def test_sets_of_differing_ranges_get_true_labels_though_every_proposal_is_accepted():
    study = ranged_study("ranges")
    truth = qualities(study, CURVES["late"])
    rank(study, truth, 5, np.random.default_rng(0), accepting)
    assert not Rating.objects.filter(source="edited").exists()
    assert label_figures(study, truth)[0] < 0.6


def test_a_session_has_54_questions_and_takes_practice_and_checks_from_the_ruler():
    study = one_set(top=0.1)
    (session,) = people(study, 1)
    steps = set(ruler.of(study).images.values_list("pk", flat=True))
    rows = session.comparisons.order_by("step").values_list("purpose", "left", "right")
    kinds = Counter((purpose, len({left, right} & steps)) for purpose, left, right in rows)
    assert kinds == {("practice", 2): 3, ("check", 2): 3, ("ruler", 1): 12, ("ranking", 0): 36}


def test_nearly_clean_letters_are_proposed_as_nines_and_tens():
    taken = people(one_set(top=0.06), 6)
    proposed = [score for session in taken for score in presentation.proposed(session).values()]
    assert len(proposed) == 60
    assert np.mean(np.array(proposed) >= 9) > 0.95


def test_the_review_shows_the_rulers_ends(client):
    study = one_set()
    session, _ = starting.start(study)
    compare_all(session)
    ends = presentation.describe(session)["ruler"]
    first, *_, last = (bytes(image.png) for image in ruler.of(study).images.all())
    assert [client.get(ends[end]["url"]).content for end in ("best", "worst")] == [first, last]


def test_the_ruler_is_listed_nowhere_and_never_handed_out(client_of):
    study, admin = one_set(), client_of("admin")
    assert [(s["name"], s["tied"]) for s in admin.get("/api/v1/studies/trial/sets/").json()["results"]] == [
        ("broken e", True)
    ]
    assert admin.get(f"/api/v1/sets/{ruler.of(study).pk}/").status_code == 404
    assert admin.get("/studies/").context["page"][0].set_count == 1
    assert {starting.start(study)[0].image_set.name for _ in range(6)} == {"broken e"}


def test_pictures_meet_no_ruler_and_keep_their_two_sigma_labels(client_of):
    study = one_set()
    pictures = add_set(study, "photos", "upload", bars(20))
    session = starting.start_on(pictures, "human", 0)
    compare_all(session)
    assert "ruler" not in presentation.describe(session)
    sessions.rescore(session, {})
    assert set(Label.objects.values_list("image", "score")) == set(
        session.ratings.values_list("image", "score")
    )
    assert "compare only within it" in client_of("admin").get(f"/sets/{pictures.pk}/").text
    assert "compare only within it" not in client_of("admin").get(f"/sets/{study.sets.first().pk}/").text


def test_labels_come_from_the_worker_and_never_while_a_volunteer_waits(run_jobs):
    study = one_set()
    first, _ = finish(study), finish(study)
    assert not Label.objects.exists()
    run_jobs()
    assert {row[3] for row in stored(study)} == {2}
    sessions.withdraw(first)
    run_jobs()
    assert {row[3] for row in stored(study)} == {1}


def test_the_worker_never_stores_a_fit_of_answers_that_were_withdrawn_meanwhile(monkeypatch, run_jobs):
    study = one_set()
    leaving, real = finish(study), joint_labels.fit_labels
    monkeypatch.setattr(
        joint_labels, "fit_labels", lambda *given: [real(*given), sessions.withdraw(leaving)][0]
    )
    joint_labels.rebuild(study)
    assert stored(study) == []
    run_jobs()
    assert not Label.objects.exists()


def test_only_edited_scores_within_two_sigma_are_evidence():
    study = one_set()
    people(study, 8)
    before = stored(study)
    worst = Rating.objects.filter(image__position=19).first()

    def scores_with(**change):
        Rating.objects.filter(pk=worst.pk).update(**change)
        joint_labels.rebuild(study)
        return [row[0] for row in stored(study)]

    assert scores_with(score=2, source="confirmed") == [row[0] for row in before]
    assert scores_with(score=10, source="edited") == [row[0] for row in before]
    assert stored(study)[19][4] == 1
    Rating.objects.filter(image__position=19).update(score=4, source="edited")
    assert scores_with(score=4)[19] > before[19][0] + 0.2


def test_another_rule_gives_its_own_labels_and_joint_comes_back(run_jobs):
    study = one_set()
    (session,) = people(study, 1)
    joint = stored(study)
    study = studies.change(study, {"label_rule": "two-sigma"})
    run_jobs()
    assert [row[0] for row in stored(study)] == list(
        session.ratings.order_by("image").values_list("score", flat=True)
    )
    studies.change(study, {"label_rule": "joint"})
    run_jobs()
    assert stored(study) == joint


def test_a_target_of_precision_follows_the_labels_intervals():
    study = one_set(target_precision=0.7)
    people(study, 5)
    margin = np.mean([(high - low) / 2 for _, low, high, *_ in stored(study)])
    assert study.sets.get().raters_needed == np.ceil(5 * (margin / 0.7) ** 2) - 5 > 0


@pytest.mark.slow
@pytest.mark.parametrize("source, top", [("synthetic", 0.2), ("upload", 0.8)])
def test_careless_volunteers_are_excluded_and_careful_ones_are_not(source, top):
    study = one_set(top)
    truth, rng = qualities(study, TRUE), np.random.default_rng(0)
    if source == "upload":
        study.sets.get().images.update(level=None)
        study.sets.update(source=source)

    def excluded(volunteer, count):
        return np.mean([session.excluded for session in rank(study, truth, count, rng, lambda _: volunteer)])

    assert excluded(Constant(), 2) == 1
    assert excluded(Volunteer(kind="random"), 30) > 0.8
    assert excluded(Volunteer(), 15) == 0


def test_agreeing_with_the_others_clears_a_session_that_looked_random():
    (session,) = people(study := one_set(), 1)
    session.pattern = "answers at random"
    for session.agreement, excluded in ((None, True), (0.2, True), (0.7, False)):
        quality.judge(session, study)
        assert session.excluded == excluded


def test_classic_excludes_nobody_and_meets_no_ruler():
    starter_studies.create("classic")
    study = Study.objects.get()
    assert not finish(study, choose=lambda _: "same").excluded
    assert (study.label_rule, ruler.of(study)) == ("two-sigma", None)


def test_new_studies_get_the_ruler_unless_they_sort(client_of):
    def made(slug, **fields):
        reply = client_of("ada").post("/api/v1/studies/", {"slug": slug, "title": slug, **fields}).json()
        return reply.get("error", {}).get("fields") or (reply["label_rule"], reply["ruler_pairs"])

    assert made("a") == ("joint", 12)
    assert made("b", questions=8) == ("joint", 2)
    assert made("c", method="bubble") == ("two-sigma", 0)
    assert made("d", ruler_pairs=49) == {"ruler_pairs": "They are among the 48 questions."}


def test_an_export_carries_the_ruler_and_imports_with_the_same_labels():
    study = one_set()
    add_set(study, "ruler", "upload", bars(3))
    assert Counter(row["set"] for row in table(unzip(export(study)), "metadata.csv"))["ruler (2)"] == 10
    study.sets.filter(name="ruler").delete()
    people(study, 3, Volunteer.with_habits)
    files = unzip(archive := export(study))
    steps = [row for row in table(files, "metadata.csv") if row["set"] == "ruler"]
    assert [(row["kind"], float(row["level"])) for row in steps] == [
        ("broken", level) for level in drawn.LEVELS
    ]
    against = [row for row in table(files, "comparisons.csv") if row["purpose"] == "ruler"]
    assert len(against) == 36
    assert all({row["left"], row["right"]} & {step["file_name"] for step in steps} for row in against)
    copy = import_export(io.BytesIO(archive), None).study
    assert stored(copy) == stored(study)
    assert unzip(export(copy))["metadata.csv"] == files["metadata.csv"]


def test_the_commands_of_an_exports_readme_give_the_labels_again(tmp_path, monkeypatch):
    study = one_set()
    Study.objects.update(slug="quick")
    people(study, 2)
    files = unzip(archive := export(study))
    (tmp_path / "quick.zip").write_bytes(archive)
    (tmp_path / "comparisons.csv").write_bytes(files["comparisons.csv"])
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"^glyphrank (.*)", files["README.md"].decode(), re.MULTILINE)
    assert [glyphrank(*shlex.split(command)).returncode for command in commands] == [0, 0, 0]
    assert unzip((tmp_path / "again.zip").read_bytes())["metadata.csv"] == files["metadata.csv"]


def test_croissant_names_the_creator_and_takes_its_date_from_the_last_answer():
    study = one_set(creator="The reading room", url="https://example.org/letters")
    finish(study).comparisons.filter(step=7).update(answered_at="2031-02-03T04:05:06Z")
    described = json.loads(unzip(export(study))["croissant.json"])
    assert (described["creator"]["name"], described["url"], described["datePublished"]) == (
        "The reading room",
        "https://example.org/letters",
        "2031-02-03",
    )
