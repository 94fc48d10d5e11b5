import csv
import io
import json

import numpy as np
from PIL import Image

from scoring.metrics import METRICS
from tests.files import blank, book, saved, write
from tests.parts import glyphrank


def test_it_prints_the_known_answers_for_a_drawn_image(tmp_path):
    paper = np.ones((80, 120), bool)
    paper[5:7, 5:7] = paper[20:40, 10:50] = paper[20:40, 60:64] = paper[20:40, 80:84] = False
    paper[25, 25] = True
    write(tmp_path, {"marks.png": saved(Image.fromarray(paper), "PNG")})
    done = glyphrank("metrics", tmp_path, "--format", "json", "--font-size", 20)
    [row] = json.loads(done.stdout)
    assert done.returncode == 0 and list(row) == ["file", "page", *METRICS, "error"]
    expected = {"speckle": 0.25, "touching": 0.25, "white_speckle": 1, "stf": 4, "tcf_8": 1, "ssf_souza_4": 1}
    assert {name: row[name] for name in expected} == expected


def test_every_page_gets_a_row_and_a_bad_file_spoils_no_other(tmp_path):
    write(tmp_path, {"a.tif": book(2), "b.pdf": book(1, "PDF"), "c.png": blank(), "d.png": blank()[:60]})
    done = glyphrank("metrics", tmp_path, "--format", "csv")
    first, second, pdf, empty, cut = csv.DictReader(io.StringIO(done.stdout))
    assert done.returncode == 3 and "d.png" in done.stderr and "cut off" in cut["error"]
    assert (first["page"], second["page"], empty["font_size"]) == ("1", "2", "")
    assert pdf["stf"] == first["stf"] and 22 < float(first["font_size"]) < 26


def test_nothing_readable_is_an_error(tmp_path):
    done = glyphrank("metrics", write(tmp_path, {"notes.png": b"notes"}) / "notes.png")
    assert done.returncode == 2 and "notes.png" in done.stderr and "Traceback" not in done.stderr
