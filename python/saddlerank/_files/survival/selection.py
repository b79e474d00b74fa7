"""Builds the columns of a test from a table, and remembers where in the file each came from."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import InputError
from ..cells.cells import distinct
from ..cells.dates import days_between
from ..cells.notation import as_texts, fold
from ..cells.numbers import parse_times
from ..cells.status import read_censoring, read_events
from ..origin import FileError, quote, warn
from .layouts import Request, no_status, resolve

if TYPE_CHECKING:
    from .table import Table

_SUBJECT_NAMES = ("_PATIENT", "PATIENT_ID", "USUBJID")
_SUMMARY = re.compile(r"(?:(?:grand )?totals?|sum|mean|average|median):?")


class Selection(dict[str, NDArray[Any]]):
    """The columns of a test by role, from :meth:`Table.select`: pass it with ``**`` or as data.

    ``table`` holds the same rows with all the file's columns, and ``n_dropped`` counts the rows
    that ``nan_policy="omit"`` left out.
    """

    def __init__(self, table: Table) -> None:
        super().__init__()
        self.table = table
        self.n_dropped = 0
        # For each role and row, the file's column.
        self._sources: dict[str, NDArray[np.intp]] = {}

    @contextmanager
    def located(self) -> Iterator[None]:
        """Within this block, a test's error about these columns gets the file's line and column."""
        try:
            yield
        except InputError as error:
            if error.argument not in self:
                raise
            raise self._locate(
                error.argument, error.index, error.value, error.requirement
            ) from None

    def _locate(self, role: str, row: int | None, value: str, requirement: str) -> FileError:
        columns = self._sources[role]
        if row is None:
            column = int(columns[0]) if np.all(columns == columns[0]) else None
            return self.table._error(f"{value} as the {role}: {requirement}", column=column)
        cell = self.table._cell(row, columns[row])
        shown = f"is {quote(cell)}" if cell else "is empty"
        if _is_missing(self[role][row : row + 1])[0]:
            requirement = "must not be missing; nan_policy='omit' drops such rows"
        return self.table._error(f"the {role} {shown}, but {requirement}", row, columns[row])

    def _add(self, role: str, values: NDArray[Any], column: int | NDArray[np.intp]) -> None:
        self[role] = values
        self._sources[role] = np.broadcast_to(column, len(values))

    def _keep(self, rows: NDArray[Any]) -> None:
        self.table = self.table.take(rows)
        for role in self:
            self[role], self._sources[role] = self[role][rows], self._sources[role][rows]


def select(table: Table, request: Request) -> Selection:
    _refuse_summary_row(table)
    request = resolve(table, request)
    selection = Selection(table)
    marked = _add_time(selection, request)
    for role in ("dose", "counts", "entry"):
        if (name := getattr(request, role)) is not None:
            selection._add(role, table._numbers(column := table._find(name)), column)
    if request.group is not None:
        column = table._find(request.group)
        selection._add("group", table._labels(column, request.match_case).array(), column)
    if request.strata is not None:
        _add_strata(selection, request)
    if request.group_columns is not None:
        marked = marked[_add_group_columns(selection, request)]
    else:
        _add_event(selection, request, marked)
    for row in np.flatnonzero(marked & (selection["event"] == 1))[:1]:
        raise selection._locate("time", row, "", "its status says that it is an event")

    incomplete = _incomplete_rows(selection, request.nan_policy)
    if not request.keep_repeats and request.group_columns is None:
        incomplete = _merge_repeats(selection, request, incomplete)
    if request.nan_policy == "omit" and incomplete.any():
        selection.n_dropped = int(incomplete.sum())
        selection._keep(~incomplete)
    if not np.isnan(selection["event"]).any():
        selection["event"] = selection["event"].astype(np.int64)
    table._warn_of_doubts(*["short"] * (request.group_columns is not None))
    return selection


def _refuse_summary_row(table: Table) -> None:
    """A last row that starts with Total, unless other rows do, as in total against partial."""
    for column in range(min(len(table._origin.columns), 3)):
        above, _, last = table._joined(column).rpartition("\0")
        if _SUMMARY.fullmatch(word := fold(last)) and word not in map(fold, above.split("\0")):
            condition = quote(f"{table._name(column)}!={last.strip()}")
            problem = (
                f"{quote(last)} looks like a summary; delete its row, or add where={condition}"
            )
            raise table._error(problem, -1, column)


def _add_time(selection: Selection, request: Request) -> NDArray[np.bool_]:
    """Returns which times are marked as censored."""
    table = selection.table
    if request.time is not None:
        with table._reading(column := table._find(request.time)):
            times, marked = parse_times(table._joined(column), table._notation)
        labels = table._value_labels(column)
        for code in sorted(labels.keys() & table._joined(column).split("\0") if labels else ())[:1]:
            warn(
                f"The time {code} is labelled {quote(labels[code])}. If it stands for no value, "
                f"add missing={quote(code)}."
            )
        selection._add("time", times, column)
        return marked
    start, end = table._find(str(request.start)), table._find(str(request.end))
    dates = table._joined(start), table._joined(end)
    with table._reading(start, end):
        times = days_between(dates, table._notation, request.date_order)
    sources = np.full(len(times), end)
    if len(gaps := np.flatnonzero(np.isnan(times))):
        starts = table.take(gaps).text(str(request.start))
        sources[gaps[[table._notation.is_missing(cell, numeric=True) for cell in starts]]] = start
    selection._add("time", times, sources)
    return np.zeros(len(times), bool)


def _add_event(selection: Selection, request: Request, marked: NDArray[np.bool_]) -> None:
    table = selection.table
    if request.event is not None:
        column = table._find(request.event)
        selection._add("event", read_events(table, column, request.event_value), column)
    elif request.censored is not None:
        column = table._find(request.censored)
        selection._add("event", read_censoring(table, column), column)
    elif request.uncensored:
        selection._add("event", np.ones(len(marked)), selection._sources["time"])
    elif not (marked.any() and request.event_value is None) and (
        error := no_status(table, request)
    ):
        raise error
    else:
        selection._add("event", 1.0 - marked, selection._sources["time"])


def _add_strata(selection: Selection, request: Request) -> None:
    table = selection.table
    columns = [table._find(name) for name in as_texts("strata", request.strata)]
    parts = [table._labels(column, request.match_case).array() for column in columns]
    if len(parts) == 1:
        selection._add("strata", parts[0], columns[0])
    elif parts:
        missing = np.array([_is_missing(part) for part in parts])
        rows = zip(*(part.tolist() for part in parts), strict=True)
        crossed = np.array([repr(labels) for labels in rows], dtype=object)
        crossed[missing.any(axis=0)] = None
        selection._add("strata", crossed, np.array(columns)[missing.argmax(axis=0)])


def _add_group_columns(selection: Selection, request: Request) -> NDArray[np.intp]:
    """Each filled cell is a subject, and a row without one is incomplete. Returns their rows."""
    table = selection.table
    columns = np.array(
        [table._find(name) for name in as_texts("group_columns", request.group_columns)], np.intp
    )
    if len(set(columns)) < max(len(columns), 2):
        given = quote(", ".join(as_texts("group_columns", request.group_columns)))
        raise InputError("group_columns", given, "must name two or more different columns")
    events = np.column_stack([read_events(table, j, request.event_value) for j in columns])
    filled = ~np.isnan(events)
    filled[~filled.any(axis=1), 0] = True
    rows, which = np.nonzero(filled)
    selection._keep(rows)
    selection._add("event", events[rows, which], columns[which])
    if "group" in request.exposures:
        names = [table._name(j) for j in columns]
        table._warn_of_encoding("".join(names))
        selection._add("group", np.array(names, dtype=object)[which], columns[which])
    elif request.needs_exposure:
        raise table._error("has one column for each group, but this needs a column of doses")
    return rows


def _is_missing(values: NDArray[Any]) -> NDArray[np.bool_]:
    if values.dtype != object:
        return np.asarray(values != values)
    # None is false, and few labels are, so only those need a closer look.
    missing = ~values.astype(bool)
    missing[missing] = [value is None for value in values[missing]]
    return missing


def _incomplete_rows(selection: Selection, nan_policy: str) -> NDArray[np.bool_]:
    missing = {role: _is_missing(values) for role, values in selection.items()}
    incomplete: NDArray[np.bool_] = np.logical_or.reduce(list(missing.values()))
    for role, rows in missing.items():
        if rows.all():
            raise selection._locate(role, None, "no values", "the column is empty")
    if incomplete.all() and nan_policy != "raise":
        raise selection.table._error("has no complete row")
    if incomplete.any() and nan_policy == "raise":
        row = int(incomplete.argmax())
        raise selection._locate(next(role for role in missing if missing[role][row]), row, "", "")
    return incomplete


def _merge_repeats(
    selection: Selection, request: Request, incomplete: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Keeps one complete row of each subject. Returns ``incomplete`` for the rows that stay."""
    table = selection.table
    name = request.subject or next((name for name in _SUBJECT_NAMES if name in table), None)
    if name is None:
        return incomplete
    column = table._find(name)
    if column in [table._find(stratum) for stratum in as_texts("strata", request.strata or ())]:
        return incomplete  # A paired design, such as the two eyes of each patient.
    codes, subjects = distinct("\0".join(table.text(name)))
    known = ~np.array([table._notation.is_missing(subject) for subject in subjects])[codes]
    rows = np.flatnonzero(known & ~incomplete)
    _, first, which = np.unique(codes[rows], return_index=True, return_inverse=True)
    originals = rows[first[which]]
    repeats, originals = rows[rows != originals], originals[rows != originals]
    if len(repeats) == 0:
        return incomplete
    for role, values in selection.items():
        for i in np.flatnonzero(values[repeats] != values[originals])[:1]:
            raise table._error(
                f"the subject {quote(subjects[codes[repeats[i]]])} is also on {table._origin.unit} "
                f"{table.lines[originals[i]]}, with another {role}; choose one row for each with "
                "where=CONDITION, or add keep_repeats=True if they are different subjects",
                repeats[i],
                column,
            )
    warn(
        f"Each subject in column {quote(table._name(column))} counts once, so {len(repeats):,} "
        f"repeated row{'s were' if len(repeats) > 1 else ' was'} left out. To count every row, add "
        "keep_repeats=True."
    )
    kept = np.ones(len(incomplete), bool)
    kept[repeats] = False
    selection._keep(kept)
    return incomplete[kept]
