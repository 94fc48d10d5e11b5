"""Who may use which route. A route or a method that is missing from the table fails these tests."""

import re
import uuid

import pytest
from django.db import transaction
from rest_framework.test import APIClient

from tests.routes import addresses, body_of, walk

ADMIN = {"admin"}
OWNER_ALONE = {"owner"}
OWNER = {"owner", "admin"}
SHARED = {"reader", *OWNER}
SIGNED_IN = {"other", *SHARED}
VOLUNTEER = {"volunteer"}  # nobody else is ever told the session's id
ANYONE = {"stranger", "volunteer", *SIGNED_IN}

PAGES = {
    "home welcome sign-in api-docs healthz readyz": ANYONE,
    "join reset-password": ANYONE,  # the link is the credential
    "session": VOLUNTEER,
    "studies new-study collections models model account": SIGNED_IN,
    "study study-sessions study-analyses study-export study-settings set record": SHARED,
    "collection collection-page collection-review collection-printable": SHARED,
    "study-scenes study-results scene": SHARED,
    "collection-uploads collection-skipped-files": SHARED,
    "study-add collection-limit collection-blind-page collection-attach-page": OWNER,
    "people metrics": ADMIN,
}
API = {
    "schema": {"GET": ANYONE},
    "start": {"POST": ANYONE},
    "session": {"GET": VOLUNTEER, "DELETE": VOLUNTEER},
    "shown": {"GET": VOLUNTEER},
    "answer undo scores": {"POST": VOLUNTEER},
    "study-list collection-list token-list": {"GET": SIGNED_IN, "POST": SIGNED_IN},
    "import password": {"POST": SIGNED_IN},
    "study-detail collection-detail": {"GET": SHARED, "PATCH": OWNER, "DELETE": OWNER},
    "study-dashboard study-sets study-records set-images set-ratings image": {"GET": SHARED},
    "record-detail record-answers analysis-file": {"GET": SHARED},
    "study-preview": {"POST": SHARED},
    "study-analyses study-exports": {"GET": SHARED, "POST": SHARED},
    "study-simulations study-synthesis study-synthesis-preview study-upload": {"POST": OWNER},
    "study-proposals": {"GET": OWNER, "POST": OWNER},
    "study-scenes set-passage": {"POST": OWNER},
    "study-results": {"GET": SHARED, "POST": OWNER},
    "study-results-file study-plan": {"GET": SHARED},
    "study-metrics": {"POST": OWNER, "DELETE": OWNER},
    "set-page proposal-image": {"GET": OWNER},
    "set-detail": {"GET": SHARED, "DELETE": OWNER},
    "proposal-detail": {"DELETE": OWNER},
    "proposal-accept record-overrule job-cancel": {"POST": OWNER},
    "job-detail": {"GET": OWNER},
    "export-detail": {"GET": OWNER_ALONE, "DELETE": OWNER_ALONE},
    "export-file": {"GET": OWNER_ALONE},
    "token-detail": {"DELETE": OWNER_ALONE},
    "collection-pages collection-summary collection-csv collection-rescan-list": {"GET": SHARED},
    "collection-report collection-picture collection-thumbnail": {"GET": SHARED},
    "collection-overlay collection-layer collection-skipped": {"GET": SHARED},
    "collection-page": {"GET": SHARED, "PATCH": OWNER, "DELETE": OWNER},
    "collection-sample": {"GET": SHARED, "POST": OWNER},
    "collection-decisions collection-rescans collection-detach collection-attach collection-undo": {
        "POST": OWNER
    },
    "collection-files collection-cancel collection-rescore": {"POST": OWNER},
    "model-list model-detail model-file model-curves curves": {"GET": SIGNED_IN},
    "model-activate roll-back user-reset-link": {"POST": ADMIN},
    "run-list approval invitation-list": {"GET": ADMIN, "POST": ADMIN},
    "invitation-detail": {"DELETE": ADMIN},
    "user-list": {"GET": ADMIN},
}
TABLE = {name: {"GET": who} for names, who in PAGES.items() for name in names.split()}
TABLE |= {f"api-{name}": methods for names, methods in API.items() for name in names.split()}
TABLE["sign-out"] = {"POST": ANYONE}


@pytest.fixture
def clients(client_of):
    return {role: client_of(role) if role in SIGNED_IN else APIClient() for role in ANYONE}


def ask(client, method, path):
    """Return whether the request got past the door, and the reply's body. It leaves no trace."""
    cookies = type(client.cookies)(client.cookies.output(attrs=[], header="", sep=";"))
    with transaction.atomic():
        reply = client.generic(method, path, "{}", "application/json")
        body = body_of(reply)
        transaction.set_rollback(True)
    client.cookies = cookies
    assert reply.status_code != 500
    return reply.status_code not in (401, 403, 404, 405) and "/login/" not in reply.get("Location", ""), body


def test_every_route_lets_in_those_whom_the_table_names_and_no_others(furnish, clients):
    world = furnish()
    paths, secret = addresses(world), str(world.session.token)
    assert set(paths) == set(TABLE)
    for name, path in paths.items():
        methods = (
            ["GET", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"]
            if path.startswith("/api/v1/")
            else TABLE[name]
        )
        for method in methods:
            admitted = set()
            for role, client in clients.items():
                known = path if role == "volunteer" else path.replace(secret, str(uuid.uuid4()))
                entered, body = ask(client, method, known)
                assert role == "volunteer" or secret.encode() not in body, (name, role)
                admitted |= {role} if entered else set()
            assert admitted == TABLE[name].get(method, set()), (name, method)


def test_lists_show_another_researcher_nothing_of_the_owners(furnish, clients):
    paths = addresses(furnish("confidential"))
    for name in ("studies", "collections", "api-study-list", "api-collection-list"):
        seeing = {role for role in SIGNED_IN if b"confidential" in ask(clients[role], "GET", paths[name])[1]}
        assert seeing == SHARED, name


def test_djangos_admin_is_for_admins_alone(clients):
    patterns = [pattern for _, _, pattern in walk() if pattern.startswith("admin/")]
    assert len(patterns) > 20
    for pattern in patterns:
        path = "/" + re.sub(r"\(\?P<app_label>[^)]*\)", "auth", pattern)
        path = re.sub(r"\(\?P<[^)]*\)|<[^>]*>", "1", path).replace("$", "").replace("^", "")
        for role in ANYONE - ADMIN:
            reply = clients[role].get(path)
            assert (reply.status_code, reply.url[:6]) in ((302, "/admin"), (302, "/accou")), (path, role)
            assert "/login/" in reply.url or path == "/admin/logout/"
    assert clients["admin"].get("/admin/auth/user/").status_code == 200


def test_stored_files_have_no_address_of_their_own(furnish, clients):
    page = furnish().collection.pages.get()
    for prefix in ("/", "/media/", "/files/", "/static/"):
        assert clients["admin"].get(prefix + page.scan.name).status_code == 404
