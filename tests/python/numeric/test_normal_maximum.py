"""Tails of the maximum of correlated normal variables."""

import mpmath
import numpy as np
import pytest
from scipy import optimize, stats

import saddlerank as sr
from reference.adaptive import bivariate_tail, one_factor_tail, rank_three_tail
from saddlerank._core.adaptive import log_maximum_tail

both_sides = pytest.mark.parametrize("two_sided", [False, True])


def tail(t, correlation, two_sided):
    return np.exp(log_maximum_tail(t, np.array(correlation, dtype=float), two_sided))


def pair(rho):
    return np.array([[1, rho], [rho, 1]], dtype=float)


@pytest.fixture(scope="module")
def four():
    result = sr.maxcombo("time", "event", "group", data=sr.datasets.load("gastric"))
    return np.array(result.correlation)


def test_table_1():
    rhos = (1, 0.99, 0.95, 0.9, 0.8, 0.7, 0.5, 0.3, 0.1)
    published = (2.235, 2.29, 2.346, 2.381, 2.422, 2.446, 2.473, 2.485, 2.49)
    level = 1 - np.sqrt(0.95)
    ours = [optimize.brentq(lambda t, r=r: tail(t, pair(r), True) - level, 1, 4) for r in rhos]
    assert ours == pytest.approx(published, abs=0.002)


@both_sides
@pytest.mark.parametrize("rho", [-0.95, -0.3, 0, 0.6, 0.99])
def test_equation_19(rho, two_sided):
    for t in (0, 0.3, 2.5) if two_sided else (-1.5, 0, 2.5):
        assert tail(t, pair(rho), two_sided) == pytest.approx(bivariate_tail(t, rho, two_sided))


@pytest.mark.parametrize("rho", [-0.5, 0.9, 1 - 1e-6, 1 - 1e-14])
@pytest.mark.parametrize("t", [3, 9, 60])
def test_far_tails_and_correlation_near_one(t, rho):
    # P(X > t) + P(X <= t < Y), where the second is an integral over Y = t + u.
    with mpmath.workdps(20):
        r = mpmath.mpf(rho)
        spread = mpmath.sqrt((1 - r) * (1 + r))
        scale = min(spread, mpmath.mpf(1) / t)
        second = mpmath.quad(
            lambda u: mpmath.exp(-t * u - u * u / 2) * mpmath.ncdf((t - r * (t + u)) / spread),
            [0, 4 * scale, 16 * scale, 64 * scale],
            method="gauss-legendre",
            maxdegree=4,
        )
        expected = float(mpmath.log(mpmath.ncdf(-t) + mpmath.npdf(t) * second))
    assert log_maximum_tail(t, pair(rho), False) == pytest.approx(expected, abs=1e-11)


def test_perfect_correlation():
    one = stats.norm.sf(2)
    assert tail(2, pair(1), False) == pytest.approx(one)
    assert tail(2, pair(-1), False) == pytest.approx(2 * one)
    assert tail(2, pair(-1), True) == pytest.approx(2 * one)
    assert tail(2, np.ones((5, 5)), True) == pytest.approx(2 * one)
    assert tail(2, np.outer([1, -1, 1], [1, -1, 1]), False) == pytest.approx(2 * one)


@both_sides
@pytest.mark.parametrize("rho", [-0.9, 0.2, 0.9999, 1 - 1e-10])
def test_a_repeated_variable_changes_nothing(rho, two_sided):
    repeated = pair(rho)[np.ix_([0, 1, 0], [0, 1, 0])]
    for t in (-1, 0, 0.01, 2, 40):
        expected = log_maximum_tail(t, pair(rho), two_sided)
        assert log_maximum_tail(t, repeated.copy(), two_sided) == pytest.approx(expected, abs=1e-8)


@both_sides
def test_the_singular_default_matrix(four, two_sided):
    assert np.linalg.matrix_rank(four, tol=1e-12) == 3
    for t in (0.5, 2.2, 4, 10):
        expected = rank_three_tail(t, four, two_sided)
        assert tail(t, four, two_sided) == pytest.approx(expected, rel=1e-5, abs=0)


@pytest.mark.parametrize(("t", "two_sided"), [(2.0, True), (2.0, False), (-0.5, False)])
def test_against_scipy(four, t, two_sided):
    law = stats.multivariate_normal(cov=four, allow_singular=True, seed=1)
    law.maxpts = 100_000  # Old releases of SciPy do not take it as an argument.
    inside = law.cdf(np.full(4, t), lower_limit=np.full(4, -t if two_sided else -9.0))
    assert tail(t, four, two_sided) == pytest.approx(1 - inside, abs=2e-4)


@both_sides
@pytest.mark.parametrize(("size", "tolerance"), [(3, 1e-8), (4, 2e-3), (5, 2e-3), (9, 2e-3)])
def test_full_rank(size, tolerance, two_sided):
    loadings = np.linspace(0.995, -0.4, size)
    correlation = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    for t in (0.5 if two_sided else -0.5, 2.3, 12):
        expected = one_factor_tail(t, loadings, two_sided)
        assert tail(t, correlation, two_sided) == pytest.approx(expected, rel=tolerance, abs=0)
