"""Power and sample size by Strawderman's formulas."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._core import planning as core
from .._errors import InputError, emit, show
from .._inputs.arguments import number, whole_number
from .._inputs.columns import Column, as_array, as_numbers
from .._options.enums import member
from .._options.options import alternative_code
from .._reports.result import read_only
from .pilot_study import PilotResult
from .results import PowerTraceResult, SampleSizeResult
from .trial import Trial, several_numbers


def _design(trial: Trial | PilotResult) -> core.Design:
    if not isinstance(trial, Trial | PilotResult):
        raise InputError("trial", show(trial), "must be a Trial or the result of pilot")
    return trial._design()


def _options(alpha: float, alternative: str, method: str) -> core.PowerOptions:
    return core.PowerOptions(
        number("alpha", alpha),
        alternative_code(alternative),
        member("method", method, core.Formula),
    )


def _only(name: str, raw: dict[str, Any]) -> float:
    emit(raw["warnings"])
    return float(raw[name])


def power(
    trial: Trial | PilotResult,
    n: int,
    *,
    alpha: float = 0.05,
    alternative: str = "two-sided",
    method: str = "edgeworth-mixture",
) -> float:
    """The power of the usual log-rank test, with its normal critical value, for ``n`` subjects.

    Parameters
    ----------
    alternative
        ``"two-sided"``, or ``"longer"`` or ``"shorter"`` survival with the treatment.
    method
        ``"normal"`` is Schoenfeld's first-order formula and ``"edgeworth"`` the second-order one
        of Strawderman (1997). Both take the chance of an event from the control group.
        ``"edgeworth-mixture"`` takes it from both groups, and is the most accurate.

    Examples
    --------
    Table 1 of that paper gives .312:

    >>> import saddlerank as sr
    >>> trial = sr.Trial(
    ...     control_survival=0.2, at_time=10, hazard_ratio=1.5, accrual=1, followup=9,
    ...     allocation=0.2,
    ... )
    >>> round(sr.power(trial, 50, alternative="shorter"), 3)
    0.312
    """
    options = _options(alpha, alternative, method)
    return _only("power", core.power(_design(trial), whole_number("n", n), options))


def score_power(
    n: int,
    *,
    hazard_ratio: float,
    information: float,
    rho3: float,
    rho2: float,
    null: float = 1.0,
    alpha: float = 0.05,
    alternative: str = "two-sided",
) -> float:
    """The power of Cox's first-order score test for any covariate: Strawderman's Theorem 2.

    The test is of the ratio ``null`` per unit, when the truth is ``hazard_ratio``. The moments
    belong to one subject at the null value. From the result ``r`` of :func:`hazard_ratio` on ``m``
    subjects, they are ``r.information / m``, ``r.skewness * sqrt(m)`` and ``r.bias * sqrt(m)``.
    """
    raw = core.score_power(
        number("information", information),
        number("rho3", rho3),
        number("rho2", rho2),
        whole_number("n", n),
        number("hazard_ratio", hazard_ratio),
        number("null", null),
        _options(alpha, alternative, "edgeworth"),
    )
    return _only("power", raw)


def sample_size(
    trial: Trial | PilotResult,
    *,
    power: float = 0.9,
    alpha: float = 0.05,
    alternative: str = "two-sided",
    method: str = "edgeworth-mixture",
) -> SampleSizeResult:
    """The smallest number of subjects, in all, from which on the log-rank test has this power.

    ``method="normal"`` gives Schoenfeld's formula. The options are those of :func:`power`.
    """
    design, target = _design(trial), number("power", power)
    raw = core.sample_size(design, target, _options(alpha, alternative, method))
    raw["warnings"] = emit(raw["warnings"])
    return SampleSizeResult(
        **raw,
        target_power=target,
        hazard_ratio=design.hazard_ratio,
        allocation=design.allocation,
        alpha=float(alpha),
        alternative=alternative,
        method=method,
    )


def optimal_allocation(
    trial: Trial | PilotResult,
    n: int,
    *,
    alpha: float = 0.05,
    alternative: str = "two-sided",
    method: str = "edgeworth-mixture",
    bounds: tuple[float, float] = (0.1, 0.9),
) -> float:
    """The share of treated subjects, within ``bounds``, that gives ``n`` subjects the most power.

    The trial's own allocation is not used. The other options are those of :func:`power`.
    """
    limits = several_numbers("bounds", bounds)
    if len(limits) != 2:
        raise InputError(
            "bounds", show(bounds), "must be two numbers, the lowest and highest share"
        )
    options = _options(alpha, alternative, method)
    raw = core.optimal_allocation(_design(trial), whole_number("n", n), options, *limits)
    return _only("allocation", raw)


def power_trace(
    trial: Trial | PilotResult,
    *,
    allocations: Column | None = None,
    power: float = 0.9,
    alpha: float = 0.05,
    alternative: str = "two-sided",
    method: str = "edgeworth",
) -> PowerTraceResult:
    """At each allocation, the power of the sample size that Schoenfeld's formula gives for it.

    The defaults are those of Figures 1 to 3 in Strawderman (1997), with ``allocations`` from 0.1
    to 0.9. The other options are those of :func:`sample_size`.
    """
    design, target = _design(trial), number("power", power)
    if allocations is None:
        shares = np.arange(10, 91) / 100
    else:
        shares = as_numbers("allocations", as_array("allocations", allocations)).copy()
    raw = core.power_trace(design, shares, target, _options(alpha, alternative, method))
    return PowerTraceResult(
        allocation=read_only(shares),
        n=read_only(raw["n"]),
        power=read_only(raw["power"]),
        target_power=target,
        hazard_ratio=design.hazard_ratio,
        alpha=float(alpha),
        alternative=alternative,
        method=method,
        warnings=emit(raw["warnings"]),
    )
