"""The results of the adaptive tests and of their model."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._inputs.rows import Rows
from ..._reports.describe import dropped_fact, exposure, group_table, method_fact, strata_text
from ..._reports.floors import format_test_p, precision_fact
from ..._reports.report import Report, format_number, format_p
from ..._reports.result import Result, read_only
from ..fields import group_fields
from .options import AdaptiveOptions, MaxComboOptions

_TERMS = "{} short-term, {} long-term"
_TITLES = {
    "LRAD": "Adaptively weighted log-rank test",
    "LRAD2": "Adjusted adaptively weighted log-rank test",
    "MX": "Maximum test",
    "MXAD": "Adaptive maximum test",
    "MXB": "Breslow's test with acceleration",
    "MXBAD": "Adaptive Breslow test with acceleration",
    "CHI2": "Chi-square combination test",
    "CH": "Log-rank test weighted by cumulative hazard ratios",
    "CH2": "Adjusted log-rank test weighted by cumulative hazard ratios",
    "RENYI": "Supremum log-rank test",
    "RENYIAD": "Adaptively weighted supremum log-rank test",
    "KM": "Log-rank test weighted by survival ratios",
    "KM2": "Adjusted log-rank test weighted by survival ratios",
    "CDF": "Log-rank test weighted by cumulative incidence ratios",
    "CDF2": "Adjusted log-rank test weighted by cumulative incidence ratios",
}


def _fit_facts(result: AdaptiveResult | YangPrenticeResult) -> list[tuple[str, str]]:
    return [
        ("hazard ratio", _TERMS.format(*map(format_number, (result.short_term, result.long_term)))),
        ("fit", "stopped at a bound" if result.at_bound else "at a root"),
    ]


def _uncertainty_facts(result: Any, level: float) -> list[tuple[str, str]]:
    intervals = (result.short_term_interval, result.long_term_interval)
    spans = (" to ".join(map(format_number, limits)) for limits in intervals)
    return [
        ("standard error of log", _TERMS.format(*map(format_number, result.log_standard_error))),
        ("maximum likelihood", _TERMS.format(*map(format_number, result.maximum_likelihood))),
        (f"{100 * level:g}% interval", _TERMS.format(*spans)),
    ]


@dataclass(frozen=True, repr=False)
class AdaptiveResult(Result):
    """The outcome of :func:`adaptive` or :func:`maxcombo`. A field that does not apply is None.

    Attributes
    ----------
    statistic
        The largest ``abs(z)``, ``-z`` or ``z``, as the alternative is two-sided, longer or shorter.
        For CHI2 it is a quadratic form.
    df
        The degrees of freedom of CHI2.
    normal_pvalue
        The asymptotic p-value of the same test, whatever the method.
    method
        ``"normal"``, ``"monte-carlo"`` or ``"follow-up"``.
    test
        Its name, or ``"maxcombo"``.
    components
        The names of the statistics that were combined.
    z
        Of each component. A weighted one is negative when survival is longer with the treatment.
    correlation
        The matrix of the components.
    short_term, long_term, at_bound
        As in :func:`yang_prentice`, for the tests that fit its model.
    """

    statistic: float
    df: int | None
    pvalue: float
    log_pvalue: float
    normal_pvalue: float
    method: str
    mid_p: bool
    standard_error: float | None
    resamples: int | None
    seed: int | None
    test: str
    alternative: str
    components: tuple[str, ...]
    z: tuple[float, ...]
    correlation: tuple[tuple[float, ...], ...]
    short_term: float | None
    long_term: float | None
    at_bound: bool | None
    groups: tuple[Any, ...]
    treatment: Any
    n: tuple[int, ...]
    observed: tuple[int, ...]
    expected: tuple[float, ...]
    median: tuple[float | None, ...]
    n_strata: int
    n_dropped: int
    warnings: tuple[str, ...]
    imputations: int | None = None
    imputed_ties: str | None = None
    route: str | None = None

    def _report(self) -> Report:
        sides = self.alternative
        if sides != "two-sided":
            sides = f"one-sided, for {sides} survival {exposure(self.treatment)}"
        facts = [("p-value", f"{format_test_p(self)} ({sides})")]
        facts += precision_fact(self)
        facts.append(method_fact(self))
        if self.method != "normal":
            facts.append(("normal p-value", format_p(self.normal_pvalue)))
        scale = "" if self.df is None else f" ({self.df} df)"
        facts.append(("statistic", format_number(self.statistic) + scale))
        for i, (name, z) in enumerate(zip(self.components, self.z, strict=True)):
            facts.append(("" if i else "z", f"{z:+.3f}  {name}"))
        if len(self.z) == 2:
            facts.append(("correlation", format_number(self.correlation[0][1])))
        if self.at_bound is not None:
            facts += _fit_facts(self)
        facts += dropped_fact(self.n_dropped)
        known = _TITLES.get(self.test)
        title = f"{known} ({self.test})" if known else "MaxCombo test"
        title += strata_text(self.n_strata)
        return Report(title, facts, group_table(self, "group"), self.warnings)


@dataclass(frozen=True, repr=False, eq=False)
class YangPrenticeResult(Result):
    """The fit of :func:`yang_prentice`.

    The fields from ``short_term_interval`` on are None only in a result saved without them.

    Attributes
    ----------
    short_term, long_term
        The hazard ratios of treatment to control at the start and at the end of life.
    beta
        Their logarithms.
    at_bound
        Whether one of them stopped at 0.01 or 100. Otherwise they are a root.
    estimating_function
        Yang and Prentice's Q at the fit.
    time
        The distinct event times.
    hazard_ratio
        From each ``time`` until the next. Before the first it is ``short_term``.
    short_term_interval, long_term_interval
        The lower and upper limits, from the profile likelihood. One past 0.01 or 100 is 0 or
        infinite.
    log_standard_error
        Of each element of ``beta``. It is infinite for a ratio at a bound.
    maximum_likelihood
        The two ratios at the peak of the likelihood, about which the intervals lie.
    """

    short_term: float
    long_term: float
    beta: tuple[float, float]
    at_bound: bool
    estimating_function: tuple[float, float]
    time: NDArray[np.float64]
    hazard_ratio: NDArray[np.float64]
    groups: tuple[Any, ...]
    treatment: Any
    n: tuple[int, ...]
    observed: tuple[int, ...]
    expected: tuple[float, ...]
    median: tuple[float | None, ...]
    n_dropped: int
    warnings: tuple[str, ...]
    short_term_interval: tuple[float, float] | None = None
    long_term_interval: tuple[float, float] | None = None
    log_standard_error: tuple[float, float] | None = None
    maximum_likelihood: tuple[float, float] | None = None
    confidence_level: float | None = None

    def _report(self) -> Report:
        facts = _fit_facts(self)
        if self.confidence_level is not None:
            facts += _uncertainty_facts(self, self.confidence_level)
        if len(self.time):
            first, last = (
                f"{format_number(self.hazard_ratio[i])} at time {format_number(self.time[i], 6)}"
                for i in (0, -1)
            )
            facts.append(("fitted curve", f"from {first} to {last}"))
        facts += dropped_fact(self.n_dropped)
        return Report("Yang-Prentice model", facts, group_table(self, "group"), self.warnings)


def make_adaptive_result(
    raw: dict[str, Any],
    options: AdaptiveOptions | MaxComboOptions,
    labels: tuple[Any, ...],
    rows: Rows,
) -> AdaptiveResult:
    unfitted = dict.fromkeys(("short_term", "long_term", "at_bound"))
    return AdaptiveResult._of(
        **unfitted | raw | group_fields(raw, labels),
        seed=options.seed,
        **options.imputation,
        test=options.test,
        alternative=options.alternative,
        n_strata=rows.n_strata,
        n_dropped=rows.n_dropped,
        _asked=rows.asked(),
    )


def make_fit_result(
    raw: dict[str, Any], labels: tuple[Any, ...], level: float, rows: Rows
) -> YangPrenticeResult:
    read_only(raw["time"])
    read_only(raw["hazard_ratio"])
    return YangPrenticeResult._of(
        **raw | group_fields(raw, labels),
        beta=(math.log(raw["short_term"]), math.log(raw["long_term"])),
        confidence_level=level,
        n_dropped=rows.n_dropped,
        _asked=rows.asked(),
    )
