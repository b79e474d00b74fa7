"""Hands a matrix of markers to the core, whole if it can read it in place and else in pieces."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._errors import InputError, show
from ..._inputs.columns import Array, as_array, as_numbers, is_missing, named_column
from ..._inputs.containers import row_index
from .source import Block, MarkerSource

# A piece that has to be converted takes at most this many values.
PIECE = 2**22


class DaskMatrix(NamedTuple):
    """A Dask array whose chunks have known sizes, and the names of its columns if it has any."""

    array: Any
    names: list[Any] | None


def column_names(markers: Any) -> list[Any] | None:
    if isinstance(markers, dict):
        return list(markers)
    names = getattr(markers, "column_names", None) or getattr(markers, "columns", None)
    return None if names is None else list(names)


def width_of(markers: Any) -> int | None:
    if isinstance(markers, MarkerSource):
        return markers._width
    return len(markers) if isinstance(markers, dict) else int(markers.shape[1])


def row_indexes(markers: Any) -> list[Any]:
    """The pandas indexes that the markers' rows have."""
    if hasattr(markers, "to_dask_array"):
        return [markers.index.compute()]
    columns = markers.values() if isinstance(markers, dict) else [markers]
    return [index for column in columns if (index := row_index(column)) is not None]


def as_matrix(markers: Any, data: Any, subjects: int) -> Any:
    """Anything with rows and columns, checked to have a row for each subject."""
    if hasattr(markers, "to_dask_array"):
        array = markers.to_dask_array(lengths=True)
        return DaskMatrix(_checked(array, None, subjects), column_names(markers))
    if hasattr(markers, "__dask_graph__") and hasattr(markers, "rechunk"):
        if np.isnan(markers.shape).any():
            markers = markers.copy().compute_chunk_sizes()
        return DaskMatrix(_checked(markers, None, subjects), None)
    return _checked(markers, data, subjects)


def _checked(markers: Any, data: Any, subjects: int) -> Any:
    if isinstance(markers, list | tuple) and markers and isinstance(markers[0], str):
        if len(set(markers)) < len(markers):
            raise InputError("markers", show(markers), "must not name a column twice")
        markers = {name: named_column("markers", name, data) for name in markers}
    if isinstance(markers, dict):
        lengths = {len(as_array("markers", column)) for column in markers.values()} - {subjects}
        shape: tuple[Any, ...] = (lengths.pop() if lengths else subjects, len(markers))
    else:
        if not hasattr(markers, "shape"):
            markers = np.asarray(markers, dtype=object)
        shape = tuple(markers.shape)
    if len(shape) != 2 or shape[0] != subjects or not shape[1] > 0:
        hint = "; transpose it" if len(shape) == 2 and shape[1] == subjects else ""
        requirement = (
            f"must have a row for each of the {subjects} subjects and a column for each marker"
        )
        raise InputError("markers", f"shape {shape}", requirement + hint)
    return markers


def blocks(markers: Any) -> Iterator[Block]:
    if hasattr(markers, "tocsr"):
        yield Block(_sparse(markers), markers.shape[1])
    elif (names := column_names(markers)) is not None:
        yield from _frame_blocks(markers, names)
    elif _readable(markers):
        yield Block(_native(markers), markers.shape[1])
    else:
        width = max(PIECE // markers.shape[0], 1)
        for first in range(0, markers.shape[1], width):
            piece = _converted(markers[:, first : first + width], first)
            yield Block(piece, piece.shape[1])


def _readable(array: Any) -> bool:
    return (
        isinstance(array, np.ndarray)
        and not isinstance(array, np.ma.MaskedArray)
        and array.dtype.char in "?bBhHiIlLqQfd"
        and array.dtype.isnative
        and array.flags.aligned
        # NumPy takes any byte but 0 as True, where the core would take the byte as a dose.
        and (array.dtype.kind != "b" or bool(array.view(np.uint8).max(initial=0) <= 1))
    )


def _native(array: Array) -> Array:
    return array.view(np.uint8) if array.dtype.kind == "b" else array


def _converted(piece: Any, first: int) -> Array:
    piece = np.asanyarray(piece)
    if piece.dtype.kind not in "biuf":
        return np.array([_numbers(first + j, column) for j, column in enumerate(piece.T)]).T
    return _native(piece) if _readable(piece) else np.ma.filled(piece.astype(float), np.nan)


def _numbers(name: Any, column: Any) -> Array:
    """One marker, with NaN for whatever its container calls missing."""
    array = as_array("markers", column)
    if array.dtype.kind in "biuf":
        return array
    present = ~is_missing(array)
    values = np.full(len(array), np.nan)
    try:
        values[present] = as_numbers("markers", array[present])
    except InputError as error:
        raise InputError(
            "markers", f"{error.value} in marker {show(name)}", error.requirement
        ) from None
    return values


def _frame_blocks(frame: Any, names: list[Any]) -> Iterator[Block]:
    subjects = len(frame[names[0]]) if isinstance(frame, dict) else frame.shape[0]
    width = max(PIECE // subjects, 1)
    for first in range(0, len(names), width):
        some = names[first : first + width]
        if not hasattr(frame, "iloc"):
            values = np.array([_numbers(name, frame[name]) for name in some]).T
        else:
            piece = frame.iloc[:, first : first + width]
            if all(isinstance(t, np.dtype) and t.kind in "biuf" for t in set(piece.dtypes)):
                values = piece.to_numpy(None if piece.dtypes.nunique() == 1 else float)
            else:
                values = np.array([_numbers(name, column) for name, column in piece.items()]).T
        yield Block(_converted(values, first), len(some), some)


def _sparse(matrix: Any) -> dict[str, Any]:
    if matrix.format not in ("csc", "csr"):
        matrix = matrix.tocsc()
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    if matrix.dtype.kind not in "biuf":
        raise InputError("markers", f"values of type {matrix.dtype}", "must be real numbers")
    values = matrix.data if _readable(matrix.data) else matrix.data.astype(float)
    if min(len(values), len(matrix.indices)) < matrix.indptr[-1]:
        raise InputError("markers", "a sparse matrix", "must hold as many values as it indexes")
    return {
        "values": np.ascontiguousarray(_native(values)),
        "starts": np.ascontiguousarray(matrix.indptr),
        "indices": np.ascontiguousarray(matrix.indices),
        "by_marker": matrix.format == "csc",
        "subjects": matrix.shape[0],
        "markers": matrix.shape[1],
    }
