import json
import math
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, special
from scipy.stats import norm

import saddlerank as sr
from saddlerank._cli import main

TABLES = np.genfromtxt(
    Path(__file__).parents[2] / "data" / "power_tables.csv", delimiter=",", names=True
)
PAPER = sr.Trial(control_survival=0.2, at_time=10, hazard_ratio=1.5, accrual=5, followup=5)
TRIAL = sr.Trial(control_median=12, hazard_ratio=0.6, accrual=24, followup=12, allocation=0.3)
FLAGS = "--control-median 12 --hazard-ratio 0.6 --accrual 24 --followup 12 --allocation 0.3"
METHODS = ("normal", "edgeworth", "edgeworth-mixture")


def moments(trial):
    design = trial._design()
    return [r[group] for group in (0, 1) for r in (design.r0, design.r1)]


def test_tables_1_to_3():
    assert len(TABLES) == 216
    for row in TABLES:
        design = {key: row[key] for key in ("accrual", "followup", "hazard_ratio", "allocation")}
        trial = replace(PAPER, **design)
        found = [sr.power(trial, row["n"], alternative="shorter", method=m) for m in METHODS]
        assert found == pytest.approx([row["normal"], row["edg1"], row["edg2"]], abs=7e-4)


@pytest.mark.parametrize("gamma", [0, 0.5, 1e4])
@pytest.mark.parametrize("followup", [1e-6, 2, math.inf])
def test_fixed_interval_and_koziol_green_follow_remark_c(gamma, followup):
    trial = sr.Trial(control_hazard=0.4, hazard_ratio=2, followup=followup, koziol_green=gamma)
    expected = [
        special.gammainc(k + 1, (ratio + gamma) * 0.4 * followup) / (1 + gamma / ratio) ** (k + 1)
        for ratio in (1, 2)
        for k in (0, 1)
    ]
    assert moments(trial) == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize("shape", [0.5, 1, 3])
def test_dropout_and_weibull_survival_match_a_direct_integral(shape):
    def integrand(t, ratio, k):
        hazard = ratio * math.log(2) * (t / 12) ** shape
        followed = min(1, (36 - t) / 24) * math.exp(-0.02 * t)
        return hazard ** (k + 1) * shape / t * math.exp(-hazard) * followed

    expected = [
        integrate.quad(integrand, 0, 36, (ratio, k), points=[12])[0]
        for ratio in (1, 0.6)
        for k in (0, 1)
    ]
    assert moments(replace(TRIAL, shape=shape, dropout=0.02)) == pytest.approx(expected)


def test_control_survival_can_be_given_in_three_ways():
    by_hazard = replace(TRIAL, control_median=None, control_hazard=math.log(2) / 12)
    by_share = replace(TRIAL, control_median=None, control_survival=0.25, at_time=24)
    assert [sr.power(t, 99) for t in (by_hazard, by_share)] == pytest.approx(
        [sr.power(TRIAL, 99)] * 2
    )
    assert pickle.loads(pickle.dumps(TRIAL)) == eval("sr." + repr(TRIAL)) == TRIAL


def test_exchanging_the_groups_leaves_the_mixture_power_alone():
    mirror = replace(TRIAL, control_median=12 / 0.6, hazard_ratio=1 / 0.6, allocation=0.7)
    longer = sr.power(TRIAL, 80, alpha=0.025, alternative="longer")
    shorter = sr.power(TRIAL, 80, alpha=0.025, alternative="shorter")
    assert sr.power(mirror, 80, alpha=0.025, alternative="shorter") == pytest.approx(longer)
    assert sr.power(TRIAL, 80) == pytest.approx(longer + shorter)
    assert sr.power(replace(PAPER, hazard_ratio=1), 80) == pytest.approx(0.05)


def test_score_power_follows_theorem_2():
    n, v, delta, zeta, x = 70, 0.8, -0.5, -0.1, norm.ppf(0.95)
    epsilon = math.sqrt(n) * math.log(2.6 / 2)
    y, a1 = x - v * epsilon, -delta / (6 * v**3)
    a2 = epsilon * (zeta - delta) / (2 * v**2)
    a3 = (zeta - delta) / (2 * v**3) * (epsilon**2 * v**2 - 1)
    p1 = a1 * (y**2 - 1) + a2 * y + 3 * a1 + a3
    moments = {"information": v**2, "rho3": -delta / v**3, "rho2": -zeta / (2 * v**3)}
    found = sr.score_power(n, hazard_ratio=2.6, null=2, alternative="shorter", **moments)
    assert found == pytest.approx(norm.sf(y - p1 / math.sqrt(n)))


