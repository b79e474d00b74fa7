"""Tied events taken as successive, and Prentice's variance. The paper's values are in papers.md."""

import json

import numpy as np
import pytest

import saddlerank as sr
from reference.data import random_sample
from reference.refusals import refusal
from reference.successive import every_order, prentice_z
from saddlerank._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::saddlerank.SaddlerankWarning")

PRENTICE = {"weight": "peto-prentice", "method": sr.Normal(variance="prentice")}
# Events tie within the groups only, and with censored times of any group.
TIME = np.array([1, 1, 1, 2, 3, 3, 3, 4, 4, 5, 6, 6, 7, 8], float)
EVENT = np.array([1, 1, 0, 1, 1, 1, 1, 1, 1, 0, 1, 1, 1, 0])
LEVEL = np.array([0, 0, 1, 2, 1, 1, 1, 0, 0, 2, 2, 2, 1, 1])
SPREAD = next(every_order(TIME, EVENT))
METHODS = ["auto", "exact", "saddlepoint", "normal", sr.Normal("breslow"), sr.Normal("permutation")]


@pytest.mark.parametrize("weight", ["logrank", "gehan", "fleming-harrington"])
@pytest.mark.parametrize("method", METHODS, ids=str)
@pytest.mark.parametrize("strata", [None, np.arange(14) // 7])
def test_ties_within_groups_are_as_if_broken(method, weight, strata):
    options = {"method": method, "weight": weight, "strata": strata}
    designs = [(sr.logrank, LEVEL % 2), (sr.trend, LEVEL**2), (sr.logrank, LEVEL)]
    for test, level in designs[: 2 if method == "saddlepoint" else 3]:
        tied = test(TIME, EVENT, level, ties="successive", **options)
        broken = test(SPREAD, EVENT, level, **options)
        for field in ("pvalue", "statistic", "normal_pvalue"):
            assert getattr(tied, field) == pytest.approx(getattr(broken, field), rel=1e-7)


@pytest.mark.parametrize("method", ["exact", "saddlepoint", "normal"])
def test_intervals_and_curves_are_as_if_ties_were_broken(method):
    near = TIME * (1 + 1e-4 * (SPREAD - TIME) * 10)
    options = {"event": EVENT, "group": LEVEL % 2, "method": method}
    tied = sr.confidence_interval(TIME, ties="successive", confidence_level=0.7, **options)
    broken = sr.confidence_interval(near, confidence_level=0.7, **options)
    assert np.isfinite([tied.low, tied.high]).all()
    assert (tied.low, tied.high) == pytest.approx((broken.low, broken.high), abs=1e-5)
    options["shifts"] = np.linspace(-1.01, 1.03, 9)
    curve = sr.pvalue_curve(TIME, ties="successive", **options).pvalue
    assert curve == pytest.approx(sr.pvalue_curve(near, **options).pvalue)


@pytest.mark.parametrize("weight", ["logrank", "tarone-ware"])
def test_a_tie_between_groups_gives_the_mean_over_its_orders(weight):
    group, options = np.arange(14) % 2, {"weight": weight, "method": "normal"}
    mean = np.mean(
        [sr.logrank(time, EVENT, group, **options).statistic for time in every_order(TIME, EVENT)]
    )
    tied = sr.logrank(TIME, EVENT, group, ties="successive", **options)
    assert tied.statistic == pytest.approx(mean)


def test_the_normal_test_is_the_score_test_with_efrons_rule():
    # coxph(Surv(time, event) ~ x)$score, for x = row %% 2, row %% 3 and factor(row %% 3).
    row, options = np.arange(14), {"ties": "successive", "method": "normal"}
    assert sr.logrank(TIME, EVENT, row % 2, **options).z ** 2 == pytest.approx(0.211503724)
    assert sr.trend(TIME, EVENT, row % 3, **options).z ** 2 == pytest.approx(0.000399182733)
    assert sr.logrank(TIME, EVENT, row % 3, **options).statistic == pytest.approx(0.15330294)


@pytest.mark.parametrize(
    "options",
    [{"method": "exact"}, {"method": "normal"}, {"method": "follow-up-saddlepoint"}, PRENTICE],
    ids=str,
)
def test_neither_rows_nor_labels_nor_counts_matter(options):
    rng = np.random.default_rng(1978)
    for _ in range(10):
        sample = np.array(random_sample(rng, (6, 9), tied=True))
        time, event, group = sample

        def pvalue(*columns, **more):
            return sr.logrank(*columns, ties="successive", **options, **more).pvalue

        rows, counts = np.unique(sample, axis=1, return_counts=True)
        others = [
            pvalue(*sample[:, rng.permutation(15)]),
            pvalue(time, event, 1 - group),
            pvalue(*rows, counts=counts),
        ]
        assert others == pytest.approx([pvalue(*sample)] * 3, rel=1e-6)


def test_the_follow_up_saddlepoint_sees_only_the_sum_of_a_tie():
    found = [
        sr.logrank(TIME, EVENT, LEVEL % 2, ties=ties, method="follow-up-saddlepoint").pvalue
        for ties in ("successive", "average-scores")
    ]
    assert found[0] == pytest.approx(found[1])


def test_scores_follow_the_rows():
    # The three events score 1 - 1/4, 1 - 1/4 - 1/3 and 1 - 1/4 - 1/3 - 1/2.
    found = sr.scores([2, 1, 1, 1], [0, 1, 1, 1], ties="successive")
    assert found == pytest.approx(np.array([-13, 9, 5, -1]) / 12)


def test_prentices_variance_follows_its_definition():
    rng = np.random.default_rng(65)
    for sizes in [(4, 5), (30, 7), (5, 6, 7)] * 3:
        time, event, level = random_sample(rng, sizes)
        expected = prentice_z(time, event, 3.0 + level**2)
        assert sr.trend(time, event, level**2, **PRENTICE).z == pytest.approx(expected)


def test_prentices_variance_adds_over_strata_and_takes_ties_in_turn():
    def result(rows, time=SPREAD, **options):
        return sr.trend(time[rows], EVENT[rows], LEVEL[rows], **PRENTICE, **options)

    first = np.arange(14) % 2 == 0
    both = result(slice(None), strata=first)
    assert both.variance == pytest.approx(result(first).variance + result(~first).variance)
    tied = result(slice(None), TIME, ties="successive")
    assert tied.z == pytest.approx(prentice_z(SPREAD, EVENT, 1.0 * LEVEL))
    assert result(slice(None), TIME).variance == pytest.approx(tied.variance)


def test_prentices_variance_warns_of_many_grouped_ties():
    time, event, group = random_sample(np.random.default_rng(3), (40, 40))
    coarse = np.ceil(2 * time)
    assert "successive" in sr.logrank(coarse, event, group, **PRENTICE).warnings[0]
    assert not sr.logrank(coarse, event, group, **PRENTICE, ties="successive").warnings
    assert not sr.logrank(np.ceil(200 * time), event, group, **PRENTICE).warnings


def test_prentices_variance_is_0_without_information():
    with pytest.warns(sr.NoInformationWarning):
        result = sr.logrank([1, 2, 3, 4], [0, 0, 1, 1], [1, 1, 0, 0], **PRENTICE)
    assert (result.pvalue, result.variance) == (1, 0)


def test_scans_pairs_and_simulations_take_prentices_variance():
    scan = sr.scan(SPREAD, EVENT, {"dose": LEVEL}, **PRENTICE)
    assert scan.pvalue[0] == pytest.approx(sr.trend(SPREAD, EVENT, LEVEL, **PRENTICE).pvalue)
    pair, rows = sr.pairwise(TIME, EVENT, LEVEL, ties="successive", **PRENTICE), LEVEL < 2
    assert pair.tests[0].z == pytest.approx(prentice_z(SPREAD[rows], EVENT[rows], LEVEL[rows]))
    trial = sr.Trial(control_hazard=1, hazard_ratio=1, accrual=2, followup=0)
    size = sr.simulate(trial, 100, replicates=4000, rng=1, ties="successive", **PRENTICE).power
    assert size == pytest.approx(0.05, abs=0.011)


TWO = {"time": TIME, "event": EVENT, "group": LEVEL % 2}
SUCCESSIVE = {"ties": "successive"}


@pytest.mark.parametrize(
    ("call", "blamed"),
    [
        (lambda: sr.logrank(**TWO, **SUCCESSIVE, method="follow-up"), "ties"),
        (lambda: sr.logrank(**TWO, **SUCCESSIVE, method="risk-set"), "ties"),
        (lambda: sr.logrank(**TWO, **SUCCESSIVE, method="edgeworth"), "ties"),
        (lambda: sr.logrank(**TWO, **SUCCESSIVE, entry=TIME / 2, method="normal"), "ties"),
        (lambda: sr.logrank(**TWO, **SUCCESSIVE, covariates={"x": SPREAD % 2}), "ties"),
        (lambda: sr.scan(TIME, EVENT, {"x": LEVEL}, **SUCCESSIVE), "ties"),
        (lambda: sr.scan(TIME, EVENT, {"x": SPREAD}, split="best", **SUCCESSIVE), "ties"),
        (lambda: sr.cutpoint(TIME, EVENT, SPREAD, **SUCCESSIVE), "ties"),
        (lambda: sr.symmetry(TIME, EVENT, **SUCCESSIVE), "ties"),
        (lambda: sr.scores(TIME, EVENT, counts=LEVEL + 1, **SUCCESSIVE), "ties"),
        (lambda: sr.logrank(**TWO, **PRENTICE | {"weight": "gehan"}), "weight"),
        (lambda: sr.scan(TIME, EVENT, {"x": LEVEL}, **PRENTICE | {"weight": "gehan"}), "weight"),
        (lambda: sr.logrank(TIME, EVENT, LEVEL, **PRENTICE), "variance"),
        (lambda: sr.logrank(**TWO, **PRENTICE, entry=TIME / 2), "variance"),
        (lambda: sr.logrank(**TWO, **PRENTICE, ties="hothorn-lausen"), "variance"),
        (lambda: sr.linear_test(TIME, LEVEL % 2, method=PRENTICE["method"]), "variance"),
        (lambda: sr.adaptive(**TWO, method=PRENTICE["method"]), "variance"),
        (lambda: sr.hazard_ratio(**TWO, method=PRENTICE["method"]), "variance"),
    ],
)
def test_what_does_not_apply_is_refused(call, blamed):
    assert refusal(call)[0] == blamed


def test_the_hazard_ratio_has_only_cox_rules():
    with pytest.raises(sr.InputError, match="efron"):
        sr.hazard_ratio(**TWO, **SUCCESSIVE)


def test_the_default_test_of_symmetry_says_that_it_groups_ties():
    result = sr.symmetry(TIME, EVENT, ties="average-scores")
    assert result.method == "kaplan-meier" and "groups tied times" in result.warnings[0]


def test_the_command_line(capsys):
    flags = "--weight peto-prentice --method normal --variance prentice --ties successive --json"
    assert main(["interval", "--example", "ovarian", *flags.split()]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["low"], printed["high"]) == pytest.approx((-0.527, 2.256), abs=0.001)
