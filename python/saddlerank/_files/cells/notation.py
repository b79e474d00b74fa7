"""How a file spells single values: its missing codes and its decimal mark."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ..._errors import InputError, show
from ..._inputs.text import fold, means_missing, narrow, number, tidy

__all__ = ["Notation", "as_texts", "fold", "narrow", "number", "proven_mark", "tidy"]


def proven_mark(cell: str) -> str | None:
    """The decimal mark, if the cell is a number with one of them only."""
    fitting = [mark for mark in ".," if number(cell, mark) is not None]
    return fitting[0] if len(fitting) == 1 else None


def as_texts(argument: str, values: Any) -> list[str]:
    """An option that takes one value or several."""
    several = isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping)
    listed = list(values) if several else [values]
    for value in listed:
        if not isinstance(value, str | Real | np.bool_):
            raise InputError(argument, show(value), "must be text or a number, or a list of them")
    return [tidy(str(value)) for value in listed]


@dataclass(frozen=True)
class Notation:
    """``decimal`` is the user's mark; ``seen`` are those that the first rows prove."""

    decimal: str | None = None
    missing: frozenset[str] = frozenset()
    not_missing: frozenset[str] = frozenset()
    separator: str | None = None
    seen: frozenset[str] = frozenset()

    @classmethod
    def stated(cls, decimal: str | None, missing: Any, not_missing: Any) -> Notation:
        if decimal not in (None, ".", ","):
            raise InputError("decimal", show(decimal), "must be '.' or ','")
        return cls(
            decimal,
            frozenset(as_texts("missing", missing)),
            frozenset(as_texts("not_missing", not_missing)),
        )

    def in_file(self, separator: str | None, sample: Iterable[str]) -> Notation:
        marked = {cell for cell in sample if "." in cell or "," in cell}
        seen = frozenset(filter(None, map(proven_mark, marked)))
        return dataclasses.replace(self, separator=separator, seen=seen)

    def is_missing(self, cell: str, numeric: bool = False) -> bool:
        """``cell`` is tidy."""
        if cell in self.not_missing:
            return False
        if cell in self.missing or means_missing(cell, numeric):
            return True
        return bool(self.missing) and number(cell, self.decimal or ".") in self.missing_numbers()

    def missing_numbers(self) -> list[float]:
        values = (number(code, self.decimal or ".") for code in self.missing)
        return [value for value in values if value is not None]
