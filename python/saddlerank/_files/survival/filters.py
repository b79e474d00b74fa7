"""Conditions on rows, such as ``PARAMCD=OS`` and ``age>=65``."""

from __future__ import annotations

import operator
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import compress
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._errors import InputError, show
from ..._inputs.text import matching
from ..cells.cells import distinct
from ..cells.column import Column
from ..cells.notation import as_texts, number, tidy
from ..origin import quote, quote_all, warn
from .records import Records

Conditions: TypeAlias = str | Sequence[str] | Mapping[str, Any]

_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def records_where(records: Records, conditions: Conditions) -> Records:
    meets = np.ones(len(records.lines), bool)
    for name, relation, values in parse_conditions(conditions):
        meets[meets] = rows_meeting(records.take(meets).column(name), relation, values)
    return records.take(meets)


def parse_conditions(conditions: Conditions) -> Iterator[tuple[str, str, list[str]]]:
    """The column, the relation and the values of each."""
    if isinstance(conditions, Mapping):
        yield from ((name, "=", as_texts("where", values)) for name, values in conditions.items())
        return
    for condition in as_texts("where", conditions):
        if (match := re.fullmatch(r"(.+?)(!=|<=|>=|==?|<|>)(.*)", condition)) is None:
            requirement = "must be a column, one of = != < <= > >=, and a value, as in 'arm=A'"
            raise InputError("where", show(condition), requirement)
        yield match[1].strip(), match[2].replace("==", "="), [match[3].strip()]


def rows_meeting(column: Column, relation: str, values: list[str]) -> NDArray[np.bool_]:
    name = column.name
    if relation in _ORDERINGS:
        if (bound := number(values[0], ".")) is None:
            condition = show(name + relation + values[0])
            raise InputError("where", condition, f"must have a number after {relation}")
        numbers = column.numbers()
        meets, unknown = _ORDERINGS[relation](numbers, bound), np.isnan(numbers)
    else:
        codes, cells = distinct(column.joined)
        cells = [tidy(cell) for cell in cells]
        labels = [column.value_labels.get(cell, cell) for cell in cells]
        mark = column.notation.decimal or "."
        if len(values) == 1 and not any(matching(values[0], cells, labels, mark)):
            values = values[0].split(",")
        equal = np.zeros(len(cells), bool)
        for value in values:
            if not any(found := matching(value, cells, labels, mark)):
                problem = f"has no value {quote(value)}; it holds {quote_all(sorted(set(labels)))}"
                raise column.error(problem)
            if len(spellings := sorted(set(compress(labels, found)))) > 1:
                warn(
                    "similar-labels",
                    f"In column {quote(name)}, {quote(value)} matched {quote_all(spellings)}.",
                )
            equal |= found
        meets = equal[codes] == (relation == "=")
        unknown = np.array([column.notation.is_missing(cell) for cell in cells])[codes]
    if (left_out := int(np.sum(unknown & ~meets))) and relation != "!=":
        rows = f"{left_out:,} row{'s' * (left_out > 1)}"
        warn(
            "rows-left-out",
            f"The condition on {quote(name)} left out {rows} with no value in that column.",
        )
    return meets  # type: ignore[no-any-return]
