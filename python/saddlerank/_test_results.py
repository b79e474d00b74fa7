"""The results of the tests."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ._describe import dropped_fact, exposure, group_table, method_text, weight_text
from ._errors import emit, messages
from ._options import Options
from ._report import Report, format_number, format_p
from ._result import Result

_TITLES = {
    "logrank": "Log-rank test",
    "trend": "Log-rank test for trend",
    "symmetry": "Log-rank test of symmetry",
    "linear": "Linear permutation test",
}


@dataclass(frozen=True, repr=False)
class TestResult(Result):
    """The outcome of a test. A field that does not apply is None.

    ``statistic`` is weighted observed minus expected events in the treatment group, or times dose,
    so it is negative when survival is longer; for three or more groups it is a quadratic form with
    ``df`` degrees of freedom. ``n``, ``observed``, ``expected`` and ``median`` follow ``groups``.
    """

    __test__ = False  # pytest would collect it from users' test modules.

    statistic: float
    z: float | None
    df: int | None
    pvalue: float
    log_pvalue: float
    normal_pvalue: float
    method: str
    mid_p: bool
    pvalue_bounds: tuple[float, float] | None
    standard_error: float | None
    resamples: int | None
    seed: int | None
    skewness: float | None
    bias: float | None
    test: str
    weight: str
    alternative: str
    groups: tuple[Any, ...]
    treatment: Any
    n: tuple[int, ...]
    observed: tuple[int, ...]
    expected: tuple[float, ...]
    median: tuple[float | None, ...]
    center: float | None
    n_dropped: int
    warnings: tuple[str, ...]

    def _direction(self, longer: bool) -> str:
        if self.test == "symmetry":
            return f"a {'longer' if longer else 'shorter'} right tail"
        if self.test == "linear":
            return f"{'lower' if longer else 'higher'} scores {exposure(self.treatment)}"
        return f"{'longer' if longer else 'shorter'} survival {exposure(self.treatment)}"

    def _report(self) -> Report:
        sides = self.alternative
        if sides != "two-sided":
            sides = f"one-sided, for {self._direction(sides == 'longer')}"
        facts = [("p-value", f"{format_p(self.pvalue, self.log_pvalue)} ({sides})")]
        if self.pvalue_bounds:
            facts.append(("bounded by", " and ".join(map(format_p, self.pvalue_bounds))))
        if self.standard_error is not None:
            error = format_number(self.standard_error, 2)
            facts.append(("standard error", f"{error}, from {self.resamples:,} resamples"))
        facts.append(("method", method_text(self.method, self.mid_p, self.seed)))
        if self.method != "normal":
            facts.append(("normal p-value", format_p(self.normal_pvalue)))
        scale = f"z = {format_number(self.z)}" if self.df is None else f"{self.df} df"
        facts.append(("statistic", f"{format_number(self.statistic)} ({scale})"))
        if self.df is None:
            tendency = self._direction(self.statistic < 0) if self.statistic else "none"
            facts.append(("direction", tendency))
        if self.center is None:
            facts += dropped_fact(self.n_dropped)
        else:
            facts.append(("center", format_number(self.center, 6)))
            reason = "incomplete, or censored at or below the center"
            facts += [("left out", f"{self.n_dropped} ({reason})")] * (self.n_dropped > 0)
        heading = {"trend": "dose", "symmetry": "distance"}.get(self.test, "group")
        title = _TITLES[self.test] + weight_text(self.weight)
        return Report(title, facts, group_table(self, heading), self.warnings)


def make_test_result(
    raw: tuple[Any, ...],
    test: str,
    options: Options,
    labels: tuple[Any, ...] | None,
    n_dropped: int,
    center: float | None = None,
    quiet: bool = False,
) -> TestResult:
    """From the core's tuple. Without labels the groups are the doses."""
    n, observed, expected, median, doses = raw[13]
    return TestResult._of(
        statistic=raw[0],
        z=raw[1],
        df=raw[2],
        pvalue=raw[3],
        log_pvalue=raw[4],
        normal_pvalue=raw[5],
        method=raw[6],
        mid_p=raw[7],
        pvalue_bounds=raw[8],
        standard_error=raw[9],
        resamples=raw[10],
        seed=options.seed,
        skewness=raw[11],
        bias=raw[12],
        test=test,
        weight=options.weight,
        alternative=options.alternative,
        groups=labels or doses,
        treatment=labels[1] if labels and len(labels) == 2 and center is None else None,
        n=n,
        observed=observed,
        expected=expected,
        median=median,
        center=center,
        n_dropped=n_dropped,
        warnings=messages(raw[14]) if quiet else emit(raw[14]),
    )


@dataclass(frozen=True, repr=False)
class PairwiseResult(Result):
    """One element for each pair of groups, as (control, treatment)."""

    pairs: tuple[tuple[Any, Any], ...]
    pvalue: tuple[float, ...]
    adjusted_pvalue: tuple[float, ...]
    adjust: str
    tests: tuple[TestResult, ...]
    n_dropped: int
    warnings: tuple[str, ...]

    def _report(self) -> Report:
        table = [["control", "treatment", "z", "p-value", "adjusted", "method"]]
        for test, adjusted in zip(self.tests, self.adjusted_pvalue, strict=True):
            cells = [
                format_number(test.z),
                format_p(test.pvalue, test.log_pvalue),
                format_p(adjusted),
            ]
            table.append([*map(str, test.groups), *cells, method_text(test.method, test.mid_p)])
        first = self.tests[0]
        facts = [("alternative", first.alternative), ("adjustment", self.adjust)]
        title = "Pairwise log-rank tests" + weight_text(first.weight)
        return Report(title, facts + dropped_fact(self.n_dropped), table, self.warnings)
