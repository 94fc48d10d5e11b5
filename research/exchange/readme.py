"""The README of an export: how the data was made, and what each column means."""

import re
import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ranking.models import Origin, Study
from research import starter_studies
from research.exchange import layout

LICENCES = {
    Study.Licence.CC_BY: "https://creativecommons.org/licenses/by/4.0/",
    Study.Licence.CC_BY_SA: "https://creativecommons.org/licenses/by-sa/4.0/",
    Study.Licence.CC_BY_NC: "https://creativecommons.org/licenses/by-nc/4.0/",
    Study.Licence.CC0: "https://creativecommons.org/publicdomain/zero/1.0/",
}
_SOURCES = {
    "synthetic": "drawn from a font and degraded by known amounts",
    "upload": "uploaded by the researcher",
    "scan": "cut from scanned pages",
    "ruler": "the ruler, which is the same in every study",
    "scene": "scenes, each a page or picture under the conditions",
}
_METHODS = {
    "bubble": "A bubble sort chose the pairs, from a random starting order.",
    "adaptive": "An adaptive method chose the pairs that told most about the order, with easy ones mixed in. "
    "Other volunteers' answers could steer that choice, but never a volunteer's order.",
    "curves": "An adaptive method chose the pairs that told most about score against level.",
}
_RULES = {
    "two-sigma": "the mean of its ratings, after one pass that drops those more than two sample standard "
    "deviations from their mean",
    "p913": "the score of ITU-T P.913, which allows for each rater's bias and inconsistency. The site moves "
    "one that falls outside 1 to 10, with its interval, to the nearer end",
    "robust": "the score of a model of careful, random and reversed raters, in which a random rater's "
    "ratings weigh nothing and a reversed rater's count upside down; both are marked as dropped",
    "joint": "its place on the ruler's scale, by one fit of all the study's pair answers and edited scores, "
    "less the scores that lie over two sample standard deviations from their image's mean. In a set that "
    "never met the ruler it is the mean of the remaining ratings, and compares only within that set",
}
_RULER = (
    "Answers whose purpose is `ruler` put an image against a step of the ruler. By definition a clean image "
    "is 10 and the ruler's last is 1. In the sets that met it, the proposed scores came from the volunteer's "
    "own answers, placed by the ruler."
)
_NO_RULER = (
    "In a set that met no ruler, the proposed scores came from the volunteer's own answers. In sessions that "
    "were finished before release 0.3.0 they fell evenly from 10 to 1."
)
_PASSAGES = (
    "Each image is a passage: a few lines of text, in the tones of its page. The browser scaled both by "
    "their `x_height` to one size of type. The ruler is a drawn passage. The columns of features are empty."
)
_SITTINGS = (
    "Each volunteer had one sitting, spread over the scenes. They saw one scene under two conditions at a "
    "time, unnamed and on sides drawn at random, and gave one of five answers. Scenes and pairs were "
    "balanced across the volunteers. Nobody gave scores, so the images have no labels."
)
_LIMITS = {
    "most_failed_checks": "failed checks over {}",
    "least_median_ms": "a median answer under {} ms",
    "most_side_bias": "a side bias beyond ±{}",
    "least_agreement": "an agreement under {}",
}


def _plain(text: str) -> str:
    """A researcher's words, as text and not as Markdown or HTML."""
    return re.sub(r"[\\`*_\[\]<>&#|~]", r"\\\g<0>", " ".join(text.split()))


def summary(counts: Mapping[str, int]) -> str:
    text = f"{counts['images']:,} images, with judgements of how good they look. "
    text += f"Sessions: {counts[Origin.HUMAN]:,} by people"
    if counts[Origin.SIMULATED]:
        text += f" and {counts[Origin.SIMULATED]:,} by simulated volunteers, marked as simulated"
    if counts[layout.EXTRAPOLATED]:
        text += f". Another {counts[layout.EXTRAPOLATED]:,} images are synthetic and marked as extrapolated"
    return f"{text}. Made with Glyphrank."


def _labelling(study: Mapping[str, Any], has_ruler: bool) -> list[str]:
    # With no ruler, `joint` has nothing to join, and gives the labels of `two-sigma`.
    rule = "two-sigma" if study["label_rule"] == "joint" and not has_ruler else study["label_rule"]
    proposals = _NO_RULER if has_ruler else _NO_RULER.replace("In a set that met no ruler, the", "The")
    return [
        "A volunteer saw two images of one set at a time, on sides drawn at random, and gave one of five "
        f"answers. {_METHODS[study['method']]} The volunteer then saw an evenly spaced part of their order, "
        "with proposed scores, and could change any. The rest was interpolated.",
        *[_RULER] * has_ruler,
        "The proposed scores fell evenly from 10 to 1." if study["method"] == "bubble" else proposals,
        f"An image's label is {_RULES[rule]}.",
    ]


