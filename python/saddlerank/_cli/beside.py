"""What the commands test and trend print beside the test."""

from __future__ import annotations

import dataclasses
import inspect
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._errors import ApproximationWarning, ConvergenceError, SaddlerankWarning, issue
from .._inference.hazard_ratio import HazardRatioResult, contrast_text, hazard_ratio
from .._inference.test_results import TestResult
from .._messages import Message, renamed, spelt
from .._reports.describe import level_text, ratio_text
from .._reports.report import Report
from .._reports.result import Result

# The test's options of these names mean something else to Cox's model.
_NOT_SHARED = ("method", "ties", "alternative")


@dataclass(frozen=True, repr=False)
class TestReport(Result):
    """``shown`` is the test, or its comparison of methods. It alone makes the JSON."""

    test: TestResult
    shown: Result
    hazard_ratio: HazardRatioResult | None = None
    hazard_facts: tuple[tuple[str, str], ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return self.shown.to_dict()

    def _analyses(self) -> tuple[Result, ...]:
        return (self.test, self.hazard_ratio) if self.hazard_ratio else (self.test,)

    def _report(self) -> Report:
        report = self.shown._report()
        return dataclasses.replace(report, facts=[*report.facts, *self.hazard_facts])


def with_hazard_ratio(
    report: TestReport, arguments: Mapping[str, Any], **options: Any
) -> TestReport:
    """Adds the ratio of two groups, with two-sided limits. The test never fails for it."""
    if "entry" in arguments:
        fact = ("hazard ratio", "not estimated with delayed entry")
        return dataclasses.replace(report, hazard_facts=(fact,))
    known = inspect.signature(hazard_ratio).parameters.keys() - _NOT_SHARED
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SaddlerankWarning)
            fit = hazard_ratio(**{k: v for k, v in arguments.items() if k in known}, **options)
    except ConvergenceError as error:
        fact = ("hazard ratio", "not estimated: " + spelt(error._message, lambda setting: None))
        return dataclasses.replace(report, hazard_facts=(fact,))
    if fit.information == 0:
        return report
    ratio = ratio_text(fit.estimate, fit.low, fit.high, level_text(fit.confidence_level))
    facts = [("hazard ratio", f"{ratio}, {contrast_text(fit)}")]
    for doubt in fit.warnings:
        if isinstance(doubt, Message) and ("ties", "efron") in doubt.advice:
            issue(renamed(doubt, "ties", "cox_ties"), ApproximationWarning)
    return dataclasses.replace(report, hazard_ratio=fit, hazard_facts=tuple(facts))
