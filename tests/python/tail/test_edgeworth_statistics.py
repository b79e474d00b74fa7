"""Cornish-Fisher critical values, the normalised score and the corrected Wald statistic."""

import json
import math

import numpy as np
import pytest
from scipy.stats import norm

import saddlerank as sr
from reference.cox import corollary_terms, lower_tail, score_terms
from reference.data import B, random_sample
from saddlerank._cli import main

CORNISH_FISHER = sr.Edgeworth("cornish-fisher")
WALD = sr.Edgeworth(statistic="wald")
quiet = pytest.mark.filterwarnings("ignore::saddlerank.SaddlerankWarning")


@pytest.mark.parametrize("sizes", [(48, 12), (12, 48)])
def test_critical_values_are_the_cornish_fisher_expansion(sizes):
    sample = random_sample(np.random.default_rng(3), sizes)
    skewness, bias = corollary_terms(*sample)

    def expanded(p):
        return norm.ppf(p) + skewness * (norm.ppf(p) ** 2 - 1) / 6 + bias

    for side, expected in (
        ("two-sided", (expanded(0.05), expanded(0.95))),
        ("longer", (expanded(0.1), math.inf)),
        ("shorter", (-math.inf, expanded(0.9))),
    ):
        result = sr.logrank(*sample, method="edgeworth", alternative=side)
        assert sr.critical_values(result, alpha=0.1) == pytest.approx(expected)


def test_the_cornish_fisher_test_warns_where_it_is_liberal():
    rng = np.random.default_rng(3)
    with pytest.warns(sr.ApproximationWarning, match="so few subjects"):
        sr.logrank(*random_sample(rng, (22, 8)), method=CORNISH_FISHER)
    assert not sr.logrank(*random_sample(rng, (44, 16)), method=CORNISH_FISHER).warnings


@quiet
@pytest.mark.parametrize("sizes", [(30, 10), (3, 40), (60, 1)])
def test_at_the_level_of_its_pvalue_z_is_a_critical_value(sizes):
    for seed in range(10):
        sample = random_sample(np.random.default_rng(seed), sizes, censoring=0.5)
        for result in (
            sr.logrank(*sample, method=CORNISH_FISHER),
            sr.hazard_ratio(*sample, method=CORNISH_FISHER, null=3),
        ):
            if result.pvalue < 1:
                values = np.array(sr.critical_values(result, alpha=result.pvalue))
                assert np.abs(values - result.z).min() < 1e-8


def test_critical_values_warn_past_their_range_and_name_bad_arguments():
    order = np.arange(1, 41)
    result = sr.logrank(order, np.ones(40), order % 10 == 0, method="edgeworth")
    with pytest.warns(sr.ApproximationWarning, match="past its range"):
        sr.critical_values(result, alpha=1e-15)
    with pytest.raises(sr.InputError, match="alpha"):
        sr.critical_values(result, alpha=5)
    with pytest.raises(sr.InputError, match="must come from method='edgeworth'"):
        sr.critical_values(sr.logrank(**B))
    with pytest.raises(sr.InputError, match="must be the result of"):
        sr.critical_values(0.3)


def test_without_censoring_the_normalised_score_has_the_savage_expansion():
    # The formula that ends Remark C, with n = 50 and p = 0.2.
    sample = np.arange(1, 51), np.ones(50), np.random.default_rng(1).permutation(50) < 10
    result = sr.logrank(
        *sample, method=sr.Edgeworth("expansion", "normalized"), alternative="longer"
    )
    first_order = sr.logrank(*sample, method=sr.Normal("permutation"), alternative="longer")
    z = first_order.z
    expected = norm.cdf(z) + 0.6 / (3 * math.sqrt(50 * 0.16)) * norm.pdf(z) * (z**2 - 1)
    assert result.pvalue == pytest.approx(expected)
    assert (result.z, result.normal_pvalue) == pytest.approx((z, first_order.pvalue))


