"""Oversized input is refused by a process that has neither the memory nor the time to decode it."""

import resource
import struct
import subprocess
import sys
import zipfile

import pytest
from PIL import Image

from tests.files import claimed_png, saved, write
from tests.parts import environment
from tests.pdfs import pdf

MEMORY_BYTES, CPU_SECONDS = 300 * 2**20, 5
SIDE = 30_000
READ = """
import sys
from imaging.archives import Archive
from imaging.errors import InputError
from imaging.pages import read_pages

for path in sys.argv[1:]:
    try:
        Archive(path, 2**28) if path.endswith(".zip") else next(read_pages(path))
    except InputError as error:
        print(error)
"""


def refusals(folder):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
        resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))

    command, env = [sys.executable, "-c", READ, *folder.iterdir()], environment(OPENBLAS_NUM_THREADS="1")
    result = subprocess.run(command, env=env, preexec_fn=cap, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout.splitlines()


def enlarged(kind, layout, **options):
    """A small file whose header claims a huge size."""
    small = saved(Image.new("L", (123, 123)), kind, **options)
    return small.replace(struct.pack(layout, 123), struct.pack(layout, SIDE), 2)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux caps a process's memory")
def test_oversized_images(tmp_path):
    files = {
        "png": claimed_png(SIDE, SIDE),
        "far larger png": claimed_png(2**31 - 1, 2**31 - 1),
        "thin png": claimed_png(300_000, 1),
        "jpeg": enlarged("JPEG", ">H"),
        "tiff": enlarged("TIFF", "<I"),
        "bmp": enlarged("BMP", "<I"),
        "jpeg 2000": enlarged("JPEG2000", ">I"),
        "gif": enlarged("GIF", "<H"),
        "pnm": b"P5 30000 30000 255 ",
        "pdf": pdf((14_000, 14_000), ""),
    }
    said = refusals(write(tmp_path, files))
    assert len(said) == len(files) and all("too large" in line for line in said), said


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux caps a process's memory")
def test_oversized_archives(tmp_path):
    with (
        zipfile.ZipFile(tmp_path / "bomb.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("zeros.png", "w") as member,
    ):
        for _ in range(MEMORY_BYTES // 2**20):
            member.write(bytes(2**20))
    with (tmp_path / "endless contents.zip").open("wb") as file:
        file.seek(2**30)  # a hole, which takes no room
        file.write(struct.pack("<4s4H2IH", b"PK\x05\x06", 0, 0, 1, 1, 2**30, 0, 0))
    said = refusals(tmp_path)
    assert len(said) == 2 and all("more than the limit" in line for line in said), said
