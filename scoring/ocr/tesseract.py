"""Running Tesseract, for training only: predicting does not need it."""

import io
import os
import shutil
import subprocess
from collections.abc import Sequence

import numpy as np
from PIL import Image

from imaging.errors import InputError

TIME_LIMIT = 600  # s: a page takes a few, and one of pure noise some minutes


class Tesseract:
    """The installed engine in one language, or in several as in "deu+eng". Both are checked at once."""

    def __init__(self, language: str = "eng", options: Sequence[str] = ()) -> None:
        program = shutil.which("tesseract")
        if program is None:
            raise InputError(
                "Tesseract is not installed, or not on the PATH. On Debian: apt-get install tesseract-ocr. "
                "A table of error rates needs no Tesseract."
            )
        self._program, self.language, self._options = program, language, list(options)
        installed = self._run("--list-langs").splitlines()[1:]
        for part in language.split("+"):
            if part not in installed:
                raise InputError(
                    f"Tesseract has no language {part!r}. Pass --lang with one of {', '.join(installed)}, or "
                    f"install it. On Debian: apt-get install tesseract-ocr-{part.lower().replace('_', '-')}"
                )

    @property
    def version(self) -> str:
        return self._run("--version").partition("\n")[0].strip().capitalize()

    def read(self, pixels: np.ndarray) -> str:
        """The text of a page, given as booleans with ink true or as 8-bit grey with 0 black."""
        image = io.BytesIO()
        Image.fromarray(~pixels if pixels.dtype == bool else pixels).save(image, "PPM")
        return self._run("stdin", "stdout", "-l", self.language, *self._options, image=image.getvalue())

    def _run(self, *arguments: str, image: bytes = b"") -> str:
        try:
            done = subprocess.run(
                [self._program, *arguments],
                input=image,
                capture_output=True,
                timeout=TIME_LIMIT,
                env={**os.environ, "OMP_THREAD_LIMIT": "1"},
            )
        except subprocess.TimeoutExpired as error:
            raise InputError(f"Tesseract did not finish within {TIME_LIMIT} seconds.") from error
        if done.returncode:
            reason = done.stderr.decode(errors="replace").strip().splitlines()[-1:] or ["it gave no reason"]
            raise InputError(f"Tesseract failed: {reason[0]}")
        return done.stdout.decode(errors="replace")
