"""Scans that were uploaded to the site, and their scores."""
