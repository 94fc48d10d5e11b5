import csv
import io
from datetime import timedelta

import numpy as np
import pytest
from django.contrib.auth.models import User
from django.core.files.storage import default_storage
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from glyphrank.accounts.models import Invitation, Token
from jobs import scheduler
from jobs.models import Job
from ranking.models import Comparison, ImageSet, Rating, Session, Study
from ranking.volunteering import sessions, starting
from research import feature_analyses, simulation, uploads
from research.models import Export, Proposal
from research.synthetic_sets import add_synthetic_sets
from scoring.models import ModelVersion
from tests.studies import compare_all, finish, make_study

URL = "/api/v1/studies/trial/"


def test_the_dashboard_counts_sessions_and_where_they_stopped(client_of, run_jobs):
    study = make_study(size=10, target_raters=5)
    [finish(study) for _ in range(2)]
    finish(study, response_ms=5)
    finish(study, origin="simulated")
    _, early, unscored = (starting.start(study)[0] for _ in range(3))
    [sessions.answer(early, early.step, "left") for _ in range(3)]
    compare_all(unscored)
    Session.objects.update(active_at=timezone.now() - timedelta(hours=1))
    starting.start(study)  # still at it
    Session.objects.filter(state="done").update(
        finished_at=timezone.now(), started_at=timezone.now() - timedelta(minutes=2)
    )
    run_jobs()
    figures = client_of("admin").get(f"{URL}dashboard/").json()
    assert [figures[name] for name in ("started", "finished", "excluded", "raters_needed")] == [7, 3, 1, 3]
    assert [figures[name] for name in ("median_seconds", "split_half", "alpha")] == pytest.approx(
        [120, 1, 1], abs=0.01
    )
    assert [(stop["where"], stop["sessions"]) for stop in figures["stops"]] == [
        ("before the first answer", 1),
        ("after 1 to 4 answers", 1),
        ("at the scores", 1),
    ]


def test_a_sets_page_lists_its_images_best_first_with_the_dropped_scores(client_of, run_jobs):
    study = make_study()
    [finish(study) for _ in range(6)]
    finish(study, score=lambda _: 1)
    run_jobs()
    images = client_of("admin").get(f"/api/v1/sets/{study.sets.get().pk}/images/").json()
    assert [image["position"] for image in images] == list(range(6))
    assert (images[0]["label"]["score"], images[0]["label"]["removed"]) == (10, 1)
    assert images[0]["scale"]["score"] > images[-1]["scale"]["high"]
    page = client_of("admin").get(f"/sets/{study.sets.get().pk}/").text
    assert page.count("<s>1</s>") == Rating.objects.filter(dropped=True).count() == 5


@pytest.mark.slow
def test_the_papers_analyses_download_in_three_forms(client_of, run_jobs, starter_version):
    admin, study = client_of("admin"), make_study(sets=0, method="adaptive")
    add_synthetic_sets(study, "A", "broken")
    simulation.simulate(study, 4)
    admin.post(f"{URL}analyses/", {})
    run_jobs(may_fail=True)
    assert "too few human scores" in admin.get("/studies/trial/analyses/").text
    Job.objects.all().delete()
    admin.post(f"{URL}analyses/", {"origin": "simulated"})
    run_jobs()
    tables = {}
    for analysis in admin.get(f"{URL}analyses/?origin=simulated").json()["results"]:
        svg, png, table = (
            admin.get(f"/api/v1/analyses/{analysis['id']}/{kind}/") for kind in ("svg", "png", "csv")
        )
        assert (b"<svg" in svg.content, png.content[:4], "simulated" in table.text) == (
            True,
            b"\x89PNG",
            True,
        )
        tables[analysis["name"]] = list(csv.DictReader(io.StringIO(table.text)))
    assert list(tables) == ["spread", "curves", "features", "histograms", "model"]
    assert sum(float(row["share"]) for row in tables["spread"]) == pytest.approx(1)
    assert (len(tables["features"]), len(tables["model"])) == (21, 20)
    assert {row["feature"] for row in tables["histograms"]} == {
        row["feature"] for row in tables["features"][:3]
    }


