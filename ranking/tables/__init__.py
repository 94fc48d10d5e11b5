"""Reading tables as people save them: any usual encoding, separator and decimal mark, or xlsx."""

from ranking.tables.reading import read_table
from ranking.tables.table import Table

__all__ = ["Table", "read_table"]
