"""Warnings about data that can be analysed as they stand, but perhaps not as they were meant."""

from __future__ import annotations

import math
from collections.abc import Sequence, Sized
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._errors import SaddlerankWarning, issue, show, show_all
from .._messages import Message, coded
from .columns import is_missing
from .containers import Array, as_array, column_names, computed
from .names import SURE_SUBJECT, subject_rank
from .text import fold, is_genotype, means_missing, tidy

# Dropping is called selective at the usual 5% level, if the shares also differ by enough to matter.
_CRITICAL_Z = 1.96
_LEAST_GAP = 0.05
# Repeats show within this many rows and columns; a longer search would rival the test.
_ROWS_SEARCHED = 20_000
_COLUMNS_SEARCHED = 200


class InputWarning(SaddlerankWarning):
    """The data were taken under an assumption that their owner should check."""


def warn(code: str, message: str, category: type[InputWarning] = InputWarning) -> None:
    issue(coded(code, message), category)


class Loss(NamedTuple):
    """How many of the events, and of the censored times, are in rows that would be dropped."""

    lost_events: int
    events: int
    lost_censored: int
    censored: int

    @classmethod
    def of(cls, event: NDArray[Any], dropped: NDArray[np.bool_]) -> Loss:
        """``event`` is 1, 0, or NaN where the status is unknown."""
        sets = (dropped & (event == 1), event == 1, dropped & (event == 0), event == 0)
        return cls(*(int(np.count_nonzero(rows)) for rows in sets))

    def _shares(self) -> tuple[float, float]:
        return self.lost_events / max(self.events, 1), self.lost_censored / max(self.censored, 1)

    def is_selective(self) -> bool:
        """One kind is lost whole, or the two shares differ by Yates's test."""
        least, most = sorted(self._shares())
        if not (self.events and self.censored) or most - least < _LEAST_GAP:
            return False
        share = (self.lost_events + self.lost_censored) / (self.events + self.censored)
        spread = 1 / self.events + 1 / self.censored
        error = math.sqrt(share * (1 - share) * spread)
        return most == 1 or most - least - spread / 2 > _CRITICAL_Z * error

    def is_ruinous(self) -> bool:
        """Too selective for dropping to be advised at all."""
        several = self.lost_events + self.lost_censored > 1
        return several and self.is_selective() and max(self._shares()) >= 0.5

    def __str__(self) -> str:
        return (
            f"{self.lost_censored:,} of the {self.censored:,} censored times and "
            f"{self.lost_events:,} of the {self.events:,} events"
        )

    def warn(self, category: type[InputWarning] = InputWarning) -> None:
        if self.is_selective():
            warn(
                "selective-loss",
                f"The incomplete rows that were dropped hold {self}. Dropping one kind more than "
                "the other biases the result; fill in the values if they are known.",
                category,
            )

    def refusal(self) -> Message:
        text = f"must not be missing; dropping such rows would lose {self}, and bias the result"
        return coded("missing-value", text)


def warn_of_labels(argument: str, labels: Sequence[Any]) -> None:
    """Labels that the reader of files would merge or call missing stay as they are in Python."""
    spellings: dict[str, list[str]] = {}
    for label in labels:
        if isinstance(label, str):
            spellings.setdefault(label if is_genotype(label) else fold(label), []).append(label)
            if means_missing(tidy(label)):
                warn(
                    "label-like-missing",
                    f"{show(label)} counts as a {argument}. If it means no value, make it None.",
                )
    for alike in spellings.values():
        if len(alike) > 1:
            warn(
                "similar-labels",
                f"{show_all(alike)} differ only in spelling, but each counts as a {argument}.",
            )


def warn_of_repeats(data: Any, time: Array) -> None:
    """Looks in ``data`` for a patient who is on several rows with one time."""
    names = [name for name in column_names(data)[:_COLUMNS_SEARCHED] if isinstance(name, str)]
    for name in names:
        if (rank := subject_rank(name)) is not None and rank <= SURE_SUBJECT:
            break
    else:
        return
    column = computed(data[name])
    if names.count(name) > 1 or getattr(column, "shape", None) not in (None, time.shape):
        return
    if not isinstance(column, Sized) or len(column) != len(time):
        return
    by_position: Any = getattr(column, "iloc", column)
    subjects = as_array(name, by_position[:_ROWS_SEARCHED])
    known = np.flatnonzero(~is_missing(subjects))
    pairs = zip(map(str, subjects[known].tolist()), map(str, time[known].tolist()), strict=True)
    if len(set(pairs)) < len(known):
        warn(
            "repeated-subjects",
            f"Some rows of data have the same {show(name)} and the same time, but each row counts "
            "as a subject. Keep one row for each, as Table.select does for a file.",
        )
