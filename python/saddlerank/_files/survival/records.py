"""A file's cells in memory, found by the name of their column."""

from __future__ import annotations

import dataclasses
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._inputs.names import unqualified
from ..cells.column import Column
from ..cells.notation import Notation, fold, tidy
from ..formats.grid import Grid
from ..formats.source import Limits
from ..origin import FileError, Origin, quote, quote_all, warn

R = TypeVar("R", bound="Records")
S = TypeVar("S", bound="Stored")


class _NoSuchColumn(FileError, KeyError):
    """Also a KeyError, as a mapping must raise one."""

    def __reduce__(self) -> tuple[Any, ...]:
        return FileError, self.args


@dataclass(frozen=True, repr=False)
class Stored(Mapping[str, NDArray[Any]]):
    """What Records and a Table both hold."""

    _origin: Origin
    _notation: Notation
    _cells: Sequence[str]
    _lines: NDArray[np.int64]
    _labelled: Mapping[int, Mapping[str, str]]
    _guessed_encoding: str | None
    _doubts: Mapping[str, str]
    _kept: NDArray[np.intp] | None = None
    _implied: Mapping[str, Any] | None = None

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    @classmethod
    def _of(cls: type[S], other: Stored) -> S:
        return cls(**{field.name: getattr(other, field.name) for field in dataclasses.fields(cls)})

    def __getstate__(self) -> dict[str, Any]:
        """Plain values, so that a pickle names no private class."""
        state = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return state | {"_origin": vars(self._origin), "_notation": vars(self._notation)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for name, kind in (("_origin", Origin), ("_notation", Notation)):
            if isinstance(state[name], dict):  # Release 0.1.0 stored the objects.
                vars(self)[name] = kind(**state[name])


class Records(Stored):
    """The readers' view of a Table, which knows nothing of survival data."""

    @classmethod
    def from_grid(cls: type[R], grid: Grid, limits: Limits) -> R:
        width = len(grid.origin.columns)
        pieces: list[list[str]] = [[] for _ in range(width)]
        lines, size, rows = [], 0, 0
        for block in grid.blocks:
            lines.append(block.lines)
            for column, piece in zip(pieces, block.columns, strict=True):
                column.append(piece)
            size += sum(map(len, block.columns))
            limits.check_shape(grid.origin, rows := rows + len(block.lines), width)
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
            _implied=grid.implied_options,
        )

    @property
    def origin(self) -> Origin:
        return self._origin

    @property
    def implied_options(self) -> Mapping[str, Any]:
        """The options of ``select`` that the file's format itself settles."""
        return self._implied or {}

    @property
    def lines(self) -> NDArray[np.int64]:
        """The file's own number, from 1, of each row."""
        return self._lines.copy() if self._kept is None else self._lines[self._kept]

    @property
    def n_read(self) -> int:
        """The rows in the file, before any were left out."""
        return len(self._lines)

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys(filter(None, self._origin.columns)))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and fold(name) in self._positions

    def __getitem__(self, name: str) -> NDArray[Any]:
        column = self.column(name)
        self.warn_of_doubts()
        if not column.is_numeric():
            return column.labels().array()
        numbers = column.numbers()
        whole = np.all((np.abs(numbers) < 2**53) & (numbers == np.trunc(numbers)))
        return numbers.astype(np.int64) if whole else numbers

    def __repr__(self) -> str:
        return (
            f"<Table of {len(self.lines):,} rows from {self._origin.name}: {quote_all(self, 20)}>"
        )

    def text(self, name: str) -> list[str]:
        """A column as it is written, less the spaces around it: the identifier 007 stays 007."""
        return self.column(name).text()

    def take(self: R, rows: ArrayLike) -> R:
        """The rows at these positions, or where these flags are true."""
        kept = np.arange(len(self._lines)) if self._kept is None else self._kept
        if np.size(rows) == 0 or len(kept := kept[np.asarray(rows)]) == 0:
            raise self.error("has no rows that meet the conditions")
        return dataclasses.replace(self, _kept=kept)

    def renamed(self: R, name: str) -> R:
        """The same rows, with this name for the file in messages."""
        return dataclasses.replace(self, _origin=dataclasses.replace(self._origin, name=name))

    def column(self, name: str) -> Column:
        """The cells under a name, not yet read as numbers or labels."""
        return self.column_at(self.position(name))

    def column_at(self, position: int) -> Column:
        joined, lines = self._cells[position], self._lines
        if self._kept is not None:
            joined = "\0".join(map(joined.split("\0").__getitem__, self._kept.tolist()))
            lines = lines[self._kept]
        labels = self._labelled.get(position, {})
        return Column(
            self._origin, position, joined, lines, self._notation, labels, self._guessed_encoding
        )

    def positions(self, name: str) -> list[int]:
        found = self._positions.get(fold(str(name)), [])
        return [j for j in found if self._origin.columns[j] == tidy(str(name))] or found

    def position(self, name: str) -> int:
        if not (found := self.positions(name)):
            problem = f"has no column {quote(name)}; {self._suggestions(str(name))}"
            raise _NoSuchColumn(self._origin.name, problem)
        if len(found) > 1:
            positions = quote_all(j + 1 for j in found)
            raise self.error(f"has several columns called {quote(name)} ({positions}); rename one")
        return found[0]

    def name(self, name: str) -> str:
        """A column's name as the file spells it."""
        return self._origin.columns[self.position(name)]

    def error(self, problem: str) -> FileError:
        return self._origin.error(problem)

    def warn_of_doubts(self, *ignored: str) -> None:
        for kind, doubt in self._doubts.items():
            if kind not in ignored:
                warn("file-layout", doubt)

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        positions, short = defaultdict(list), defaultdict(list)
        for column, name in enumerate(self._origin.columns):
            if name:
                positions[fold(name)].append(column)
                short[fold(unqualified(name))].append(column)
        return {name: found for name, found in short.items() if len(found) == 1} | positions

    def _suggestions(self, name: str) -> str:
        import difflib

        wanted, names = fold(name)[:100], {fold(known)[:100]: known for known in self}
        near = difflib.get_close_matches(wanted, names, 4)
        near += [known for known in names if wanted in known and known not in near]
        if near and wanted:
            return f"did you mean {' or '.join(quote(names[known]) for known in near[:4])}?"
        return f"its columns are {quote_all(self, 20)}"
