"""What every format is reduced to: column names, and blocks of rows of text cells."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..cells.notation import Notation
from ..origin import Origin

BLOCK_CELLS = 1 << 16


class Row(NamedTuple):
    line: int
    cells: list[str]


class Block(NamedTuple):
    """Some rows. Each column is one string of cells joined by NUL, which no cell holds."""

    lines: NDArray[np.int64]
    columns: list[str]


@dataclass(frozen=True)
class Format:
    """What the user said about a file. None is to be found out."""

    sheet: str | int | None = None
    header_line: int | None = None
    encoding: str | None = None
    separator: str | None = None
    keep_comments: bool = False
    notation: Notation = field(default_factory=Notation)


@dataclass(frozen=True)
class Grid:
    """``origin.columns`` are the names. ``doubts`` is complete once the blocks are read."""

    origin: Origin
    blocks: Iterator[Block]
    notation: Notation
    doubts: dict[str, str] = field(default_factory=dict)
    guessed_encoding: str | None = None
    value_labels: Mapping[int, Mapping[str, str]] = field(default_factory=dict)
    implied_options: Mapping[str, Any] | None = None


def in_blocks(rows: Iterable[Row]) -> Iterator[Block]:
    lines: list[int] = []
    cells: list[str] = []

    def block() -> Block:
        width = len(cells) // len(lines)
        return Block(np.array(lines, np.int64), ["\0".join(cells[j::width]) for j in range(width)])

    for row in rows:
        lines.append(row.line)
        cells += row.cells
        if len(cells) >= BLOCK_CELLS:
            yield block()
            lines, cells = [], []
    if lines:
        yield block()


def is_blank(cells: list[str]) -> bool:
    return not "".join(cells).strip()


def shortest(value: Any) -> Any:
    """A number of single precision as the decimal that was typed: 0.1, not 0.10000000149."""
    return float(str(np.float32(value))) if isinstance(value, float) else value


def as_cell(value: Any, decimal: str | None) -> str:
    """A typed value as text that reads back as the same value."""
    if isinstance(value, str):
        return value.replace("\0", " ")
    if value is None or value != value:
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, bytes):
        return value.decode("utf-8", "backslashreplace").replace("\0", " ")
    text = str(value)
    if "." not in text or not re.fullmatch(r"[-+.\deE]+", text):
        return text
    # A fourth decimal keeps 1.234 from looking like a thousand and more.
    text = text.removesuffix(".0") + "0" * bool(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text))
    return text.replace(".", decimal or ".")
