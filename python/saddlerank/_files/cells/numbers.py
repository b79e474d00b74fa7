"""Reads a column of cells, joined by NUL, as numbers."""

from __future__ import annotations

import math
import re

import numpy as np
from numpy.typing import NDArray

from ..._messages import advise, either
from ..origin import quote
from .cells import CellError, distinct, first_with, in_batches
from .notation import Notation, number, proven_mark, tidy

_OTHER = {".": ",", ",": "."}
_COMMON_MISSING = ("", "NA", "[Not Available]")
_CENSORING_SIGNS = "+\uff0b>\uff1e\u2265"
_CENSORING_MARK = re.compile(r"(?<=\d)\s?[+\uff0b]$|^(?:[>\uff1e]=?|\u2265)\s*(?=[.,]?\d)")
# Other text may stand for a time, as "alive" and "<5" do, so calling it missing is never advised.
_PERHAPS_NO_VALUE = re.compile(
    r"[^\w<>+\u221e]+|\D*(?:miss|unkn|unav|no data|n/d)\D*", re.IGNORECASE
)


def parse_numbers(column: str, notation: Notation) -> NDArray[np.float64]:
    """NaN where a value is missing."""
    mark = notation.decimal or _decimal_mark(column, notation)
    values = _plain_numbers(column, mark, notation)
    if values is None:
        values = _spelt_numbers(column, mark, notation)
    if codes := notation.missing_numbers():
        values[np.isin(values, codes)] = math.nan
    return values


def without_marks(column: str) -> tuple[str, NDArray[np.bool_] | None]:
    """The bare times, and which of them were marked as censored, as in ``12+`` and ``>12``."""
    if not any(sign in column for sign in _CENSORING_SIGNS):
        return column, None
    cells = [cell.strip() for cell in column.split("\0")]
    bare = [_CENSORING_MARK.sub("", cell) for cell in cells]
    return "\0".join(bare), np.array([new != old for new, old in zip(bare, cells, strict=True)])


def _plain_numbers(column: str, mark: str, notation: Notation) -> NDArray[np.float64] | None:
    if not column.isascii() or any(other in column for other in ("_", "\n", "\r", _OTHER[mark])):
        return None
    gaps = [code for code in _COMMON_MISSING if notation.is_missing(code)]
    parts = []
    for batch in in_batches(column):
        # Each batch becomes one line of numbers, between two zeros.
        line = "0," + batch.replace(mark, ".").replace("\0", ",") + ",0"
        for gap in (f",{code}," for code in gaps if code[:1] in line):
            while gap in line:  # Neighbours share a comma, so one pass takes every other one.
                line = line.replace(gap, ",nan,")
        try:
            parts.append(np.loadtxt([line], delimiter=",", comments=None)[1:-1])
        except ValueError:
            return None
    return np.concatenate(parts)


def _spelt_numbers(column: str, mark: str, notation: Notation) -> NDArray[np.float64]:
    codes, cells = distinct(column)
    values = np.full(len(cells), math.nan)
    for code, cell in enumerate(cells):
        if (value := number(cell, mark)) is not None:
            values[code] = value
        elif not notation.is_missing(tidy(cell), numeric=True):
            raise CellError(first_with(codes, code), _not_a_number(tidy(cell), mark))
    return values[codes]


def _not_a_number(cell: str, mark: str) -> str:
    if number(cell, _OTHER[mark]) is not None:
        return f"{quote(cell)} is not a number with {mark!r} as the column's decimal mark"
    if re.fullmatch(r"\d{1,4}([-/.])\w{1,9}\1\d{1,4}(?:[T ].*)?", cell):
        advice = advise("; give dates as ", start=..., end=...)
        return f"{quote(cell)} is a date, not a number" + advice
    if re.fullmatch(r"[\d.,]{1,30} ?[^\W\d]{1,20}", cell):
        return f"{quote(cell)} must be a number alone, without a unit"
    if _PERHAPS_NO_VALUE.fullmatch(cell):
        advice = advise("; if it means no value, add ", missing=cell)
        return f"{quote(cell)} must be a number" + advice
    return f"{quote(cell)} must be a number"


def _decimal_mark(column: str, notation: Notation) -> str:
    usual = "," if notation.separator == ";" else "."
    if "." not in column and "," not in column:
        return "."
    proof, unclear = None, None
    for match in re.finditer(r"(?<![^\0])[^\0.,]*[.,][^\0]*", column):
        if proof := proven_mark(match[0]):
            break
        if unclear is None and number(match[0], ".") is not None:
            unclear = match
    if proof and (proof == usual or usual not in column or _shows_both_marks(column)):
        return proof
    # What is left is 1.234 or 1,234, which is a little over 1 or over 1,000.
    unclear = unclear or re.search(rf"(?<![^\0]) *-?\d{{1,3}}[{usual}]\d{{3}} *(?![^\0])", column)
    if unclear is None:
        return proof or usual
    mark = "." if "." in unclear[0] else ","
    if not proof and _OTHER[mark] not in column:
        if notation.seen in ({usual}, {mark}):
            return next(iter(notation.seen))
        fixed_decimals = not re.search(r"(?<![^\0]) *-?\d+ *(?![^\0])", column)
        if mark == usual and (notation.separator == "," or (fixed_decimals and not notation.seen)):
            return mark
    small, large = (f"{number(unclear[0], m):g}" for m in (mark, _OTHER[mark]))
    raise CellError(
        column.count("\0", 0, unclear.start()),
        f"{quote(tidy(unclear[0]))} may be {small} or {large}"
        + either("; say which with ", [{"decimal": mark}, {"decimal": _OTHER[mark]}]),
    )


def _shows_both_marks(column: str) -> bool:
    return re.search(r"\d(?:\.\d{3},|,\d{3}\.)\d", column) is not None
