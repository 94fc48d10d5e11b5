import csv
import io
import json
import os
import pty
import subprocess
from contextlib import suppress

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import ImageFilter, ImageOps

import glyphrank as library
from glyphrank.cli import cli
from ranking.spreadsheet import unguard
from scoring.batch.results import Result
from scoring.batch.scorer import Scorer
from scoring.characters.ensemble import starter_model
from scoring.ocr.predictor import Predictor, shipped_predictor
from tests import decoders
from tests.files import HOSTILE_NAMES, blank, book, claimed_png, picture, saved, write
from tests.parts import GLYPHRANK, environment, glyphrank
from tests.pdfs import pdf
from tests.scans import drawn_page

PROMISED = (
    "file,page,score,characters,good,broken,filled,predicted_wer,predicted_wer_low,predicted_wer_high,"
    "model,calibrated,error"
)


def score(folder, *arguments, **options):
    return glyphrank("score", *arguments, cwd=folder, **options)


def rows_of(result):
    return json.loads(result.stdout)


@pytest.fixture
def folder(tmp_path):
    return write(tmp_path, {"p10.png": drawn_page(0), "p9.tif": book(2), "blank": blank(), "notes.txt": b"x"})


def test_a_folder_gives_a_row_a_page_in_every_format(folder):
    result = score(folder, ".", "--format", "json")
    empty, *pages = rows = rows_of(result)
    assert [(row["file"], row["page"]) for row in rows] == [
        ("blank", 1),
        ("p9.tif", 1),
        ("p9.tif", 2),
        ("p10.png", 1),
    ]
    assert (result.returncode, "uncalibrated" in result.stderr, "Scoring" in result.stderr) == (
        0,
        True,
        False,
    )
    assert (empty["score"], empty["predicted_wer"], empty["error"]) == (None, None, None)
    for page in pages:
        assert 1 <= page["score"] <= 10 and page["calibrated"] is False
        assert page["good"] + page["broken"] + page["filled"] == pytest.approx(1, abs=1e-3)
        assert 0 <= page["predicted_wer_low"] <= page["predicted_wer"] <= page["predicted_wer_high"] <= 1
    table = score(folder, ".", "--format", "csv").stdout
    assert table.startswith(PROMISED)
    assert [row["score"] for row in csv.DictReader(io.StringIO(table))][1:] == [
        str(p["score"]) for p in pages
    ]
    assert f"{pages[2]['score']:.2f}" in score(folder, ".").stdout.splitlines()[-1]


def test_the_table_leads_with_the_verdict_and_has_no_idle_column(folder):
    def heading(*arguments):
        return score(folder, *arguments).stdout.splitlines()[0].split()

    assert heading("p10.png")[:5] == ["file", "appearance", "score", "defects", "predicted_wer"]
    assert heading(".", "--error-limit", "0.1")[:7] == [
        "file",
        "page",
        "appearance",
        "score",
        "defects",
        "triage",
        "content",
    ]


@pytest.mark.parametrize("written", ["r.html", "a.png"])
def test_a_report_or_an_image_takes_its_name_only_when_it_is_whole(folder, written):
    (folder / written).write_text("earlier")
    os.link(folder / written, folder / "kept")  # writing in place would change this too
    arguments = ("score", "blank", "--report") if written == "r.html" else ("degrade", "a", "--out")
    assert glyphrank(*arguments, written, cwd=folder).returncode == 0
    assert (folder / "kept").read_bytes() == b"earlier" != (folder / written).read_bytes()


def test_bad_files_get_rows_with_their_causes_and_two_jobs_give_the_same_output(folder):
    bad = {
        "x1.png": drawn_page(0)[:700],
        "x2.pdf": pdf((9, 9), "", locked=True),
        "x3.png": claimed_png(10**5, 10**5),
        "x4.jpg": b"",
    }
    arguments = write(folder, bad), ".", "--format", "json", "--fail-under", "10", "--report"
    one, two = score(*arguments, "1.html"), score(*arguments, "2.html", "--jobs", "2")
    assert (one.returncode, two.returncode, one.stdout) == (3, 3, two.stdout)
    assert (folder / "1.html").read_bytes() == (folder / "2.html").read_bytes()
    errors = [row["error"] for row in rows_of(one)]
    assert errors[:4] == [None] * 4 and "Traceback" not in one.stderr
    for cause, error in zip(["cut off", "password", "too large", "empty"], errors[4:], strict=True):
        assert cause in error


