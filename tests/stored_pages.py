"""Rows of a collection with chosen results, and reading what the site makes of them."""

import csv
import io

from scoring.verdict import advice


def scored(score, low=0.0, high=0.05, defects=(), **columns):
    interval = {"predicted_wer": low, "predicted_wer_low": low, "predicted_wer_high": high}
    letters = {"score": score, "characters": 9, "good": 1, "broken": 0, "filled": 0}
    verdict = {"content": "text", "lost": 0, "defects": list(defects), "advice": advice("text", defects)}
    return {**letters, **interval, **verdict, **columns}


def text_of(reply):
    assert reply.status_code == 200
    return reply.getvalue().decode()


def rows_of(reply):
    return list(csv.DictReader(io.StringIO(text_of(reply).removeprefix("\ufeff"))))


def on_site(url):
    return url.removeprefix("/api/v1")
