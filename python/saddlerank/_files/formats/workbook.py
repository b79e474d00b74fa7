"""Reads one sheet of an xlsx workbook."""

from __future__ import annotations

import dataclasses
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any

from ..._errors import SaddlerankError
from ..cells.notation import fold
from ..origin import Origin, quote, quote_all
from .grid import Format, Grid, Row, as_cell, in_blocks, is_blank
from .header import SAMPLE_COLUMNS, SAMPLE_ROWS, find_header, is_value
from .source import Source

_UNPACKED_BYTES = 1 << 29
_LAST_ROW = 1 << 20  # Excel's own limit.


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
        rows = (
            row for row in _rows(sheet, source, stated) if row.line >= (stated.header_line or 1)
        )
        sample = list(islice(rows, SAMPLE_ROWS))
    header, first_record = find_header(sample, stated.header_line, origin)
    # Cells cannot slip sideways in a sheet, so those beyond the last name are only notes.
    width = max((j + 1 for j, name in enumerate(header.cells) if name), default=1)
    fitted = (
        Row(line, cells[:width] + [""] * (width - len(cells)))
        for line, cells in chain(sample[first_record:], rows)
        if not is_blank(cells[:width])
    )
    cells = [cell for row in sample[first_record:] for cell in row.cells[:SAMPLE_COLUMNS]]
    origin = dataclasses.replace(origin, columns=header.cells[:width])
    return Grid(origin, in_blocks(fitted), stated.notation.in_file(None, cells))


def _check_archive(source: Source) -> None:
    with zipfile.ZipFile(source.stream) as archive:
        if not any(name.startswith("xl/") for name in archive.namelist()):
            raise source.origin.error("is a zip file but no xlsx; unpack it, or save it as xlsx")
        # zipfile never gives more bytes than a member declares.
        size = sum(member.file_size for member in archive.infolist())
    limits = dataclasses.replace(source.limits, size=_UNPACKED_BYTES)
    limits.check_size(source.origin, size, ", once unpacked,")


def _choose_sheet(sheets: list[Any], source: Source, stated: Format) -> Any:
    if (wanted := stated.sheet) is not None:
        matches = [sheet for sheet in sheets if fold(sheet.title) == fold(str(wanted))]
        matches += [sheet for number, sheet in enumerate(sheets, 1) if str(number) == str(wanted)]
        if not matches:
            listed = quote_all((sheet.title for sheet in sheets), 20)
            raise source.origin.error(f"has no sheet {quote(wanted)}; its sheets are {listed}")
        return matches[0]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(visible) == 1:
        return visible[0]

    def holds_records(sheet: Any) -> bool:
        rows = islice(_rows(sheet, source, stated), SAMPLE_ROWS)
        return sum(any(map(is_value, row.cells[:SAMPLE_COLUMNS])) for row in rows) > 1

    tables = list(filter(holds_records, visible)) or visible[:1]
    if len(tables) > 1:
        titles = [sheet.title for sheet in tables]
        raise source.origin.error(
            f"has data in the sheets {quote_all(titles, 20)}; choose one, as in "
            f"sheet={quote(titles[0])}"
        )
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
