"""Confidence intervals and p-value curves for the shift in log time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._errors import InputError, emit
from .._inputs.arguments import number, worker_count
from .._inputs.columns import Column, as_array, as_numbers
from .._inputs.rows import Rows, group_or_dose
from .._options.methods import MethodLike, as_method
from .._options.options import build_options
from .._options.weights import WeightLike
from .._reports.describe import (
    dropped_fact,
    exposure,
    group_table,
    method_fact,
    rows_to_show,
    strata_text,
    weight_text,
)
from .._reports.floors import format_resampled
from .._reports.report import Report, format_number
from .._reports.result import Result, read_only
from .fields import group_fields


class Effect(NamedTuple):
    """An estimate and its limits, any of which may be infinite.

    Attributes
    ----------
    estimate
        The point estimate.
    low, high
        Its confidence limits.
    """

    estimate: float
    low: float
    high: float


@dataclass(frozen=True, repr=False)
class IntervalResult(Result):
    """The outcome of :func:`confidence_interval`.

    Attributes
    ----------
    estimate
        The shift in log time with the treatment, or per unit dose; positive if survival is longer.
    low, high
        Its limits, which may be infinite.
    time_ratio
        Those three as an :class:`Effect` of ``exp(shift)``: how many times longer survival is.
    percent
        And of ``100 * (exp(shift) - 1)``.
    route
        That of the tests at the shifts: the first that was not exact, if there was one.
    """

    estimate: float
    low: float
    high: float
    time_ratio: Effect
    percent: Effect
    confidence_level: float
    origin: float
    method: str
    mid_p: bool
    seed: int | None
    weight: str
    alternative: str
    groups: tuple[Any, ...]
    treatment: Any
    n: tuple[int, ...]
    observed: tuple[int, ...]
    expected: tuple[float, ...]
    median: tuple[float | None, ...]
    n_strata: int
    n_dropped: int
    warnings: tuple[str, ...]
    resamples: int | None = None
    imputations: int | None = None
    imputed_ties: str | None = None
    route: str | None = None

    def _report(self) -> Report:
        def span(*effect: float) -> str:
            estimate, low, high = map(format_number, effect)
            return f"{estimate} ({100 * self.confidence_level:g}% interval {low} to {high})"

        by_dose = self.treatment is None
        contrast = "per unit dose" if by_dose else f"{self.treatment} over {self.groups[0]}"
        longer = "longer" if self.estimate > 0 else "shorter"
        direction = f"{longer} survival {exposure(self.treatment)}" if self.estimate else "none"
        facts = [
            ("time ratio", f"{span(*self.time_ratio)}, {contrast}"),
            ("per cent change", span(*self.percent)),
            ("log-time shift", span(self.estimate, self.low, self.high)),
            ("direction", direction),
            method_fact(self),
            *dropped_fact(self.n_dropped),
        ]
        title = "Confidence interval from the log-rank test" + weight_text(self.weight)
        title += strata_text(self.n_strata)
        return Report(
            title, facts, group_table(self, "dose" if by_dose else "group"), self.warnings
        )


@dataclass(frozen=True, repr=False, eq=False)
class CurveResult(Result):
    """The outcome of :func:`pvalue_curve`.

    Attributes
    ----------
    shift
        The shifts in log time, as an array.
    pvalue
        The lower-tail p-value at each: small where the true shift is larger.
    resamples
        The most that a random method draws at each shift, or None.
    route
        That of the tests at the shifts: the first that was not exact, if there was one.
    """

    shift: NDArray[np.float64]
    pvalue: NDArray[np.float64]
    origin: float
    method: str
    mid_p: bool
    seed: int | None
    weight: str
    treatment: Any
    n_strata: int
    n_dropped: int
    warnings: tuple[str, ...]
    resamples: int | None = None
    imputations: int | None = None
    imputed_ties: str | None = None
    route: str | None = None

    def _report(self) -> Report:
        table = [["shift", "p-value"]]
        for i in rows_to_show(len(self.shift)):
            pvalue = format_resampled(self.pvalue[i], None, self.resamples, self.mid_p)
            table.append([format_number(self.shift[i]), pvalue])
        facts = [
            ("shifts", f"{len(self.shift):,}, of log time {exposure(self.treatment)}"),
            method_fact(self),
            *dropped_fact(self.n_dropped),
        ]
        title = "P-value curve" + weight_text(self.weight) + strata_text(self.n_strata)
        return Report(title, facts, table, self.warnings)


def confidence_interval(
    time: Column,
    event: Column | None = None,
    group: Column | None = None,
    *,
    dose: Column | None = None,
    confidence_level: float = 0.95,
    origin: float = 0.0,
    data: Any = None,
    treatment: Any = None,
    strata: Column | None = None,
    weight: WeightLike = "logrank",
    alternative: str = "two-sided",
    method: MethodLike = "auto",
    mid_p: bool = True,
    ties: str = "grouped",
    counts: Column | None = None,
    cutoff: float | None = None,
    event_value: Any = None,
    allow_negative: bool = False,
    nan_policy: str = "raise",
    check_follow_up: bool = True,
) -> IntervalResult:
    """Estimate how much the treatment, or a unit of dose, shifts ``log(time - origin)``.

    The interval is the hull of the shifts that the test accepts once they are removed from the
    times. Its limits are exact jump points of the p-value, and infinite where the test never
    rejects. The estimate is where the statistic changes sign.

    Parameters
    ----------
    group
        Each subject's label, of two.
    alternative
        ``"two-sided"``, ``"longer"`` for a lower limit only, or ``"shorter"`` for an upper one.
    method
        The test that is inverted: any method of :func:`logrank`. As a rule ``"auto"`` is
        ``"permutation"`` where at most 5% of each group is censored, and otherwise
        ``"follow-up-saddlepoint"``, since a shift moves a group's censoring too.

    Returns
    -------
    IntervalResult
        The ``estimate`` with its limits ``low`` and ``high``, and the same as a ``time_ratio``.

    References
    ----------
    Abd-Elfattah and Butler (2007).

    Abd-Elfattah and Butler (2007), on trend.

    Examples
    --------
    Table 7 of Abd-Elfattah and Butler (2007) gives -2.113 and -.194:

    >>> import saddlerank as sr
    >>> interval = sr.confidence_interval(**sr.datasets.load("breast"), method="saddlepoint")
    >>> round(interval.low, 3), round(interval.high, 3)
    (-2.113, -0.194)
    """
    options = build_options(weight, alternative, method, mid_p, ties, "doubled", check_follow_up)
    level, start = number("confidence_level", confidence_level), number("origin", origin)
    column = group_or_dose(group, dose, treatment)
    with Rows(
        data, nan_policy, time=time, event=event, **column, strata=strata, counts=counts
    ) as rows:
        sample = rows.sample(event_value, cutoff, allow_negative)
        codes, doses, labels = rows.exposure(treatment)
        raw = _core.confidence_interval(sample, codes, doses, options.native, level, start)
    return IntervalResult._of(
        **raw
        | group_fields(raw, labels)
        | {"time_ratio": Effect(**raw["time_ratio"]), "percent": Effect(**raw["percent"])},
        confidence_level=level,
        origin=start,
        seed=options.seed,
        weight=options.weight,
        resamples=getattr(as_method(method), "resamples", None),
        **options.imputation,
        alternative=alternative,
        n_strata=rows.n_strata,
        n_dropped=rows.n_dropped,
        _asked=options.asked + rows.asked(),
    )


def pvalue_curve(
    time: Column,
    event: Column | None = None,
    group: Column | None = None,
    *,
    dose: Column | None = None,
    shifts: Column | None = None,
    origin: float = 0.0,
    workers: int | None = None,
    data: Any = None,
    treatment: Any = None,
    strata: Column | None = None,
    weight: WeightLike = "logrank",
    method: MethodLike = "auto",
    mid_p: bool = True,
    ties: str = "grouped",
    counts: Column | None = None,
    cutoff: float | None = None,
    event_value: Any = None,
    allow_negative: bool = False,
    nan_policy: str = "raise",
    check_follow_up: bool = True,
) -> CurveResult:
    """The one-sided p-value, for longer survival, after removing each shift from the log times.

    Parameters
    ----------
    group
        Each subject's label, of two.
    shifts
        In any order. By default 401 of them span a little more than the 99.9% interval.
    method
        The test, as in :func:`confidence_interval`.

    Returns
    -------
    CurveResult
        The arrays ``shift`` and ``pvalue``.

    References
    ----------
    Abd-Elfattah and Butler (2007).

    Abd-Elfattah and Butler (2007), on trend.

    Examples
    --------
    The curve passes 0.025 and 0.975 at the limits of the paper's Table 7, -2.113 and -.194:

    >>> import saddlerank as sr
    >>> breast, shifts = sr.datasets.load("breast"), [-2.2, -2.1, -0.2, -0.1]
    >>> p = sr.pvalue_curve(**breast, shifts=shifts, method="saddlepoint").pvalue
    >>> bool(p[0] < 0.025 < p[1] and p[2] < 0.975 < p[3])
    True
    """
    options = build_options(weight, "longer", method, mid_p, ties, "doubled", check_follow_up)
    grid = None if shifts is None else as_numbers("shifts", as_array("shifts", shifts))
    if grid is not None and len(grid) == 0:
        raise InputError("shifts", "no values", "must hold at least one shift")
    start = number("origin", origin)
    column = group_or_dose(group, dose, treatment)
    with Rows(
        data, nan_policy, time=time, event=event, **column, strata=strata, counts=counts
    ) as rows:
        sample = rows.sample(event_value, cutoff, allow_negative)
        codes, doses, labels = rows.exposure(treatment)
        raw = _core.pvalue_curve(
            sample, codes, doses, grid, options.native, start, worker_count(workers)
        )
    return CurveResult._of(
        shift=read_only(raw["shift"]),
        pvalue=read_only(raw["pvalue"]),
        origin=start,
        method=raw["method"],
        route=raw["route"],
        resamples=getattr(as_method(method), "resamples", None),
        mid_p=raw["mid_p"],
        seed=options.seed,
        weight=options.weight,
        treatment=labels[1] if labels else None,
        n_strata=rows.n_strata,
        n_dropped=rows.n_dropped,
        _asked=options.asked + rows.asked(),
        warnings=emit(raw["warnings"]),
        **options.imputation,
    )
