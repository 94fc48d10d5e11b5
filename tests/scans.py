"""Drawn pages, and collections of them on a running site."""

import io

import numpy as np
from PIL import Image

from synthesis.fonts import load_font
from tests.site import wait_for

LINES = ["the quick brown fox jumps over the lazy dog", "and then rests near seventeen green trees"]


def drawn_page(seed):
    """A PNG of a few lines of text with ragged edges."""
    font, page = load_font("dejavu-mono"), np.zeros((620, 1300))
    for number in range(8):
        line, baseline = font.draw(LINES[number % 2], 24)
        top = 80 + 64 * number - baseline
        page[top : top + len(line), 50 : 50 + line.shape[1]] = line
    ink = page * np.random.default_rng(seed).uniform(0.45, 1.3, page.shape) > 0.45
    file = io.BytesIO()
    Image.fromarray(~ink).save(file, "PNG")
    return file.getvalue()


def upload_pages(client, count):
    """Return the path of the new collection."""
    files = [("files", (f"page-{number}.png", drawn_page(number))) for number in range(count)]
    reply = client.post("/api/v1/collections/", files=files)
    assert reply.status_code == 201, reply.text
    return f"/api/v1/collections/{reply.json()['id']}/"


def scored_pages(client, collection):
    wait_for(lambda: client.get(collection).json()["state"] == "done", "the collection to be scored", 300)
    return client.get(f"{collection}pages/").json()["results"]
