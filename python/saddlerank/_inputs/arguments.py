"""Checks of the types of single arguments. The core checks their ranges."""

from __future__ import annotations

import numbers
import os
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from .._errors import InputError, not_among, show

Rng: TypeAlias = "int | np.random.Generator | None"


def number(argument: str, value: Any) -> float:
    if type(value) is float:
        return value
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        try:
            return float(value)
        except OverflowError:
            pass
    raise InputError(argument, show(value), "must be a number")


def optional_number(argument: str, value: Any) -> float | None:
    return None if value is None else number(argument, value)


def whole_number(argument: str, value: Any, limit: int = 2**53) -> int:
    """Floats such as 1e6 count. ``limit`` is what the core's type can hold."""
    real = number(argument, value)
    if not real.is_integer() or abs(real) > limit:
        raise InputError(argument, show(value), f"must be a whole number, at most {limit:,}")
    return int(real)


def flag(argument: str, value: Any) -> bool:
    if value is True or value is False or isinstance(value, np.bool_):
        return bool(value)
    raise InputError(argument, show(value), "must be True or False")


def choice(argument: str, value: Any, names: Sequence[str]) -> int:
    """The position of a name, which is also its value in the core's enum."""
    if isinstance(value, str) and value in names:
        return names.index(value)
    raise not_among(argument, value, names)


def worker_count(workers: Any) -> int:
    """The core's 0 means one thread for each core."""
    if workers is None:
        return 0
    count = whole_number("workers", workers, 1024)
    if count < 1 and count != -1:
        raise InputError("workers", show(workers), "must be at least 1, or None for all cores")
    return max(count, 0)


def seed_from(rng: Rng) -> int:
    """The seed that a result records: passing it as ``rng`` repeats the result."""
    # Drawn seeds stay below 2^53, so that they survive JSON readers that use doubles.
    if rng is None:
        return int.from_bytes(os.urandom(6), "little")
    if isinstance(rng, numbers.Integral) and not isinstance(rng, bool) and 0 <= int(rng) < 2**64:
        return int(rng)
    if isinstance(rng, np.random.Generator):
        return int(rng.integers(2**53))
    raise InputError("rng", show(rng), "must be a seed from 0 to 2**64 - 1 or a NumPy Generator")
