"""Tesseract's readings, kept between runs, as they take most of the time and depend only on the pixels."""

import hashlib
from functools import cache

from platformdirs import user_cache_path

from scoring.ocr.tesseract import Tesseract

FOLDER = user_cache_path("glyphrank") / "readings"


@cache
def _engine(language, options):
    engine = Tesseract(language, options)
    return engine, engine.version


def reading(pixels, language="eng", options=()):
    engine, version = _engine(language, options)
    key = hashlib.sha256(repr((version, language, options, pixels.shape)).encode() + pixels.tobytes())
    path = FOLDER / f"{key.hexdigest()}.txt"
    if not path.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(".part")
        unfinished.write_text(engine.read(pixels), "utf-8")
        unfinished.replace(path)
    return path.read_text("utf-8")
