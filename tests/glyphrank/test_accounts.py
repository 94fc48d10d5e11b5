from datetime import timedelta

from django.contrib.auth import authenticate
from django.test import Client
from django.utils import timezone

from glyphrank.accounts.models import Invitation, Token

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
