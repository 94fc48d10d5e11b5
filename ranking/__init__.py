"""From people to labels: studies, sets, sessions and their statistics."""

from glyphrank_compat import keep_released_names

keep_released_names(__name__)
