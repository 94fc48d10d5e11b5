"""From pixels to predictions: features, the ensemble, model versions and scored collections."""

from glyphrank_compat import keep_released_names

keep_released_names(__name__)
