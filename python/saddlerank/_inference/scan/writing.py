"""Writes a scan's table, whole or not at all."""

from __future__ import annotations

import csv
import gzip
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..._errors import InputError, printable, show
from .result import ScanResult

_ENDINGS = (".csv", ".tsv", ".txt", ".csv.gz", ".tsv.gz", ".txt.gz", ".xlsx")
_SHEET_ROWS = 2**20 - 1
# What a spreadsheet would run as a formula, or turn into a date, a number or a truth value.
_NOT_TEXT = re.compile(
    r"[\s=+\-@'#].*|[\d.,:/%eE +-]*\d[\d.,:/%eE +-]*|true|false|(\d+[ /-]?)?(jan|feb|mar|apr|may"
    r"|jun|jul|aug|sep|oct|nov|dec)(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?[ /-]?\d*",
    re.IGNORECASE | re.DOTALL,
)


def check_ending(path: Path) -> None:
    if not path.name.lower().endswith(_ENDINGS):
        raise InputError("output", show(str(path)), f"must end in one of {', '.join(_ENDINGS)}")


def write_table(result: ScanResult, path: Path, overwrite: bool, plain_names: bool) -> None:
    draft = path.with_name(f".{os.urandom(6).hex()}.{path.name[-100:]}")
    try:
        if path.suffix.lower() == ".xlsx":
            _write_workbook(result, draft)
        else:
            _write_text(result, draft, plain_names)
        if not overwrite and os.path.lexists(path):
            raise InputError(
                "output", show(str(path)), "appeared during the scan; add overwrite=True"
            )
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _rows(result: ScanResult) -> Iterator[list[Any]]:
    """The header, and then the markers in their own order, with None for NaN."""
    columns = result._columns()
    yield list(columns)
    for first in range(0, len(result), 10_000):
        parts = (column[first : first + 10_000].tolist() for column in columns.values())
        for row in zip(*parts, strict=True):
            yield [value if value == value else None for value in row]


def _write_text(result: ScanResult, path: Path, plain_names: bool) -> None:
    name = path.name.lower()
    opener: Any = gzip.open if name.endswith(".gz") else open
    # Excel takes a file for UTF-8 only if it has a byte-order mark, which other readers dislike.
    marked = not plain_names and not all(str(marker).isascii() for marker in result.marker)
    with opener(path, "xt", encoding="utf-8-sig" if marked else "utf-8", newline="") as file:
        separator = "," if name.removesuffix(".gz").endswith(".csv") else "\t"
        writer = csv.writer(file, delimiter=separator, lineterminator="\n")
        for marker, *rest in _rows(result):
            text = str(marker) if plain_names else printable(str(marker))
            protected = not plain_names and (len(text) > 200 or _NOT_TEXT.fullmatch(text))
            writer.writerow(["'" + text if protected else text, *rest])


def _write_workbook(result: ScanResult, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    if len(result) > _SHEET_ROWS:
        raise InputError("output", f"{len(result):,} markers", "do not fit a sheet; write .tsv")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("scan")
    for marker, *rest in _rows(result):
        name = WriteOnlyCell(sheet, printable(str(marker)))
        name.data_type = "s"  # Even if it starts with "=".
        sheet.append([name, *(str(v) if v in (math.inf, -math.inf) else v for v in rest)])
    book.save(path)
