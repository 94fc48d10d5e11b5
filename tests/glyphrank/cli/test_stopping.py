import signal
import subprocess

import pytest

from tests.parts import GLYPHRANK, environment
from tests.scans import drawn_page


@pytest.mark.parametrize("how, code", [("ctrl-c", 130), ("closed pipe", 141)])
def test_a_run_that_is_stopped_ends_quietly_and_not_as_a_bad_page_does(how, code, tmp_path):
    page = drawn_page(0)
    for number in range(500):
        (tmp_path / f"{number}.png").write_bytes(page)
    with subprocess.Popen(
        [*GLYPHRANK, "score", tmp_path, "--format", "csv"],
        env=environment(),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        # A shell's background job ignores SIGINT, and so would its children.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT) if how == "ctrl-c" else process.stdout.close()
        assert (process.wait(120), process.stderr.read()) == (code, b"")
