"""The columns of a test while they are put together, each value with its place in the file."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..origin import FileError, quote
from .records import Records

# The role of a second column of times, until it is merged into the first.
LAST_SEEN = "censored time"


@dataclass
class Roles:
    """For each role, such as time, and each row of ``table``: the value, and the file's column."""

    table: Records
    values: dict[str, NDArray[Any]] = field(default_factory=dict)
    sources: dict[str, NDArray[np.intp]] = field(default_factory=dict)
    n_dropped: int = 0
    time_unit: str | None = None

    def add(self, role: str, values: NDArray[Any], source: int | NDArray[np.intp]) -> None:
        self.values[role] = values
        self.sources[role] = np.broadcast_to(source, len(values))

    def keep(self, rows: NDArray[Any]) -> None:
        self.table = self.table.take(rows)
        for role, values in self.values.items():
            self.values[role], self.sources[role] = values[rows], self.sources[role][rows]

    def error(self, role: str, row: int | None, value: str, requirement: str) -> FileError:
        sources = self.sources[role]
        if row is None:
            position = int(sources[0]) if np.all(sources == sources[0]) else None
            return self.table.origin.error(f"{value} as the {role}: " + requirement, None, position)
        column = self.table.column_at(sources[row])
        shown = f"is {quote(cell)}" if (cell := column.cell(row)) else "is empty"
        return column.error(f"the {role} {shown}, but " + requirement, row)


def is_missing(values: NDArray[Any]) -> NDArray[np.bool_]:
    if values.dtype != object:
        return np.asarray(values != values)
    # None is false, and few labels are, so only those need a closer look.
    missing = ~values.astype(bool)
    missing[missing] = [value is None for value in values[missing]]
    return missing
