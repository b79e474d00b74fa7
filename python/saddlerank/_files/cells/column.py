"""One column of a file, which knows its place and reads its cells in each way that is needed."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._messages import advise
from ..origin import FileError, Origin, quote, warn
from .cells import CellError, distinct
from .durations import parse_durations
from .labels import Labels, parse_labels
from .notation import Notation, tidy
from .numbers import parse_numbers, without_marks

# So many characters rule most columns out before the rest is looked at.
_GLANCE = 2_000
_SPELLINGS_OF_NOTHING = 4


class Times(NamedTuple):
    """``marked`` are written as censored. ``unit`` is None unless the cells themselves give it."""

    values: NDArray[np.float64]
    marked: NDArray[np.bool_]
    unit: str | None


@dataclass(frozen=True, eq=False)
class Column:
    """``joined`` holds the cells, joined by NUL, and ``lines`` the file's number of each."""

    origin: Origin
    position: int
    joined: str
    lines: NDArray[np.int64]
    notation: Notation
    value_labels: Mapping[str, str]
    guessed_encoding: str | None

    @property
    def name(self) -> str:
        return self.origin.columns[self.position]

    def text(self) -> list[str]:
        return [cell.strip() for cell in self.joined.split("\0")]

    def cell(self, row: int) -> str:
        return tidy(self.joined.split("\0")[row])

    def error(self, problem: str, row: int | None = None) -> FileError:
        return self.origin.error(problem, None if row is None else self.lines[row], self.position)

    def is_numeric(self) -> bool:
        if self.value_labels and set(self.joined.split("\0")) <= {"", *self.value_labels}:
            return False
        for decimal in ".,":
            with suppress(CellError):
                notation = dataclasses.replace(self.notation, decimal=decimal)
                return not np.isnan(parse_numbers(self.joined, notation)).all()
        # Without seconds, "08:00" or "5 days" may be the label of a group.
        timed = re.search(r"\d:\d\d:\d\d", self.joined) is not None
        return timed and parse_durations(self.joined, self.notation) is not None

    def numbers(self) -> NDArray[np.float64]:
        return self._measures(self.joined)[0]

    def times(self) -> Times:
        bare, marked = without_marks(self.joined)
        values, unit = self._measures(bare)
        return Times(values, np.zeros(len(values), bool) if marked is None else marked, unit)

    def _measures(self, cells: str) -> tuple[NDArray[np.float64], str | None]:
        with placed(self):
            try:
                return parse_numbers(cells, self.notation), None
            except CellError:
                if (days := parse_durations(cells, self.notation)) is None:
                    raise
                return days, "days"

    def values(self, most: int) -> list[str] | None:
        """The different cells that are not missing, as labelled, or None if they are too many."""
        for cells in (self.joined[:_GLANCE].rpartition("\0")[0], self.joined):
            if len(found := distinct(cells)[1]) > most + _SPELLINGS_OF_NOTHING:
                return None
        known = (cell for cell in map(tidy, found) if not self.notation.is_missing(cell, True))
        values = list(dict.fromkeys(self.value_labels.get(cell, cell) for cell in known))
        return values if len(values) <= most else None

    def labels(self, match_case: bool = False) -> Labels:
        with placed(self):
            labels = parse_labels(self.joined, self.notation, self.value_labels, match_case)
        if labels.doubt:
            warn("similar-labels", f"In column {quote(self.name)}, " + labels.doubt)
        self.warn_of_encoding(self.joined)
        return labels

    def warn_of_encoding(self, shown: str) -> None:
        if self.guessed_encoding and not shown.isascii():
            warn(
                "guessed-encoding",
                f"The file is not UTF-8, and was read as {self.guessed_encoding}."
                + advise(
                    " If labels look wrong, name its encoding, as in ", ".", encoding="cp1250"
                ),
            )


@contextmanager
def placed(*columns: Column) -> Iterator[None]:
    """Gives a CellError, whose index runs through the columns in turn, its place in the file."""
    try:
        yield
    except CellError as error:
        which, row = divmod(error.index, len(columns[0].lines))
        raise columns[which].error(error.problem, row) from None
