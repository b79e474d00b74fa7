import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

import saddlerank as sr
from reference.refusals import refusal
from saddlerank import _progress

TRIAL = sr.Trial(control_median=12, hazard_ratio=0.6, accrual=24, followup=12, allocation=0.3)
NULL = replace(TRIAL, hazard_ratio=1)


def near(result, expected, their_replicates=math.inf):
    variance = expected * (1 - expected) * (1 / result.replicates + 1 / their_replicates)
    return abs(result.power - expected) < 3.5 * math.sqrt(variance)


@pytest.mark.parametrize(
    ("method", "lower", "upper"),
    [
        ("normal", 0.0182, 0.9458),
        ("edgeworth", 0.0353, 0.9692),
        (sr.Edgeworth("quadratic"), 0.0344, 0.9724),
    ],
)
def test_last_rows_of_table_4(method, lower, upper):
    trial = sr.Trial(control_hazard=1, hazard_ratio=1, accrual=5, followup=0, allocation=0.2)
    for side, expected in (("longer", lower), ("shorter", 1 - upper)):
        result = sr.simulate(trial, 30, method=method, alpha=0.025, alternative=side, rng=1)
        assert near(result, expected, 25_000)


@pytest.mark.parametrize(
    "changes", [{}, {"shape": 2, "dropout": 0.02}, {"koziol_green": 0.5, "followup": math.inf}]
)
def test_simulation_agrees_with_the_formulas(changes):
    trial = replace(TRIAL, **changes)
    plan = sr.sample_size(trial, power=0.6)
    result = sr.simulate(trial, plan.n, method="normal", replicates=3000, rng=2)
    assert near(result, plan.power)
    assert result.events == pytest.approx(plan.events, rel=0.005)
    assert result.standard_error == pytest.approx(math.sqrt(0.6 * 0.4 / 3000), rel=0.02)


def test_changing_hazards_and_unequal_dropout_give_the_right_events():
    trial = sr.Trial(
        control_hazard=1,
        hazard_ratio=(2, 0.5, 3),
        change_times=(0.2, 1),
        followup=1.5,
        dropout=(0.7, 0.1),
        allocation=0.75,
    )
    control, treated, present = (1 - math.exp(-1.7 * 1.5)) / 1.7, 0, 1
    for hazard, length in ((2, 0.2), (0.5, 0.8), (3, 0.5)):
        leaving = present * (1 - math.exp(-(hazard + 0.1) * length))
        treated, present = treated + leaving * hazard / (hazard + 0.1), present - leaving
    result = sr.simulate(trial, 100, method="normal", replicates=3000, fixed_groups=True, rng=3)
    assert result.events == pytest.approx(25 * control + 75 * treated, abs=0.3)


def test_untestable_trials_are_counted():
    trial = sr.Trial(control_hazard=1, hazard_ratio=1, followup=math.inf, allocation=0.2)
    result = sr.simulate(trial, 3, method="normal", rng=1)
    assert result.untestable / 10_000 == pytest.approx(0.8**3 + 0.2**3, abs=0.02)
    assert sr.simulate(trial, 3, method="normal", fixed_groups=True, rng=1).untestable == 0


def test_each_trial_resamples_afresh():
    # With 19 permutations the level is exactly 1/20, over trials and permutations together.
    trial = sr.Trial(control_hazard=1, hazard_ratio=1, followup=math.inf)
    options = {"mid_p": False, "alternative": "longer", "replicates": 4000, "rng": 1}
    first, second = (
        sr.simulate(trial, 30, method=sr.MonteCarlo(19, rng), **options) for rng in (None, 5)
    )
    assert near(first, 0.05)
    assert near(second, 0.05)
    assert first.events == second.events
    assert first.rejections != second.rejections
    # Two subjects: one permutation, fixed across trials, would give a rate of 0 or 1/2.
    options |= {"alpha": 0.5, "fixed_groups": True}
    assert near(sr.simulate(trial, 2, method=sr.MonteCarlo(1), **options), 0.25)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "exact", "weight": "gehan"},
        {"method": "saddlepoint", "weight": lambda table: table.at_risk**0.3},
        {"method": "edgeworth"},
        {"method": sr.MonteCarlo(99)},
        {"method": sr.FollowUp(49)},
        {"method": sr.ArtificialCensoring(49)},
        {"method": "risk-set"},
        {"test": "LRAD2"},
        {"test": "lrad", "method": sr.MonteCarlo(9)},
        {"test": "RENYI", "weight": sr.TaroneWare()},
        {"test": "maxcombo", "weights": ["logrank", "gehan"], "method": sr.FollowUp(19)},
    ],
)
def test_result_depends_on_the_seed_and_not_on_the_threads(options):
    one = sr.simulate(TRIAL, 14, replicates=150, workers=1, rng=np.random.default_rng(1), **options)
    assert sr.simulate(TRIAL, 14, replicates=150, workers=3, rng=one.seed, **options) == one
    assert sr.simulate(TRIAL, 14, replicates=150, rng=0, **options).events != one.events
    assert pickle.loads(pickle.dumps(one)) == one
    assert json.loads(json.dumps(one.to_dict()))["rejections"] == one.power * 150