def test_schoenfeld_formula():
    result = sr.sample_size(PAPER, method="normal")
    events = 4 * ((1.959964 + 1.281552) / math.log(1.5)) ** 2
    assert result.schoenfeld_events == pytest.approx(events)
    assert result.n == result.schoenfeld_n == math.ceil(events / 0.6928)  # R0 from Table 2.


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize("ratio", [0.5, 0.95, 1.5])
@pytest.mark.parametrize("allocation", [0.1, 0.5, 0.8])
def test_sample_size_is_the_smallest_that_suffices(method, ratio, allocation):
    trial = replace(TRIAL, hazard_ratio=ratio, allocation=allocation)
    result = sr.sample_size(trial, power=0.8, method=method)
    powers = [sr.power(trial, n, method=method) for n in (result.n - 1, result.n)]
    assert powers[0] < 0.8 <= powers[1] == result.power


def test_sample_size_is_not_fooled_by_the_correction_in_tiny_samples():
    trial = replace(PAPER, allocation=0.02)
    with pytest.warns(sr.ApproximationWarning, match="few events"):
        assert sr.power(trial, 3, alternative="shorter", method="edgeworth-mixture") > 0.35
    assert sr.sample_size(trial, power=0.35, alternative="shorter", method=METHODS[2]).n > 100


@pytest.mark.parametrize("ratio", [0.6, 1.5])
def test_optimal_allocation_beats_a_grid(ratio):
    trial = replace(PAPER, hazard_ratio=ratio)
    best = sr.optimal_allocation(trial, 100)
    powers = [sr.power(replace(trial, allocation=p), 100) for p in [best, *np.arange(1, 10) / 10]]
    assert np.argmax(powers) == 0
    assert (best > 0.5) == (ratio < 1)  # More subjects go to the group with the lower hazard.
    assert sr.optimal_allocation(trial, 100, method="normal") == pytest.approx(0.5, abs=1e-5)
    assert sr.optimal_allocation(trial, 100_000) == pytest.approx(0.5, abs=0.05)


def test_an_allocation_at_its_bound_is_flagged():
    with pytest.warns(sr.BoundaryFitWarning):
        # Table 2: at a hazard ratio of 1.05, power falls as the allocation rises.
        assert (
            sr.optimal_allocation(replace(PAPER, hazard_ratio=1.05), 50, alternative="shorter")
            == 0.1
        )


def test_power_trace_falls_through_the_target_at_balance():
    trace = sr.power_trace(PAPER)
    assert trace.power[trace.allocation == 0.5] == pytest.approx([0.9], abs=1e-6)
    assert np.all(np.diff(trace.power) < 0)
    assert trace.n[0] == pytest.approx(trace.n[40] * 0.25 / 0.09)
    assert "0.9000" in repr(trace)


def test_pilot_worked_by_hand():
    # The groups are alike, so the Cox estimate is 1. The hazard jumps by 2/6 and 2/2, and half of
    # those at risk are censored in between.
    result = sr.pilot([1, 2, 3] * 2, [1, 0, 1] * 2, list("aaabbb"), hazard_ratio=2)
    for arm, ratio in enumerate((1, 2)):
        for k, found in enumerate((result.r0, result.r1)):
            first, both = special.gammainc(k + 1, [ratio / 3, ratio * 4 / 3])
            assert found[arm] == pytest.approx(first + (both - first) / 2)


def test_a_large_pilot_recovers_its_trial():
    rng = np.random.default_rng(1)
    group = rng.random(40_000) < 0.3
    failure = rng.exponential(12 / math.log(2), 40_000) / 0.6**group
    limit = rng.uniform(12, 36, 40_000)
    sample = np.minimum(failure, limit), failure <= limit, group
    own = sr.pilot(*sample)
    assert (own.hazard_ratio, own.allocation) == pytest.approx((0.6, 0.3), rel=0.03)
    assert moments(own) == pytest.approx(moments(TRIAL), rel=0.03)
    planned = sr.pilot(*sample, hazard_ratio=0.6, allocation=0.3)
    assert sr.sample_size(planned).n == pytest.approx(sr.sample_size(TRIAL).n, rel=0.02)


