"""Glyphrank measures how good a scanned page looks to a person."""

__version__ = "0.1.0"
