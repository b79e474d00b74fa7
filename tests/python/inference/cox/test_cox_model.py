"""Cox's model against R's coxph, and the hazard ratio's options."""

import math
import pickle

import numpy as np
import pytest

import saddlerank as sr
from reference.covariates import confounded, kidney_with_covariates
from reference.data import B

KIDNEY = kidney_with_covariates(sr.datasets.load("kidney"))
ADJUSTED = {"data": KIDNEY, "strata": "s", "covariates": ["age", "stage"]}
TIED = [5] * 8 + [6] * 2 + [5] * 2 + [6] * 6 + [7] * 2, [1] * 20, ["a"] * 10 + ["b"] * 10

# f <- coxph(Surv(time, event) ~ age + stage + strata(s), ties = ties): coef(f), their standard
# errors and residuals(f)[c(1, 50, 100)]; the $score of group at init = c(coef(f), 0), iter.max = 0.
WITHOUT_GROUP = {
    "breslow": (
        (0.015148532102, 0.34447607973, 0.39786172386),
        (0.013283773682, 0.64525863936, 0.6908408975),
        (0.91039370825, 0.94866853854, -0.18623876491),
        2.3588749621,
    ),
    "efron": (
        (0.015129952232, 0.34515292279, 0.39897386608),
        (0.013272019291, 0.64514436071, 0.69083284504),
        (0.90932375975, 0.94801687961, -0.18728046868),
        2.3110437381,
    ),
}
# The same with + group: its coefficient and standard error, and those of age.
WITH_GROUP = {
    "breslow": (0.60632092754, 0.4005670215, 0.014983539197, 0.013245490096),
    "efron": (0.60003922513, 0.40039404996, 0.014967836922, 0.013235044846),
}


@pytest.mark.parametrize("ties", WITHOUT_GROUP)
def test_the_fit_and_the_score_test_match_coxph(ties):
    slopes, errors, residuals, score = WITHOUT_GROUP[ties]
    result = sr.logrank("time", "event", "group", ties=ties, method="normal", **ADJUSTED)
    names, found, found_errors = zip(*result.coefficients, strict=True)
    assert names == ("age", "stage=II", "stage=III")
    assert (*found, *found_errors, result.z**2) == pytest.approx(
        (*slopes, *errors, score), rel=1e-9
    )
    ours = sr.scores("time", "event", ties=ties, **ADJUSTED)
    assert ours[[0, 49, 99]] == pytest.approx(residuals, rel=1e-9)


@pytest.mark.parametrize("ties", WITH_GROUP)
def test_the_adjusted_hazard_ratio_matches_coxph(ties):
    fit = sr.hazard_ratio("time", "event", group="group", ties=ties, **ADJUSTED)
    found = (fit.log_ratio.estimate, fit.log_standard_error, *fit.coefficients[0][1:], fit.z**2)
    assert found == pytest.approx((*WITH_GROUP[ties], WITHOUT_GROUP[ties][3]), rel=1e-9)
    test = sr.logrank("time", "event", "group", ties=ties, **ADJUSTED)
    assert test.hazard_ratio == pytest.approx((fit.estimate, fit.low, fit.high))
    assert pickle.loads(pickle.dumps(fit)) == fit and "age, stage" in repr(fit)


def test_efrons_ties_with_strata_match_coxph():
    # coxph(Surv(time, event) ~ group + strata(s)): the coefficient, its error, and $score.
    fit = sr.hazard_ratio("time", "event", group="group", data=KIDNEY, strata="s", ties="efron")
    found = (fit.log_ratio.estimate, fit.log_standard_error, fit.z**2)
    assert found == pytest.approx((0.58071759816, 0.39836683259, 2.1841328107), rel=1e-9)


def test_strata_need_no_other_option():
    assert sr.hazard_ratio(**B, strata=[0, 1] * 5).estimate == pytest.approx(0.227379, abs=1e-6)


def test_ties_that_matter_are_warned_of_and_the_advice_works():
    with pytest.warns(sr.ApproximationWarning, match="ties='efron'"):
        assert sr.hazard_ratio(*TIED).estimate == pytest.approx(0.423, abs=5e-4)
    assert sr.hazard_ratio(*TIED, ties="efron").wald == pytest.approx(
        (0.292, 0.109, 0.783), abs=5e-4
    )


def test_the_rules_for_ties_agree_without_ties():
    time, event, x, group = confounded(np.random.default_rng(1), 60)
    for covariates in (None, x):
        fits = [
            sr.hazard_ratio(time, event, group, covariates=covariates, ties=t) for t in WITH_GROUP
        ]
        assert fits[0].log_ratio == pytest.approx(fits[1].log_ratio)


@pytest.mark.parametrize("method", ["normal", "edgeworth"])
def test_adjusted_limits_are_where_the_test_rejects(method):
    time, event, x, group = confounded(np.random.default_rng(2), 80)
    options = {"group": group, "covariates": x, "method": method}
    fit = sr.hazard_ratio(time, event, **options)
    for limit in (fit.low, fit.high):
        assert sr.hazard_ratio(time, event, null=limit, **options).pvalue == pytest.approx(0.05)
    swapped = sr.hazard_ratio(time, event, treatment=0, **options)
    assert (swapped.low, swapped.high) == pytest.approx((1 / fit.high, 1 / fit.low))