@pytest.mark.parametrize(
    "changes",
    [
        {"allocation": 0},
        {"hazard_ratio": -1},
        {"hazard_ratio": (1, 0.5)},
        {"hazard_ratio": "0.5"},
        {"hazard_ratio": (1, 1, 1), "change_times": (2, 1)},
        {"control_median": math.nan},
        {"control_survival": 0.5},
        {"at_time": 3},
        {"accrual": -1},
        {"accrual": 0, "followup": 0},
        {"dropout": (0, 0, 0)},
        {"dropout": -0.1},
        {"koziol_green": math.inf},
        {"shape": 0},
    ],
)
def test_an_impossible_trial_names_its_fault(changes):
    with pytest.raises(sr.InputError) as error:
        replace(TRIAL, **changes)
    assert error.value.argument == list(changes)[-1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sr.sample_size(replace(TRIAL, hazard_ratio=1)), "no effect to detect"),
        (lambda: sr.sample_size(replace(TRIAL, hazard_ratio=1 + 1e-9)), "at most 1e12"),
        (lambda: sr.sample_size(TRIAL, alternative="shorter"), "must be above 1"),
        (lambda: sr.sample_size(TRIAL, power=0.01), "power = 0.01"),
        (lambda: sr.power(TRIAL, 1), "n = 1"),
        (lambda: sr.power(TRIAL, 10.5), "whole number"),
        (lambda: sr.power(TRIAL, 50, alpha=5), "alpha = 5"),
        (lambda: sr.power(TRIAL, 50, method="exact"), "edgeworth-mixture"),
        (lambda: sr.power(50, TRIAL), "must be a Trial"),
        (lambda: sr.power(replace(TRIAL, dropout=(0, 1)), 50), "use simulate"),
        (lambda: sr.power(replace(TRIAL, hazard_ratio=(1, 2), change_times=1), 9), "use simulate"),
        (lambda: sr.optimal_allocation(TRIAL, 50, bounds=(0, 1)), "bounds"),
        (lambda: sr.power_trace(TRIAL, allocations=[0.5, 1]), r"allocations\[1\]"),
        (lambda: sr.pilot([1, 2, 3, 4], [1, 0, 1, 0], [0, 1, 0, 1]), "each group"),
    ],
)
def test_impossible_questions_are_refused(call, message):
    with pytest.raises(sr.InputError, match=message):
        call()


def test_commands_agree_with_the_functions(capsys):
    assert main(f"sample-size {FLAGS} --power 0.8 --json".split()) == 0
    assert json.loads(capsys.readouterr().out) == sr.sample_size(TRIAL, power=0.8).to_dict()
    assert main(f"power {FLAGS} --n 100 --alternative longer".split()) == 0
    assert f"{sr.power(TRIAL, 100, alternative='longer'):.4f}" in capsys.readouterr().out
    assert main(["power", "--example", "ovarian", "--n", "200", "--json"]) == 0
    design = sr.pilot(**sr.datasets.load("ovarian"))
    assert json.loads(capsys.readouterr().out)["power"] == sr.power(design, 200)
    assert main(f"power {FLAGS} --n 2 --json".split()) == 0
    output = capsys.readouterr()
    assert json.loads(output.out)["warnings"][0] in output.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"sample-size {FLAGS} --hazard-ratio 1", "--hazard-ratio 1: must differ"),
        (f"power {FLAGS} --n 9 --allocation 0", "--allocation 0"),
        (f"power {FLAGS} --n 9 --time months", "--time goes with"),
        (f"power {FLAGS} --n 9 --example ovarian", "does not go with a pilot"),
        ("power --n 9 --hazard-ratio 2 --followup 1", "give one of"),
        ("sample-size --control-hazard 1 --hazard-ratio 2", "--followup is needed"),
    ],
)
def test_commands_explain_bad_input(line, message, capsys):
    assert main(line.split()) == 2
    assert message in capsys.readouterr().err


def test_a_large_effect_gets_a_warning():
    # Simulated, the 111 subjects that the formula asks for have a power of 0.83, not 0.90.
    trial = sr.Trial(control_median=60, hazard_ratio=0.2, accrual=24, followup=12)
    with pytest.warns(sr.ApproximationWarning):
        sr.sample_size(trial, method="edgeworth-mixture")
