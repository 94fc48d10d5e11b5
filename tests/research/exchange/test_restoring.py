import csv
import io
import json
import random
import re

import pytest

from imaging.errors import InputError
from ranking.models import Comparison, Image, ImageSet, Label, Rating, Session, Study
from ranking.sets import add_set
from research.exchange import import_export, source
from tests.exports import FORMULA, busy_study, export, rezip, table, unzip
from tests.parts import glyphrank
from tests.studies import bars, finish, make_study

pytestmark = pytest.mark.django_db
EVERYTHING = {"include_simulated": True, "include_participant_ids": True}


def restore(archive, owner=None):
    return import_export(io.BytesIO(archive), owner)


def counts():
    return [model.objects.count() for model in (Study, ImageSet, Image, Session, Comparison, Rating, Label)]


def small_export():
    study = make_study(size=3)
    finish(study)
    return export(study)


def test_an_import_is_whole_so_that_it_exports_to_the_same_bytes():
    original = busy_study("robust")
    archive = export(original, **EVERYTHING)
    Study.objects.update(slug="earlier")
    study, created = restore(archive)
    assert created
    assert (study.slug, study.state, study.listed, study.feeds_training) == ("trial", "closed", False, False)
    assert unzip(export(study, **EVERYTHING)) == unzip(archive)
    assert [s.summary for s in study.sets.all()] == [s.summary for s in original.sets.all()]
    assert study.sets.first().name == FORMULA
    assert [image.name for image in study.sets.last().images.all()] == ["-1", "'=x", "NA"]


def test_a_taken_name_gets_a_number_and_a_second_import_adds_nothing():
    archive = small_export()
    study, _ = restore(archive)
    before = counts()
    assert study.slug == "trial-2"
    assert restore(archive) == (study, False)
    assert counts() == before


def test_a_later_export_of_the_study_comes_in_beside_the_earlier_one():
    restore(small_export())
    finish(study := Study.objects.get(slug="trial"))
    assert restore(export(study)).study.slug == "trial-3"


def test_another_researcher_gets_a_copy_of_their_own(client_of):
    archive, users = small_export(), [client_of(name).user for name in ("first", "second")]
    assert [restore(archive, user).study.owner for user in users] == users


def on_macos(files):
    litter = {f"__MACOSX/trial 2/._{name}": b"\0\5\26\7" for name in files} | {"trial 2/.DS_Store": b"\0"}
    return {"trial 2/": b"", **{f"trial 2/{name}": files[name] for name in sorted(files)}, **litter}


def on_windows(files):
    moved = {"Données\\trial\\" + name.replace("/", "\\"): content for name, content in files.items()}
    return moved | {"Données\\trial\\images\\Thumbs.db": b"\0", "Données\\": b""}


def with_windows_lines(files):
    tables = (name for name in files if name.endswith(".csv"))
    return files | {name: b"\xef\xbb\xbf" + files[name].replace(b"\n", b"\r\n") for name in tables}


def saved_again(encoding, separator, cell=str, heading=str, above=()):
    def save(content):
        header, *rows = csv.reader(io.StringIO(content.decode(), newline=""))
        text = io.StringIO()
        lines = [*above, map(heading, header), *(map(cell, row) for row in rows), [""] * len(header)]
        csv.writer(text, delimiter=separator).writerows(lines)
        return text.getvalue().encode(encoding)

    return lambda files: files | {name: save(files[name]) for name in files if name.endswith(".csv")}


def in_german(cell):
    return re.sub(r"^(-?\d+)\.(?=\d+$)", r"\1,", {"true": "WAHR", "false": "FALSCH"}.get(cell, cell))


SAVED = {
    "German Excel": saved_again("cp1252", ";", in_german, above=[["Title"], []]),
    "Unicode text": saved_again("utf-16", "\t", heading=lambda name: f" {name.upper()} "),
    "pandas": saved_again("utf-8", ",", lambda cell: re.sub(r"^-?\d+$", r"\g<0>.0", cell)),
}


@pytest.mark.parametrize("program", SAVED)
def test_tables_that_another_program_saved_again_are_the_same_export(program):
    study = make_study(sets=0)
    add_set(study, "=Café; é", "synthetic", bars(3))
    finish(study)
    files = unzip(export(study))
    restored, _ = restore(rezip(SAVED[program](files)))
    assert restored.sets.get().name == "=Café; é"
    assert restore(rezip(files)) == (restored, False)


@pytest.mark.parametrize("change", [on_macos, on_windows, with_windows_lines])
def test_an_export_that_was_zipped_again_is_the_same_export(change):
    archive = small_export()
    study, _ = restore(rezip(change(unzip(archive))))
    assert restore(archive) == (study, False)


def edit(name, old, new):
    def change(files):
        assert old in files[name]
        return files | {name: files[name].replace(old, new, 1)}

    return change


def without(name):
    return lambda files: {key: content for key, content in files.items() if key != name}


def last_row_twice(files):
    lines = files["ratings.csv"].splitlines(keepends=True)
    return files | {"ratings.csv": b"".join([*lines[:-2], lines[-1], lines[-1]])}


