"""Intervals and curves against single tests of the shifted times."""

import numpy as np

import saddlerank as sr

from ..inversion import shifted_ranks, steps
from . import plain, shapes
from .comparisons import ERRORS, PROMISED, Inaccurate, close_in_logs, require, same, unflagged
from .laws import Shuffles, hold_to_shuffles
from .registry import check
from .shapes import count, pick

# docs/formulas.md: below this a curve aims at 1% of the logarithm.
LOG_DEEP_CURVE = np.log(1e-10)


def _sample(rng, high):
    groups = pick(rng, 2, 2, 2, count(rng, 3, 5))
    sample = shapes.sample(rng, 8, high if groups == 2 else high // 5, groups)
    return sample, {"strata": sample.strata, "weight": shapes.weight(rng)}


def _test_at(sample, shift, side, method, options):
    """Where the permutation test was inverted, ``method`` is the name of one of its engines."""
    method = method if method == "follow-up-saddlepoint" else "permutation"
    ranks = shifted_ranks(sample.time, sample.dose, shift)
    options = options | {"alternative": side, "method": method, "check_follow_up": False}
    return unflagged(sr.trend, ranks, sample.event, sample.dose, **options)


def _verdicts(test, alpha):
    """Those that a lower tail allows, given its own error: -1 and 1 reject, and 0 accepts."""
    slack = PROMISED * alpha + ERRORS * (test.standard_error or 0)
    tails = test.pvalue - slack, test.pvalue + slack
    return {int(tail > 1 - alpha) - int(tail < alpha) for tail in tails}


@check("confidence_interval", "tests on the steps beside each limit", quick=20, long=800)
def interval_limits(rng):
    (sample, options), level = _sample(rng, 1000), pick(rng, 0.95, 0.95, 0.8, 0.99)
    asked = {"confidence_level": level, "method": pick(rng, "auto", "auto", "permutation")}
    result = sr.confidence_interval(sample.time, sample.event, dose=sample.dose, **options, **asked)
    what = f"{sample}, {options['weight']}, {level} by {result.method}"
    require(result.low <= result.high, f"{what}: the limits are {result.low} and {result.high}")
    same(result.time_ratio, np.exp([result.estimate, result.low, result.high]), f"{what}: ratios")
    jumps, shifts = steps(sample.time, sample.dose)
    for limit, outwards in ((result.low, -1), (result.high, 1)):
        if np.isfinite(limit):
            jump = np.argmin(abs(jumps - limit))
            same(limit, jumps[jump], f"{what}: a limit, against the nearest jump")
            beside = shifts[[jump, jump + 1]][::outwards]
        else:
            beside = shifts[[0 if limit < 0 else -1]]
        tests = [_test_at(sample, shift, "longer", result.method, options) for shift in beside]
        inside, *outside = (_verdicts(test, (1 - level) / 2) for test in tests)
        # A jump across the whole accepted range is a limit too.
        right = any(inside - {side} for side in outside[0] - {0}) if outside else 0 in inside
        if not right:
            tails = ", ".join(f"{test.pvalue:.5g}" for test in tests)
            raise Inaccurate(f"{what}: from inside the limit {limit:.6g}, the tails are {tails}")


@check("confidence_intervals", "one interval at a time", quick=5, long=150)
def many_intervals(rng):
    samples = [shapes.sample(rng, 8, 400, stratified=False) for _ in range(count(rng, 2, 6))]
    weights = [shapes.weight(rng) for _ in samples]
    options = {"alternative": pick(rng, "two-sided", "longer", "shorter")}
    columns = map(list, zip(*(sample.columns for sample in samples), strict=True))
    many = sr.confidence_intervals(*columns, weight=weights, workers=1, **options)
    for i, (sample, weight) in enumerate(zip(samples, weights, strict=True)):
        reordered = sample.rows(rng.permutation(len(sample.time)))
        one = sr.confidence_interval(*reordered.columns, weight=weight, **options)
        found = many.estimate[i], many.low[i], many.high[i]
        same(found, [one.estimate, one.low, one.high], f"{sample}, {weight}, {options}")


@check("pvalue_curve", "single tests along the curve", quick=8, long=250)
def traced_curves(rng):
    sample, options = _sample(rng, 1000)
    shifts = np.sort(rng.normal(0, pick(rng, 0.2, 1), count(rng, 5, 1000)))
    given = {"dose": sample.dose, "shifts": shifts, "workers": 1}
    curve = sr.pvalue_curve(sample.time, sample.event, **given, **options)
    for i in rng.choice(len(shifts), 5, replace=False):
        found, side = curve.pvalue[i], "longer"
        if found > 0.5:
            found, side = 1 - found, "shorter"
        test = _test_at(sample, shifts[i], side, curve.method, options)
        # An upper tail is known only from its complement, and so only to rounding.
        floor = 1e-12 if side == "shorter" else 1e-300
        found, right = np.log(np.maximum([found, test.pvalue], floor))
        tolerance = PROMISED * (-right if right < LOG_DEEP_CURVE else 1)
        what = f"{sample}, {options['weight']}, by {curve.method} at {shifts[i]:.6g}"
        close_in_logs(found, right, what, tolerance, (test.standard_error or 0) / test.pvalue)


@check("pvalue_curve", "shuffles of the shifted times' scores", quick=8, long=250)
def permutation_curves(rng):
    (sample, options), shifts = _sample(rng, 300), rng.normal(0, 0.5, 4)
    given = {"dose": sample.dose, "shifts": shifts, "workers": 1, "method": "permutation"}
    mid_p = pick(rng, True, False)
    curve = sr.pvalue_curve(sample.time, sample.event, mid_p=mid_p, **given, **options)
    i = rng.integers(len(shifts))
    scores = plain.scores(
        shifted_ranks(sample.time, sample.dose, shifts[i]), sample.event, **options
    )
    law = Shuffles(rng, scores, sample.strata).linear(sample.dose)
    what = f"{sample}, {options['weight']}, at {shifts[i]:.6g}"
    hold_to_shuffles(curve.pvalue[i], None, law, {"alternative": "longer", "mid_p": mid_p}, what)
