"""The hazard ratio of a group or a dose, with a second-order score test and interval."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core import hazard_ratio as core
from .._errors import InputError, not_among, show
from .._inputs.arguments import number
from .._inputs.columns import Column, as_labels, as_text, category_order, named_column
from .._inputs.covariates import Covariates, CovariatesLike
from .._inputs.rows import Rows
from .._options.methods import MethodLike
from .._options.options import build_options
from .._options.ties import cox_rule
from .._reports.describe import dropped_fact, exposure, group_table, label_text, strata_text
from .._reports.report import Report, format_number, format_p
from .._reports.result import Result
from .fields import group_fields
from .intervals import Effect

__all__ = ["Coefficient", "HazardRatioResult", "hazard_ratio"]

_MOST_LEVELS_SHOWN = 8


class Coefficient(NamedTuple):
    """A covariate's log hazard ratio: per unit, or for ``"name=category"`` against the first.

    Attributes
    ----------
    name
        Of the covariate.
    estimate
        The log hazard ratio.
    standard_error
        Of the estimate.
    """

    name: str
    estimate: float
    standard_error: float


def covariate_fields(raw: dict[str, Any], covariates: Covariates) -> dict[str, Any]:
    coefficients = tuple(Coefficient(**each) for each in raw["coefficients"])
    return {"covariates": covariates.names, "coefficients": coefficients}


def adjustment_fact(covariates: Sequence[str]) -> list[tuple[str, str]]:
    return [("adjusted for", ", ".join(covariates))] * bool(covariates)


def contrast_text(result: Any) -> str:
    if result.treatment is None:
        return "per unit"
    return f"{label_text(result.treatment)} over {label_text(result.groups[0])}"


@dataclass(frozen=True, repr=False)
class HazardRatioResult(Result):
    """The hazard with the treatment over that without, or per unit of the covariate.

    Attributes
    ----------
    estimate, low, high
        Cox's estimate, and the ends of the ratios that the test accepts. Each may be 0 or infinite.
    log_ratio
        The logarithms of those three.
    normal
        The estimate, with the limits of the first-order score test.
    wald
        The estimate, with the limits that Cox regression programs print.
    log_standard_error
        The standard error of the log of the estimate.
    null
        The ratio that was tested.
    statistic, information
        The score U and the information I at ``null``.
    z
        ``U / sqrt(I)``, or the Wald statistic if that was asked for.
    skewness, bias
        The second-order terms of ``z``.
    normal_pvalue
        That of the first-order score test.
    method
        ``"edgeworth"``, ``"edgeworth-wald"`` or ``"normal"``.
    expected, median
        Each group's events if survival were alike, and its median. Neither is adjusted.
    ties
        ``"breslow"`` or ``"efron"``.
    coefficients
        Those of the ``covariates``, at the estimate.
    """

    estimate: float
    low: float
    high: float
    log_ratio: Effect
    normal: Effect
    wald: Effect
    log_standard_error: float
    confidence_level: float
    null: float
    statistic: float
    information: float
    z: float
    skewness: float
    bias: float
    pvalue: float
    log_pvalue: float
    normal_pvalue: float
    method: str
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
    ties: str = "breslow"
    covariates: tuple[str, ...] = ()
    coefficients: tuple[Coefficient, ...] = ()
    route: str | None = None

    def _report(self) -> Report:
        def span(low: float, high: float) -> str:
            return f"{format_number(low)} to {format_number(high)}"

        by_unit = self.treatment is None
        sides = self.alternative
        if sides != "two-sided":
            sides = f"one-sided, for {sides} survival {exposure(self.treatment)}"
        facts = [
            ("hazard ratio", f"{format_number(self.estimate)}, {contrast_text(self)}"),
            (f"{100 * self.confidence_level:g}% interval", span(self.low, self.high)),
            ("p-value", f"{format_p(self.pvalue, self.log_pvalue)} ({sides})"),
            ("null ratio", f"{self.null:g} (z = {format_number(self.z)})"),
            ("method", self.method),
            ("ties", f"{self.ties.title()}'s rule"),
            *adjustment_fact(self.covariates),
        ]
        if self.method != "normal":
            first_order = f"{span(*self.normal[1:])}, p-value {format_p(self.normal_pvalue)}"
            facts.append(("first order", first_order))
        facts += [("Wald interval", span(*self.wald[1:])), *dropped_fact(self.n_dropped)]
        if len(self.groups) > _MOST_LEVELS_SHOWN:
            facts.append(("subjects", f"{sum(self.n):,}, with {sum(self.observed):,} events"))
            table = []
        else:
            table = group_table(self, "dose" if by_unit else "group")
        title = "Hazard ratio from Cox's model" + strata_text(self.n_strata)
        return Report(title, facts, table, self.warnings)


def _exposure(treatment: Any, data: Any, **given: Column | None) -> tuple[str, Column]:
    """The one of ``covariate``, ``group`` and ``dose`` that was given, and its column."""
    names = [name for name, column in given.items() if column is not None]
    if len(names) != 1:
        found = f"given with {names[1]}" if names else "None"
        requirement = "exactly one of group, dose and covariate must be given"
        raise InputError(names[0] if names else "group", found, requirement)
    name, column = names[0], given[names[0]]
    if name == "dose" and treatment is not None:
        raise InputError("treatment", show(treatment), "applies to groups, not to doses")
    return name, named_column(name, column, data) if isinstance(column, str) else column


def _values(
    rows: Rows, name: str, order: Sequence[Any] | None, treatment: Any
) -> tuple[NDArray[np.float64], tuple[Any, ...] | None]:
    """The doses, and the labels of control and treatment if they stand for two groups."""
    if name == "dose":
        return rows.numbers(name), None
    array = rows.arrays[name]
    if name == "group":
        codes, labels = rows.groups(treatment)
        if len(labels) > 2:
            requirement = "must hold two; pairwise compares more, and numbers can be a dose"
            raise InputError(name, f"{len(labels)} groups", requirement, code="unsupported")
        return codes.astype(np.float64), labels
    numeric = array.dtype.kind in "biuf" or not any(isinstance(v, str | bytes) for v in array)
    if numeric and treatment is None and order is None:
        values = rows.numbers(name)
        if not ((values == 0) | (values == 1)).all():
            return values, None
    codes, labels = as_labels(name, array, order)
    if len(labels) != 2:
        found = f"{len(labels)} labels" if len(labels) > 1 else f"only {show(labels[0])}"
        raise InputError(name, found, "must hold two groups, or numbers and no treatment")
    if treatment is not None and (np.ndim(treatment) > 0 or treatment not in labels):
        raise not_among("treatment", treatment, labels)
    if treatment is not None and treatment == labels[0]:
        codes, labels = 1 - codes, labels[::-1]
    return codes.astype(np.float64), labels


def hazard_ratio(
    time: Column,
    event: Column | None = None,
    covariate: Column | None = None,
    *,
    group: Column | None = None,
    dose: Column | None = None,
    covariates: CovariatesLike = None,
    ties: str = "breslow",
    confidence_level: float = 0.95,
    method: MethodLike = "edgeworth",
    null: float = 1.0,
    alternative: str = "two-sided",
    data: Any = None,
    treatment: Any = None,
    strata: Column | None = None,
    counts: Column | None = None,
    cutoff: float | None = None,
    event_value: Any = None,
    allow_negative: bool = False,
    nan_policy: str = "raise",
) -> HazardRatioResult:
    """Estimate the hazard ratio by Cox's model.

    The score test is corrected for skewness and bias by Theorem 1 of Strawderman (1997), and the
    interval holds the ratios that it accepts. A group without events gives an estimate and one
    limit of 0 or infinity; the other limit is finite.

    Parameters
    ----------
    group, dose, covariate
        Give one: the labels of two groups, numbers for the ratio per unit, or either of those.
    ties
        ``"breslow"``, which warns where tied events bias it, or ``"efron"``, as in R's ``coxph``.
    method
        ``"edgeworth"``, an :class:`Edgeworth`, or ``"normal"`` for the first-order score test.
        ``Edgeworth(statistic="wald")`` corrects the Wald statistic in place of the score.
    null
        The hazard ratio that is tested.
    alternative
        ``"longer"`` survival is a ratio below ``null``, and gives an upper limit only.
    strata
        Each stratum has its own baseline hazard.

    Returns
    -------
    HazardRatioResult
        The ``estimate``, its limits ``low`` and ``high``, and the test of ``null``.

    Warns
    -----
    ApproximationWarning
        If the correction is past its range, ties bias the estimate, or there are few events for
        the covariates.

    References
    ----------
    Strawderman (1997).

    Examples
    --------
    R's ``coxph`` gives the same estimate, and the limits 0.247 and 1.176 of ``wald``:

    >>> import saddlerank as sr
    >>> kidney = sr.datasets.load("kidney")
    >>> result = sr.hazard_ratio("time", "event", "group", data=kidney, treatment="percutaneous")
    >>> [round(value, 3) for value in result.wald]
    [0.539, 0.247, 1.176]
    >>> result.low < result.estimate < 1 < result.high
    True
    """
    ties = cox_rule("ties", ties)
    options = build_options(alternative=alternative, method=method, ties=ties)
    level, tested = number("confidence_level", confidence_level), number("null", null)
    name, column = _exposure(treatment, data, covariate=covariate, group=group, dose=dose)
    others = Covariates(covariates, data)
    columns = {name: column, "strata": strata, "counts": counts, **others.columns}
    with Rows(data, nan_policy, time=time, event=event, **columns) as rows:
        sample = rows.sample(event_value, cutoff, allow_negative)
        values, labels = _values(rows, name, category_order(column), as_text(treatment))
        try:
            raw = core.fit(sample, values, others.read(rows), options.native, level, tested)
        except InputError as error:
            if error.argument != "covariate":
                raise
            raise InputError(name, error.value, error.requirement, error.index) from None
    effects = {name: Effect(**raw[name]) for name in ("log_ratio", "normal", "wald")}
    return HazardRatioResult._of(
        **raw | effects | group_fields(raw, labels) | covariate_fields(raw, others),
        ties=ties,
        confidence_level=level,
        null=tested,
        alternative=alternative,
        n_strata=rows.n_strata,
        n_dropped=rows.n_dropped,
        _asked=rows.asked(),
    )
