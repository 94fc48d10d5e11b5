from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np
import pytest
from django.db import connection

from benchmarks.true_curves import CURVES, Constant, curve_error, qualities, rank
from jobs import queue, running
from jobs.models import Job
from ranking.errors import Conflict
from ranking.methods.simulated import Volunteer
from ranking.models import Comparison, Image, Study
from ranking.signals import labels_changed
from research import simulation, starter_studies
from research.synthetic_sets import add_synthetic_sets
from scoring.characters import learning, samples
from scoring.characters.ensemble import Model
from scoring.models import Approval, ApprovedLabel, ModelVersion
from scoring.runs import evaluation, training, training_curves, training_labels, training_status, versions
from synthesis.calibration import Calibration
from synthesis.curves import ASSUMED, Curve
from tests.studies import finish, make_study

KNOWN = Curve(simulation.CURVE)
TRUE = CURVES["late"]


@pytest.fixture
def study(starter_version):
    study = Study.objects.create(slug="trial", title="Trial", state="open", feeds_training=True)
    add_synthetic_sets(study, "AF", "broken")
    add_synthetic_sets(study, "se", "filled")
    return study


def people(study, rounds=5, curves=TRUE, volunteer=Volunteer.with_habits, origin="human"):
    """Simulated volunteers, by default stored as people, for tests of what training does with those."""
    return rank(study, qualities(study, curves), rounds, np.random.default_rng(0), volunteer, origin)


def starter_study(slug):
    starter_studies.create(slug)
    return Study.objects.get(slug=slug)


def automatic_run(run_jobs):
    """The sessions have queued it."""
    assert Job.objects.filter(kind=training.JOB, state="queued").exists()
    run_jobs()
    return ModelVersion.objects.first()


def test_ten_simulated_volunteers_a_set_move_the_curves_and_the_model(study, starter_version, settings):
    settings.TRAINING_SAMPLES = 6000
    simulation.simulate(study, 10)
    version = training.train("manual", include_simulated=True)
    for kind, top in (("broken", 0.8), ("filled", 1)):
        levels = np.linspace(0, top, 50)
        assert np.abs(ASSUMED[kind](levels) - KNOWN(levels)).mean() > 1.5
        assert np.abs(Curve.from_dict(version.card["curves"][kind])(levels) - KNOWN(levels)).mean() < 0.5
    held_out = [g for g in training_labels.as_glyphs(training_labels.for_training(True)) if g.held_out]
    truth = KNOWN([glyph.level for glyph in held_out])
    old, new = (
        np.abs(versions.load(v).score_glyphs([g.pixels for g in held_out]).scores - truth).mean()
        for v in (starter_version, version)
    )
    assert new < min(1, old / 2)
    assert (version.active, version.calibrated) == (True, False)
    assert not Job.objects.filter(kind=training.JOB).exists()


def test_simulated_labels_stay_out_unless_asked_for(study):
    people(study, 1, origin="simulated")
    version = training.train("manual")
    assert (version.card["counts"]["simulated"], version.active) == (0, False)
    assert version.card["evidence"]["answers"] == 0
    assert "100 more held-out pair answers and 15 more held-out labels" in version.verdict


def test_a_class_with_no_answers_keeps_the_assumed_curve(study):
    study.sets.filter(details__kind="filled").delete()
    people(study)
    card = training.train("manual").card
    assert [card["curves"][kind]["assumed"] for kind in ("broken", "filled")] == [False, True]
    assert not card["calibrated"]
    assert "filled curve is assumed" in card["notes"][0]


def test_a_burst_of_sessions_queues_one_run_once_a_set_has_its_raters(starter_version, settings):
    settings.MIN_RATERS = 3
    study, runs = make_study(feeds_training=True), Job.objects.filter(kind=training.JOB)
    [finish(study, score=lambda s, n=n: max(1, s - n)) for n in range(2)]
    assert not runs.exists()
    [finish(study, score=lambda s, n=n: max(1, s - n)) for n in range(2, 6)]
    assert runs.count() == 1


def test_a_study_that_does_not_feed_training_causes_no_run(starter_version, settings):
    settings.MIN_RATERS = 1
    finish(make_study())
    assert not Job.objects.filter(kind=training.JOB).exists()


def test_an_automatic_run_waits_for_an_admin_and_unchanged_labels_cause_no_other(study, run_jobs):
    people(study)
    version = automatic_run(run_jobs)
    assert (version.number, version.calibrated, version.active) == (2, True, False)
    assert "waits for an admin" in version.verdict
    assert version.card["errors"]["human"]["held_out"]
    labels_changed.send(None, image_set=study.sets.first(), origin="human")
    assert automatic_run(run_jobs) == version
    assert "have not changed" in Job.objects.filter(kind=training.JOB).latest("id").result["verdict"]


