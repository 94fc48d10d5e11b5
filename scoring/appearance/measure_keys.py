"""Telling which appearance parts measure a passage alike, so that they can share its measures."""

import hashlib

from scoring.appearance.model import AppearanceModel


def measure_key(part: AppearanceModel) -> str:
    """The same for a packaged part and all its corrections. Another release's part may have another."""
    weights = b"".join(layer.astype("<f4").tobytes() for layer in part.patch_network)
    return hashlib.sha256(" ".join(part.card["measures"]).encode() + weights).hexdigest()[:16]
