"""What the user asks of a file, and which options go together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..._errors import InputError, not_among, show
from ..._inputs.names import unqualified
from ..._messages import advise
from ..cells.notation import as_texts, fold

STATUS_OPTIONS = ("event", "censored", "uncensored", "group_columns")

_EXCLUSIVE = (
    ("time", "start"),
    ("event", "uncensored", "group_columns"),
    ("censored", "uncensored", "group_columns"),
    ("censored_time", "uncensored", "group_columns"),
    ("event_value", "censored", "uncensored"),
    ("group", "dose", "group_columns"),
)
_NEEDED = (("start", "end"), ("end", "start"), ("date_order", "start"))
_COLUMN_OPTIONS = (
    *("time", "event", "group", "dose", "marker", "strata", "counts", "entry"),
    *("censored", "censored_time", "start", "end", "group_columns", "covariates"),
)
_SEVERAL = {"group", "strata", "group_columns", "covariates"}


@dataclass(frozen=True)
class Request:
    """The options of ``Table.select``, and what a command needs of the file."""

    time: str | None = None
    event: str | None = None
    group: str | Sequence[str] | None = None
    dose: str | None = None
    marker: str | None = None
    strata: str | Sequence[str] | None = None
    covariates: str | Sequence[str] | None = None
    counts: str | None = None
    entry: str | None = None
    event_value: Any = None
    censored: str | None = None
    uncensored: bool = False
    censored_time: str | None = None
    dose_order: Sequence[str] | None = None
    start: str | None = None
    end: str | None = None
    date_order: str | None = None
    group_columns: Sequence[str] | None = None
    subject: str | None = None
    keep_repeats: bool = False
    match_case: bool = False
    nan_policy: str = "raise"
    exposures: Sequence[str] = ("group", "dose")
    needs_exposure: bool = False
    needs_status: bool = True

    def given(self, *options: str) -> list[str]:
        return [option for option in options if not _is_unset(getattr(self, option))]

    def names(self, option: str) -> list[str]:
        return as_texts(option, getattr(self, option)) if self.given(option) else []

    def uses(self, column: str) -> bool:
        named = (name for option in _COLUMN_OPTIONS for name in self.names(option))
        return fold(unqualified(column)) in {fold(unqualified(name)) for name in named}

    @property
    def is_tally(self) -> bool:
        """Whether each row counts its events and its censored."""
        return len(self.given("event", "censored")) == 2

    def check(self) -> None:
        for options in _EXCLUSIVE:
            if len(given := self.given(*options)) > 1:
                clash = advise("cannot be given together with ", **{given[0]: None})
                raise self._error(given[1], clash)
        for option, needed in _NEEDED:
            if self.given(option) and not self.given(needed):
                raise self._error(option, advise("needs ", " as well", **{needed: ...}))
        for option in {*_COLUMN_OPTIONS, "subject"} - _SEVERAL:
            if isinstance(getattr(self, option), list | tuple):
                raise self._error(option, "must name one column")
        if self.nan_policy not in (policies := ("raise", "omit", "propagate")):
            raise not_among("nan_policy", self.nan_policy, policies)

    def _error(self, option: str, requirement: str) -> InputError:
        return InputError(option, show(getattr(self, option)), requirement)


def _is_unset(value: Any) -> bool:
    return value is None or value is False
