"""Takes a column from any container as a NumPy array. No container's library is imported."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Sized
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError, show, show_all

# A list, an array, a pandas, polars or Arrow column, or the name of a column of `data`.
Column: TypeAlias = Any
Array: TypeAlias = NDArray[Any]

# A longer list holds one label for each row: nobody crosses so many columns.
_MOST_CROSSED = 16


def _library(value: Any) -> str:
    return type(value).__module__.partition(".")[0]


def _arrow_inside(column: Column) -> Column:
    """The Arrow array that backs a pandas column, or else the column."""
    if not hasattr(getattr(column, "dtype", None), "pyarrow_dtype"):
        return column
    return (column.array if hasattr(column, "array") else column).__arrow_array__()


def column_names(data: Any) -> list[Any]:
    if hasattr(data, "collect") and not hasattr(data, "shape"):
        raise InputError("data", "a lazy table", "must be in memory; call its collect() first")
    if isinstance(data, np.ndarray) and data.dtype.names:
        return list(data.dtype.names)
    if hasattr(data, "column_names"):
        return list(data.column_names)
    if hasattr(data, "columns"):
        return list(data.columns)
    if hasattr(data, "keys") and not hasattr(data, "dtype"):
        return list(data.keys())
    requirement = "must be a data frame, an Arrow table, a structured array or a dict of columns"
    raise InputError("data", f"a value of type {type(data).__name__}", requirement)


def named_column(argument: str, name: str, data: Any) -> Column:
    if data is None:
        raise InputError(argument, show(name), "names a column, so data must be given")
    if type(data) is dict and name in data:
        return data[name]
    names = column_names(data)
    if names.count(name) > 1:
        raise InputError(argument, show(name), f"names {names.count(name)} columns of data")
    if name not in names:
        from difflib import get_close_matches

        by_lower_case = {str(other).lower(): other for other in names}
        near = [by_lower_case[match] for match in get_close_matches(name.lower(), by_lower_case)]
        hint = f"; did you mean {' or '.join(map(show, near))}?" if near else ""
        requirement = f"must be a column of data: {show_all(names, 20)}{hint}"
        raise InputError(argument, show(name), requirement)
    return data[name]


def several_columns(column: Column, data: Any) -> list[Column] | None:
    """The parts, if this is a data frame, or a list of columns or of their names in ``data``."""
    if hasattr(column, "columns") and len(getattr(column, "shape", ())) == 2:
        return [column[name] for name in column_names(column)]
    if not (isinstance(column, list | tuple) and 0 < len(column) <= _MOST_CROSSED):
        return None
    if isinstance(first := column[0], str) and data is not None:
        # As many entries as rows are the rows' own labels.
        names = column_names(data)
        named = (name for name in column if isinstance(name, str) and name in names)
        if (name := next(named, None)) is None or len(data[name]) == len(column):
            return None
        return list(column)
    is_column = isinstance(first, Sized) and not isinstance(first, str | bytes | Mapping)
    return list(column) if is_column and getattr(first, "shape", None) != () else None


def computed(column: Column) -> Column:
    """Dask's own result keeps a mask and an index, which conversion by NumPy would lose."""
    return column.compute() if hasattr(column, "__dask_graph__") else column


def is_ordered(column: Column) -> bool:
    """Whether the order of the levels is declared to be one of size."""
    dtype = getattr(column, "dtype", None)
    kind = getattr(_arrow_inside(column), "type", dtype)
    return bool(getattr(kind, "ordered", False)) or type(dtype).__name__ == "Enum"


def row_index(column: Column) -> Any:
    """The index of a pandas Series, or None."""
    index = getattr(column, "index", None)
    return index if hasattr(index, "equals") else None


def category_order(column: Column) -> Sequence[Any] | None:
    """The order of the levels, if the container declares one.

    In a polars Categorical or an unordered Arrow dictionary it is an accident of the rows.
    """
    dtype = getattr(column, "dtype", None)
    if _library(dtype) == "polars":
        return list(dtype.categories) if type(dtype).__name__ == "Enum" else None  # type: ignore[union-attr]
    if (categories := getattr(dtype, "categories", None)) is not None:
        return _python_values(np.asarray(categories))
    column = _arrow_inside(column)
    if _library(column) == "pyarrow" and getattr(getattr(column, "type", None), "ordered", False):
        chunks = getattr(column, "chunks", [column])
        levels = (v for chunk in chunks for v in _python_values(np.asarray(chunk.dictionary)))
        return list(dict.fromkeys(levels))
    return None


def _python_values(array: Array) -> list[Any]:
    return list(without_nanoseconds(array).tolist())


def without_nanoseconds(array: Array) -> Array:
    """NumPy's ``tolist`` turns dates and durations in nanoseconds into bare integers."""
    if array.dtype.kind in "mM" and np.datetime_data(array.dtype)[0] == "ns":
        return array.astype(f"{array.dtype.kind}8[us]")
    return array


def as_array(argument: str, column: Column) -> Array:
    """One dimension, with NaN, NaT or None for whatever the container calls missing."""
    shape = getattr(column, "shape", None)
    if shape is None or len(shape) == 1:
        array = _unpack(computed(column))
        shape = array.shape
    if len(shape) != 1:
        found = f"shape {shape}" if shape else show(column)
        raise InputError(argument, found, "must be one column of values")
    return array


def _unpack(column: Column) -> Array:
    if isinstance(column, list | tuple):
        # NumPy would turn a mix of numbers and text into text.
        kinds = set(map(type, column))
        plain = kinds <= {int, float} or kinds == {bool}
        return np.array(column, dtype=None if plain else object)
    if isinstance(column, np.ma.MaskedArray):
        return _with_gaps(column.data, np.ma.getmaskarray(column))
    column = _arrow_inside(column)
    if _library(column) == "pyarrow" and hasattr(column, "null_count"):
        if hasattr(column.type, "index_type"):
            column = column.cast(column.type.value_type)
        if column.null_count:
            return _spread(np.asarray(column.drop_null()), np.asarray(column.is_null()))
    elif _library(column) == "polars" and hasattr(column, "null_count"):
        if column.null_count():
            return _spread(column.drop_nulls().to_numpy(), column.is_null().to_numpy())
        return np.asarray(column.to_numpy())
    elif hasattr(column, "isna") and not isinstance(column.dtype, np.dtype):
        missing = np.asarray(column.isna())
        if missing.any():
            return _spread(np.asarray(column[~missing]), missing)
    return np.asarray(column)


def _spread(present: Array, missing: Array) -> Array:
    values = np.zeros(len(missing), present.dtype)
    values[~missing] = present
    return _with_gaps(values, missing)


def _with_gaps(values: Array, missing: Array) -> Array:
    """Integers become objects, not floats, so that labels stay as they were."""
    if not missing.any():
        return values
    native = values.dtype.kind in "fmM"
    array = values.copy() if native else values.astype(object)
    array[missing] = None
    return array


def split_outcome(outcome: Array) -> tuple[Array, Array]:
    """The times and events in a structured array, as scikit-survival makes them."""
    fields = [outcome[name] for name in outcome.dtype.names or ()]
    fields.sort(key=lambda field: field.dtype.kind == "b")
    if len(fields) != 2 or fields[0].dtype.kind not in "iufm" or fields[1].dtype.kind != "b":
        raise InputError(
            "time",
            f"a structured array with the fields {show_all(outcome.dtype.names or ())}",
            "must have one boolean field, the event, and one of numbers, the time; pass any other "
            "as data, and name its fields",
        )
    return fields[0], fields[1]
