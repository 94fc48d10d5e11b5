from dataclasses import replace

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
