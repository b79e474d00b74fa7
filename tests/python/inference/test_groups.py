"""Three or more unordered groups."""

import numpy as np
import pytest

import saddlerank as sr
from reference import permutation
from reference.data import random_sample

THREE = {
    "time": [3, 1, 3, 5, 2, 8, 5, 5, 9, 3, 7, 2, 11, 6],
    "event": [1, 1, 0, 1, 1, 1, 1, 0, 0, 1, 1, 1, 1, 0],
    "group": [0, 1, 2] * 4 + [2, 2],
}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 5.27642412668),  # survdiff(Surv(time, event) ~ group)$chisq
        ({"weight": "peto-peto"}, 3.8014013838),  # ... with rho = 1
        ({"strata": [0, 1] * 7}, 4.53001088349),  # ... + strata(s)
        ({"method": sr.Normal("permutation")}, 4.91248201293),  # coin's logrank_test
    ],
)
def test_chi_square_matches_r(options, expected):
    result = sr.logrank(**THREE, **{"method": "normal"} | options)
    assert (result.statistic, result.df) == (pytest.approx(expected, abs=1e-10), 2)
    assert result.pvalue == pytest.approx(np.exp(-expected / 2))


def test_group_summaries_match_r():
    result = sr.logrank(**THREE, strata=[0, 1] * 7, method="normal")
    assert result.expected == pytest.approx((2.1380952381, 1.9380952381, 5.92380952381))
    assert (result.observed, result.median) == ((4, 3, 3), (4, 4.5, 11))  # survfit
    assert "within 2 strata" in repr(result)


def test_a_group_never_at_risk_lowers_the_degrees_of_freedom():
    early = {"time": [0.5, 0.5], "event": [0, 0], "group": [-1, -1]}
    result = sr.logrank(**{name: THREE[name] + early[name] for name in THREE}, method="normal")
    assert (result.statistic, result.df) == (pytest.approx(5.27642412668), 2)


@pytest.mark.parametrize("seed", range(4))
def test_the_permutation_test_equals_brute_force(seed):
    time, event, group = random_sample(
        np.random.default_rng(seed), (3, 2, 4), tied=seed % 2, effect=0.5
    )
    scores = permutation.scores(time, event)

    def form(labels):  # Proportional to the quadratic form, as the scores sum to 0.
        return sum(((labels == g) @ scores) ** 2 / np.sum(group == g) for g in range(3))

    expected = permutation.lower_tail(-form(permutation.labellings(group)), -form(group))
    for method in ("exact", "auto"):
        assert sr.logrank(time, event, group, method=method).pvalue == pytest.approx(expected)
    sampled = sr.logrank(time, event, group, method=sr.MonteCarlo(rng=1))
    assert sampled.pvalue == pytest.approx(expected, abs=4 * sampled.standard_error)


@pytest.mark.parametrize("options", [{"method": "saddlepoint"}, {"alternative": "longer"}])
def test_what_needs_two_groups_is_refused(options):
    with pytest.raises(sr.InputError, match="trend"):
        sr.logrank(**THREE, **options)


@pytest.mark.parametrize(
    ("adjust", "factors"),
    [
        ("none", (1, 1, 1)),
        ("bonferroni", (3, 3, 3)),
        ("holm", (2, 3, 2)),
        ("benjamini-hochberg", (1, 3, 1)),
    ],
)
def test_pairwise_adjustments(adjust, factors):
    result = sr.pairwise(
        [1, 2, 4, 3, 5, 7, 6, 8, 9], [1] * 9, list("aaabbbccc"), method="normal", adjust=adjust
    )
    raw = np.array([0.109831, 0.024602, 0.109831])
    assert result.pairs == (("a", "b"), ("a", "c"), ("b", "c"))
    assert result.pvalue == pytest.approx(raw, abs=1e-6)
    assert result.adjusted_pvalue == pytest.approx(raw * factors, abs=3e-6)
