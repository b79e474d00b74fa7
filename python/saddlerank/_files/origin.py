"""Errors and warnings that point into a file."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from .._errors import InputError
from .._inputs import doubts


class FileError(InputError):
    """A file that cannot be read as asked.

    Attributes
    ----------
    argument, value, requirement
        ``"path"``, the place in the file, and the problem.
    line, column
        Where the problem is, from 1, or None.
    """

    code = "bad-file"

    def __init__(
        self, place: str, problem: str, line: int | None = None, column: int | None = None
    ) -> None:
        super().__init__("path", place, problem)
        self.args = (place, self.requirement, line, column)
        self.line = line
        self.column = column

    def __str__(self) -> str:
        return f"{self.value}: {self.requirement}"


class FileWarning(doubts.InputWarning):
    """A file was read under an assumption that its owner should check."""


@dataclass(frozen=True)
class Origin:
    """Names places as the file's own editor does. Columns are given from 0, lines from 1."""

    name: str
    unit: str = "line"
    lettered: bool = False
    columns: Sequence[str] = ()

    def error(self, problem: str, line: int | None = None, column: int | None = None) -> FileError:
        parts = [self.name]
        if line is not None:
            line = int(line)
            parts.append(f"{self.unit} {line}")
        if column is not None:
            column = int(column)
            position = _letters(column) if self.lettered else column + 1
            parts.append(f"column {position} ({quote(self.columns[column])})")
        return FileError(", ".join(parts), problem, line, None if column is None else column + 1)


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def warn(code: str, message: str) -> None:
    """Issues a FileWarning against the user's line."""
    doubts.warn(code, message, FileWarning)


def quote(value: Any) -> str:
    """Shortens text before quoting it, so that the quotes stay paired."""
    if isinstance(value, str):
        return repr(str(value) if len(value) <= 60 else value[:57] + "...")
    return str(value)


def quote_all(values: Iterable[Any], most: int = 8) -> str:
    listed = list(values)
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(map(quote, listed[:most])) + rest
