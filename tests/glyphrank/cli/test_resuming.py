import json
import os
import signal
import subprocess

import pytest
from PIL import ImageFilter

from scoring.characters.ensemble import starter_model
from tests import decoders
from tests.files import blank, book, picture, saved, write
from tests.parts import GLYPHRANK, environment, glyphrank
from tests.scans import drawn_page
from tests.site import wait_for


def faulty(folder):
    return {"PYTHONPATH": os.pathsep.join([decoders.install(folder / "faulty"), environment()["PYTHONPATH"]])}


@pytest.mark.parametrize("kind", ["csv", "json"])
def test_a_run_that_is_killed_goes_on_with_each_page_once(tmp_path, kind):
    write(tmp_path, {"box/1.tif": book(2), "box/2.jpg": b"", "box/3.png": decoders.hanging()})
    output = tmp_path / f"rows.{kind}"
    command = "score", "box", "--output", output, "--resume"
    with subprocess.Popen(
        [*GLYPHRANK, *command], cwd=tmp_path, env=environment(**faulty(tmp_path)), start_new_session=True
    ) as run:
        try:
            wait_for(lambda: output.exists() and b"2.jpg" in output.read_bytes(), "the third row", 120)
            assert "Another run is writing" in glyphrank(*command, cwd=tmp_path).stderr
            run.kill()
            run.wait()
            resumed = glyphrank(*command, "--report", "r.html", cwd=tmp_path)
        finally:
            os.killpg(run.pid, signal.SIGKILL)  # the decoder that hangs
    assert (resumed.returncode, resumed.stdout, "after the 3 rows" in resumed.stderr) == (3, "", True)
    assert output.read_text() == glyphrank("score", "box", "--format", kind, cwd=tmp_path).stdout
    assert "1.tif" in (tmp_path / "r.html").read_text()


def test_a_file_of_another_model_or_other_options_is_refused(tmp_path):
    write(tmp_path, {"1.png": drawn_page(0), "mine.npz": starter_model().renamed("mine").to_bytes()})

    def score(*options):
        return glyphrank("score", "1.png", "--output", "rows.csv", "--resume", *options, cwd=tmp_path)

    assert score().returncode == 0
    rows = (tmp_path / "rows.csv").read_bytes()
    refused = score("--model", "mine.npz", "--error-limit", "0.2", "--format", "json")
    assert refused.returncode == 2
    assert "another model (--model) and no --error-limit and --format csv" in refused.stderr
    assert score("--fail-under", "11", "--jobs", "2").returncode == 1  # the earlier rows count
    assert (tmp_path / "rows.csv").read_bytes() == rows


def test_one_job_outlives_a_decoder_that_crashes(tmp_path):
    write(tmp_path, {"box/1.png": decoders.crashing(), "box/2.png": blank()})
    result = glyphrank("score", "box", "--output", "rows.json", cwd=tmp_path, env=faulty(tmp_path))
    crashed, sound = json.loads((tmp_path / "rows.json").read_text())
    assert (result.returncode, "crashed" in crashed["error"], sound["error"]) == (3, True, None)


def test_a_half_copied_file_is_scored_again_once_it_is_whole(tmp_path):
    write(tmp_path, {"box/1.png": drawn_page(0)[:999], "box/2.png": blank()})
    command = "score", "box", "--output", "rows.json", "--resume"
    assert glyphrank(*command, cwd=tmp_path).returncode == 3
    write(tmp_path, {"box/1.png": drawn_page(0)})
    resumed = glyphrank(*command, cwd=tmp_path)
    assert (resumed.returncode, "scored again: 1." in resumed.stderr) == (0, True)
    rows = json.loads((tmp_path / "rows.json").read_text())
    assert [(row["file"], row["content"]) for row in rows] == [("box/2.png", "blank"), ("box/1.png", "text")]


def test_a_page_to_rescan_fails_the_run_if_asked_even_from_an_earlier_row(tmp_path):
    blurred = saved(picture().convert("L").filter(ImageFilter.GaussianBlur(6)), "PNG")
    write(tmp_path, {"box/1.png": blurred, "box/2.png": blank()})
    command = "score", "box", "--output", "rows.csv", "--resume"
    assert glyphrank(*command, cwd=tmp_path).returncode == 0
    failed = glyphrank(*command, "--fail-on-rescan", cwd=tmp_path)
    assert (failed.returncode, "To rescan: 1 of 2 pages." in failed.stderr) == (1, True)
    assert glyphrank("score", "box", "--fail-on-rescan", "--error-limit", "1", cwd=tmp_path).returncode == 0
