"""An adjusted p-value tests Cox's model, and says when that model or its own assumption fails."""

import warnings

import numpy as np
import pytest
from scipy import special, stats

import saddlerank as sr
from reference.covariates import confounded
from reference.data import B

unwarned = pytest.mark.filterwarnings("ignore::saddlerank.SaddlerankWarning")


def curved(rng, n):
    """Both the hazard and the chance of treatment rise with the log of a skewed count."""
    age, nodes = rng.normal(size=n), rng.poisson(rng.exponential(3, n))
    risk = np.log1p(nodes)
    group = rng.random(n) < special.expit(2 * (nodes > 0) - 2 - age)
    failure, limit = rng.exponential(size=n) / np.exp(risk + 0.3 * age), rng.random(n)
    columns = {"time": np.minimum(failure, limit), "event": failure < limit, "group": group}
    return columns | {"covariates": {"age": age, "nodes": nodes}}


def deviate(**columns):
    return stats.norm.ppf(sr.logrank(**columns, alternative="longer").pvalue)


def cox_z(**columns):
    """That of method="normal", which other tests hold to R's coxph."""
    return sr.logrank(**columns, method="normal").z


@unwarned
@pytest.mark.parametrize("seed", range(3))
def test_a_confounded_common_marker_gets_coxs_answer_though_the_model_is_wrong(seed):
    columns = curved(np.random.default_rng(seed), 1500)
    assert deviate(**columns) == pytest.approx(cox_z(**columns), rel=0.2, abs=0.2)
    single = sr.logrank(**columns).pvalue
    markers = columns.pop("group")[:, None]
    assert sr.scan(**columns, markers=markers, hit_level=1).pvalue[0] == pytest.approx(single)


def test_a_product_is_tested_given_both_of_its_factors():
    rng = np.random.default_rng(1)
    arm, sex = rng.random((2, 900)) < 0.5
    time = rng.exponential(size=900) * 1.3 ** (arm & sex)
    columns = {"time": np.minimum(time, 1), "event": time < 1, "group": arm & sex}
    columns["covariates"] = np.c_[arm, sex]
    assert cox_z(**columns) < -1 and deviate(**columns) == pytest.approx(cox_z(**columns), abs=0.05)


def test_groups_that_a_covariate_separates_get_the_score_test():
    time, event, x, _ = confounded(np.random.default_rng(8), 400)
    columns = {"time": time, "event": event, "group": x[:, 0] > 0.3, "covariates": x[:, 0]}
    assert deviate(**columns) == pytest.approx(cox_z(**columns), abs=0.15)


def heavily_tied(log_ratio):
    rng = np.random.default_rng(2)
    x, group = rng.normal(size=2000), rng.random(2000) < 0.5
    time = np.ceil(rng.exponential(size=2000) / np.exp(0.2 * x + log_ratio * group) / 1.2)
    return {"time": time, "event": np.ones(2000), "group": group, "covariates": x}


def test_heavy_ties_leave_the_p_value_with_its_hazard_ratio():
    columns = heavily_tied(0.25)
    assert deviate(**columns) == pytest.approx(cox_z(**columns), rel=0.2)


@unwarned
def test_ties_that_decide_the_verdict_are_reported():
    warned = 0
    for log_ratio in np.linspace(0, 0.3, 16):
        result = sr.logrank(**heavily_tied(log_ratio))
        efron = sr.logrank(**heavily_tied(log_ratio), ties="efron")
        if result.warnings:
            assert "ties='efron'" in result.warnings[0] and result.normal_pvalue > 0.05
            warned += efron.pvalue < 0.05
    assert warned > 0


@pytest.mark.parametrize(("seed", "n", "slope", "events"), [(785, 100, 2, 5), (167, 1000, 1.5, 10)])
def test_a_covariates_own_effect_is_no_evidence_between_groups_that_it_separates(
    seed, n, slope, events
):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n)
    life = rng.exponential(size=n) / np.exp(slope * x)
    end = np.sort(life)[events - 1]
    result = sr.logrank(np.minimum(life, end), life <= end, x > 0, covariates=x)
    assert result.normal_pvalue > 0.4 and result.pvalue > 0.1


