"""Weights, tie rules and scores."""

import numpy as np
import pytest

import saddlerank as sr
from reference import permutation
from reference.data import FIVE_WEIGHTS, random_sample

TIED = {
    "time": np.array([3, 1, 3, 5, 2, 8, 5, 5, 9, 3, 7, 2, 11, 6]),
    "event": np.array([1, 1, 0, 1, 1, 1, 1, 0, 0, 1, 1, 1, 1, 0]),
    "group": np.repeat([0, 1], [6, 8]),
}
TIES = ("grouped", "average-scores", "hothorn-lausen")


def test_scores_worked_by_hand():
    # At risk 5, 3 and 1, with 1, 2 and 1 events; the time censored at 2 is still at risk at 2.
    hazard = np.cumsum([1 / 5, 1 / 4, 1 / 2])
    expected = [1 - hazard[2], -hazard[1], 1 - hazard[0], -hazard[2], 1 - hazard[1]]
    assert sr.scores([4, 2, 1, 9, 2], [1, 0, 1, 0, 1]) == pytest.approx(expected)


@pytest.mark.parametrize("weight", FIVE_WEIGHTS)
@pytest.mark.parametrize("tied", [False, True])
def test_scores_follow_their_definition(weight, tied):
    rng = np.random.default_rng(1)
    time, event, strata = random_sample(rng, (70, 50, 1), tied=tied)
    expected = permutation.scores(time, event, weight, strata)
    assert sr.scores(time, event, weight=weight, strata=strata) == pytest.approx(
        expected, abs=1e-11
    )


# statistic(logrank_test(Surv(time, event) ~ factor(group), type = ..., ties.method = ...)) in coin.
@pytest.mark.parametrize(
    ("weight", "expected"),
    [
        ("logrank", (-1.44789626402, -1.43823288947, -1.47962633194)),
        ("gehan", (-1.32471170868, -1.32471170868, -1.35076326701)),
        ("tarone-ware", (-1.38329491063, -1.37800777977, -1.41398573161)),
        (sr.TaroneWare(0.25), (-1.41675612611,)),
        ("peto-peto", (-1.35731086577, -1.35731086577, -1.36607100223)),
        ("prentice", (-1.37269822554, -1.35335109024, -1.38318530359)),
        ("prentice-marek", (-1.37107121825, -1.35335109024, -1.37664061234)),
        ("andersen-borgan-gill-keiding", (-1.35335109024, -1.35335109024, -1.36342834244)),
        (sr.FlemingHarrington(2, 1), (-1.00992967223, -1.00536331774, -1.08297940414)),
        (sr.GauglerKimLiao(2, 1), (-1.13827542161, -1.15282451486, -1.15822913471)),
    ],
)
def test_weights_and_ties_match_coin(weight, expected):
    for ties, z in zip(TIES, expected, strict=False):
        result = sr.logrank(**TIED, weight=weight, ties=ties, method=sr.Normal("permutation"))
        assert result.z == pytest.approx(z, abs=1e-10), ties


# pvalue(logrank_test(..., distribution = "exact", alternative = "less", "greater", "two.sided")).
@pytest.mark.parametrize(
    ("ties", "expected"),
    [
        ("grouped", (0.0785880785881, 0.928071928072, 0.159174159174)),
        ("average-scores", (0.0799200799201, 0.922743922744, 0.161838161838)),
        ("hothorn-lausen", (0.0775890775891, 0.935064935065, 0.149184149184)),
    ],
)
def test_exact_pvalues_match_coin(ties, expected):
    options = {"ties": ties, "method": "exact", "mid_p": False, "two_sided": "distance"}
    sides = ("longer", "shorter", "two-sided")
    found = [sr.logrank(**TIED, alternative=side, **options).pvalue for side in sides]
    assert found == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize(
    "weight", [sr.ModestlyWeighted(survival=0.6), sr.ModestlyWeighted(time=2.5)]
)
def test_modest_weights_stop_growing(weight):
    # Kaplan-Meier just before each of five deaths is 1, .8, .6, .4, .2, and .6 at time 2.5.
    by_hand = sr.scores(
        [1, 2, 3, 4, 5], [1] * 5, weight=lambda _: 1 / np.array([1, 0.8, 0.6, 0.6, 0.6])
    )
    assert sr.scores([1, 2, 3, 4, 5], [1] * 5, weight=weight) == pytest.approx(by_hand)


