"""The default p-value of three or more groups, at any depth."""

import math

import numpy as np
import pytest

import saddlerank as sr
from reference import permutation
from reference.groups import lattice_mid_p


def sample(sizes, effect, seed=0, limit=3.0):
    rng = np.random.default_rng(seed)
    group = np.repeat(np.arange(len(sizes)), sizes)
    death = (
        rng.exponential(size=len(group)) / np.exp(effect * np.linspace(-1, 1, len(sizes)))[group]
    )
    end = rng.uniform(0, limit, len(group))
    return {"time": np.minimum(death, end), "event": death <= end, "group": group}


def permuted(data, **options):
    return sr.logrank(**data, method="permutation", check_follow_up=False, **options)


@pytest.mark.parametrize(("groups", "size"), [(3, 30), (5, 12), (20, 25)])
def test_successive_groups(groups, size):
    n = groups * size
    result = sr.logrank(np.arange(1, n + 1), np.ones(n), np.arange(n) // size)
    log_labellings = math.lgamma(n + 1) - groups * math.lgamma(size + 1)
    assert result.method == "exact"
    assert result.log_pvalue == pytest.approx(math.log(math.factorial(groups) / 2) - log_labellings)


@pytest.mark.parametrize("mid_p", [True, False])
@pytest.mark.parametrize("time", [[1, 2, 2, 3, 4, 4, 4, 5], [1, 1, 1, 1, 1, 2, 3, 3], range(8)])
@pytest.mark.parametrize("group", [[0, 0, 1, 1, 2, 2, 3, 3], [2, 2, 2, 1, 1, 0, 0, 0]])
def test_counting_with_ties_equals_brute_force(time, group, mid_p):
    time, group, event = np.array(time) + 1.0, np.array(group), np.ones(8, dtype=int)
    scores, labellings = permutation.scores(time, event), permutation.labellings(group)

    def form(labels):
        return sum(((labels == g) @ scores) ** 2 / np.sum(group == g) for g in set(group))

    excess = form(labellings) - form(group)
    expected = np.mean(excess > 1e-9) + np.mean(abs(excess) <= 1e-9) / (1 + mid_p)
    assert sr.logrank(time, event, group, mid_p=mid_p).pvalue == pytest.approx(expected)


@pytest.mark.parametrize("seed", [5, 8, 10])
def test_four_events_in_three_large_groups_are_not_taken_for_a_smooth_law(seed):
    rng, n = np.random.default_rng(seed), 2400
    time, event = rng.integers(1, 10, n), np.arange(n) < 4
    group = rng.choice(3, n, p=[0.15, 0.25, 0.6])
    scores = permutation.scores(time, event)
    values, counts = np.unique(scores, return_counts=True)
    # Allocating the groups to each class of equal scores is a shuffle.
    left = np.tile(np.bincount(group), (100_000, 1))
    totals = np.zeros(left.shape)
    for value, count in zip(values, counts, strict=True):
        first = rng.hypergeometric(left[:, 0], left[:, 1] + left[:, 2], count)
        second = rng.hypergeometric(left[:, 1], left[:, 2], count - first)
        given = np.column_stack([first, second, count - first - second])
        totals += value * given
        left -= given
    observed = np.sum(np.bincount(group, scores) ** 2 / np.bincount(group))
    expected = np.mean(totals**2 @ (1 / np.bincount(group)) > observed)
    result = permuted({"time": time, "event": event, "group": group})
    assert result.pvalue == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    ("sizes", "effect", "method"),
    [((9, 10, 11), 0.5, "saddlepoint"), ((3, 4, 30), 1.5, "importance-sampling")],
)
def test_three_groups_match_the_lattice_count(sizes, effect, method):
    data = sample(sizes, effect, seed=1, limit=1e9)
    ranks = np.argsort(np.argsort(data["time"]))  # Gehan's scores are linear in them.
    result = permuted(data, weight="gehan")
    assert result.method == method
    assert result.pvalue == pytest.approx(lattice_mid_p(ranks, data["group"]), rel=0.02)


