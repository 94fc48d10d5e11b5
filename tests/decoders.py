"""A PNG decoder that really crashes or hangs on marked files, in the processes that score pages."""

from tests.scans import drawn_page

_STARTUP = """
import ctypes, resource, time
from PIL import PngImagePlugin

resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
prepare = PngImagePlugin.PngImageFile.load_prepare

def faulty(image):
    at = image.fp.tell()
    image.fp.seek(-5, 2)
    mark = image.fp.read()
    image.fp.seek(at)
    if mark == b"crash":
        ctypes.string_at(0)
    if mark == b"hangs":
        time.sleep(3600)
    prepare(image)

PngImagePlugin.PngImageFile.load_prepare = faulty
"""
_IMPATIENT = """
from scoring.batch.isolation import Isolated

Isolated.__init__.__defaults__ = (%d,)
"""


def crashing():
    return drawn_page(0) + b"crash"


def hanging():
    return drawn_page(0) + b"hangs"


def install(folder, page_seconds=None):
    """Return a folder for PYTHONPATH."""
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(_STARTUP + (_IMPATIENT % page_seconds if page_seconds else ""))
    return str(folder)
