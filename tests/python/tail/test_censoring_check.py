import warnings

import numpy as np
import pytest

import saddlerank as sr

KIDNEY = {"time": "time", "event": "event", "group": "group", "data": sr.datasets.load("kidney")}
QUICK = sr.MonteCarlo(1, rng=0, workers=1)


def fires(test, *sample, method=QUICK, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        test(*sample, method=method, **options)
    return any(w.category is sr.UnequalFollowUpWarning for w in caught)


def simulate(rng, sizes, hazards, losses):
    level = np.repeat(np.arange(len(sizes)), sizes)
    death, limit = (rng.exponential(1 / np.take(rates, level)) for rates in (hazards, losses))
    return np.minimum(death, limit), death <= limit, level


@pytest.mark.parametrize("call", [sr.confidence_interval, sr.pvalue_curve])
@pytest.mark.parametrize("method", ["saddlepoint", "permutation"])
def test_intervals_compare_censoring_at_the_estimated_shift(call, method):
    rng = np.random.default_rng(5)
    common = simulate(rng, (100, 100), (1, 5), (1.5, 1.5))
    stretched = simulate(rng, (100, 100), (1, 5), (1, 5))
    assert fires(call, *common, method=method) and not fires(sr.logrank, *common)
    assert fires(sr.logrank, *stretched) and not fires(call, *stretched, method=method)
    assert not fires(call, *common, method=method, check_follow_up=False)
    assert not fires(call, *common, method="auto")


def test_kidney_data_warn_and_keep_their_method():
    call = sr.logrank
    # survdiff(Surv(time, 1 - event) ~ group) gives p = 0.005.
    with pytest.warns(sr.UnequalFollowUpWarning) as caught:
        result = call(**KIDNEY, method="saddlepoint")
    assert ("method", "follow-up") in caught[0].message.advice
    assert result.method == "saddlepoint"
    assert not fires(call, **KIDNEY, method="saddlepoint", check_follow_up=False)


def test_only_methods_that_permute_labels_warn():
    assert fires(sr.logrank, **KIDNEY)
    for method in ("normal", "risk-set", sr.FollowUp(10), sr.ArtificialCensoring(10)):
        assert not fires(sr.logrank, **KIDNEY, method=method)


@pytest.mark.parametrize(
    ("sizes", "hazards", "loss"),
    [
        ((60, 60), (1, 1), 1),
        ((2, 120), (1, 1), 3),
        ((3, 120), (1, 1), 0.02),
        ((6, 120), (1, 10), 1),
        ((4, 4, 40), (1, 2, 4), 1),
    ],
)
def test_equal_censoring_rarely_warns(sizes, hazards, loss):
    rng = np.random.default_rng(1)
    samples = (simulate(rng, sizes, hazards, [loss] * len(sizes)) for _ in range(600))
    # At the 1% level, more than 13 in 600 has a chance below 0.004.
    assert sum(fires(sr.logrank, *sample) for sample in samples) <= 13


@pytest.mark.parametrize("test", [sr.logrank, sr.trend])
@pytest.mark.parametrize("losses", [(0.3, 3), (0.3, 1, 3), (0.3, 3, 0.3)])
def test_clear_differences_warn(test, losses):
    sample = simulate(np.random.default_rng(2), [60] * len(losses), [1] * len(losses), losses)
    assert fires(test, *sample)


def test_censoring_that_follows_a_continuous_dose_warns():
    sample = simulate(np.random.default_rng(3), [1] * 200, [1] * 200, np.geomspace(0.1, 10, 200))
    assert fires(sr.trend, *sample)


def test_differences_between_strata_do_not_count():
    rng = np.random.default_rng(4)
    time, event, site = simulate(rng, (150, 150), (1, 1), (0.2, 4))
    group = rng.random(300) < np.where(site == 1, 0.85, 0.15)
    assert fires(sr.logrank, time, event, group)
    assert not fires(sr.logrank, time, event, group, strata=site)


def test_censoring_after_the_last_event_does_not_count():
    time = np.r_[1:11, np.full(30, 20), np.full(30, 40)]
    group = np.r_[np.arange(10) % 2, np.repeat([0, 1], 30)]
    assert not fires(sr.logrank, time, time < 20, group)
    assert fires(sr.logrank, time, (time < 20) | (np.arange(70) == 69), group)
