"""The hazard ratio for one covariate, with a second-order score test and interval."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import hazard_ratio as core
from .._errors import InputError, not_among, show
from .._inputs.arguments import number
from .._inputs.columns import Column, as_labels, as_text, category_order, named_column
from .._inputs.rows import Rows
from .._options.methods import MethodLike
from .._options.options import build_options
from .._reports.describe import dropped_fact, exposure, group_table, strata_text
from .._reports.report import Report, format_number, format_p
from .._reports.result import Result
from .fields import group_fields
from .intervals import Effect

__all__ = ["HazardRatioResult", "hazard_ratio"]

_MOST_LEVELS_SHOWN = 8


@dataclass(frozen=True, repr=False)
class HazardRatioResult(Result):
    """The hazard with the treatment over that without, or per unit of the covariate.

    ``estimate``, ``low`` and ``high`` are ratios, and may be 0 or infinite; ``log_ratio`` holds
    their logarithms. ``normal`` has the limits of the first-order score test, and ``wald`` those
    that Cox regression programs print. The fields from ``statistic`` to ``normal_pvalue`` belong to
    the test of ``null``.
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

    def _report(self) -> Report:
        def span(low: float, high: float) -> str:
            return f"{format_number(low)} to {format_number(high)}"

        by_unit = self.treatment is None
        contrast = "per unit" if by_unit else f"{self.treatment} over {self.groups[0]}"
        sides = self.alternative
        if sides != "two-sided":
            sides = f"one-sided, for {sides} survival {exposure(self.treatment)}"
        facts = [
            ("hazard ratio", f"{format_number(self.estimate)}, {contrast}"),
            (f"{100 * self.confidence_level:g}% interval", span(self.low, self.high)),
            ("p-value", f"{format_p(self.pvalue, self.log_pvalue)} ({sides})"),
            ("null ratio", f"{self.null:g} (z = {format_number(self.z)})"),
            ("method", self.method),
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


def _covariate(
    rows: Rows, order: Sequence[Any] | None, treatment: Any
) -> tuple[NDArray[np.float64], tuple[Any, ...] | None]:
    """Its values, and the labels of control and treatment if it names two groups."""
    array = rows.arrays["covariate"]
    numeric = array.dtype.kind in "biuf" or not any(isinstance(v, str | bytes) for v in array)
    if numeric and treatment is None and order is None:
        values = rows.numbers("covariate")
        if not ((values == 0) | (values == 1)).all():
            return values, None
    codes, labels = as_labels("covariate", array, order)
    if len(labels) != 2:
        found = f"{len(labels)} labels" if len(labels) > 1 else f"only {show(labels[0])}"
        raise InputError("covariate", found, "must hold two groups, or numbers and no treatment")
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
    """Estimate the hazard ratio by Cox's model, with Breslow's handling of ties.

    The score test is corrected for skewness and bias by Theorem 1 of Strawderman (1997), and the
    interval holds the ratios that it accepts. A group without events gives an estimate and one
    limit of 0 or infinity; the other limit is finite.

    Parameters
    ----------
    covariate
        The labels of two groups, or numbers, for the ratio per unit.
    method
        ``"edgeworth"``, ``Edgeworth(form)``, or ``"normal"`` for the first-order score test.
    null
        The hazard ratio that is tested.
    alternative
        ``"longer"`` survival is a ratio below ``null``, and gives an upper limit only.
    strata
        Only for ``method="normal"``.

    The other options are those of :func:`logrank`.

    Examples
    --------
    >>> import saddlerank as sr
    >>> kidney = sr.datasets.load("kidney")
    >>> result = sr.hazard_ratio("time", "event", "group", data=kidney, treatment="percutaneous")
    >>> round(result.estimate, 3)
    0.539
    """
    options = build_options(alternative=alternative, method=method)
    level, tested = number("confidence_level", confidence_level), number("null", null)
    if isinstance(covariate, str):
        covariate = named_column("covariate", covariate, data)
    with Rows(
        data, nan_policy, time=time, event=event, covariate=covariate, strata=strata, counts=counts
    ) as rows:
        sample = rows.sample(event_value, cutoff, allow_negative)
        values, labels = _covariate(rows, category_order(covariate), as_text(treatment))
        raw = core.fit(sample, values, options.native, level, tested)
    effects = {name: Effect(**raw[name]) for name in ("log_ratio", "normal", "wald")}
    return HazardRatioResult._of(
        **raw | effects | group_fields(raw, labels),
        confidence_level=level,
        null=tested,
        alternative=alternative,
        n_strata=rows.n_strata,
        n_dropped=rows.n_dropped,
    )
