"""What one person does to a study must not undo, expose or outlive what belongs to another."""

import io
import threading
from importlib import import_module

import pytest
from django.apps import apps
from django.db import connection

from ranking.labelling import quality
from ranking.models import Label, Session, Study
from ranking.sets import add_set, remove_set
from ranking.volunteering import sessions, starting
from research import analyses, rulers, studies
from research.exchange import import_export
from tests.exports import export, unzip
from tests.studies import bars, finish, make_study

pytestmark = pytest.mark.django_db
URL = "/api/v1/studies/trial/"


@pytest.fixture
def ada(client_of):
    return client_of("ada")


def test_a_change_over_one_that_the_sender_has_not_seen_is_refused_whole(ada):
    make_study(owner=ada.user)
    ada.patch(URL, {"state": "closed"})
    reply = ada.patch(URL, {"state": "paused", "title": "New", "was": {"state": "open", "title": "trial"}})
    assert (reply.status_code, reply.json()["now"]) == (409, {"state": "closed"})
    assert Study.objects.values_list("state", "title").get() == ("closed", "trial")
    assert ada.patch(URL, {"state": "closed", "was": {"state": "open"}}).status_code == 200
    assert ada.patch(URL, {"state": "paused"}).json()["state"] == "paused"


def test_sharing_takes_only_the_names_that_the_sender_added_or_removed(ada, client_of):
    users = {name: client_of(name).user for name in ("revoked", "kept", "dropped", "theirs", "mine")}
    make_study(owner=ada.user).shared_with.set(users[name] for name in ("kept", "dropped", "theirs"))
    body = {
        "shared_with": ["revoked", "kept", "mine"],
        "was": {"shared_with": ["revoked", "kept", "dropped"]},
    }
    assert ada.patch(URL, body).json()["shared_with"] == ["kept", "mine", "theirs"]
    assert ada.patch(URL, body | {"was": {"shared_with": 3}}).status_code == 400
    assert ada.patch(URL, {"shared_with": ["revoked"]}).json()["shared_with"] == ["revoked"]


def test_an_overruling_does_not_replace_one_that_the_sender_has_not_seen(ada):
    session = finish(make_study(owner=ada.user))
    quality.overrule(session, "include", "careful")
    body = {"decision": "exclude", "reason": "slow", "was": {"overrule": ""}}
    assert ada.post(f"/api/v1/session-records/{session.pk}/overrule/", body).status_code == 409
    assert Session.objects.get().overrule == "include"


def test_a_reader_gets_the_name_of_a_collection_by_no_route(ada, client_of, run_jobs, starter_version):
    study, reader = make_study(sets=0, owner=ada.user), client_of("bob")
    study.shared_with.add(reader.user)
    images = bars(4)
    images[0].details = {"scan_file": "Private.png", "scan_id": 1, "page": 1, "box": "0 0 1 1"}
    pk = add_set(study, "real letter 1", "scan", images, details={"collection": "Private"}).pk
    record = finish(study).pk
    for path in (f"{URL}sets/", f"/api/v1/sets/{pk}/"):
        assert '"collection":"Private"' in ada.get(path).text
    paths = [f"{URL}{part}" for part in ("", "sets/", "dashboard/", "session-records/", "proposals/")]
    paths += [f"/studies/trial/{tab}" for tab in ("", "add/", "sessions/", "export/", "settings/")]
    paths += [f"/api/v1/sets/{pk}/{part}" for part in ("", "images/", "ratings/")]
    for path in [*paths, f"/sets/{pk}/", f"/api/v1/session-records/{record}/"]:
        reply = reader.get(path)
        assert (reply.status_code in (200, 403), "Private" in reply.text) == (True, False), path
    assert reader.post(f"{URL}exports/", {"include_file_names": True}).status_code == 403
    made = reader.post(f"{URL}exports/", {}).json()
    run_jobs()
    archive = b"".join(reader.get(f"/api/v1/exports/{made['id']}/file/").streaming_content)
    assert not any(b"Private" in content for content in unzip(archive).values())


@pytest.fixture
def analysed(ada, monkeypatch, starter_version):
    """A study of three volunteers. Its analysis is the spread alone, which is quick, and has no picture."""
    monkeypatch.setattr(analyses.Chart, "render", lambda chart, kind: repr(chart.rows).encode())
    study = make_study(sets=0, owner=ada.user)
    add_set(study, "pictures", "upload", bars(4))
    study.people = [finish(study, score) for score in (None, None, lambda proposed: 11 - proposed)]
    analyses.analyse(study, "human", lambda *_: None)
    return study


