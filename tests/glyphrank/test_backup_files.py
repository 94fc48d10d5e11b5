"""A backup holds every file that its rows name, whatever the site does while it is written."""

import io
import json
import threading
import zipfile

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from glyphrank.backups import files, rows, writing
from glyphrank.backups.restoring import _store_files
from imaging.errors import InputError
from jobs import queue, running
from jobs.models import Job
from research import uploads
from research.models import Export
from scoring.collections.intake import uploading
from scoring.collections.models import Bundle
from tests.exports import rezip
from tests.scans import drawn_page
from tests.studies import make_study

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(autouse=True)
def storage(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "files"


def elsewhere(action):
    """On another connection, as a worker would."""
    thread = threading.Thread(target=lambda: (action(), connection.close()))
    thread.start()
    thread.join()


def backup(tmp_path):
    """The archive, its manifest, and the files that it reported as missing."""
    missing = {}
    writing.write_backup(tmp_path / "site.zip", missing.update)
    archive = zipfile.ZipFile(io.BytesIO((tmp_path / "site.zip").read_bytes()))
    return archive, json.loads(archive.read(writing.MANIFEST)), missing


def column(archive, table, name):
    names, *values = map(json.loads, archive.read(f"tables/{table}.jsonl").splitlines())
    return [row[names.index(name)] for row in values]


def after_names_are_read(monkeypatch, action):
    """`action` gets the number of the reading: 0 is before any snapshot."""
    named, readings = files.named, iter(range(1000))

    def reading(tables):
        found, number = list(named(tables)), next(readings)
        elsewhere(lambda: action(number))
        return found

    monkeypatch.setattr(files, "named", reading)


@pytest.mark.parametrize("moment", ["before the snapshot", "before its files", "before its rows"])
def test_an_upload_that_is_unpacked_meanwhile_is_there_as_its_zip_or_its_pages(
    moment, starter_version, monkeypatch, tmp_path
):
    scan = drawn_page(0)
    zipped = rezip({"a.png": scan})

    def upload():
        uploading.create(None, [SimpleUploadedFile("a.zip", zipped)])

    def unpack():
        for job in Job.objects.filter(kind="collections.unpack", state="queued"):
            running.execute(running.claim(job.pk, "test"))

    if moment == "before its files":
        after_names_are_read(monkeypatch, lambda number: upload() if number == 0 else unpack())
    elif moment == "before the snapshot":
        upload()
        after_names_are_read(monkeypatch, lambda number: unpack())
    else:
        upload()
        dump = rows.dump
        monkeypatch.setattr(rows, "dump", lambda model: elsewhere(unpack) or dump(model))
    archive, _, missing = backup(tmp_path)
    assert not Bundle.objects.exists()
    named = column(archive, "collections_bundle", "file") + column(archive, "collections_page", "scan")
    assert [archive.read(f"files/{name}") for name in named] == [zipped if "rows" in moment else scan]
    assert missing == {}


def new_export(study, owner):
    return Export.objects.create(study=study, owner=owner, file=default_storage.save("e", ContentFile(b"e")))


def test_a_file_that_was_copied_and_then_deleted_is_not_restored(admin_user, monkeypatch, tmp_path):
    export = new_export(make_study(sets=0), admin_user)
    name, snapshot = export.file.name, writing.snapshot
    monkeypatch.setattr(writing, "snapshot", lambda: elsewhere(export.delete) or snapshot())
    archive, manifest, _ = backup(tmp_path)
    assert (manifest["deleted_files"], manifest["files"]) == ([name], 0)
    _store_files(archive, set(manifest["deleted_files"]))
    assert list(files.stored()) == []


def test_a_file_that_is_half_written_at_the_start_is_copied_whole(admin_user, monkeypatch, tmp_path):
    study, name, snapshot = (
        make_study(sets=0),
        default_storage.save("e", ContentFile(b"ha")),
        writing.snapshot,
    )

    def finish():
        (tmp_path / "files" / name).write_bytes(b"half")
        Export.objects.create(study=study, owner=admin_user, file=name)

    monkeypatch.setattr(writing, "snapshot", lambda: elsewhere(finish) or snapshot())
    assert backup(tmp_path)[0].read(f"files/{name}") == b"half"


def test_files_that_the_storage_has_lost_are_named_and_all_else_is_saved(admin_user, tmp_path):
    export = new_export(make_study(sets=0), admin_user)
    waiting, cancelled, kept = (
        queue.enqueue("research.import", {"upload": uploads.keep(ContentFile(b"zip"), 3)}) for _ in range(3)
    )
    queue.cancel(Job.objects.filter(pk=cancelled.pk))
    for name in (export.file.name, waiting.arguments["upload"], cancelled.arguments["upload"]):
        default_storage.delete(name)
    archive, _, missing = backup(tmp_path)
    assert missing == {
        export.file.name: f"export {export.pk}",
        waiting.arguments["upload"]: f"job {waiting.pk}",
    }
    assert archive.read(f"files/{kept.arguments['upload']}") == b"zip"


def test_a_backup_that_never_catches_up_fails_and_leaves_no_file(admin_user, monkeypatch, tmp_path):
    study = make_study(sets=0)

    def replace(number):
        Export.objects.all().delete()
        name = default_storage.save(f"e{number}", ContentFile(b"e"))
        Export.objects.create(study=study, owner=admin_user, file=name)

    after_names_are_read(monkeypatch, replace)
    monkeypatch.setattr(writing, "MOST_SNAPSHOTS", 3)
    with pytest.raises(InputError, match="Run the backup again"):
        backup(tmp_path)
    assert not (tmp_path / "site.zip").exists()
