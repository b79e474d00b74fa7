"""Splits the usual, regular kind of delimited text into columns without visiting each cell."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

_LINE_FEED, _QUOTE = ord("\n"), ord('"')
# Positions take many times the memory of the text, so a very long line goes the plain way.
_LONGEST_CHUNK = 1 << 22


def split_regular(chunk: str, separator: str, width: int) -> list[str] | None:
    """Columns joined by NUL, if each line is a record of this width whose quotes hide nothing."""
    if separator == " " or len(chunk) > _LONGEST_CHUNK:
        return None
    data = np.frombuffer(chunk.encode("utf-8", "surrogatepass"), np.uint8)
    line_end = data == _LINE_FEED
    ends = np.flatnonzero(line_end | (data == ord(separator)))
    if len(ends) != width * np.count_nonzero(line_end):
        return None
    if not line_end[ends[width - 1 :: width]].all():
        return None
    starts = np.append(0, ends[:-1] + 1)
    if '"' in chunk:
        quoted = (data[starts] == _QUOTE) & (data[ends - 1] == _QUOTE) & (ends - starts > 1)
        if 2 * np.count_nonzero(quoted) != np.count_nonzero(data == _QUOTE):
            return None
        starts, ends = starts + quoted, ends - quoted
    if _has_blank_or_remark(chunk, separator, data[starts[::width]]):
        return None
    return _gathered(data, starts.reshape(-1, width).T, ends.reshape(-1, width).T)


def _has_blank_or_remark(chunk: str, separator: str, initials: NDArray[np.uint8]) -> bool:
    unusual = (initials <= ord("#")) | (initials > 127)
    if not (unusual | (initials == ord("`")) | (initials == ord(separator))).any():
        return False
    nothing = rf'(?:[^\S\n]|["{re.escape(separator)}])*'
    return re.search(rf'\n(?:{nothing}\n|[^\S\n]*(?:[#`]|"# ))', "\n" + chunk) is not None


def _gathered(
    data: NDArray[np.uint8], starts: NDArray[np.intp], ends: NDArray[np.intp]
) -> list[str]:
    """Copies each cell, and the byte after it, column by column."""
    lengths = (ends - starts).ravel() + 1
    stops = np.cumsum(lengths)
    positions = np.repeat(starts.ravel() - (stops - lengths), lengths)
    positions += np.arange(stops[-1])
    text: NDArray[np.uint8] = data.take(positions)
    text[stops - 1] = 0
    text[stops.reshape(starts.shape)[:, -1] - 1] = _LINE_FEED
    return text[:-1].tobytes().decode("utf-8", "surrogatepass").split("\n")
