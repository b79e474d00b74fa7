"""Rows that lack a value: dropped on request, and otherwise refused with advice that fits."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from ..._inputs.columns import MISSING
from ..._inputs.doubts import Loss
from ..._inputs.names import is_time_name
from ..._messages import advise, coded
from ..origin import FileWarning, quote, warn
from .recognising import time_of_death_advice
from .request import Request
from .roles import Roles, is_missing

_LABELS = ("group", "strata")
_ABBREVIATION = re.compile(r"[A-Za-z]{2}|[A-Z]{3,5}")
_MOST_LABELS = 64


def settle_incomplete(roles: Roles, request: Request) -> None:
    missing = {role: is_missing(values) for role, values in roles.values.items()}
    incomplete: NDArray[np.bool_] = np.logical_or.reduce(list(missing.values()))
    if not incomplete.any():
        return
    for role, rows in missing.items():
        if rows.all():
            raise roles.error(role, None, "no values", "the column is empty")
    loss = Loss.of(roles.values["event"], incomplete)
    if request.nan_policy == "raise":
        row = int(incomplete.argmax())
        role = next(role for role in missing if missing[role][row])
        requirement = _requirement(roles, request, role, missing[role], loss)
        raise roles.error(role, row, "", coded("missing-value", requirement))
    if incomplete.all():
        raise roles.table.error("has no complete row")
    for role in _LABELS:
        if role in missing and (code := _label_taken_for_missing(roles, role, missing[role])):
            advice = advise(" If it is a label, add ", ".", not_missing=code)
            warn("label-like-missing", f"The {role} {quote(code)} was read as no value." + advice)
    if request.nan_policy == "omit":
        loss.warn(FileWarning)
        roles.n_dropped = int(incomplete.sum())
        roles.keep(~incomplete)


def _requirement(
    roles: Roles, request: Request, role: str, missing: NDArray[np.bool_], loss: Loss
) -> str:
    """Dropping is advised only where nothing suggests that the rows were meant to count."""
    if role in _LABELS:
        if code := _label_taken_for_missing(roles, role, missing):
            advice = advise("; if it is a label like the others, add ", not_missing=code)
            return "that stands for no value" + advice
        if _heads_runs(roles.values[role], missing):
            return "must not be missing; each label is written only once, so fill in the rows below"
    if loss.is_ruinous():
        if role == "time" and (other := _time_of_censored(roles, request, missing)):
            lead = f". If {quote(other)} has their times, add "
            return loss.refusal() + advise(lead, censored_time=other)
        other_times = time_of_death_advice(roles.table, request) if role == "time" else None
        return loss.refusal() + ". " + other_times if other_times else loss.refusal()
    return MISSING


def _label_taken_for_missing(roles: Roles, role: str, missing: NDArray[np.bool_]) -> str | None:
    """NA, where the other labels are abbreviations too, as EU is."""
    for row in np.flatnonzero(missing)[:1]:
        column = roles.table.column_at(roles.sources[role][row])
        others, code = column.values(_MOST_LABELS) or (), column.cell(row)
        abbreviated = any(
            _ABBREVIATION.fullmatch(label) and label.lower() != "no" for label in others
        )
        if code.upper() == "NA" and code not in column.notation.missing and abbreviated:
            return code
    return None


def _heads_runs(labels: NDArray[np.generic], missing: NDArray[np.bool_]) -> bool:
    """Merged cells look like this once they are saved as text."""
    heads = labels[~missing].tolist()
    return not missing[0] and len(set(heads)) == len(heads) <= int(missing.sum())


def _time_of_censored(roles: Roles, request: Request, missing: NDArray[np.bool_]) -> str | None:
    """The only unused column of times that has a value for most of the censored who lack one."""
    lacking = missing & (roles.values["event"] == 0)
    if request.censored_time or not lacking.any():
        return None
    table, found = roles.table.take(lacking), []
    for name in table:
        if is_time_name(name) and re.search(
            "follow|contact|cens|seen|visit|alive|fu", name.lower()
        ):
            column = table.column_at(table.positions(name)[0])
            known = [not column.notation.is_missing(cell, True) for cell in column.text()]
            found += [name] * (2 * sum(known) > len(known) and not request.uses(name))
    return found[0] if len(found) == 1 else None
