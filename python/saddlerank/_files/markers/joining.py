"""Joins a file of markers to a table of outcomes by their sample names."""

from __future__ import annotations

import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np

from ... import _progress
from ..._inference.scan.matrix import Block
from ..._inputs.columns import Codes
from ..origin import Origin, quote_all, warn
from ..survival.table import Table
from .matrix import Matrix, open_matrix

_SAMPLE_COLUMNS = ("sample", "sample_id", "id", "patient_id", "usubjid")


def sample_column(table: Table, stated: str | None) -> str:
    name = stated or next((name for name in _SAMPLE_COLUMNS if name in table), None)
    if name is None:
        raise table.error(f"name its column of samples with sample=COLUMN: {quote_all(table, 20)}")
    return name


class MarkerFile:
    """A matrix on disk. Close ``stack`` once the scan is done."""

    def __init__(
        self, path: str, known: set[str], markers_in: str | None, stack: ExitStack, **options: Any
    ) -> None:
        self._path, self._options = path, options
        self._spooled: Block | None = None
        with open_matrix(path, **options) as matrix:
            self.origin = matrix.origin
            named_above = not known.isdisjoint(name.strip() for name in matrix.columns)
            if markers_in == "columns" or not (markers_in or named_above):
                self.samples = self._spool(matrix, stack)
                return
            self.samples = [name.strip() for name in matrix.columns]
            if (first := next(matrix.chunks, None)) is None:
                raise self.origin.error("has no markers")
            if not markers_in and not known.isdisjoint(first.labels):
                raise self.origin.error(
                    "has sample names both in its header and in its first column; add "
                    "markers_in='rows' or markers_in='columns'"
                )

    def _spool(self, matrix: Matrix, stack: ExitStack) -> list[str]:
        """No marker is whole until the last sample has been read, so the values wait on disk."""
        spool = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        samples: list[str] = []
        for chunk in matrix.chunks:
            _progress.report(None)
            spool.write(chunk.values.data)
            samples += chunk.labels
        if not samples:
            raise self.origin.error("has no samples")
        spool.flush()
        values = np.memmap(spool, np.float64, "r", shape=(len(samples), len(matrix.columns)))
        self._spooled = Block(values, len(matrix.columns), matrix.columns)
        return samples

    def blocks(self) -> Iterator[Block]:
        if self._spooled is not None:
            yield self._spooled
            return
        with open_matrix(self._path, **self._options) as matrix:
            for chunk in matrix.chunks:
                _progress.report(None)
                yield Block(chunk.values.T, len(chunk.labels), chunk.labels)

    def rows_of(self, samples: Sequence[str]) -> Codes:
        row = _first_positions(self.samples)
        return np.array([row[sample] for sample in samples], np.int32)


def matched_rows(table: Table, column: str, markers: MarkerFile, repeated: str | None) -> Table:
    """The table's rows whose sample is in both files, one for each. The rest are reported."""
    samples = table.text(column)
    shared = set(samples).intersection(markers.samples) - {""}
    if not shared:
        own_names = [*markers.samples[:2], *markers.origin.columns[1:3]]
        raise markers.origin.error(
            f"names none of the samples in {table.origin.name}, such as {quote_all(samples, 3)}; "
            f"its own names include {quote_all(own_names)}"
        )
    sides = ((table.origin, samples, "markers"), (markers.origin, markers.samples, "outcome"))
    for origin, names, lacking in sides:
        if unmatched := [name for name in names if name not in shared]:
            some = quote_all(unmatched, 5)
            warn(f"{origin.name}: left out {_counted(unmatched)} with no {lacking}: {some}.")
    repeats = [_repeats(origin, names, shared, repeated) for origin, names, _ in sides]
    if repeated == "drop":
        shared.difference_update(*repeats)
    return table.take([row for name, row in _first_positions(samples).items() if name in shared])


def _repeats(origin: Origin, names: Sequence[str], shared: set[str], rule: str | None) -> list[str]:
    repeats = [name for name, count in Counter(names).items() if count > 1 and name in shared]
    if repeats:
        problem = f"repeats {_counted(repeats)}: {quote_all(repeats, 5)}"
        if rule is None:
            raise origin.error(f"{problem}; add repeated='first' or repeated='drop'")
        outcome = "the first of each is used" if rule == "first" else "left out"
        warn(f"{origin.name} {problem}; {outcome}.")
    return repeats


def _first_positions(names: Sequence[str]) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, name in enumerate(names):
        positions.setdefault(name, position)
    return positions


def _counted(samples: Sequence[str]) -> str:
    return f"{len(samples):,} sample{'s' * (len(samples) > 1)}"
