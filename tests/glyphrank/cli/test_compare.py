import io
import json

import numpy as np
import pytest
from PIL import Image, ImageFilter

from tests.files import blank, picture, saved, write
from tests.parts import glyphrank

PAGES = range(3)


def version(seed, cut, kind="PNG"):
    """The page, blurred and thresholded: a low cut breaks its letters."""
    soft = picture(seed).convert("L").filter(ImageFilter.GaussianBlur(1.2))
    return saved(soft.point(lambda tone: 255 * (tone > cut)), kind)


def test_methods_are_ranked_on_pages_of_the_same_name(tmp_path):
    for seed in PAGES:
        files = {"fair/p{}.png": (140,), "same/p{}.tif": (140, "TIFF"), "thin/p{}.png": (65,)}
        write(tmp_path, {name.format(seed): version(seed, *how) for name, how in files.items()})
    write(
        tmp_path, {"fair/extra.png": blank(), **{f"{m}/cover.png": blank() for m in ("fair", "same", "thin")}}
    )
    result = glyphrank(
        "compare",
        "thin",
        "same",
        "fair",
        "--format",
        "json",
        "--report",
        "r.html",
        "--jobs",
        "2",
        cwd=tmp_path,
    )
    assert result.returncode == 0, result.stderr
    fair, same, thin = rows = json.loads(result.stdout)
    assert [(row["method"], row["pages"]) for row in rows] == [("fair", 3), ("same", 3), ("thin", 3)]
    assert all(row["low"] <= row["score"] <= row["high"] for row in rows)
    assert (fair["tied_with"], same["behind"], thin["tied_with"], thin["behind_low"] > 0) == (
        "same",
        0,
        None,
        True,
    )
    report = (tmp_path / "r.html").read_text("utf-8")
    for said in ("cannot be told apart on 3 pages", "extra is missing from thin, same", "left out: cover"):
        assert said in result.stderr and said in report
    assert report.count("data:image/png") == 9


def test_a_wiped_page_counts_as_ruined_and_an_unreadable_one_for_nobody(tmp_path):
    page = version(0, 140)
    write(tmp_path, {"a/1.png": page, "b/1.png": blank(), "a/2.png": page, "b/2.png": page[:500]})
    result = glyphrank("compare", "a", "b", "--format", "json", cwd=tmp_path)
    assert (result.returncode, "b/2.png: The PNG file is cut off" in result.stderr) == (3, True)
    wiped = json.loads(result.stdout)[1]
    assert [wiped[field] for field in ("method", "pages", "score", "low")] == ["b", 1, 1, None]


def test_a_clean_up_that_erases_half_a_page_loses_though_what_is_left_is_clean(tmp_path):
    half = picture().convert("L")
    half.paste(255, (0, 300, 1300, 620))
    write(tmp_path, {"whole/1.png": saved(picture(), "PNG"), "half/1.png": saved(half, "PNG")})
    result = glyphrank("compare", "half", "whole", "--format", "json", cwd=tmp_path)
    whole, erased = json.loads(result.stdout)
    assert (erased["method"], erased["score"]) == ("half", pytest.approx((whole["score"] + 1) / 2, abs=0.5))
    assert "of the text of 1 is lost in half" in result.stderr


@pytest.mark.parametrize(
    ("folders", "cause"),
    [
        ("a", "two or more"),
        ("a ./a", "two or more"),
        ("a b", "No page has the same name"),
        ("a c", "has text"),
    ],
)
def test_folders_that_cannot_be_compared_are_refused(tmp_path, folders, cause):
    write(tmp_path, dict.fromkeys(["a/1.png", "b/2.png", "c/1.png"], blank()))
    result = glyphrank("compare", *folders.split(), cwd=tmp_path)
    assert (result.returncode, cause in result.stderr) == (2, True)


def test_the_table_goes_by_appearance_and_data_files_by_score(tmp_path):
    crisp = np.asarray(Image.open(io.BytesIO(version(0, 140))))
    files = {"dim/1.png": crisp // 4, "heavy/1.png": np.asarray(Image.open(io.BytesIO(version(0, 215))))}
    write(tmp_path, {name: saved(Image.fromarray(pixels), "PNG") for name, pixels in files.items()})
    write(tmp_path, {"scans/1.png": version(0, 140), "scans/unused.png": blank()})
    arguments = "compare", "dim", "heavy", "--reference", "scans"
    table = glyphrank(*arguments, cwd=tmp_path)
    assert [line.split()[0] for line in table.stdout.splitlines()] == ["method", "heavy", "dim"]
    assert table.stderr.startswith("heavy has the highest appearance") and "unused" not in table.stderr
    dim, heavy = json.loads(glyphrank(*arguments, "--format", "json", cwd=tmp_path).stdout)
    assert (dim["method"], dim["behind"], list(dim)[-4]) == ("dim", 0, "appearance")
    by_appearance = glyphrank(*arguments, "--format", "json", "--by", "appearance", cwd=tmp_path)
    assert json.loads(by_appearance.stdout) == [heavy, dim]
