"""Streams a numeric matrix whose first column names its rows, such as genes by samples."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from ... import _progress
from ..._inference.scan.source import Block
from ..._inputs.columns import Array
from ..._messages import advise, either
from ..cells.cells import CellError
from ..cells.numbers import parse_numbers
from ..formats import grid as grids
from ..formats.grid import Grid
from ..formats.opening import open_grid
from ..formats.source import MATRIX_LIMITS
from ..origin import quote_all, warn
from ..survival.selection import SUMMARY
from .reader import BLOCK_BYTES, Reader, shared_text

# Headers, in lower case and without punctuation, of columns that describe a marker.
_CHROMOSOME = re.compile(r"chr|chrom|chromosome")
_POSITION = re.compile(r"pos|position|bp|start|startposition|chromstart")
_NUMBER = re.compile(r"entrez(gene)?(id)?|(gene|locus)id")
_ANNOTATION = re.compile(
    f"{_CHROMOSOME.pattern}|{_POSITION.pattern}|{_NUMBER.pattern}|end|endposition|chromend|strand"
    "|length|cm|cytoband|description|name|ref|alt|a1|a2|counted|snp|rsid|(hugo|gene)?symbol"
    "|gene(name|type)?|ensembl(gene)?(id)?"
)
# The tallies of reads that HTSeq and STAR list among the genes.
_TALLY = re.compile(
    r"(__|n_)(no_?feature|ambiguous|too_low_aqual|not_aligned|alignment_not_unique|unmapped"
    "|multimapping)"
)
# What plink --recode A writes before the genotypes.
_PEDIGREE = ["fid", "iid", "pat", "mat", "sex", "phenotype"]
# Not "sample", which Xena writes above its genes.
_ABOVE_SAMPLES = (
    "fid",
    "iid",
    "sampleid",
    "patient",
    "patientid",
    "subject",
    "subjectid",
    "usubjid",
)


@dataclass(frozen=True, kw_only=True)
class _MarkersInRows(Reader):
    columns: Sequence[int]  # Those of the samples.
    options: dict[str, Any]

    def blocks(self) -> Iterator[Block]:
        with open_grid(self.paths[0], MATRIX_LIMITS, **self.options) as grid:
            parts: list[Block] = []
            summaries: list[str] = []
            size, warned = 0, False
            for rows in grid.blocks:
                _progress.report(None)
                parts.append(self._block(grid, rows))
                warned = warned or _warn_of_encoding(grid, parts[-1].names or ())
                summaries += filter(_is_summary, parts[-1].names or ())
                if (size := size + parts[-1].native.nbytes) >= BLOCK_BYTES:
                    yield _joined(parts)
                    parts, size = [], 0
            if parts:
                yield _joined(parts)
            _warn_of_summaries(grid, summaries)
            warn_of_doubts(grid)

    def _block(self, grid: Grid, rows: grids.Block) -> Block:
        names = _cells(rows, 0)
        numbers = self._annotation(grid, rows, _NUMBER) or [""] * len(names)
        for i, name in enumerate(names):
            if name in ("", "NA"):
                names[i] = numbers[i] or name or f"{grid.origin.unit} {rows.lines[i]}"
        details = {}
        chromosome = self._annotation(grid, rows, _CHROMOSOME)
        if chromosome and (position := self._annotation(grid, rows, _POSITION)):
            places = [int(p) if p.isdecimal() and len(p) < 19 else 0 for p in position]
            details = {
                "chromosome": shared_text(chromosome),
                "position": np.array(places, np.int64),
            }
        return Block(_numbers(grid, rows, self.columns), len(names), names, details)

    def _annotation(self, grid: Grid, rows: grids.Block, kind: re.Pattern[str]) -> list[str]:
        for j in range(1, self.columns[0]):
            if kind.fullmatch(_plain(grid.origin.columns[j])):
                return _cells(rows, j)
        return []


@dataclass(frozen=True, kw_only=True)
class _MarkersInColumns(Reader):
    block: Block

    def blocks(self) -> Iterator[Block]:
        yield self.block


def open_matrix(
    grid: Grid,
    path: str,
    options: dict[str, Any],
    markers_in: str | None,
    names_subjects: Callable[[Sequence[str]], bool] | None,
) -> Reader:
    """``names_subjects`` tells whether any of some names is a subject's, if those are known."""
    header = [name.strip() for name in grid.origin.columns]
    while header and not header[-1]:
        header.pop()
    if len(header) < 2:
        raise grid.origin.error("must have a column of names and then columns of numbers")
    if (first := next(grid.blocks, None)) is None:
        raise grid.origin.error("has a header, but no rows")
    _warn_of_encoding(grid, header)
    if markers_in is None and names_subjects is not None:
        markers_in = "rows" if names_subjects(header[1:]) else "columns"
        if markers_in == "rows" and names_subjects(_cells(first, 0)):
            raise grid.origin.error(
                "has sample names both in its header and in its first column"
                + either("; add ", [{"markers_in": "rows"}, {"markers_in": "columns"}])
            )
        if markers_in == "columns" and _describes_markers(header[1]):
            markers_in = "rows"
    if markers_in == "columns" or (markers_in is None and _plain(header[0]) in _ABOVE_SAMPLES):
        return _spooled(grid, path, header, chain([first], grid.blocks))
    start = _first_sample(grid, header, first, names_subjects)
    columns = [
        j
        for j in range(start, len(header))
        if not _describes_markers(header[j]) or not _is_text(grid, first, j)
    ]
    return _MarkersInRows(
        origin=grid.origin,
        format="matrix",
        samples=[header[j] for j in columns],
        paths=(path,),
        columns=columns,
        options=options,
    )


