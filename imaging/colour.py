"""Reading a picture as its owner sees it: upright, in sRGB, and on white."""

import io
from contextlib import suppress

import numpy as np
from PIL import Image, ImageCms

from imaging.errors import InputError
from imaging.limits import MOST_PIXELS
from imaging.pages import Document, Source
from imaging.readers.tones import image_tones

_SRGB = ImageCms.createProfile("sRGB")


def read_picture(
    source: Source, longest_side: int | None = None, most_pixels: int = MOST_PIXELS
) -> np.ndarray:
    """The first page of any file that can be scored, as `page_picture` gives it."""
    with Document(source) as document:
        return page_picture(document, 1, longest_side, most_pixels)


def page_picture(
    document: Document, number: int, longest_side: int | None = None, most_pixels: int = MOST_PIXELS
) -> np.ndarray:
    """8-bit grey, or RGB if it has any colour, with the geometry of the page that is scored.

    A picture with a side over `longest_side` is reduced to it. One of over `most_pixels` is not decoded.
    """
    picture = document.picture(number, most_pixels)
    try:
        picture = _on_white(_in_srgb(picture), picture)
    except ValueError as error:
        raise InputError(f"Its colours ({picture.mode}) cannot be converted to sRGB.") from error
    if longest_side:
        picture.thumbnail((longest_side, longest_side))
    if picture.mode == "L":
        return np.asarray(picture)
    pixels = np.empty((picture.height, picture.width, 3), np.uint8)
    for band in range(3):  # one at a time, as a large sheet's copies take gigabytes
        pixels[..., band] = np.asarray(picture.getchannel(band))
    is_grey = all(np.array_equal(pixels[..., 0], pixels[..., band]) for band in (1, 2))
    return pixels[..., 0].copy() if is_grey else pixels


def _in_srgb(picture: Image.Image) -> Image.Image:
    """Without its transparency. As in a browser, a picture with no usable profile is taken for sRGB."""
    profile = picture.info.get("icc_profile")
    if picture.mode.startswith(("I", "F")):  # Pillow's own conversion would clip these
        picture = Image.fromarray(image_tones(picture))
    mode = "L" if picture.mode in ("1", "L", "LA") else "RGB"
    if picture.mode not in (mode, "CMYK"):
        picture = picture.convert(mode)
    if profile:
        with suppress(ImageCms.PyCMSError):
            picture = (
                ImageCms.profileToProfile(picture, io.BytesIO(profile), _SRGB, outputMode="RGB") or picture
            )
    return picture if picture.mode == mode else picture.convert(mode)


def _on_white(colours: Image.Image, original: Image.Image) -> Image.Image:
    if not original.has_transparency_data:
        return colours
    paper = Image.new(colours.mode, colours.size, "white")
    paper.paste(colours, mask=original.convert("RGBA").getchannel("A"))
    return paper
