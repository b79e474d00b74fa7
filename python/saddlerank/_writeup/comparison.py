"""One test or interval under several methods, side by side."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from .._inference.intervals import IntervalResult
from .._inference.test_results import TestResult
from .._reports.describe import level_text, method_text
from .._reports.floors import format_test_p
from .._reports.report import Report, format_number, format_p
from .._reports.result import Result

R = TypeVar("R", TestResult, IntervalResult)

_ASSUMPTIONS = {
    "conditional-saddlepoint": "a model of the covariates",
    "poisson-saddlepoint": "a model of the covariates",
    "permutation": "equal follow-up",
    "follow-up-saddlepoint": "each group's follow-up",
    "saddlepoint": "equal follow-up",
    "exact": "equal follow-up",
    "monte-carlo": "equal follow-up",
    "normal": "a large sample",
    "edgeworth": "a large sample",
    "risk-set": "fixed risk sets",
    "follow-up": "each group's follow-up",
    "artificial-censoring": "each group's follow-up",
}


@dataclass(frozen=True, repr=False)
class Comparison(Result, Generic[R]):
    """``skipped`` gives the reason for each method that is not among ``tests``."""

    result: R
    tests: dict[str, R]
    skipped: dict[str, str]

    def to_dict(self) -> dict[str, Any]:
        tests = {name: test.to_dict() for name, test in self.tests.items()}
        return {**self.result.to_dict(), "comparison": tests, "skipped": self.skipped}

    def _analyses(self) -> tuple[Result, ...]:
        return (self.result,)

    def _report(self) -> Report:
        table = [["method", *_cells(self.result), "rests on"]]
        table += [_row(name, test) for name, test in self.tests.items()]
        report = self.result._report()
        facts = list(report.facts)
        if self.skipped:
            facts.append(("not applicable", f"{', '.join(self.skipped)} (--json says why)"))
        return dataclasses.replace(report, groups=report.table, table=table, facts=facts)


def _row(name: str, result: TestResult | IntervalResult) -> list[str]:
    basis = _ASSUMPTIONS.get(result.method) or _ASSUMPTIONS.get(name, "")
    return [method_text(name, result.mid_p), *_cells(result).values(), basis]


def _cells(result: TestResult | IntervalResult) -> dict[str, str]:
    """A method's row, by heading."""
    if isinstance(result, IntervalResult):
        limits = " to ".join(map(format_number, result.time_ratio[1:]))
        return {f"{level_text(result.confidence_level)} of the time ratio": limits}
    precision = ""
    if result.resamples and format_test_p(result).startswith("<"):
        precision = f"{result.resamples:,} resamples"
    elif result.standard_error is not None:
        precision = f"standard error {format_number(result.standard_error, 2)}"
    elif result.pvalue_bounds and result.pvalue_bounds[0] < result.pvalue_bounds[1]:
        precision = " to ".join(map(format_p, result.pvalue_bounds))
    return {"p-value": format_test_p(result), "precision": precision}
