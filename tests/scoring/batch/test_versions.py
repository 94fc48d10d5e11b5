import cv2
import numpy as np
import pytest
from PIL import Image

from scoring.batch.files import Task
from scoring.batch.scorer import Scorer
from scoring.batch.versions import compare_page
from synthesis.fonts import load_font
from synthesis.passages.drawing import draw_passage


@pytest.fixture(scope="module")
def page():
    blocks = [draw_passage(load_font("book-school"), 16, first)[14:-33] for first in (0, 30, 60)]
    return np.pad(np.vstack(blocks), 40, constant_values=255)


@pytest.fixture
def compared(tmp_path):
    def compare(*versions, reference=None):
        tasks = []
        for number, pixels in enumerate([*versions, reference]):
            if pixels is not None:
                Image.fromarray(pixels).save(tmp_path / f"{number}.png")
            tasks.append(None if pixels is None else Task(tmp_path / f"{number}.png", 1))
        return compare_page(tasks[:-1], Scorer.load(), tasks[-1])

    return compare


def wiped(page, share):
    copy = page.copy()
    copy[:, 56 : 56 + round(share * 500)] = 255
    return copy


@pytest.mark.parametrize("with_reference", [True, False])
def test_erased_text_counts_as_1_in_both_figures(page, compared, with_reference):
    shares = (0, 0.2, 0.8)
    found = compared(*(wiped(page, share) for share in shares), reference=page if with_reference else None)
    assert found.erased == pytest.approx(shares, abs=0.06) and not any(found.other_geometry)
    for figure in ("score", "appearance"):
        whole, *rest = (getattr(result, figure) for result in found.results)
        assert rest == pytest.approx([1 + (whole - 1) * (1 - share) for share in shares[1:]], abs=0.7)


def test_against_a_reference_rivals_do_not_matter(page, compared):
    alone = compared(wiped(page, 0.4), reference=page).results[0]
    assert compared(wiped(page, 0.4), page, page // 2, reference=page).results[0] == alone


def test_text_that_is_pale_shifted_reversed_or_of_another_size_is_not_erased(page, compared):
    half_pale = np.vstack([page[:350], 255 - (255 - page[350:]) // 4])
    smaller = cv2.resize(page, None, fx=0.7, fy=0.7, interpolation=cv2.INTER_AREA)
    found = compared(half_pale, np.roll(page, (9, -14), (0, 1)), ~page, smaller, reference=page)
    assert max(found.erased) < 0.01 and not any(found.other_geometry)


def test_a_version_with_other_geometry_is_judged_by_itself(page, compared):
    turn = cv2.getRotationMatrix2D((320, 380), 4, 1)
    straightened = cv2.warpAffine(page, turn, page.shape[::-1], flags=cv2.INTER_CUBIC, borderValue=255)
    found = compared(page[:, 30:-30], straightened, reference=page)
    assert found.other_geometry == [True, True] and min(result.appearance for result in found.results) > 8.5


def test_the_reference_alone_decides_whether_a_page_has_text(page, compared):
    blank = np.full_like(page, 255)
    assert compared(page, reference=blank).results == []
    assert compared(blank, reference=page).results[0].appearance == 1


def test_removing_show_through_is_no_loss_but_removing_pale_print_is(page, compared):
    pale = 255 - (255 - page) // 5 * 3
    kept = np.vstack([page[:490], np.full_like(page[490:], 255)])
    behind, printed = (np.vstack([page[:490], rest[490:]]) for rest in (pale[:, ::-1], pale))
    assert compared(kept, reference=behind).erased[0] < 0.03
    assert compared(kept, reference=printed).erased[0] == pytest.approx(1 / 3, abs=0.06)
