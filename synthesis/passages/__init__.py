"""Passages, which are a few lines of a page: drawn, damaged and labelled, and their ruler."""