def test_adaptive_tests_see_crossing_hazards_that_the_log_rank_test_misses():
    trial = sr.Trial(control_hazard=1, hazard_ratio=(3, 0.3), change_times=[0.3], followup=1.5)
    plain, *others = (
        sr.simulate(trial, 150, test=test, method="normal", replicates=100, rng=1).power
        for test in ("logrank", "LRAD2", "CHI2", "maxcombo")
    )
    assert plain < 0.2
    assert min(others) > 0.4


def test_a_calibrated_adaptive_test_holds_its_size():
    options = {"method": sr.MonteCarlo(9), "mid_p": False, "alpha": 0.2, "replicates": 1000}
    assert near(sr.simulate(NULL, 20, test="LRAD", rng=1, **options), 0.2)


def test_doubts_are_counted_and_not_raised():
    result = sr.simulate(NULL, 8, method="edgeworth", replicates=500, rng=1)
    assert "of the 500 trials" in result.warnings[0]
    assert "Edgeworth" in repr(result)


@pytest.mark.parametrize(
    "options",
    [
        {"replicates": 0},
        {"replicates": 1e10},
        {"alpha": 1},
        {"n": 1},
        {"n": 1e9},
        {"test": "t"},
        {"test": "maxcombo", "weight": "gehan"},
        {"wieght": "gehan"},
        {"method": "edgeworth", "weight": "gehan"},
        {"alternative": "less"},
        {"client": "local"},
    ],
)
def test_a_bad_argument_is_named(options):
    with pytest.raises(sr.InputError) as error:
        sr.simulate(TRIAL, **{"n": 20} | options)
    assert error.value.argument == list(options)[-1]


def listening(listener, call):
    token = _progress.listener.set(listener)
    try:
        return call()
    finally:
        _progress.listener.reset(token)


def interrupt(fraction):
    raise KeyboardInterrupt


def test_a_long_simulation_can_be_interrupted():
    with pytest.raises(KeyboardInterrupt):
        listening(interrupt, lambda: sr.simulate(TRIAL, 100, replicates=1e9))


@pytest.mark.parametrize(
    "options",
    [
        {"method": "edgeworth", "replicates": 1001},
        {"test": "LRAD2", "replicates": 5},
        {
            "method": sr.MonteCarlo(50, rng=3),
            "weight": lambda table: table.at_risk,
            "replicates": 7,
        },
    ],
)
def test_a_cluster_gives_the_local_result(client, options):
    local = sr.simulate(TRIAL, 10, rng=1, alpha=0.4, **options)
    assert sr.simulate(TRIAL, 10, rng=1, alpha=0.4, client=client, **options) == local


def test_errors_come_back_from_a_cluster(client):
    options = {"method": "edgeworth", "weight": "gehan", "replicates": 2, "client": client}
    blamed, advised = refusal(sr.simulate, TRIAL, 30, **options)
    assert blamed == "weight" and "normal" in advised["method"]
    with pytest.raises(sr.InputError, match="replicates = 0"):
        sr.simulate(TRIAL, 30, replicates=0, client=client)


def test_a_lost_worker_does_not_change_the_result(client, kill_worker):
    def run(**where):
        return sr.simulate(TRIAL, 100, method="normal", replicates=20_000, rng=1, **where)

    # Progress is first reported when the first piece is in, and the rest are still to come.
    assert listening(lambda fraction: kill_worker(), lambda: run(client=client)) == run()
