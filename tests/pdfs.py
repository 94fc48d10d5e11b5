"""Small PDFs, written out object by object so that each holds exactly what a test means it to."""

import zlib

import numpy as np


def stream(entries, data):
    return b"<< %s /Length %d >>\nstream\n%s\nendstream" % (entries.encode(), len(data), data)


def image(white, entries="/ColorSpace /DeviceGray"):
    """A one-bit image, from booleans that are true where the sample is 1."""
    height, width = white.shape
    shape = f"/Width {width} /Height {height} /BitsPerComponent 1"
    samples = zlib.compress(np.packbits(white, axis=1).tobytes())
    return stream(f"/Subtype /Image /Filter /FlateDecode {shape} {entries}", samples)


def pdf(size, content, images=(), page_entries="", locked=False, resources="", catalog=""):
    """One page. `content` knows the images as /I0, /I1 and so on, and a font as /F.

    `images` may hold any objects, which are numbered from 5.
    """
    names = " ".join(f"/I{number} {5 + number} 0 R" for number in range(len(images)))
    font = "/F << /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>"
    resources = f"/XObject << {names} >> /Font << {font} >> {resources}"
    page = f"/MediaBox [0 0 {size[0]} {size[1]}] /Resources << {resources} >>"
    objects = [
        f"<< /Type /Catalog /Pages 2 0 R {catalog} >>".encode(),
        b"<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
        f"<< /Type /Page /Parent 2 0 R /Contents 4 0 R {page} {page_entries} >>".encode(),
        stream("", content.encode()),
        *images,
    ]
    file, table = b"%PDF-1.4\n", "0000000000 65535 f \n"
    for number, body in enumerate(objects, 1):
        table += f"{len(file):010} 00000 n \n"
        file += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    key = f"<{'ab' * 32}>"
    lock = f"/Encrypt << /Filter /Standard /V 1 /R 2 /P -4 /O {key} /U {key} >> /ID [<00> <00>]" * locked
    count = len(objects) + 1
    trailer = f"xref\n0 {count}\n{table}trailer\n<< /Size {count} /Root 1 0 R {lock} >>"
    return file + f"{trailer}\nstartxref\n{len(file)}\n%%EOF\n".encode()
