from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.true_curves import Constant, rank
from imaging.errors import InputError
from jobs.models import Job
from ranking.methods.simulated import Volunteer
from ranking.models import Comparison, Image, Session, Study
from ranking.sets import NewImage, add_set, ink_of, to_png
from ranking.volunteering import sittings
from research import rulers, simulation
from scoring.appearance import samples
from scoring.appearance.model import packaged_appearance
from scoring.characters.ensemble import Model
from scoring.models import ModelVersion, PassageMeasures
from scoring.runs import (
    evaluation,
    passage_answers,
    passage_evaluation,
    passage_training,
    training,
    training_curves,
    training_labels,
    training_status,
    versions,
)
from synthesis.passages import ruler
from synthesis.passages.calibration import calibration_passages
from tests.studies import finish, make_study

RUNS = "/api/v1/training/runs/"


@cache
def drawn():
    """Each with a crowd's view of it that minds dark paper half as much."""
    return [
        (NewImage(one.image, x_height=one.x_height), one.label + (one.kind == "dark") * (10 - one.label) / 2)
        for one in calibration_passages()
    ]


def passage_study(slug="passages", source="scan", sets=3, **fields):
    """Every passage counts as one from a page of its own, or in a study of conditions as its set's."""
    fields = {"title": slug, "state": "open", "subject": "passages", "feeds_training": True} | fields
    study = Study.objects.create(slug=slug, **fields)
    for number in range(sets):
        images, views = zip(*drawn()[number::sets], strict=True)
        for image in add_set(study, f"page {number}", source, images).images.defer("png"):
            page = {"scan_id": image.position * sets + number} if source == "scan" else {}
            condition = f"method {image.position}" if source == "scene" else ""
            Image.objects.filter(pk=image.pk).update(
                details=page | {"view": views[image.position]}, condition=condition
            )
    rulers.ensure(study)
    return study


def truth(study):
    rows = Image.objects.filter(image_set__study=study).values_list("pk", "details", "position")
    return {pk: details.get("view") or ruler.LABELS[position] for pk, details, position in rows}


def people(study, rounds=1, volunteer=Volunteer.with_habits, origin="human"):
    """Simulated volunteers, by default stored as people."""
    return rank(study, truth(study), rounds, np.random.default_rng(0), volunteer, origin)


def train(**options):
    return training.train("manual", subject="passages", **options)


def on_dark_paper(version):
    part = versions.load(version).appearance
    return samples.shown_appearance(part)[list(samples.SHOWN).index("Dark paper")]


@pytest.fixture
def study(starter_version):
    return passage_study()


def test_answers_queue_a_run_that_goes_into_service_once_answers_are_approved(
    study, starter_version, run_jobs, client_of
):
    admin, runs = client_of("admin"), Job.objects.filter(kind=training.JOB)
    people(study, 4)
    assert not runs.exists()
    assert admin.post("/api/v1/training/approval/", {"subject": "passages"}).status_code == 409
    people(study, 1)
    assert [job.arguments["subject"] for job in runs] == ["passages"]
    run_jobs()
    waiting = ModelVersion.objects.first()
    assert (waiting.subject, waiting.appearance_calibrated, waiting.active) == ("passages", True, False)
    assert "no answers about passages have been approved" in waiting.verdict
    assert "have not changed" in training.reason_to_wait("passages")

    assert admin.post("/api/v1/training/approval/", {"subject": "passages"}).json()["passage_answers"] >= 100
    people(study, 1)
    run_jobs()
    active = versions.active()
    assert "approved answers about passages rightly" in active.verdict
    assert on_dark_paper(active) > on_dark_paper(starter_version) + 1
    assert active.trained_on(study) and not starter_version.trained_on(study)
    assert versions.same_part(active, starter_version, "characters")
    assert Model.from_bytes(admin.get(f"/api/v1/models/{active.number}/file/").content).appearance_calibrated

    test, among = passage_evaluation.latest()[0], passage_evaluation.latest()[1]["among_people"]
    found = test.agreement(versions.load(active).appearance)
    assert 0.6 < found.low < found.share < found.high < 1 and 0.6 < among.share < 1
    page = client_of("ada").get("/models/").text
    assert all(f"<strong>{round(100 * one.share)}%</strong>" in page for one in (found, among))

    packaged = versions.load(starter_version)
    upside_down = replace(packaged.appearance, correction=-8 * versions.load(active).appearance.correction)
    assert test.orders_worse(upside_down, packaged.appearance)
    assert not test.orders_worse(packaged.appearance, upside_down)


def test_no_answer_about_a_held_out_page_reaches_the_fit(study):
    Image.objects.filter(image_set__source="scan", position__lt=2).update(
        details={"scan_file": "twice.tif", "page": 3, "view": 5}
    )
    people(study)
    shown = passage_answers.passages(passage_answers.sessions())
    unseen = [one.pk for one in shown if one.held_out]
    assert 0 < len(unseen) < len(shown) / 2
    of_one_page = set(Image.objects.filter(details__page=3).values_list("pk", flat=True))
    assert len({one.held_out for one in shown if one.pk in of_one_page}) == 1
    before = versions.load(train()).appearance.correction
    assert Comparison.objects.filter(left__in=unseen).update(choice="right")
    assert before.any() and np.array_equal(before, versions.load(train()).appearance.correction)
    assert np.isin(passage_evaluation.held_out().pairs[:, :2], unseen).any(axis=1).all()


