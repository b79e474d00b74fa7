"""The columns of one call, aligned, with incomplete rows dropped on request."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from types import TracebackType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError, not_among, show, show_all
from .arguments import choice, flag, number
from .columns import (
    MISSING,
    Array,
    Codes,
    Column,
    as_array,
    as_days,
    as_labels,
    as_numbers,
    as_ranks,
    as_text,
    category_order,
    crossed,
    holds_durations,
    is_missing,
    named_column,
    require_complete,
)
from .containers import computed, is_ordered, row_index, several_columns, split_outcome
from .doubts import Loss, warn_of_labels, warn_of_repeats
from .events import as_events, refuse_censoring_column, without_unknown

_OPTIONAL = ("strata", "counts", "entry")
_MOST_ROWS = 50_000_000  # The core's limit, applied here before any column is copied.
_MOST_GROUPS = 1_000  # Likewise.
_ARRAY = np.ndarray
_FLOAT = np.dtype(np.float64)


class Rows:
    """Use it in a ``with`` block, so that errors name rows as the user numbers them."""

    # Defaults on the class cost a call nothing.
    kept: NDArray[np.intp] | None = None
    n_dropped = 0
    n_strata = 1
    _indexed: tuple[str, Any] | None = None
    _event_name: Any = None
    _event_value: Any = None
    _strata_names: tuple[str, ...] = ()
    _cutoff: float | None = None
    _dropped: tuple[Array, NDArray[np.bool_]] | None = None  # All the statuses, and which went.

    def __init__(self, data: Any, nan_policy: str, **columns: Column) -> None:
        arrays: dict[str, Array] = {}
        self.arrays = arrays
        self.orders: dict[str, Sequence[Any] | None] = {}
        time = columns.get("time")
        if isinstance(time, _ARRAY) and time.dtype.names:
            _unpack_outcome(columns)
        length = -1
        for name, column in columns.items():
            if column is None and name in _OPTIONAL:
                continue
            if type(column) is not _ARRAY or column.ndim != 1:
                column = self._convert(name, column, data)
            if len(column) != length:
                length = len(column)
                if arrays or not 0 < length <= _MOST_ROWS:
                    self._check_length(name, length)
            arrays[name] = column
        if data is not None and isinstance(time, str) and "strata" not in arrays:
            warn_of_repeats(data, arrays["time"])
        if nan_policy != "raise":
            choice("nan_policy", nan_policy, ("raise", "omit"))
            self._drop_incomplete()

    def _convert(self, name: str, column: Column, data: Any) -> Array:
        if column is None:
            raise InputError(name, "None", "must be given")
        if name == "event":
            self._event_name = column if isinstance(column, str) else getattr(column, "name", None)
        if name in ("group", "strata") and (parts := several_columns(column, data)):
            return self._crossed(name, parts, data)
        if isinstance(column, str):
            self._strata_names += (column,) * (name == "strata")
            column = named_column(name, column, data)
            if type(column) is _ARRAY and column.ndim == 1:
                return column
        if isinstance(size := getattr(column, "size", 0), int) and size > _MOST_ROWS:
            self._check_length(name, size)
        array = as_array(name, column := computed(column))
        if name in ("dose", "marker") and is_ordered(column):
            array = as_ranks(array, category_order(column) or ())
        if name == "group":
            self.orders[name] = category_order(column)
        if (index := row_index(column)) is not None:
            self.check_index(name, index)
        return array

    def _crossed(self, name: str, parts: list[Column], data: Any) -> Array:
        arrays = [self._convert(name, part, data) for part in parts]
        if len(arrays) == 1:
            return arrays[0]
        if len(lengths := {len(array) for array in arrays}) > 1:
            found = f"columns of {show_all(sorted(lengths))} values"
            raise InputError(name, found, "must all have the same length", code="wrong-length")
        self.orders[name] = None
        return crossed(arrays)

    def check_index(self, name: str, index: Any) -> None:
        """Rows are matched by position, and pandas' users expect them to be matched by label."""
        first, known = self._indexed = self._indexed or (name, index)
        if len(index) == len(known) and not index.equals(known):
            raise InputError(
                name,
                "a Series with another index",
                f"must have the same index as {first}; align the two, or pass its to_numpy() to "
                "match the rows by position",
            )

    def _check_length(self, name: str, length: int) -> None:
        for first, array in self.arrays.items():
            requirement = f"must have the same length as {first}, {len(array)}"
            raise InputError(name, f"{length} values", requirement, code="wrong-length")
        if length > _MOST_ROWS:
            requirement = "the limit is 50 million subjects"
            raise InputError(name, f"{length} subjects", requirement, code="past-limit")
        if length == 0:
            raise InputError(name, "no rows", "the sample must not be empty")

    def _drop_incomplete(self) -> None:
        if "event" in self.arrays:
            self.arrays["event"] = without_unknown(self.arrays["event"])
        incomplete = np.logical_or.reduce([is_missing(array) for array in self.arrays.values()])
        self.n_dropped = int(incomplete.sum())
        if self.n_dropped == len(incomplete):
            raise InputError("nan_policy", "'omit'", "leaves no rows: each has a missing value")
        if self.n_dropped:
            self.kept = np.flatnonzero(~incomplete)
            if "event" in self.arrays:
                self._dropped = self.arrays["event"], incomplete
            self.arrays = {name: array[self.kept] for name, array in self.arrays.items()}

    def _loss(self, statuses: Array, dropped: NDArray[np.bool_]) -> Loss:
        """A status that cannot be read counts as neither kind."""
        event = np.full(len(statuses), np.nan)
        known = ~is_missing(without_unknown(statuses))
        with suppress(InputError):
            event[known] = as_events(statuses[known], self._event_value, quiet=True)
        return Loss.of(event, dropped)

    def __enter__(self) -> Rows:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if error is None or not isinstance(error, InputError):
            return
        if error.index is not None and error.argument in self.arrays:
            index = error.index if self.kept is None else int(self.kept[error.index])
            missing, requirement = is_missing(self.arrays[error.argument]), error.requirement
            if missing[error.index : error.index + 1].any():
                loss = self._loss(self.arrays.get("event", np.ones(len(missing))), missing)
                requirement = loss.refusal() if loss.is_ruinous() else MISSING
            raise InputError(error.argument, error.value, requirement, index) from None

    def asked(self) -> tuple[tuple[str, Any], ...]:
        """For a result's ``_asked``."""
        entry = "entry" in self.arrays
        return ("strata", self._strata_names), ("entry", entry), ("cutoff", self._cutoff)

    def numbers(self, name: str) -> NDArray[np.float64]:
        return as_numbers(name, self.arrays[name])

    def strata(self) -> Codes | None:
        if "strata" not in self.arrays:
            return None
        codes, labels = as_labels("strata", self.arrays["strata"])
        self.n_strata = len(labels)
        return codes

    def groups(self, treatment: Any = None) -> tuple[Codes, tuple[Any, ...]]:
        """Codes and labels. Of two groups the treatment comes last."""
        codes, labels = as_labels("group", self.arrays["group"], self.orders.get("group"))
        if treatment is None and len(labels) == 2:
            return codes, labels
        if len(labels) < 2:
            raise InputError("group", f"only {show(labels[0])}", "must hold at least two groups")
        if len(labels) > _MOST_GROUPS:
            found = f"{len(labels)} different values"
            requirement = "the limit is 1,000 groups, and 64 for most methods"
            raise InputError("group", found, requirement, code="past-limit")
        if len(labels) > 2:
            warn_of_labels("group", labels)
        if treatment is None:
            return codes, labels
        treatment = as_text(treatment)
        if getattr(treatment, "ndim", 0) or treatment not in labels:
            raise not_among("treatment", treatment, labels)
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
        self, event_value: Any = None, cutoff: Any = None, allow_negative: bool = False
    ) -> tuple[Any, ...]:
        """The core's Sample. Without an event column every time is an event."""
        arrays = self.arrays
        if event_value is None and isinstance(self._event_name, str):
            refuse_censoring_column(self._event_name, arrays["event"])
        self._event_value = event_value
        if self._dropped is not None:
            self._loss(*self._dropped).warn()
        time, entry = arrays["time"], None
        if time.dtype is _FLOAT and "entry" not in arrays:
            time = np.ascontiguousarray(time)
        else:
            time, entry, cutoff = self._times(cutoff)
        if cutoff is not None:
            self._cutoff = number("cutoff", cutoff)
        return (
            time,
            as_events(arrays["event"], event_value)
            if "event" in arrays
            else np.ones(len(time), np.int32),
            self.strata() if "strata" in arrays else None,
            self.numbers("counts") if "counts" in arrays else None,
            entry,
            self._cutoff,
            allow_negative is not False and flag("allow_negative", allow_negative),
        )

    def _times(self, cutoff: Any) -> tuple[Array, Array | None, Any]:
        """The times, entry times and cut-off in one unit, which for durations is days."""
        durations = holds_durations(self.arrays["time"])
        convert = as_days if durations else as_numbers
        time, entry = convert("time", self.arrays["time"]), self.arrays.get("entry")
        if entry is not None:
            if durations and not holds_durations(entry):
                require_complete("entry", entry)
                raise InputError("entry", show(entry[0]), "must be a duration, as time is", 0)
            entry = convert("entry", entry)
        if durations and holds_durations(limit := np.array([cutoff])):
            cutoff = as_days("cutoff", limit)[0]
        return time, entry, cutoff


def _unpack_outcome(columns: dict[str, Column]) -> None:
    time, event = split_outcome(columns["time"])
    if columns.get("event") is not None:
        requirement = "must be left out when time holds the events too; pass the rest by keyword"
        raise InputError("event", "given", requirement)
    columns.update(time=as_array("time", time), event=as_array("event", event))


def group_or_dose(group: Column | None, dose: Column | None, treatment: Any) -> dict[str, Column]:
    """Whichever of the two columns was given, by name."""
    if (group is None) == (dose is None):
        given = "None" if group is None else "given with dose"
        raise InputError("group", given, "exactly one of group and dose must be given")
    if group is None and treatment is not None:
        raise InputError("treatment", show(treatment), "applies to groups, not to doses")
    return {"dose": dose} if group is None else {"group": group}
