"""Predicting an OCR engine's word error without running it."""
