"""``--compare``: one statistic under every method that applies to it."""

from __future__ import annotations

import argparse
import dataclasses
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .._errors import BudgetError, ConvergenceError, InputError
from .._inference.test_results import TestResult
from .._options.methods import METHODS
from .._reports.describe import method_text
from .._reports.report import Report, format_number, format_p
from .._reports.result import Result
from .options import method_named

_SECONDS_EACH = 5.0
_ASSUMPTIONS = {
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
class Comparison(Result):
    """``skipped`` gives the reason for each method that is not among ``tests``."""

    result: TestResult
    tests: dict[str, TestResult]
    skipped: dict[str, str]

    def to_dict(self) -> dict[str, Any]:
        tests = {name: test.to_dict() for name, test in self.tests.items()}
        return {**self.result.to_dict(), "comparison": tests, "skipped": self.skipped}

    def _report(self) -> Report:
        table = [["method", "p-value", "precision", "rests on"]]
        for name, test in self.tests.items():
            precision = ""
            if test.standard_error is not None:
                precision = f"standard error {format_number(test.standard_error, 2)}"
            elif test.pvalue_bounds and test.pvalue_bounds[0] < test.pvalue_bounds[1]:
                precision = " to ".join(map(format_p, test.pvalue_bounds))
            pvalue = format_p(test.pvalue, test.log_pvalue)
            table.append(
                [method_text(name, test.mid_p), pvalue, precision, _ASSUMPTIONS.get(name, "")]
            )
        report = self.result._report()
        facts = list(report.facts)
        if self.skipped:
            facts.append(("not applicable", f"{', '.join(self.skipped)} (--json says why)"))
        return dataclasses.replace(report, groups=report.table, table=table, facts=facts)


def _labelled(
    name: str, function: Callable[..., TestResult], options: dict[str, Any]
) -> TestResult:
    """Warnings say which method they belong to, lest they be taken for the chosen one's."""
    with warnings.catch_warnings(record=True) as caught:
        test = function(**options)
    for doubt in caught:
        if str(doubt.message) in test.warnings:
            warnings.warn(
                f"In the comparison, {name}: {doubt.message}", doubt.category, stacklevel=1
            )
    return test


def compare(
    function: Callable[..., TestResult], arguments: dict[str, Any], args: argparse.Namespace
) -> Comparison:
    # The chosen method goes first, so that bad data are an error and no reason to skip.
    result = function(**arguments)
    if args.max_seconds is None:
        args = argparse.Namespace(**vars(args) | {"max_seconds": _SECONDS_EACH})
    tests, skipped = {}, {}
    for name in [name for name in METHODS if name != "auto"]:
        options = arguments | {"method": method_named(name, args), "check_follow_up": False}
        try:
            tests[name] = result if name == args.method else _labelled(name, function, options)
        except (InputError, BudgetError, ConvergenceError) as error:
            # A bad value of a method's own flag is the user's to mend.
            if isinstance(error, InputError) and hasattr(options["method"], error.argument):
                raise
            skipped[name] = str(error)
    return Comparison(result, tests, skipped)
