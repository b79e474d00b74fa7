"""The list of checks, and the running of one case."""

import traceback
import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import saddlerank as sr

from .comparisons import Inaccurate, Unsuitable

# A check that finds nothing to compare in this many draws is itself broken.
MOST_DRAWS = 200


@dataclass(frozen=True)
class Check:
    function: Callable
    covers: tuple[str, ...]
    reference: str
    quick: int
    long: int
    source: object

    @property
    def lacking(self):
        """Why it cannot run here, or None."""
        return self.source.lacking() if self.source else None


@dataclass(frozen=True)
class Outcome:
    """The verdict is "right", "warned" (wrong, with an ApproximationWarning) or "failed"."""

    verdict: str
    flagged: bool
    message: str = ""
    trace: str = ""


CHECKS: dict[str, Check] = {}


def check(covers, reference, *, quick, long, source=None):
    """Registers a function of a Generator, or of what ``source.case(seed, number)`` returns.

    ``covers`` names the analyses that it checks. ``quick`` and ``long`` are its numbers of cases
    in the tests and in the validation.
    """

    def register(function):
        assert function.__name__ not in CHECKS
        names = tuple(covers.split())
        CHECKS[function.__name__] = Check(function, names, reference, quick, long, source)
        return function

    return register


def _attempt(function, given):
    error = None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            function(given)
        except Unsuitable:
            return None
        except Exception as raised:
            error = raised
    flagged = any(issubclass(each.category, sr.ApproximationWarning) for each in caught)
    if error is None:
        return Outcome("right", flagged)
    verdict = "warned" if flagged and isinstance(error, Inaccurate) else "failed"
    trace = "".join(traceback.format_exception(error))
    return Outcome(verdict, flagged, f"{type(error).__name__}: {error}", trace)


def run(name, seed, number):
    """A draw that leaves nothing to compare is replaced by the next, so no case passes idly."""
    entry = CHECKS[name]
    if entry.source:
        given = entry.source.case(seed, number)
    else:
        given = np.random.default_rng([seed, zlib.crc32(name.encode()), number])
    for _ in range(1 if entry.source else MOST_DRAWS):
        if outcome := _attempt(entry.function, given):
            return outcome
    return Outcome("failed", False, "no draw could be compared")
