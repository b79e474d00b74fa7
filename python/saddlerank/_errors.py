"""The package's exceptions and warnings."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable, Sequence
from types import FrameType
from typing import Any, TypeAlias

from ._core import WarningKind
from ._messages import Message, coded, from_core

# The core's warning: its kind, text, code, reason and advice.
Doubt: TypeAlias = tuple[int, str, str, str, tuple[tuple[str, str], ...]]


class _Coded(Exception):
    code = ""  # A class's own is that of a text without one.
    advice: tuple[tuple[str, Any], ...] = ()

    def _keep(self, text: str) -> Message:
        self._message = coded(getattr(text, "code", "") or self.code, text)
        self.code, self.advice = self._message.code, self._message.advice
        return self._message


def _of_error(text: str, code: str, reason: str | None, advice: Iterable[tuple[str, str]]) -> str:
    """Only the core gives a reason and advice apart from the text."""
    if reason is not None:
        return from_core(text, code, reason, advice, "; use ")
    return coded(code, text) if code else text


class SaddlerankError(_Coded):
    """The base of the package's exceptions.

    Attributes
    ----------
    code, advice
        As in :class:`Message`.
    """

    code = "error"

    def __init__(
        self,
        message: str = "",
        code: str = "",
        reason: str | None = None,
        advice: Iterable[tuple[str, str]] = (),
    ) -> None:
        super().__init__(self._keep(_of_error(message, code, reason, advice)))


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

    code = "invalid-value"

    def __init__(
        self,
        argument: str,
        value: str,
        requirement: str,
        index: int | None = None,
        code: str = "",
        reason: str | None = None,
        advice: Iterable[tuple[str, str]] = (),
    ) -> None:
        super().__init__(requirement, code, reason, advice)
        self.args = (argument, value, self._message, index)
        self.argument = argument
        self.value = value
        self.requirement = self._message
        self.index = index

    def _place(self) -> str:
        if self.index is None:
            return f"{self.argument} = {self.value}"
        return f"{self.argument}[{self.index}] = {self.value} (row {self.index + 1})"

    def __str__(self) -> str:
        return f"{self._place()}: {self.requirement}"


class BudgetError(SaddlerankError, ValueError):
    """The method asked for would exceed its time or memory budget."""

    code = "past-budget"


class ConvergenceError(SaddlerankError, RuntimeError):
    """An iteration did not converge. No unconverged value is ever returned."""

    code = "not-converged"


class SaddlerankWarning(_Coded, UserWarning):
    """The base of the package's warnings.

    Attributes
    ----------
    code, advice
        As in :class:`Message`.
    """

    code = "warning"

    def __init__(self, message: str = "") -> None:
        super().__init__(self._keep(message))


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


def issue(message: str, category: type[SaddlerankWarning]) -> None:
    """Warns against the user's line."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("saddlerank."):
        frame, level = frame.f_back, level + 1
    warnings.warn(category(message), stacklevel=level)


def emit(doubts: Sequence[Doubt], lead: str = "") -> tuple[Message, ...]:
    """Issues the core's warnings, and returns their messages."""
    if not doubts:
        return ()
    found = tuple(lead + message for message in messages(doubts)) if lead else messages(doubts)
    for doubt, message in zip(doubts, found, strict=True):
        issue(message, _CATEGORIES[doubt[0]])
    return found


def messages(doubts: Iterable[Doubt]) -> tuple[Message, ...]:
    return tuple(from_core(*doubt[1:], " Use ", ".") for doubt in doubts)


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
