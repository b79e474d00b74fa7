"""The standard errors and the intervals of the short-term and long-term hazard ratios."""

import math

import numpy as np
import pytest
from scipy import stats

import saddlerank as sr
from reference.adaptive import Tables
from reference.yang_prentice import draw, peak

pytestmark = pytest.mark.filterwarnings("ignore::saddlerank.SaddlerankWarning")


def intervals(fit):
    return np.array([fit.short_term_interval, fit.long_term_interval])


def uncensored(time, group, **options):
    return sr.yang_prentice(time, np.ones(len(time)), group, **options)


@pytest.mark.parametrize("tied", [False, True])
def test_limits_are_where_the_likelihood_has_fallen_by_half_a_chi_square(tied):
    rng = np.random.default_rng(4)
    time, group = draw(rng, (40, 40) if tied else (16, 16), (0.7, -0.7))
    sample = np.ceil(3 * np.log1p(time)) if tied else time, rng.random(len(time)) < 0.9, group
    fit, tables = sr.yang_prentice(*sample, confidence_level=0.8), Tables(*sample)
    height, beta = peak(tables)
    assert np.log(fit.maximum_likelihood) == pytest.approx(beta, abs=0.005)
    for held, limits in enumerate(np.log(intervals(fit))):
        for limit in limits:
            fall = height - peak(tables, held, limit)[0]
            assert 2 * fall == pytest.approx(stats.chi2.ppf(0.8, 1), abs=1e-4)


def test_a_large_sample_has_the_limits_of_the_theory():
    # With equal hazards the scores have weights S and 1 - S, so each variance is 16 / n.
    n = 40_000
    fit = uncensored(np.arange(1, n + 1), (np.arange(n) + 1) // 2 % 2)
    assert fit.log_standard_error == pytest.approx([4 / math.sqrt(n)] * 2, rel=0.005)
    half_width = 1.96 * 4 / math.sqrt(n)
    assert np.log(intervals(fit)) == pytest.approx(np.tile([-half_width, half_width], (2, 1)), 0.03)


def test_standard_errors_are_the_spread_of_the_estimates():
    rng, beta = np.random.default_rng(1), (1, -0.7)
    fits = [uncensored(*draw(rng, (700, 500), beta)) for _ in range(250)]
    errors = np.mean([fit.log_standard_error for fit in fits], axis=0)
    assert errors == pytest.approx(np.std([fit.beta for fit in fits], axis=0), rel=0.12)


def test_small_censored_samples_are_covered_even_at_a_bound():
    rng, missed, bound = np.random.default_rng(2), [], []
    for _ in range(600):
        time, group = draw(rng, (30, 15), (0, 0))
        limit = rng.lognormal(0.5, 0.5, 45)
        fit = sr.yang_prentice(np.minimum(time, limit), time <= limit, group)
        missed.append((intervals(fit)[:, 0] > 1) | (intervals(fit)[:, 1] < 1))
        bound.append(fit.at_bound)
        for ratio, error in zip(
            (fit.short_term, fit.long_term), fit.log_standard_error, strict=True
        ):
            assert error == math.inf if ratio in (0.01, 100) else error > 0
    assert np.mean(bound) > 0.2
    assert np.mean(missed, axis=0) == pytest.approx([0.05, 0.05], abs=0.027)


def test_ties_bias_the_root_but_not_the_likelihood_and_a_warning_says_so():
    time, group = draw(np.random.default_rng(3), (5000, 5000), (1, -1))
    with pytest.warns(sr.ApproximationWarning, match="far from those of maximum likelihood"):
        fit = uncensored(np.ceil(10 * np.log1p(time)), group)
    assert np.log(fit.maximum_likelihood) == pytest.approx((1, -1), abs=0.12)
    assert fit.short_term < fit.short_term_interval[0] < math.e < fit.short_term_interval[1]
    assert not uncensored(time, group).warnings


def test_intervals_nest_and_ignore_row_order_and_the_time_scale():
    rng = np.random.default_rng(5)
    time, group = draw(rng, (60, 40), (0.5, -0.5))
    narrow, wide = (intervals(uncensored(time, group, confidence_level=c)) for c in (0.5, 0.95))
    assert np.all((wide - narrow) * [-1, 1] > 0)
    order = rng.permutation(100)
    assert np.array_equal(intervals(uncensored(time[order] ** 2, group[order])), wide)


def test_degenerate_tables_give_ordered_limits():
    rng = np.random.default_rng(0)
    for i in range(400):
        n = rng.integers(2, 12)
        sample = (
            rng.integers(1, 5, n),
            rng.random(n) < 0.8,
            np.r_[0, 1, rng.integers(2, size=n - 2)],
        )
        level = (1e-300, 0.5, 0.95, 1 - 1e-15)[i % 4]
        fit = sr.yang_prentice(*sample, counts=rng.choice([1, 1, 300], n), confidence_level=level)
        for (low, high), likeliest in zip(intervals(fit), fit.maximum_likelihood, strict=True):
            assert 0 <= low <= likeliest <= high
        assert min(fit.log_standard_error) > 0


def test_few_events_in_a_group_bring_a_warning():
    for controls in (9, 10):
        fit = uncensored(*draw(np.random.default_rng(1), (controls, 40), (0, 0)))
        assert ("fewer than 10 events" in str(fit.warnings)) == (controls < 10)


def test_without_information_every_ratio_is_possible():
    fit = sr.yang_prentice([1, 2, 3], [0, 0, 0], [0, 0, 1])
    assert fit.short_term_interval == fit.long_term_interval == (0, math.inf)
    assert fit.log_standard_error == (math.inf, math.inf)


@pytest.mark.parametrize("level", [0, 1, 95, "high", math.nan])
def test_a_bad_level_is_named(level):
    with pytest.raises(sr.InputError, match="confidence_level"):
        sr.yang_prentice(**sr.datasets.load("gastric"), confidence_level=level)
