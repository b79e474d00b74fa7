"""Counting, bounds, the automatic method and random permutations."""

import math
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

import saddlerank as sr
from reference import permutation
from reference.data import FIVE_WEIGHTS, random_sample

pytestmark = pytest.mark.filterwarnings("ignore::saddlerank.NoInformationWarning")

DESIGNS = [(5, 7), (1, 12), (2, 11), (3, 3, 3), (1, 4, 2, 2), (9, 3)]
# No memory to count in, so these have to integrate.
BOUNDED = sr.Exact(max_megabytes=1e-5)


def small_case(seed):
    rng = np.random.default_rng(seed)
    time, event, level = random_sample(
        rng, DESIGNS[seed % 6], 0.6 * rng.random(), seed % 4 < 2, rng.normal()
    )
    options = {
        "weight": FIVE_WEIGHTS[seed % 5],
        "strata": rng.integers(3, size=len(time)) if seed % 7 < 2 else None,
    }
    dose = 0.1 * level**2
    return (
        (time, event, dose),
        options,
        permutation.distribution(
            permutation.scores(time, event, **options), dose, options["strata"]
        ),
    )


@pytest.mark.parametrize("seed", range(60))
def test_counting_equals_brute_force(seed):
    columns, options, (sums, observed) = small_case(seed)
    for mid_p in (True, False):
        expected = {
            "longer": permutation.lower_tail(sums, observed, mid_p),
            "shorter": permutation.lower_tail(-sums, -observed, mid_p),
            "two-sided": permutation.lower_tail(-abs(sums), -abs(observed), mid_p),
        }
        for method in ("exact", "auto"):
            for side, p in expected.items():
                result = sr.trend(
                    *columns,
                    **options,
                    method=method,
                    mid_p=mid_p,
                    alternative=side,
                    two_sided="distance",
                )
                assert (result.pvalue, result.method) == (pytest.approx(p, abs=1e-12), "exact")
                assert result.pvalue_bounds is None


def test_sums_equal_in_exact_arithmetic_are_ties():
    # 0.1 + 0.2 + 0.7 and 0.3 + 0.3 + 0.4 are different doubles.
    tenths, group = np.array([1, 2, 7, 3, 3, 4, 5, 6, 0]), [1, 1, 1, 0, 0, 0, 0, 0, 0]
    result = sr.linear_test(tenths * 0.1, group, method="exact", alternative="longer")
    assert result.pvalue == pytest.approx(permutation.integer_tail(tenths, np.array(group)))


def test_counts_beyond_the_range_of_a_double():
    group = np.repeat([1, 0, 1, 0], [1900, 100, 100, 1900])
    ways = [math.comb(2000, k) ** 2 for k in range(101)]
    expected = math.log(2 * sum(ways) - ways[-1]) - math.log(2 * math.comb(4000, 2000))
    for method, tolerance in (("exact", 1e-8), ("auto", 0.01)):
        result = sr.linear_test(np.arange(4000) >= 2000, group, method=method, alternative="longer")
        assert result.log_pvalue == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("seed", range(20))
def test_bounds_hold_the_counted_value(seed):
    rng = np.random.default_rng(seed)
    sizes = [(17, 17), (6, 50), (11, 24), (20, 16)][seed % 4]
    columns = random_sample(rng, sizes, 0.3 * rng.random(), effect=0.5 * rng.normal())
    strata = rng.integers(2, size=sum(sizes)) if seed % 3 == 0 else None
    options = {"weight": FIVE_WEIGHTS[seed % 5], "strata": strata, "mid_p": seed % 2 == 0}
    counted = sr.logrank(*columns, method=sr.Exact(relative_width=0), **options).pvalue
    low, high = sr.logrank(*columns, method=BOUNDED, **options).pvalue_bounds
    assert low <= counted <= high <= 1.01 * low
    assert sr.logrank(*columns, **options).pvalue == pytest.approx(counted, rel=0.01)