def test_with_jobs_a_decoder_that_crashes_costs_one_page(tmp_path):
    write(tmp_path, {"scans/1.png": decoders.crashing(), "scans/2.png": drawn_page(0)})
    env = {
        "PYTHONPATH": os.pathsep.join([decoders.install(tmp_path / "faulty"), environment()["PYTHONPATH"]])
    }
    result = score(tmp_path, "scans", "--jobs", "2", "--format", "json", env=env)
    crashed, sound = rows_of(result)
    assert (result.returncode, "crashed" in crashed["error"], sound["error"]) == (3, True, None)


def test_a_reports_table_names_the_common_folder_once(tmp_path):
    write(tmp_path, {"box/a1/p.png": drawn_page(0), "box/a2/p.png": drawn_page(0)})
    score(tmp_path, "box", "--report", "r.html")
    report = (tmp_path / "r.html").read_text("utf-8")
    assert all(part in report for part in (">In box/<", ">a1/p.png</a>", ">a2/p.png</a>"))


def test_fail_under_serves_pipelines_and_a_blank_page_does_not_fail(folder):
    exact = library.score_pages(folder / "p10.png")[0]["score"]
    codes = [
        score(folder, "p10.png", "blank", "--fail-under", limit).returncode for limit in (exact, exact + 0.01)
    ]
    assert codes == [0, 1]


def test_an_illegible_page_fails_any_limit(folder, monkeypatch):
    ruined = Result(
        "p10.png", 1, score=1.0, appearance=2.0, characters=0, content="illegible", defects=["dark"]
    )
    monkeypatch.setattr(Scorer, "score", lambda *_: ruined)
    monkeypatch.setattr(os, "environ", dict(os.environ))  # the command limits the threads of its children
    limits = ([], ["--fail-under", "1"])
    results = [CliRunner().invoke(cli, ["score", str(folder / "p10.png"), *limit]) for limit in limits]
    assert [result.exit_code for result in results] == [0, 1]
    assert results[0].stdout.splitlines()[1].split() == ["p10.png", "2.00", "1.00", "dark", "illegible"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nowhere"], "no such file"),
        (["notes.txt"], "not an image"),
        (["empty"], "no scans"),
        (["blank", "--model", "notes.txt"], "notes.txt is not"),
        (["blank", "--ocr-model", "notes.txt"], "not an OCR model"),
        (["blank", "--report", "nowhere/r.html"], "no folder"),
        (["--report", "p10.png", "p9.tif"], "is a scan"),
        (["blank", "--resume"], "goes with --output"),
        (["--output", "p10.png", "p9.tif"], "is a scan"),
        (["blank", "--output", "/dev/null"], "plain file"),
        (["blank", "--output", "r", "--report", "r"], "another option"),
        (["blank", "--output", "r", "--format", "table"], "not a table"),
        (["blank", "--output", "notes.txt", "--resume"], "notes.txt.run"),
        (["blank", "--fail-under", "nan"], "must be a number"),
        (["blank", "--error-limit", "10"], "--error-limit"),
    ],
)
def test_unusable_input_exits_with_2_and_names_the_cause(folder, arguments, cause):
    (folder / "empty").mkdir()
    result = score(folder, *arguments)
    assert (result.returncode, cause in result.stderr, "Traceback" in result.stderr) == (2, True, False)
    assert (folder / "p10.png").read_bytes() == drawn_page(0)


def test_model_files_are_used_and_an_error_limit_adds_the_triage(folder):
    shipped = shipped_predictor()
    sure = Predictor(shipped.card, {**shipped.arrays, "interval": np.zeros(2)})
    write(folder, {"ocr.npz": sure.to_bytes(), "mine.npz": starter_model().renamed("mine").to_bytes()})
    options = "--model", "mine.npz", "--ocr-model", "ocr.npz", "--error-limit", "1", "--format", "json"
    page, empty = rows_of(score(folder, "p10.png", "blank", *options))
    assert (page["model"], page["triage"], empty["triage"]) == ("mine", "ocr", None)
    (usual,) = rows_of(score(folder, "p10.png", "--format", "json"))
    assert page["predicted_wer"] == page["predicted_wer_high"] < usual["predicted_wer_high"]


