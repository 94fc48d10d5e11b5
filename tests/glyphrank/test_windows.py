"""What Windows needs, as far as Linux can show it."""

import errno
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from glyphrank import environment
from tests import parts
from tests.site import Site


def test_the_secret_key_is_made_once_on_a_disk_without_links(tmp_path, monkeypatch):
    def link(*_):
        raise OSError(errno.EINVAL, "Incorrect function")  # as Windows reports exFAT

    monkeypatch.setattr(os, "link", link)
    with ThreadPoolExecutor(8) as pool:
        (key,) = set(pool.map(environment.secret_key, [tmp_path] * 8))
    assert len(key) >= environment.LEAST_KEY_LENGTH
    assert (tmp_path / "secret-key").stat().st_mode & 0o077 == 0


def test_a_child_that_watches_its_parents_pipe_leaves_standard_input_free_and_ends_with_it():
    script = (
        "import sys, time; from glyphrank import supervisor; supervisor.die_with_parent(); "
        "print(repr(sys.stdin.read()), flush=True); time.sleep(120)"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "process_group": 0}
    with subprocess.Popen([sys.executable, "-c", script], env=parts.environment(), **pipes) as child:
        with ThreadPoolExecutor() as pool, child.stdin:
            assert pool.submit(child.stdout.readline).result(60) == b"''\n"
            assert child.poll() is None
        assert child.wait(60) < 0


def test_where_a_socket_cannot_be_shared_further_processes_are_declined_aloud(tmp_path):
    script = "from glyphrank.cli import main, serve; serve._SHARES_SOCKETS = False; main()"
    options = ["--web-only", "--processes", "3"]
    with Site(tmp_path, command=[sys.executable, "-c", script], options=options) as site:
        assert (site.children(), "--processes 3 has no effect" in site.log.read_text()) == ([], True)
