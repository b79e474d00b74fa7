"""Reads one data table of a GraphPad Prism file in its XML format, pzfx."""

from __future__ import annotations

import dataclasses
from itertools import zip_longest
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ..cells.notation import tidy
from ..origin import Origin, quote
from .grid import Format, Grid, Row, in_blocks, is_blank
from .source import Source
from .workbook import library_errors, named_sheet, several_sheets

# The whole tree is held in memory, at some twenty times the size of its text.
_LARGEST_BYTES = 1 << 26
_EXCLUDED = "\0"


class _WithoutEntities(ElementTree.TreeBuilder):
    def doctype(self, *_: Any) -> None:
        raise ValueError("it declares a document type")


def prism_grid(source: Source, stated: Format) -> Grid:
    table = _chosen_table(source, stated)
    origin = Origin(f"{source.origin.name}, sheet {quote(_title(table))}", "row")
    times = [cells for x in table.findall("{*}XColumn")[:1] for cells in _subcolumns(x)]
    names = [_title(table.find("{*}XColumn")) or "time"] if len(times) == 1 else ["start", "end"]
    names, times = names[: len(times)], times[:2]
    groups: list[tuple[str, list[str]]] = []
    for number, column in enumerate(table.findall("{*}YColumn"), 1):
        filled = [cells for cells in _subcolumns(column) if not is_blank(cells)]
        if len(filled) > 1:
            raise origin.error("has replicates side by side, which survival data do not")
        groups += [(_title(column) or f"Data set {number}", cells) for cells in filled]
    origin = dataclasses.replace(origin, columns=[*names, *(name for name, _ in groups)])
    source.limits.check_shape(
        origin, max(map(len, times + [c for _, c in groups]), default=0), len(origin.columns)
    )

    survival = table.get("TableType") == "Survival"
    rows, left_out = [], 0
    for line, row in enumerate(zip_longest(*times, *(c for _, c in groups), fillvalue=""), 1):
        cells = [cell.replace(_EXCLUDED, "") for cell in row]
        left_out += _EXCLUDED in row or (is_blank(cells[len(times) :]) and not is_blank(cells))
        if _EXCLUDED not in row[: len(times)] and not is_blank(cells[len(times) :]):
            rows.append(Row(line, cells))
    doubts = {"excluded": _left_out(left_out)} if left_out else {}
    implied = None
    if survival and times and groups:
        when = {"time": names[0]} if len(times) == 1 else {"start": "start", "end": "end"}
        titles = [name for name, _ in groups]
        implied = when | ({"group_columns": titles} if len(titles) > 1 else {"event": titles[0]})
    notation = stated.notation.in_file(None, (cell for row in rows for cell in row.cells))
    return Grid(origin, in_blocks(rows), notation, doubts, implied_options=implied)


def _left_out(rows: int) -> str:
    return f"As in Prism, excluded or incomplete values were left out, in {rows:,} of the rows."


def _chosen_table(source: Source, stated: Format) -> Element:
    limits = dataclasses.replace(source.limits, size=_LARGEST_BYTES)
    limits.check_size(source.origin, source.size())
    with library_errors(source.origin, "XML"):
        parser = ElementTree.XMLParser(target=_WithoutEntities())
        for piece in source.pieces():
            parser.feed(piece)
        root = parser.close()
    prism = next((e for e in root.iter() if e.tag.endswith("GraphPadPrismFile")), None)
    if prism is None:
        raise source.origin.error("is XML, but not Prism's; export the table as CSV or xlsx")
    tables = [e for e in prism if e.tag.rpartition("}")[2] in ("Table", "HugeTable")]
    if stated.sheet is not None:
        return tables[named_sheet(list(map(_title, tables)), stated.sheet, source.origin)]
    filled = [table for table in tables if any(map(_text, table.iterfind(".//{*}d")))]
    likely = [table for table in filled if table.get("TableType") == "Survival"] or filled
    if not likely:
        raise source.origin.error("is empty")
    if len(likely) > 1:
        raise several_sheets(list(map(_title, likely)), source.origin)
    return likely[0]


def _text(element: Element | None) -> str:
    return "" if element is None else tidy("".join(element.itertext()))


def _title(element: Element | None) -> str:
    return "" if element is None else _text(element.find("{*}Title"))


def _subcolumns(column: Element) -> list[list[str]]:
    return [
        [_EXCLUDED if d.get("Excluded", "0") != "0" else _text(d) for d in part.findall("{*}d")]
        for part in column.findall("{*}Subcolumn")
    ]