@pytest.mark.parametrize(
    ("n", "size", "strength"), [(150, 75, 0.3), (150, 75, 4), (400, 12, 1), (300, 40, 3)]
)
def test_bounds_hold_in_large_samples_and_deep_tails(n, size, strength):
    rng = np.random.default_rng(n + size)
    whole = np.rint(rng.exponential(size=n) * 300)
    group = (np.argsort(np.argsort(strength * whole / 300 + rng.normal(size=n))) < size).astype(int)
    expected = permutation.integer_tail(whole, group)
    # A tiny disturbance takes the scores off their lattice, and splits only the ties.
    scores = whole + 1e-6 * rng.normal(size=n)
    result = sr.linear_test(
        scores, group, method=sr.Exact(relative_width=0.05), alternative="longer"
    )
    low, high = result.pvalue_bounds
    assert low <= expected <= high <= 1.05 * low
    assert sr.linear_test(whole, group, alternative="longer").pvalue == pytest.approx(
        expected, rel=0.005
    )


def test_bounds_have_the_width_asked_for():
    columns = random_sample(np.random.default_rng(1), (50, 50), effect=0.6)
    loose, tight = (sr.logrank(*columns, method=sr.Exact(relative_width=w)) for w in (0.01, 0.001))
    (low, high), (inner_low, inner_high) = loose.pvalue_bounds, tight.pvalue_bounds
    assert low < inner_low < inner_high < high <= 1.01 * low
    assert inner_high <= 1.001 * inner_low
    assert "bounded" in repr(loose)


@pytest.mark.parametrize(
    ("sizes", "width"), [((40, 40, 40), 0.01), ((60, 60), 0), ((60, 60), 1e-13)]
)
def test_too_much_work_is_refused_with_an_alternative(sizes, width):
    columns = random_sample(np.random.default_rng(1), sizes)
    with pytest.raises(sr.BudgetError, match=r"budget of 0\.05 s and 2000 MB.*'auto'"):
        sr.trend(*columns, method=sr.Exact(relative_width=width, max_seconds=0.05))


@pytest.mark.parametrize("seed", range(12))
def test_auto_is_right_with_few_events(seed):
    rng = np.random.default_rng(seed)
    sizes = [(200, 3), (120, 5), (30, 30)][seed % 3]
    columns = random_sample(rng, sizes, censoring=0.9, effect=-1)
    exact = sr.logrank(*columns, method="exact")
    assert exact.pvalue_bounds is None
    assert sr.logrank(*columns).pvalue == pytest.approx(exact.pvalue, rel=0.01)


@pytest.mark.parametrize(
    ("sizes", "first", "second"),
    [((1637, 336, 27), (9, 1, 0), (10, 0, 0)), ((462, 437, 101), (17, 2, 0), (14, 7, 0))],
)
def test_auto_follows_the_lumps_of_a_trend(sizes, first, second):
    later = np.subtract(sizes, np.add(first, second))
    columns = np.repeat([1, 2, 3], 3), np.repeat([1, 1, 0], 3), [0, 1, 2] * 3
    options = {"counts": [*first, *second, *later], "alternative": "longer"}
    exact = sr.trend(*columns, method="exact", **options).pvalue
    assert sr.trend(*columns, **options).pvalue == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize(
    ("sizes", "doses", "censoring", "strata", "method"),
    [
        ((300, 30, 10), (0, 1, 2), 0.93, 1, "saddlepoint-integral"),
        ((200, 150, 50), (0, 1, 2), 0.95, 3, "saddlepoint-integral"),
        ((90, 60, 47, 3), (0, 1, 10, 100), 0.7, 1, "saddlepoint-integral"),
        ((40,) * 6, range(6), 0.985, 1, "importance-sampling"),
        ((40, 30, 35), (0, 1, 2), 0.3, 1, "saddlepoint"),
    ],
)
def test_auto_agrees_with_permutations_of_a_trend(sizes, doses, censoring, strata, method):
    time, event, level = random_sample(np.random.default_rng(8), sizes, censoring)
    columns = np.where(event, time / 3, time), event, np.array(doses)[level]
    options = {"strata": np.arange(len(time)) % strata, "alternative": "shorter"}
    result = sr.trend(*columns, **options)
    sampled = sr.trend(*columns, method=sr.MonteCarlo(400_000, rng=1), **options)
    assert result.method == method
    assert result.pvalue == pytest.approx(sampled.pvalue, abs=4 * sampled.standard_error)


