import json

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from glyphrank.cli import cli
from imaging.pages import read_glyph
from synthesis.fonts import MAX_FONT_BYTES
from synthesis.pages import MAX_CHARACTERS


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*args):
    return CliRunner().invoke(cli, list(map(str, args)), catch_exceptions=False)


def degraded(*args):
    result = run("degrade", *args, "-o", "out.png")
    assert result.exit_code == 0, result.output
    return read_glyph("out.png")


def save(name, ink):
    Image.fromarray(~ink).save(name)


def test_features_measures_an_image_as_it_is():
    save("block.png", np.pad(np.ones((5, 7), bool), ((2, 3), (1, 2))))
    [row] = json.loads(run("features", "block.png", "--format", "json").stdout)
    assert list(row) == ["file", *(f"f{number}" for number in range(1, 22))]
    assert (row["f1"], row["f12"], row["f17"], row["f18"]) == (5, 0.35, 1, 0.2)


def test_features_names_what_it_cannot_use_and_measures_the_rest():
    save("a.png", np.eye(4, dtype=bool))
    save("blank.png", np.zeros((4, 4), bool))
    some, none = run("features", ".", "gone.png", "--format", "csv"), run("features", "blank.png")
    assert (some.exit_code, len(some.stdout.splitlines()), none.exit_code) == (3, 2, 2)
    assert "gone.png" in some.stderr
    assert "blank.png: The image has no ink" in none.stderr


def test_broken_loses_the_share_of_ink_that_was_asked_for():
    clean, broken = degraded("harbour", "--level", 0), degraded("harbour", "--level", 0.4)
    assert not (broken & ~clean).any()
    assert 1 - broken.sum() / clean.sum() == pytest.approx(0.4, abs=0.01)


@pytest.mark.parametrize("kind", ["broken", "filled", "scanned"])
def test_the_seed_decides_the_image(kind):
    first, again, other = (degraded("seed", "--kind", kind, "--seed", seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_steps_are_numbered_images_of_rising_level():
    result = run("degrade", "s", "--kind=filled", "--level=1", "--steps=3", "-o", "s.tif", "--format=json")
    rows = json.loads(result.stdout)
    assert [(row["file"], row["level"]) for row in rows] == [("s-1.tif", 0), ("s-2.tif", 0.5), ("s-3.tif", 1)]
    assert (np.diff([read_glyph(row["file"]).sum() for row in rows]) > 0).all()


def test_an_edge_spread_moves_the_edges_of_an_image_by_that_much():
    save("bar.png", np.pad(np.ones((60, 20), bool), 30))
    for spread in (-2, 2):
        assert (
            degraded("--image", "bar.png", "--blur", 3, "--edge-spread", spread)[60].sum() == 20 + 2 * spread
        )


def test_a_text_file_reads_alike_in_any_encoding(tmp_path):
    expected = degraded("café\nnoir")
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        (tmp_path / "text.txt").write_bytes("café\r\nnoir\r\n".encode(encoding))
        assert np.array_equal(degraded("--text-file", "text.txt"), expected)


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        ("A --level 1.5", "level must be from 0 to 1"),
        ("A --level nan", "level must be from 0 to 1"),
        ("A --x-height 1e9", "x-height must be from"),
        ("--x-height 1000", "would need more than"),
        ("A --blur -1", "blur must be from"),
        ("A --threshold 1", "threshold must be above 0"),
        ("A --threshold 0.4 --edge-spread 1", "not both"),
        ("A --blur 0 --edge-spread 1", "needs a blur above"),
        ("A --kind filled --noise 0.1", "go with --kind scanned"),
        ("漢", "has no character"),
        ("A --font nowhere", "typewriter-pica"),
        ("A --font long.txt", "not a TrueType or OpenType font"),
        ("A --font huge.ttf", "larger than the 32 MB"),
        ("--text-file long.txt", "longer than the limit"),
        ("--text-file huge.ttf", "longer than the limit"),
        ("--text-file kept.png", "is not text"),
        ("--text-file gone.txt", "gone.txt: No such file"),
        ("--image long.txt", "long.txt: "),
        ("A --image kept.png", "only one of"),
        ("--image kept.png -o kept.png", "would overwrite"),
        ("A -o a.jpg", "must end in"),
        ("A -o gone/a.png", "No such file"),
    ],
)
def test_degrade_says_what_is_wrong_and_writes_nothing(args, cause, tmp_path):
    save("kept.png", np.eye(9, dtype=bool))
    (tmp_path / "long.txt").write_text("a" * (MAX_CHARACTERS + 1))
    with (tmp_path / "huge.ttf").open("wb") as file:
        file.truncate(MAX_FONT_BYTES + 1)
    result = run("degrade", "-o", "out.png", *args.split())
    assert (result.exit_code, cause in result.stderr) == (2, True), result.stderr
    assert not (tmp_path / "out.png").exists()
    assert read_glyph("kept.png").sum() == 9
