"""Pictures of a judged page: its characters coloured by score, and the worst of them."""

import base64
import io

import cv2
import numpy as np
from PIL import Image

from scoring.batch.results import Character, Pictures
from scoring.ensemble import CLASSES
from scoring.page import Assessment

# By score, from 1 to 10. Red to blue, which colour-blind readers can tell apart too.
COLOURS = (
    *("#a50026", "#c4121f", "#de3414", "#e35d00", "#cf8000"),
    *("#96900f", "#3f9170", "#12829c", "#1765a8", "#1b4590"),
)
_UNSCORED = "#9a9a9a"  # pictures, rules and specks
_TINT = 0.14  # of a character's colour behind it, so that the faintest still shows
_SHADES = 4  # from paper to ink
_X_HEIGHT = 11  # px: legible, and a page takes about 100 kB
_LONGER_SIDE = (1000, 3000)  # px, where the page has as many
WORST_SHOWN = 12


def pictures_of(page: Assessment) -> Pictures:
    worst = np.argsort(page.scores, kind="stable")[:WORST_SHOWN].tolist()
    return Pictures(_overlay(page), [_character(page, index) for index in worst])


def _character(page: Assessment, index: int) -> Character:
    glyph = page.glyphs[index]
    spare = max(*glyph.shape, 40) + 8 - np.array(glyph.shape)
    png = _png(Image.fromarray(~np.pad(glyph, np.column_stack([spare // 2, spare - spare // 2]))))
    return Character(base64.b64encode(png).decode(), float(page.scores[index]), CLASSES[page.kinds[index]])


def _overlay(page: Assessment) -> bytes:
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
    image = Image.fromarray(colour * _SHADES + cover // (256 // _SHADES))
    image.putpalette(_palette())
    return _png(image)


def _palette() -> bytes:
    inks = np.array([list(bytes.fromhex(colour[1:])) for colour in (_UNSCORED, *COLOURS)])
    strength = np.array([np.linspace(_TINT if index else 0, 1, _SHADES) for index in range(len(inks))])
    return np.rint(255 + strength[..., None] * (inks[:, None] - 255)).astype(np.uint8).tobytes()


def _png(image: Image.Image) -> bytes:
    packed = io.BytesIO()
    image.save(packed, "PNG")
    return packed.getvalue()
