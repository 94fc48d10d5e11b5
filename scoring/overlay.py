"""Pictures of a judged page: its characters coloured by score, its defects, and its worst characters."""

import base64
import io

import cv2
import numpy as np
from PIL import Image, ImageDraw

from imaging.geometry import moved_box
from scoring.characters.ensemble import CLASSES
from scoring.page import Assessment
from scoring.pictures import Character, Pictures
from scoring.verdict import DEFECTS

# By score, from 1 to 10. Red to blue, which colour-blind readers can tell apart too.
COLOURS = (
    *("#a50026", "#c4121f", "#de3414", "#e35d00", "#cf8000"),
    *("#96900f", "#3f9170", "#12829c", "#1765a8", "#1b4590"),
)
_UNSCORED = "#9a9a9a"  # pictures, rules and specks
_TINT = 0.14  # of a character's colour behind it, so that the faintest still shows
_SHADES = 4  # from paper to ink
_OPACITIES = (110, 170, 220, 255)  # of those shades, of 255, in the layer that lies over a scan
_X_HEIGHT = 11  # px: legible, and a page takes about 100 kB
_LONGER_SIDE = (1000, 3000)  # px, where the page has as many
WORST_SHOWN = 12
REGION_COLOUR = "#7b2cbf"  # violet, which no score has
_REGION = (len(COLOURS) + 1) * _SHADES  # its place in the palette, after the scores' shades
_PAPER = 0  # the place of white
_LABEL_SHARE = 1 / 60  # of the overlay's longer side: the height of a region's name


def pictures_of(page: Assessment) -> Pictures:
    order = np.argsort(page.scores, kind="stable")
    worst = (order if page.punctuation is None else order[~page.punctuation[order]])[:WORST_SHOWN].tolist()
    return Pictures(_overlay(page), [_character(page, index) for index in worst])


def _character(page: Assessment, index: int) -> Character:
    glyph = page.glyphs[index]
    spare = max(*glyph.shape, 40) + 8 - np.array(glyph.shape)
    png = _png(Image.fromarray(~np.pad(glyph, np.column_stack([spare // 2, spare - spare // 2]))))
    return Character(base64.b64encode(png).decode(), float(page.scores[index]), CLASSES[page.kinds[index]])


def layer_of(page: Assessment) -> bytes:
    """The coloured characters alone, with clear paper, lying as in the scan. It may be smaller than that."""
    coloured, scale = _coloured(page)
    size = [max(1, round(side * scale)) for side in (page.shape or page.ink.shape)[::-1]]
    # The matrix moves the corners of pixels, and OpenCV their middles.
    to_page = np.array([[1 / scale, 0, 0.5 / scale], [0, 1 / scale, 0.5 / scale], [0, 0, 1]])
    matrix = (np.linalg.inv(to_page) @ page.turning @ to_page)[:2]
    coloured[coloured < _SHADES] = _PAPER
    image = Image.fromarray(
        cv2.warpAffine(coloured, matrix, size, flags=cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP)
    )
    image.putpalette(_palette())
    image.info["transparency"] = bytes(_SHADES) + bytes(_OPACITIES) * len(COLOURS)
    return _png(image)


def _overlay(page: Assessment) -> bytes:
    coloured, scale = _coloured(page)
    image = Image.fromarray(coloured)
    image.putpalette(_palette())
    pen, size = ImageDraw.Draw(image), max(10, round(max(image.size) * _LABEL_SHARE))
    labels: list[tuple[float, ...]] = []
    for defect, box in page.regions:
        left, top, right, bottom = moved_box(box, np.diag([scale, scale, 1]) @ page.turning, coloured.shape)
        pen.rectangle((left, top, right - 1, bottom - 1), outline=_REGION, width=max(1, size // 6))
        title = f" {DEFECTS[defect].title} "
        width = pen.textlength(title, font_size=size)
        left = max(0, min(left, round(image.width - width)))
        while any(x < left + width and left < end and abs(y - top) < 1.4 * size for x, y, end in labels):
            top += round(1.5 * size)
        labels.append((left, top, left + width))
        pen.rectangle((left, top, left + width, top + 1.3 * size), _REGION)
        pen.text((left, top), title, _PAPER, font_size=size)
    return _png(image)


def _coloured(page: Assessment) -> tuple[np.ndarray, float]:
    """The upright page as places in the palette, and its size as a share of the scan's."""
    longer = max(page.ink.shape)
    wanted = longer * _X_HEIGHT / page.x_height if page.x_height else 0
    scale = min(1, float(np.clip(wanted, *_LONGER_SIDE)) / longer)
    height, width = (max(1, round(side * scale)) for side in page.ink.shape)
    cover = cv2.resize(page.ink * np.uint8(255), (width, height), interpolation=cv2.INTER_AREA)
    colour = np.zeros((height, width), np.uint8)
    boxes = np.column_stack([np.floor(page.boxes[:, :2] * scale), np.ceil(page.boxes[:, 2:] * scale)])
    # Where boxes overlap, the worse shows.
    for index in np.argsort(-page.scores, kind="stable"):
        left, top, right, bottom = boxes[index].astype(int)
        colour[top:bottom, left:right] = round(page.scores[index])
    return colour * _SHADES + cover // (256 // _SHADES), scale


def _palette() -> bytes:
    inks = np.array([list(bytes.fromhex(colour[1:])) for colour in (_UNSCORED, *COLOURS)])
    strength = np.array([np.linspace(_TINT if index else 0, 1, _SHADES) for index in range(len(inks))])
    shades = np.rint(255 + strength[..., None] * (inks[:, None] - 255)).astype(np.uint8)
    return shades.tobytes() + bytes.fromhex(REGION_COLOUR[1:])


def _png(image: Image.Image) -> bytes:
    packed = io.BytesIO()
    image.save(packed, "PNG")
    return packed.getvalue()
