"""From a question to a data set: studies, sets, dashboards, analyses, export and import."""

from glyphrank_compat import keep_released_names

keep_released_names(__name__)
