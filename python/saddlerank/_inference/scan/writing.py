"""Writes a scan's table, whole or not at all."""

from __future__ import annotations

import csv
import gzip
import io
import math
import re
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..._errors import InputError, printable, show
from ..._reports.saving import drafted
from .result import ScanResult

_ENDINGS = (".csv", ".tsv", ".txt", ".csv.gz", ".tsv.gz", ".txt.gz", ".xlsx")
_SHEET_ROWS = 2**20 - 1
# The columns that hold a file's own text.
_NAMES = ("marker", "chromosome", "allele", "other_allele")
# What a spreadsheet would run as a formula, or turn into a date, a number or a truth value.
_NOT_TEXT = re.compile(
    r"[\s=+\-@'#].*|[\d.,:/%eE +-]*\d[\d.,:/%eE +-]*|true|false|(\d+[ /-]?)?(jan|feb|mar|apr|may"
    r"|jun|jul|aug|sep|oct|nov|dec)(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?[ /-]?\d*",
    re.IGNORECASE | re.DOTALL,
)
_HARMLESS = re.compile(r"[1-9]\d{0,2}|[0.*-]|[ACGTN]+")


def check_ending(path: Path) -> None:
    if not path.name.lower().endswith(_ENDINGS):
        raise InputError("output", show(str(path)), f"must end in one of {', '.join(_ENDINGS)}")


def write_table(result: ScanResult, path: Path, overwrite: bool, plain_names: bool) -> None:
    with drafted("output", path, overwrite) as draft:
        if path.suffix.lower() == ".xlsx":
            _write_workbook(result, draft)
        else:
            _write_text(result, draft, path.name, plain_names)


def _rows(result: ScanResult) -> Iterator[list[Any]]:
    """The header, and then the markers in their own order, with None for NaN."""
    columns = result._columns()
    yield list(columns)
    for first in range(0, len(result), 10_000):
        parts = (column[first : first + 10_000].tolist() for column in columns.values())
        for row in zip(*parts, strict=True):
            yield [value if value == value else None for value in row]


def _name_places(result: ScanResult) -> list[int]:
    return [place for place, name in enumerate(result._columns()) if name in _NAMES]


def _as_text(name: str, place: int) -> str:
    """A chromosome such as 7 loses nothing by becoming a number, nor an allele such as "-"."""
    text = printable(name)
    if place > 0 and _HARMLESS.fullmatch(text):
        return text
    return "'" + text if len(text) > 200 or _NOT_TEXT.fullmatch(text) else text


def _write_text(result: ScanResult, draft: Path, name: str, plain_names: bool) -> None:
    places = _name_places(result)
    # Excel takes a file for UTF-8 only if it has a byte-order mark, which other readers dislike.
    marked = not plain_names and not all(str(marker).isascii() for marker in result.marker)
    with ExitStack() as stack:
        stream: Any = stack.enter_context(draft.open("xb"))
        if name.lower().endswith(".gz"):
            stream = stack.enter_context(gzip.GzipFile(name[:-3], "wb", 6, stream, mtime=0))
        encoding = "utf-8-sig" if marked else "utf-8"
        file = stack.enter_context(io.TextIOWrapper(stream, encoding, newline=""))
        separator = "," if name.lower().removesuffix(".gz").endswith(".csv") else "\t"
        writer = csv.writer(file, delimiter=separator, lineterminator="\n")
        for row in _rows(result):
            for place in places:
                row[place] = str(row[place]) if plain_names else _as_text(str(row[place]), place)
            writer.writerow(row)


def _write_workbook(result: ScanResult, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    if len(result) > _SHEET_ROWS:
        raise InputError("output", f"{len(result):,} markers", "do not fit a sheet; write .tsv")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("scan")
    places = _name_places(result)
    for row in _rows(result):
        cells = [str(value) if value in (math.inf, -math.inf) else value for value in row]
        for place in places:
            cells[place] = cell = WriteOnlyCell(sheet, printable(str(row[place])))
            cell.data_type = "s"  # Even if it starts with "=".
        sheet.append(cells)
    book.save(path)
