"""Reads one sheet of an xlsx workbook."""

from __future__ import annotations

import dataclasses
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate, chain, islice
from typing import IO, Any

from ..._errors import SaddlerankError
from ..._messages import advise
from ..cells.notation import fold
from ..origin import FileError, Origin, quote, quote_all
from .comments import Comments
from .grid import Format, Grid, Row, as_cell, in_blocks, is_blank
from .header import SAMPLE_COLUMNS, SAMPLE_ROWS, find_header, is_value
from .sections import has_sections, sections_grid
from .source import Source

_UNPACKED_BYTES = 1 << 29
_LAST_ROW = 1 << 20  # Excel's own limit.
_PIECE = 1 << 20
_ROW_TAG = re.compile(rb"<(?:\w+:)?row[\s/>]")
_MERGE_TAG = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)""")


@contextmanager
def library_errors(origin: Origin, kind: str) -> Iterator[None]:
    """The libraries fail on a damaged file with exceptions of every type."""
    try:
        yield
    except (SaddlerankError, MemoryError):
        raise
    except Exception as error:
        raise origin.error(f"cannot be read as {kind} ({quote(str(error))})") from error


def workbook_grid(source: Source, stated: Format) -> Grid:
    import openpyxl

    with library_errors(source.origin, "an xlsx workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They concern styles and features that hold no data.
        _check_archive(source)
        book = openpyxl.load_workbook(
            source.stream, read_only=True, data_only=True, keep_links=False
        )
        sheet = _choose_sheet(book.worksheets, source, stated)
        origin = Origin(f"{source.origin.name}, sheet {quote(sheet.title)}", "row", lettered=True)
        unmerged = _unmerged(_rows(sheet, source, stated), _merged_ranges(sheet))
        rows = (row for row in unmerged if row.line >= (stated.header_line or 1))
        sample = list(islice(rows, SAMPLE_ROWS))
    if stated.header_line is None and has_sections(sample):
        return sections_grid(chain(sample, rows), origin, stated.notation)
    header, first_record = find_header(sample, stated.header_line, origin)
    # Cells cannot slip sideways in a sheet, so those beyond the last name are only notes.
    width = max((j + 1 for j, name in enumerate(header.cells) if name), default=1)
    comments = Comments(sample[first_record:], stated.keep_comments, origin)
    fitted = (
        Row(line, cells[:width] + [""] * (width - len(cells)))
        for line, cells in chain(sample[first_record:], rows)
        if not (is_blank(cells[:width]) or comments.skips(Row(line, cells)))
    )
    cells = [cell for row in sample[first_record:] for cell in row.cells[:SAMPLE_COLUMNS]]
    origin = dataclasses.replace(origin, columns=header.cells[:width])
    return Grid(origin, in_blocks(fitted), stated.notation.in_file(None, cells), comments.doubts)


def _check_archive(source: Source) -> None:
    with zipfile.ZipFile(source.stream) as archive:
        if not any(name.startswith("xl/") for name in archive.namelist()):
            raise source.origin.error("is a zip file but no xlsx; unpack it, or save it as xlsx")
        # zipfile never gives more bytes than a member declares.
        size = sum(member.file_size for member in archive.infolist())
        limits = dataclasses.replace(source.limits, size=_UNPACKED_BYTES, lines=_LAST_ROW)
        limits.check_size(source.origin, size, ", once unpacked,")
        # Counting tags is a hundred times as fast as parsing them.
        for member in archive.infolist():
            if member.filename.startswith("xl/worksheets/") and member.file_size > _LAST_ROW:
                with archive.open(member) as xml:
                    for rows in accumulate(len(_ROW_TAG.findall(piece)) for piece in _tags(xml)):
                        limits.check_shape(Origin(source.origin.name, "row"), rows)


def _tags(xml: IO[bytes]) -> Iterator[bytes]:
    """Pieces of XML that no tag runs across."""
    rest = b""
    while piece := xml.read(_PIECE):
        whole, end, later = (rest + piece).rpartition(b">")
        rest = later[-_PIECE:]
        yield whole + end


def _merged_ranges(sheet: Any) -> list[tuple[int, int, int]]:
    """The first row, the last row and the column, from 0, of each that spans several rows."""
    from openpyxl.utils import range_boundaries

    with sheet._get_source() as xml:  # A sheet that is streamed does not list them.
        found = [ref.decode() for piece in _tags(xml) for ref in _MERGE_TAG.findall(piece)]
    spans = map(range_boundaries, found)
    return [(top, bottom, left - 1) for left, top, _, bottom in spans if bottom > top]


def _unmerged(rows: Iterator[Row], ranges: list[tuple[int, int, int]]) -> Iterator[Row]:
    """A merged cell is stored in its first row, and belongs to all of its rows."""
    starting = defaultdict(list)
    for top, bottom, column in ranges:
        starting[top].append((bottom, column))
    running: dict[int, tuple[int, str]] = {}
    for line, cells in rows:
        for column, (bottom, value) in running.items():
            if line <= bottom:
                cells.extend([""] * (column + 1 - len(cells)))
                cells[column] = value
        for bottom, column in starting.get(line, ()):
            running[column] = bottom, cells[column] if column < len(cells) else ""
        yield Row(line, cells)


def named_sheet(titles: list[str], wanted: str | int, origin: Origin) -> int:
    """The position of the sheet with this title, or else with this number from 1."""
    matches = [j for j, title in enumerate(titles) if fold(title) == fold(str(wanted))]
    matches += [j for j in range(len(titles)) if str(j + 1) == str(wanted)]
    if not matches:
        raise origin.error(f"has no sheet {quote(wanted)}; its sheets are {quote_all(titles, 20)}")
    return matches[0]


def several_sheets(titles: list[str], origin: Origin) -> FileError:
    listed = quote_all(titles, 20)
    advice = advise("; choose one, as in ", sheet=titles[0])
    return origin.error(f"has data in the sheets {listed}" + advice)


def _choose_sheet(sheets: list[Any], source: Source, stated: Format) -> Any:
    if stated.sheet is not None:
        return sheets[named_sheet([sheet.title for sheet in sheets], stated.sheet, source.origin)]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(visible) == 1:
        return visible[0]

    def holds_records(sheet: Any) -> bool:
        rows = islice(_rows(sheet, source, stated), SAMPLE_ROWS)
        return sum(any(map(is_value, row.cells[:SAMPLE_COLUMNS])) for row in rows) > 1

    tables = list(filter(holds_records, visible)) or visible[:1]
    if len(tables) > 1:
        raise several_sheets([sheet.title for sheet in tables], source.origin)
    return tables[0]


def _rows(sheet: Any, source: Source, stated: Format) -> Iterator[Row]:
    limits, seen = dataclasses.replace(source.limits, lines=_LAST_ROW), 0
    with library_errors(source.origin, "an xlsx workbook"):
        sheet.reset_dimensions()  # Some programs declare too few rows.
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            if (seen := seen + len(values)) > limits.cells or number > _LAST_ROW:
                limits.check_shape(Origin(source.origin.name, "row"), number, seen // number + 1)
            if not values:
                continue
            cells = ["" if v is None else as_cell(v, stated.notation.decimal) for v in values]
            if not is_blank(cells):
                yield Row(number, cells)
