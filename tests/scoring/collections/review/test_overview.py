import numpy as np
import pytest

from scoring.collections.review.stretches import stretch_of
from tests.stored_pages import on_site, scored, text_of


def test_the_summary_names_a_scanner_that_failed_part_of_the_way_through(ada, fill):
    def defects(number):
        return [
            *["streaks"] * (number >= 340),
            *["faint"] * (100 <= number < 130 or number == 500),
            *["skewed"] * (number % 50 == 0),
            *["dark"] * (number <= 20),
        ]

    url = fill(*(scored(9, defects=defects(number)) for number in range(1, 552)))
    assert [finding["sentence"] for finding in ada.get(f"{url}summary/").json()["findings"]] == [
        "Streaks on 212 pages, from page 340 on.",
        "Faint on 31 pages, 30 of them from page 100 to 129.",
        "Too dark on 20 pages, up to page 20.",
        "Skewed on 11 pages.",
    ]
    assert "Streaks on 212 pages</a>, from page 340 on" in text_of(ada.get(on_site(url)))


def test_pages_that_fail_for_no_named_reason_show_too_and_the_plot_falls_with_them(ada, fill):
    url = fill(*[scored(9)] * 10, *[scored(3, 0.4, 0.6)] * 10)
    (finding,) = ada.get(f"{url}summary/").json()["findings"]
    assert finding == {
        "defect": None,
        "pages": 10,
        "sentence": "Word error over your limit on 10 pages, from page 11 on.",
    }
    assert ada.get(f"{url}summary/?error_limit=0.5").json()["findings"] == []
    assert "M9.5 1.00h0M10.5 7.00h0" in ada.get(on_site(url)).context["order"]["means"]


@pytest.mark.parametrize(("pages", "rate"), [(20, 0.3), (300, 0.05), (300, 0.5), (5000, 0.01), (5000, 0.9)])
def test_faults_at_random_are_seldom_taken_for_a_stretch(pages, rate):
    random = np.random.default_rng(0)
    assert sum(stretch_of(random.random(pages) < rate) is not None for _ in range(200)) <= 6


def test_a_stretch_is_found_among_stray_faults_and_missed_ones():
    random = np.random.default_rng(0)
    found = [
        stretch_of(random.random(2000) < np.where(np.arange(2000) < 1500, 0.03, 0.8)) for _ in range(100)
    ]
    assert sum(abs(stretch.first - 1500) <= 5 and stretch.to_end for stretch in found) >= 90
