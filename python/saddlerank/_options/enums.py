"""The core's enums, under the names that users write."""

from __future__ import annotations

from enum import Enum
from typing import Any, TypeVar

from .._errors import not_among

E = TypeVar("E", bound=Enum)


def names(kind: type[Enum]) -> tuple[str, ...]:
    return tuple(each.name.replace("_", "-") for each in kind)


def member(argument: str, value: Any, kind: type[E]) -> E:
    if isinstance(value, str) and value in names(kind):
        return kind[value.replace("-", "_")]
    raise not_among(argument, value, names(kind))
