"""The package's exceptions and warnings."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable
from types import FrameType

from ._core import WarningKind


class SaddlerankError(Exception):
    """The base of the package's exceptions."""


class InputError(SaddlerankError, ValueError):
    """A bad argument.

    Attributes
    ----------
    argument
        Its name.
    value
        The value at fault, as text.
    requirement
        What it must be.
    index
        The position at fault within the argument, from 0, or None.
    """

    def __init__(
        self, argument: str, value: str, requirement: str, index: int | None = None
    ) -> None:
        super().__init__(argument, value, requirement, index)
        self.argument = argument
        self.value = value
        self.requirement = requirement
        self.index = index

    def __str__(self) -> str:
        if self.index is None:
            return f"{self.argument} = {self.value}: {self.requirement}"
        place = f"{self.argument}[{self.index}] = {self.value} (row {self.index + 1})"
        return f"{place}: {self.requirement}"


class BudgetError(SaddlerankError, ValueError):
    """The method asked for would exceed its time or memory budget."""


class ConvergenceError(SaddlerankError, RuntimeError):
    """An iteration did not converge. No unconverged value is ever returned."""


class SaddlerankWarning(UserWarning):
    """The base of the package's warnings."""


class NoInformationWarning(SaddlerankWarning):
    """The statistic cannot vary, as when there are no events."""


class UnequalFollowUpWarning(SaddlerankWarning):
    """The groups are censored differently, which a permutation of their labels ignores."""


class ApproximationWarning(SaddlerankWarning):
    """An approximation is used where it is known to be poor."""


class BoundaryFitWarning(SaddlerankWarning):
    """A fitted model stopped at a bound, not at a root."""


class ModelFitWarning(SaddlerankWarning):
    """The data plainly depart from the model, as when a covariate does not act linearly."""


_CATEGORIES: dict[int, type[SaddlerankWarning]] = {
    WarningKind.no_information: NoInformationWarning,
    WarningKind.unequal_follow_up: UnequalFollowUpWarning,
    WarningKind.approximation: ApproximationWarning,
    WarningKind.boundary_fit: BoundaryFitWarning,
    WarningKind.model_fit: ModelFitWarning,
}


def emit(doubts: Iterable[tuple[int, str]]) -> tuple[str, ...]:
    """Issue the core's warnings against the user's line, and return their messages."""
    if not doubts:
        return ()
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("saddlerank."):
        frame, level = frame.f_back, level + 1
    for kind, message in doubts:
        warnings.warn(message, _CATEGORIES[kind], stacklevel=level)
    return messages(doubts)


def messages(doubts: Iterable[tuple[int, str]]) -> tuple[str, ...]:
    return tuple(message for _, message in doubts)


def printable(text: str) -> str:
    """Spells out control characters, so that a label cannot act on a terminal."""
    return "".join(c if c.isprintable() or c in _SPACES else repr(c)[1:-1] for c in text)


_SPACES = "\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\N{IDEOGRAPHIC SPACE}"


def show(value: object) -> str:
    """A value as a message quotes it."""
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):
        value = value.item()
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def show_all(values: Iterable[object], most: int = 8) -> str:
    listed = list(values)
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(map(show, listed[:most])) + rest


def not_among(argument: str, value: object, choices: Iterable[object]) -> InputError:
    return InputError(argument, show(value), f"must be one of {show_all(choices, 20)}")
