"""Splits ``covariates`` into named columns, and reads each as numbers or as categories."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError, show
from .columns import (
    Array,
    Column,
    as_days,
    as_labels,
    as_numbers,
    holds_durations,
    require_complete,
)
from .containers import category_order, column_names, named_column, row_index
from .rows import Rows

# Names of columns of `data`, a frame or dict of columns, one column, or subjects by covariates.
CovariatesLike: TypeAlias = Any

_MOST_COLUMNS = 200  # The core's limit, applied here before any column is copied.
# More numerals than stages or grades have: the text is a measurement, perhaps with a stray word.
_MOST_NUMERAL_CATEGORIES = 12


class Covariate(NamedTuple):
    """As the core takes it. With categories, the values are positions among them."""

    name: str
    values: NDArray[np.float64]
    categories: tuple[str, ...]


def covariate_key(name: str) -> str:
    """What a covariate is called among the columns of a call, and so in errors."""
    return f"covariates[{name!r}]"


class Covariates:
    """Pass ``**columns`` to :class:`Rows`, which aligns them with the rest, and then ``read`` them.

    It is false if there are none.
    """

    def __init__(self, covariates: CovariatesLike, data: Any) -> None:
        named = [] if covariates is None else _split(covariates, data)
        self.names = tuple(str(name) for name, _ in named)
        self.columns: dict[str, Column] = {}
        for name, (_, column) in zip(self.names, named, strict=True):
            if (key := covariate_key(name)) in self.columns:
                raise InputError("covariates", show(name), "is given twice")
            self.columns[key] = named_column(key, column, data) if type(column) is str else column

    def __bool__(self) -> bool:
        return bool(self.names)

    def read(self, rows: Rows) -> list[Covariate]:
        return [
            Covariate(name, *_read(key, rows.arrays[key], category_order(column)))
            for name, (key, column) in zip(self.names, self.columns.items(), strict=True)
        ]


def _split(covariates: CovariatesLike, data: Any) -> list[tuple[Any, Column]]:
    if isinstance(covariates, str):
        return [(covariates, named_column("covariates", covariates, data))]
    if isinstance(covariates, list | tuple):
        return _split_list(covariates, data)
    if _is_frame(covariates):
        names = column_names(covariates)
        _check_width(len(names))
        return [(name, named_column("covariates", name, covariates)) for name in names]
    if hasattr(covariates, "toarray"):
        _check_width(covariates.shape[-1])
        covariates = covariates.toarray()
    if len(getattr(covariates, "shape", ())) == 2:
        _check_width(covariates.shape[1])
        matrix = covariates if np.ma.isMaskedArray(covariates) else np.asarray(covariates)
        return [(f"x{j + 1}", matrix[:, j]) for j in range(matrix.shape[1])]
    if data is not None and getattr(covariates, "ndim", 0) == 1 and _are_names(covariates, data):
        return _split_list(list(covariates), data)  # Such as frame.columns[3:].
    return [(_own_name(covariates, 0), covariates)]


def _split_list(items: Sequence[Any], data: Any) -> list[tuple[Any, Column]]:
    if not items:
        return []
    if all(isinstance(item, str) for item in items):
        # Labels repeat, and names do not.
        if len(set(items)) == len(items) or (data is not None and _are_names(items, data)):
            _check_width(len(items))
            return [(name, named_column("covariates", name, data)) for name in items]
    elif all(isinstance(item, list | tuple) for item in items):
        if len(widths := set(map(len, items))) > 1:
            found = f"rows of {min(widths)} to {max(widths)} values"
            raise InputError("covariates", found, "must have as many in every row")
        _check_width(widths.pop())
        return [(f"x{j + 1}", column) for j, column in enumerate(zip(*items, strict=True))]
    elif lengths := [len(item) for item in items if _is_column(item)]:
        if lengths[0] < len(items):  # There are always more subjects than covariates.
            return _split(np.array(items), data)
        return [
            (item if isinstance(item, str) else _own_name(item, j), item)
            for j, item in enumerate(items)
        ]
    return [("x1", items)]


def _is_frame(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return bool(value.dtype.names)
    if hasattr(value, "dtype") and row_index(value) is not None:
        return False
    return any(hasattr(type(value), name) for name in ("columns", "column_names", "keys"))


def _is_column(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | bytes)


def _are_names(values: Any, data: Any) -> bool:
    names = column_names(data)
    return len(values) <= 2 * len(names) and all(isinstance(v, str) and v in names for v in values)


def _own_name(column: Column, position: int) -> Any:
    name = getattr(column, "name", None)
    return name if isinstance(name, str) and name else f"x{position + 1}"


def _check_width(columns: int) -> None:
    if columns > _MOST_COLUMNS:
        requirement = "the limit is 200 columns; each row must be a subject"
        raise InputError("covariates", f"{columns} columns", requirement, code="past-limit")


def _read(
    key: str, array: Array, order: Sequence[Any] | None
) -> tuple[NDArray[np.float64], tuple[str, ...]]:
    require_complete(key, array)
    if order is None and holds_durations(array):
        return as_days(key, array), ()
    if order is None and not (array.dtype.kind in "USTO" and isinstance(array[0], str | bytes)):
        values = as_numbers(key, array)
        for index in np.flatnonzero(~(np.abs(values) <= 1e300))[:1]:
            raise InputError(key, show(values[index]), "must be finite", int(index))
        return values, ()
    codes, labels = as_labels(key, array, order)
    if order is None and is_measurement(labels):
        index = int(np.argmin(np.array(list(map(_is_numeral, labels)))[codes]))
        requirement = (
            "is text, in a column of many different numbers; make the column numeric, or "
            "categorical if each is a category"
        )
        raise InputError(key, show(labels[codes[index]]), requirement, index)
    return codes.astype(np.float64), tuple(map(str, labels))


def is_measurement(labels: Sequence[Any]) -> bool:
    """Whether these different labels are mostly numbers, and too many to be categories."""
    return sum(map(_is_numeral, labels)) > max(_MOST_NUMERAL_CATEGORIES, len(labels) / 2)


def _is_numeral(label: Any) -> bool:
    try:
        float(str(label).replace(",", "."))
    except ValueError:
        return False
    return True