def test_few_events_for_many_covariates_are_warned_of():
    time, event, x, group = confounded(np.random.default_rng(7), 200, 12, 0.3)
    with pytest.warns(sr.ApproximationWarning, match="60 events for 13 coefficients"):
        sr.hazard_ratio(time, event, group, covariates=x)


def test_numbers_are_labels_in_group_and_units_in_dose():
    codes = np.where(B["group"] == "A", 2, 6)
    by_group = sr.hazard_ratio(B["time"], B["event"], group=codes)
    by_dose = sr.hazard_ratio(B["time"], B["event"], dose=codes)
    assert (by_group.treatment, by_dose.treatment) == (6, None)
    assert by_dose.estimate**4 == pytest.approx(by_group.estimate)


def test_a_group_without_events_has_one_finite_adjusted_limit():
    time, event, x, _ = confounded(np.random.default_rng(3), 60)
    group = (event == 0) & (time > np.median(time))
    fit = sr.hazard_ratio(time, event, group=group, covariates=x, method="normal")
    assert fit.estimate == fit.low == 0 and 0 < fit.high < 1
    # In the limit that group has no hazard, so the covariates are fitted to the others.
    rest = sr.hazard_ratio(time[~group], event[~group], dose=x[~group, 0], covariates=x[~group, 1])
    assert fit.coefficients[0].estimate == pytest.approx(rest.log_ratio.estimate)


def test_one_subject_who_fails_first_has_an_infinite_ratio():
    rng = np.random.default_rng(6)
    time, x = rng.exponential(size=2000), rng.normal(size=2000)
    first = time == time.min()
    fit = sr.hazard_ratio(time, np.ones(2000), group=first, covariates=x, method="normal")
    assert fit.estimate == fit.high == math.inf and 100 < fit.low < 2000
    with pytest.warns(sr.BoundaryFitWarning, match="monotone in 'first',"):
        fit = sr.hazard_ratio(time, np.ones(2000), dose=x, covariates={"first": first})
    assert fit.coefficients[0].estimate == math.inf


def test_a_monotone_likelihood_is_named_and_its_limit_used():
    time, event, x, group = confounded(np.random.default_rng(4), 80)
    safe = (event == 0) & (np.arange(80) % 2 == 0)
    covariates = {"x": x[:, 0], "site": np.where(safe, "north", "east")}
    with pytest.warns(sr.BoundaryFitWarning, match="monotone in 'site=north',"):
        result = sr.logrank(time, event, group, covariates=covariates)
    rest = sr.logrank(time[~safe], event[~safe], group[~safe], covariates=x[~safe, 0])
    assert result.coefficients[1][1:] == (-math.inf, math.inf)
    assert (result.z, *result.hazard_ratio) == pytest.approx((rest.z, *rest.hazard_ratio))


def test_the_time_itself_is_named_as_a_covariate_of_many_subjects():
    time, _, x, group = confounded(np.random.default_rng(5), 3000)
    with pytest.warns(sr.BoundaryFitWarning, match="monotone in 'days',"):
        sr.scores(time, np.ones(3000), covariates={"x": x[:, 0], "days": time, "group": group})


def test_a_covariate_that_orders_the_events_leaves_no_information():
    time, event, _, group = confounded(np.random.default_rng(5), 40)
    with pytest.warns(sr.SaddlerankWarning) as caught:
        result = sr.logrank(time, event, group, covariates={"follow-up": time})
    assert "monotone in 'follow-up'" in str(caught[0].message)
    assert result.pvalue > 0.99 and result.hazard_ratio[1:] == (0, math.inf)


@pytest.mark.parametrize(
    "options",
    [{"ties": "exact"}, {"group": list("AAABBBCCCC")}, {"dose": range(10), "group": B["group"]}],
)
def test_a_bad_argument_is_named(options):
    with pytest.raises(sr.InputError) as error:
        sr.hazard_ratio(**B | options)
    assert error.value.argument in options


def test_gross_outliers_among_the_covariates_leave_the_limits_within_reach():
    found = sr.hazard_ratio(
        [33, 7, 16, 6, 2, 31, 37, 22, 39, 27, 21],
        [1, 1, 1, 1, 0, 0, 1, 1, 1, 1, 1],
        group=[0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0],
        covariates={
            "x": [76, 51, 67, 58, 999999, 73, 54, 66, 51, 76, 999999],
            "y": [65, 80, 999999, 56, 68, 63, 63, 70, 70, 54, 999999],
        },
    )
    # R: the root of coxph(Surv(time, event) ~ group + x + y, init, iter.max = 0)$score = 3.8415,
    # with x and y refitted at each ratio.
    assert found.normal.low == pytest.approx(1.06809791, rel=1e-5)
