"""What SAS, SPSS and Stata files say that their library does not pass on."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from typing import Any

from .grid import shortest
from .source import Source

# The smallest IBM floating-point number, which some programs put for a transport file's zero.
_TRANSPORT_ZERO = 16.0**-65
_CARD = 80  # A transport file is padded to a multiple of this many bytes.
_MOST_CELLS_PER_BYTE = 1032  # The best that deflate can do, with a byte for each cell.

_1960, _1582 = datetime(1960, 1, 1), datetime(1582, 10, 14)
_DAY, _SECOND = timedelta(days=1), timedelta(seconds=1)
# A display format, the unit of its numbers, and the moment that they count from, if they are dates.
_SAS_CLOCKS = (
    (r"DATETIME|DATEAMPM|MDYAMPM|NLDATM|DTDATE|(?:E|B|IS)8601D[NTZX]", _SECOND, _1960),
    (
        r"DATE|(?:YYMMDD|MMDDYY|DDMMYY)[BCDNPS]?|(?:WEEK|WORD|NL)DAT[EX]|(?:E|B|IS)8601DA",
        _DAY,
        _1960,
    ),
    (r"TIME|TIMEAMPM|HHMM|MMSS|HOUR|TOD|(?:E|B|IS)8601TM", _SECOND, None),
)
_CLOCKS = {
    "SAS": _SAS_CLOCKS,
    "SAS transport": _SAS_CLOCKS,
    "SPSS": (
        (r"[AEJS]?DATE|DATETIME|YMDHMS|MOYR|QYR|WKYR", _SECOND, _1582),
        (r"[DM]?TIME", _SECOND, None),
    ),
    "Stata": ((r"%-?t?d.*", _DAY, _1960), (r"%-?t[cC].*", timedelta(milliseconds=1), _1960)),
}


def in_own_type(values: Iterable[Any], kind: str, storage: str, display: str) -> list[Any]:
    """A column's numbers as the decimals, dates or durations that its program shows."""
    if kind == "SAS transport":
        values = [0.0 if value == _TRANSPORT_ZERO else value for value in values]
    for pattern, unit, epoch in _CLOCKS[kind]:
        if storage != "string" and re.fullmatch(rf"(?:{pattern})[\d.]*", display, re.IGNORECASE):
            return [_moment(value, unit, epoch) for value in values]
    return list(map(shortest, values) if storage == "float" else values)


def _moment(value: Any, unit: timedelta, epoch: datetime | None) -> Any:
    if value is None or value != value:
        return None
    try:
        if epoch is None:
            return value * unit
        moment = epoch + value * unit
    except OverflowError:
        return value
    return moment.date() if moment.time() == epoch.time() else moment


def transport_rows(source: Source, row_bytes: int) -> int:
    """The fewest rows that a SAS transport file can have, which stores no count of them.

    The library would drop a row that is cut, and take a second data set for rows of the first.
    """
    start, done, members = None, 0, 0
    for piece in source.pieces(_CARD << 14):
        members += piece.count(b"HEADER RECORD*******MEMB")
        if start is None and (place := piece.find(b"HEADER RECORD*******OBS")) >= 0:
            start = done + place + _CARD
        done += len(piece)
    if members > 1:
        raise source.origin.error("holds several data sets; export the one you need alone")
    if start is None or row_bytes < 1:
        return 0
    source.stream.seek(done - (done - start) % row_bytes)
    if done % _CARD or source.stream.read().strip(b" \0"):
        raise source.origin.error("is cut short: its last record of 80 bytes or row is not whole")
    return (done - start - _CARD) // row_bytes


def check_stated_rows(source: Source, kind: str, rows: int, columns: int) -> None:
    """The library sets memory aside for the rows that a header states, and reads no more."""
    if rows * columns > _MOST_CELLS_PER_BYTE * source.size():
        raise source.origin.error(
            f"is damaged: it is too small for the {rows:,} rows that it states"
        )
    if kind == "SPSS":
        head = source.head(1 << 20)
        order = "<" if head[64] else ">"
        # Record 7, subtype 16, repeats the count in 64 bits.
        second = head.partition(struct.pack(f"{order}4iq", 7, 16, 8, 2, 1))[2][:8]
        if len(second) == 8 and (again := struct.unpack(f"{order}q", second)[0]) > rows:
            raise source.origin.error(f"is damaged: it states both {rows:,} and {again:,} rows")


def spss_weight(source: Source, storage: Mapping[str, str]) -> str | None:
    """The variable of WEIGHT BY. The header gives its place among the dictionary's records."""
    header = source.head(176)
    order = "<" if header[64] else ">"
    (place,) = struct.unpack_from(f"{order}i", header, 76)
    source.stream.seek(len(header))
    numeric = 0
    for _ in range(place):
        record, width, labelled, codes = struct.unpack(f"{order}4i16x", source.stream.read(32))
        if record != 2:
            return None
        label = struct.unpack(f"{order}i", source.stream.read(4))[0] if labelled else 0
        source.stream.read((label + 3) // 4 * 4 + 8 * abs(codes))
        numeric += width == 0
    names = [name for name, kind in storage.items() if kind != "string"]
    return names[numeric - 1] if 0 < numeric <= len(names) else None
