import json
import shutil

import pytest

from glyphrank.cli.train_ocr import METHOD_NAMES
from scoring.ocr.methods import METHODS
from scoring.ocr.predictor import Predictor
from tests.files import blank
from tests.ocr_pages import TEXT, save_pages
from tests.parts import SHARED, glyphrank, need_program


@pytest.fixture(scope="module")
def scans(tmp_path_factory):
    """Pages with their text, and the rows of a table for an engine that gets even clean pages 40% wrong."""
    folder = tmp_path_factory.mktemp("scans")
    levels = save_pages(folder, 22)
    for name in levels:
        (folder / name).with_suffix(".txt").write_text(TEXT)
    return folder, [f"{name},{0.4 + level / 2:.4f}" for name, level in levels.items()]


def train(tmp_path, *arguments, **options):
    return glyphrank("train-ocr", *arguments, "--format", "json", cwd=tmp_path, **options)


def from_rows(tmp_path, folder, rows, *arguments):
    (tmp_path / "errors.csv").write_text("\n".join(["file,wer", *rows]))
    return train(tmp_path, "errors.csv", "--images", folder, *arguments)


def test_help_offers_every_method():
    assert tuple(METHODS) == METHOD_NAMES


@pytest.mark.parametrize("method", ["glyphrank", "cannon"])
def test_a_table_gives_a_model_that_score_takes(tmp_path, scans, method):
    done = from_rows(tmp_path, *scans, "--method", method, "--out", "mine.npz")
    [row] = json.loads(done.stdout)
    assert done.returncode == 0 and (row["method"], row["pages"]) == (method, 22)
    assert row["spearman"] > 0.7 and row["mean_absolute_error"] < 0.08
    scored = glyphrank(
        "score", scans[0] / "page-1.png", "--ocr-model", tmp_path / "mine.npz", "--format", "json"
    )
    assert json.loads(scored.stdout)[0]["predicted_wer"] == pytest.approx(0.42, abs=0.12)


def test_tesseract_measures_the_errors_from_true_texts(tmp_path, scans):
    need_program("tesseract", package="tesseract-ocr")
    done = train(tmp_path, scans[0], "--jobs", 2)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)[0]["spearman"] > 0.7
    assert Predictor.load(tmp_path / "ocr-model.npz").card["engine"].startswith("Tesseract")


def test_pages_that_are_left_out_are_named_and_the_rest_are_used(tmp_path, scans):
    (tmp_path / "blank.png").write_bytes(blank())
    (tmp_path / "cut.png").write_bytes((scans[0] / "page-0.png").read_bytes()[:900])
    done = from_rows(tmp_path, scans[0], [*scans[1], "gone.png,0.1", "blank.png,1", "cut.png,0.2"])
    assert done.returncode == 3 and json.loads(done.stdout)[0]["pages"] == 22
    assert all(part in done.stderr for part in ("gone.png (line 24)", "no text was found", "cut off"))


def test_too_few_pages_write_no_model(tmp_path, scans):
    done = from_rows(tmp_path, scans[0], scans[1][:5])
    assert done.returncode == 2 and "Too few pages: 5" in done.stderr and "needs 20" in done.stderr
    assert not (tmp_path / "ocr-model.npz").exists()


def test_a_missing_tesseract_is_explained(tmp_path, scans):
    done = train(tmp_path, scans[0], env={"PATH": ""})
    assert done.returncode == 2 and "Tesseract is not installed" in done.stderr


def test_a_missing_language_is_explained(tmp_path, scans):
    need_program("tesseract", package="tesseract-ocr")
    done = train(tmp_path, scans[0], "--lang", "eng+tlh")
    assert done.returncode == 2 and "no language 'tlh'" in done.stderr


@pytest.mark.parametrize(
    ("out", "message"), [("kept.png", "is not an OCR model"), ("no/such.npz", "no folder")]
)
def test_the_output_is_checked_first_and_no_other_file_is_overwritten(tmp_path, scans, out, message):
    shutil.copy(scans[0] / "page-0.png", tmp_path / "kept.png")
    done = from_rows(tmp_path, *scans, "--out", out)
    assert done.returncode == 2 and message in done.stderr
    assert (tmp_path / "kept.png").read_bytes() == (scans[0] / "page-0.png").read_bytes()


def test_the_real_scans_are_ranked_as_tesseract_reads_them(tmp_path):
    if not SHARED.is_dir():
        pytest.skip("the real scans are not at ../shared")
    [row] = json.loads(train(tmp_path, SHARED / "scans" / "manifest.csv").stdout)
    assert (row["pages"], row["documents"]) == (193, 56) and row["spearman"] >= 0.85
