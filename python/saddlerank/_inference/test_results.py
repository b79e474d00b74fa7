"""The results of the tests."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .._errors import emit, messages
from .._inputs.rows import Rows
from .._options.options import Options
from .._reports.describe import (
    dropped_fact,
    exposure,
    group_table,
    method_fact,
    strata_text,
    weight_text,
)
from .._reports.floors import format_test_p, precision_fact
from .._reports.report import Report, format_number, format_p
from .._reports.result import Result

_TITLES = {
    "logrank": "Log-rank test",
    "trend": "Log-rank test for trend",
    "symmetry": "Log-rank test of symmetry",
    "linear": "Linear permutation test",
}


@dataclass(frozen=True, repr=False)
class TestResult(Result):
    """The outcome of a test. A field that does not apply is None.

    Attributes
    ----------
    statistic
        Weighted observed minus expected events in the treatment group, or times dose, so it is
        negative when survival is longer. For three or more groups, a quadratic form.
    z
        ``statistic`` over the square root of ``variance``.
    df
        The degrees of freedom, for three or more groups.
    pvalue_bounds
        Guaranteed bounds, where an exact p-value was bounded and not counted.
    skewness, bias
        The terms of the Edgeworth correction.
    test
        ``"logrank"``, ``"trend"``, ``"symmetry"`` or ``"linear"``.
    center
        Of a test of symmetry.
    n_dropped
        The rows that ``nan_policy="omit"`` left out, and the subjects that a test of symmetry did.
    follow_up_pvalue
        That of ``method="follow-up-saddlepoint"``, which a default test adds when its own is at
        most 0.1 or the groups are clearly censored differently. For three or more groups it is
        ``pvalue``, corrected by that method. With covariates it takes each subject's events to be
        Poisson, with the mean that Cox's model expects.
    variance
        Of ``statistic``, by the rule of :class:`Normal`.
    direction
        ``"longer"`` or ``"shorter"``: the alternative with the smaller p-value, whose tail a
        two-sided test doubles. Where the null distribution is skewed it can differ from the sign of
        ``statistic``. None if the tails are equal, or for three or more groups.
    two_sided
        The rule for a two-sided p-value, as asked.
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
    weight: str | None
    alternative: str
    groups: tuple[Any, ...]
    treatment: Any
    n: tuple[int, ...]
    observed: tuple[int, ...]
    expected: tuple[float, ...]
    median: tuple[float | None, ...]
    center: float | None
    n_strata: int
    n_dropped: int
    warnings: tuple[str, ...]
    follow_up_pvalue: float | None = None
    variance: float | None = None
    imputations: int | None = None
    imputed_ties: str | None = None
    direction: str | None = None
    two_sided: str | None = None
    route: str | None = None

    def _longer(self) -> bool | None:
        """Whether the sample lies on the side of longer survival. Stored results may not say."""
        if self.direction is not None:
            return self.direction == "longer"
        return self.statistic < 0 if self.statistic else None

    def _direction(self, longer: bool) -> str:
        if self.test == "symmetry":
            return f"a {'longer' if longer else 'shorter'} right tail"
        if self.test == "linear":
            return f"{'lower' if longer else 'higher'} scores {exposure(self.treatment)}"
        return f"{'longer' if longer else 'shorter'} survival {exposure(self.treatment)}"

    def _normal_text(self) -> str:
        text = format_p(self.normal_pvalue)
        if (self.normal_pvalue < 0.05) != (self.pvalue < 0.05):
            return f"{text} (on the other side of 0.05)"
        return text

    def _report(self) -> Report:
        sides = self.alternative
        if sides != "two-sided":
            sides = f"one-sided, for {self._direction(sides == 'longer')}"
        facts = [("p-value", f"{format_test_p(self)} ({sides})")]
        if self.pvalue_bounds:
            facts.append(("bounded by", " and ".join(map(format_p, self.pvalue_bounds))))
        facts += precision_fact(self)
        facts.append(method_fact(self))
        if self.follow_up_pvalue is not None:
            text = f"{format_p(self.follow_up_pvalue)} (without assuming equal follow-up)"
            facts.append(("follow-up p-value", text))
        if self.method != "normal":
            facts.append(("normal p-value", self._normal_text()))
        scale = f"z = {format_number(self.z)}" if self.df is None else f"{self.df} df"
        facts.append(("statistic", f"{format_number(self.statistic)} ({scale})"))
        if self.variance is not None:
            facts.append(("variance", format_number(self.variance)))
        if self.df is None:
            longer = self._longer()
            tendency = "none" if longer is None else self._direction(longer)
            if longer is not None and longer != (self.statistic < 0) and self.statistic:
                tendency += " (by the smaller tail; the statistic has the other sign)"
            facts.append(("direction", tendency))
        if self.center is None:
            facts += dropped_fact(self.n_dropped)
        else:
            facts.append(("center", format_number(self.center, 6)))
            reason = "incomplete, or censored at or below the center"
            facts += [("left out", f"{self.n_dropped} ({reason})")] * (self.n_dropped > 0)
        by_dose = self.treatment is None and self.test in ("trend", "linear")
        heading = "dose" if by_dose else "distance" if self.test == "symmetry" else "group"
        title = _TITLES[self.test] + weight_text(self.weight) + strata_text(self.n_strata)
        return Report(title, facts, group_table(self, heading), self.warnings)


def make_test_result(
    f: dict[str, Any],
    test: str,
    options: Options,
    labels: tuple[Any, ...] | None,
    rows: Rows | None = None,
    center: float | None = None,
    quiet: bool = False,
) -> TestResult:
    """Completes the core's fields and takes them over. Without labels the groups are the doses."""
    f["weight"], f["alternative"], f["seed"] = options.weight, options.alternative, options.seed
    f["test"], f["center"], f["two_sided"] = test, center, options.two_sided
    f["n_dropped"], f["n_strata"] = (rows.n_dropped, rows.n_strata) if rows else (0, 1)
    f["_asked"] = options.asked + rows.asked() if rows else options.asked
    f |= options.imputation
    if test == "linear":
        f["weight"] = None
    if labels:
        f["groups"] = labels
    f["treatment"] = labels[1] if labels and len(labels) == 2 and center is None else None
    if doubts := f["warnings"]:
        f["warnings"] = messages(doubts) if quiet else emit(doubts)
    result = object.__new__(TestResult)
    object.__setattr__(result, "__dict__", f)
    return result
