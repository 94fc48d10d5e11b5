"""What is wrong with a page, and where: a module a family of defects.

Each defect is one function from the page to a `Finding`, with its limit named beside it.
"""

from dataclasses import dataclass, field, replace

import cv2
import numpy as np

from imaging.geometry import moved_box, turning
from imaging.text import Text, find_text
from scoring.defects import (
    capture,
    cover,
    focus,
    geometry,
    illustrations,
    layout,
    orientation,
    paper,
    streaks,
    textless,
)
from scoring.defects.view import Finding, View, X, grown, parts
from scoring.verdict import ILLEGIBLE, PICTURE, TEXT, Region

ALL_LOST = 0.85  # of the text: what is left is too little to speak for the page
_MOST_INK = 0.7  # the share of the ink that worn letters must hold to count as text


@dataclass(frozen=True)
class Examination:
    text: Text  # upright, and without the characters that were only smears
    content: str
    findings: list[Finding] = field(default_factory=list)  # the worst first, also those under their limits
    lost: float = 0.0
    unfamiliar: bool = False  # in a script that the models have not learnt
    turned: bool = False  # its letters surely read only after `text.quarter_turns`
    sideways_block: bool = False  # text that runs across the rest, and is not judged

    @property
    def harm(self) -> float:
        """The share of words that OCR loses to the named defects, each taking its part of the rest."""
        return 1 - float(np.prod([1 - found.harm for found in self.findings if found.named]))


def reads(text: Text) -> bool:
    """Whether the reading network takes its characters for letters."""
    letters = orientation.facing(View(text))
    if letters.reads_well or letters.lead < 2 * orientation.READS:
        return letters.reads_well
    # Worn letters are read less surely, but they are most of the ink, unlike the marks in a photograph.
    boxes = text.in_all_sizes().boxes.tolist()
    inked = sum(np.count_nonzero(text.ink[top:bottom, left:right]) for left, top, right, bottom in boxes)
    return bool(inked > _MOST_INK * np.count_nonzero(text.ink))


def examine(pixels: np.ndarray, text: Text) -> Examination:
    """`text` is what `find_text` made of the pixels."""
    if textless.is_black(pixels):
        return _without_characters(text, textless.Content(ILLEGIBLE, "dark"))
    if not text.glyphs:
        return _without_characters(text, textless.without_letters(pixels, text))
    if textless.is_strip_of_noise(pixels, text):
        return _without_characters(text, textless.Content(PICTURE))
    view, letters = _upright(pixels, text)
    ignored = illustrations.illustrated(view) | layout.facing_page(view)
    if ignored[view.middles].any():
        view = View(view.text.only(~ignored[view.middles]))
    text, traces = view.text, focus.Traces(view)
    traces.middles &= ~ignored
    if content := textless.of_pale_print(view.contrast / 255, letters, traces.usual_sharpness):
        return _without_characters(text, content)

    smeared = focus.smeared(traces)
    hiding = [cover.glare(view, traces.middles), cover.covered(view), cover.stamped(view), smeared]
    findings, hidden = _each_place_once(view, [*hiding, focus.faded(traces)])
    warp = geometry.warped(view, hidden | ignored)
    findings += [
        orientation.mirrored(letters),
        *(focus.blurred(traces), focus.faint(view), paper.dark(view), *paper.grain(view)),
        *(geometry.skewed(view, warp), warp, geometry.small_text(view)),
        *(geometry.cut_off(view), streaks.streaks(view)),
        *(capture.broken_off(view, pixels), capture.squeezed(view)),
    ]
    findings.sort(key=lambda found: found.badness, reverse=True)
    judged = view.lettered
    if smeared.named and smeared.where is not None:
        text, judged = text.only(~smeared.where[view.middles]), judged & ~smeared.where
    lost = np.count_nonzero(hidden & ~grown(judged, 0.75, 0.25)) / np.count_nonzero(hidden | view.block)
    if lost > ALL_LOST or not text.glyphs:
        return _without_characters(text, textless.Content(ILLEGIBLE, findings[0].defect))
    sideways_block = layout.has_sideways_block(view)
    turned = text.quarter_turns in ((2,) if sideways_block else (1, 2, 3))
    turned &= letters.is_sure and not orientation.mirrored(letters).named
    return Examination(text, TEXT, findings, float(lost), letters.is_unfamiliar, turned, sideways_block)


def _upright(pixels: np.ndarray, text: Text) -> tuple[View, orientation.Facing]:
    """The survey goes by the shape of the lines, and the letters know better."""
    letters = orientation.facing(view := View(text))
    if not (letters.is_sure or letters.is_unfamiliar) and orientation.reads_sideways(view):
        other = find_text(pixels, text.quarter_turns % 2 == 0)
        if other.glyphs:
            again = orientation.facing(turned := View(other))
            if again.reads_well:
                view, letters = turned, again
    if letters.is_upside_down(view.text.quarter_turns == 2):
        view = View(view.text.turned_over())
    return view, letters


def _each_place_once(view: View, findings: list[Finding]) -> tuple[list[Finding], np.ndarray]:
    """Those that hide text, each without what an earlier one explains, and a map of all that they hide."""
    kept, hidden = [], np.zeros_like(view.block)
    for found in findings:
        if found.named and found.where is not None:
            own = found.where & ~hidden
            if np.count_nonzero(own) > np.count_nonzero(found.where) / 2:
                kept.append(replace(found, harm=view.share(own)))
            hidden |= own
    return kept, hidden


def _without_characters(text: Text, content: textless.Content) -> Examination:
    findings = [Finding(content.defect, 1, harm=1)] if content.defect else []
    nothing = text.only(np.zeros(len(text.glyphs), bool))
    return Examination(nothing, content.name, findings, lost=float(content.name == ILLEGIBLE))


def regions_of(found: Finding, text: Text, shape: tuple[int, ...]) -> list[Region]:
    """At least one, in the pixels of a scan of this shape."""
    if found.boxes or not text.x_height:
        boxes = found.boxes or [(0, 0, *shape[::-1])]
        return [Region(found.defect, moved_box(box, np.eye(3), shape)) for box in boxes]
    areas = [] if found.where is None else parts(grown(found.where, 0.5, 0.5))
    rectangles = np.array([cv2.boundingRect(area.view(np.uint8)) for area in areas]) * (text.x_height / X)
    boxes = [(left, top, left + width, top + height) for left, top, width, height in rectangles]
    back = np.linalg.inv(turning(shape, text.quarter_turns, text.skew))
    whole = (*text.boxes[:, :2].min(axis=0), *text.boxes[:, 2:].max(axis=0))
    return [Region(found.defect, moved_box(box, back, shape)) for box in boxes or [whole]]
