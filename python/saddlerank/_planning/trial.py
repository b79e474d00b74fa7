"""The description of a planned trial."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core import planning as core
from .._errors import InputError, show
from .._inputs.arguments import number

_CONTROL = ("control_hazard", "control_median", "control_survival")
_NUMBERS = ("accrual", "followup", "allocation", "koziol_green", "shape")


def several_numbers(argument: str, value: Any) -> tuple[float, ...]:
    """A single number counts as a list of one."""
    if isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim):
        return tuple(number(argument, item) for item in value)
    return (number(argument, value),)


@dataclass(frozen=True, kw_only=True)
class Trial:
    """A trial of a treatment against a control. Times share one unit, and rates are per that unit.

    Parameters
    ----------
    control_hazard, control_median, control_survival, at_time
        Survival under control, as exactly one of a hazard, a median, or the proportion that
        survives to ``at_time``.
    shape
        Control survival is ``exp(-(control_hazard * t) ** shape)``: exponential for 1.
    hazard_ratio, change_times
        Treatment over control. Several ratios hold in turn, changing at ``change_times`` after
        each subject's entry; only :func:`simulate` takes those.
    accrual, followup
        Subjects enter uniformly during ``accrual``, and the analysis comes ``followup`` after its
        end. Without accrual all are followed for the same time, which may be ``math.inf``.
    allocation
        The share of subjects who get the treatment.
    dropout
        The hazard of loss to follow-up. :func:`simulate` also takes a pair, (control, treatment).
    koziol_green
        Further loss, with a hazard that is this multiple of the control group's.

    Examples
    --------
    >>> import saddlerank as sr
    >>> trial = sr.Trial(control_median=12, hazard_ratio=0.7, accrual=24, followup=12)
    """

    control_hazard: float | None = None
    control_median: float | None = None
    control_survival: float | None = None
    at_time: float | None = None
    shape: float = 1.0
    hazard_ratio: float | Sequence[float]
    change_times: Sequence[float] = ()
    accrual: float = 0.0
    followup: float
    allocation: float = 0.5
    dropout: float | Sequence[float] = 0.0
    koziol_green: float = 0.0

    def __post_init__(self) -> None:
        # Plain floats and tuples make a trial hashable, and safe from later changes to a list.
        fields = vars(self)
        for name in (*_NUMBERS, *_CONTROL, "at_time"):
            if name in _NUMBERS or fields[name] is not None:
                fields[name] = number(name, fields[name])
        for name in ("hazard_ratio", "dropout"):
            values = several_numbers(name, fields[name])
            fields[name] = values[0] if len(values) == 1 else values
        fields["change_times"] = several_numbers("change_times", self.change_times)
        core.check_trial(self._native())

    def __repr__(self) -> str:
        given = (
            f"{name}={value!r}"
            for name, value in vars(self).items()
            if value != getattr(Trial, name, None)
        )
        return f"Trial({', '.join(given)})"

    def _control_rate(self) -> float:
        given = [name for name in _CONTROL if getattr(self, name) is not None]
        if len(given) != 1:
            raise InputError(
                given[-1] if given else "control_hazard",
                f"given with {given[0]}" if given else "None",
                "exactly one of the control hazard, median and survival must be given",
            )
        if (self.control_survival is None) != (self.at_time is None):
            requirement = "must be given together with the control survival, and only with it"
            raise InputError("at_time", show(self.at_time), requirement)
        if self.control_survival is not None and self.at_time is not None:
            return core.hazard_from_survival(self.control_survival, self.at_time, self.shape)
        if self.control_median is not None:
            return core.hazard_from_median(self.control_median, self.shape)
        return number("control_hazard", self.control_hazard)

    def _native(self) -> core.Trial:
        dropout = several_numbers("dropout", self.dropout)
        if len(dropout) not in (1, 2):
            requirement = "must be one rate, or two: under control and under treatment"
            raise InputError("dropout", show(self.dropout), requirement)
        return core.Trial(
            self._control_rate(),
            several_numbers("hazard_ratio", self.hazard_ratio),
            self.accrual,
            self.followup,
            self.allocation,
            (dropout[0], dropout[-1]),
            self.koziol_green,
            self.shape,
            self.change_times,
        )

    def _design(self) -> core.Design:
        return core.trial_design(self._native())
