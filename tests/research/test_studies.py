import pytest

from ranking.models import Label, Session, Study
from ranking.volunteering import starting
from tests.studies import compare_all, finish, make_study

pytestmark = pytest.mark.django_db
URL = "/api/v1/studies/trial/"


@pytest.fixture
def ada(client_of):
    return client_of("ada")


def test_a_study_goes_from_draft_to_closed(ada, client):
    made = ada.post("/api/v1/studies/", {"slug": "trial", "title": "Trial"}).json()
    assert (made["state"], made["owner"], made["link"]) == ("draft", "ada", "http://testserver/s/trial/")
    assert client.get(made["link"]).status_code == 404
    assert ada.patch(URL, {"state": "open"}).json()["error"]["code"] == "no_sets"
    assert ada.post(f"{URL}sets/synthetic/", {"characters": "a", "kind": "filled"}).status_code == 201
    for state, offered in (("open", True), ("paused", False), ("closed", False)):
        assert ada.patch(URL, {"state": state}).json()["state"] == state
        assert ("I agree" in client.get(made["link"]).text) == offered


@pytest.mark.parametrize(
    "change",
    [{"method": "adaptive"}, {"consent_text": "Other."}, {"instructions": "Other."}, {"state": "draft"}],
)
def test_what_gives_answers_their_meaning_locks_once_a_person_begins(ada, change):
    study = make_study(owner=ada.user)
    finish(study, origin="simulated")
    assert ada.patch(URL, {"checks": 1}).status_code == 200
    starting.start(study)
    assert ada.patch(URL, change | {"title": "New"}).json()["error"]["code"] == "locked"
    assert Study.objects.get().title == "trial"
    assert ada.patch(URL, {"title": "New", "method": "bubble", "label_rule": "p913"}).status_code == 200


def test_peoples_answers_cannot_be_deleted_with_their_study_or_set(ada):
    study = make_study(owner=ada.user)
    session = finish(study)
    assert (
        ada.delete(URL).status_code == ada.delete(f"/api/v1/sets/{session.image_set_id}/").status_code == 409
    )
    Session.objects.update(origin="simulated")
    assert ada.delete(URL).status_code == 204


def test_a_preview_of_a_draft_counts_nowhere(ada):
    study = make_study(owner=ada.user, state="draft")
    assert "This is a preview" in ada.get("/s/trial/?preview").text
    token = ada.post(f"{URL}preview/").json()["id"]
    compare_all(Session.objects.get(token=token))
    assert ada.post(f"/api/v1/sessions/{token}/scores/", {"scores": {}}).json()["state"] == "done"
    assert (Label.objects.count(), study.sets.get().raters) == (0, 0)
    assert (
        ada.get(f"{URL}dashboard/").json()["started"]
        == ada.get(f"{URL}session-records/").json()["count"]
        == 0
    )
    assert ada.patch(URL, {"method": "adaptive"}).status_code == 200


def test_only_an_admin_decides_what_feeds_training_or_the_home_page(ada, client_of):
    make_study(owner=ada.user)
    for field in ("feeds_training", "listed"):
        assert ada.patch(URL, {field: True}).status_code == 403
        assert ada.post("/api/v1/studies/", {"slug": "new", "title": "New", field: True}).status_code == 403
        assert client_of("admin").patch(URL, {field: True}).json()[field]


def test_sharing_lets_a_colleague_read_but_not_change_or_see_participants(ada, client_of):
    session = finish(make_study(owner=ada.user, asks_participant_id=True), participant_id="p-77")
    bob = client_of("bob")
    assert bob.get("/api/v1/studies/").json()["count"] == 0
    assert "nobody" in ada.patch(URL, {"shared_with": ["nobody"]}).json()["error"]["fields"]["shared_with"]
    assert ada.patch(URL, {"shared_with": ["bob"]}).json()["shared_with"] == ["bob"]
    for path in (f"{URL}session-records/", "/studies/trial/sessions/", f"/session-records/{session.pk}/"):
        assert ("p-77" in ada.get(path).text, "p-77" in bob.get(path).text) == (True, False)
        assert (bob.get(path).status_code, str(session.token) in ada.get(path).text) == (200, False)
    assert bob.patch(URL, {"title": "Mine"}).status_code == 403
    assert bob.post(f"{URL}exports/", {"include_participant_ids": True}).status_code == 403


@pytest.mark.parametrize("link", ["javascript:alert(1)", "ftp://example.org/"])
def test_a_return_link_must_be_a_web_address(ada, link):
    make_study(owner=ada.user)
    assert list(ada.patch(URL, {"return_url": link}).json()["error"]["fields"]) == ["return_url"]


def test_overruling_takes_a_reason(ada):
    url = f"/api/v1/session-records/{finish(make_study(owner=ada.user)).pk}/overrule/"
    assert list(ada.post(url, {"decision": "exclude"}).json()["error"]["fields"]) == ["reason"]
    assert ada.post(url, {"decision": "exclude", "reason": "My own trial."}).json()["excluded"]
    assert not Label.objects.exists()
