"""Reads a column as numbers or as labels."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._errors import InputError, show
from .._messages import advise, coded
from .containers import Array, Column, as_array, category_order, named_column, without_nanoseconds

__all__ = [
    "MISSING",
    "Array",
    "Codes",
    "Column",
    "as_array",
    "as_days",
    "as_labels",
    "as_numbers",
    "as_ranks",
    "as_text",
    "category_order",
    "crossed",
    "holds_durations",
    "is_missing",
    "named_column",
    "require_complete",
]

Codes: TypeAlias = NDArray[np.int32]

MISSING = coded("missing-value", "must not be missing") + advise(
    "; ", " drops such rows", nan_policy="omit"
)

_FLOAT = np.dtype(np.float64)
_DAY = np.timedelta64(1, "D")
# The types of pandas.NA, pandas.NaT and numpy.ma.masked, which do not compare as NaN does.
_MISSING_TYPES = frozenset(("NoneType", "NAType", "NaTType", "MaskedConstant"))


def _is_missing(value: Any) -> bool:
    if type(value).__name__ in _MISSING_TYPES:
        return True
    differs = value != value
    return differs is True or differs is np.True_


def is_missing(array: Array) -> NDArray[np.bool_]:
    if array.dtype.kind in "OT":
        return np.fromiter(map(_is_missing, array), bool, len(array))
    return np.asarray(array != array)


def require_complete(argument: str, array: Array) -> None:
    for index in np.flatnonzero(is_missing(array))[:1]:
        value = "NaT" if array.dtype.kind in "mM" else show(array[index])
        raise InputError(argument, value, MISSING, int(index))


def _is_number(kind: type) -> bool:
    if issubclass(kind, np.generic):
        return np.dtype(kind).kind in "biuf"
    return hasattr(kind, "__float__") and not hasattr(kind, "__len__")


def as_numbers(argument: str, array: Array) -> NDArray[np.float64]:
    if array.dtype is _FLOAT or array.dtype.kind in "biuf":
        return np.ascontiguousarray(array, _FLOAT)
    if array.dtype.kind != "O" or not all(map(_is_number, set(map(type, array)))):
        require_complete(argument, array)
        for index, value in enumerate(without_nanoseconds(array)):
            if not _is_number(type(value)):
                raise _not_a_number(argument, value, index)
    try:
        return array.astype(_FLOAT)
    except OverflowError:
        largest = int(np.argmax(np.abs(array)))
        raise InputError(argument, show(array[largest]), "must be below 1e308", largest) from None


def _not_a_number(argument: str, value: Any, index: int) -> InputError:
    if isinstance(value, date | np.datetime64) and argument in ("time", "entry"):
        requirement = "must be a number or a duration, not a date; subtract the start date from it"
        return InputError(argument, str(value), requirement, index)
    if isinstance(value, str) and argument in ("dose", "marker"):
        requirement = "must be a number, or a level of an ordered categorical column"
        return InputError(argument, show(value), requirement, index)
    return InputError(argument, show(value), "must be a number", index)


def holds_durations(array: Array) -> bool:
    kind = array.dtype.kind
    return kind == "m" or (kind == "O" and isinstance(array[0], timedelta | np.timedelta64))


def as_days(argument: str, durations: Array) -> NDArray[np.float64]:
    require_complete(argument, durations)
    if durations.dtype.kind == "O":
        for index, value in enumerate(durations):
            if not isinstance(value, timedelta | np.timedelta64):
                raise InputError(argument, show(value), "must be a duration, like the first", index)
        durations = np.array([np.timedelta64(value) for value in durations])
    if np.datetime_data(durations.dtype)[0] in ("Y", "M", "generic"):
        requirement = "must be in a unit of fixed length, or plain numbers"
        raise InputError(argument, f"durations of type {durations.dtype}", requirement)
    return np.asarray(durations / _DAY)


def as_text(label: Any) -> Any:
    """Bytes, as in many structured arrays, are decoded. Other labels are left alone."""
    return label.decode(errors="backslashreplace") if isinstance(label, bytes) else label


def as_labels(
    argument: str, array: Array, order: Sequence[Any] | None = None
) -> tuple[Codes, tuple[Any, ...]]:
    """Codes from 0 and the labels that they stand for: in the given order, or else sorted."""
    if order is None:
        if binary := _core.encode_binary(array):
            return binary
        if array.dtype.kind == "U" and len(array) and (words := _two_words(array)):
            return words
        if array.dtype.kind in "biuf":
            require_complete(argument, array)
            levels, inverse = np.unique(array, return_inverse=True)
            return inverse.astype(np.int32), tuple(levels.tolist())
    values = without_nanoseconds(array).tolist()
    try:
        present = set(values)
        if any(map(_is_missing, present)):
            require_complete(argument, array)
        labels = sorted(present) if order is None else [v for v in order if v in present]
    except TypeError:
        require_complete(argument, array)
        kinds = sorted({type(value).__name__ for value in values})
        if len(kinds) > 1:
            mix = f"a mix of {' and '.join(kinds)}"
            raise InputError(argument, mix, "must hold labels of one kind") from None
        requirement = "must hold labels that can be sorted, such as text or numbers"
        raise InputError(argument, f"values of type {kinds[0]}", requirement) from None
    code_of = {label: code for code, label in enumerate(labels)}
    codes = np.fromiter(map(code_of.__getitem__, values), np.int32, len(values))
    return codes, tuple(as_text(v.item() if isinstance(v, np.generic) else v) for v in labels)


def crossed(parts: Sequence[Array]) -> Array:
    """One label for each combination, such as ``"A, female"``, and None if a part is missing."""
    complete = ~np.logical_or.reduce([is_missing(part) for part in parts])
    rows = list(zip(*(without_nanoseconds(part[complete]).tolist() for part in parts), strict=True))
    label = {row: ", ".join(str(as_text(value)) for value in row) for row in set(rows)}
    if len(set(label.values())) < len(label):  # The labels hold commas themselves.
        label = {row: ", ".join(map(repr, row)) for row in label}
    labels = np.full(len(complete), None)
    labels[complete] = [label[row] for row in rows]
    return labels


def as_ranks(array: Array, order: Sequence[Any]) -> Array:
    """Ordered labels as the doses 1, 2, 3 and so on. Levels that are numbers stay those numbers."""
    if all(_is_number(type(level)) for level in order):
        return array
    rank = {level: place for place, level in enumerate(order, 1)}
    return np.array(
        [rank.get(value, np.nan) for value in without_nanoseconds(array).tolist()], float
    )


def _two_words(array: Array) -> tuple[Codes, tuple[str, str]] | None:
    """The usual group column, without making a Python string of each row."""
    is_first = array == array[:1]
    other = int(is_first.argmin())
    is_other = array == array[other : other + 1]
    if other == 0 or np.count_nonzero(is_first) + np.count_nonzero(is_other) < len(array):
        return None
    first, second = array.item(0), array.item(other)
    if first < second:
        return is_other.astype(np.int32), (first, second)
    return is_first.astype(np.int32), (second, first)
