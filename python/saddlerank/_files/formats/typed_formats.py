"""Reads Parquet, SAS, SPSS and Stata files, with the libraries of the ``formats`` extra."""

from __future__ import annotations

import importlib
from collections.abc import Iterator, Sequence
from inspect import signature
from typing import Any

import numpy as np

from ..._messages import advise
from ..cells.notation import tidy
from ..origin import Origin, quote
from .grid import BLOCK_CELLS, Block, Format, Grid, as_cell, shortest
from .source import Source
from .statistical import check_stated_rows, in_own_type, spss_weight, transport_rows
from .workbook import library_errors

_READERS = {
    "SAS": "read_sas7bdat",
    "SAS transport": "read_xport",
    "SPSS": "read_sav",
    "Stata": "read_dta",
}


def _library(name: str, kind: str, origin: Origin) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise origin.error(
            f'is a {kind} file: run pip install ".[formats]" in the saddlerank source folder'
        ) from None


def _block(first_row: int, columns: Sequence[Sequence[Any]], stated: Format) -> Block:
    decimal = stated.notation.decimal
    cells = ["\0".join([as_cell(value, decimal) for value in column]) for column in columns]
    return Block(np.arange(len(columns[0]), dtype=np.int64) + first_row + 1, cells)


def _python_values(column: Any) -> list[Any]:
    values: list[Any] = column.to_pylist()
    return list(map(shortest, values)) if str(column.type) == "float" else values


def parquet_grid(source: Source, stated: Format) -> Grid:
    parquet = _library("pyarrow.parquet", "Parquet", source.origin)
    with library_errors(source.origin, "Parquet"):
        # Versions of pyarrow before 15 cannot check the pages that carry a checksum.
        verify = {"page_checksum_verification"} & {*signature(parquet.ParquetFile).parameters}
        file = parquet.ParquetFile(source.stream, **dict.fromkeys(verify, True))
        names, layout = [tidy(name) for name in file.schema_arrow.names], file.metadata
        size = sum(layout.row_group(i).total_byte_size for i in range(layout.num_row_groups))
    origin = Origin(source.origin.name, "row", columns=names)
    source.limits.check_shape(origin, layout.num_rows, len(names))
    source.limits.check_size(origin, size, ", once unpacked,")

    def blocks() -> Iterator[Block]:
        done = 0
        with library_errors(origin, "Parquet"):
            # Batches are short because one stored string can stand for any number of cells.
            for batch in file.iter_batches(min(BLOCK_CELLS // len(names) + 1, 128)):
                yield _block(done, list(map(_python_values, batch.columns)), stated)
                done += batch.num_rows
        if done != layout.num_rows:
            raise origin.error(f"is damaged: it has {done:,} rows, and states {layout.num_rows:,}")

    return Grid(origin, blocks(), stated.notation)


def statistical_grid(source: Source, stated: Format, kind: str) -> Grid:
    """The library turns special and user-defined missing values into plain ones."""
    read = getattr(_library("pyreadstat", kind, source.origin), _READERS[kind])
    origin = Origin(source.origin.name, "row")

    def load(**options: Any) -> Any:
        source.stream.seek(0)
        with library_errors(origin, f"a {kind} file"):
            return read(source.stream, output_format="dict", encoding=stated.encoding, **options)

    layout = load(metadataonly=True)[1]
    names, rows = layout.column_names, layout.number_rows
    if None in names:
        raise origin.error(f"is a damaged {kind} file: a variable has no name")
    if kind == "SAS transport":
        rows = transport_rows(source, sum(layout.variable_storage_width.values()))
    elif rows is None or rows < 0:
        first = load(usecols=names[:1], row_limit=source.limits.lines + 1)[0]
        rows = max(map(len, first.values()), default=0)
    source.limits.check_shape(origin, rows, len(names))
    check_stated_rows(source, kind, rows, len(names))
    # The library knows only some formats of dates, and cuts durations to the time of day.
    data, layout = load(disable_datetime_conversion=True)
    with library_errors(origin, f"a {kind} file"):
        columns = [
            in_own_type(
                data[name],
                kind,
                layout.readstat_variable_types[name],
                layout.original_variable_types.get(name) or "",
            )
            for name in names
        ]
        weight = spss_weight(source, layout.readstat_variable_types) if kind == "SPSS" else None
    doubts: dict[str, str] = {}
    if weight is not None:
        doubts["counts"] = (
            f"SPSS weights this file's rows by {quote(weight)}. Here they are not weighted"
            + advise(" unless you add ", counts=weight)
            + "."
        )
    decimal = stated.notation.decimal
    value_labels = {
        j: {as_cell(code, decimal): str(label) for code, label in labels.items()}
        for j, name in enumerate(layout.column_names)
        if (labels := layout.variable_value_labels.get(name))
    }
    step = BLOCK_CELLS // max(len(columns), 1) + 1
    blocks = (
        _block(start, [column[start : start + step] for column in columns], stated)
        for start in range(0, len(columns[0]) if columns else 0, step)
    )
    origin = Origin(origin.name, "row", columns=[tidy(name) for name in layout.column_names])
    return Grid(origin, blocks, stated.notation, doubts, value_labels=value_labels)