def _describes_markers(name: str) -> bool:
    # A1 and A2 may as well be samples, or markers.
    return bool(_ANNOTATION.fullmatch(_plain(name))) and _plain(name) not in ("a1", "a2")


def _first_sample(
    grid: Grid,
    header: list[str],
    rows: grids.Block,
    names_subjects: Callable[[Sequence[str]], bool] | None,
) -> int:
    """Annotation comes first, and is known by its header or by holding text."""
    unknown = []
    for j in range(1, len(header)):
        if names_subjects is not None and names_subjects(header[j : j + 1]):
            break
        if not _describes_markers(header[j]):
            if not _is_text(grid, rows, j):
                break
            unknown += [j] * (not _ANNOTATION.fullmatch(_plain(header[j])))
    else:
        _numbers(grid, rows, unknown)  # If those are the samples, this names the first bad cell.
        raise grid.origin.error("has columns that describe markers, but none of samples")
    if unknown:
        names = quote_all(header[k] for k in unknown)
        warn(
            "file-layout",
            f"{grid.origin.name}: columns of text are taken for annotation, not samples: {names}.",
        )
    return j


def _is_text(grid: Grid, rows: grids.Block, column: int) -> bool:
    """Most of its first cells are, so that one slip does not make a sample pass for annotation."""
    cells = [cell for cell in _cells(rows, column)[:50] if not grid.notation.is_missing(cell, True)]
    words = 0
    for cell in cells:
        try:
            parse_numbers(cell, grid.notation)
        except CellError:
            words += 1
    return 2 * words > len(cells)


def _spooled(grid: Grid, path: str, header: list[str], blocks: Iterable[grids.Block]) -> Reader:
    """No marker is whole until the last sample has been read, so the values wait on disk."""
    pedigree = [_plain(name) for name in header[: len(_PEDIGREE)]] == _PEDIGREE
    columns = range(len(_PEDIGREE) if pedigree else 1, len(header))
    if not columns:
        raise grid.origin.error("has no markers")
    samples: list[str] = []
    with tempfile.TemporaryFile() as spool:
        for rows in blocks:
            _progress.report(None)
            spool.write(np.ascontiguousarray(_numbers(grid, rows, columns)).data)
            samples += _cells(rows, int(pedigree))
        spool.flush()
        values = np.memmap(spool, np.float64, "r", shape=(len(samples), len(columns)))
    _warn_of_encoding(grid, samples)
    warn_of_doubts(grid)
    names = [header[j] or f"column {j + 1}" for j in columns]
    _warn_of_summaries(grid, list(filter(_is_summary, names)))
    return _MarkersInColumns(
        origin=grid.origin,
        format="matrix",
        samples=samples,
        paths=(path,),
        width=len(names),
        block=Block(values, len(names), names),
    )


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _cells(rows: grids.Block, column: int) -> list[str]:
    return [cell.strip() for cell in rows.columns[column].split("\0")]


def _numbers(grid: Grid, rows: grids.Block, columns: Sequence[int]) -> Array:
    """The file's rows by the given columns."""
    if not columns:
        return np.empty((len(rows.lines), 0))
    try:
        values = parse_numbers("\0".join([rows.columns[j] for j in columns]), grid.notation)
    except CellError as error:
        column, row = divmod(error.index, len(rows.lines))
        raise grid.origin.error(error.problem, rows.lines[row], columns[column]) from None
    return values.reshape(len(columns), -1).T


def _joined(parts: list[Block]) -> Block:
    """From parts that have a row for each marker."""
    names = [name for part in parts for name in part.names or ()]
    details = [part.details or {} for part in parts]
    return Block(
        np.concatenate([part.native for part in parts]).T,
        len(names),
        names,
        {key: np.concatenate([each[key] for each in details]) for key in details[0]},
    )


def _warn_of_encoding(grid: Grid, names: Sequence[Any]) -> bool:
    odd = [name for name in names if not name.isascii()] if grid.guessed_encoding else []
    if odd:
        warn(
            "guessed-encoding",
            f"{grid.origin.name} is not UTF-8, and was read as {grid.guessed_encoding}, which "
            f"gives the name {quote_all(odd[:1])}."
            + advise(" If that is wrong, state its ", ".", encoding=...),
        )
    return bool(odd)


def _is_summary(name: str) -> bool:
    return bool(SUMMARY.fullmatch(folded := name.casefold()) or _TALLY.fullmatch(folded))


def _warn_of_summaries(grid: Grid, names: Sequence[str]) -> None:
    if names:
        warn(
            "file-layout",
            f"{grid.origin.name}: these look like summaries, but are read as markers and count in "
            f"the adjusted p-values: {quote_all(names, 5)}. If they are not markers, delete them.",
        )


def warn_of_doubts(grid: Grid) -> None:
    for doubt in grid.doubts.values():
        warn("file-layout", f"{grid.origin.name}: " + doubt)
