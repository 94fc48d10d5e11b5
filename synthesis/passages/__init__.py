"""Passages, which are a few lines of a page: drawn, damaged and labelled, and their ruler."""

WIDTH, HEIGHT = 36, 17  # x-heights: about six lines of six words