def test_a_feature_that_tells_the_label_has_a_low_error_and_noise_a_high_one():
    rng = np.random.default_rng(0)
    labels = rng.uniform(1, 10, 300)
    assert feature_analyses.single_feature_error(np.sqrt(labels), labels) < 0.05
    assert feature_analyses.single_feature_error(rng.random(300), labels) > 0.4


def test_a_simulation_that_runs_twice_brings_its_volunteers_once(client_of, run_jobs):
    make_study(sets=2)
    for expected in (6, 12):
        job = client_of("admin").post(f"{URL}simulations/", {"volunteers": 3}).json()
        run_jobs()
        Job.objects.filter(pk=job["id"]).update(state="queued")
        run_jobs()
        assert list(Session.objects.values_list("origin", flat=True)) == ["simulated"] * expected


def test_exports_go_with_a_withdrawal_or_with_age_and_answers_never_do(
    client_of, run_jobs, django_capture_on_commit_callbacks
):
    admin, study = client_of("admin"), make_study()
    _, leaving = finish(study), finish(study)

    def export():
        url = f"/api/v1/exports/{admin.post(f'{URL}exports/', {}).json()['id']}/file/"
        assert admin.get(url).status_code == 409
        run_jobs()
        assert admin.get(url).getvalue().startswith(b"PK")
        return Export.objects.get().file.name

    name = export()
    with django_capture_on_commit_callbacks(execute=True):
        sessions.withdraw(leaving)
    assert (Export.objects.exists(), default_storage.exists(name)) == (False, False)

    name, answers = export(), Comparison.objects.count()
    abandoned = default_storage.save(f"{uploads.FOLDER}/left.zip", io.BytesIO(b"PK"))
    later = timezone.now() + timedelta(days=400)
    with pytest.MonkeyPatch.context() as clock, django_capture_on_commit_callbacks(execute=True):
        clock.setattr(timezone, "now", lambda: later)
        scheduler.queue_periodic()
        run_jobs()
    assert (default_storage.exists(name), default_storage.exists(abandoned)) == (False, False)
    assert Comparison.objects.count() == answers


def test_lists_make_as_many_queries_for_1000_rows_as_for_10(client_of, starter_version):
    admin, study = client_of("admin"), make_study()
    session = finish(study)
    image_set, image = session.image_set, session.image_set.images.first()
    paths = ["/studies/", "/models/", "/accounts/", "/accounts/people/", f"/sets/{image_set.pk}/"]
    paths += [f"/studies/trial/{tab}" for tab in ("", "add/", "sessions/", "export/")]
    paths += [f"/session-records/{session.pk}/"]
    routes = [
        "studies",
        "models",
        "training/runs",
        "tokens",
        "invitations",
        "users",
        f"sets/{image_set.pk}/ratings",
    ]
    routes += [
        f"studies/trial/{part}" for part in ("sets", "session-records", "exports", "proposals", "dashboard")
    ]
    paths += [
        f"/api/v1/{route}/?page_size=1000" for route in (*routes, f"session-records/{session.pk}/answers")
    ]

    def grow(numbers):
        def many(model, fields):
            return model.objects.bulk_create(model(**fields(n)) for n in numbers)

        users = iter(many(User, lambda n: {"username": f"u{n}"}))
        many(Study, lambda n: {"slug": f"s{n}", "owner": next(users)})
        many(ImageSet, lambda n: {"study": study, "name": f"s{n}"})
        done = iter(many(Session, lambda n: {"image_set": image_set, "state": "done"}))
        many(Rating, lambda n: {"session": next(done), "image": image, "score": 5})
        many(Comparison, lambda n: {"session": session, "step": 100 + n, "left": image, "right": image})
        jobs = iter(many(Job, lambda n: {"kind": "scoring.train", "state": "done"}))
        many(Export, lambda n: {"study": study, "owner": admin.user, "job": next(jobs)})
        many(Proposal, lambda n: {"study": study, "uncertainty": 0, "images": []})
        many(ModelVersion, lambda n: {"number": 2 + n, "card": starter_version.card})
        many(Token, lambda n: {"user": admin.user, "digest": n})
        many(Invitation, lambda n: {"digest": n})

    def queries(path):
        with CaptureQueriesContext(connection) as captured:
            assert admin.get(path).status_code == 200
        return len(captured)

    grow(range(10))
    few = {path: queries(path) for path in paths}
    grow(range(10, 1000))
    assert {path: queries(path) for path in paths} == few
