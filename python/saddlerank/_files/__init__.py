"""Reading files: bytes, then a grid of text cells, then a table, then the columns of a test."""

from .markers.file import MarkerFile, read_markers
from .origin import FileError, FileWarning
from .survival.reading import read
from .survival.table import Selection, Table

__all__ = ["FileError", "FileWarning", "MarkerFile", "Selection", "Table", "read", "read_markers"]
