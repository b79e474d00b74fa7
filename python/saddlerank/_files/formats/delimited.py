"""Reads text with commas, semicolons, tabs, bars or spaces between its cells."""

from __future__ import annotations

import csv
import dataclasses
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from ..._errors import InputError, show
from ..._messages import either
from ..origin import Origin
from .comments import Comments
from .decoding import choose_encoding, count_lines, text_chunks
from .grid import Block, Format, Grid, Row, in_blocks, is_blank
from .header import SAMPLE_COLUMNS, SAMPLE_ROWS, find_header, is_remark, is_value
from .regular import split_regular
from .sections import has_sections, sections_grid
from .source import Limits, Source

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_SAMPLE_CHARACTERS = 1 << 22


def delimited_grid(source: Source, stated: Format) -> Grid:
    encoding, guessed = choose_encoding(source, stated.encoding)
    n_lines = count_lines(source)
    chunks = text_chunks(source, encoding)
    first_line, lines = _first_lines(chunks, stated.header_line or 1)
    separator = _stated_separator(stated.separator)
    if lines and (hint := re.fullmatch(r'"?sep=([,;|\t])"?[,;\s]*', lines[0], re.IGNORECASE)):
        separator, lines[0] = separator or hint[1], ""
    separator = separator or _likeliest_separator(lines)
    source.limits.check_shape(
        source.origin, 1, max(lines, key=len, default="").count(separator) + 1
    )

    rows = _sample_rows(lines, first_line, separator)
    if stated.header_line is None and has_sections(rows):
        later = (line for chunk in chunks for line in chunk.split("\n")[:-1])
        notation = stated.notation.in_file(separator, (c for row in rows for c in row.cells))
        every = _lenient_rows(chain(lines, later), first_line, separator)
        grid = sections_grid(every, source.origin, notation)
        return dataclasses.replace(grid, guessed_encoding=encoding if guessed else None)
    header, first_record = find_header(rows, stated.header_line, source.origin)
    records = rows[first_record:]
    quoted = bool(records) and lines[records[0].line - first_line].startswith('"')
    names = _widened(
        header.cells,
        [r for r in records if not is_remark(r.cells[0])] or records,
        separator,
        quoted,
    )
    source.limits.check_shape(source.origin, n_lines, len(names))
    origin = dataclasses.replace(source.origin, columns=names)

    # The sample was split leniently, so its records are read again.
    start = records[0].line if records else first_line + len(lines)
    body = "".join(line + "\n" for line in lines[start - first_line :])
    comments = Comments(records, stated.keep_comments, origin)
    rest = chain([body] if body else [], chunks)
    splitter = _Splitter(rest, start, separator, origin, source.limits, comments)
    if names[: len(header.cells)] != header.cells:
        splitter.doubts["row names"] = (
            "The header is one cell short, so the first column was taken for R's row names."
        )
    sample = [cell for row in records for cell in row.cells[:SAMPLE_COLUMNS]]
    notation = stated.notation.in_file(separator, sample)
    return Grid(origin, splitter.blocks(), notation, splitter.doubts, encoding if guessed else None)


def _first_lines(chunks: Iterator[str], wanted: int) -> tuple[int, list[str]]:
    """The lines from number ``wanted`` on, to the end of a chunk, and the number of the first."""
    lines: list[str] = []
    number, filled, size = 1, 0, 0
    for chunk in chunks:
        new = chunk.split("\n")[:-1]
        if not lines:
            skipped = len(new) if chunk.isspace() and number >= wanted else wanted - number
            skipped = min(max(skipped, 0), len(new))
            new, number = new[skipped:], number + skipped
        lines += new
        filled += len(new) - new.count("")
        size += len(chunk) if new else 0
        if filled >= SAMPLE_ROWS or (size > _SAMPLE_CHARACTERS and len(lines) > 5):
            break
    return number, lines


def _stated_separator(name: str | None) -> str | None:
    if name is None:
        return None
    separator = _SEPARATOR_NAMES.get(name, name) if isinstance(name, str) else ""
    if not re.fullmatch(r"[\t !#-*,/:-@\\^|~]", separator):
        requirement = "must be one mark such as ';', or 'tab' or 'space'"
        raise InputError("separator", show(name), requirement)
    return separator


