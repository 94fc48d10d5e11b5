"""Durable background work: the job row is the truth and the broker only a doorbell."""

from glyphrank_compat import keep_released_names

keep_released_names(__name__)
