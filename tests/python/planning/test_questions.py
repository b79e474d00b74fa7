"""Large effects, margins, whole groups and detectable effects, against trials simulated in full."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm, poisson

import saddlerank as sr
from reference.refusals import refusal
from saddlerank._cli import main

TRIAL = sr.Trial(control_median=12, hazard_ratio=0.7, accrual=24, followup=12)
FLAGS = "--control-median 12 --accrual 24 --followup 12"
RARE = sr.Trial(control_survival=0.9909, at_time=12, hazard_ratio=0.06, accrual=24, followup=24)
ONE_SIDED = {"alpha": 0.025, "alternative": "longer"}


def assert_agrees(power, trial, n, replicates, error=0.002, **options):
    check = sr.simulate(trial, n, method="normal", replicates=replicates, rng=1, **options)
    assert abs(power - check.power) < 3.5 * math.hypot(check.standard_error, error)


def test_a_large_effect_on_a_rare_event_gets_its_power():
    plan = sr.sample_size(RARE, **ONE_SIDED)
    assert (plan.method, plan.warnings) == ("simulation", ())
    assert 0.9 <= plan.power == sr.power(RARE, plan.n, **ONE_SIDED) < 0.905
    assert_agrees(0.9, RARE, plan.n, 4000, **ONE_SIDED)
    assert_agrees(sr.power(RARE, 371, **ONE_SIDED), RARE, 371, 4000, **ONE_SIDED)


def test_very_rare_events_follow_poissons_law():
    trial = sr.Trial(control_hazard=1e-8, hazard_ratio=0.2, followup=1, allocation=0.7)
    control, treated = np.mgrid[:60, :60]
    total = np.maximum(control + treated, 1)
    rejects = (treated - 0.7 * (control + treated)) / np.sqrt(0.21 * total) < norm.ppf(0.025)
    expected = np.sum(rejects * poisson.pmf(control, 9) * poisson.pmf(treated, 4.2))
    assert sr.power(trial, 3 * 10**9, **ONE_SIDED) == pytest.approx(expected, abs=0.007)


@pytest.mark.parametrize(
    "changes",
    [
        {"hazard_ratio": 0.3, "dropout": 0.05, "shape": 2},
        {"hazard_ratio": 4, "allocation": 0.2, "koziol_green": 1},
        {"hazard_ratio": 0.4, "accrual": 0, "followup": math.inf},
    ],
)
def test_simulating_events_agrees_with_simulating_subjects(changes):
    trial = replace(TRIAL, **changes)
    assert_agrees(sr.power(trial, 30), trial, 30, 20_000)


def test_a_trial_too_large_to_simulate_gets_the_formula_and_a_warning():
    with pytest.warns(sr.ApproximationWarning, match="formula is poor"):
        plan = sr.sample_size(replace(TRIAL, hazard_ratio=0.5, allocation=0.001))
    assert plan.method == "edgeworth-mixture" and plan.events > 2000


def test_a_pilot_can_be_simulated():
    rng = np.random.default_rng(1)
    failure, limit = rng.exponential(12 / math.log(2), 4000), rng.uniform(12, 36, 4000)
    pilot = sr.pilot(
        np.minimum(failure, limit), failure <= limit, np.arange(4000) % 2, hazard_ratio=0.3
    )
    assert sr.power(pilot, 40) == pytest.approx(
        sr.power(replace(TRIAL, hazard_ratio=0.3), 40), abs=0.02
    )
    saved = replace(pilot, steps=())  # As the first release saved it.
    with pytest.warns(sr.ApproximationWarning):
        sr.power(saved, 40)
    with pytest.raises(sr.InputError, match="anew"):
        sr.detectable_hazard_ratio(saved, 40)


@pytest.mark.parametrize(("allocation", "share"), [(0.5, (1, 1)), (2 / 3, (1, 2)), (0.1, (9, 1))])
@pytest.mark.parametrize("power", [0.7, 0.8, 0.85, 0.9])
def test_each_group_has_whole_subjects(allocation, share, power):
    plan = sr.sample_size(replace(TRIAL, allocation=allocation), power=power)
    assert [plan.n_control, plan.n_treatment] == [-(-plan.n * s // sum(share)) for s in share]
    assert f"{plan.n_control:,} control, {plan.n_treatment:,} treated" in repr(plan)


@pytest.mark.parametrize("alternative", ["two-sided", "longer", "shorter"])
@pytest.mark.parametrize("margin", [None, 1.3])
def test_the_detectable_ratio_has_the_power(alternative, margin):
    options = {"alternative": alternative, "margin": margin, "method": "edgeworth-mixture"}
    trial = replace(TRIAL, allocation=0.3)
    ratio = sr.detectable_hazard_ratio(trial, 400, power=0.8, **options)
    assert (ratio > (margin or 1)) == (alternative == "shorter")
    assert sr.power(replace(trial, hazard_ratio=ratio), 400, **options) == pytest.approx(0.8)


def test_the_detectable_ratio_inverts_schoenfelds_formula():
    trial = sr.Trial(control_hazard=1, hazard_ratio=2, followup=math.inf)
    found = sr.detectable_hazard_ratio(trial, 200, method="normal")
    assert found == pytest.approx(math.exp(2 * (1.959964 + 1.281552) / math.sqrt(200)))


def test_a_small_trial_detects_a_large_effect_or_none():
    ratio = sr.detectable_hazard_ratio(TRIAL, 30)
    assert_agrees(0.9, replace(TRIAL, hazard_ratio=ratio), 30, 10_000)
    with pytest.raises(sr.InputError, match="however large the effect"):
        sr.detectable_hazard_ratio(RARE, 100)


def test_a_margin_by_schoenfelds_formula():
    plan = sr.sample_size(replace(TRIAL, hazard_ratio=0.9), margin=1.3, method="normal")
    assert plan.schoenfeld_events == pytest.approx(4 * (3.241516 / math.log(1.3 / 0.9)) ** 2)
    assert sr.power(
        replace(TRIAL, hazard_ratio=1.3), 500, margin=1.3, method="normal"
    ) == pytest.approx(0.025)
    assert sr.power(TRIAL, 200, margin=1, **ONE_SIDED) == sr.power(TRIAL, 200, **ONE_SIDED)


@pytest.mark.parametrize(("margin", "alternative"), [(1.6, "two-sided"), (0.4, "shorter")])
def test_a_margin_has_its_power_by_the_score_test(margin, alternative):
    trial, options = (
        replace(TRIAL, hazard_ratio=1, allocation=0.7),
        dict(margin=margin, alternative=alternative),
    )
    plan = sr.sample_size(trial, power=0.7, **options)
    assert_agrees(plan.power, trial, plan.n, 2000, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sr.sample_size(TRIAL, margin=0.7), "must differ from the margin, 0.7"),
        (lambda: sr.sample_size(TRIAL, margin=0.5), "below the margin, 0.5.*alternative='shorter'"),
        (lambda: sr.power(TRIAL, 50, margin=0), "margin = 0"),
        (lambda: sr.power(TRIAL, 10**7, method="simulation"), "up to 100,000 events"),
        (lambda: sr.optimal_allocation(TRIAL, 50, method="simulation"), "must be a formula"),
        (lambda: sr.detectable_hazard_ratio(TRIAL, 50, power=1), "power = 1"),
        (lambda: sr.simulate(TRIAL, 50, margin=1.3, weight="gehan"), "does not go with a margin"),
    ],
)
def test_impossible_questions_are_refused(call, message):
    with pytest.raises(sr.InputError, match=message):
        call()


def test_a_margin_takes_the_methods_of_the_hazard_ratio():
    methods = {"method": {"auto", "normal", "edgeworth"}}
    assert refusal(sr.simulate, TRIAL, 50, margin=1.3, method="exact") == ("method", methods)


@pytest.mark.parametrize(
    ("flags", "changes", "options"),
    [
        ("", {}, {}),
        ("--margin 1.5 --fixed-groups", {}, {"margin": 1.5, "fixed_groups": True}),
        (
            "--method monte-carlo --resamples 99 --weight gehan --no-mid-p --alpha 0.1",
            {},
            dict(method=sr.MonteCarlo(resamples=99), weight="gehan", mid_p=False, alpha=0.1),
        ),
        (
            "--hazard-ratio 1,0.3 --change-times 6 --dropout 0,0.01 --test LRAD2",
            {"hazard_ratio": (1, 0.3), "change_times": [6], "dropout": (0, 0.01)},
            {"test": "LRAD2"},
        ),
    ],
)
def test_the_command_simulates_as_the_function_does(flags, changes, options, capsys):
    line = f"simulate --n 40 --hazard-ratio 0.7 {FLAGS} --replicates 50 --rng 3 --json {flags}"
    assert main(line.split()) == 0
    expected = sr.simulate(replace(TRIAL, **changes), 40, replicates=50, rng=3, **options)
    assert json.loads(capsys.readouterr().out) == expected.to_dict()


def test_the_command_finds_the_detectable_ratio(capsys):
    assert main(f"detectable --n 500 {FLAGS}".split()) == 0
    assert f"{sr.detectable_hazard_ratio(TRIAL, 500):.4g} or less" in capsys.readouterr().out
