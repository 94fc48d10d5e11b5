import os
from dataclasses import replace
from itertools import product

import pytest

from imaging.errors import InputError
from scoring.batch.journal import Run, journal
from scoring.batch.results import FIELDS, Result

RESULTS = [
    Result('two\nlines, "é".png', 1, 7.5, 12, calibrated=False, content="text", defects=["faint", "skewed"]),
    Result("=1\r.png", 2, 1e-05, defects=[]),
    Result("12", error="The file is empty.", defects=[]),
]


def write(path, kind, resume=True):
    with journal(path, Run("m", "o", None, kind, list(FIELDS), "0", {}), resume) as file:
        assert file.earlier == RESULTS[: len(file.earlier)]
        for result in RESULTS[len(file.earlier) :]:
            file.add(result.row())
    return len(file.earlier)


@pytest.mark.parametrize("kind", ["csv", "json"])
def test_a_file_that_is_cut_at_any_byte_is_finished_as_if_it_never_was(tmp_path, kind, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)  # two thousand of them would take a minute
    write(path := tmp_path / "rows", kind)
    whole, kept = path.read_bytes(), []
    for length in range(len(whole) + 1):
        path.write_bytes(whole[:length])
        kept.append(write(path, kind))
        assert path.read_bytes() == whole
    assert kept == sorted(kept) and set(kept) == {0, 1, 2, 3}


@pytest.mark.parametrize("kind", ["csv", "json"])
def test_a_file_that_was_edited_is_refused_and_left_alone(tmp_path, kind):
    write(path := tmp_path / "rows", kind)
    path.write_bytes(edited := path.read_bytes().replace(b"7.5", b"7,5,"))
    with pytest.raises(InputError, match="was changed"):
        write(path, kind)
    assert path.read_bytes() == edited


def test_a_forgotten_resume_does_not_wipe_a_run_that_was_stopped(tmp_path):
    run = Run("m", "o", None, "csv", list(FIELDS), "0", {})
    with pytest.raises(KeyboardInterrupt), journal(path := tmp_path / "rows", run, resume=False) as file:
        file.add(RESULTS[0].row())
        raise KeyboardInterrupt
    with pytest.raises(InputError, match="Add --resume"):
        write(path, "csv", resume=False)
    assert (write(path, "csv"), write(path, "csv", resume=False)) == (1, 0)


def test_paths_may_be_added_but_not_spelt_anew():
    run = Run("m", "o", None, "csv", [], "0", {"box": "/a/box"})
    assert replace(run, paths={"more": "/a/more", "box": "/a/box"}).changes_since(run) == []
    for paths in ({"/a/box": "/a/box"}, {"box": "/b/box"}):
        assert replace(run, paths=paths).changes_since(run) == ["the path box (/a/box)"]


@pytest.mark.parametrize("kind", ["csv", "json"])
@pytest.mark.parametrize("changed", ["", "a", "b", "c", "ac", "abc"])
def test_a_changed_file_loses_its_rows_and_the_others_keep_theirs(tmp_path, kind, changed):
    scans = [tmp_path / name for name in "abc"]

    def run(path, order):
        """Two rows a file, which tell its size. Gives the names of the files that had none yet."""
        with journal(path, Run("m", "o", None, kind, list(FIELDS), "0", {}), True, scans) as file:
            new = [scan for scan in order if str(scan) not in {result.file for result in file.earlier}]
            for scan, result in product(new, RESULTS[:2]):
                file.add(replace(result, file=str(scan), characters=scan.stat().st_size).row())
        return "".join(scan.name for scan in new)

    for scan in scans:
        scan.write_bytes(b"half")
    run(tmp_path / "rows", scans)
    for name in changed:
        (tmp_path / name).write_bytes(b"the whole")
    assert [run(tmp_path / "rows", scans) for _ in range(2)] == [changed, ""]
    run(tmp_path / "fresh", sorted(scans, key=lambda scan: scan.name in changed))
    assert (tmp_path / "rows").read_bytes() == (tmp_path / "fresh").read_bytes()


def test_a_file_of_the_same_size_is_changed_if_it_was_written_during_the_run_or_while_it_was_away(tmp_path):
    (scan := tmp_path / "scan").write_bytes(b"scan")
    arguments = tmp_path / "rows", Run("m", "o", None, "csv", list(FIELDS), "0", {}), True
    with journal(*arguments, [scan]) as file:
        os.utime(scan, (9, 9))
        file.add(Result(str(scan), error="Cut off.").row())
    with journal(*arguments, []) as file:
        assert len(file.earlier) == 1
    with journal(*arguments, [scan]) as file:
        assert (file.earlier, file.changed) == ([], {str(scan)})
