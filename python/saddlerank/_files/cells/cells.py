"""Works on a column held as one string of cells joined by NUL, a tenth the size of a list."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import count

import numpy as np
from numpy.typing import NDArray

# Small enough for the work on a batch to stay in the processor's cache.
_BATCH_CHARACTERS = 1 << 16
_FEW_VALUES = 12
_SHORT_BYTES = 48
_FIRST_BYTES = np.array([(1 << 8 * n) - 1 for n in range(9)], np.uint64)


class CellError(Exception):
    """A fault in the cell at ``index``. The caller knows the line and the column."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(index, problem)
        self.index = int(index)
        self.problem = problem


def in_batches(column: str) -> Iterator[str]:
    start = 0
    while (stop := column.find("\0", start + _BATCH_CHARACTERS)) >= 0:
        yield column[start:stop]
        start = stop + 1
    yield column[start:]


def distinct(column: str) -> tuple[NDArray[np.intp], list[str]]:
    """Which of the different cells each is, and those cells in order of appearance."""
    code_of: dict[str, int] = defaultdict(count().__next__)
    parts = []
    for batch in in_batches(column):
        if len(code_of) > _FEW_VALUES or (codes := _few_short_cells(batch, code_of)) is None:
            codes = np.fromiter(map(code_of.__getitem__, batch.split("\0")), np.intp)
        parts.append(codes)
    return np.concatenate(parts), list(code_of)


def first_with(codes: NDArray[np.intp], code: int) -> int:
    return int(np.argmax(codes == code))


def _few_short_cells(batch: str, code_of: dict[str, int]) -> NDArray[np.intp] | None:
    """Compares all the cells with one value after another, eight bytes at a time."""
    text = batch.encode("utf-8", "surrogatepass") + bytes(_SHORT_BYTES + 8)
    ends = np.flatnonzero(np.frombuffer(text, np.uint8)[: -_SHORT_BYTES - 7] == 0)
    starts = np.append(0, ends[:-1] + 1)
    lengths = ends - starts
    if (longest := int(lengths.max())) > _SHORT_BYTES:
        return None
    eight_bytes_at = np.ndarray(len(text) - 7, "<u8", text, strides=(1,))
    words = [
        eight_bytes_at[starts + offset] & _FIRST_BYTES.take(lengths - offset, mode="clip")
        for offset in range(0, max(longest, 1), 8)
    ]
    codes, unknown = np.zeros(len(ends), np.uint8), np.ones(len(ends), bool)
    while unknown[first := unknown.argmax()]:
        code = code_of[text[starts[first] : ends[first]].decode("utf-8", "surrogatepass")]
        if code >= _FEW_VALUES:
            return None
        same = np.logical_and.reduce([word == word[first] for word in words])
        codes += same * np.uint8(code)
        unknown ^= same
    return codes.astype(np.intp)
