"""What the headings of other people's files mean.

A heading is matched with its case and all but its letters and digits gone, so any spelling will do.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

TALLIES = ("left_wins", "right_wins", "ties")
ROLES = ("observer", "group", "item", "left", "right", "winner", "loser", "score", *TALLIES, "count")

_LONGEST = 48  # characters: a longer heading is a question or a note, and is not searched for words

_NAMING = "id|uuid|uid|name|number|num|nr|no|code|index|idx|key|label|file|path|url|input|anon"
_RATER = (
    "observer|obs|rater|subject|subj|sub|participant|user|worker|judge|annotator|assessor|listener|viewer"
    "|respondent|reviewer|evaluator|voter|labell?er|panell?ist|grader|coder|tester|volunteer|expert|reader"
    "|prolific|pid|ppt"
)
_ITEM = (
    "item|stimulus|stimuli|stim|image|img|picture|pic|photo|video|clip|audio|sound|sample|condition|cond"
    "|system|method|model|algorithm|candidate|script|essay|object|product|movie|asset|pvs|hrc|option"
    "|alternative|player|team|entity|document|page|file|path|url"
)
_SCORE = "score|rating|vote|grade|opinion|os|star|mark|judge?ment|quality|likert|slider|acr"
_ANSWER = "response|resp|answer|result|value|label|key|button|pressed|choice"
_WINNING = (
    "winner|winning|win|won|chosen|chose|choice|selected|selection|preferred|preference|prefer|better|best"
    "|picked|pick"
)
_LOSING = (
    "loser|losing|loss|losse|lose|lost|rejected|worse|worst"
    "|(?:not|non|un|dis|less)(?:chosen|selected|preferred)"
)
_GROUP = "group|scene|task|content|src|set|criterion|criteria|dimension|attribute|study|track"


def _any(*words: str) -> str:
    return f"(?:(?:{'|'.join(words)})s?)"


def _heading(word: str, before: str, after: str) -> re.Pattern[str]:
    """One of the words, among others that do not change its meaning."""
    return re.compile(f"{_any(word, before)}{{0,3}}{_any(word)}{_any(after)}{{0,3}}")


RATER = _heading(_RATER, _NAMING, f"{_NAMING}|private|public")
# These name the rater where nothing else does. The first is the surest.
SITTINGS = [
    _heading(word, _NAMING, f"{_NAMING}|address") for word in ("session|run|assignment", "person|email")
]
NAMING = re.compile(f"{_any(_NAMING)}{{1,3}}")
NAME = re.compile("name")
ITEM = _heading(_ITEM, f"{_NAMING}|rating|rated|test|dis|dist|distorted", _NAMING)
# What, beside its picture, makes an item what it is.
TREATMENT = _heading(
    "level|distortion|codec|qp|crf|bitrate|variant|version|treatment", "dist", f"{_NAMING}|type"
)
SCORE = _heading(_SCORE, f"{_ITEM}|{_RATER}|{_ANSWER}|raw|overall|subjective", f"{_ANSWER}|given")
# As in sharpness_rating, and PsychoPy's my_slider.response and key_resp.keys.
OTHER_SCORE = re.compile(f".*(?:rating|score|response|keys)|{_any(_ANSWER)}{{1,2}}")
GROUP = _heading(_GROUP, _NAMING, _NAMING)
TASK = _heading("task", _NAMING, _NAMING)
TRIAL = _heading("trial", _NAMING, _NAMING)
COUNT = re.compile("counts?|(?:n|num|numberof)(?:times|votes|answers|ratings|rows)")
MAYBE_COUNT = re.compile("n|freq|frequency|times")
WEIGHT = re.compile("weights?")
WINNER = _heading(_WINNING, f"{_ITEM}|{_NAMING}|{_RATER}|person|answer", f"{_ITEM}|{_NAMING}|side|answer")
LOSER = _heading(_LOSING, f"{_ITEM}|{_NAMING}|person", f"{_ITEM}|{_NAMING}")
OUTCOME = re.compile(
    f".*(?:response|keys)|{_any(_ANSWER, 'outcome|decision|verdict|vote|judge?ment')}{{1,2}}"
)
# What is left of a heading without its side: is_A_selected, home.wins, winner_model_a.
WINS = _heading(f"{_WINNING}|vote|count", f"{_ITEM}|is|was|did|n|num", f"{_ITEM}|for")
TIES = re.compile("(?:is|n|num|winner|winnermodel)?(?:tie|tied|draw)s?")
SUMMARY = re.compile(
    ".*(?:mean|average|median|stdev|stddev|deviation|variance|total|confidence|interval).*"
    "|(?:d|z)?mos(?:ci|std|sd|z|score|var|low|high)?\\d*|(?:95)?ci(?:95)?(?:low|lower|high|upper)?"
    "|(?:score|rating)?(?:avg|std|sd|sos|var|se|sem|stderr|sum|overall)(?:score|rating)?|n|count|votes"
    "|(?:n|num)(?:raters|ratings|votes|subjects)"
)
SUMMARY_ROW = re.compile("mean|average|avg|median|mos|std|stdev|total|sum")
# Numbers that are neither ratings nor items.
MEASURE = re.compile(
    f"{NAMING.pattern}|.*(?:time|timestamp|duration|date|width|height|size|resolution).*"
    "|age|rt|ms|fps|year|order|row|column\\d+|unnamed\\d+|psnr|ssim|vmaf|gender|sex"
)
# What LimeSurvey, Qualtrics and their like record beside the answers.
SURVEY_FIELD = re.compile(
    "(?:response|respondent|collector)?id|lastpage|seed|token|status|responsetype|progress|finished"
    "|.*(?:latitude|longitude|recaptchascore|firstclick|lastclick|pagesubmit|clickcount)|totalpoints"
)
ANNOTATION = re.compile(f"annotations?|{_any(_ANSWER)}")
ROW_NUMBER = re.compile("id|index|idx|row|no|nr|column\\d+|unnamed\\d+")
MAYBE_GROUP = _heading(
    "prompt|question|category|block|reference|ref|experiment|dataset|round", _NAMING, _NAMING
)
MAY_MATTER = re.compile(".*(?:practice|training|attention|golden|swap|flip|reverse|invalid|exclude).*")

# How two headings tell the first item from the second.
_SIDES = (
    *(("left", "right"), ("first", "second"), ("home", "away"), ("one", "two"), ("white", "black")),
    *(("reference", "nonreference"), ("reference", "test"), ("ref", "test"), ("player", "opponent")),
    *(("a", "b"), ("1", "2"), ("x", "y"), ("l", "r"), ("i", "j"), ("0", "1")),
)


class Twins(NamedTuple):
    """Two headings that differ only in the side that they name."""

    first: str
    second: str
    stem: str
    marks: tuple[str, str]


def squeezed(heading: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", heading)).casefold()


def means(pattern: re.Pattern[str], heading: str) -> bool:
    key = squeezed(heading)
    return len(key) <= _LONGEST and bool(pattern.fullmatch(key))


def without(mark: str, heading: str) -> Iterator[tuple[str, str]]:
    """What stands before and after the mark, at each place where the heading has it."""
    key = squeezed(heading)
    if len(key) <= _LONGEST:
        yield from ((key[: found.start()], key[found.end() :]) for found in re.finditer(mark, key))


def twins(headings: Sequence[str]) -> list[Twins]:
    by_key = {squeezed(heading): heading for heading in headings}
    found: dict[tuple[str, str], Twins] = {}
    for marks in _SIDES:
        for heading in headings:
            for before, after in without(marks[0], heading):
                if other := by_key.get(before + marks[1] + after):
                    found.setdefault((heading, other), Twins(heading, other, before + after, marks))
    return list(found.values())


def understood(cells: Sequence[str]) -> int:
    """How many kinds of column a line would name, if it were the header."""
    kinds = (RATER, ITEM, SCORE, GROUP, TRIAL, WINNER, LOSER, OUTCOME, SUMMARY)
    named = {next((kind for kind in kinds if means(kind, cell)), None) for cell in set(cells)} - {None}
    # Items may well be called A and B, so those alone say little.
    return len(named) + max((1 + (len(pair.first) > 1) for pair in twins(cells) if _worded(pair)), default=0)


def _worded(pair: Twins) -> bool:
    """Unlike img1 and img2, which are as likely to be two items in a row of answers."""
    return not pair.marks[0].isdigit()