BAD = {
    "has no study.json": without("study.json"),
    "lacks ratings.csv": without("ratings.csv"),
    "lacks images/001/002.png": without("images/001/002.png"),
    "not a PNG": lambda files: files | {"images/001/001.png": files["images/001/001.png"][:45]},
    "'../evil' leaves": lambda files: files | {"../evil": b""},
    "'C:.*evil' leaves": lambda files: files | {"C:\\evil": b""},
    "'/evil.png' leaves": edit("metadata.csv", b"images/001/001.png", b"/evil.png"),
    "several exports": lambda files: files | {"other/study.json": b"{}"},
    "not valid JSON": edit("study.json", b"{", b""),
    "format version 3. Upgrade": edit("study.json", b'"version": 1', b'"version": 3'),
    "format version 2": edit("study.json", b'"version": 1', b'"version": 2'),
    "study.json, method": edit("study.json", b'"bubble"', b'"magic"'),
    "study.json, slug": edit("study.json", b'"slug": "trial"', b'"slug": "../x"'),
    "ratings.csv, line 2, column score: a score is from 1 to 10": edit("ratings.csv", b",10.0,", b",11,"),
    "ratings.csv, line 2, column score: 'nan'": edit("ratings.csv", b",10.0,", b",nan,"),
    "comparisons.csv, line 2, column observer": edit("comparisons.csv", b"s0000001", b"s9"),
    "comparisons.csv has no column step": edit("comparisons.csv", b"step", b"stop"),
    "ratings.csv has 2 rows": lambda files: files | {"ratings.csv": files["ratings.csv"].rsplit(b"\n", 2)[0]},
    "Save it as UTF-8": edit("sessions.csv", b"human", "é".encode() + b"\xe9"),
    "line longer": lambda files: files | {"sessions.csv": b"x" * 10**6},
    "rating of an image twice": last_row_twice,
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_archive_is_refused_with_the_cause_and_changes_nothing(cause):
    archive = rezip(BAD[cause](unzip(small_export())))
    before = counts()
    with pytest.raises(InputError, match=cause):
        restore(archive)
    assert counts() == before


@pytest.mark.parametrize("limit", ["MOST_ARCHIVE_BYTES", "MOST_MEMBERS", "MOST_FILE_BYTES"])
def test_sizes_past_a_limit_are_refused(limit, monkeypatch):
    monkeypatch.setattr(source, limit, 5)
    with pytest.raises(InputError, match="limit"):
        restore(small_export())


def test_damage_anywhere_is_refused_or_harmless():
    archive, rng = small_export(), random.Random(0)
    study, _ = restore(archive)
    for _ in range(300):
        place = rng.randrange(len(archive))
        damaged = archive[:place] + rng.choice([b"", bytes([rng.randrange(256)]) + archive[place + 1 :]])
        try:
            assert restore(damaged) == (study, False)
        except InputError:
            continue


@pytest.mark.parametrize(
    "value", [None, "", "\0", "\ud800", -1, 1e400, 10**30, True, [], [1], {"a": 1}], ids=ascii
)
def test_any_value_anywhere_in_the_manifest_is_refused_or_gives_a_study_that_exports(value):
    files = unzip(small_export())
    manifest = json.loads(files["study.json"])
    for part in (manifest, manifest["study"], manifest["sets"][0], manifest["rows"]):
        for key, kept in part.items():
            part[key] = value
            try:
                study, _ = restore(rezip(files | {"study.json": json.dumps(manifest)}))
            except InputError:
                continue
            finally:
                part[key] = kept
            assert len(table(unzip(export(study)), "ratings.csv")) == 3


def test_the_commands_carry_a_study_to_a_new_installation(tmp_path):
    (tmp_path / "in.zip").write_bytes(archive := export(busy_study(), **EVERYTHING))
    data = ["--data", tmp_path / "data"]
    for created in (True, False):
        result = glyphrank("import", tmp_path / "in.zip", *data, "--format", "json")
        assert json.loads(result.stdout)[0]["created"] is created
    flags = ["--include-simulated", "--include-participant-ids"]
    assert glyphrank("export", "trial", tmp_path / "out.zip", *data, *flags).returncode == 0
    assert (tmp_path / "out.zip").read_bytes() == archive

    result = glyphrank("export", "nothing", tmp_path / "out.zip", *data)
    assert (result.returncode, (tmp_path / "out.zip").read_bytes()) == (2, archive)
    assert "no study named nothing" in result.stderr

    result = glyphrank("export", "trial", tmp_path / "public.zip", *data)
    sessions = table(unzip((tmp_path / "public.zip").read_bytes()), "sessions.csv")
    assert {row["origin"] for row in sessions} == {"human"}
    assert "participant_id" not in sessions[0]
    assert "--include-simulated" in result.stderr

    (tmp_path / "cut.zip").write_bytes(archive[:-100])
    result = glyphrank("import", tmp_path / "cut.zip", *data)
    assert (result.returncode, result.stdout) == (2, "")
    assert "cut off" in result.stderr
