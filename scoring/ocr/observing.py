"""Reading a user's training pages, and running the engine on those whose word error is not given."""

from collections.abc import Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from imaging.errors import InputError
from imaging.names import as_text
from imaging.pages import Document
from imaging.text import find_text
from scoring.defects import examine
from scoring.ocr.examples import Example
from scoring.ocr.methods.base import Arrays, Method
from scoring.ocr.tesseract import Tesseract
from scoring.ocr.transcripts import word_error
from scoring.ocr.validation import Observed


class Observations(NamedTuple):
    data: Observed
    problems: list[str]  # one for each page that could not be read
    without_text: list[str]  # pages that gave no characters to learn from


def observe(
    examples: Iterable[Example], method: Method, start: Arrays, engine: Tesseract | None = None, jobs: int = 1
) -> Observations:
    """`jobs` is how many pages the engine reads at once."""

    def error_of(example: Example, pixels: np.ndarray) -> float:
        if example.error is not None:
            return example.error
        assert engine
        return word_error(example.truth, engine.read(pixels))

    problems, without_text, started = [], [], []
    running: set[Future[float]] = set()
    with ThreadPoolExecutor(jobs) as threads:
        for example in examples:
            try:
                with Document(example.path) as document:
                    pixels = document.page(example.page).pixels
                examined = examine(pixels, find_text(pixels))
            except InputError as error:
                problems.append(f"{_named(example)}: {error}")
                continue
            if not len(examined.text.boxes):
                without_text.append(_named(example))
                continue
            page = method.observe(start, pixels, examined.text)
            if len(running) >= jobs:  # so that only a few pages are in memory
                running = wait(running, return_when=FIRST_COMPLETED).not_done
            running.add(reading := threads.submit(error_of, example, pixels))
            started.append((example, page, examined.harm, reading))
    pages, errors, documents, harms = [], [], [], []
    for example, page, harm, reading in started:
        try:
            errors.append(reading.result())
        except InputError as error:
            problems.append(f"{_named(example)}: {error}")
        else:
            pages.append(page)
            documents.append(example.document)
            harms.append(harm)
    data = Observed(pages, np.array(errors), np.array(documents), np.array(harms))
    return Observations(data, problems, without_text)


def _named(example: Example) -> str:
    return f"{as_text(str(example.path))}, page {example.page}"
