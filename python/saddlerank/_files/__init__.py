"""Reading files: bytes, then a grid of text cells, then a table, then the columns of a test."""

from .origin import FileError, FileWarning
from .survival.reading import read
from .survival.table import Selection, Table

__all__ = ["FileError", "FileWarning", "Selection", "Table", "read"]
