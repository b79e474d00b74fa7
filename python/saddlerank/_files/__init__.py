"""Reading files: bytes, then a grid of text cells, then a table, then the columns of a test."""

from .origin import FileError, FileWarning
from .survival.reading import read
from .survival.selection import Selection
from .survival.table import Table

__all__ = ["FileError", "FileWarning", "Selection", "Table", "read"]
