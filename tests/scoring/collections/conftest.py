import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from scoring.collections.bench import close_idle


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

    client.send, client.upload = send, upload
    client.pages = lambda url, **query: client.get(f"{url}pages/", query).json()["results"]
    client.stored = lambda: [path for path in (tmp_path / "files").rglob("*") if path.is_file()]
    return client
