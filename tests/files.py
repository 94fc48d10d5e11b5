"""Files as scanners and people make them."""

import io
import struct
import zipfile
import zlib

from PIL import Image

from tests.scans import drawn_page

HOSTILE_NAMES = ['<img src=x onerror="alert(1)">.png', "=HYPERLINK(1).png", "ü 'q' & {{ 7 }}.png"]


def picture(seed=0):
    return Image.open(io.BytesIO(drawn_page(seed)))


def saved(image, kind, **options):
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def heic(image, **options):
    import pillow_heif

    pillow_heif.register_heif_opener()
    return saved(image, "HEIF", quality=90, **options)


def book(pages, kind="TIFF"):
    first, *rest = (picture(seed) for seed in range(pages))
    return saved(first, kind, save_all=True, append_images=rest)


def blank():
    return saved(Image.new("L", (600, 400), 250), "PNG")


def claimed_png(width, height):
    """A header that promises more than the file holds."""
    png = saved(Image.new("L", (8, 8)), "PNG")
    header = b"IHDR" + struct.pack(">II", width, height) + png[24:29]
    return png[:12] + header + struct.pack(">I", zlib.crc32(header)) + png[33:]


def zipped(files, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder
