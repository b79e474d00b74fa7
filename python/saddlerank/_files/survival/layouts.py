"""Decides which columns hold the time, the status and the groups."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._errors import InputError, not_among, show
from ..._inputs.events import marks_censoring
from ..cells.cells import distinct
from ..cells.notation import fold
from ..formats.header import is_value
from ..origin import FileError, quote, quote_all, warn
from .records import Records


@dataclass(frozen=True)
class Request:
    """The options of ``Table.select``, and what a command needs of the file."""

    time: str | None = None
    event: str | None = None
    group: str | None = None
    dose: str | None = None
    strata: str | Sequence[str] | None = None
    counts: str | None = None
    entry: str | None = None
    event_value: Any = None
    censored: str | None = None
    uncensored: bool = False
    start: str | None = None
    end: str | None = None
    date_order: str | None = None
    group_columns: Sequence[str] | None = None
    subject: str | None = None
    keep_repeats: bool = False
    match_case: bool = False
    nan_policy: str = "raise"
    exposures: Sequence[str] = ("group", "dose")
    needs_exposure: bool = False
    needs_status: bool = True

    def given(self, *options: str) -> list[str]:
        return [option for option in options if not _is_unset(getattr(self, option))]


def _is_unset(value: Any) -> bool:
    return value is None or value is False


_EXCLUSIVE = (
    ("time", "start"),
    ("event", "censored", "uncensored", "group_columns"),
    ("event_value", "censored", "uncensored"),
    ("group", "dose", "group_columns"),
)
_STATUS_NAME = re.compile(r"status|event|dea[dt]|died|outcome|fail|relaps|recur|delta")
# The endings of a time's name and of its status's: cBioPortal, Xena, and their common variants.
_ENDINGS = (
    ("_months", "_status"),
    (".time", ""),
    ("_time", "_status"),
    ("_time", "_event"),
    ("_days", "_status"),
)


def resolve(table: Records, request: Request) -> Request:
    """The request with every column that the layout implies filled in."""
    _check_options(request)
    _require_one_parameter(table)
    if not request.given("event", "censored", "uncensored", "group", "dose", "group_columns"):
        request = _as_prism(table, request)
    if not request.given("time", "start"):
        request = dataclasses.replace(request, time=_time_column(table, request))
    if not request.given("event", "censored", "uncensored", "group_columns"):
        request = _with_status(table, request)
    elif request.time and request.event:
        _warn_of_crossed_endpoints(table, request.time, request.event)
    if not request.given("group", "dose", "group_columns"):
        if found := [role for role in request.exposures if role in table]:
            request = dataclasses.replace(request, **{found[0]: found[0]})  # type: ignore[arg-type]
        elif request.needs_exposure:
            raise _not_found(table, request.exposures[0])
    return request


def _check_options(request: Request) -> None:
    for options in _EXCLUSIVE:
        if len(given := request.given(*options)) > 1:
            value = show(getattr(request, given[1]))
            raise InputError(given[1], value, f"cannot be given together with {given[0]}")
    for option, needed in (("start", "end"), ("end", "start"), ("date_order", "start")):
        if request.given(option) and not request.given(needed):
            raise InputError(option, show(getattr(request, option)), f"needs {needed} as well")
    if request.nan_policy not in (policies := ("raise", "omit", "propagate")):
        raise not_among("nan_policy", request.nan_policy, policies)


def _not_found(table: Records, role: str) -> FileError:
    problem = f"has no column called {role}; name it with {role}=COLUMN"
    if any(map(is_value, table)):
        problem = f"has no column called {role}, and the first line may not be a header"
    elif len(table) == 1:
        problem += ", or name the separator, as in separator=';'"
    return table.error(f"{problem}. Its columns are {quote_all(table, 20)}")


def _require_one_parameter(table: Records) -> None:
    """An ADTTE file stacks its endpoints, and pooling them means nothing."""
    if "PARAMCD" in table and len(codes := sorted({*table.text("PARAMCD")} - {""})) > 1:
        raise table.column("PARAMCD").error(
            f"holds the endpoints {quote_all(codes)}; choose one, as in "
            f"where={quote('PARAMCD=' + codes[0])}"
        )


def _endpoints(table: Records) -> dict[str, str]:
    """The status column of each time column that has one by its name."""
    return {
        name: partner
        for name in table
        for time_ending, status_ending in _ENDINGS
        if fold(name).endswith(time_ending)
        and (partner := fold(name).removesuffix(time_ending) + status_ending) in table
    }


def _time_column(table: Records, request: Request) -> str:
    endpoints = _endpoints(table)
    if request.event:
        table.position(request.event)
        endpoints = {t: status for t, status in endpoints.items() if status == fold(request.event)}
    if "time" in table and not (request.event and endpoints):
        return "time"
    if "AVAL" in table and "CNSR" in table:
        return "AVAL"
    if "time" not in table and len(endpoints) == 1:
        return next(iter(endpoints))
    if endpoints:
        names = [*endpoints, *(["time"] if "time" in table else [])]
        raise table.error(
            f"holds the times {quote_all(names)}; choose one, as in time={quote(names[0])}"
        )
    names = list(table)
    others = [name for name in names if fold(name) not in map(fold, request.group_columns or ())]
    if (request.group_columns or len(names) == 1) and len(others) == 1 and not is_value(others[0]):
        return others[0]
    raise _not_found(table, "time")


def _with_status(table: Records, request: Request) -> Request:
    time = table.name(request.time) if request.time else ""
    partner = "cnsr" if fold(time) == "aval" and "CNSR" in table else _endpoints(table).get(time)
    if partner == "cnsr" and request.event_value is None:
        return dataclasses.replace(request, censored="CNSR")
    if partner and "event" in table:
        names = f"{quote(table.name(partner))} or 'event'"
        raise table.error(f"may have the status in {names}; choose one with event=COLUMN")
    if partner or "event" in table:
        return dataclasses.replace(request, event=partner or "event")
    return request


def no_status(table: Records, request: Request) -> FileError | None:
    """The error for a file without a status column or a ``12+``, unless that is in order."""
    for name in table:
        if marks_censoring(name):
            return table.column(name).error(
                f"may mark the censored times; if 1 or yes means censored, add "
                f"censored={quote(name)}, and if it means an event, add event={quote(name)} "
                "event_value=1"
            )
    likely = [name for name in table if _STATUS_NAME.search(fold(name))]
    if not (likely or request.needs_status or request.given("event_value")):
        return None
    example = quote(likely[0]) if likely else "COLUMN"
    return table.error(
        f"has no column called event; name it, as in event={example}, or add uncensored=True if "
        f"every time is an event. Its columns are {quote_all(table, 20)}"
    )


def _warn_of_crossed_endpoints(table: Records, time: str, event: str) -> None:
    endpoints = _endpoints(table)
    partner = endpoints.get(table.name(time))
    if partner not in (None, fold(event)) and fold(event) in endpoints.values():
        warn(f"The time {quote(time)} and the status {quote(event)} belong to different endpoints.")


def _as_prism(table: Records, request: Request) -> Request:
    """Prism has a time, then columns of 0 and 1 of which each row fills one."""
    names = list(table)
    other_layout = "group" in table or "dose" in table or _endpoints(table)
    has_status = any(marks_censoring(name) or _STATUS_NAME.search(fold(name)) for name in names)
    if not 3 <= len(names) <= 66 or other_layout or has_status:
        return request
    filled = {}
    for name in names:
        codes, cells = distinct("\0".join(table.text(name)))
        if {"", "NA"} & set(cells) and set(cells) <= {"", "NA", "0", "1", "0.0", "1.0"}:
            filled[name] = np.array([cell not in ("", "NA") for cell in cells])[codes]
    per_row = np.sum(list(filled.values()), axis=0)
    if len(filled) < 2 or not np.any(per_row == 1):
        return request
    *titles, time = [name for name in names if name not in filled] or [""]
    if (
        names[-len(filled) :] == list(filled)
        and time
        and not is_value(time)
        and fold(request.time or time) == fold(time)
        and not any(table.column(title).is_numeric() for title in titles)
        and per_row.max() == 1
        and 2 * np.count_nonzero(per_row) > len(per_row)
    ):
        return dataclasses.replace(request, time=time, group_columns=list(filled))
    raise table.error(
        "may have one status column for each group; if so, add "
        f"group_columns=[{quote_all(filled, 64)}], and otherwise name event and group"
    )
