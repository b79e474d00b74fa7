"""Reads lengths of time, as spreadsheets, pandas and R write them, as days."""

from __future__ import annotations

import math
import re

import numpy as np
from numpy.typing import NDArray

from .cells import distinct
from .notation import Notation, fold, tidy

_DURATION = re.compile(
    r"(?:(?P<days>-?\d+(?:\.\d+)?) days?,? ?\+?)?"
    r"(?:(?P<hours>\d+):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d+)?))?)?",
    re.ASCII,
)
_SECONDS = {"days": 86_400, "hours": 3_600, "minutes": 60, "seconds": 1}


def parse_durations(column: str, notation: Notation) -> NDArray[np.float64] | None:
    """NaN where one is missing. None unless all are such as ``5 days`` or ``30:15:00``."""
    codes, cells = distinct(column)
    days = np.full(len(cells), math.nan)
    for code, cell in enumerate(cells):
        if notation.is_missing(tidy(cell), numeric=True):
            continue
        if (match := _DURATION.fullmatch(fold(cell))) is None:
            return None
        parts = {unit: float(n.replace(",", ".")) for unit, n in match.groupdict("0").items()}
        days[code] = sum(_SECONDS[unit] * n for unit, n in parts.items()) / _SECONDS["days"]
    return days[codes]
