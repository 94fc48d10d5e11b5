import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from scoring.collections.intake.scan_reader import close_idle
from scoring.collections.models import Collection, Page


@pytest.fixture(scope="session", autouse=True)
def no_process_is_left():
    yield
    close_idle()


@pytest.fixture
def ada(client_of, starter_version, settings, tmp_path):
    """A researcher, who can `upload` files given by name, and list a collection's `pages`."""
    settings.MEDIA_ROOT = tmp_path / "files"
    client = client_of("ada")

    def send(files, url="/api/v1/collections/", **fields):
        files = [SimpleUploadedFile(name, content) for name, content in files.items()]
        return client.post(url, {"files": files, **fields}, format="multipart")

    def upload(files, **fields):
        reply = send(files, **fields)
        assert reply.status_code == 201, reply.content
        return f"/api/v1/collections/{reply.json()['id']}/"

    def decide(url, file, **changes):
        (page,) = [page for page in client.pages(url) if page["file"] == file]
        reply = client.patch(f"{url}pages/{page['id']}/", changes)
        assert reply.status_code == 200, reply.content
        return reply.json()

    client.send, client.upload = send, upload
    client.pages = lambda url, **query: client.get(f"{url}pages/", query).json()["results"]
    client.files = lambda url, **query: [page["file"] for page in client.pages(url, **query)]
    client.decide = decide
    client.stored = lambda: [path for path in (tmp_path / "files").rglob("*") if path.is_file()]
    return client


@pytest.fixture
def fill(ada, starter_version):
    """Call it with each page's columns to get the address of a collection that has them."""

    def make(*pages):
        collection = Collection.objects.create(name="Box", owner=ada.user, version=starter_version)
        same = {"collection": collection, "version": starter_version, "number": 1, "waiting": False}
        Page.objects.bulk_create(
            Page(file=str(number), place=b"%05d" % number, **same, **page)
            for number, page in enumerate(pages)
        )
        return f"/api/v1/collections/{collection.pk}/"

    return make
