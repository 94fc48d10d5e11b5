import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from imaging.saving import replacing, save


def test_an_earlier_file_outlives_a_write_that_breaks_off(tmp_path):
    save(path := tmp_path / "model.npz", b"earlier")
    with pytest.raises(KeyboardInterrupt), replacing(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert {found: found.read_bytes() for found in tmp_path.iterdir()} == {path: b"earlier"}


def test_a_link_stays_a_link_and_a_pipe_a_pipe(tmp_path):
    (link := tmp_path / "latest").symlink_to("model.npz")
    save(link, b"linked")
    assert (link.is_symlink(), (tmp_path / "model.npz").read_bytes()) == (True, b"linked")
    os.mkfifo(pipe := tmp_path / "pipe")
    with ThreadPoolExecutor() as pool:
        read = pool.submit(pipe.read_bytes)
        save(pipe, b"piped")
    assert (pipe.is_fifo(), read.result()) == (True, b"piped")


def test_a_private_file_is_never_readable_by_others(tmp_path):
    with replacing(tmp_path / "backup.zip", 0o600):
        assert [draft.stat().st_mode & 0o077 for draft in tmp_path.iterdir()] == [0]


def test_an_error_names_the_file_that_was_asked_for(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"nowhere/model\.npz"):
        save(tmp_path / "nowhere" / "model.npz", b"")
