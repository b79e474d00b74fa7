"""Scores, normal tests, curves and hazard ratios against their formulas."""

import numpy as np
from scipy import stats

import saddlerank as sr

from .. import cox
from . import plain, shapes
from .comparisons import require, same, suppose, unflagged
from .registry import check
from .shapes import count, pick


@check("scores", "NumPy's scores", quick=30, long=1500)
def row_scores(rng):
    sample, weight = shapes.sample(rng, 4, 5000), shapes.weight(rng)
    n = len(sample.time)
    entry = pick(rng, None, shapes.entry(rng, sample.time))
    counts = pick(rng, np.ones(n, int), rng.integers(1, 5, n))
    options = {"strata": sample.strata, "weight": weight, "entry": entry, "counts": counts}
    found = sr.scores(sample.time, sample.event, **options)
    rows = np.repeat(np.arange(n), counts)
    spelt, entry = sample.rows(rows), None if entry is None else entry[rows]
    right = plain.scores(spelt.time, spelt.event, weight, spelt.strata, entry)
    same(found[rows], right, f"{sample}, {weight}: a score")


@check("logrank", "the chi-square in NumPy", quick=30, long=1500)
def normal_tests(rng):
    number, weight = pick(rng, 2, count(rng, 3, 12)), shapes.weight(rng)
    sample = shapes.sample(rng, number + 3, 5000, groups=number)
    risks = {"strata": sample.strata, "entry": pick(rng, None, shapes.entry(rng, sample.time))}
    result = unflagged(sr.logrank, *sample.columns, weight=weight, method="normal", **risks)
    (time, event, group), what = sample.columns, f"{sample}, {weight}"
    columns = plain.indicators(group)
    expected = (event - plain.scores(time, event, **risks)) @ columns
    same(result.expected, expected, f"{what}: the expected events")
    covariance = plain.covariance(time, event, columns, (weight, weight), **risks)
    values, vectors = np.linalg.eigh(covariance)
    kept = values > 1e-11 * values[-1]
    suppose(values[-1] > 1e-10 and values[kept][0] > 1e-7 * values[-1])
    totals = plain.scores(time, event, weight, **risks) @ columns @ vectors[:, kept]
    right = stats.chi2.logsf(totals**2 @ (1 / values[kept]), kept.sum())
    suppose(np.isfinite(right))
    same(result.log_pvalue, right, f"{what}: log p", 1e-6)


def _pointwise(survival, variance, limits, z):
    """Of an estimate strictly between 0 and 1, given the variance of its logarithm."""
    reach = np.array([[-z], [z]]) * np.sqrt(variance)
    if limits == "log-log":
        return survival ** np.exp(reach / np.log(survival))
    return np.clip(survival * (np.exp(reach) if limits == "log" else 1 + reach), 0, 1)


@check("kaplan_meier", "the product and Greenwood's sum in NumPy", quick=30, long=1500)
def survival_curves(rng):
    sample = shapes.sample(rng, 6, 5000, groups=count(rng, 2, 5))
    entry = pick(rng, None, shapes.entry(rng, sample.time))
    limits, level = pick(rng, "log", "log-log", "plain"), pick(rng, 0.95, 0.8, 0.999)
    options = {"entry": entry, "strata": sample.strata, "limits": limits}
    result = sr.kaplan_meier(*sample.columns, confidence_level=level, **options)
    for sets in plain.risk_sets(sample.time, sample.event, sample.dose, entry):
        group, n, d = sample.dose[sets.rows[0]], sets.n, sets.d
        curve, what = result.curves[group], f"{sample}, {limits}, group {group}"
        drops, survival = curve.events > 0, np.cumprod(1 - d / n)
        found = [each[drops] for each in (curve.time, curve.at_risk, curve.events, curve.survival)]
        same(found, [sets.times, n, d, survival], f"{what}: the table")
        alive = survival > 0
        variance = np.cumsum(d[alive] / (n * (n - d))[alive])
        right = _pointwise(survival[alive], variance, limits, stats.norm.ppf((1 + level) / 2))
        same([curve.low[drops][alive], curve.high[drops][alive]], right, f"{what}: a limit")
        if not np.isclose(survival, 0.5).any():
            median = next(iter(sets.times[survival < 0.5]), None)
            same(result.median[group], median, f"{what}: the median")


def _second_order_tail(sample, log_ratio):
    """The lower tail of the test of a ratio, or None where the form is continued."""
    score, information, skewness, bias = cox.score_terms(*sample.columns, log_ratio)
    z = score / np.sqrt(information)
    valid = abs(skewness) < 1 and abs(skewness * z) < 3
    return cox.lower_tail("exponential", z, skewness, bias) if valid else None


@check("hazard_ratio", "Cox's fit and Strawderman's terms in NumPy", quick=15, long=600)
def hazard_ratios(rng):
    sample = shapes.sample(rng, 6, 90, groups=pick(rng, 2, 2, None), stratified=False)
    null, level = pick(rng, 1, np.exp(rng.normal(0, 0.3) / np.ptp(sample.dose))), pick(rng, 95, 80)
    options = {"null": null, "confidence_level": level / 100, "alternative": "two-sided"}
    result = sr.hazard_ratio(sample.time, sample.event, dose=sample.dose, **options)
    require(result.low <= result.estimate <= result.high, f"{sample}: {result.log_ratio}")
    fit = plain.cox(sample.time, sample.event, sample.dose[:, None] * 1.0)
    right = fit.beta.item(), fit.information.item() ** -0.5
    same([result.log_ratio.estimate, result.log_standard_error], right, f"{sample}: the fit", 1e-6)
    found = result.statistic, result.information, result.skewness, result.bias
    same(found, cox.score_terms(*sample.columns, np.log(null)), f"{sample}: U, I, s and b")
    if (tail := _second_order_tail(sample, np.log(null))) is not None:
        same(result.pvalue, 2 * min(tail, 1 - tail), f"{sample}: p")
    for limit, right in ((result.log_ratio.low, 100 + level), (result.log_ratio.high, 100 - level)):
        if np.isfinite(limit) and (tail := _second_order_tail(sample, limit)) is not None:
            same(tail, right / 200, f"{sample}: the tail at a limit", 1e-6)


@check("critical_values", "Cornish and Fisher's formula", quick=20, long=600)
def critical_z(rng):
    sample = shapes.sample(rng, 10, 1000, stratified=False)
    side, alpha = pick(rng, "two-sided", "longer", "shorter"), shapes.log_uniform(rng, 1e-3, 0.2)
    result = unflagged(sr.logrank, *sample.columns, method="edgeworth", alternative=side)
    found = sr.critical_values(result, alpha=alpha)
    same(result.z, plain.z(*sample.columns), f"{sample}: z")
    skewness, bias = cox.corollary_terms(*sample.columns)
    x = stats.norm.isf(alpha / 2 if side == "two-sided" else alpha) * np.array([-1, 1])
    # Beyond this the formula turns back, and is continued in another way.
    suppose(abs(skewness * x[1]) < 3 and abs(skewness) < 2)
    low, high = x + skewness * (x**2 - 1) / 6 + bias
    right = -np.inf if side == "shorter" else low, np.inf if side == "longer" else high
    same(found, right, f"{sample}, {side} at {alpha:.3g}: a critical value")
