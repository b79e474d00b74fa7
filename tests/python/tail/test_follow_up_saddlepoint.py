import warnings
from math import comb

import numpy as np
import pytest

import saddlerank as sr
from reference import follow_up_saddlepoint as reference
from reference.data import FIVE_WEIGHTS, B
from reference.refusals import refusal
from saddlerank import _core

METHOD = "follow-up-saddlepoint"
# Two of sixteen are treated, and only they are followed for long.
SHORT_CONTROLS = (
    [2, 2, 5, 6, 10, 4, 3, 4, 5, 4, 2, 4, 6, 4, 8, 9],
    [0] * 4 + [1] + [0] * 9 + [1, 1],
    [0] * 14 + [1, 1],
)


def unequal(rng, sizes, effect=0.0, tied=False, longer=3.0):
    level = np.repeat(np.arange(len(sizes)), sizes)
    share = level / level.max()
    death = rng.exponential(size=len(level)) * np.exp(effect * share)
    end = 1.5 * rng.random(len(level)) * longer**share
    time = np.minimum(death, end)
    return np.ceil(time * 6) / 6 if tied else time, (death <= end).astype(int), level**1.5


def lower(*sample, **options):
    return sr.trend(*sample, method=METHOD, alternative="longer", **options).pvalue


@pytest.mark.parametrize("seed", range(24))
def test_against_the_definition(seed):
    rng = np.random.default_rng(seed)
    sizes = [(25, 15), (40, 12), (16, 16, 16)][seed % 3]
    time, event, dose = unequal(rng, sizes, (-1) ** seed, tied=seed % 4 == 0)
    options = {
        "weight": FIVE_WEIGHTS[seed % 5],
        "strata": np.arange(len(time)) % 2 if seed % 7 < 2 else None,
        "entry": time * rng.random(len(time)) * (rng.random(len(time)) < 0.5)
        if seed >= 16
        else None,
    }
    expected, found = (
        reference.lower_tail(time, event, dose, **options),
        lower(time, event, dose, **options),
    )
    assert (found, 1 - found) == pytest.approx((expected, 1 - expected), rel=2e-5)


@pytest.mark.parametrize(("sizes", "effect"), [((40, 10), 1), ((40, 10), -1), ((12, 12, 12), 1)])
def test_against_simulation_of_its_model(sizes, effect):
    rng = np.random.default_rng(1)
    sample = unequal(rng, sizes, effect)
    expected = reference.simulated_lower_tail(*sample, rng, 60_000)
    error = np.sqrt(expected * (1 - expected) / 60_000)
    assert abs(lower(*sample) - expected) < 3 * error + 0.03 * min(expected, 1 - expected)


def test_without_censoring_it_is_the_permutation_saddlepoint():
    time, _, dose = unequal(np.random.default_rng(2), (30, 20), 1.5)
    sample = time, np.ones(50, int), dose
    expected = sr.trend(*sample, method="saddlepoint", alternative="longer").pvalue
    assert lower(*sample) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(("controls", "treated"), [(2, 2), (6, 6), (296, 1), (100, 3), (400, 400)])
def test_at_the_edge_it_is_about_half_the_mass_there(controls, treated):
    n = controls + treated
    result = sr.logrank(
        np.arange(1.0, n + 1),
        np.ones(n),
        np.arange(n) < treated,
        method=METHOD,
        alternative="shorter",
    )
    assert result.log_pvalue == pytest.approx(-np.log(2.0 * comb(n, treated)), abs=0.25)


def test_a_mirrored_threshold_beyond_the_support_is_taken_at_its_edge():
    # One death among seven, in a group of one. The mirror image lies far below every outcome.
    sample = np.ones(7), np.arange(7) == 0, np.arange(7) == 0
    result = sr.logrank(*sample, method=METHOD, two_sided="distance")
    assert 1 / 14 < result.pvalue <= 1


def test_it_rises_steadily_through_the_mean():
    time, event, dose = unequal(np.random.default_rng(3), (3000, 1000))
    estimate = sr.confidence_interval(time, event, dose=dose).estimate
    tails = np.array(
        [
            lower(time / np.exp(dose * s), event, dose)
            for s in estimate + np.linspace(-0.003, 0.003, 41)
        ]
    )
    assert tails[0] < 0.49 < 0.51 < tails[-1]
    assert np.diff(tails).min() >= 0 and np.diff(tails).max() < 0.004


@pytest.mark.parametrize("seed", range(6))
def test_properties(seed):
    rng = np.random.default_rng(seed)
    time, event, dose = unequal(rng, [(9, 4), (20, 8, 8)][seed % 2], 1, tied=seed > 3)
    p, order, counts = (
        lower(time, event, dose),
        rng.permutation(len(time)),
        rng.integers(1, 4, len(time)),
    )
    assert lower(time, event, 3 - 2 * dose) == pytest.approx(1 - p, rel=1e-5)
    assert p + sr.trend(
        time, event, dose, method=METHOD, alternative="shorter"
    ).pvalue == pytest.approx(1)
    assert lower(np.exp(time[order]), event[order], dose[order]) == p
    assert lower(time, event, dose, counts=counts) == lower(
        *(np.repeat(c, counts) for c in (time, event, dose))
    )
    # Someone censored before the first event is never at risk.
    assert lower(np.r_[time, 0], np.r_[event, 0], np.r_[dose, dose[0]]) == pytest.approx(p)


