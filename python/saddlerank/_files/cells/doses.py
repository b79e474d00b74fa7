"""Reads a column as doses: numbers, or levels in a stated order."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import InputError, show
from ..._inputs.text import matching
from ..._messages import advise
from ..origin import FileError, quote, quote_all
from .cells import distinct, first_with
from .column import Column
from .notation import fold, number, tidy

_MOST_LEVELS = 64
_ROMAN = ("0", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")
_STAGE = re.compile(rf"(?:(?:stage|grade|class) ?)?({'|'.join(_ROMAN)})([a-d]?\d?)")


def read_doses(column: Column, order: Sequence[str] | None) -> NDArray[np.float64]:
    if order is not None:
        return _ranks(column, order)
    try:
        return column.numbers()
    except FileError:
        levels = column.values(_MOST_LEVELS) or []
        numbers = sum(number(level, ".") is not None for level in levels)
        if 2 * numbers >= len(levels):
            raise
    stages = {level: match for level in levels if (match := _STAGE.fullmatch(fold(level)))}
    ordered: Any = ...
    if len(stages) == len(levels):
        keys = {(_ROMAN.index(match[1]), match[2]): level for level, match in stages.items()}
        ordered = [keys[key] for key in sorted(keys)]
    problem = f"holds {quote_all(sorted(levels))}, which are not numbers"
    advice = advise("; give every level from the lowest up with ", dose_order=ordered)
    raise column.error(problem + advice)


def _ranks(column: Column, order: Sequence[str]) -> NDArray[np.float64]:
    codes, raw = distinct(column.joined)
    cells = [tidy(cell) for cell in raw]
    labels = [column.value_labels.get(cell, cell) for cell in cells]
    ranks = np.full(len(cells), math.nan)
    for rank, level in enumerate(order, 1):
        found = np.array(matching(level, cells, labels, column.notation.decimal or "."))
        if not np.isnan(ranks[found]).all():
            raise InputError("dose_order", show(level), "must be given once")
        ranks[found] = rank
    for code in np.flatnonzero(np.isnan(ranks)).tolist():
        if not column.notation.is_missing(cells[code], numeric=True):
            problem = f"{quote(labels[code])} is not among the ordered levels {quote_all(order)}"
            raise column.error(problem, first_with(codes, code))
    return ranks[codes]