@pytest.mark.parametrize(
    ("options", "floor"),
    [
        ({"delay": 0.5}, 1),
        ({"delay": 2.5}, 0.8),
        ({"delay": 3}, 0.6),
        ({"delay": 4, "survival": 0.5}, 0.5),
        ({"delay": np.inf}, 0.2),
    ],
)
def test_simtrials_weight_stays_at_that_of_the_last_event_in_the_delay(options, floor):
    sample, before = ([1, 2, 3, 4, 5], [1] * 5), np.array([1, 0.8, 0.6, 0.4, 0.2])
    by_hand = sr.scores(*sample, weight=lambda _: 1 / np.maximum(before, floor))
    assert sr.scores(*sample, weight=sr.ModestlyWeighted(**options)) == pytest.approx(by_hand)


@pytest.mark.parametrize(
    "options", [{"delay": -1}, {"delay": np.nan}, {"time": 1}, {"survival": 2}, {"survival": -1}]
)
def test_a_bad_delay_or_floor_is_refused(options):
    with pytest.raises(sr.InputError, match=r"delay|survival"):
        sr.ModestlyWeighted(**{"delay": 1, **options})


def test_selfs_weight_takes_midpoints_between_event_times():
    # This is the formula in coin's manual; with censoring its code uses other times as well.
    time, event = [1, 2, 4, 7, 11, 16, 22], [1, 0, 1, 0, 1, 1, 0]
    v = np.array([0.5, 2.5, 7.5, 13.5]) / 16
    by_hand = sr.scores(time, event, weight=lambda _: v**2 * (1 - v))
    assert sr.scores(time, event, weight=sr.Self(2, 1)) == pytest.approx(by_hand)


def test_a_weight_function_sees_the_risk_table():
    seen = []

    def gehan(table):
        seen.append((list(table.time), list(table.at_risk), list(table.events)))
        return table.at_risk

    assert list(sr.scores([4, 2, 1, 9, 2], [1, 0, 1, 0, 1], weight=gehan)) == [-1, -2, 4, -3, 2]
    assert seen == [([1, 2, 4], [5, 4, 2], [1, 1, 1])]


@pytest.mark.parametrize("factor", [1e-250, 1e250])
def test_the_scale_of_a_weight_does_not_matter(factor):
    plain, scaled = sr.logrank(**TIED), sr.logrank(**TIED, weight=lambda _: factor)
    assert (scaled.pvalue, scaled.z) == pytest.approx((plain.pvalue, plain.z))
    assert scaled.statistic / factor == pytest.approx(plain.statistic)


@pytest.mark.parametrize(
    ("weight", "message"),
    [(lambda table: np.nan, "must be finite"), (lambda table: [1, 2], "one number for each")],
)
def test_a_bad_weight_function_is_named(weight, message):
    with pytest.raises(sr.InputError, match=message):
        sr.logrank(**TIED, weight=weight)


def test_counts_equal_repeated_rows():
    counts = np.arange(14) % 4
    repeated = {name: np.repeat(column, counts) for name, column in TIED.items()}
    weighted, plain = sr.logrank(**TIED, counts=counts).to_dict(), sr.logrank(**repeated).to_dict()
    # A count multiplies what repeated rows add up, so the last digit of a sum may differ.
    assert weighted.pop("expected") == pytest.approx(plain.pop("expected"), rel=1e-15)
    assert weighted == plain


def test_linear_test_of_the_scores_is_the_test():
    scores = sr.scores(TIED["time"], TIED["event"])
    for method in ("saddlepoint", "exact", sr.Normal("permutation")):
        direct = sr.logrank(**TIED, method=method)
        linear = sr.linear_test(1e3 + scores, TIED["group"], method=method)
        assert (linear.statistic, linear.pvalue) == pytest.approx((direct.statistic, direct.pvalue))
