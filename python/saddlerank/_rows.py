"""The columns of one call, aligned, with incomplete rows dropped on request."""

from __future__ import annotations

from collections.abc import Sequence
from types import TracebackType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arguments import flag, optional_number
from ._columns import (
    MISSING,
    Array,
    Codes,
    Column,
    as_array,
    as_labels,
    as_numbers,
    category_order,
    is_missing,
    named_column,
)
from ._errors import InputError, show
from ._events import as_events

_OPTIONAL = ("strata", "counts", "entry")


class Rows:
    """Use it in a ``with`` block, so that errors name rows as the user numbers them."""

    __slots__ = ("arrays", "kept", "n_dropped", "orders")

    def __init__(self, data: Any, nan_policy: str, **columns: Column) -> None:
        self.arrays: dict[str, Array] = {}
        self.orders: dict[str, Sequence[Any] | None] = {}
        self.kept: NDArray[np.intp] | None = None
        self.n_dropped = 0
        length = -1
        for name, column in columns.items():
            if column is None and name in _OPTIONAL:
                continue
            if type(column) is not np.ndarray or column.ndim != 1:
                column = self._convert(name, column, data)
            if len(column) != length:
                self._check_length(name, len(column))
                length = len(column)
            self.arrays[name] = column
        if nan_policy == "omit":
            self._drop_incomplete()
        elif nan_policy != "raise":
            raise InputError.not_among("nan_policy", nan_policy, ("raise", "omit"))

    def _convert(self, name: str, column: Column, data: Any) -> Array:
        if column is None:
            raise InputError(name, "None", "must be given")
        if isinstance(column, str):
            column = named_column(name, column, data)
        self.orders[name] = category_order(column)
        return as_array(name, column)

    def _check_length(self, name: str, length: int) -> None:
        for first, array in self.arrays.items():
            requirement = f"must have the same length as {first}, {len(array)}"
            raise InputError(name, f"{length} values", requirement)
        if length == 0:
            raise InputError(name, "no rows", "the sample must not be empty")

    def _drop_incomplete(self) -> None:
        incomplete = np.logical_or.reduce([is_missing(array) for array in self.arrays.values()])
        self.n_dropped = int(incomplete.sum())
        if self.n_dropped == len(incomplete):
            raise InputError("nan_policy", "'omit'", "leaves no rows: each has a missing value")
        if self.n_dropped:
            self.kept = np.flatnonzero(~incomplete)
            self.arrays = {name: array[self.kept] for name, array in self.arrays.items()}

    def __enter__(self) -> Rows:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if error is None or not isinstance(error, InputError):
            return
        if error.index is not None and error.argument in self.arrays:
            index = error.index if self.kept is None else int(self.kept[error.index])
            requirement = MISSING if error.value == "nan" else error.requirement
            raise InputError(error.argument, error.value, requirement, index) from None

    def numbers(self, name: str) -> NDArray[np.float64]:
        return as_numbers(name, self.arrays[name])

    def strata(self) -> Codes | None:
        return as_labels("strata", self.arrays["strata"])[0] if "strata" in self.arrays else None

    def groups(self, treatment: Any = None) -> tuple[Codes, tuple[Any, ...]]:
        """Codes and labels. Of two groups the treatment comes last."""
        codes, labels = as_labels("group", self.arrays["group"], self.orders.get("group"))
        if len(labels) < 2:
            raise InputError("group", f"only {show(labels[0])}", "must hold at least two groups")
        if len(labels) > 64:
            raise InputError("group", f"{len(labels)} different values", "the limit is 64 groups")
        if treatment is None:
            return codes, labels
        if treatment not in labels:
            raise InputError.not_among("treatment", treatment, labels)
        if len(labels) > 2:
            requirement = f"applies to two groups, and there are {len(labels)}"
            raise InputError("treatment", show(treatment), requirement)
        return (codes, labels) if treatment == labels[1] else (1 - codes, labels[::-1])

    def exposure(
        self, treatment: Any
    ) -> tuple[Codes | None, NDArray[np.float64] | None, tuple[Any, ...] | None]:
        """Group codes, doses and group labels, of which either the doses or the rest are None."""
        if "dose" in self.arrays:
            return None, self.numbers("dose"), None
        codes, labels = self.groups(treatment)
        return codes, None, labels

    def sample(
        self, event_value: Any = None, cutoff: float | None = None, allow_negative: bool = False
    ) -> tuple[Any, ...]:
        """The core's Sample. Without an event column every time is an event."""
        arrays = self.arrays
        time = as_numbers("time", arrays["time"])
        return (
            time,
            as_events(arrays["event"], event_value)
            if "event" in arrays
            else np.ones(len(time), np.int32),
            self.strata(),
            self.numbers("counts") if "counts" in arrays else None,
            self.numbers("entry") if "entry" in arrays else None,
            optional_number("cutoff", cutoff),
            flag("allow_negative", allow_negative),
        )


def group_or_dose(group: Column | None, dose: Column | None, treatment: Any) -> dict[str, Column]:
    """Whichever of the two columns was given, by name."""
    if (group is None) == (dose is None):
        given = "None" if group is None else "given with dose"
        raise InputError("group", given, "exactly one of group and dose must be given")
    if group is None and treatment is not None:
        raise InputError("treatment", show(treatment), "applies to groups, not to doses")
    return {"dose": dose} if group is None else {"group": group}
