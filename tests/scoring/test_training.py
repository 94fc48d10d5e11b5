import numpy as np
import pytest

from jobs import queue, running
from jobs.models import Job
from ranking import sessions, starting
from ranking.models import Label, Study
from research import simulation
from research.synthetic_sets import add_synthetic_sets
from scoring import learning, training, training_labels, versions
from scoring.ensemble import Model
from scoring.models import ModelVersion
from synthesis.curves import ASSUMED, Curve
from tests.studies import compare_all, finish, make_study

KNOWN = Curve(simulation.CURVE)


@pytest.fixture
def study(starter_version):
    study = Study.objects.create(slug="trial", title="Trial", state="open", feeds_training=True)
    add_synthetic_sets(study, "AF", "broken")
    add_synthetic_sets(study, "se", "filled")
    return study


def label(study, curve=KNOWN, origin="human", raters=5, kinds=("broken", "filled")):
    """Stand-in labels, for tests of what training does with them."""
    Label.objects.filter(origin=origin).delete()
    for image_set in study.sets.filter(details__kind__in=kinds):
        for image in image_set.images.all():
            Label.objects.create(image=image, origin=origin, score=float(curve(image.level)), raters=raters)


def automatic_run(run_jobs):
    training.request_automatic_run()
    run_jobs()
    return ModelVersion.objects.first()


def test_thirty_simulated_volunteers_a_set_move_the_curves_and_the_model(study, starter_version, settings):
    settings.TRAINING_SAMPLES = 6000
    simulation.simulate(study, 30)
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
    label(study, origin="simulated")
    version = training.train("manual")
    assert (version.card["counts"]["simulated"], version.active) == (0, False)
    assert "no held-out labels" in version.verdict


def test_a_class_with_too_few_labels_keeps_the_assumed_curve(study):
    label(study, kinds=["broken"])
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
    label(study)
    version = automatic_run(run_jobs)
    assert (version.number, version.calibrated, version.active) == (2, True, False)
    assert "waits for an admin" in version.verdict
    assert version.card["errors"]["human"]["held_out"]
    assert automatic_run(run_jobs) == version


def test_a_better_model_goes_live_and_a_flood_of_junk_cannot_replace_it(study, run_jobs, client_of):
    label(study)
    assert client_of("admin").post("/api/v1/training/approval/").json()["approved"] == 16
    good = automatic_run(run_jobs)
    assert good.active
    label(study, Curve((3.0, -1.0)), raters=500)
    junk = automatic_run(run_jobs)
    assert (junk.number, versions.active()) == (good.number + 1, good)
    assert "It did worse and stays out of service" in client_of("admin").get("/models/").text


def test_a_run_that_is_delivered_twice_makes_one_version(study, run_jobs, client_of):
    job = client_of("admin").post("/api/v1/training/runs/", {}).json()
    assert client_of("admin").post("/api/v1/training/runs/", {}).status_code == 409
    run_jobs()
    Job.objects.filter(pk=job["id"]).update(state="queued")
    run_jobs()
    assert ModelVersion.objects.count() == 2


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
    for image_set in study.sets.all():
        image_set.images.update(kind="", level=None)
    study.sets.update(source="scan")
    study.sets.filter(name="broken A").update(held_out=True)
    for image_set in study.sets.all():
        for seed in range(4):
            session = starting.start_on(image_set, "human", seed)
            compare_all(session)
            sessions.rescore(session, {})
    run_jobs()
    card = training.train("manual").card
    assert (card["counts"]["real"], card["errors"]["real"]["count"]) == (80, 20)
    assert card["rater_agreement"]["spearman"] > 0.9
    assert 0 < card["rater_agreement"]["rae"] < 0.3
    assert "one rater against the others" in client_of("ada").get("/models/2/").text