@pytest.mark.parametrize(
    "change",
    [
        lambda study: finish(study),
        lambda study: quality.overrule(study.people[2], "exclude", "reversed"),
        lambda study: studies.change(study, {"label_rule": "p913"}),
    ],
    ids=["a new session", "an exclusion", "another rule"],
)
def test_analyses_say_when_their_data_has_changed(ada, analysed, change):
    def stale():
        (listed,) = ada.get(f"{URL}analyses/").json()["results"]
        assert ("out of date" in ada.get("/studies/trial/analyses/").text) == listed["stale"]
        return listed["stale"]

    starting.start(analysed)
    finish(analysed, origin="simulated")
    assert not stale()
    change(analysed)
    assert stale()
    analyses.analyse(analysed, "human", lambda *_: None)
    assert not stale()


def test_an_upgrade_renames_the_sets_that_were_named_after_their_collection(analysed):
    long = "Private\t" * 25
    for name, collection in [
        ("Private, letter 1", "Private"),
        ("real letter 2", "Private"),
        (f"{long}, letter 3", long),
        ("Private, as its owner chose", "Private"),
    ]:
        add_set(analysed, name, "scan", bars(2), details={"collection": collection})
    import_module("research.migrations.0005_private_set_names").rename_sets(apps, None)
    assert [image_set.name for image_set in analysed.sets.filter(source="scan")] == [
        *(f"real letter {number}" for number in (1, 2, 3)),
        "Private, as its owner chose",
    ]
    assert not analysed.analyses.exists()


def test_a_withdrawal_deletes_the_analyses(ada, analysed):
    path = f"/api/v1/analyses/{analysed.analyses.get().pk}/csv/"
    sessions.withdraw(analysed.people[2])
    assert ada.get(path).status_code == 404


@pytest.mark.django_db(transaction=True)
def test_analyses_that_were_being_drawn_during_a_withdrawal_leave_it_out(analysed, monkeypatch):
    with_them, draw, leaving = bytes(analysed.analyses.get().csv), analyses._draw, analysed.people[2:]

    def drawing(*arguments):
        drawn = draw(*arguments)
        if leaving:
            thread = threading.Thread(target=lambda: (sessions.withdraw(leaving.pop()), connection.close()))
            thread.start()
            thread.join()
        return drawn

    monkeypatch.setattr(analyses, "_draw", drawing)
    analyses.analyse(analysed, "human", lambda *_: None)
    stored = analysed.analyses.get()
    assert bytes(stored.csv) != with_them
    assert stored.data_digest == analyses.data_digest(analysed, "human")


@pytest.fixture
def bring(ada):
    """Call it to import one export, whose study has a ruler, and a set that nobody has ranked."""
    study = make_study("original", size=3, method="adaptive", questions=4, ruler_pairs=1)
    rulers.ensure(study)
    finish(study)
    add_set(study, "spare", "synthetic", bars(3))
    archive = export(study)
    return lambda: import_export(io.BytesIO(archive), ada.user)


def volunteer(study):
    starting.start(studies.change(study, {"state": "open"}))


def replace_set(study):
    remove_set(study.sets.get(name="spare"))
    add_set(study, "spare", "synthetic", bars(4))


@pytest.mark.parametrize(
    "change",
    [
        lambda study: studies.change(study, {"label_rule": "p913"}),
        lambda study: quality.overrule(study.sets.first().sessions.get(origin="human"), "exclude", "odd"),
        lambda study: add_set(study, "more", "synthetic", bars(3)),
        replace_set,
        volunteer,
    ],
    ids=["settings", "an overruling", "a new set", "another set", "a volunteer"],
)
def test_an_export_comes_in_again_once_its_copy_has_changed(bring, change, run_jobs):
    copy = bring().study
    studies.change(copy, {"slug": "renamed", "state": "paused"})
    finish(copy, origin="preview")
    run_jobs()
    assert bring() == (copy, False)
    change(copy)
    second, created = bring()
    assert created
    assert bring() == (second, False)


def test_an_owner_deletes_an_imported_study_unless_someone_has_begun_it_here(ada, client_of, bring):
    copy, labels = bring().study, Label.objects.filter(image__image_set__study__slug="original").count()
    path, page = f"/api/v1/studies/{copy.slug}/", f"/studies/{copy.slug}/settings/"
    copy.shared_with.add(client_of("bob").user)
    assert client_of("bob").delete(path).status_code == 403
    assert "Delete this study" in ada.get(page).text
    assert ada.delete(path).status_code == 204
    assert (Study.objects.get().slug, Session.objects.count(), Label.objects.count()) == (
        "original",
        1,
        labels,
    )
    volunteer(bring().study)
    assert ada.delete(path).status_code == 409
    assert "Delete this study" not in ada.get(page).text


@pytest.mark.parametrize("previewed_as_adaptive", [False, True])
def test_the_export_of_a_bubble_sort_speaks_of_no_ruler(previewed_as_adaptive):
    study = make_study(method="adaptive", size=3, questions=4, ruler_pairs=2)
    if previewed_as_adaptive:
        rulers.ensure(study)
        finish(study, origin="preview")
    study = studies.change(study, {"method": "bubble"})
    finish(study)
    for name, content in unzip(export(study)).items():
        assert b"ruler" not in content.replace(b'"ruler_pairs"', b"").lower(), name
