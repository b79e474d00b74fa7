"""The weights of the log-rank class."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._errors import InputError, printable, show
from .._inputs.arguments import number, optional_number

Floats: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True)
class RiskTable:
    """What a weight function is given: arrays, with an element for each event time of a stratum.

    Attributes
    ----------
    at_risk
        The subjects at risk just before the time.
    events
        The events at the time.
    time
        The distinct event times. Intervals, curves and imputation tests have only their order, and
        refuse a function that asks for them.

    Examples
    --------
    Gehan's weight is the number at risk:

    >>> import saddlerank as sr
    >>> sr.scores([1, 2, 3], [1, 1, 1], weight=lambda table: table.at_risk).tolist()
    [2.0, 0.0, -2.0]
    """

    _time: Floats
    at_risk: Floats
    events: Floats

    @property
    def time(self) -> Floats:
        """The event times. Intervals, curves and imputation tests have only their order."""
        if len(self._time) != len(self.at_risk):
            raise InputError(
                "weight", "a function of time", "must use only at_risk and events with this method"
            )
        return self._time


class _Weight:
    def _native(self) -> _core.Weight:
        raise NotImplementedError

    def __post_init__(self) -> None:
        self._native()


@dataclass(frozen=True)
class TaroneWare(_Weight):
    """The weight ``n ** rho``, with n the number at risk.

    Parameters
    ----------
    rho
        0 gives the log-rank weight, and 1 Gehan's.

    References
    ----------
    Tarone, R. E. and Ware, J. (1977). On distribution-free tests for equality of survival
    distributions. *Biometrika* 64, 156-160.
    """

    rho: float = 0.5

    def _native(self) -> _core.Weight:
        return _core.Weight.tarone_ware(number("rho", self.rho))


@dataclass(frozen=True)
class FlemingHarrington(_Weight):
    """The weight ``S ** rho * (1 - S) ** gamma``, with S the Kaplan-Meier estimate.

    S is that of the groups together, just before the time.

    Parameters
    ----------
    rho
        The exponent that stresses early times.
    gamma
        The one that stresses late times.

    References
    ----------
    Fleming, T. R. and Harrington, D. P. (1991). *Counting Processes and Survival Analysis*. Wiley.
    """

    rho: float = 1.0
    gamma: float = 0.0

    def _native(self) -> _core.Weight:
        return _core.Weight.fleming_harrington(number("rho", self.rho), number("gamma", self.gamma))


@dataclass(frozen=True)
class GauglerKimLiao(_Weight):
    """The weight ``S ** rho * (1 - S) ** gamma``, with S the Peto-Prentice weight.

    Parameters
    ----------
    rho
        The exponent that stresses early times.
    gamma
        The one that stresses late times.

    References
    ----------
    Gaugler, T., Kim, D. and Liao, S. (2007). Comparing two survival time distributions: an
    investigation of several weight functions for the weighted logrank statistic. *Communications
    in Statistics - Simulation and Computation* 36, 423-435.
    """

    rho: float
    gamma: float

    def _native(self) -> _core.Weight:
        return _core.Weight.gaugler_kim_liao(number("rho", self.rho), number("gamma", self.gamma))


@dataclass(frozen=True)
class Self(_Weight):
    """The weight ``v ** rho * (1 - v) ** gamma``, with v a share of the last event time.

    The time that counts is midway between the event's and the one before.

    Parameters
    ----------
    rho
        The exponent that stresses late times.
    gamma
        The one that stresses early times.

    References
    ----------
    Self, S. G. (1991). An adaptive weighted log-rank test with application to cancer prevention
    and screening trials. *Biometrics* 47, 975-986.
    """

    rho: float
    gamma: float

    def _native(self) -> _core.Weight:
        return _core.Weight.self_weight(number("rho", self.rho), number("gamma", self.gamma))


@dataclass(frozen=True, kw_only=True)
class ModestlyWeighted(_Weight):
    """Magirr and Burman's ``1 / max(S, floor)``, with S as for Fleming-Harrington.

    Parameters
    ----------
    survival
        The floor. It is 0.5 if nothing is given.
    time
        The floor is the Kaplan-Meier estimate at this time.
    delay
        The rule of R's simtrial: the weight stays at that of the last event up to this time, one
        step short of what ``time`` gives. Its ``mb(delay, w_max)`` is ``delay`` together with
        ``survival=1 / w_max``.

    References
    ----------
    Magirr, D. and Burman, C.-F. (2019). Modestly weighted logrank tests. *Statistics in Medicine*
    38, 3782-3790.

    Examples
    --------
    The weights are 1, 4/3, 2, 2 by the first rule, and 1, 4/3, 4/3, 4/3 by the second:

    >>> import saddlerank as sr
    >>> for weight in sr.ModestlyWeighted(time=2), sr.ModestlyWeighted(delay=2):
    ...     print(sr.scores([1, 2, 3, 4], [1, 1, 1, 1], weight=weight).round(3).tolist())
    [0.75, 0.639, 0.306, -1.694]
    [0.75, 0.639, -0.028, -1.361]
    """

    survival: float | None = None
    time: float | None = None
    delay: float | None = None

    def _native(self) -> _core.Weight:
        if self.time is not None:
            for name, value in (("survival", self.survival), ("delay", self.delay)):
                if value is not None:
                    raise InputError(name, show(value), "cannot be given together with time")
            return _core.Weight.modest_until(number("time", self.time))
        floor = optional_number("survival", self.survival)
        if self.delay is not None:
            return _core.Weight.modest_with_delay(number("delay", self.delay), floor or 0.0)
        return _core.Weight.modest(0.5 if floor is None else floor)


WeightLike: TypeAlias = str | _Weight | Callable[[RiskTable], ArrayLike]


def native_weight(weight: WeightLike) -> _core.Weight:
    if isinstance(weight, str):
        return _core.Weight.named(printable(weight), ())
    if isinstance(weight, _Weight):
        return weight._native()
    if isinstance(weight, type) or not callable(weight):
        raise InputError("weight", show(weight), "must be a name, a weight object or a function")

    def checked(time: Floats, at_risk: Floats, events: Floats) -> Floats:
        values = np.asarray(weight(RiskTable(time, at_risk, events)))
        if values.dtype.kind not in "biuf" or values.shape not in ((), at_risk.shape):
            raise InputError(
                "weight",
                f"a function returning {values.dtype} of shape {values.shape}",
                f"must return one number for each of the {len(at_risk)} event times",
            )
        return np.full(at_risk.shape, values, dtype=np.float64)

    name = printable(str(getattr(weight, "__name__", "custom")))
    with contextlib.suppress(InputError):
        _core.Weight.named(name, ())
        name = f"custom {name}"  # No report may pass it off as the weight of that name.
    return _core.Weight.custom(name, checked)


def weight_among(argument: str, weight: WeightLike, other_names: Iterable[str]) -> _core.Weight:
    """``native_weight``, for a caller that takes other names too and wants them in the error."""
    try:
        if isinstance(weight, str):
            return _core.Weight.named(printable(weight), list(other_names))
        return native_weight(weight)
    except InputError as error:
        raise InputError(argument, error.value, error.requirement) from None
