"""Reading, binarizing and segmenting scans."""

from glyphrank_compat import keep_released_names

keep_released_names(__name__)