@pytest.mark.parametrize("groups", [4, 7])
def test_a_far_tail_matches_the_multivariate_hypergeometric_law(groups):
    """With one event time only the groups' numbers of events matter."""
    size, events = 40, np.array([30, 2, 5, 12, 9, 3, 20][:groups])
    total, squares = events.sum(), events @ events
    ways = np.zeros(
        (total + 1, total * size + 1)
    )  # By the sum of the numbers and of their squares.
    ways[0, 0] = 1
    for _ in range(groups):
        before = ways.copy()
        for k in range(1, size + 1):
            ways[k:, k * k :] += float(math.comb(size, k)) * before[:-k, : -k * k]
    beyond = ways[total, squares:].sum() - ways[total, squares] / 2
    event = (np.arange(size) < events[:, None]).ravel()
    result = permuted({"time": 2 - event, "event": event, "group": np.arange(len(event)) // size})
    expected = beyond / math.comb(len(event), int(total))
    assert expected < 1e-10
    assert result.pvalue == pytest.approx(expected, rel=1e-9 if result.method == "exact" else 0.09)


@pytest.mark.parametrize("sizes", [(2, 1, 30, 12), (9,) * 8])
@pytest.mark.parametrize("layout", ["plain", "crossed", "nested"])
def test_sampling_agrees_with_plain_resampling(sizes, layout):
    data = sample(sizes, 0.9, seed=2)
    rows = np.arange(sum(sizes))
    strata = {"plain": None, "crossed": rows % 3, "nested": data["group"] % 2}[layout]
    result = permuted(data, strata=strata)
    plain = sr.logrank(**data, strata=strata, method=sr.MonteCarlo(rng=1), check_follow_up=False)
    error = math.hypot(result.standard_error or 0, plain.standard_error)
    assert result.pvalue == pytest.approx(plain.pvalue, abs=3.5 * error)
    assert (result.standard_error or 0) <= 0.03 * result.pvalue


def test_row_order_changes_nothing_and_names_only_the_draws():
    data = sample((30,) * 5, 1.2)
    result = permuted(data)
    assert result.pvalue < 1e-7
    assert "% of p" in repr(result)
    assert permuted({name: column[::-1] for name, column in data.items()}).pvalue == result.pvalue
    renamed = permuted(data | {"group": (2 * data["group"] + 1) % 5})
    assert renamed.pvalue == pytest.approx(result.pvalue, abs=5 * result.standard_error)


def test_large_samples_take_cheap_paths():
    mild = permuted(sample((8000,) * 4, 0.015))
    assert (mild.method, mild.resamples) == ("chi-square", None)
    strong = permuted(sample((8000,) * 4, 0.06))
    assert strong.standard_error <= 0.03 * strong.pvalue < 1e-8
    assert strong.pvalue == pytest.approx(strong.normal_pvalue, rel=0.3)


def test_a_result_that_rests_on_equal_follow_up_is_flagged():
    """Only the small group is followed long enough to have events."""
    time = [2, 2, 5, 6, 4, 3, 4, 5, 4, 2, 4, 6, 4, 10, 8, 9]
    event = [0] * 13 + [1] * 3
    with pytest.warns(sr.UnequalFollowUpWarning, match="follow_up_pvalue"):
        result = sr.logrank(time, event, [0, 1] * 7 + [2, 2])
    assert result.pvalue < 0.05 < 0.2 < result.follow_up_pvalue


def test_a_resampled_pvalue_at_its_floor_prints_as_a_bound():
    time, event, method = np.arange(1, 61), np.ones(60), sr.MonteCarlo(resamples=1000, rng=1)
    three, two = (time - 1) // 20, time > 30
    assert "< 0.001 (two-sided)" in repr(sr.logrank(time, event, three, method=method))
    assert "< 0.002 (two-sided)" in repr(sr.logrank(time, event, two, method=method))
    assert "< 0.001 (two-sided)" in repr(sr.maxcombo(time, event, two, method=method))
    assert "< 0.006" in repr(sr.pairwise(time, event, three, method=method, adjust="bonferroni"))
    assert "< 0.001" in repr(sr.pvalue_curve(time, event, two, shifts=[0], method=method))
    scanned = repr(sr.scan(time, event, two[:, None], method=method, family_wise=200))
    assert "< 0.002" in scanned
    assert "< 0.005" in scanned
    assert "<" not in repr(sr.logrank(time, event, time % 3, method=method))