def test_one_session_on_drawn_passages_calibrates_and_waits_for_an_admin(
    starter_version, run_jobs, client_of
):
    admin = client_of("admin")
    people(passage_study(source="synthetic", sets=1, starter=True, questions=52))
    run_jobs()
    assert "Retrain on these answers" in admin.get("/models/").text
    assert admin.post(RUNS, {"subject": "pages"}).status_code == 400
    assert admin.post(RUNS, {"subject": "passages"}).status_code == 202
    run_jobs()
    version = admin.get("/api/v1/models/2/").json()
    assert (version["appearance_calibrated"], version["calibrated"], version["active"]) == (
        True,
        False,
        False,
    )
    assert "It waits for an admin" in admin.get("/models/2/").text
    assert "Put v2 into service" in admin.get("/models/").text
    admin.post("/api/v1/models/2/activate/")
    for path in ("/models/", "/models/2/"):
        assert "waits for an admin" not in admin.get(path).text
        assert "An admin put it into service" in admin.get(path).text


def test_it_takes_sixty_answers_held_out_ones_included(starter_version):
    people(passage_study(source="synthetic", sets=1, questions=40))
    answers = Comparison.objects.filter(purpose__in=["ranking", "ruler"])
    answers.filter(pk__in=list(answers.order_by("step").values_list("pk", flat=True)[60:])).update(
        undone=True
    )
    card = train().appearance_card
    assert card["calibrated"] and card["evidence"]["fitted"] < card["evidence"]["answers"] == 60
    answers.filter(pk=answers.earliest("step").pk).update(undone=True)
    assert not train().appearance_calibrated


@pytest.mark.parametrize("volunteer", [Constant(), Volunteer(kind="random")], ids=["same", "random"])
def test_careless_sessions_that_nobody_excluded_calibrate_nothing(volunteer, study):
    people(study, 1, lambda _: volunteer)
    Session.objects.update(excluded=False)
    version = train()
    assert not (version.appearance_calibrated or version.active or version.trained_on(study))
    assert not versions.load(version).appearance.correction.any()


def test_simulated_volunteers_train_only_if_asked_for_and_never_calibrate(study):
    people(study, origin="simulated")
    assert training_status.takes_simulated(study)
    assert train().appearance_card["evidence"]["answers"] == 0
    version = train(include_simulated=True)
    assert versions.load(version).appearance.correction.any() and not version.appearance_calibrated
    assert "held-out simulated" in version.verdict


def test_sittings_in_a_study_of_conditions_train_appearance_where_it_feeds_training(
    starter_version, settings
):
    settings.MIN_RATERS = 2
    study, rng = passage_study(source="scene", sets=6, method="conditions"), np.random.default_rng(0)
    for seed in range(2):
        assert training.reason_to_wait("passages")
        simulation.answer_all(sittings.start(study, "human", seed), truth(study), rng, Volunteer())
    assert training.reason_to_wait("passages") is None
    shown = passage_answers.passages(passage_answers.sessions())
    assert len(shown) == len(drawn())
    assert len({(one.set_id, one.held_out) for one in shown}) == 6  # a scene is on one side
    version = train()
    assert version.appearance_calibrated and version.trained_on(study)
    Study.objects.update(feeds_training=False)
    assert not train().trained_on(study)


def test_no_passage_reaches_the_character_model_and_no_letter_the_appearance_part(study, settings):
    settings.MIN_RATERS = 1
    lookalike = passage_study("drawn", "synthetic", 1)
    Image.objects.filter(image_set__in=lookalike.sets.all()).update(kind="broken", level=0.5)
    study.sets.update(held_out=True)
    people(study), people(lookalike)
    assert not (training_labels.of_characters() or training_labels.approvable() or training_curves.sets())
    assert (training_curves.fit().answers, evaluation.held_out().answers) == (0, 0)
    assert "train appearance" in training_status.describe(study)[1][0]
    assert training.reason_to_wait("characters")

    Study.objects.update(feeds_training=False)
    finish(make_study(feeds_training=True))
    assert train().appearance_card["evidence"]["answers"] == 0
    assert not PassageMeasures.objects.exists()


def test_a_grey_image_is_not_taken_for_a_character():
    grey = to_png(np.array([[0, 100, 255]], np.uint8))
    with pytest.raises(InputError, match="other tones"):
        ink_of(grey)
    assert ink_of(grey, threshold=True).tolist() == [[True, True, False]]


def test_a_run_takes_the_other_part_from_the_version_that_is_active_when_it_is_stored(
    starter_version, monkeypatch, client_of
):
    starter = versions.load(starter_version)
    liked = packaged_appearance().corrected(
        starter.appearance.correction + 0.01, calibrated=True, evidence={}
    )
    letters = replace(starter, card=starter.card | {"seed": 7})

    def activated_meanwhile(model, result):
        def run(*_, **__):
            versions.activate(versions.add(model, "manual"))
            return result

        return run

    monkeypatch.setattr(
        training.learning, "train", activated_meanwhile(starter.with_appearance(liked), letters)
    )
    first = training.train("manual")
    assert (first.card["seed"], first.appearance_calibrated) == (7, True)
    monkeypatch.setattr(passage_training, "fit", activated_meanwhile(letters, liked))
    second = train()
    assert (second.card["seed"], second.appearance_calibrated) == (7, True)
    assert versions.undoes(second, versions.active()) == ""
    assert versions.undoes(second, starter_version) == "letter score"


def test_rolling_back_from_an_old_page_changes_nothing(starter_version, client_of):
    for _ in range(2):
        versions.activate(versions.add(versions.load(starter_version), "manual"))
    reply = client_of("admin").post("/api/v1/training/roll-back/", {"was": {"active": 2}})
    assert (reply.status_code, versions.active().number) == (409, 3)
