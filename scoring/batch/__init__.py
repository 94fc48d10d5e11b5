"""Scoring files page by page, for the command line, the Python API and the site alike."""
