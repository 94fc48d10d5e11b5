import contextlib
from pathlib import Path

import numpy as np
import pytest
from fontTools.ttLib import TTFont
from hypothesis import given
from hypothesis import strategies as st

import synthesis
from imaging.errors import InputError
from imaging.glyphs import crop
from synthesis.fonts import bundled_fonts, load_font
from synthesis.pages import typeset

TYPEFACES = Path(synthesis.__file__).with_name("typefaces")
SANS = (TYPEFACES / "office-sans.ttf").read_bytes()


@pytest.mark.parametrize("name", bundled_fonts())
def test_a_size_is_the_height_of_an_x(name):
    assert len(crop(load_font(name).draw("x", 40)[0] > 0.5)) == pytest.approx(40, abs=1)


def test_each_typeface_is_credited_and_bears_no_reserved_name():
    credits = (TYPEFACES / "OFL.txt").read_text(encoding="utf-8")
    for path in TYPEFACES.rglob("*.[ot]tf"):
        names = TTFont(path)["name"]
        assert path.name in credits
        assert all(r.toUnicode().startswith("Glyphrank") for r in names.names if r.nameID in (1, 3, 4, 6, 16))


def test_a_font_loads_alike_by_name_path_and_content():
    sources = ("office-sans", TYPEFACES / "office-sans.ttf", SANS)
    first, *others = (typeset("Ag", load_font(source), 20) for source in sources)
    assert all(np.array_equal(first, other) for other in others)


@given(st.integers(0, len(SANS)), st.integers(0, 2**32))
def test_a_damaged_font_draws_or_is_refused(length, seed):
    rng, data = np.random.default_rng(seed), np.frombuffer(SANS, np.uint8).copy()
    data[rng.integers(len(data), size=200)] = rng.integers(256, size=200)
    for damaged in (SANS[:length], data.tobytes()):
        with contextlib.suppress(InputError):
            assert typeset("Ax", load_font(damaged), 20).any()
