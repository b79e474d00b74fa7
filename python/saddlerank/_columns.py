"""Takes one column from any container as a NumPy array, and reads it as numbers or labels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import InputError, show, show_all

# A list, an array, a pandas, polars or Arrow column, or the name of a column of `data`.
Column: TypeAlias = Any
Array: TypeAlias = NDArray[Any]
Codes: TypeAlias = NDArray[np.int32]

MISSING = "must not be missing; nan_policy='omit' drops such rows"


def named_column(argument: str, name: str, data: Any) -> Column:
    if data is None:
        raise InputError(argument, show(name), "names a column, so data must be given")
    fields = getattr(getattr(data, "dtype", None), "names", None)
    names = list(fields or getattr(data, "column_names", None) or getattr(data, "columns", data))
    if name not in names:
        raise InputError(argument, show(name), f"must be a column of data: {show_all(names, 20)}")
    return data[name]


def category_order(column: Column) -> Sequence[Any] | None:
    """The order of the levels, if the container declares one."""
    categories = getattr(getattr(column, "dtype", None), "categories", None)
    return list(categories) if hasattr(categories, "__len__") else None  # type: ignore[arg-type]


def as_array(argument: str, column: Column) -> Array:
    """One dimension, with NaN or None for whatever the container calls missing."""
    if isinstance(column, np.ma.MaskedArray):
        array = np.where(np.ma.getmaskarray(column), None, column.data.astype(object))  # type: ignore[call-overload]
    elif hasattr(column, "isna") and column.isna().to_numpy().any():
        array = column.to_numpy(dtype=object, na_value=None)
    else:
        array = np.asarray(column, dtype=object if isinstance(column, list | tuple) else None)
    if array.ndim != 1:
        raise InputError(argument, f"shape {array.shape}", "must be one column of values")
    return array  # type: ignore[no-any-return]


def is_missing(array: Array) -> NDArray[np.bool_]:
    if array.dtype.kind == "O":
        return np.fromiter((v is None or v != v for v in array), bool, len(array))
    return np.asarray(array != array)


def require_complete(argument: str, array: Array) -> None:
    for index in np.flatnonzero(is_missing(array))[:1]:
        raise InputError(argument, show(array[index]), MISSING, int(index))


def as_numbers(argument: str, array: Array) -> NDArray[np.float64]:
    if array.dtype.kind not in "biuf":
        require_complete(argument, array)
        for index, value in enumerate(array):
            if (
                (
                    isinstance(value, str | bytes | np.generic)
                    and not isinstance(value, np.floating | np.integer | np.bool_)
                )
                or isinstance(value, np.timedelta64)
                or not hasattr(value, "__float__")
            ):
                raise InputError(argument, show(value), "must be a number", index)
    return np.ascontiguousarray(array, dtype=np.float64)


def as_labels(
    argument: str, array: Array, order: Sequence[Any] | None = None
) -> tuple[Codes, tuple[Any, ...]]:
    """Codes from 0 and the labels that they stand for: in the given order, or else sorted."""
    if order is None and (binary := _core.encode_binary(array)):
        return binary
    require_complete(argument, array)
    if array.dtype.kind in "biuf" and order is None:
        levels, inverse = np.unique(array, return_inverse=True)
        return inverse.astype(np.int32), tuple(levels.tolist())
    values = array.tolist()
    try:
        present = set(values)
        labels = sorted(present) if order is None else [v for v in order if v in present]
    except TypeError:
        kinds = " and ".join(sorted({type(value).__name__ for value in values}))
        raise InputError(argument, f"a mix of {kinds}", "must hold labels of one kind") from None
    code_of = {label: code for code, label in enumerate(labels)}
    codes = np.fromiter(map(code_of.__getitem__, values), np.int32, len(values))
    return codes, tuple(v.item() if isinstance(v, np.generic) else v for v in labels)