def test_every_kernel_agrees():
    sample, names = unequal(np.random.default_rng(4), (61, 20), 1), _core.available_kernels()
    expected = reference.lower_tail(*sample)
    try:
        for name in names:
            _core.force_kernel(name)
            assert lower(*sample) == pytest.approx(expected, rel=2e-5)
    finally:
        _core.force_kernel(names[0])


def test_average_scores_are_the_grouped_ones_without_ties():
    sample = unequal(np.random.default_rng(5), (20, 10), 1)
    assert lower(*sample, ties="average-scores", weight="gehan") == pytest.approx(
        lower(*sample, weight="gehan")
    )


@pytest.mark.parametrize(("sizes", "strata"), [((100, 10), 1), ((60, 60), 30)])
def test_it_holds_its_size_when_follow_up_differs(sizes, strata):
    rng = np.random.default_rng(6)
    codes = np.arange(sum(sizes)) % strata
    tails = np.array([lower(*unequal(rng, sizes), strata=codes) for _ in range(4000)])
    # Three standard errors of a share of 0.025.
    assert (np.mean(tails < 0.025), np.mean(tails > 0.975)) == pytest.approx(
        (0.025, 0.025), abs=0.0075
    )


def test_the_default_interval_covers_under_common_censoring():
    rng, group = np.random.default_rng(7), np.repeat([0, 1], [100, 10])
    death, end = rng.exponential(size=(3000, 110)) / 3**group, rng.random((3000, 110))
    result = sr.confidence_intervals(np.minimum(death, end), death <= end, group)
    assert set(result.method) == {METHOD}
    assert np.mean((result.low <= -np.log(3)) & (-np.log(3) <= result.high)) == pytest.approx(
        0.95, abs=0.012
    )


def test_a_default_test_says_when_it_rests_on_equal_follow_up():
    with pytest.warns(sr.UnequalFollowUpWarning) as caught:
        result = sr.logrank(*SHORT_CONTROLS)
    assert caught[0].message.code == "rests-on-equal-follow-up"
    assert caught[0].message.advice == (("method", METHOD),)
    assert result.pvalue == pytest.approx(1 / comb(16, 2))
    assert result.follow_up_pvalue == sr.logrank(*SHORT_CONTROLS, method=METHOD).pvalue
    # Three events say little, as the normal test sees too.
    assert min(result.follow_up_pvalue, result.normal_pvalue) > 0.2
    assert "follow-up p-value" in str(result)
    for options in ({"method": "permutation"}, {"check_follow_up": False}):
        plain = sr.logrank(*SHORT_CONTROLS, **options)
        assert (plain.pvalue, plain.follow_up_pvalue, plain.warnings) == (result.pvalue, None, ())


def test_a_default_test_is_quiet_when_the_two_agree():
    assert sr.logrank(**B).follow_up_pvalue is None
    result = sr.trend(*unequal(np.random.default_rng(8), (40, 40), -1, longer=1))
    assert result.follow_up_pvalue < 0.05 and not result.warnings
    complete = sr.logrank(np.arange(1, 11), np.ones(10), np.arange(10) < 4)
    assert complete.follow_up_pvalue == complete.pvalue


def test_pairs_and_simulated_trials_take_it():
    time, event, dose = unequal(np.random.default_rng(9), (15, 15, 15), 1)
    first = sr.pairwise(time, event, dose, method=METHOD).tests[0]
    assert first.pvalue == sr.logrank(time[:30], event[:30], dose[:30], method=METHOD).pvalue
    trial = sr.Trial(control_median=1, hazard_ratio=1, followup=3, allocation=0.1, dropout=(2, 0))
    size = sr.simulate(trial, 100, method=METHOD, replicates=4000, rng=1).power
    assert size == pytest.approx(0.05, abs=0.0105)


def test_tiny_and_awkward_samples_give_probabilities():
    rng = np.random.default_rng(10)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sr.NoInformationWarning)
        for _ in range(1500):
            n = rng.integers(2, 14)
            time, dose = (
                rng.integers(1, 9, n),
                np.r_[0, 1, rng.integers(0, rng.integers(2, 5), n - 2)],
            )
            entry = time * rng.random(n) if rng.random() < 0.3 else None
            event, strata = rng.random(n) < rng.random(), rng.integers(rng.integers(1, 3), size=n)
            p, mirrored = (lower(time, event, d, entry=entry, strata=strata) for d in (dose, -dose))
            sr.trend(time, event, dose, entry=entry, method=METHOD, two_sided="distance")
            assert 1e-7 < p < 1 and p + mirrored == pytest.approx(1, abs=2e-3)


@pytest.mark.parametrize(
    ("option", "value"),
    [("mid_p", False), ("ties", "hothorn-lausen"), ("group", np.arange(10) % 3)],
)
def test_refusals(option, value):
    blamed, advised = refusal(sr.logrank, **B | {option: value}, method=METHOD)
    assert blamed == option
    assert option != "ties" or advised["ties"] == {"grouped", "average-scores", "successive"}


def test_the_default_interval_keeps_the_options_that_the_new_test_refuses():
    assert sr.confidence_interval(**B, ties="hothorn-lausen").method == "exact"
    mid, ordinary = (sr.pvalue_curve(**B, shifts=[0], mid_p=m).pvalue[0] for m in (True, False))
    assert mid < ordinary < mid + 2 / comb(10, 5)
