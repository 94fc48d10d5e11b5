"""Word error: how far an engine's reading is from the true text."""

import re
import unicodedata

from rapidfuzz.distance import Levenshtein

_PLAIN = str.maketrans("‘’‚“”„‐‑–—¬\u00ad", "'''\"\"\"------")
_HYPHENATED = re.compile(r"(?<=\w)-[^\S\n]*\n\s*(?=\w)")
_WORD = re.compile(r"[^\W_]+")


def words(text: str) -> list[str]:
    """Runs of letters or digits, joined where hyphenated at a line's end. Case and accents count."""
    text = "\n".join(unicodedata.normalize("NFKC", text).translate(_PLAIN).splitlines())
    # Vowel signs and other combining marks belong to their word, though they are not letters.
    marks = "".join(sorted(c for c in set(text) if unicodedata.category(c).startswith("M")))
    word = re.compile(rf"(?:[^\W_]|[{marks}])+") if marks else _WORD
    return word.findall(_HYPHENATED.sub("", text))


def word_error(truth: str, reading: str) -> float:
    """The edit distance in words over the true number of words, at most 1."""
    true_words = words(truth)
    return min(1.0, Levenshtein.distance(true_words, words(reading)) / max(len(true_words), 1))
