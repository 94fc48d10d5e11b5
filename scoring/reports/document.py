"""Writing a report as one HTML file, with flat memory and no Django settings."""

import base64
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Protocol

from django.template import Context, Engine

from imaging.saving import replacing
from scoring.batch.results import Result
from scoring.reports.presentation import shown_pictures

# A wheel carries the templates and static files inside the main package; a checkout has them beside it.
_ROOT = Path(__file__).resolve().parents[2]
_ASSETS = _ROOT / "glyphrank" if (_ROOT / "glyphrank" / "templates").is_dir() else _ROOT
_ENGINE = Engine(dirs=[str(_ASSETS / "templates")])
_SECTIONS = "<!-- sections -->"  # no name can contain it, as names are escaped


class Named(Protocol):
    """A model, or a stored version of one."""

    @property
    def name(self) -> str: ...

    @property
    def calibrated(self) -> bool: ...


def inline_pictures(page: Result) -> dict[str, Any]:
    if page.pictures is None:
        return {}
    return shown_pictures(
        f"data:image/png;base64,{base64.b64encode(page.pictures.overlay).decode()}", page.pictures.worst
    )


def render(template: str, **values: Any) -> bytes:
    context = Context(values, use_l10n=False, use_tz=False)
    return _ENGINE.get_template(f"reports/{template}").render(context).encode()


def _static(*names: str) -> str:
    return "".join((_ASSETS / "static" / name).read_text("utf-8") for name in names)


def frame(template: str, model: Named, **values: Any) -> tuple[bytes, bytes]:
    """What stands before a report's sections, and what after."""
    assets = {"style": _static("site.css", "scans.css"), "script": _static("sorting.js", "triage.js")}
    head, tail = render(template, model=model, **assets, **values).split(_SECTIONS.encode())
    return head, tail


class Report:
    """Its sections hold the pictures, and wait in a temporary file until their order is known."""

    def __init__(self) -> None:
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115
        self._ends = [0]

    def close(self) -> None:
        self._spool.close()

    def add_section(self, section: bytes) -> None:
        self._ends.append(self._ends[-1] + self._spool.write(section))

    def write(self, path: Path, template: str, model: Named, order: Iterable[int], **values: Any) -> None:
        """`order` lists the sections, numbered from 0 as they were added."""
        head, tail = frame(template, model, **values)
        with replacing(path) as file:
            file.write(head)
            for section in order:
                self._spool.seek(self._ends[section])
                file.write(self._spool.read(self._ends[section + 1] - self._ends[section]))
            file.write(tail)
