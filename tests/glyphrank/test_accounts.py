import re
from datetime import timedelta

import pytest
from django.contrib.auth import authenticate
from django.contrib.auth.hashers import make_password
from django.core.management import call_command
from django.test import Client
from django.utils import timezone

from glyphrank.accounts.models import Invitation, Token
from tests.studies import finish, make_study

PASSWORD = "plain ochre lantern"
NEW_ACCOUNT = {"username": "new", "password1": PASSWORD, "password2": PASSWORD}


def test_an_invitation_makes_one_researcher(client_of):
    link = client_of("admin").post("/api/v1/invitations/", {"name": "a colleague"}).json()["link"]
    assert Client().get(link).status_code == 200
    assert Client().post(link, NEW_ACCOUNT | {"password2": "other"}).status_code == 200
    assert Client().post(link, NEW_ACCOUNT).status_code == 302
    assert not authenticate(username="new", password=PASSWORD).is_staff
    assert Client().post(link, NEW_ACCOUNT | {"username": "second"}).status_code == 404


def test_an_expired_invitation_makes_none(db):
    secret = Invitation.issue(name="late", expires_at=timezone.now() - timedelta(seconds=1)).secret
    assert Client().post(f"/accounts/join/{secret}/", NEW_ACCOUNT).status_code == 404


def test_a_token_is_shown_once_stored_hashed_and_revocable(client_of):
    owner = client_of("ada")
    token = owner.post("/api/v1/tokens/", {"name": "script"}).json()
    assert token["secret"] not in str(list(Token.objects.values())) + owner.get("/api/v1/tokens/").text
    program = Client(headers={"Authorization": f"Bearer {token['secret']}"})
    assert program.get("/api/v1/studies/").status_code == 200
    assert client_of("bob").delete(f"/api/v1/tokens/{token['id']}/").status_code == 404
    assert owner.delete(f"/api/v1/tokens/{token['id']}/").status_code == 204
    assert program.get("/api/v1/studies/").status_code == 401


def test_a_reset_link_sets_a_password_once_with_no_mail(client_of, mailoutbox):
    user = client_of("ada").user
    link = client_of("admin").post(f"/api/v1/users/{user.pk}/reset-link/").json()["link"]
    browser = Client()
    form = browser.get(link).url
    assert browser.post(form, {"new_password1": PASSWORD, "new_password2": PASSWORD}).status_code == 302
    assert authenticate(username="ada", password=PASSWORD) == user
    assert "has been used" in Client().get(link, follow=True).text
    assert mailoutbox == []


def test_changing_a_password_takes_the_old_one_and_a_strong_new_one(client_of):
    client = client_of("ada")
    client.user.set_password("old")
    client.user.save()
    client.force_login(client.user)

    def change(old, new):
        return client.post("/api/v1/password/", {"old_password": old, "new_password": new})

    assert list(change("wrong", PASSWORD).json()["error"]["fields"]) == ["old_password"]
    assert list(change("old", "12345").json()["error"]["fields"]) == ["new_password"]
    assert change("old", PASSWORD).status_code == 204
    assert authenticate(username="ada", password=PASSWORD)
    assert client.get("/accounts/").status_code == 200


def program_of(user):
    """Call it to learn whether the user's new token works."""
    program = Client(headers={"Authorization": f"Bearer {Token.issue(user=user, name='script').secret}"})
    return lambda: program.get("/api/v1/studies/").status_code == 200


@pytest.mark.parametrize("way", ["link", "admin pages", "command"])
def test_a_reset_revokes_that_users_tokens(client_of, monkeypatch, way):
    admin, user = client_of("admin"), client_of("ada").user
    theirs, others = program_of(user), program_of(admin.user)
    link = admin.post(f"/api/v1/users/{user.pk}/reset-link/").json()["link"]
    assert theirs()
    if way == "link":
        browser = Client()
        browser.post(browser.get(link).url, {"new_password1": PASSWORD, "new_password2": PASSWORD})
    elif way == "admin pages":
        form = {"password1": PASSWORD, "password2": PASSWORD, "usable_password": "true"}
        admin.post(f"/admin/auth/user/{user.pk}/password/", form, format="multipart")
    else:
        monkeypatch.setattr("getpass.getpass", lambda prompt: PASSWORD)
        call_command("changepassword", "ada")
    assert authenticate(username="ada", password=PASSWORD)
    assert (theirs(), others()) == (False, True)


@pytest.mark.parametrize("asked", [{}, {"revoke_tokens": True}])
def test_a_change_of_password_revokes_tokens_if_asked(client_of, asked):
    client = client_of("ada")
    client.user.set_password("old")
    client.user.save()
    client.force_login(client.user)
    works = program_of(client.user)
    body = {"old_password": "old", "new_password": PASSWORD, **asked}
    assert client.post("/api/v1/password/", body).status_code == 204
    assert works() == (not asked)


def test_a_sign_in_that_upgrades_the_passwords_hash_keeps_the_tokens(client_of):
    user = client_of("ada").user
    user.password = weak = make_password(PASSWORD, salt="short")
    user.save()
    works = program_of(user)
    assert authenticate(username="ada", password=PASSWORD).password != weak
    assert works()


def test_an_admin_page_that_was_opened_earlier_does_not_give_back_access(client_of):
    admin, reader, study = client_of("admin"), client_of("bob").user, make_study(sets=0)
    study.shared_with.add(reader)
    path = f"/admin/ranking/study/{study.pk}/change/"
    form = {"slug": "trial", "title": "New", "state": "open", "shared_with": [reader.pk]}

    def opened(path):
        return {"opened_with": re.search(r'name="opened_with" value="(\w+)"', admin.get(path).text)[1]}

    earlier = opened(path)
    study.shared_with.clear()
    assert "Someone has changed this" in admin.post(path, form | earlier, format="multipart").text
    assert not study.shared_with.exists()
    assert admin.post(path, form | opened(path), format="multipart").status_code == 302

    path = f"/admin/auth/user/{reader.pk}/change/"
    form = {"username": "bob", "is_active": "on", "date_joined_0": "2025-01-01", "date_joined_1": "12:00"}
    earlier = opened(path)
    reader.is_active = False
    reader.save()
    assert "Someone has changed this" in admin.post(path, form | earlier, format="multipart").text
    assert admin.post(path, form | opened(path), format="multipart").status_code == 302
    for path in ("/admin/auth/user/add/", f"/admin/ranking/session/{finish(make_study('other')).pk}/change/"):
        assert admin.get(path).status_code == 200
