import numpy as np
import pytest

import saddlerank as sr

pytestmark = pytest.mark.filterwarnings("ignore::saddlerank.ApproximationWarning")


def sample(rng, n, limit=4.0, skewed=False):
    death = rng.exponential(size=n) if skewed else rng.lognormal(size=n)
    end = limit * rng.random(n)
    return np.minimum(death, end), death <= end


def test_the_statistic_by_hand():
    # Kaplan-Meier gives the event at 1 a mass of 1 and, after the loss at 2, that at 3 a
    # mass of 4/3. About 4, the distances are 1 and 3 on the left, and 2 and 5+ on the right.
    time, event = [1, 2, 3, 6, 9], [1, 0, 1, 1, 0]
    at_one = 0 - 4 / 3 * 2 / (2 + 7 / 3)
    at_two = 1 - 2 / (2 + 1)
    at_three = 0 - 1 / (1 + 1)
    result = sr.symmetry(time, event, center=4, scale="linear")
    assert result.statistic == pytest.approx(at_one + at_two + at_three)
    assert (result.method, result.n, result.n_dropped) == ("kaplan-meier", (3, 2), 0)


def test_censoring_beyond_every_distance_leaves_the_usual_normal_test():
    time = np.r_[np.random.default_rng(1).lognormal(size=60), 1e9]
    ours = sr.symmetry(time, time < 1e9, center=1, weight="gehan")
    assert ours.pvalue == pytest.approx(
        sr.symmetry(time, center=1, weight="gehan", method="normal").pvalue
    )


@pytest.mark.parametrize(("n", "center"), [(100, None), (400, None), (400, 1.0)])
def test_it_holds_its_level_under_censoring(n, center):
    rng = np.random.default_rng(n)
    assert (
        np.mean([sr.symmetry(*sample(rng, n), center=center).pvalue <= 0.05 for _ in range(1000)])
        <= 0.065
    )


def test_it_finds_skewness_and_its_side():
    time, event = sample(np.random.default_rng(2), 1000, 10, skewed=True)
    result = sr.symmetry(time, event, alternative="shorter")
    assert result.pvalue < 1e-3 and not result.warnings
    assert result.center == pytest.approx(sr.kaplan_meier(time, event).median[0])
    assert sr.symmetry(7 * time**3, event, alternative="shorter").pvalue == pytest.approx(
        result.pvalue
    )


def test_warnings_where_no_test_is_valid():
    rng = np.random.default_rng(3)
    time, event = sample(rng, 100)
    with pytest.warns(sr.ApproximationWarning, match="too often when the center is estimated"):
        sr.symmetry(time, method="saddlepoint")
    with pytest.warns(sr.ApproximationWarning, match="too often when times are censored"):
        sr.symmetry(time, event, center=1, method="permutation")
    with pytest.warns(sr.ApproximationWarning, match="no valid test"):
        sr.symmetry(*sample(rng, 200, 0.5))
    with pytest.warns(sr.ApproximationWarning, match="rounding alone"):
        sr.symmetry(np.round(rng.normal(10, 1, 200)), scale="linear")
    assert not sr.symmetry(time, center=1).warnings
