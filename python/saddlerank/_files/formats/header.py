"""Finds the header among the first rows: below titles and comments, above units and records."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..cells.notation import tidy
from ..origin import Origin
from .grid import Row

SAMPLE_ROWS = 200
SAMPLE_COLUMNS = 200

_VALUE = re.compile(r"[-+]?[.,]?\d(?:[\d.,:/ -]{0,30}\d)?\.?(?:[eE][-+]?\d+|T[\d:.+Z-]+)?\+?|NA")
_UNIT = re.compile(
    r"\(.*\)|\[(?!not |pend|disc|comp|null|unk).*]|:?-+:?|units?|text|%|[mµnk]?[glm]|mg/kg|"
    r"s|d|h|min|(?:sec|second|minute|hour|day|week|month|year)s?",
    re.IGNORECASE,
)


def is_value(cell: str) -> bool:
    """Whether it looks like a number, a date, a censored time or R's missing value."""
    return _VALUE.fullmatch(cell.strip()) is not None


def is_remark(cell: str) -> bool:
    """Whether it opens a comment or a code fence."""
    return cell.lstrip().startswith(("#", "```"))


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells[:SAMPLE_COLUMNS] if cell.strip()]


def find_header(rows: Sequence[Row], stated_line: int | None, origin: Origin) -> tuple[Row, int]:
    """The header with tidy names, and the position in ``rows``, none blank, of the first record."""
    if not rows:
        raise origin.error("is empty" if stated_line is None else "ends before the header")
    if stated_line is not None and rows[0].line != stated_line:
        raise origin.error("is empty, so it cannot be the header", stated_line)
    position = 0 if stated_line is not None else _likeliest_header(rows)
    names = [tidy(cell) for cell in rows[position].cells]
    names[0] = names[0].removeprefix("#").strip() or names[0]
    below = _filled(rows[position + 1]) if position + 1 < len(rows) else []
    has_units = bool(below) and all(_UNIT.fullmatch(cell.strip()) for cell in below)
    return Row(rows[position].line, names), position + 1 + has_units


def _likeliest_header(rows: Sequence[Row]) -> int:
    filled = [_filled(row) for row in rows]
    plain = [i for i, row in enumerate(rows) if not is_remark(row.cells[0])] or [0]
    later = sorted(len(filled[i]) for i in plain[len(plain) // 2 :])
    usual = later[len(later) // 2]
    records = (i for i in plain if len(filled[i]) >= usual and any(map(is_value, filled[i])))
    first_record = next(records, len(rows))

    def wordiness(i: int) -> int:
        values = sum(map(is_value, filled[i]))
        return len({cell for cell in filled[i] if not is_value(cell)}) - values

    if above := [i for i in plain if i < first_record and len(filled[i]) >= min(usual, 2)]:
        # In a single column a title is as wordy as the name, which is the nearer to the values.
        return max(above if usual > 1 else above[::-1], key=wordiness)
    if first_record == len(rows):
        return plain[0]
    # Either the header is commented out, as NumPy writes it, or it holds numbers such as doses.
    commented = first_record > 0 and len(filled[first_record - 1]) >= max(usual, 2)
    return first_record - commented
