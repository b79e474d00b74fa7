"""Power and sample size by Strawderman's formulas, or by simulation where those are poor."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._core import planning as core
from .._errors import InputError, emit, show
from .._inputs.arguments import number, optional_number, whole_number
from .._inputs.columns import Column, as_array, as_numbers
from .._options.enums import member, names
from .._options.options import alternative_code
from .._reports.result import read_only
from .pilot_study import PilotResult
from .results import PowerTraceResult, SampleSizeResult
from .trial import Trial, several_numbers


def _design(trial: Trial | PilotResult) -> core.Design:
    if not isinstance(trial, Trial | PilotResult):
        raise InputError("trial", show(trial), "must be a Trial or the result of pilot")
    return trial._design()


def _options(
    alpha: float, alternative: str, method: str, margin: float | None = None
) -> core.PowerOptions:
    return core.PowerOptions(
        number("alpha", alpha),
        alternative_code(alternative),
        member("method", method, core.Formula),
        optional_number("margin", margin),
    )


def _settled(raw: dict[str, Any]) -> dict[str, Any]:
    """Issues the warnings, and names the method."""
    if "method" in raw:
        raw["method"] = raw["route"] = names(core.Formula)[raw["method"]]
    return raw | {"warnings": emit(raw["warnings"])}


def power_fields(trial: Trial | PilotResult, n: int, **options: Any) -> dict[str, Any]:
    """The power with its method, standard error and warnings."""
    return _settled(core.power(_design(trial), whole_number("n", n), _options(**options)))


def detectable_fields(
    trial: Trial | PilotResult, n: int, power: float, **options: Any
) -> dict[str, Any]:
    """The hazard ratio with its method and warnings."""
    size, target = whole_number("n", n), number("power", power)
    return _settled(core.detectable_hazard_ratio(_design(trial), size, target, _options(**options)))


def power(
    trial: Trial | PilotResult,
    n: int,
    *,
    alpha: float = 0.05,
    alternative: str = "two-sided",
    method: str = "auto",
    margin: float | None = None,
) -> float:
    """The power of the usual log-rank test, with its normal critical value, for ``n`` subjects.

    Parameters
    ----------
    trial
        A :class:`Trial` with one hazard ratio, or the result of :func:`pilot`.

    Returns
    -------
    float
        The chance that the test rejects.

    References
    ----------
    Strawderman (1997).

    Schoenfeld (1981).

    Examples
    --------
    Table 1 of Strawderman (1997) gives .312:

    >>> import saddlerank as sr
    >>> trial = sr.Trial(
    ...     control_survival=0.2, at_time=10, hazard_ratio=1.5, accrual=1, followup=9,
    ...     allocation=0.2,
    ... )
    >>> round(sr.power(trial, 50, alternative="shorter"), 3)
    0.312
    """
    found = power_fields(
        trial, n, alpha=alpha, alternative=alternative, method=method, margin=margin
    )
    return float(found["power"])


def detectable_hazard_ratio(
    trial: Trial | PilotResult,
    n: int,
    *,
    power: float = 0.9,
    alpha: float = 0.05,
    alternative: str = "two-sided",
    method: str = "auto",
    margin: float | None = None,
) -> float:
    """The smallest effect that ``n`` subjects detect with this power.

    Parameters
    ----------
    trial
        Its own hazard ratio only chooses the side of a two-sided test: the answer lies above 1 if
        that does, and otherwise below.
    power
        The target.

    Returns
    -------
    float
        The hazard ratio nearest to 1, or to the margin, that has the power.

    References
    ----------
    Strawderman (1997).

    Schoenfeld (1981).

    Examples
    --------
    >>> import saddlerank as sr
    >>> trial = sr.Trial(control_median=12, hazard_ratio=1, accrual=24, followup=12)
    >>> round(sr.detectable_hazard_ratio(trial, 500), 2)
    0.7
    """
    found = detectable_fields(
        trial, n, power, alpha=alpha, alternative=alternative, method=method, margin=margin
    )
    return float(found["hazard_ratio"])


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

    Parameters
    ----------
    hazard_ratio, null
        The true ratio per unit, and the one that is tested.
    information, rho3, rho2
        The moments of one subject at the null value. From the result ``r`` of :func:`hazard_ratio`
        on ``m`` subjects, they are ``r.information / m``, ``r.skewness * sqrt(m)`` and
        ``r.bias * sqrt(m)``.

    Returns
    -------
    float
        The chance that the test rejects.

    References
    ----------
    Strawderman (1997).

    Examples
    --------
    Without skewness and bias it is the normal tail, here of 2 standard errors less 1.96:

    >>> import math, saddlerank as sr
    >>> round(sr.score_power(16, hazard_ratio=math.e, information=0.25, rho3=0, rho2=0), 3)
    0.516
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
    return float(_settled(raw)["power"])


def sample_size(
    trial: Trial | PilotResult,
    *,
    power: float = 0.9,
    alpha: float = 0.05,
    alternative: str = "two-sided",
    method: str = "auto",
    margin: float | None = None,
) -> SampleSizeResult:
    """The smallest number of subjects, in all, from which on the log-rank test has this power.

    Parameters
    ----------
    power
        The target.

    Returns
    -------
    SampleSizeResult
        ``n``, the whole subjects ``n_control`` and ``n_treatment``, and the expected ``events``.

    References
    ----------
    Strawderman (1997).

    Schoenfeld (1981).

    Examples
    --------
    To rule out a hazard ratio of 1.3 takes Schoenfeld's 4 (1.96 + 1.28)^2 / log(1.3)^2 events:

    >>> import saddlerank as sr
    >>> trial = sr.Trial(control_median=12, hazard_ratio=1, accrual=24, followup=12)
    >>> round(sr.sample_size(trial, margin=1.3).events, -1)
    610.0
    """
    design, target = _design(trial), number("power", power)
    raw = core.sample_size(design, target, _options(alpha, alternative, method, margin))
    return SampleSizeResult._of(
        **_settled(raw),
        margin=optional_number("margin", margin),
        target_power=target,
        hazard_ratio=design.hazard_ratio,
        allocation=design.allocation,
        alpha=float(alpha),
        alternative=alternative,
        _asked=(("trial", trial),),
    )


def optimal_allocation(
    trial: Trial | PilotResult,
    n: int,
    *,
    alpha: float = 0.05,
    alternative: str = "two-sided",
    method: str = "edgeworth-mixture",
    bounds: tuple[float, float] = (0.1, 0.9),
    margin: float | None = None,
) -> float:
    """The share of treated subjects, within ``bounds``, that gives ``n`` subjects the most power.

    Parameters
    ----------
    trial
        Its own allocation is not used.
    bounds
        The lowest and the highest share to consider.
    method
        A formula of :func:`power`: ``"normal"``, ``"edgeworth"`` or ``"edgeworth-mixture"``.

    Returns
    -------
    float
        The share to treat.

    References
    ----------
    Strawderman (1997).

    Schoenfeld (1981).

    Examples
    --------
    To first order, balance is best:

    >>> import saddlerank as sr
    >>> trial = sr.Trial(control_median=12, hazard_ratio=0.7, accrual=24, followup=12)
    >>> round(sr.optimal_allocation(trial, 300, method="normal"), 2)
    0.5
    """
    limits = several_numbers("bounds", bounds)
    if len(limits) != 2:
        raise InputError(
            "bounds", show(bounds), "must be two numbers, the lowest and highest share"
        )
    options = _options(alpha, alternative, method, margin)
    raw = core.optimal_allocation(_design(trial), whole_number("n", n), options, *limits)
    return float(_settled(raw)["allocation"])


def power_trace(
    trial: Trial | PilotResult,
    *,
    allocations: Column | None = None,
    power: float = 0.9,
    alpha: float = 0.05,
    alternative: str = "two-sided",
    method: str = "edgeworth",
    margin: float | None = None,
) -> PowerTraceResult:
    """At each allocation, the power of the sample size that Schoenfeld's formula gives for it.

    The defaults are those of Figures 1 to 3 in Strawderman (1997).

    Parameters
    ----------
    allocations
        The shares of treated subjects. By default from 0.1 to 0.9.
    method
        A formula of :func:`power`: ``"normal"``, ``"edgeworth"`` or ``"edgeworth-mixture"``.
    power
        The target.

    Returns
    -------
    PowerTraceResult
        The arrays ``allocation``, ``n`` and ``power``.

    References
    ----------
    Strawderman (1997).

    Schoenfeld (1981).

    Examples
    --------
    With equal groups the second-order term vanishes:

    >>> import saddlerank as sr
    >>> trial = sr.Trial(control_median=12, hazard_ratio=1.5, accrual=24, followup=12)
    >>> sr.power_trace(trial, allocations=[0.5]).power.round(3).tolist()
    [0.9]
    """
    design, target = _design(trial), number("power", power)
    if allocations is None:
        shares = np.arange(10, 91) / 100
    else:
        shares = as_numbers("allocations", as_array("allocations", allocations)).copy()
    raw = core.power_trace(design, shares, target, _options(alpha, alternative, method, margin))
    return PowerTraceResult._of(
        allocation=read_only(shares),
        n=read_only(raw["n"]),
        power=read_only(raw["power"]),
        target_power=target,
        hazard_ratio=design.hazard_ratio,
        alpha=float(alpha),
        alternative=alternative,
        method=method,
        route="edgeworth-mixture" if method == "auto" else method,
        _asked=(("trial", trial),),
        warnings=emit(raw["warnings"]),
        margin=optional_number("margin", margin),
    )
