"""Triage is written in Python, SQL and JavaScript, and urgency sorts in Python and SQL. They must agree."""

import random
from itertools import combinations_with_replacement

from scoring.batch.results import Result
from scoring.characters.ensemble import starter_model
from scoring.collections.models import Page
from scoring.ocr.predictor import TRIAGE, triage
from scoring.reports.presentation import STEPS, urgency
from scoring.reports.scores import score_report
from tests.stored_pages import scored

# Each limit is also an end of some intervals, as that is where the rules could differ.
PERCENTS = ("0", "0.7", "7", "10", "22.5", "100")
LIMITS = [round(float(percent) / 100, 6) for percent in PERCENTS]
INTERVALS = list(combinations_with_replacement(sorted([*LIMITS, 0.0999, 0.1001]), 2))


def test_the_database_triages_as_python_does(ada, fill):
    url = fill(*(scored(5, *interval) for interval in INTERVALS), {"characters": 0})
    for limit in LIMITS:
        for step in TRIAGE:
            expected = [str(n) for n, interval in enumerate(INTERVALS) if triage(*interval, limit) == step]
            assert ada.files(url, triage=step, error_limit=limit, page_size=100) == expected


def test_a_reports_script_triages_as_python_does(page, tmp_path):
    with score_report(tmp_path / "report.html", starter_model(), None, 0.5) as add:
        for number, interval in enumerate(INTERVALS):
            add(Result(str(number), 1, **scored(5, *interval)))
    page.goto((tmp_path / "report.html").as_uri())
    files = page.locator("table.pages tbody th").all_inner_texts()
    for percent, limit in zip(PERCENTS, LIMITS, strict=True):
        page.get_by_label("I accept up to").fill(percent)
        expected = [STEPS[triage(*INTERVALS[int(file)], limit)] for file in files]
        assert page.locator("td.step").all_inner_texts() == expected, percent
    assert len(files) == len(INTERVALS)


def test_a_collection_and_a_report_have_one_order_of_urgency(ada, fill):
    pick = random.Random(0).choice
    rows = [scored(pick([3, 6, 9]), *pick(INTERVALS), pick([[], ["glare"]])) for _ in range(80)]
    url = fill({"characters": 0}, *rows, {"error": "Cut off."}, {})
    results = [page.result() for page in Page.objects.order_by("place")]
    for limit in LIMITS:
        expected = [result.file for result in sorted(results, key=lambda result: urgency(result, limit))]
        assert ada.files(url, sort="urgency", error_limit=limit, page_size=100) == expected
