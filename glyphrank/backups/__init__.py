"""Backups: one ZIP with every row and file, which any later release restores on either database."""
