"""A study as a ZIP that can be published, and that another installation restores."""

from research.exchange.restoring import Imported, import_export
from research.exchange.source import MOST_ARCHIVE_BYTES
from research.exchange.writing import write_export

__all__ = ["MOST_ARCHIVE_BYTES", "Imported", "import_export", "write_export"]