def _widths(lines: Iterable[str], separator: str) -> Iterator[int]:
    return (line.count(separator) + 1 for line in lines if line)


def _reader(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    ended = (line + "\n" for line in lines)
    return csv.reader(ended, delimiter=separator, skipinitialspace=True, strict=strict)


def _sample_rows(lines: list[str], first_line: int, separator: str) -> list[Row]:
    return list(islice(_lenient_rows(lines, first_line, separator), SAMPLE_ROWS))


def _lenient_rows(lines: Iterable[str], first_line: int, separator: str) -> Iterator[Row]:
    numbered = enumerate(lines, first_line)
    for number, line in numbered:
        if not line:
            continue
        # A comment's quotes need not be paired, so it never runs on to the next line.
        following = () if is_remark(line) else (later for _, later in numbered)
        try:
            cells = next(_reader(chain([line], following), separator))
        except csv.Error:
            cells = line.split(separator)
        if not is_blank(cells):
            yield Row(number, cells)


def _likeliest_separator(lines: list[str]) -> str:
    """The mark that splits most lines, gives a row of names, and sets the most numbers free."""
    filled = [line[:2000] for line in islice(filter(str.strip, lines), 5 * SAMPLE_ROWS)]

    def merit(separator: str) -> tuple[bool, bool, int]:
        rows = [row.cells for row in _sample_rows(filled, 1, separator)]
        rows = [row for row in rows if not is_remark(row[0])] or rows
        later = rows[len(rows) // 2 :]
        return (
            2 * sum(len(row) > 1 for row in later) >= max(len(later), 1),
            any(len(row) > 1 and not any(map(is_value, row)) for row in rows),
            sum(is_value(cell) for row in later for cell in row[:SAMPLE_COLUMNS]),
        )

    # A tie goes to the earlier, as a comma may be a decimal mark.
    merits = {separator: merit(separator) for separator in "\t;|,"}
    best = max(merits, key=merits.__getitem__)
    if merits[best][:2] == (True, True):
        return best
    if merit(" ")[:2] == (True, True) and not merits[best][0]:
        return " "
    return best if merits[best][0] else next((s for s in "\t;|," if s in "".join(filled[:1])), "\t")


def _widened(names: list[str], records: list[Row], separator: str, quoted: bool) -> list[str]:
    """Adds nameless columns for a separator that ends every record, or for R's row names."""
    widths = Counter(len(row.cells) for row in records)
    extra = widths.most_common(1)[0][0] - len(names) if widths else 0
    if extra <= 0:
        return names
    if all(is_blank(row.cells[len(names) :]) for row in records):
        return names + [""] * extra
    # Unless the first cell is quoted, the extra one may be a note or the fraction of a number.
    firsts = [row.cells[0] for row in records]
    named = quoted or (separator != "," and not any(map(is_value, firsts)))
    named = named or _are_row_numbers(names, records, separator)
    return ["", *names] if extra == 1 and named and len(set(firsts)) == len(firsts) else names


def _are_row_numbers(names: list[str], records: list[Row], separator: str) -> bool:
    """1, 2, 3 and so on, or any whole numbers if a status then holds 0 and 1 and not otherwise."""
    firsts = [row.cells[0].strip() for row in records]
    if any(len(row.cells) != len(names) + 1 for row in records) or not "".join(firsts).isdigit():
        return False
    if len(firsts) > 2 and firsts == [str(i) for i in range(1, len(firsts) + 1)]:
        return True

    def is_binary(j: int) -> bool:
        return {row.cells[j].strip() for row in records} <= {"0", "1", "NA", "TRUE", "FALSE"}

    statuses = [j for j, name in enumerate(names) if name.lower() in ("event", "status")]
    return separator != "," and any(is_binary(j + 1) and not is_binary(j) for j in statuses)


class _Splitter:
    """Splits regular chunks all at once, and the others line by line with the csv module."""

    def __init__(
        self,
        chunks: Iterator[str],
        line: int,
        separator: str,
        origin: Origin,
        limits: Limits,
        comments: Comments,
    ) -> None:
        self.chunks = chunks
        self.line = line  # The number of the next one.
        self.separator = separator
        self.origin = origin
        self.limits = limits
        self.width = len(origin.columns)
        self.named_width = max((j + 1 for j, name in enumerate(origin.columns) if name), default=0)
        self.pending: deque[str] = deque()
        self.comments = comments
        self.doubts = comments.doubts

    def blocks(self) -> Iterator[Block]:
        for chunk in self.chunks:
            if (columns := split_regular(chunk, self.separator, self.width)) is None:
                self.pending.extend(chunk.split("\n")[:-1])
                yield from in_blocks(self._pending_rows())
            else:
                first, self.line = self.line, self.line + columns[0].count("\0") + 1
                yield Block(np.arange(first, self.line, dtype=np.int64), columns)

    def _pending_rows(self) -> Iterator[Row]:
        while self.pending:
            number, line = self.line, self._next_line()
            if not line:
                continue
            if len(line) > self.limits.columns:
                self.limits.check_shape(self.origin, 1, line.count(self.separator) + 1)
            # A comment's quotes need not be paired.
            if is_remark(line) and self.comments.skips(Row(number, self._remark_cells(line))):
                continue
            simple = '"' not in line and self.separator != " "
            cells = line.split(self.separator) if simple else self._quoted_cells(line, number)
            # Within quotation marks "#12" is an identifier, but a comment may be saved there too.
            remark = is_blank(cells[1:]) or cells[0].startswith("# ")
            if is_blank(cells) or (remark and self.comments.skips(Row(number, cells))):
                continue
            yield Row(number, cells if len(cells) == self.width else self._fitted(cells, number))

    def _remark_cells(self, line: str) -> list[str]:
        cells = line.split(None if self.separator == " " else self.separator)
        return [line] if self.separator == " " and not any(map(is_value, cells)) else cells

    def _next_line(self) -> str:
        self.line += 1
        return self.pending.popleft()

    def _later_lines(self) -> Iterator[str]:
        size = 0
        while size < csv.field_size_limit():
            if not self.pending:
                self.pending.extend(next(self.chunks, "").split("\n")[:-1])
            if not self.pending:
                return
            yield (line := self._next_line())
            size += len(line) + 1

    def _quoted_cells(self, line: str, number: int) -> list[str]:
        try:
            cells = next(_reader(chain([line], self._later_lines()), self.separator, strict=True))
        except csv.Error:
            alone = self.line == number + 1 and len(line) < csv.field_size_limit()
            if alone and line.count('"') % 2 == 0:
                return next(_reader([line], self.separator))  # Such as: "Big" mouse
            problem = "has a quotation mark that is not closed where its cell ends"
            limit = f"within {csv.field_size_limit():,} characters"
            raise self.origin.error(f"{problem}, {limit}", number) from None
        inner = (part for cell in cells for part in cell.split("\n")[1:])
        if self.line > number + 1 and max(_widths(inner, self.separator), default=0) >= self.width:
            self.doubts.setdefault(
                "swallowed",
                f"Lines {number} to {self.line - 1} are within quotation marks, so they were read "
                "as one row, although they look like several.",
            )
        return cells

    def _fitted(self, cells: list[str], number: int) -> list[str]:
        counts = f"{len(cells):,} cell{'s' * (len(cells) > 1)} where the header has {self.width:,}"
        if len(cells) < self.named_width:
            doubt = f"Line {number} has {counts}; those at its end were taken to be empty."
            self.doubts.setdefault("short", doubt)
        # A stray comma within a cell moves the later cells, even if the last of them is empty.
        elif cells[self.width :] and (self.separator == "," or not is_blank(cells[self.width :])):
            raise self.origin.error(
                f"has {counts}; put quotation marks around cells that hold {self.separator!r}"
                + either(
                    ", or name the right separator or header, as in ",
                    [{"separator": ";"}, {"header_line": 3}],
                ),
                number,
            )
        return cells[: self.width] + [""] * (self.width - len(cells))