@pytest.mark.parametrize("in_order", [25, 110])
def test_auto_is_right_for_many_matched_triples(in_order):
    time = np.random.default_rng(1).permuted(np.tile([1, 2, 3], (200, 1)), axis=1)
    time[:in_order] = 1, 2, 3
    # Gehan's scores are 2, 0 and -2. Half of a set's statistic has six equally likely values.
    ways = np.ones(1)
    for _ in range(200):
        ways = np.convolve(ways, np.array([1, 2, 0, 2, 1]) / 6)
    observed = int(((2 - time) @ [0, 1, 2] + 2).sum())
    options = {"strata": np.arange(600) // 3, "weight": "gehan", "alternative": "longer"}
    result = sr.trend(time.ravel(), [1] * 600, [0, 1, 2] * 200, **options)
    assert result.pvalue == pytest.approx(ways[:observed].sum() + ways[observed] / 2, rel=0.01)


def test_the_far_tail_of_the_distance_rule_is_inclusive_too():
    options = {"counts": [40, 50, 60, 960, 950, 940], "two_sided": "distance", "mid_p": False}
    columns = [1, 1, 1, 2, 2, 2], [1, 1, 1, 0, 0, 0], [0, 1, 2] * 2
    exact = sr.trend(*columns, method="exact", **options).pvalue
    assert sr.trend(*columns, **options).pvalue == pytest.approx(exact, rel=0.01)


def test_close_sums_stay_distinct_in_a_large_sample():
    n, treated, chosen = 100_000, 25_000, (0, 3, 4, 9)
    score = [1 - sum(Fraction(1, n - j) for j in range(i + 1)) for i in range(10)]
    censored = score[-1] - 1
    observed = sum(score[i] - censored for i in chosen)
    expected = 0
    for size in range(11):
        chance = math.perm(treated, size) * math.perm(n - treated, 10 - size) / math.perm(n, 10)
        sums = [sum(subset) - size * censored for subset in combinations(score, size)]
        expected += chance * sum((s < observed) + (s == observed) / 2 for s in sums)
    group = [i in chosen for i in range(10)] + [True, False]
    counts = [1] * 10 + [treated - 4, n - treated - 6]
    result = sr.logrank(
        [*range(10), 11, 11],
        [1] * 10 + [0, 0],
        group,
        counts=counts,
        method="exact",
        alternative="longer",
    )
    assert result.pvalue == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("sizes", [(4, 30), (30, 30), (45, 25), (100, 70), (5, 4, 6)])
@pytest.mark.parametrize("stratified", [False, True])
def test_random_permutations_agree_with_counting(sizes, stratified):
    rng = np.random.default_rng(6)
    columns = random_sample(rng, sizes, tied=True, effect=0.3)
    options = {
        "weight": "gehan",
        "strata": rng.integers(2, size=sum(sizes)) if stratified else None,
    }
    exact = sr.trend(*columns, method="exact", **options).pvalue
    result = sr.trend(*columns, method=sr.MonteCarlo(200_000, rng=3), **options)
    assert result.pvalue == pytest.approx(exact, abs=4 * result.standard_error)
    assert result.standard_error <= 1.05 * math.sqrt(exact * (2 - exact) / 200_000)


def test_random_permutations_depend_on_the_seed_alone():
    columns = random_sample(np.random.default_rng(7), (30, 30), effect=0.4)

    def run(**options):
        return sr.logrank(*columns, method=sr.MonteCarlo(**options))

    for stopping in (None, 0.05):
        results = [run(rng=5, workers=w, relative_error=stopping).to_dict() for w in (1, 2, 7)]
        assert results[0] == results[1] == results[2]
    assert run(rng=5).pvalue != run(rng=6).pvalue
    fresh = run(rng=np.random.default_rng())
    assert run(rng=fresh.seed).pvalue == fresh.pvalue


def test_random_permutations_stop_at_the_precision_and_never_give_0():
    columns = random_sample(np.random.default_rng(7), (30, 30), effect=0.4)
    result = sr.logrank(*columns, method=sr.MonteCarlo(10**9, rng=1, relative_error=0.02))
    assert 0.01 < result.standard_error / result.pvalue <= 0.02
    extreme = (np.arange(60) + 1, [1] * 60, np.arange(60) >= 30)
    assert sr.logrank(
        *extreme, method=sr.MonteCarlo(999), mid_p=False, alternative="longer"
    ).pvalue == pytest.approx(0.001)
    with pytest.warns(sr.ApproximationWarning, match="ran out"):
        sr.logrank(*extreme, method=sr.MonteCarlo(999, relative_error=0.1))
