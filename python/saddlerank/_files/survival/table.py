"""A file's cells in memory, converted column by column when they are asked for."""

from __future__ import annotations

import dataclasses
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..cells.cells import CellError
from ..cells.labels import Labels, parse_labels
from ..cells.notation import Notation, fold, tidy
from ..cells.numbers import parse_numbers
from ..formats.grid import Grid
from ..formats.source import Limits
from ..origin import FileError, Origin, quote, quote_all, warn
from .filters import Conditions, parse_conditions, rows_meeting
from .layouts import Request
from .selection import Selection, select


class _NoSuchColumn(FileError, KeyError):
    """Also a KeyError, as a mapping must raise one."""


@dataclass(frozen=True, repr=False)
class Table(Mapping[str, NDArray[Any]]):
    """The columns of a file, from :func:`read`.

    ``table[name]`` is an array of numbers, with NaN where one is missing, or else of labels, with
    None. Names are matched without regard to case or stray spaces.
    """

    _origin: Origin
    _notation: Notation
    _cells: Sequence[str]
    _lines: NDArray[np.int64]
    _labelled: Mapping[int, Mapping[str, str]]
    _guessed_encoding: str | None
    _doubts: Mapping[str, str]
    _kept: NDArray[np.intp] | None = None

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    @classmethod
    def _from_grid(cls, grid: Grid, limits: Limits) -> Table:
        width = len(grid.origin.columns)
        pieces: list[list[str]] = [[] for _ in range(width)]
        lines, size = [], 0
        for block in grid.blocks:
            lines.append(block.lines)
            for column, piece in zip(pieces, block.columns, strict=True):
                column.append(piece)
            size += sum(map(len, block.columns))
            limits.check_size(grid.origin, size, ", once unpacked,")
        if not lines:
            raise grid.origin.error(
                f"has no rows below the header {quote_all(grid.origin.columns)}"
            )
        cells = ["\0".join(pieces.pop()) for _ in range(width)][::-1]
        return cls(
            grid.origin,
            grid.notation,
            cells,
            np.concatenate(lines),
            grid.value_labels,
            grid.guessed_encoding,
            grid.doubts,
        )

    @property
    def lines(self) -> NDArray[np.int64]:
        """The file's own number, from 1, of each row."""
        return self._lines.copy() if self._kept is None else self._lines[self._kept]

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys(filter(None, self._origin.columns)))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and fold(name) in self._positions

    def __getitem__(self, name: str) -> NDArray[Any]:
        column = self._find(name)
        self._warn_of_doubts()
        if not self._is_numeric(column):
            return self._labels(column).array()
        numbers = self._numbers(column)
        whole = np.all((np.abs(numbers) < 2**53) & (numbers == np.trunc(numbers)))
        return numbers.astype(np.int64) if whole else numbers

    def __repr__(self) -> str:
        return (
            f"<Table of {len(self.lines):,} rows from {self._origin.name}: {quote_all(self, 20)}>"
        )

    def text(self, name: str) -> list[str]:
        """A column as it is written, less the spaces around it: the identifier 007 stays 007."""
        return [cell.strip() for cell in self._joined(self._find(name)).split("\0")]

    def where(self, conditions: Conditions) -> Table:
        """The rows that meet all the conditions, which are as for :func:`read`."""
        meets = np.ones(len(self.lines), bool)
        for condition in parse_conditions(conditions):
            meets[meets] = rows_meeting(self.take(meets), *condition)
        return self.take(meets)

    def take(self, rows: ArrayLike) -> Table:
        """The rows at these positions, or where these flags are true."""
        kept = np.arange(len(self._lines)) if self._kept is None else self._kept
        if np.size(rows) == 0 or len(kept := kept[np.asarray(rows)]) == 0:
            raise self._error("has no rows that meet the conditions")
        return dataclasses.replace(self, _kept=kept)

    def select(
        self,
        *,
        time: str | None = None,
        event: str | None = None,
        group: str | None = None,
        dose: str | None = None,
        strata: str | Sequence[str] | None = None,
        counts: str | None = None,
        entry: str | None = None,
        event_value: Any = None,
        censored: str | None = None,
        uncensored: bool = False,
        start: str | None = None,
        end: str | None = None,
        date_order: str | None = None,
        group_columns: Sequence[str] | None = None,
        subject: str | None = None,
        keep_repeats: bool = False,
        match_case: bool = False,
        nan_policy: str = "raise",
    ) -> Selection:
        """Clean columns for a test, as in ``sr.logrank(**table.select(group="arm"))``.

        Columns called time, event and group or dose need not be named, nor need the time and
        status of a textbook (``12+``), cBioPortal, Xena, Prism or ADTTE file.

        Parameters
        ----------
        time, event, group, dose, strata, counts, entry
            Names of columns. Several columns of strata are crossed.
        event_value
            The value, or a list of the values, of ``event`` that mean an event.
        censored
            In place of ``event``, a column that is 1 or yes for a censored time.
        uncensored
            In place of ``event``: every time is an event.
        start, end, date_order
            In place of ``time``, columns of dates; ``"dmy"``, ``"mdy"`` or ``"ymd"``.
        group_columns
            In place of ``event`` and ``group``, one status column for each group.
        subject, keep_repeats
            Rows with one value of this column count once, unless repeats are kept. By default it
            is ``_PATIENT``, ``PATIENT_ID`` or ``USUBJID``.
        match_case
            Keep labels such as Control and control apart.
        nan_policy
            ``"raise"``, ``"omit"`` to drop incomplete rows, or ``"propagate"`` to keep them.
        """
        options = {name: value for name, value in locals().items() if name != "self"}
        return select(self, Request(**options))

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        positions = defaultdict(list)
        for column, name in enumerate(self._origin.columns):
            if name:
                positions[fold(name)].append(column)
        return dict(positions)

    def _find(self, name: str) -> int:
        found = self._positions.get(fold(str(name)), [])
        found = [j for j in found if self._name(j) == tidy(str(name))] or found
        if not found:
            problem = f"has no column {quote(name)}; {self._suggestions(str(name))}"
            raise _NoSuchColumn(self._origin.name, problem)
        if len(found) > 1:
            positions = quote_all(j + 1 for j in found)
            raise self._error(f"has several columns called {quote(name)} ({positions}); rename one")
        return found[0]

    def _suggestions(self, name: str) -> str:
        import difflib

        wanted, names = fold(name)[:100], {fold(known)[:100]: known for known in self}
        near = difflib.get_close_matches(wanted, names, 4)
        near += [known for known in names if wanted in known and known not in near]
        if near and wanted:
            return f"did you mean {' or '.join(quote(names[known]) for known in near[:4])}?"
        return f"its columns are {quote_all(self, 20)}"

    def _name(self, column: int) -> str:
        return self._origin.columns[column]

    def _joined(self, column: int) -> str:
        if self._kept is None:
            return self._cells[column]
        return "\0".join(map(self._cells[column].split("\0").__getitem__, self._kept.tolist()))

    def _cell(self, row: int, column: int) -> str:
        return tidy(self._joined(column).split("\0")[row])

    def _value_labels(self, column: int) -> Mapping[str, str]:
        return self._labelled.get(column, {})

    def _error(self, problem: str, row: int | None = None, column: int | None = None) -> FileError:
        return self._origin.error(problem, None if row is None else self.lines[row], column)

    @contextmanager
    def _reading(self, *columns: int) -> Iterator[None]:
        """Places a CellError, whose index runs through the columns in turn."""
        try:
            yield
        except CellError as error:
            which, row = divmod(error.index, len(self.lines))
            raise self._error(error.problem, row, columns[which]) from None

    def _is_numeric(self, column: int) -> bool:
        labels = self._value_labels(column)
        if labels and set(self._joined(column).split("\0")) <= {"", *labels}:
            return False
        for decimal in ".,":
            with suppress(CellError):
                notation = dataclasses.replace(self._notation, decimal=decimal)
                return not np.isnan(parse_numbers(self._joined(column), notation)).all()
        return False

    def _numbers(self, column: int) -> NDArray[np.float64]:
        with self._reading(column):
            return parse_numbers(self._joined(column), self._notation)

    def _labels(self, column: int, match_case: bool = False) -> Labels:
        cells = self._joined(column)
        with self._reading(column):
            labels = parse_labels(cells, self._notation, self._value_labels(column), match_case)
        if labels.doubt:
            warn(f"In column {quote(self._name(column))}, {labels.doubt}")
        self._warn_of_encoding(cells)
        return labels

    def _warn_of_encoding(self, shown: str) -> None:
        if self._guessed_encoding and not shown.isascii():
            warn(
                f"The file is not UTF-8, and was read as {self._guessed_encoding}. If labels look "
                "wrong, name its encoding, as in encoding='cp1250'."
            )

    def _warn_of_doubts(self, *ignored: str) -> None:
        for kind, doubt in self._doubts.items():
            if kind not in ignored:
                warn(doubt)
