"""Builds the columns of a test from a table."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._errors import InputError
from ..._inputs.columns import crossed
from ..._messages import advise
from ..cells.column import Column, Times, placed
from ..cells.dates import days_between
from ..cells.doses import read_doses
from ..cells.notation import fold
from ..cells.status import read_censoring, read_events
from ..formats.source import TABLE_LIMITS
from ..origin import quote, warn
from .covariates import add_covariates
from .incomplete import settle_incomplete
from .layouts import check_without_status, resolve
from .records import Records
from .request import Request
from .roles import LAST_SEEN, Roles, is_missing
from .subjects import merge_repeats

SUMMARY = re.compile(r"(?:(?:grand )?totals?|sum|mean|average|median):?")


def assign_roles(table: Records, request: Request) -> Roles:
    _refuse_summary_row(table)
    request = resolve(table, request)
    roles = Roles(table)
    marked = _add_time(roles, request, "time", request.time or str(request.end))
    if request.censored_time is not None:
        _add_time(roles, request, LAST_SEEN, request.censored_time)
    if request.dose is not None:
        column, order = table.column(request.dose), request.names("dose_order")
        roles.add("dose", read_doses(column, order or None), column.position)
    for role in request.given("marker", "counts", "entry"):
        column = table.column(getattr(request, role))
        roles.add(role, column.numbers(), column.position)
    for role in ("group", "strata"):
        _add_labels(roles, request, role)
    add_covariates(roles, request)
    if request.group_columns is not None:
        marked = marked[_add_group_columns(roles, request)]
    elif request.is_tally:
        marked = marked[_add_tallies(roles, request)]
    else:
        _add_event(roles, request, marked)
    if "event" in roles.values:
        for row in np.flatnonzero(marked & (roles.values["event"] == 1))[:1]:
            raise roles.error("time", row, "", "its status says that it is an event")

    if not (request.keep_repeats or request.group_columns is not None or request.is_tally):
        merge_repeats(roles, request)
    if request.censored_time is not None:
        _join_times(roles)
    settle_incomplete(roles, request)
    if not np.isnan(roles.values["event"]).any():
        roles.values["event"] = roles.values["event"].astype(np.int64)
    ragged = request.group_columns is not None or request.is_tally
    table.warn_of_doubts(*["short"] * ragged, *request.given("counts"))
    return roles


def _refuse_summary_row(table: Records) -> None:
    """A last row that starts with Total, unless other rows do, as in total against partial."""
    for column in map(table.column_at, range(min(len(table.origin.columns), 3))):
        above, _, last = column.joined.rpartition("\0")
        if SUMMARY.fullmatch(word := fold(last)) and word not in map(fold, above.split("\0")):
            advice = advise(", or add ", where=f"{column.name}!={last.strip()}")
            raise column.error(f"{quote(last)} looks like a summary; delete its row" + advice, -1)


def _add_time(roles: Roles, request: Request, role: str, name: str) -> NDArray[np.bool_]:
    """The column holds times, or dates if there is a start. Returns which are marked censored."""
    column = roles.table.column(name)
    sources = np.full(len(column.lines), column.position)
    if request.start is None:
        times = column.times()
        _warn_of_labelled_times(column)
    else:
        start = roles.table.column(request.start)
        with placed(start, column):
            dates = start.joined, column.joined
            days, unit = days_between(dates, start.notation, request.date_order)
        if len(gaps := np.flatnonzero(np.isnan(days))):
            starts = roles.table.take(gaps).text(request.start)
            unknown = [start.notation.is_missing(cell, numeric=True) for cell in starts]
            sources[gaps[unknown]] = start.position
        times = Times(days, np.zeros(len(days), bool), unit)
    roles.add(role, times.values, sources)
    roles.time_unit = roles.time_unit or times.unit
    return times.marked


def _warn_of_labelled_times(column: Column) -> None:
    labels = column.value_labels
    for code in sorted(labels.keys() & column.text() if labels else ())[:1]:
        warn(
            "label-like-missing",
            f"The time {code} is labelled {quote(labels[code])}."
            + advise(" If it stands for no value, add ", ".", missing=code),
        )


def _join_times(roles: Roles) -> None:
    """Without a status, a subject has had the event if it has a time for one."""
    if "event" not in roles.values:
        timed, seen = (~np.isnan(roles.values[role]) for role in ("time", LAST_SEEN))
        roles.add("event", np.where(timed | seen, timed, np.nan), roles.sources["time"])
    event = roles.values["event"]
    second = (event == 0) | (np.isnan(event) & np.isnan(roles.values["time"]))
    for held in (roles.values, roles.sources):
        held["time"] = np.where(second, held.pop(LAST_SEEN), held["time"])


def _add_event(roles: Roles, request: Request, marked: NDArray[np.bool_]) -> None:
    table = roles.table
    by_marks = (
        request.event and request.time and table.name(request.event) == table.name(request.time)
    )
    if by_marks and marked.any():
        roles.add("event", 1.0 - marked, roles.sources["time"])
    elif request.event is not None:
        column = table.column(request.event)
        roles.add("event", read_events(column, request.event_value), column.position)
    elif request.censored is not None:
        column = table.column(request.censored)
        roles.add("event", read_censoring(column), column.position)
    elif request.uncensored:
        roles.add("event", np.ones(len(marked)), roles.sources["time"])
    elif request.censored_time is None:
        check_without_status(table, request, marked)
        roles.add("event", 1.0 - marked, roles.sources["time"])
    else:
        check_without_status(table, replace(request, needs_status=False), marked)


def _add_labels(roles: Roles, request: Request, role: str) -> None:
    columns = [roles.table.column(name) for name in dict.fromkeys(request.names(role))]
    parts = [column.labels(request.match_case).array() for column in columns]
    if len(parts) == 1:
        roles.add(role, parts[0], columns[0].position)
    elif parts:
        first_gap = np.argmax([is_missing(part) for part in parts], axis=0)
        roles.add(role, crossed(parts), np.array([c.position for c in columns])[first_gap])


def _add_group_columns(roles: Roles, request: Request) -> NDArray[np.intp]:
    """Each filled cell is a subject, and a row without one is incomplete. Returns their rows."""
    table = roles.table
    columns = np.array([table.position(name) for name in request.names("group_columns")], np.intp)
    if len(set(columns)) < max(len(columns), 2):
        given = quote(", ".join(request.names("group_columns")))
        raise InputError("group_columns", given, "must name two or more different columns")
    events = np.column_stack(
        [read_events(table.column_at(j), request.event_value, of_group=True) for j in columns]
    )
    filled = ~np.isnan(events)
    filled[~filled.any(axis=1), 0] = True
    rows, which = np.nonzero(filled)
    roles.keep(rows)
    roles.add("event", events[rows, which], columns[which])
    if "group" in request.exposures:
        names = [table.origin.columns[j] for j in columns]
        table.column_at(columns[0]).warn_of_encoding("".join(names))
        roles.add("group", np.array(names, dtype=object)[which], columns[which])
    elif request.needs_exposure:
        raise table.error("has one column for each group, but this needs a column of doses")
    return rows


def _add_tallies(roles: Roles, request: Request) -> NDArray[np.intp]:
    """Gives each counted subject a row. Returns the rows that they come from."""
    columns = [roles.table.column(str(name)) for name in (request.censored, request.event)]
    if columns[0].position == columns[1].position:
        raise InputError("censored", quote(request.censored), "must not be the column of events")
    counts = np.column_stack([_tally(column) for column in columns]).ravel()
    if not 0 < counts.sum() <= TABLE_LIMITS.lines:
        limit = TABLE_LIMITS.lines
        raise roles.table.error(
            f"counts {counts.sum():,.0f} subjects, but may count 1 to {limit:,}"
        )
    rows, event = np.divmod(np.repeat(np.arange(len(counts)), counts.astype(np.intp)), 2)
    roles.keep(rows)
    roles.add("event", event.astype(np.float64), np.array([c.position for c in columns])[event])
    return rows


def _tally(column: Column) -> NDArray[np.float64]:
    counts = column.numbers()
    counts[[cell in ("", "-") for cell in column.text()]] = 0
    for row in np.flatnonzero(~(counts >= 0) | (counts != np.floor(counts)))[:1]:
        raise column.error(f"{quote(column.cell(row))} must be a whole number of subjects", row)
    return counts
