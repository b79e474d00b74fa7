"""Passes the core's progress on to whoever is showing it."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar

# Called about twenty times a second during long work, with the fraction done if that is known.
listener: ContextVar[Callable[[float | None], None] | None] = ContextVar("listener", default=None)


def report(fraction: float | None) -> None:
    if (current := listener.get()) is not None:
        current(fraction)