@pytest.mark.parametrize("analysis", ["logrank", "hazard_ratio", "scan"])
def test_the_covariate_that_is_not_linear_is_named(analysis):
    columns = curved(np.random.default_rng(3), 2000)
    if analysis == "scan":
        columns["markers"] = columns.pop("group")[:, None]
    with pytest.warns(sr.ModelFitWarning, match="badly: 'nodes' does not act linearly"):
        getattr(sr, analysis)(**columns)
    columns["covariates"]["nodes"] = np.log1p(columns["covariates"]["nodes"])
    assert getattr(sr, analysis)(**columns).warnings == ()


@unwarned
def test_a_strong_effect_of_the_group_does_not_pass_for_a_curve():
    rng, warned = np.random.default_rng(4), 0
    for _ in range(200):
        x = rng.normal(size=300)
        group = rng.random(300) < special.expit(3 * x * x - 2)
        time = rng.exponential(size=300) / np.exp(x + 1.5 * group)
        warned += "linearly" in str(sr.logrank(time, np.ones(300), group, covariates=x).warnings)
    assert warned <= 2


def longest_followed(events):
    """No carrier fails, and they are among those who stay longest."""
    time, x = np.arange(1.0, 1001), np.random.default_rng(5).normal(size=1000)
    event = np.isin(time, np.linspace(100, 900, events).round())
    return {"time": time, "event": event, "covariates": x}, (time > 900) & (time % 3 == 0)


def test_follow_up_alone_is_not_significant():
    columns, carriers = longest_followed(5)
    result = sr.logrank(**columns, group=carriers)
    assert result.expected[1] < 0.6 and result.pvalue > 0.05
    assert sr.scan(**columns, markers=carriers[:, None]).pvalue[0] > 0.05


def test_a_small_p_value_that_rests_on_follow_up_is_flagged():
    columns, carriers = longest_followed(32)
    with pytest.warns(sr.UnequalFollowUpWarning, match="rests on equal follow-up"):
        result = sr.logrank(**columns, group=carriers)
    # Under Cox's model no event has the chance exp(-expected), which a smooth tail about halves.
    chance = np.exp(-result.expected[1])
    assert 10 * result.pvalue < chance / 3 < result.follow_up_pvalue < chance
    with pytest.warns(sr.UnequalFollowUpWarning, match="1 hit rests on equal follow-up"):
        scan = sr.scan(**columns, markers=carriers[:, None], hit_level=0.05)
    assert scan.unequal_follow_up[0]
    assert scan.follow_up_pvalue[0] == pytest.approx(result.follow_up_pvalue)


def test_the_follow_up_p_value_of_a_rare_marker_is_poissons():
    rng = np.random.default_rng(6)
    time, x = np.minimum(rng.permutation(20_000) + 1.0, 401), rng.normal(size=20_000)
    carriers = np.zeros(20_000, bool)
    carriers[np.flatnonzero(time < 401)[:7]] = carriers[np.flatnonzero(time == 401)[:93]] = True
    result = sr.logrank(time, time < 401, carriers, covariates=x, alternative="shorter")
    # By hand: r* for a Poisson count of 7.
    expected = result.expected[1]
    w, u = np.sqrt(2 * special.kl_div(7, expected)), np.log(7 / expected) * np.sqrt(7)
    assert result.follow_up_pvalue == pytest.approx(stats.norm.sf(w + np.log(u / w) / w), rel=0.05)


def test_a_users_weight_is_not_known_by_its_name():
    def logrank(table):
        return table.at_risk

    with pytest.raises(sr.InputError, match="cannot take covariates"):
        sr.logrank(**B, covariates=np.arange(10.0) % 3, weight=logrank)
    result = sr.logrank(**B, weight=logrank)
    assert result.pvalue == sr.logrank(**B, weight="gehan").pvalue
    assert "custom logrank weight" in repr(result)


@pytest.mark.parametrize("adjusted", [False, True])
def test_the_direction_is_that_of_the_smaller_tail(adjusted):
    rng, against_the_sign = np.random.default_rng(7), 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sr.SaddlerankWarning)
        for _ in range(60):
            columns = {"time": rng.random(200), "event": np.arange(200) < 12}
            columns["group"] = rng.permutation(200) < 3
            columns["covariates"] = rng.normal(size=200) if adjusted else None
            result, longer = sr.logrank(**columns), sr.logrank(**columns, alternative="longer")
            side = "longer" if longer.pvalue < 0.5 else "shorter"
            assert result.direction == longer.direction == side
            assert f"{side} survival in group" in repr(result)
            against_the_sign += (result.statistic < 0) != (side == "longer")
    assert against_the_sign > 5
