"""The results in words: what was shown, and a paragraph for a paper's methods section."""

from collections.abc import Mapping
from typing import Any

from ranking.models import Origin, Study


def _many(count: int, one: str, several: str = "") -> str:
    return f"{count:,} {one if count == 1 else several or one + 's'}"


def _listed(names: list[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]


def finding(results: Mapping[str, Any]) -> str:
    """Of the condition with the highest score, against those that it was compared with."""
    if not results["conditions"]:
        return ""
    best = results["conditions"][0]["condition"]
    pairs = [pair for pair in results["pairs"] if pair["better"] == best]
    beaten, tied = ([pair["worse"] for pair in pairs if pair["differs"] == state] for state in (True, False))
    if not beaten:
        return f"{best} has the highest score, but is not shown to be better than any other condition."
    if not tied and len(beaten) == len(results["conditions"]) - 1:
        return f"{best} is shown to be better than every other condition."
    rest = f" It cannot yet be told apart from {_listed(tied)}." if tied else ""
    return f"{best} has the highest score, and is shown to be better than {_listed(beaten)}.{rest}"


def methods(study: Study, origin: str, results: Mapping[str, Any]) -> str:
    if not results["answers"]:
        return ""
    who = ("person", "people") if origin == Origin.HUMAN else ("simulated volunteer",)
    shown = "the same passage of text" if study.subject == Study.Subject.PASSAGES else "the whole picture"
    reasons = "; ".join(f"{row['reason']}: {row['sittings']:,}" for row in results["exclusions"])
    origin_of_scale = f"the condition {results['reference']}" if results["reference"] else "their mean"
    excluded = f"{results['excluded']:,} {'was' if results['excluded'] == 1 else 'were'} excluded"
    return (
        f"We compared {_many(len(results['conditions']), 'condition')} on "
        f"{_many(len(results['scenes']), 'scene')} by pairwise comparison, with Glyphrank. "
        f"Each question showed {shown} under two conditions, unnamed and on random sides, and took one of "
        "five answers: either was better, either was slightly better, or they looked the same. "
        f"{_many(results['started'], *who)} began a sitting and {results['finished']:,} finished it. "
        f"Of those, {excluded}{f' ({reasons})' if reasons else ''}. "
        f"The analysis uses {_many(results['answers'], 'answer')} by {_many(results['raters'], *who)}, "
        "without practice questions and attention checks. We fitted a Thurstone Case V (ordinal probit) "
        "model with a random effect for each condition in each scene. Scores are in just-objectionable "
        f"differences (JOD) from {origin_of_scale}. The 95% intervals use cluster-robust variances over "
        "both scenes and raters, with Satterthwaite’s degrees of freedom. All pairs were tested at a "
        "family-wise level of 5% by Ryan’s step-down procedure."
    )
