"""The adaptive tests, MaxCombo and Yang and Prentice's model, against the paper's formulas."""

import numpy as np
from scipy import stats

import saddlerank as sr

from .. import adaptive, yang_prentice
from . import plain, shapes
from .comparisons import close_in_logs, require, same, suppose, unflagged
from .registry import check
from .shapes import pick

DEFAULT_COMBINATION = (
    "logrank",
    sr.FlemingHarrington(0, 1),
    "fleming-harrington",
    sr.FlemingHarrington(1, 1),
)


@check("adaptive", "the paper's formulas in SciPy", quick=10, long=400)
def adaptive_tests(rng):
    sample = shapes.sample(rng, 10, 600, stratified=False)
    side = pick(rng, "two-sided", "two-sided", "longer", "shorter")
    default = sr.adaptive(*sample.columns, alternative=side)
    tables, beta = adaptive.Tables(*sample.columns), np.log([default.short_term, default.long_term])
    # The formulas need both groups to fail while both are at risk, and weights that differ.
    shared = tables.variance > 0
    suppose(shared.sum() > 2 and 0 < tables.d1[shared].sum() < tables.d[shared].sum())
    right = adaptive.pvalues(tables, beta, side)
    suppose(np.isfinite(list(right.values())).all())
    require(default.test == "LRAD2", f"the default is {default.test}")
    for test, pvalue in right.items():
        result = unflagged(sr.adaptive, *sample.columns, test=test, alternative=side)
        # The reference's quadrature misses the step that two all but equal statistics make.
        if np.abs(np.triu(result.correlation, 1)).max() < 0.9999:
            same(result.pvalue, min(1, pvalue), f"{sample}, {side}: p of {test}", 1e-6)


@check("maxcombo", "NumPy's statistics, and an integral over directions", quick=15, long=250)
def combinations_of_weights(rng):
    sample, side = shapes.sample(rng, 10, 2000), pick(rng, "two-sided", "longer", "shorter")
    time, event, group = sample.columns
    risks = {"strata": sample.strata, "entry": pick(rng, None, None, shapes.entry(rng, time))}
    chosen = pick(rng, None, [pick(rng, *plain.WEIGHTS) for _ in range(3)])
    options = {"weights": chosen} if chosen else {}
    result = sr.maxcombo(*sample.columns, alternative=side, **risks, **options)
    weights, column = chosen or DEFAULT_COMBINATION, group[:, None] * 1.0
    z = np.array([plain.z(*sample.columns, weight, **risks) for weight in weights])
    what = f"{sample}, {side}, {chosen}"
    same(result.z, z, f"{what}: z", 1e-6)
    covariance = np.block(
        [[plain.covariance(time, event, column, (a, b), **risks) for a in weights] for b in weights]
    )
    correlation = covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
    same(result.correlation, correlation, f"{what}: a correlation", 1e-6)
    largest = {"two-sided": abs(z), "longer": -z, "shorter": z}[side].max()
    suppose(0.05 < largest < 8)
    right = adaptive.rank_three_tail(largest, correlation, side == "two-sided")
    # The reference's own error: its spiral has 100,000 points.
    same(result.log_pvalue, np.log(right), f"{what}: log p", 1e-3)


@check("yang_prentice", "the estimating function in NumPy", quick=15, long=500)
def short_and_long_term(rng):
    sample = shapes.sample(rng, 10, 1500, stratified=False)
    fit, tables = sr.yang_prentice(*sample.columns), adaptive.Tables(*sample.columns)
    suppose(tables.variance.sum() > 0)
    beta, q = np.array(fit.beta), np.array(tables.estimating_function(fit.beta))
    same(fit.estimating_function, q, f"{sample}: Q", 1e-6)
    bounded = np.isclose(abs(beta), yang_prentice.BOUND)
    require(fit.at_bound == bounded.any(), f"{sample}: at_bound is {fit.at_bound} at {beta}")
    # Each element is 0, or points beyond its bound.
    left = np.where(bounded & (q * beta > 0), 0, q)
    same(left, [0, 0], f"{sample}: Q at the fit {beta}", 1e-6)
    same(fit.hazard_ratio, tables.hazard_ratio(beta), f"{sample}: the fitted ratio")
    intervals = fit.short_term_interval, fit.long_term_interval
    for peak, (low, high) in zip(fit.maximum_likelihood, intervals, strict=True):
        require(low <= peak <= high, f"{sample}: the peak {peak} is outside {low} to {high}")


@check("yang_prentice", "the profile likelihood by SciPy's minimiser", quick=2, long=60)
def profile_limits(rng):
    sample, held = shapes.sample(rng, 30, 80, stratified=False), pick(rng, 0, 0, 1)
    fit, tables = sr.yang_prentice(*sample.columns), adaptive.Tables(*sample.columns)
    limit = pick(rng, *(fit.short_term_interval, fit.long_term_interval)[held])
    suppose(0 < limit < np.inf and min(fit.observed) >= 5)
    fall = yang_prentice.peak(tables)[0] - yang_prentice.peak(tables, held, np.log(limit))[0]
    what = f"{sample}: the likelihood ratio test at the limit {limit:.4g}"
    close_in_logs(stats.chi2.logsf(2 * fall, 1), np.log(0.05), what)
