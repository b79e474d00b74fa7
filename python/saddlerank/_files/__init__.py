"""Reading files: bytes, then a grid of text cells, then a table, then the columns of a test."""

from .origin import FileError, FileWarning
from .reading import read
from .selection import Selection
from .table import Table

__all__ = ["FileError", "FileWarning", "Selection", "Table", "read"]
