"""Conditions on rows, such as ``PARAMCD=OS`` and ``age>=65``."""

from __future__ import annotations

import operator
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import compress
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._errors import InputError, show
from ..cells.cells import distinct
from ..cells.labels import is_genotype
from ..cells.notation import as_texts, fold, number, tidy
from ..origin import quote, quote_all, warn

if TYPE_CHECKING:
    from .table import Table

Conditions: TypeAlias = str | Sequence[str] | Mapping[str, Any]

_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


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


def rows_meeting(table: Table, name: str, relation: str, values: list[str]) -> NDArray[np.bool_]:
    column = table._find(name)
    if relation in _ORDERINGS:
        if (bound := number(values[0], ".")) is None:
            condition = show(name + relation + values[0])
            raise InputError("where", condition, f"must have a number after {relation}")
        numbers = table._numbers(column)
        meets, unknown = _ORDERINGS[relation](numbers, bound), np.isnan(numbers)
    else:
        codes, cells = distinct(table._joined(column))
        cells = [tidy(cell) for cell in cells]
        labels = [table._value_labels(column).get(cell, cell) for cell in cells]
        mark = table._notation.decimal or "."
        if len(values) == 1 and not any(matching(values[0], cells, labels, mark)):
            values = values[0].split(",")
        equal = np.zeros(len(cells), bool)
        for value in values:
            if not any(found := matching(value, cells, labels, mark)):
                problem = f"has no value {quote(value)}; it holds {quote_all(sorted(set(labels)))}"
                raise table._error(problem, column=column)
            if len(spellings := sorted(set(compress(labels, found)))) > 1:
                warn(f"In column {quote(name)}, {quote(value)} matched {quote_all(spellings)}.")
            equal |= found
        meets = equal[codes] == (relation == "=")
        unknown = np.array([table._notation.is_missing(cell) for cell in cells])[codes]
    if (left_out := int(np.sum(unknown & ~meets))) and relation != "!=":
        rows = f"{left_out:,} row{'s' * (left_out > 1)}"
        warn(f"The condition on {quote(name)} left out {rows} with no value in that column.")
    return meets  # type: ignore[no-any-return]


def matching(wanted: str, cells: Sequence[str], labels: Sequence[str], mark: str) -> list[bool]:
    """Which values the user means, by code or label. Case counts only in genotypes."""
    wanted, value = tidy(wanted), number(wanted, ".")
    pairs = list(zip(cells, labels, strict=True))
    exact = [
        wanted in pair or (value is not None and number(pair[0], mark) == value) for pair in pairs
    ]
    if any(exact) and is_genotype(wanted):
        return exact
    return [
        same or fold(wanted) in map(fold, pair) for same, pair in zip(exact, pairs, strict=True)
    ]
