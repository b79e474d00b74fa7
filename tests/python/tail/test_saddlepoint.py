"""The saddlepoint against a 50-digit reference, and where its formula is singular."""

import math
import os
import subprocess
import sys

import numpy as np
import pytest
import scipy.stats

import saddlerank as sr
from reference import permutation, saddlepoint
from reference.data import FIVE_WEIGHTS, random_sample
from saddlerank import _core


def log_tails(test, *columns, **options):
    sides = ("longer", "shorter")
    return [
        test(*columns, method="saddlepoint", alternative=s, **options).log_pvalue for s in sides
    ]


@pytest.fixture(params=_core.available_kernels())
def kernel(request):
    before = _core.kernel()
    _core.force_kernel(request.param)
    yield request.param
    _core.force_kernel(before)


@pytest.fixture(scope="module")
def references():
    rng = np.random.default_rng(2)
    cases = []
    for i, sizes in enumerate(
        [(20, 23), (7, 50), (9, 8, 12), (6, 7, 8, 9, 5), (25, 20), (14, 12, 15)]
    ):
        time, event, level = random_sample(rng, sizes, tied=i % 2, effect=0.4)
        dose, weight = level**1.5, FIVE_WEIGHTS[i % 5]
        strata = rng.integers(3, size=len(time)) if i > 3 else None
        expected = saddlepoint.log_tails(
            permutation.scores(time, event, weight, strata), dose, strata
        )
        cases.append(((time, event, dose), {"weight": weight, "strata": strata}, expected))
    return cases


def test_every_kernel_matches_the_reference(kernel, references):
    assert _core.kernel() == kernel
    for columns, options, expected in references:
        assert log_tails(sr.trend, *columns, **options) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("sizes", "method"), [((37, 40), "saddlepoint"), ((70, 6), "saddlepoint-integral")]
)
def test_every_kernel_gets_close_to_the_exact_value(kernel, sizes, method):
    time, event, group = random_sample(np.random.default_rng(3), sizes, effect=0.5)
    expected = permutation.integer_tail(permutation.scores(time, event, "gehan"), group)
    result = sr.logrank(time, event, group, weight="gehan", alternative="longer")
    assert result.method == method
    assert result.pvalue == pytest.approx(expected, rel=2e-3)


def test_the_environment_forces_a_kernel():
    def version(name):
        command = [sys.executable, "-m", "saddlerank", "--version"]
        environment = {**os.environ, "SADDLERANK_KERNEL": name}
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    assert "scalar" in version("scalar").stdout
    assert "must be one that this processor has" in version("mmx").stderr


def test_the_tail_is_right_below_1e_300():
    scores = np.repeat([0.0, 1.0, 2.5, 3.0], 500)
    group = np.concatenate([np.arange(500) < k for k in (495, 480, 20, 5)]).astype(int)
    expected = saddlepoint.log_tails(scores, group)[0]
    result = sr.linear_test(scores, group, method="saddlepoint", alternative="longer")
    assert expected < math.log(1e-300)
    assert result.log_pvalue == pytest.approx(expected, abs=1e-8)
    assert result.pvalue > 0


def test_the_tail_is_continuous_and_monotone_through_the_mean():
    scores = np.random.default_rng(4).exponential(size=40)
    group = (np.arange(40) < 8).astype(int)
    at_mean = scores - group * (scores[:8].mean() - scores[8:].mean())
    offsets = np.linspace(-0.01, 0.01, 201)
    tails = np.exp([log_tails(sr.linear_test, at_mean + d * group, group)[0] for d in offsets])
    assert np.diff(tails).min() > 0
    assert np.diff(tails).max() < 1.02 * np.diff(tails).min()
    expected = saddlepoint.log_tails(at_mean + 1e-6 * group, group)[0]
    assert tails[100] == pytest.approx(math.exp(expected), abs=1e-5)


def test_the_edge_of_the_support_gets_half_of_its_mass():
    result = sr.logrank(
        np.arange(100) + 1,
        [1] * 100,
        np.arange(100) >= 50,
        method="saddlepoint",
        alternative="longer",
    )
    assert result.pvalue == pytest.approx(0.5 / math.comb(100, 50), rel=1e-10)
    # Three of the four subjects tied in the middle could have been the one in the top level.
    tails = log_tails(sr.linear_test, [0, 1, 1, 1, 1, 2], dose=[0, 0, 1, 1, 3, 3])
    assert np.exp(tails) == pytest.approx([1 - 6 / 90, 6 / 90])


