"""Streams a numeric matrix whose first column names its rows, such as genes by samples."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..cells.cells import CellError
from ..cells.numbers import parse_numbers
from ..formats.grid import Block, Grid
from ..formats.opening import open_grid
from ..formats.source import MATRIX_LIMITS, Path
from ..origin import Origin, warn


class MatrixChunk(NamedTuple):
    """``values`` has a row for each of ``labels`` and ``lines``, and NaN where one is missing."""

    labels: list[str]
    lines: NDArray[np.int64]
    values: NDArray[np.float64]


class Matrix(NamedTuple):
    """``columns`` names the columns of the values; ``origin.columns`` names all of the file's."""

    origin: Origin
    columns: list[str]
    chunks: Iterator[MatrixChunk]


@contextmanager
def open_matrix(path: Path, *, chunk_cells: int = 1 << 22, **options: Any) -> Iterator[Matrix]:
    """The options are those of :func:`read`, but for ``where``. Labels are exact text."""
    with open_grid(path, MATRIX_LIMITS, **options) as grid:
        names = grid.origin.columns
        # cBioPortal gives each gene a symbol and a number.
        first = 2 if len(names) > 1 and names[1].casefold() == "entrez_gene_id" else 1
        last = max((j for j, name in enumerate(names) if name), default=0)
        if last < first:
            raise grid.origin.error("must have a column of names and then columns of numbers")
        chunks = _chunks(grid, first, last + 1, chunk_cells)
        yield Matrix(grid.origin, list(names[first : last + 1]), chunks)


def _chunks(grid: Grid, start: int, stop: int, chunk_cells: int) -> Iterator[MatrixChunk]:
    parts: list[MatrixChunk] = []
    size = 0
    for block in grid.blocks:
        parts.append(_parsed(grid, block, start, stop))
        if (size := size + parts[-1].values.size) >= chunk_cells:
            yield _joined(parts)
            parts, size = [], 0
    if parts:
        yield _joined(parts)
    for doubt in grid.doubts.values():
        warn(f"{grid.origin.name}: {doubt}")


def _parsed(grid: Grid, block: Block, start: int, stop: int) -> MatrixChunk:
    try:
        values = parse_numbers("\0".join(block.columns[start:stop]), grid.notation)
    except CellError as error:
        column, row = divmod(error.index, len(block.lines))
        raise grid.origin.error(error.problem, block.lines[row], start + column) from None
    labels = [cell.strip() for cell in block.columns[0].split("\0")]
    return MatrixChunk(labels, block.lines, values.reshape(stop - start, len(labels)).T)


def _joined(parts: list[MatrixChunk]) -> MatrixChunk:
    return MatrixChunk(
        [label for part in parts for label in part.labels],
        np.concatenate([part.lines for part in parts]),
        np.ascontiguousarray(np.concatenate([part.values for part in parts])),
    )
