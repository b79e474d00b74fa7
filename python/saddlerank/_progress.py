"""Passes the core's progress on to whoever is showing it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Called about twenty times a second during long work, with the fraction done if that is known.
listener: ContextVar[Callable[[float | None], None] | None] = ContextVar("listener", default=None)


def report(fraction: float | None) -> None:
    if (current := listener.get()) is not None:
        current(fraction)


@contextmanager
def listening(function: Callable[[float | None], None] | None) -> Iterator[None]:
    """Within the block, progress goes to this function; with None, where it went before."""
    token = listener.set(function or listener.get())
    try:
        yield
    finally:
        listener.reset(token)