def test_any_file_name_stays_text(tmp_path):
    names = [*HOSTILE_NAMES, "two\nlines\x1b[2J.png"]
    write(tmp_path, dict.fromkeys([*names, os.fsdecode(b"caf\xe9.png")], blank()))
    result = score(tmp_path, ".", "--format", "csv", "--report", "r.html", env={"LC_ALL": "C"})
    cells = [row["file"] for row in csv.DictReader(io.StringIO(result.stdout))]
    assert "'=HYPERLINK(1).png" in cells and set(map(unguard, cells)) == {*names, "caf\\xe9.png"}
    report = (tmp_path / "r.html").read_text("utf-8")
    assert "<img src=x" not in report and "&lt;img src=x" in report and "{{ 7 }}" in report
    table = score(tmp_path, ".").stdout
    assert "\x1b" not in table and len(table.splitlines()) == 6


def test_a_terminal_shows_a_progress_bar(folder):
    screen, terminal = pty.openpty()
    command = [*GLYPHRANK, "score", folder]
    subprocess.run(command, env=environment(), stdout=subprocess.DEVNULL, stderr=terminal, check=True)
    os.close(terminal)
    shown = b""
    with open(screen, "rb", buffering=0) as file, suppress(OSError):  # noqa: PTH123
        while chunk := file.read(4096):
            shown += chunk
    assert b"Scoring" in shown and b"4/4" in shown


def test_scoring_starts_no_django_and_makes_no_data_folder(folder):
    env = {"PYTHONPROFILEIMPORTTIME": "1", "GLYPHRANK_DATA": str(folder / "data")}
    imported = {line.split("|")[-1].strip() for line in score(folder, "p10.png", env=env).stderr.splitlines()}
    assert "numpy" in imported and not imported & {"django", "sklearn", "matplotlib"}
    assert not (folder / "data").exists()


def test_the_library_takes_a_path_a_stream_an_image_or_an_array(folder):
    (expected,) = library.score_pages(folder / "p10.png")
    for source in (
        io.BytesIO(drawn_page(0)),
        picture(),
        ~np.asarray(picture()),
        np.asarray(picture().convert("RGB")),
    ):
        assert library.score_pages(source) == [{**expected, "file": ""}]
    assert len(library.score_pages(str(folder))) == 4
    for source, cause in ((folder / "notes.txt", "not an image"), (np.zeros(3), "rows, columns")):
        with pytest.raises(library.InputError, match=cause):
            library.score_pages(source)


def test_a_page_scores_alike_as_a_jpeg_a_negative_turned_and_at_twice_the_size():
    page = picture().convert("L").filter(ImageFilter.GaussianBlur(0.8))
    (expected,) = library.score_pages(page)
    forms = {
        "JPEG": io.BytesIO(saved(page, "JPEG", quality=90)),
        "negative": ImageOps.invert(page),
        "on its side": page.rotate(90, expand=True),
        "skewed": page.rotate(3, resample=3, expand=True, fillcolor=255),
        "twice": page.resize((2 * page.width, 2 * page.height)),
    }
    scores = {name: library.score_pages(form)[0]["score"] for name, form in forms.items()}
    assert scores == pytest.approx(dict.fromkeys(forms, expected["score"]), abs=0.4)


def test_every_file_that_archives_hold_has_a_score_or_no_text(shared):
    files = [path for path in (shared / "formats").iterdir() if path.is_file() and path.suffix != ".md"]
    result = glyphrank("score", shared / "formats", "--format", "json")
    assert result.returncode == 0, result.stderr
    scores = {}
    for row in rows_of(result):
        assert row["score"] or row["warning"] == "No text was found."
        scores.setdefault(os.path.basename(row["file"]), []).append(row["score"])  # noqa: PTH119
    assert set(scores) == {path.name for path in files} and len(files) == 33
    pictures = {name for name in scores if name.startswith(("16bit", "hopper", "test-card"))}
    texts = {
        name for name in scores if name.endswith(".pdf") or name.startswith(("fax", "g4_", "total", "luc"))
    }
    assert [name for name in pictures if scores[name] != [None]] == []
    assert [name for name in texts if not all(scores[name])] == []
    (linn,) = scores["linn.png"]
    assert scores["ccitt.pdf"] == pytest.approx([linn], abs=0.05)
    assert scores["cardinal.pdf"] + scores["rotated_skew.pdf"] == pytest.approx([linn] * 5, abs=0.4)
