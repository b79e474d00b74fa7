"""Builds the columns of a test from a table, and remembers where in the file each came from."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from ..._errors import InputError
from ..cells.cells import distinct
from ..cells.column import placed
from ..cells.dates import days_between
from ..cells.notation import as_texts, fold
from ..cells.numbers import parse_times
from ..cells.status import read_censoring, read_events
from ..origin import quote, warn
from .layouts import Request, no_status, resolve
from .records import Records
from .roles import Roles, is_missing

_SUBJECT_NAMES = ("_PATIENT", "PATIENT_ID", "USUBJID")
_SUMMARY = re.compile(r"(?:(?:grand )?totals?|sum|mean|average|median):?")


def assign_roles(table: Records, request: Request) -> Roles:
    _refuse_summary_row(table)
    request = resolve(table, request)
    roles = Roles(table)
    marked = _add_time(roles, request)
    for role in ("dose", "counts", "entry"):
        if (name := getattr(request, role)) is not None:
            roles.add(role, (column := table.column(name)).numbers(), column.position)
    if request.group is not None:
        column = table.column(request.group)
        roles.add("group", column.labels(request.match_case).array(), column.position)
    if request.strata is not None:
        _add_strata(roles, request)
    if request.group_columns is not None:
        marked = marked[_add_group_columns(roles, request)]
    else:
        _add_event(roles, request, marked)
    for row in np.flatnonzero(marked & (roles.values["event"] == 1))[:1]:
        raise roles.error("time", row, "", "its status says that it is an event")

    incomplete = _incomplete_rows(roles, request.nan_policy)
    if not request.keep_repeats and request.group_columns is None:
        incomplete = _merge_repeats(roles, request, incomplete)
    if request.nan_policy == "omit" and incomplete.any():
        roles.n_dropped = int(incomplete.sum())
        roles.keep(~incomplete)
    if not np.isnan(roles.values["event"]).any():
        roles.values["event"] = roles.values["event"].astype(np.int64)
    table.warn_of_doubts(*["short"] * (request.group_columns is not None))
    return roles


def _refuse_summary_row(table: Records) -> None:
    """A last row that starts with Total, unless other rows do, as in total against partial."""
    for column in map(table.column_at, range(min(len(table.origin.columns), 3))):
        above, _, last = column.joined.rpartition("\0")
        if _SUMMARY.fullmatch(word := fold(last)) and word not in map(fold, above.split("\0")):
            condition = quote(f"{column.name}!={last.strip()}")
            problem = (
                f"{quote(last)} looks like a summary; delete its row, or add where={condition}"
            )
            raise column.error(problem, -1)


def _add_time(roles: Roles, request: Request) -> NDArray[np.bool_]:
    """Returns which times are marked as censored."""
    table = roles.table
    if request.time is not None:
        with placed(column := table.column(request.time)):
            times, marked = parse_times(column.joined, column.notation)
        labels = column.value_labels
        for code in sorted(labels.keys() & column.joined.split("\0") if labels else ())[:1]:
            warn(
                f"The time {code} is labelled {quote(labels[code])}. If it stands for no value, "
                f"add missing={quote(code)}."
            )
        roles.add("time", times, column.position)
        return marked
    start, end = table.column(str(request.start)), table.column(str(request.end))
    dates = start.joined, end.joined
    with placed(start, end):
        times = days_between(dates, start.notation, request.date_order)
    sources = np.full(len(times), end.position)
    if len(gaps := np.flatnonzero(np.isnan(times))):
        starts = table.take(gaps).text(str(request.start))
        unknown = [start.notation.is_missing(cell, numeric=True) for cell in starts]
        sources[gaps[unknown]] = start.position
    roles.add("time", times, sources)
    return np.zeros(len(times), bool)


def _add_event(roles: Roles, request: Request, marked: NDArray[np.bool_]) -> None:
    table = roles.table
    if request.event is not None:
        column = table.column(request.event)
        roles.add("event", read_events(column, request.event_value), column.position)
    elif request.censored is not None:
        column = table.column(request.censored)
        roles.add("event", read_censoring(column), column.position)
    elif request.uncensored:
        roles.add("event", np.ones(len(marked)), roles.sources["time"])
    elif not (marked.any() and request.event_value is None) and (
        error := no_status(table, request)
    ):
        raise error
    else:
        roles.add("event", 1.0 - marked, roles.sources["time"])


def _add_strata(roles: Roles, request: Request) -> None:
    table = roles.table
    columns = [table.position(name) for name in as_texts("strata", request.strata)]
    parts = [table.column_at(j).labels(request.match_case).array() for j in columns]
    if len(parts) == 1:
        roles.add("strata", parts[0], columns[0])
    elif parts:
        missing = np.array([is_missing(part) for part in parts])
        rows = zip(*(part.tolist() for part in parts), strict=True)
        crossed = np.array([repr(labels) for labels in rows], dtype=object)
        crossed[missing.any(axis=0)] = None
        roles.add("strata", crossed, np.array(columns)[missing.argmax(axis=0)])


def _add_group_columns(roles: Roles, request: Request) -> NDArray[np.intp]:
    """Each filled cell is a subject, and a row without one is incomplete. Returns their rows."""
    table = roles.table
    columns = np.array(
        [table.position(name) for name in as_texts("group_columns", request.group_columns)], np.intp
    )
    if len(set(columns)) < max(len(columns), 2):
        given = quote(", ".join(as_texts("group_columns", request.group_columns)))
        raise InputError("group_columns", given, "must name two or more different columns")
    events = np.column_stack(
        [read_events(table.column_at(j), request.event_value) for j in columns]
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


def _incomplete_rows(roles: Roles, nan_policy: str) -> NDArray[np.bool_]:
    missing = {role: is_missing(values) for role, values in roles.values.items()}
    incomplete: NDArray[np.bool_] = np.logical_or.reduce(list(missing.values()))
    for role, rows in missing.items():
        if rows.all():
            raise roles.error(role, None, "no values", "the column is empty")
    if incomplete.all() and nan_policy != "raise":
        raise roles.table.error("has no complete row")
    if incomplete.any() and nan_policy == "raise":
        row = int(incomplete.argmax())
        raise roles.error(next(role for role in missing if missing[role][row]), row, "", "")
    return incomplete


def _merge_repeats(
    roles: Roles, request: Request, incomplete: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Keeps one complete row of each subject. Returns ``incomplete`` for the rows that stay."""
    table = roles.table
    name = request.subject or next((name for name in _SUBJECT_NAMES if name in table), None)
    if name is None:
        return incomplete
    column = table.column(name)
    if column.position in [
        table.position(stratum) for stratum in as_texts("strata", request.strata or ())
    ]:
        return incomplete  # A paired design, such as the two eyes of each patient.
    codes, subjects = distinct("\0".join(table.text(name)))
    known = ~np.array([column.notation.is_missing(subject) for subject in subjects])[codes]
    rows = np.flatnonzero(known & ~incomplete)
    _, first, which = np.unique(codes[rows], return_index=True, return_inverse=True)
    originals = rows[first[which]]
    repeats, originals = rows[rows != originals], originals[rows != originals]
    if len(repeats) == 0:
        return incomplete
    for role, values in roles.values.items():
        for i in np.flatnonzero(values[repeats] != values[originals])[:1]:
            raise column.error(
                f"the subject {quote(subjects[codes[repeats[i]]])} is also on {table.origin.unit} "
                f"{table.lines[originals[i]]}, with another {role}; choose one row for each with "
                "where=CONDITION, or add keep_repeats=True if they are different subjects",
                repeats[i],
            )
    warn(
        f"Each subject in column {quote(column.name)} counts once, so {len(repeats):,} "
        f"repeated row{'s were' if len(repeats) > 1 else ' was'} left out. To count every row, add "
        "keep_repeats=True."
    )
    kept = np.ones(len(incomplete), bool)
    kept[repeats] = False
    roles.keep(kept)
    return incomplete[kept]