def test_a_better_model_goes_live_and_a_flood_of_junk_cannot_replace_it(study, run_jobs, client_of):
    people(study)
    assert client_of("admin").post("/api/v1/training/approval/").json()["approved"] == 16
    good = automatic_run(run_jobs)
    assert good.active, good.verdict
    assert "approved pair answers rightly" in good.verdict
    people(study, 10, CURVES["early"])
    junk = automatic_run(run_jobs)
    assert (junk.number, versions.active()) == (good.number + 1, good)
    page = client_of("admin").get("/models/")
    assert "It did worse and stays out of service" in page.text
    shares = [
        result["answers_right"]
        for result in evaluation.results(ModelVersion.objects.all(), evaluation.approved())
    ]
    assert len(shares) == 3
    assert all(share > 0.6 and f">{round(100 * share)}%<" in page.text for share in shares)


def test_a_run_that_is_delivered_twice_makes_one_version(study, run_jobs, client_of):
    job = client_of("admin").post("/api/v1/training/runs/", {}).json()
    assert client_of("admin").post("/api/v1/training/runs/", {}).status_code == 409
    run_jobs()
    Job.objects.filter(pk=job["id"]).update(state="queued")
    run_jobs()
    assert ModelVersion.objects.count() == 2


@pytest.mark.django_db(transaction=True)
def test_of_two_requests_at_once_one_is_refused_even_if_a_worker_is_quick(starter_version, monkeypatch):
    def ask_and_start():
        try:
            running.claim(training.request_run(None).pk, "quick")
        finally:
            connection.close()

    def enqueue_after_the_rival(*arguments, **options):
        monkeypatch.undo()
        rivals.append(pool.submit(ask_and_start))
        wait(rivals, timeout=1)  # runs out if the rival is made to wait its turn
        return queue.enqueue(*arguments, **options)

    rivals = []
    monkeypatch.setattr(queue, "enqueue", enqueue_after_the_rival)
    with ThreadPoolExecutor(1) as pool:
        job = training.request_run(None)
    assert list(Job.objects.all()) == [job]
    assert isinstance(rivals[0].exception(), Conflict)


def test_a_run_cancelled_at_the_last_moment_stores_nothing(study, monkeypatch, client_of):
    def train_then_cancel(*args, **options):
        model = train(*args, **options)
        queue.cancel(Job.objects.all())
        return model

    train = learning.train
    monkeypatch.setattr(learning, "train", train_then_cancel)
    client_of("admin").post("/api/v1/training/runs/", {})
    assert running.run_next("test")
    assert ModelVersion.objects.count() == 1


def test_activation_rolls_back_step_by_step(starter_version, client_of):
    admin = client_of("admin")
    for number in (2, 3):
        versions.add(versions.load(starter_version), "manual")
        assert admin.post(f"/api/v1/models/{number}/activate/").json()["active"]
    replies = [admin.post("/api/v1/training/roll-back/") for _ in range(3)]
    assert [reply.json().get("number") for reply in replies] == [2, 1, None]
    assert replies[-1].status_code == 409
    assert Model.from_bytes(admin.get("/api/v1/models/3/file/").content).name == "v3"


def test_a_new_starter_replaces_an_old_starter_but_no_trained_model(starter_version):
    ModelVersion.objects.update(fingerprint="older")
    versions.register_starter()
    assert versions.active().number == 2
    versions.activate(trained := versions.add(versions.load(starter_version), "manual"))
    ModelVersion.objects.update(fingerprint="older")
    versions.register_starter()
    assert versions.active() == trained


def test_the_card_draws_its_curves_and_says_that_the_starter_is_uncalibrated(starter_version, client_of):
    client = client_of("ada")
    assert "uncalibrated" in client.get("/models/1/").text
    assert client.get("/api/v1/models/1/curves/png/").content.startswith(b"\x89PNG")
    assert b"<svg" in client.get("/api/v1/models/1/curves/svg/").content
    assert "broken,assumed curve,0.0,10.0" in client.get("/api/v1/models/1/curves/csv/").text


def test_real_characters_are_held_out_by_set_and_the_card_shows_the_raters_beside_the_model(
    study, run_jobs, client_of
):
    people(study, 4)
    for image_set in study.sets.all():
        image_set.images.update(kind="", level=None)
    study.sets.update(source="scan")
    study.sets.filter(name="broken A").update(held_out=True)
    run_jobs()
    card = training.train("manual").card
    assert (card["counts"]["real"], card["errors"]["real"]["count"]) == (80, 20)
    assert card["rater_agreement"]["spearman"] > 0.8
    assert 0 < card["rater_agreement"]["rae"] < 0.3
    assert "one rater against the others" in client_of("ada").get("/models/2/").text


