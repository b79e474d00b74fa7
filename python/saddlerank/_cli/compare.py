"""``--compare``: one test or interval under every method that applies to it."""

from __future__ import annotations

import argparse
import dataclasses
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from .._errors import BudgetError, ConvergenceError, InputError
from .._inference.intervals import IntervalResult
from .._inference.test_results import TestResult
from .._options.methods import METHODS
from .._reports.describe import level_text, method_text
from .._reports.floors import format_test_p
from .._reports.report import Report, format_number, format_p
from .._reports.result import Result
from .options import method_named

R = TypeVar("R", TestResult, IntervalResult)

_SECONDS_EACH = 5.0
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


def _labelled(name: str, function: Callable[..., R], options: dict[str, Any], chosen: R) -> R:
    """Warnings say which method they belong to, lest they be taken for the chosen one's."""
    with warnings.catch_warnings(record=True) as caught:
        test = function(**options)
    for doubt in caught:
        if str(doubt.message) in set(test.warnings) - set(chosen.warnings):
            warnings.warn(
                f"In the comparison, {name}: {doubt.message}", doubt.category, stacklevel=1
            )
    return test


def compare(
    function: Callable[..., R], arguments: dict[str, Any], args: argparse.Namespace
) -> Comparison[R]:
    # The chosen method goes first, so that bad data are an error and no reason to skip.
    result = function(**arguments)
    if args.max_seconds is None:
        args = argparse.Namespace(**vars(args) | {"max_seconds": _SECONDS_EACH})
    tests, skipped = {}, {}
    for name in [name for name in METHODS if name != "auto"]:
        options = arguments | {"method": method_named(name, args), "check_follow_up": False}
        try:
            tests[name] = (
                result if name == args.method else _labelled(name, function, options, result)
            )
        except (InputError, BudgetError, ConvergenceError) as error:
            # A bad value of a method's own flag is the user's to mend.
            if isinstance(error, InputError) and hasattr(options["method"], error.argument):
                raise
            skipped[name] = str(error)
    return Comparison(result, tests, skipped)
