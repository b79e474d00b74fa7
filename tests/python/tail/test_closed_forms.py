"""The default against binomial and hypergeometric laws, on shapes that strain its routes."""

import numpy as np
import pytest
from scipy import special, stats

import saddlerank as sr


def matched_sets(sets, each, exposed_died):
    """One is exposed and one dies in each set."""
    died = np.zeros((sets, each), bool)
    died[:exposed_died, 0] = died[exposed_died:, 1] = True
    row = np.arange(sets * each)
    columns = {"time": 2.0 - died.ravel(), "event": died.ravel(), "group": row % each == 0}
    return columns | {"strata": row // each}


def log_two_sided(log_masses, observed):
    half = log_masses[observed] - np.log(2)
    sides = log_masses[:observed], log_masses[observed + 1 :]
    return np.log(2) + min(special.logsumexp([*side, half]) for side in sides)


SETS = [(400, 2, 320), (2100, 2, 2000), (1000, 3, 322), (5000, 2, 2600), (300, 40, 150)]


@pytest.mark.parametrize(("sets", "each", "exposed_died"), SETS)
def test_matched_sets_are_binomial_at_any_depth(sets, each, exposed_died):
    right = log_two_sided(stats.binom.logpmf(np.arange(sets + 1), sets, 1 / each), exposed_died)
    columns = matched_sets(sets, each, exposed_died)
    assert sr.logrank(**columns).log_pvalue == pytest.approx(right, abs=0.01)
    markers = columns.pop("group")[:, None]
    assert sr.scan(**columns, markers=markers).log_pvalue[0] == pytest.approx(right, abs=0.01)


@pytest.mark.parametrize(("sets", "each", "exposed_died"), SETS)
def test_the_saddlepoint_of_matched_sets_is_that_of_a_binomial(sets, each, exposed_died):
    share, null = exposed_died / sets, 1 / each
    w = np.sqrt(2 * sets * special.rel_entr([share, 1 - share], [null, 1 - null]).sum())
    u = abs(special.logit(share) - special.logit(null)) * np.sqrt(sets * share * (1 - share))
    mills = np.exp(stats.norm.logsf(w) - stats.norm.logpdf(w))
    formula = np.log(2) + stats.norm.logpdf(w) + np.log(mills + 1 / u - 1 / w)
    found = sr.logrank(**matched_sets(sets, each, exposed_died), method="saddlepoint")
    assert found.log_pvalue == pytest.approx(formula, abs=1e-6)


@pytest.mark.parametrize("pairs", [24, 306])
def test_a_mid_p_by_distance_at_the_mean_leaves_out_half_of_its_mass(pairs):
    found = sr.logrank(**matched_sets(pairs, 2, pairs // 2), two_sided="distance")
    assert found.pvalue == pytest.approx(1 - stats.binom.pmf(pairs // 2, pairs, 0.5) / 2, rel=2e-3)


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize(("n", "treated", "deaths"), [(74_268, 40_857, 1), (48_861, 25_326, 2)])
def test_rounding_does_not_hide_the_observed_table(method, n, treated, deaths):
    died, group = np.arange(n) < deaths, np.arange(n) >= n - treated
    found = sr.logrank(2.0 - died, died, group, alternative="longer", method=method)
    assert found.pvalue == pytest.approx(stats.hypergeom.pmf(0, n, treated, deaths) / 2)


def test_an_ordinary_p_value_takes_in_a_whole_point_of_a_stratified_lattice():
    # Gehan's scores are whole numbers, so the law is a convolution of each triple's six orders.
    rng = np.random.default_rng(0)
    time, dose, strata = rng.random(450), rng.integers(3, size=450), np.arange(450) // 3
    scores = 2 - 2 * time.reshape(-1, 3).argsort(axis=1).argsort(axis=1)
    masses, orders = [1.0], [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]]
    for own, doses in zip(scores, dose.reshape(-1, 3), strict=True):
        masses = np.convolve(masses, np.bincount(doses[orders] @ own + 4, minlength=9) / 6)
    right = masses[scores.ravel() @ dose + 4 * 150 :].sum()
    options = {"strata": strata, "weight": "gehan", "alternative": "shorter", "mid_p": False}
    assert sr.trend(time, np.ones(450), dose, **options).pvalue == pytest.approx(right, rel=0.006)
