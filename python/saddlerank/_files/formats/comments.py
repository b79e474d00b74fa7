"""Tells the rows that are commented out from those whose first cell is such as #12."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..._messages import advise
from ..origin import Origin
from .grid import Row, is_blank
from .header import is_remark, is_value

_SHEET_ERROR = re.compile(r"#(?:N/A|[A-Z/0]{3,5}[!?])")
_IDENTIFIER = re.compile(r"\s*#[^\s#]")


class Comments:
    """A leading # belongs to the records if most of the first ones have it."""

    def __init__(self, records: Sequence[Row], keep: bool, origin: Origin) -> None:
        firsts = [row.cells[0] for row in records if not is_blank(row.cells[1:])]
        marked = sum(_IDENTIFIER.match(cell) is not None for cell in firsts)
        self.are_identifiers = 2 * marked > len(firsts)
        self.keep, self.unit = keep, origin.unit
        self.doubts: dict[str, str] = {}
        self.skipped: list[int] = []
        if self.are_identifiers and marked < len(firsts) and not keep:
            self.doubts["identifiers"] = "Most rows start with #, so those were read as records."

    def skips(self, row: Row) -> bool:
        first, rest = row.cells[0], row.cells[1:]
        if not is_remark(first) or _SHEET_ERROR.match(first):
            return False
        if is_blank(rest) and not is_value(first.strip("# ")):
            return True
        if self.keep or (self.are_identifiers and _IDENTIFIER.match(first)):
            return False
        self.skipped.append(row.line)
        more = f" and {len(self.skipped) - 1:,} more" * (len(self.skipped) > 1)
        self.doubts["comments"] = (
            f"Left out for starting with #: {self.unit} {self.skipped[0]}{more}."
            + advise(" If that is part of an identifier, add ", ".", keep_comments=True)
        )
        return True
