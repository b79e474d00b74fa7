"""Reads a status column as 1 for an event, 0 for a censored time and NaN if it is missing."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._inputs.events import (
    ANSWERS,
    OUTCOMES,
    is_unknown,
    marks_censoring,
    meaning,
    mixed_censoring,
    stated_events,
)
from ..._messages import advise
from ..origin import FileError, quote, quote_all, warn
from .cells import distinct, first_with
from .column import Column
from .notation import as_texts, fold, number, tidy


class _Status:
    """The different values of a column that are not missing, by their codes."""

    def __init__(self, column: Column) -> None:
        self.column, self.name = column, column.name
        self.codes, cells = distinct(column.joined)
        self.size = len(cells)
        self.cells = {
            code: _plain(cell)
            for code, cell in enumerate(map(tidy, cells))
            if not column.notation.is_missing(cell, numeric=is_unknown(cell))
        }
        labels = column.value_labels
        self.labels = {code: labels.get(cell, cell) for code, cell in self.cells.items()}

    def events(self, meanings: dict[int, int | None], advice: str) -> NDArray[np.float64]:
        values = np.full(self.size, math.nan)
        for code, value in meanings.items():
            if value is None:
                raise self.error(f"{quote(self.labels[code])} is not clearly", advice, code)
            values[code] = value
        return values[self.codes]

    def found(self) -> list[str]:
        pairs = {(self.cells[code], label) for code, label in self.labels.items()}
        return [cell if cell == label else f"{cell} = {label}" for cell, label in sorted(pairs)]

    def error(self, subject: str, advice: str, code: int) -> FileError:
        problem = (
            f"{subject} an event or a censored time. The column holds {quote_all(self.found())}"
        )
        return self.column.error(problem + advice, first_with(self.codes, code))


def _plain(cell: str) -> str:
    """1.0 is 1, and the 5.4e-79 that some programs make of a transport file's zero is 0."""
    value = number(cell, ".")
    value = number(cell, ",") if value is None else value
    if value is not None and 5.3e-79 < value < 5.5e-79:
        return "0"
    return str(int(value)) if value is not None and value.is_integer() else cell


def is_clear(values: Iterable[str]) -> bool:
    """Whether each of these is plainly an event or a censored time."""
    return all(meaning(_plain(value)) is not None for value in values)


def read_events(column: Column, event_value: Any, of_group: bool = False) -> NDArray[np.float64]:
    """The name of one group's column says nothing about its codes."""
    status = _Status(column)
    if event_value is not None:
        return status.events(_by_stated_values(status, as_texts("event_value", event_value)), "")
    words = {fold(label) for label in status.labels.values()}
    if not of_group and marks_censoring(status.name, words):
        raise column.error(
            "by its name marks censored times, not events"
            + advise("; if 1 or yes means censored, give it as ", censored=status.name)
            + advise(", and if it means an event, add ", event_value=1)
        )
    advice = advise("; say which value is the event with ", event_value=...)
    return status.events(
        {code: meaning(fold(text)) for code, text in status.labels.items()}, advice
    )


def _by_stated_values(status: _Status, wanted: list[str]) -> dict[int, int | None]:
    cells, labels = list(status.cells.values()), list(status.labels.values())
    is_event, absent = np.zeros(len(cells), bool), []
    for value in wanted:
        found = np.array(stated_events(value, cells, labels), bool)
        is_event |= found
        absent += [] if found.any() else [value]
    if not is_event.any():
        problem = f"has no value {quote_all(absent)}; it holds {quote_all(status.found())}"
        raise status.column.error(problem)
    if absent:
        warn("absent-event-value", f"Column {quote(status.name)} has no value {quote_all(absent)}.")
    if doubt := mixed_censoring(compress(labels, ~is_event)):
        warn("several-censored-values", f"In column {quote(status.name)}, {doubt}")
    return dict(zip(status.cells, map(int, is_event), strict=True))


def read_censoring(column: Column) -> NDArray[np.float64]:
    status = _Status(column)
    # ADTTE numbers the reasons for censoring, so there any positive value is one.
    has_reasons = fold(status.name) == "cnsr"

    def event(code: int) -> int | None:
        cell, word = status.cells[code], fold(status.labels[code])
        if word in OUTCOMES:
            return OUTCOMES[word]
        if has_reasons and cell.isascii() and cell.isdigit():
            return int(cell == "0")
        return 1 - ANSWERS[word] if word in ANSWERS else None

    advice = advise("; say which value is the event with ", event=status.name, event_value=...)
    return status.events({code: event(code) for code in status.cells}, advice)
