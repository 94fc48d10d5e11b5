"""Scales from comparisons and labels from ratings, as plain functions on arrays."""