def _making(manifest: Mapping[str, Any], counts: Mapping[str, int]) -> list[str]:
    study = manifest["study"]
    sources = Counter(image_set["source"] for image_set in manifest["sets"])
    limits = [text.format(study[field]) for field, text in _LIMITS.items() if study[field] is not None]
    return [
        f"Sets: {'; '.join(f'{count} {_SOURCES[source]}' for source, count in sources.items()) or 'none'}. "
        f"`{layout.MANIFEST}` has each set's details and the study's settings.",
        *[_PASSAGES] * (study.get("subject") == Study.Subject.PASSAGES),
        *(
            [_SITTINGS]
            if study["method"] == Study.Method.CONDITIONS
            else _labelling(study, bool(sources["ruler"]))
        ),
        f"Only finished sessions that are not excluded count. {counts['unfinished']:,} are unfinished and "
        f"{counts['excluded']:,} excluded; their rows are here, marked. The study's rules exclude "
        f"{', or '.join(limits) or 'nobody'}. The researcher can overrule them.",
        f"The instructions:\n\n> {_plain(study['instructions'])}",
        f"The consent text:\n\n> {_plain(study['consent_text'])}",
    ]


def _cautions(sheets: Sequence[layout.Sheet], counts: Mapping[str, int], model: Any) -> list[str]:
    notes = []
    if counts[Origin.SIMULATED]:
        notes.append(
            "**Rows whose origin is `simulated` come from a program, not from people.** They never share a "
            "label with people's. Where an image has both, `metadata.csv` gives the people's."
        )
    if model:
        basis = "is calibrated on people's labels" if model["calibrated"] else "is not calibrated on people"
        assumed = " and ".join(kind for kind, curve in sorted(model["curves"].items()) if curve["assumed"])
        notes.append(
            "**Nobody ranked the images whose origin is `extrapolated`.** Their scores come from the curves, "
            f"from level of damage to score, of the model {_plain(model['name'])}, which {basis}."
            + (f" The curve is assumed, not fitted, for {assumed} characters." if assumed else "")
        )
    if any(layout.PARTICIPANT_ID in sheet.columns for sheet in sheets):
        notes.append(
            "**This copy holds participant ids and the completion code. Do not publish it:** export the "
            "study again without them."
        )
    return notes


def _pooling(study: Mapping[str, Any], counts: Mapping[str, int]) -> list[str]:
    command = "glyphrank scale comparisons.csv --pool"
    if study["reference"]:
        command += f" --reference={shlex.quote(study['reference'])}"
    simulated = [f"{command} --origin simulated"] if counts[Origin.SIMULATED] else []
    commands = [command] * bool(counts[Origin.HUMAN] or not simulated) + simulated
    lines = "\n".join([*commands, f"glyphrank import {study['slug']}.zip"])
    fence = "`" * max(3, 1 + lines.count("`"))  # a condition's name must not end the block
    return [
        "`scale --pool` gives the site's results again. `import` restores the study.",
        f"{fence}\n{lines}\n{fence}",
    ]


def _commands(manifest: Mapping[str, Any], counts: Mapping[str, int]) -> list[str]:
    """How to get the site's labels and scales again."""
    rule, slug = manifest["study"]["label_rule"], manifest["study"]["slug"]
    if manifest["study"]["method"] == Study.Method.CONDITIONS:
        return _pooling(manifest["study"], counts)
    scale = f"glyphrank scale comparisons.csv --method {'robust' if rule == 'robust' else 'plain'}"
    if rule == "joint" and any(image_set["source"] == "ruler" for image_set in manifest["sets"]):
        name = f"{slug}-2" if slug in starter_studies.STUDIES else slug  # a new data folder has those too
        simulated = " --include-simulated" if counts[Origin.SIMULATED] else ""
        return [
            "An import fits the labels anew from the answers, so the first two commands give the "
            "site's labels again, in the `metadata.csv` of `again.zip`. The last gives each set's scale.",
            f"```\nglyphrank import {slug}.zip --data refit\n"
            f"glyphrank export {name} again.zip --data refit{simulated}\n{scale}\n```",
        ]
    return [
        "These give the labels, and the scale from the pairwise answers. The last restores the study.",
        f"```\nglyphrank aggregate ratings.csv --method {'two-sigma' if rule == 'joint' else rule}\n"
        f"{scale}\nglyphrank import {slug}.zip\n```",
    ]


def _columns(sheet: layout.Sheet) -> str:
    rows = [f"| `{c.name}` | {c.meaning} |" for c in sheet.columns if c.name not in layout.FEATURES]
    if sheet.name == layout.METADATA.name:
        rows.append(
            "| `f1` to `f21` | The character features of Obafemi-Ajayi and Agam. Empty with no ink. |"
        )
    return "\n".join([f"### {sheet.file}\n\n{sheet.meaning}\n", "| column | meaning |", "|---|---|", *rows])


def describe(
    manifest: Mapping[str, Any], sheets: Sequence[layout.Sheet], counts: Mapping[str, int], model: Any
) -> str:
    study = manifest["study"]
    licence = Study.Licence(study["licence"])
    parts = [
        f"---\nlicense: {licence.value.lower()}\n---",
        f"# {_plain(study['title'])}",
        summary(counts),
        *_cautions(sheets, counts, model),
        f"Licence: [{licence.label}]({LICENCES[licence]}).",
        "## How the data was made",
        *_making(manifest, counts),
        "## Use",
        '```python\nimport datasets\nimages = datasets.load_dataset("imagefolder", data_dir=".")\n```',
        *_commands(manifest, counts),
        "## Files",
        "The tables are UTF-8, and `croissant.json` describes them for programs. Text that a spreadsheet "
        "would take for a formula has an apostrophe before it.",
        *map(_columns, sheets),
    ]
    return "\n\n".join(parts) + "\n"
