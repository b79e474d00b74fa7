"""How a file spells single values: spaces and case, missing codes, and decimal marks."""

from __future__ import annotations

import dataclasses
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ..._errors import InputError, show

_USUAL_MISSING = frozenset(
    ("", ".", "NA", "na", "N/A", "n/a", "N.A.", "n.a.", "#N/A", "<NA>", "NaN", "nan", "NULL", "'--")
)
_REGISTRY_MISSING = re.compile(
    r"\[(?:not (?:available|applicable|evaluated)|pending|discrepancy|completed|null|unknown)]",
    re.IGNORECASE,
)
# These can be labels, as in "p53 null" or a marker that is "-", but they cannot be numbers.
_NO_NUMBER = re.compile(r"-+|[\u2013\u2014?]|null|none|n/?a|nat|missing|\.[a-z_]", re.IGNORECASE)

# Only full-width forms are narrowed: NFKC would also turn ten squared into 102.
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x2212: ord("-")}
_INVISIBLE = dict.fromkeys((0xAD, 0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF))
_LONGEST_NUMBER = 1000
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?P<gap>[{other} '\u2019])\d{{3}}(?:(?P=gap)\d{{3}})*)"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?|[-+]?inf(?:inity)?",
        re.ASCII | re.IGNORECASE,
    )
    for mark, other in (".,", ",.")
}


def tidy(cell: str) -> str:
    """Without stray or invisible spaces, and with accents stored in one way."""
    if "\x1b" in cell:  # A terminal's colours.
        cell = re.sub(r"\x1b\[[\d;]*m", "", cell)
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    return " ".join(cell.split())


def narrow(cell: str) -> str:
    return tidy(cell if cell.isascii() else cell.translate(_NARROW))


def fold(cell: str) -> str:
    """What two spellings of one word have in common."""
    return narrow(cell).casefold().removesuffix(".")


def number(cell: str, mark: str) -> float | None:
    """The value with this decimal mark, or None. Thousands must be grouped properly."""
    if len(cell) > _LONGEST_NUMBER or (match := _NUMBER[mark].fullmatch(narrow(cell))) is None:
        return None
    digits = match[0].replace(match["gap"], "") if match["gap"] else match[0]
    return float(digits.replace(mark, "."))


def proven_mark(cell: str) -> str | None:
    """The decimal mark, if the cell is a number with one of them only."""
    fitting = [mark for mark in ".," if number(cell, mark) is not None]
    return fitting[0] if len(fitting) == 1 else None


def as_texts(argument: str, values: Any) -> list[str]:
    """An option that takes one value or several."""
    several = isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping)
    listed = list(values) if several else [values]
    for value in listed:
        if not isinstance(value, str | Real | np.bool_):
            raise InputError(argument, show(value), "must be text or a number, or a list of them")
    return [tidy(str(value)) for value in listed]


@dataclass(frozen=True)
class Notation:
    """``decimal`` is the user's mark; ``seen`` are those that the first rows prove."""

    decimal: str | None = None
    missing: frozenset[str] = frozenset()
    not_missing: frozenset[str] = frozenset()
    separator: str | None = None
    seen: frozenset[str] = frozenset()

    @classmethod
    def stated(cls, decimal: str | None, missing: Any, not_missing: Any) -> Notation:
        if decimal not in (None, ".", ","):
            raise InputError("decimal", show(decimal), "must be '.' or ','")
        return cls(
            decimal,
            frozenset(as_texts("missing", missing)),
            frozenset(as_texts("not_missing", not_missing)),
        )

    def in_file(self, separator: str | None, sample: Iterable[str]) -> Notation:
        marked = {cell for cell in sample if "." in cell or "," in cell}
        seen = frozenset(filter(None, map(proven_mark, marked)))
        return dataclasses.replace(self, separator=separator, seen=seen)

    def is_missing(self, cell: str, numeric: bool = False) -> bool:
        """``cell`` is tidy."""
        if cell in self.not_missing:
            return False
        if cell in _USUAL_MISSING or cell in self.missing or _REGISTRY_MISSING.fullmatch(cell):
            return True
        if self.missing and number(cell, self.decimal or ".") in self.missing_numbers():
            return True
        return numeric and _NO_NUMBER.fullmatch(cell) is not None

    def missing_numbers(self) -> list[float]:
        values = (number(code, self.decimal or ".") for code in self.missing)
        return [value for value in values if value is not None]
