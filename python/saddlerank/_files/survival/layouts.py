"""Decides which columns hold the time, the status and the groups."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from ..._inputs.events import marks_censoring
from ..._messages import Message, advise
from ..cells.cells import distinct
from ..cells.notation import fold, tidy
from ..cells.status import is_clear
from ..formats.header import is_value
from ..origin import FileError, quote, quote_all, warn
from . import recognising
from .recognising import called, endpoints, possible_statuses
from .records import Records
from .request import STATUS_OPTIONS, Request

_MOST_PRISM_COLUMNS = 200
_FLAG = re.compile(r"[01](?:[.,]0*)?")


def resolve(table: Records, request: Request) -> Request:
    """The request with every column that the layout implies filled in."""
    request.check()
    _require_one_parameter(table)
    if not request.given(*STATUS_OPTIONS):
        if implied := table.implied_options:
            stated = request.given(*implied) + ["time"] * bool(request.given("start"))
            request = replace(request, **{k: v for k, v in implied.items() if k not in stated})
            request.check()
        elif not request.given("event_value"):
            request = _as_tally(table, request)
    if not request.given(*STATUS_OPTIONS, "group", "dose", "marker"):
        request = _as_prism(table, request)
    if not request.given("time", "start"):
        request = _with_time(table, request)
    if not request.given(*STATUS_OPTIONS):
        request = _with_status(table, request)
    if request.time and request.event:
        _warn_of_mismatch(table, request, table.name(request.time), table.name(request.event))
    if not request.given("group", "dose", "marker", "group_columns"):
        if found := [role for role in request.exposures if role in table]:
            request = replace(request, **{found[0]: found[0]})  # type: ignore[arg-type]
        elif request.needs_exposure:
            raise _not_found(table, request.exposures[0])
    if request.given("dose_order") and not request.given("dose"):
        raise _not_found(table, "dose")
    return request


def _not_found(table: Records, role: str) -> FileError:
    problem: str = f"has no column called {role}" + advise("; name it with ", **{role: ...})
    if any(map(is_value, table)):
        problem = f"has no column called {role}, and the first line may not be a header"
    elif role == "time" and len(called(table, r"start|end|.*date.*")) > 1:
        problem += advise(", or give dates as ", start=..., end=...)
    elif len(table) == 1:
        problem += advise(", or name the separator, as in ", separator=";")
    return table.error(problem + f". Its columns are {quote_all(table, 20)}")


def _require_one_parameter(table: Records) -> None:
    """An ADTTE file stacks its endpoints, and pooling them means nothing."""
    if "PARAMCD" in table and len(codes := _parameters(table)) > 1:
        raise table.column("PARAMCD").error(
            f"holds the endpoints {quote_all(codes)}"
            + advise("; choose one, as in ", where=f"PARAMCD={codes[0]}")
        )


def _parameters(table: Records) -> list[str]:
    cells = sorted(map(tidy, distinct(table.column("PARAMCD").joined)[1]), reverse=True)
    return sorted({fold(cell): cell for cell in cells if cell}.values())


def _with_time(table: Records, request: Request) -> Request:
    pairs = endpoints(table)
    if request.event:
        pairs = {t: status for t, status in pairs.items() if status == table.name(request.event)}
    plain = ["time"] if "time" in table else called(table, recognising.TIME)
    if len(plain) == 1 and not (request.event and pairs) and ("time" in table or not pairs):
        return replace(request, time=plain[0])
    if "AVAL" in table and "CNSR" in table:
        return replace(request, time="AVAL")
    # Times that share a status are one endpoint in several units.
    if "time" not in table and len(set(pairs.values())) == 1:
        return replace(request, time=next(iter(pairs)))
    if pairs:
        names = [*pairs, *plain]
        raise table.error(
            f"holds the times {quote_all(names)}" + advise("; choose one, as in ", time=names[0])
        )
    if (death := called(table, recognising.TIME_OF_DEATH)) and (seen := _last_seen(table)):
        return replace(request, time=death[0], censored_time=request.censored_time or seen)
    if request.is_tally and len(times := called(table, recognising.TIME_OF_TALLY)) == 1:
        return replace(request, time=times[0])
    others = [name for name in table if not request.uses(name)]
    alone = request.group_columns or request.is_tally or len(table) == 1
    if alone and len(others) == 1 and not is_value(others[0]):
        return replace(request, time=others[0])
    raise _not_found(table, "time")


def _last_seen(table: Records) -> str | None:
    names = called(table, recognising.TIME_LAST_SEEN)
    return next((name for name in names if table.column(name).values(0) is None), None)


def _with_status(table: Records, request: Request) -> Request:
    time = table.name(request.time) if request.time else ""
    partner = "CNSR" if fold(time) == "aval" and "CNSR" in table else endpoints(table).get(time)
    if partner == "CNSR" and request.event_value is None:
        return replace(request, censored="CNSR")
    if partner and "event" in table:
        names = f"{quote(table.name(partner))} or 'event'"
        raise table.error(
            f"may have the status in {names}" + advise("; choose one with ", event=...)
        )
    if partner or "event" in table:
        return replace(request, event=partner or "event")
    vital = called(table, recognising.VITAL_STATUS)
    if len(vital) == 1 and time in called(
        table, f"{recognising.TIME_OF_DEATH}|{recognising.TIME_LAST_SEEN}"
    ):
        return replace(request, event=vital[0])
    return request


def check_without_status(table: Records, request: Request, marked: NDArray[np.bool_]) -> None:
    """Refuses a file whose status column was not named, unless its times alone tell."""
    candidates = dict(possible_statuses(table, request))
    if marked.any() and request.event_value is None:
        for name in candidates:
            if _says_more(table.text(name), marked, is_clear(candidates[name])):
                raise table.column(name).error(
                    "may give the status, although some times are marked as censored too"
                    + _status_advice(name, candidates[name])
                    + advise(". If only the marks count, add ", event=request.time)
                )
    elif candidates or request.needs_status or request.given("event_value"):
        advice = advise("; name it with ", event=...)
        if len(candidates) == 1:
            advice = _status_advice(*next(iter(candidates.items())))
        elif candidates:
            advice += f". It may be one of {quote_all(candidates)}"
        else:
            advice += advise(", or add ", " if every time is an event", uncensored=True)
        columns = quote_all(table, 20)
        raise table.error("has no column called event" + advice + f". Its columns are {columns}")


def _says_more(cells: list[str], marked: NDArray[np.bool_], clear: bool) -> bool:
    """Whether the column splits the rows other than the marks do, yet could be their status."""
    values = np.array([fold(cell) for cell in cells])
    of_marked, of_others = set(values[marked]) - {""}, set(values[~marked]) - {""}
    differs = len(of_marked | of_others) > 1 and bool(of_marked & of_others or not of_marked)
    return differs and (clear or len(of_marked) <= 1)


def _status_advice(name: str, values: list[str]) -> Message:
    if marks_censoring(name, set(map(fold, values))):
        censored = advise(f"; if 1 or yes in {quote(name)} means censored, add ", censored=name)
        return censored + advise(", and if it means an event, add ", event=name, event_value=1)
    lead = f"; if {quote(name)}, of {quote_all(values)}, is the status, add "
    return advise(lead, event=name, **{} if is_clear(values) else {"event_value": ...})


def _warn_of_mismatch(table: Records, request: Request, time: str, event: str) -> None:
    pairs = endpoints(table)
    if pairs.get(time, event) != event and event in pairs.values():
        warn(
            "mismatched-columns",
            f"The time {quote(time)} and the status {quote(event)} belong to different endpoints.",
        )
    if advice := recognising.time_of_death_advice(table, request):
        warn("mismatched-columns", advice)


def _as_tally(table: Records, request: Request) -> Request:
    """Lifespan assays count the dead and the censored of each day."""
    dead, censored = called(table, recognising.DEAD), called(table, recognising.CENSORED)
    if not len(dead) == len(censored) == 1:
        return request
    try:
        events, others = (np.nan_to_num(table.column(c).numbers()) for c in (*dead, *censored))
    except FileError:
        return request
    # Codes give one column away by the other: 1 and 0, 1 and 2, or a cause of death and a flag.
    coded = np.ptp(events + others) == 0 or np.array_equal(others, events == 0)
    several = max(events.max(), others.max()) > 1
    if several and not coded and not (fold(dead[0]) == "event" and events.max() == 1):
        return replace(request, event=dead[0], censored=censored[0])
    if np.all(events + others == 1) or (fold(dead[0]) == "event" and not several):
        return request
    raise table.error(
        f"may count the events in {quote(dead[0])} and the censored in {quote(censored[0])}"
        + advise("; if so, add ", event=dead[0], censored=censored[0])
        + advise(". If each row is one subject, name only its status, with ", event=...)
    )


def _as_prism(table: Records, request: Request) -> Request:
    """Prism has a time, then columns of 0 and 1 of which each row fills one."""
    names = list(table)
    other_layout = "group" in table or "dose" in table or endpoints(table)
    has_status = called(table, recognising.ANY_STATUS)
    if not 3 <= len(names) <= _MOST_PRISM_COLUMNS or other_layout or has_status:
        return request
    filled = {}
    for name in names:
        codes, cells = distinct((column := table.column(name)).joined)
        known = [not column.notation.is_missing(tidy(cell), numeric=True) for cell in cells]
        flags = (_FLAG.fullmatch(tidy(cell)) for cell in compress(cells, known))
        if not all(known) and all(flags):
            filled[name] = np.array(known)[codes]
    per_row = np.sum(list(filled.values()), axis=0)
    if len(filled) < 2 or not np.any(per_row == 1):
        return request
    *titles, time = [name for name in names if name not in filled] or [""]
    if request.start and per_row.max() == 1:
        return replace(request, group_columns=list(filled))
    if (
        names[-len(filled) :] == list(filled)
        and time
        and not is_value(time)
        and fold(request.time or time) == fold(time)
        and not any(table.column(title).is_numeric() for title in titles)
        and per_row.max() == 1
        and 2 * np.count_nonzero(per_row) > len(per_row)
    ):
        return replace(request, time=time, group_columns=list(filled))
    raise table.error(
        "may have one status column for each group"
        + advise("; if so, add ", group_columns=list(filled))
        + advise(". If not, name the status with ", event=...)
        + advise(" and the groups with ", group=...)
    )
