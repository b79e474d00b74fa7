"""The log-rank tests with covariates."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import hazard_ratio as core
from .._errors import emit
from .._inputs.covariates import Covariates
from .._inputs.rows import Rows
from .._options.options import Options
from .._reports.describe import level_text, ratio_text
from .._reports.report import Report
from .hazard_ratio import Coefficient, adjustment_fact, contrast_text, covariate_fields
from .intervals import Effect
from .test_results import TestResult, make_test_result


@dataclass(frozen=True, repr=False, kw_only=True)
class AdjustedTestResult(TestResult):
    """A :class:`TestResult` among subjects with like covariates. Its medians are not adjusted.

    Attributes
    ----------
    statistic
        Observed minus expected events in the treatment group, or times dose.
    z, normal_pvalue
        Of Cox's score test.
    expected
        The events in each of ``groups`` that the covariates predict.
    variance
        The information of that score test.
    coefficients
        A :class:`Coefficient` for each term of Cox's model for the covariates alone.
    hazard_ratio
        An :class:`Effect`: the adjusted estimate, with the 95% limits of :func:`hazard_ratio`.
    """

    covariates: tuple[str, ...]
    coefficients: tuple[Coefficient, ...]
    hazard_ratio: Effect

    def _report(self) -> Report:
        report = super()._report()
        ratio = f"{ratio_text(*self.hazard_ratio, level_text(0.95))}, {contrast_text(self)}"
        added = [*adjustment_fact(self.covariates), ("adjusted hazard ratio", ratio)]
        return dataclasses.replace(report, facts=[*report.facts, *added])


def adjusted_test(
    rows: Rows, sample: tuple[Any, ...], covariates: Covariates, treatment: Any, options: Options
) -> AdjustedTestResult:
    """Of the group or the dose in ``rows``."""
    codes, doses, labels = rows.exposure(treatment)
    raw = core.adjusted_test(sample, codes, doses, covariates.read(rows), options.native)
    added = covariate_fields(raw, covariates) | {"hazard_ratio": Effect(**raw["hazard_ratio"])}
    test = "trend" if labels is None else "logrank"
    plain = make_test_result(raw, test, options, labels, rows)
    return AdjustedTestResult._of(**vars(plain) | added)


def cox_residuals(
    rows: Rows, sample: tuple[Any, ...], covariates: Covariates, options: Options
) -> NDArray[np.float64]:
    raw = core.residuals(sample, covariates.read(rows), options.native)
    emit(raw["warnings"])
    return np.asarray(raw["residuals"])