def test_real_characters_train_only_where_they_are_tied_to_the_ruler(study, client_of):
    people(study, 1)
    study.sets.update(source="scan")
    Image.objects.filter(image_set__source="scan").update(kind="", level=None)
    assert training_labels.for_training().count() == 80
    Study.objects.update(ruler_pairs=0)
    assert not training_labels.for_training().exists()
    overview = client_of("admin").get("/studies/trial/").text
    assert "does not feed training" in overview
    assert "real characters that do not train: 4" in overview


@pytest.mark.parametrize("name", CURVES)
def test_one_session_of_calibrate_determines_both_curves(name, db):
    (session,) = people(starter_study("calibrate"), 1, CURVES[name])
    assert session.answered == 150
    found = training_curves.fit()
    assert found.determined
    assert max(curve_error(curve, CURVES[name], kind) for kind, curve in found.curves.items()) < 0.6
    assert (found.people, found.answers) == (1, 144 - 15)  # every tenth is held out


def test_more_people_narrow_the_bands(db):
    study = starter_study("calibrate")
    people(study, 1)
    one = training_curves.fit().widths
    people(study, 4)
    assert all(width < 0.9 * one[kind] for kind, width in training_curves.fit().widths.items())


def test_the_pair_answers_of_classic_give_the_curves(db):
    people(starter_study("classic"), 1, volunteer=lambda _: Volunteer(accepts=1))
    found = training_curves.fit()
    assert found.determined
    assert max(curve_error(curve, TRUE, kind) for kind, curve in found.curves.items()) < 0.6


@pytest.mark.parametrize(
    "volunteer, rounds", [(Constant(), 6), (Volunteer(kind="random"), 1)], ids=["same", "random"]
)
def test_careless_sessions_that_nobody_excluded_calibrate_nothing(volunteer, rounds, starter_version):
    people(starter_study("classic"), rounds, volunteer=lambda _: volunteer)
    card = training.train("manual").card
    assert not card["calibrated"]
    assert all(curve["assumed"] for curve in card["curves"].values())


def test_held_out_answers_never_reach_the_curves(study):
    people(study, 2)
    before = training_curves.fit()
    unseen = training_labels.held_out_images()
    assert sorted(image.position for image in unseen) == sorted([2, 7, 12, 17] * 4)
    assert Comparison.objects.filter(left__in=unseen).update(choice="right")
    assert training_curves.fit() == before


def test_a_model_that_marks_clean_letters_down_or_rises_with_damage_never_goes_live(study, starter_version):
    sound = versions.load(starter_version)
    assert samples.faults(sound) == []
    low = {kind: Curve((7.0, -6.0)) for kind in ASSUMED}
    gloomy = learning.train(
        [],
        samples=learning.FEWEST_SAMPLES,
        calibration=Calibration(low, {kind: [] for kind in low}, dict.fromkeys(low, 0.1)),
    )
    passed, verdict = training.gate(gloomy, [], "manual")
    assert not passed
    assert "scores clean letters" in verdict
    upside_down = replace(
        sound, filled=sound.filled._make([*sound.filled[:2], -sound.filled[2], sound.filled[3] * 0 + 3])
    )
    assert "its score rises as letters get more filled" in samples.faults(upside_down)
    people(study, 3)
    assert evaluation.held_out().orders_worse(upside_down, sound)
    assert not evaluation.held_out().orders_worse(sound, upside_down)


def test_labels_approved_under_the_first_release_are_kept_and_test_nothing(study, run_jobs, client_of):
    ApprovedLabel.objects.create(png=study.sets.first().images.first().png, score=10, set_key="1")
    people(study)
    assert "Approve again" in automatic_run(run_jobs).verdict
    assert "Please approve again" in client_of("admin").get("/models/").text
    assert (ApprovedLabel.objects.count(), Approval.objects.count()) == (1, 0)
    assert not client_of("admin").post("/api/v1/training/approval/").json()["outdated"]


def test_the_models_page_says_which_models_predate_the_test(starter_version, client_of):
    assert "predates" not in client_of("ada").get("/models/").text
    model = versions.load(starter_version)
    old = {key: value for key, value in model.card.items() if key != "evidence"} | {"calibrated": True}
    versions.activate(versions.add(replace(model, card=old), "manual"))
    assert "it predates the test" in client_of("ada").get("/models/").text
    assert versions.load(versions.active()).calibrated


def test_simulated_answers_would_train_only_where_the_study_feeds_and_no_person_has_ranked(study):
    assert training_status.takes_simulated(study)
    Study.objects.update(feeds_training=False)
    assert not training_status.takes_simulated(study)
    Study.objects.update(feeds_training=True)
    people(study, 1)
    assert not training_status.takes_simulated(study)
