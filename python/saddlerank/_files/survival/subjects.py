"""Decides who is one subject, and makes one row of each."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._inputs.names import SURE_SUBJECT, is_time_name, subject_rank, words
from ..._messages import advise
from ..cells.cells import distinct
from ..cells.column import Column
from ..cells.notation import tidy
from ..formats.header import is_value
from ..origin import quote, warn
from .request import Request
from .roles import LAST_SEEN, Roles, is_missing

# An identifier comes early in a file. The rest keep the search to a fraction of the reading time.
_COLUMNS_SEARCHED = 12
_GLANCE = 50_000  # Characters.
_PROBES = 8
# Fewer agreeing repeats of a number, such as an age, happen by chance among tied times.
_FEWEST_NUMERIC_REPEATS = 3


def merge_repeats(roles: Roles, request: Request) -> None:
    """Keeps each subject's fullest row. A value that it lacks comes from the others."""
    ranks = {name: rank for name in roles.table if (rank := subject_rank(name)) is not None}
    name = request.subject or min(ranks, key=ranks.__getitem__, default=None)
    sure = name is not None and (request.subject is not None or ranks[name] <= SURE_SUBJECT)
    if not sure:
        _warn_of_unnamed_subjects(roles, request, name)
    if name is None:
        return
    column = roles.table.column(name)
    if column.name in map(roles.table.name, request.names("strata")):
        return  # A paired design, such as the two eyes of each patient.
    if request.subject is None and request.uses(name):
        return  # A column such as "donor" that gives the groups.
    if (subjects := _subjects(column, request.match_case)) is None:
        return
    if (conflict := _conflict(roles, subjects)) is not None:
        role, row, other = conflict
        problem = (
            f"the subject {quote(column.cell(row))} is also on {column.origin.unit} "
            f"{column.lines[other]}, with another {role}"
        )
        # With delayed entry, one subject's follow-up may be cut into several rows.
        if request.subject or (sure and role != "entry"):
            advice = advise("; choose one row for each with ", where=...)
            advice += advise(", or add ", " if they are different subjects", keep_repeats=True)
            raise column.error(problem + advice, row)
        if role != "entry" and len(np.unique(subjects)) > 2:  # Two values are a flag.
            warn(
                "repeated-subjects",
                f"In column {quote(name)}, {problem}. Each row counts as a subject.",
            )
        return
    fullest = np.argsort(sum(map(is_missing, roles.values.values())), kind="stable")
    kept = np.sort(fullest[np.unique(subjects[fullest], return_index=True)[1]])
    for role, values in roles.values.items():
        source = _first_known(values, subjects)
        roles.values[role] = _latest(values, subjects) if role == LAST_SEEN else values[source]
        roles.sources[role] = roles.sources[role][source]
    repeats = len(subjects) - len(kept)
    warn(
        "repeated-subjects",
        f"Each subject in column {quote(column.name)} counts once, so {repeats:,} repeated "
        f"row{'s were' if repeats > 1 else ' was'} left out."
        + advise(" Only if they are different subjects, add ", ".", keep_repeats=True),
    )
    roles.keep(kept)


def _subjects(column: Column, match_case: bool) -> NDArray[np.intp] | None:
    """For each row, the first row of its subject. None if no subject has two."""
    text = column.joined if match_case else column.joined.casefold()
    cells = list(map(str.strip, text.split("\0")))
    if len(set(cells)) == len(cells):
        return None
    codes = distinct("\0".join(cells))[0]
    first = np.unique(codes, return_index=True)[1]
    subjects, written = first[codes], column.joined.split("\0")
    repeated = first[np.bincount(codes) > 1].tolist()
    nobody = [row for row in repeated if column.notation.is_missing(tidy(written[row]), True)]
    subjects = np.where(np.isin(subjects, nobody), np.arange(len(cells)), subjects)
    return subjects if len(nobody) < len(repeated) else None


def _first_known(values: NDArray[Any], subjects: NDArray[np.intp]) -> NDArray[np.intp]:
    """For each row, its subject's first row with a value, or else its subject's first row."""
    known = np.flatnonzero(~is_missing(values))
    owners, first = np.unique(subjects[known], return_index=True)
    source = np.arange(len(subjects))
    source[owners] = known[first]
    return source[subjects]


def _latest(values: NDArray[np.float64], subjects: NDArray[np.intp]) -> NDArray[np.float64]:
    """Of a patient's several visits, the last counts."""
    latest = values.copy()
    np.fmax.at(latest, subjects, values)
    return latest[subjects]


def _conflict(roles: Roles, subjects: NDArray[np.intp]) -> tuple[str, int, int] | None:
    """A role, and two rows of one subject that differ in it."""
    for role in sorted(roles.values.keys() - {LAST_SEEN}, key=_blame):
        values = roles.values[role][: len(subjects)]
        source = _first_known(values, subjects)
        for row in np.flatnonzero((values != values[source]) & ~is_missing(values))[:1]:
            return role, int(row), int(source[row])
    return None


def _blame(role: str) -> tuple[bool, bool, str]:
    return role != "entry", role != "time", role


def _warn_of_unnamed_subjects(roles: Roles, request: Request, known: str | None) -> None:
    """A column whose every repeat agrees in all that the test uses looks like an identifier."""
    for name in list(roles.table)[:_COLUMNS_SEARCHED]:
        if name == known or request.uses(name) or is_time_name(name):
            continue
        column = roles.table.column_at(roles.table.positions(name)[0])
        if len(column.joined) > _GLANCE and not _may_identify(column, roles):
            continue
        subjects = _subjects(column, request.match_case)
        if subjects is None or _conflict(roles, subjects) is not None:
            continue
        repeats = np.flatnonzero(subjects != np.arange(len(subjects)))
        if _identifies(column, repeats):
            warn(
                "repeated-subjects",
                f"Rows with the same value in column {quote(name)} agree in all that the test "
                "uses, but each counts."
                + advise(" If they are one subject, add ", ".", subject=name),
            )
            return


def _may_identify(column: Column, roles: Roles) -> bool:
    """Judges a long column by its first rows, and by whether a few of their values come again."""
    head = replace(column, joined=column.joined[:_GLANCE].rpartition("\0")[0])
    if (subjects := _subjects(head, match_case=True)) is not None:
        return _conflict(roles, subjects) is None
    cells = head.joined.split("\0")
    probes = cells[:: len(cells) // _PROBES + 1]
    return any(column.joined.find(f"\0{cell}\0", len(head.joined)) >= 0 for cell in probes)


def _identifies(column: Column, repeats: NDArray[np.intp]) -> bool:
    """Notes leave most rows empty, and measurements and dates follow from the time."""
    cells = column.text()
    if 2 * sum(map(bool, cells)) <= len(cells):
        return False
    if not is_value(example := cells[repeats[0]]):
        return True
    named = re.search(r"\b(?:id|no|nr|number|code|tag|animal|mouse|rat)\b", words(column.name))
    return example.isdigit() and (named is not None or len(repeats) >= _FEWEST_NUMERIC_REPEATS)
