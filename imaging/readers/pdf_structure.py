"""What PDFium does not tell about a page, read from the file's objects with pikepdf."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import IO, Any, BinaryIO, cast

import pikepdf

from imaging.readers.pdf_marks import MOST_DEPTH

Colour = tuple[int, int, int]

_NOT_SHOWN = 0b100010  # an annotation's flags Hidden and NoView
_CLIPPING_TEXT = 4  # this text rendering mode and those above it clip what follows
# The entries of a graphics state that change how an image shows, each with the value that does not.
_NEUTRAL_STATE = {"/ca": 1, "/SMask": "/None", "/BM": "/Normal", "/TR": "/Identity", "/TR2": "/Default"}


@dataclass(frozen=True)
class Shape:
    """A line or polygon that stands for an annotation."""

    points: list[tuple[float, float]]
    fill: Colour | None
    stroke: Colour | None = None
    width: float = 0


@dataclass
class PageStructure:
    unit: float = 1  # points in a unit of the page: its UserUnit
    # Whether annotations, layers, transparency or the like may make an image show as other than its pixels.
    has_effects: bool = False
    has_masks: bool = False
    lacks_object: bool = False  # whether its instructions, or something that they draw, cannot be read
    images: list[pikepdf.Object] = field(default_factory=list)  # the streams that it draws, and their masks
    shapes: list[Shape] = field(default_factory=list)  # annotations that viewers draw and PDFium does not


class PdfStructure:
    def __init__(self, file: IO[bytes], count: int) -> None:
        """`count` is PDFium's number of pages. The two libraries may repair a faulty file differently."""
        self._pdf: pikepdf.Pdf | None = None
        self._pages: list[pikepdf.Page] = []
        with suppress(pikepdf.PdfError, pikepdf.PasswordError):
            file.seek(0)
            self._pdf = pikepdf.open(cast(BinaryIO, file))
            if len(self._pdf.pages) == count:
                self._pages = list(self._pdf.pages)

    def page(self, index: int) -> PageStructure:
        if not self._pages:  # nothing is ruled out, so the page will be rendered
            return PageStructure(has_effects=True, has_masks=True)
        page, found = self._pages[index].obj, PageStructure()
        if (unit := _numbers([page.get("/UserUnit")])) and unit[0] > 0:
            found.unit = unit[0]
        try:
            _follow(page, _entry(page, "/Resources"), found, set())
        except ValueError:  # a name need not be UTF-8, but pikepdf looks up no other
            found.has_effects = found.has_masks = True
        for annotation in _shown_annotations(page):
            found.has_effects = True
            if _entry(_entry(annotation, "/AP"), "/N") is None:
                found.shapes += _shapes(annotation)
        return found

    def close(self) -> None:
        self._pages = []
        if self._pdf is not None:
            self._pdf.close()


def _entry(owner: Any, key: Any) -> Any:
    """None also where the owner is missing, or is no dictionary."""
    return owner.get(str(key)) if isinstance(owner, pikepdf.Dictionary | pikepdf.Stream) else None


def _numbers(array: Any) -> list[float]:
    """Empty if it is anything but finite numbers."""
    with suppress(TypeError, ValueError):
        numbers = [float(value) for value in array]
        if all(map(math.isfinite, numbers)):
            return numbers
    return []


def _follow(content: Any, resources: Any, found: PageStructure, seen: set, depth: int = 0) -> None:
    """Note what a page or a form draws."""
    try:
        instructions = pikepdf.parse_content_stream(content, "Do gs BDC Tr BI ID EI")
    except (pikepdf.PdfError, TypeError):  # PDFium is more lenient, and may still draw it
        found.has_effects = found.has_masks = found.lacks_object = True
        return
    for instruction in instructions:
        operator, name = str(instruction.operator), next(iter(instruction.operands), None)
        if operator == "gs":
            state = _entry(_entry(resources, "/ExtGState"), name)
            found.has_effects |= state is None or any(
                _entry(state, key) not in (None, neutral) for key, neutral in _NEUTRAL_STATE.items()
            )
        elif operator == "BDC":
            found.has_effects |= name == "/OC"
        elif operator == "Tr":
            found.has_effects |= name not in range(_CLIPPING_TEXT)
        elif operator != "Do":  # an inline image, which may be a stencil
            found.has_effects = True
        elif not isinstance(drawn := _entry(_entry(resources, "/XObject"), name), pikepdf.Stream):
            found.has_effects = found.has_masks = found.lacks_object = True
        elif drawn.objgen not in seen and depth < MOST_DEPTH:
            seen.add(drawn.objgen)
            found.has_effects |= "/OC" in drawn or bool(drawn.get("/ImageMask"))
            if drawn.get("/Subtype") == "/Form":
                _follow(drawn, drawn.get("/Resources", resources), found, seen, depth + 1)
            elif drawn.get("/Subtype") == "/Image":
                masks = [drawn[key] for key in ("/SMask", "/Mask", "/SMaskInData") if key in drawn]
                found.images += [drawn, *(mask for mask in masks if isinstance(mask, pikepdf.Stream))]
                if masks:
                    found.has_effects = found.has_masks = True


def _shown_annotations(page: Any) -> Iterator[Any]:
    annotations = page.get("/Annots")
    for annotation in annotations if isinstance(annotations, pikepdf.Array) else ():
        kind, flags = _entry(annotation, "/Subtype"), _numbers([_entry(annotation, "/F")]) or [0]
        is_bare_link = kind == "/Link" and "/AP" not in annotation
        if isinstance(annotation, pikepdf.Dictionary) and not (is_bare_link or int(flags[0]) & _NOT_SHOWN):
            yield annotation


def _shapes(annotation: Any) -> list[Shape]:
    """For one with no stored appearance. Of those, PDFium draws only squares, circles, ink and markup."""
    kind, colour, inside = annotation.get("/Subtype"), _colour(annotation, "/C"), _colour(annotation, "/IC")
    if kind in ("/Line", "/PolyLine", "/Polygon"):
        numbers = _numbers(annotation.get("/L" if kind == "/Line" else "/Vertices"))
        points = list(zip(numbers[::2], numbers[1::2], strict=False))
        widths = _numbers([_entry(annotation.get("/BS"), "/W")]) or _numbers(annotation.get("/Border"))[2:]
        if kind == "/Polygon":
            points += points[:1]
        fill = inside if kind == "/Polygon" else None
        return [Shape(points, fill, colour or (0, 0, 0), (widths or [1])[0])] if points else []
    fills = {
        "/FreeText": colour or inside,
        "/Widget": _colour(annotation.get("/MK"), "/BG"),
        "/Redact": inside or (0, 0, 0),  # not yet applied, but plainly meant to be
    }
    if (fill := fills.get(str(kind))) and len(corners := _numbers(annotation.get("/Rect"))) == 4:
        left, bottom, right, top = corners
        return [Shape([(left, bottom), (right, bottom), (right, top), (left, top)], fill)]
    return []


def _colour(owner: Any, key: str) -> Colour | None:
    """From grey, RGB or CMYK. None is transparent."""
    parts = [min(1.0, max(0.0, part)) for part in _numbers(_entry(owner, key))]
    if len(parts) == 4:
        parts = [(1 - part) * (1 - parts[3]) for part in parts[:3]]
    if len(parts) not in (1, 3):
        return None
    red, green, blue = (round(255 * part) for part in parts * (3 // len(parts)))
    return red, green, blue
