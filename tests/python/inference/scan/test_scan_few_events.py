"""Scans whose laws are rows of modes, and markers that cannot be tested."""

import numpy as np
import pytest
from scipy import stats

import saddlerank as sr


def dosages(n, events, frequency):
    """All but the first few are censored on one day."""
    rng, time = np.random.default_rng(0), np.minimum(np.arange(1.0, n + 1), events + 1)
    calls = rng.binomial(2, frequency, (n, 1500))
    return time, time <= events, abs(calls - rng.exponential(0.02, calls.shape)).round(3)


def shuffled_pvalues(events, markers, draws=200_000):
    """An event's score, less that of the censored, weighs a dose that is drawn at random."""
    n, rng = len(markers), np.random.default_rng(1)
    hazard = np.cumsum(1 / (n - np.arange(events)))
    gains = 1 - hazard + hazard[-1]
    rows = rng.integers(n, size=(draws, events))
    rows = rows[(np.diff(np.sort(rows), axis=1) > 0).all(axis=1)]
    lower = np.array([np.mean(doses[rows] @ gains < doses[:events] @ gains) for doses in markers.T])
    tail = np.minimum(lower, 1 - lower)
    return 2 * tail, 2 * np.sqrt(tail / len(rows))


@pytest.mark.parametrize(
    ("n", "events", "frequency"), [(500, 7, 0.05), (2000, 20, 0.02), (300, 36, 0.3)]
)
def test_dosages_with_few_events_agree_with_shuffles(n, events, frequency):
    time, event, markers = dosages(n, events, frequency)
    markers = markers[:, 1040:1060]
    result = sr.scan(time, event, markers, dosage=True)
    right, error = shuffled_pvalues(events, markers)
    assert np.all(abs(result.pvalue - right) < 0.05 * right + 4 * error)


def test_a_hit_has_the_p_value_of_its_single_test():
    time, event, markers = dosages(500, 7, 0.05)
    result = sr.scan(time, event, markers[:, [1051]], dosage=True, hit_level=0.01)
    assert result.pvalue[0] == pytest.approx(sr.trend(time, event, markers[:, 1051]).pvalue)
    assert result.pvalue[0] == pytest.approx(0.0035, rel=0.03)


@pytest.mark.parametrize("n", [5000, 16_000, 60_000])
def test_a_common_marker_with_a_handful_of_events_is_hypergeometric(n):
    died, markers = np.arange(n) < 17, np.random.default_rng(2).random((n, 12)) < 0.18
    law, observed = stats.hypergeom(n, markers.sum(axis=0), 17), markers[died].sum(axis=0)
    found = sr.scan(2.0 - died, died, markers, alternative="shorter", mid_p=False)
    assert found.pvalue == pytest.approx(law.sf(observed - 1), rel=0.01)
    # In turn, the deaths spread each count over a mode, within which the earliest are the top.
    markers[:17] = np.arange(17)[:, None] < observed
    law = stats.hypergeom(n, markers.sum(axis=0), 17)
    found = sr.scan(np.minimum(np.arange(n), 17), died, markers, alternative="shorter")
    assert np.all(found.pvalue < law.sf(observed) * 1.01 + law.pmf(observed) / 4)


def test_a_count_that_markers_share_finds_the_ties_of_the_sum():
    rng = np.random.default_rng(0)
    time, event = rng.integers(1, 3, 6000), rng.random(6000) < 0.6
    markers = rng.random((6000, 60)) < 8 / 6000
    scores, sizes = np.unique(sr.scores(time, event), return_counts=True)
    carriers = markers[:, 29].sum()
    counts = np.indices((carriers + 1,) * len(scores)).reshape(len(scores), -1).T
    counts = counts[counts.sum(axis=1) == carriers]
    masses = stats.multivariate_hypergeom.pmf(counts, sizes, carriers)
    gaps = (counts @ scores - sr.scores(time, event) @ markers[:, 29]).round(9)
    lower = masses @ ((gaps < 0) + (gaps == 0) / 2)
    assert sr.scan(time, event, markers).pvalue[29] == pytest.approx(2 * min(lower, 1 - lower))


def test_a_marker_past_the_budget_does_not_end_the_scan():
    rng = np.random.default_rng(3)
    markers = np.c_[np.arange(300) < 2, rng.integers(3, size=300)]
    with pytest.warns(sr.ApproximationWarning, match="1 marker has no p-value"):
        result = sr.scan(rng.random(300), np.ones(300), markers, method=sr.Exact(max_seconds=0.01))
    assert result.reason.tolist() == ["", "failed"] and result.left_out == {"failed": 1}
    assert result.pvalue[0] > 0 and np.isnan(result.pvalue[1])
