import pytest

from scoring.batch.results import Result
from scoring.reports.presentation import bin_of, diagnosis, summary


@pytest.mark.parametrize(
    ("figures", "verdict"),
    [
        ({"score": 8.5, "broken": 0.3}, "Sound letters"),
        ({"score": 5, "broken": 0.6, "filled": 0.1}, "Broken letters"),
        ({"score": 5, "broken": 0.1, "filled": 0.6}, "Filled letters"),
        ({"score": 7.5, "filled": 0.6}, "Slightly worn"),
        ({"score": 8.5, "defects": ["skewed", "noisy"]}, "Skewed"),
        ({"score": 8.5, "predicted_wer_low": 0.2, "predicted_wer_high": 0.5}, "Hard for OCR"),
        ({"score": 1, "content": "illegible", "defects": ["dark"]}, "Illegible: too dark"),
        ({"content": "blank", "defects": []}, "Blank"),
        ({"content": "picture", "defects": []}, "Picture"),
        ({}, "No text"),
        ({"error": "Cut off."}, "Not readable"),
    ],
)
def test_the_diagnosis_names_the_main_fault(figures, verdict):
    assert diagnosis(Result("p", 1, characters=9, **figures))[0] == verdict


def test_the_histogram_holds_every_score_from_1_to_10():
    found = summary({bin_of(score): 1 for score in (1, 4.99, 5, 7.99, 8, 10)}, 6, 0, 0)
    assert [value for _, value in found["facts"]] == ["6", "6.00", "2"]
    titles = [bar["title"] for bar in found["histogram"]["bars"]]
    assert (len(titles), titles[0], titles[-1]) == (6, "1 to 1.5: 1", "9.5 to 10: 1")
