"""From few labels to many: fonts, degradations, curves, synthetic sets and pages."""

from glyphrank_compat import keep_released_names

keep_released_names(__name__)