@pytest.mark.parametrize("sizes", [(6, 6), (3, 10), (3, 3, 3), (2, 3, 2, 2)])
@pytest.mark.parametrize("weight", FIVE_WEIGHTS[:3])
def test_one_swap_from_the_edge_is_within_a_factor_of_two(sizes, weight):
    time, event = np.arange(sum(sizes)) + 1.0, np.ones(sum(sizes), int)
    dose = np.repeat(np.arange(len(sizes)), sizes)
    dose[[sizes[0] - 1, sizes[0]]] = 1, 0
    exact = permutation.lower_tail(
        *permutation.distribution(permutation.scores(time, event, weight), dose)
    )
    assert abs(
        log_tails(sr.trend, time, event, dose, weight=weight)[0] - math.log(exact)
    ) < math.log(2)


@pytest.mark.parametrize("gap", [1e-3, 1e-6, 1e-9])
def test_a_tiny_gap_from_the_edge_converges(gap):
    scores = np.array([0, 1, 2, 3, 3 + gap, 4, 5, 6] * 2)
    group, strata = [1, 1, 1, 0, 1, 0, 0, 0] + [1] * 4 + [0] * 4, np.repeat([0, 1], 8)
    exact = 2 / 70**2  # The edge, and half of each of the two ways to be one gap from it.
    found = log_tails(sr.linear_test, scores, group, strata=strata)[0]
    assert abs(found - math.log(exact)) < math.log(2)


def test_64_levels_agree_with_permutations_and_65_are_refused():
    time, event, dose = random_sample(np.random.default_rng(5), [3] * 64, effect=0.005)
    sampled = sr.trend(time, event, dose, method=sr.MonteCarlo(50_000, rng=1))
    found = sr.trend(time, event, dose, method="saddlepoint").pvalue
    assert found == pytest.approx(sampled.pvalue, abs=4 * sampled.standard_error)
    with pytest.raises(sr.InputError, match=r"dose = 65 levels.*at most 64"):
        sr.trend(time, event, np.append(dose[:-1], 99), method="saddlepoint")


def test_many_matched_pairs():
    first_wins = np.arange(2000) < 1060
    time = np.column_stack([1 + first_wins, 2 - first_wins]).ravel()
    columns, options = (
        (time, [1] * 4000, [1, 0] * 2000),
        {"strata": np.arange(4000) // 2, "alternative": "longer"},
    )
    # By hand: Lugannani and Rice's formula for 2,000 fair coins, which are tilted to p and q.
    p, q = 0.53, 0.47
    w = math.sqrt(4000 * (p * math.log(2 * p) + q * math.log(2 * q)))
    u = math.log(p / q) * math.sqrt(2000 * p * q)
    formula = scipy.stats.norm.sf(w) + scipy.stats.norm.pdf(w) * (1 / u - 1 / w)
    assert sr.logrank(*columns, method="saddlepoint", **options).pvalue == pytest.approx(formula)
    sign_test = scipy.stats.binom.sf(1060, 2000, 0.5) + scipy.stats.binom.pmf(1060, 2000, 0.5) / 2
    assert sr.logrank(*columns, **options).pvalue == pytest.approx(sign_test, rel=0.01)


def test_the_ordinary_p_is_refused():
    with pytest.raises(sr.InputError, match="approximates the mid-p"):
        sr.logrank([1, 2, 3, 4], [1] * 4, [0, 1, 0, 1], method="saddlepoint", mid_p=False)


@pytest.mark.filterwarnings("ignore:With fewer than five")
def test_symmetry_leaves_out_times_censored_below_the_center():
    time, event = [1, 2, 3, 5, 9, 20, 40], [1, 0, 1, 1, 0, 1, 1]
    with pytest.warns(sr.ApproximationWarning, match="times are censored"):
        result = sr.symmetry(time, event, center=4, method="exact")
    by_hand = sr.logrank(
        [4, 4 / 3, 5 / 4, 9 / 4, 5, 10], [1, 1, 1, 0, 1, 1], [0, 0, 1, 1, 1, 1], method="exact"
    )
    assert (result.statistic, result.pvalue) == pytest.approx((by_hand.statistic, by_hand.pvalue))
    assert (result.n_dropped, sr.symmetry(time).center) == (1, 5)