def test_the_normalised_score_has_kappa_3_and_comes_nearer_the_permutation_pvalue():
    errors = []
    for seed in range(20):
        sample = random_sample(np.random.default_rng(seed), (32, 8), censoring=0.1)
        options = {"alternative": "longer", "check_follow_up": False}
        result = sr.logrank(*sample, method=sr.Edgeworth(statistic="normalized"), **options)
        skewness, bias = corollary_terms(*sample)
        assert (result.skewness, result.bias) == pytest.approx((skewness - 6 * bias, 0))
        reference = sr.logrank(*sample, method="saddlepoint", **options).pvalue
        errors.append(np.abs(np.array([result.pvalue, result.normal_pvalue]) - reference))
    corrected, plain = np.mean(errors, axis=0)
    assert corrected < plain


@pytest.mark.parametrize("form", ["exponential", "quadratic", "expansion"])
def test_the_wald_statistic_follows_remark_a(form):
    sample = random_sample(np.random.default_rng(5), (45, 15))
    method = sr.Edgeworth(form, "wald")
    result = sr.hazard_ratio(*sample, method=method, null=2, alternative="longer")
    beta = result.log_ratio.estimate
    _, information, *terms = score_terms(*sample, beta)
    z = (beta - math.log(2)) * math.sqrt(information)
    assert (result.z, result.skewness, result.bias) == pytest.approx((z, *terms))
    assert result.pvalue == pytest.approx(lower_tail(form, z, *terms))
    both = sr.hazard_ratio(*sample, method=method)
    tails = [
        lower_tail(form, (beta - limit) * math.sqrt(information), *terms)
        for limit in both.log_ratio[1:]
    ]
    assert tails == pytest.approx([0.975, 0.025])
    usual = sr.hazard_ratio(*sample)
    assert (both.wald, both.normal) == (usual.wald, usual.normal)
    assert (both.method, both.normal_pvalue) == ("edgeworth-wald", usual.normal_pvalue)


def test_the_wald_interval_agrees_with_its_test_under_covariates_and_strata():
    rng = np.random.default_rng(6)
    time, event, group = random_sample(rng, (60, 20))
    options = {"covariates": rng.normal(size=(80, 2)), "strata": np.arange(80) % 2, "method": WALD}
    result = sr.hazard_ratio(time, event, dose=3 * group, **options)
    for limit in (result.low, result.high):
        tested = sr.hazard_ratio(time, event, dose=3 * group, null=limit, **options)
        assert tested.pvalue == pytest.approx(0.05, rel=1e-5)


@quiet
def test_doses_of_every_magnitude_give_wald_a_probability():
    time, event = [3, 3, 2, 4, 3, 3, 1, 3], [0, 0, 1, 1, 1, 0, 0, 0]
    result = sr.hazard_ratio(time, event, dose=[0, 1, 0, 1e-300, 1e-300, 1, 1, 1], method=WALD)
    assert 0 < result.pvalue <= 1


def test_an_infinite_estimate_leaves_wald_without_an_answer():
    with pytest.warns(sr.ApproximationWarning, match="Wald statistic says nothing"):
        result = sr.hazard_ratio(np.arange(1, 13), [1, 1, 0] * 4, [1, 1, 0] * 4, method=WALD)
    assert (result.low, result.high, result.pvalue) == (0, math.inf, 1)


@pytest.mark.parametrize(
    ("function", "statistic"),
    [(sr.logrank, "wald"), (sr.hazard_ratio, "normalized"), (sr.logrank, "score")],
)
def test_a_statistic_that_does_not_apply_is_refused(function, statistic):
    with pytest.raises(sr.InputError) as error:
        function(**B, method=sr.Edgeworth(statistic=statistic))
    assert error.value.argument == "statistic"


@quiet
@pytest.mark.parametrize(
    ("command", "function", "statistic"),
    [("test", sr.logrank, "normalized"), ("hazard-ratio", sr.hazard_ratio, "wald")],
)
def test_the_commands(capsys, command, function, statistic):
    flags = (
        f"--example kidney --json --method edgeworth --form cornish-fisher --statistic {statistic}"
    )
    assert main([command, *flags.split()]) == 0
    method = sr.Edgeworth("cornish-fisher", statistic)
    expected = function(**sr.datasets.load("kidney"), method=method)
    assert json.loads(capsys.readouterr().out)["pvalue"] == expected.pvalue
