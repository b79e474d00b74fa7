"""Reads lifespan tallies in the layout of OASIS: "% name", then rows of time, dead, censored."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterable, Iterator, Sequence

from ..cells.notation import Notation, tidy
from ..origin import Origin, quote
from .grid import Grid, Row, in_blocks, is_blank
from .header import is_remark, is_value

_NAMES = ("time", "dead", "censored", "group")
_TITLE = re.compile(r"%\s*(?P<name>.*?)\s*(?:\[\s*(?P<total>\d{1,9})\s*])?")


def _opens(row: Row) -> bool:
    return row.cells[0].lstrip().startswith("%")


def _is_heading(row: Row) -> bool:
    return len(row.cells) > 1 and re.search("dea[dt]|died", row.cells[1].lower()) is not None


def has_sections(rows: Sequence[Row]) -> bool:
    """A % may also open a comment, so it takes two sections of numbers, or a heading."""
    kept = [row for row in rows if not is_remark(row.cells[0]) and not _is_heading(row)]
    kinds = "".join("%" if _opens(r) else "1" if is_value(r.cells[0]) else "x" for r in kept)
    if not re.fullmatch("x*(?:%1*)+", kinds) or "1" not in kinds:
        return False
    narrow = all(is_blank(row.cells[3:]) for row in kept if not _opens(row))
    return narrow and (kinds.count("%1") > 1 or any(_is_heading(row) for row in rows))


def sections_grid(rows: Iterable[Row], origin: Origin, notation: Notation) -> Grid:
    origin = dataclasses.replace(origin, columns=_NAMES)
    doubts: dict[str, str] = {}
    implied = {"time": "time", "event": "dead", "censored": "censored"}
    blocks = in_blocks(_records(rows, origin, doubts))
    return Grid(origin, blocks, notation, doubts, implied_options=implied)


def _records(rows: Iterable[Row], origin: Origin, doubts: dict[str, str]) -> Iterator[Row]:
    title, left = None, 0
    for row in rows:
        if _opens(row):
            title = _TITLE.fullmatch(tidy(" ".join(row.cells)))
            left = int(title["total"] or 0) if title else 0
        elif title and not (is_remark(row.cells[0]) or _is_heading(row)):
            if not is_blank(row.cells[3:]):
                raise origin.error("must have only a time, the dead and the censored", row.line)
            cells = [*row.cells, "", ""][:3]
            yield Row(row.line, [*cells, title["name"]])
            if title["total"]:
                left -= sum(int(cell) for cell in cells[1:] if re.fullmatch(r" *\d{1,9} *", cell))
                doubts[title[0]] = (
                    f"The rows of {quote(title['name'])} do not add up to the {title['total']} "
                    "subjects in its title. Only those in the rows count."
                )
                if left == 0:
                    del doubts[title[0]]
