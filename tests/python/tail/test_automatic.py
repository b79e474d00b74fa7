"""The default's engines against counts, and trends with many doses."""

import itertools
import math

import numpy as np
import pytest

import saddlerank as sr
from reference import permutation
from reference.data import random_sample

COUNTED = sr.Exact(relative_width=0)


def whole_tails(scores, dose):
    """P(below), P(equal) and P(above) for whole doses and scores of 0 or 1, by a plain count."""
    dose, size = np.asarray(dose, int), int(np.sum(scores))
    ways = np.zeros((size + 1, dose.sum() + 1))
    ways[0, 0] = 1
    for value in dose:
        ways[1:, value:] += ways[:-1, : ways.shape[1] - value].copy()
    mass, observed = ways[size] / ways[size].sum(), int(dose @ scores)
    return mass[:observed].sum(), mass[observed], mass[observed + 1 :].sum()


@pytest.mark.parametrize("seed", range(24))
def test_small_samples_are_within_one_per_cent(seed):
    rng = np.random.default_rng(seed)
    sizes = [(16, 16), (26, 7), (8, 8, 8), (14, 6, 4), (4, 4, 4, 4, 3), (2, 3, 2, 2, 3, 2, 2)]
    columns = random_sample(rng, sizes[seed % 6], 0.4 * rng.random(), seed % 5 == 0, rng.normal())
    options = {
        "strata": rng.integers(2, size=len(columns[0])) if seed % 4 == 0 else None,
        "mid_p": seed % 3 > 0,
        "two_sided": "distance" if seed % 7 == 0 else "doubled",
    }
    exact = sr.trend(*columns, method=COUNTED, **options).pvalue
    assert sr.trend(*columns, **options).pvalue == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("mid_p", [True, False])
@pytest.mark.parametrize("effect", [0.0, 0.6, -1.5])
def test_the_expansion_matches_a_lattice_count(effect, mid_p):
    time, event, group = random_sample(np.random.default_rng(2), (45, 35), effect=effect)
    options = {"weight": "gehan", "mid_p": mid_p, "two_sided": "distance"}
    result = sr.logrank(time, event, group, **options)
    exact = sr.logrank(time, event, group, method=COUNTED, **options).pvalue
    assert result.method == "saddlepoint"
    assert result.pvalue == pytest.approx(exact, rel=0.003)


@pytest.mark.parametrize("seed", range(4))
def test_rare_alleles_with_few_events(seed):
    rng = np.random.default_rng(seed)
    dose = rng.permutation(np.repeat([0, 1, 2], [241, 13, 3]))
    failure = rng.exponential(size=257) / (1 + seed) ** dose
    time = np.minimum(np.argsort(np.argsort(failure)), 34)
    columns, options = (time, time < 34, dose), {"weight": "gehan"}
    exact = sr.trend(*columns, method=COUNTED, **options).pvalue
    assert sr.trend(*columns, **options).pvalue == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_the_whole_tail_with_heavy_ties(seed):
    time, event, dose = random_sample(np.random.default_rng(seed), (40, 30, 25), 0.3, effect=0.3)
    columns, options = (np.minimum(np.ceil(time), 2), event, dose), {"mid_p": False}
    exact = sr.trend(*columns, method=COUNTED, **options).pvalue
    assert sr.trend(*columns, **options).pvalue == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("mid_p", [True, False])
@pytest.mark.parametrize(("levels", "events"), [(15, 6), (40, 30), (150, 4), (150, 60)])
def test_many_doses_with_one_time_of_events(levels, events, mid_p):
    rng = np.random.default_rng(levels)
    dose = np.arange(150) % levels
    event = np.zeros(150, int)
    event[np.argsort(dose / levels + rng.random(150))[-events:]] = 1
    _, equal, above = whole_tails(event, dose)
    result = sr.trend(2 - event, event, dose, alternative="shorter", mid_p=mid_p)
    assert result.pvalue == pytest.approx(above + equal / (1 + mid_p), rel=0.01)


def test_continuous_doses_with_three_events_are_sampled():
    rng = np.random.default_rng(4)
    dose = np.sort(rng.lognormal(size=70))[::-1]
    scores = np.zeros(70)
    scores[[0, 3, 9]] = 1.0, 0.9, 0.7
    # A trace on the other scores hides that three subjects settle the sum.
    result = sr.linear_test(scores + 1e-9 * rng.normal(size=70), dose=dose, alternative="shorter")
    triples = np.array(list(itertools.permutations(range(70), 3)))
    sums = dose[triples] @ [1.0, 0.9, 0.7]
    expected = 1 - permutation.lower_tail(sums, scores @ dose)
    assert result.method == "importance-sampling"
    assert result.pvalue == pytest.approx(expected, rel=0.01)
    assert abs(result.pvalue - expected) < 4 * result.standard_error < 0.02 * expected
    assert "standard error" in str(result)


def test_a_continuous_dose_agrees_with_permutations_and_with_its_mirror():
    rng = np.random.default_rng(6)
    dose = rng.normal(70, 12, 90)
    time, event = rng.exponential(size=90) * np.exp(dose / 100), rng.random(90) < 0.7
    result = sr.trend(time, event, dose, alternative="longer")
    sampled = sr.trend(time, event, dose, alternative="longer", method=sr.MonteCarlo(10**6, rng=1))
    assert result.method == "saddlepoint"
    assert result.pvalue == pytest.approx(sampled.pvalue, abs=4 * sampled.standard_error)
    mirrored = sr.trend(time, event, -dose, alternative="shorter")
    assert mirrored.pvalue == pytest.approx(result.pvalue, rel=1e-3)


def one_swap_from_a_perfect_order(n):
    dose = np.arange(n) ** 1.01
    dose[[0, 1]] = dose[[1, 0]]
    return sr.linear_test(np.arange(n), dose=dose, alternative="shorter")


def test_sampling_reaches_the_end_of_the_support():
    # Neighbouring doses are nearest at the start, so only the perfect order lies beyond.
    expected = 1.5 / math.factorial(22)
    assert one_swap_from_a_perfect_order(22).pvalue == pytest.approx(expected, rel=0.01, abs=0)


def test_sampling_that_falls_short_warns():
    with pytest.warns(sr.ApproximationWarning):
        one_swap_from_a_perfect_order(80)


@pytest.mark.parametrize("unit", [1e-20, 1, 1e13, 1e20])
def test_more_doses_than_scores_stay_apart_whatever_the_unit_of_the_scores(unit):
    scores, dose = np.array([0, 0, 0, 1, 1, 3, 3]), [0, 100, 1, 5, 2, 7, 4]
    sums = np.array(list(itertools.permutations(dose))) @ scores
    below = np.mean(sums < scores @ dose) + np.mean(sums == scores @ dose) / 2
    found = sr.linear_test(scores * unit, dose=dose).pvalue
    assert found == pytest.approx(2 * min(below, 1 - below))
