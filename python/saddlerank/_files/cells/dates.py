"""Turns two columns of dates into the days between them."""

from __future__ import annotations

import datetime
import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._errors import not_among
from ..._messages import advise, either
from ..origin import quote
from .cells import CellError, distinct, first_with
from .notation import Notation, narrow
from .numbers import parse_numbers

DATE_ORDERS = ("dmy", "mdy", "ymd")

_MONTHS = "january february march april may june july august september october november december"
_MONTH_OF = {name[:n]: i for i, name in enumerate(_MONTHS.split(), 1) for n in (3, 4, 9)}
_DATE = re.compile(
    r"(?:(?P<compact>(?:19|20)\d{6})|"
    r"(?P<a>\d{1,4}(?!\d)|[a-z]{3,9})(?:st|nd|rd|th)?[-/., \u5e74]{0,2}"
    r"(?P<b>\d{1,2}(?!\d)|[a-z]{3,9})(?:st|nd|rd|th)?[-/., \u6708]{0,2}"
    r"(?P<c>\d{1,4})\u65e5?)"
    r"(?:[t :,]{1,2}(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|[-+]\d\d(?::?\d\d)?)?)?",
    re.ASCII,
)
# Above this a bare number is likelier a date without marks, such as 240131, than a count of days.
_LARGEST_SERIAL = 80_000


class _Date(NamedTuple):
    """``readings`` holds the day number under each order that gives a real date."""

    readings: dict[str, float]
    needs_order: bool
    zoned: bool


def days_between(
    columns: tuple[str, str], notation: Notation, order: str | None
) -> tuple[NDArray[np.float64], str | None]:
    """The days, and their unit, which bare numbers do not give.

    Both columns are read as one, so an error's index runs on into the second.
    """
    if order not in (None, *DATE_ORDERS):
        raise not_among("date_order", order, DATE_ORDERS)
    joined = "\0".join(columns)
    codes, raw = distinct(joined)
    cells = {
        code: cell
        for code, cell in enumerate(map(narrow, raw))
        if not notation.is_missing(cell, numeric=True)
    }
    dates = {code: _parse(cell) for code, cell in cells.items()}
    if any(dates.values()):
        try:
            days = _day_numbers(cells, dates, order, len(raw))[codes]
        except CellError as error:
            raise CellError(first_with(codes, error.index), error.problem) from None
    else:
        days = _serial_numbers(joined, notation)
    start, end = np.split(days, 2)
    for index in np.flatnonzero(end < start)[:1]:
        first, last = (quote(cells[codes[i]]) for i in (index, len(start) + index))
        raise CellError(len(start) + index, f"the end {last} comes before the start {first}")
    # Rounding, to under a millisecond, keeps equal durations equal.
    return np.round(end - start, 8), "days" if any(dates.values()) else None


def _serial_numbers(column: str, notation: Notation) -> NDArray[np.float64]:
    try:
        days = parse_numbers(column, notation)
        for index in np.flatnonzero(np.abs(days) > _LARGEST_SERIAL)[:1]:
            raise CellError(index, "")
    except CellError as error:
        raise CellError(error.index, _not_a_date(column.split("\0")[error.index])) from None
    return days


def _not_a_date(cell: str) -> str:
    return f"{quote(cell)} must be a date, such as 2024-01-31, 31/01/2024 or 31 Jan 2024"


def _day_numbers(
    cells: dict[int, str], dates: dict[int, _Date | None], order: str | None, size: int
) -> NDArray[np.float64]:
    orders = [order] if order else list(DATE_ORDERS)
    known: dict[int, _Date] = {}
    for code, date in dates.items():
        if date is None or not date.readings:
            raise CellError(code, _not_a_date(cells[code]))
        known[code] = date
        first = next(iter(known))
        fitting = [candidate for candidate in orders if candidate in date.readings]
        if not fitting:
            problem = f"is not a date in the order of the others, {' or '.join(orders)}"
            raise CellError(code, f"{quote(cells[code])} {problem}")
        orders = fitting
        if date.zoned != known[first].zoned:
            problem = f"and {quote(cells[first])} must both have a time zone, or neither"
            raise CellError(code, f"{quote(cells[code])} {problem}")
        # A spreadsheet leaves such a mix when it has swapped day and month wherever it could.
        if order is None and date.needs_order != known[first].needs_order:
            raise CellError(
                code,
                f"{quote(cells[code])} is not spelt like {quote(cells[first])}; check that no day "
                "and month were swapped"
                + advise(", then confirm the order, as in ", date_order=orders[0]),
            )
    days = np.full(size, math.nan)
    for code, date in known.items():
        if len({date.readings[candidate] for candidate in orders}) > 1:
            choices = either("; add ", [{"date_order": candidate} for candidate in orders])
            raise CellError(code, f"{quote(cells[code])} can be read in several orders" + choices)
        days[code] = date.readings[orders[0]]
    return days


def _parse(cell: str) -> _Date | None:
    if (match := _DATE.fullmatch(cell.lower())) is None:
        return None
    compact = match["compact"]
    parts = (compact[:4], compact[4:6], compact[6:]) if compact else match.group("a", "b", "c")
    if parts[0].isalpha() or parts[1].isalpha():
        fixed = "mdy" if parts[0].isalpha() else "ymd" if len(parts[0]) == 4 else "dmy"
    else:
        fixed = "ymd" if len(parts[0]) == 4 else ""
    fraction = _time_of_day(match)
    readings = {
        order: day + fraction
        for order in DATE_ORDERS
        if fraction is not None and (day := _ordinal(dict(zip(fixed or order, parts, strict=True))))
    }
    return _Date(readings, not fixed, match["zone"] is not None)


def _ordinal(parts: dict[str, str]) -> int | None:
    year, month, day = parts["y"], parts["m"], parts["d"]
    if len(year) not in (2, 4) or len(day) > 2 or not (year + day).isdigit():
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000  # As POSIX has it.
    try:
        date = datetime.date(century + int(year), _MONTH_OF.get(month) or int(month), int(day))
    except ValueError:
        return None
    # Years such as 0204 and 9999 are slips or codes.
    return date.toordinal() if 1700 <= date.year < 2300 else None


def _time_of_day(match: re.Match[str]) -> float | None:
    """In days, and in universal time if there is a zone."""
    hour = int(match["hour"] or 0)
    if hour > (12 if match["half"] else 24):
        return None
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "pm")
    minutes = 60 * hour + int(match["minute"] or 0) + float(match["second"] or 0) / 60
    if (zone := (match["zone"] or "z").replace(":", ""))[0] in "+-":
        minutes -= int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[3:] or 0))
    return minutes / 1440
