import json
import math
import pickle

import numpy as np
import pytest

import saddlerank as sr
from reference.cox import corollary_terms, lower_tail, score_terms
from reference.data import B, random_sample

FORMS = ("expansion", "exponential", "quadratic")
quiet = pytest.mark.filterwarnings("ignore::saddlerank.SaddlerankWarning")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("sizes", [(48, 12), (12, 48)])
@pytest.mark.parametrize("tied", [False, True])
def test_forms_follow_theorem_1(form, sizes, tied):
    sample = random_sample(np.random.default_rng(3), sizes, tied=tied)
    longer, shorter, both = (
        sr.logrank(*sample, method=sr.Edgeworth(form), alternative=side)
        for side in ("longer", "shorter", "two-sided")
    )
    terms = corollary_terms(*sample)
    z = sr.logrank(*sample, method="normal").z
    assert (longer.skewness, longer.bias) == pytest.approx(terms)
    assert longer.pvalue == pytest.approx(lower_tail(form, z, *terms), rel=1e-9)
    assert longer.pvalue + shorter.pvalue == pytest.approx(1)
    assert both.pvalue == pytest.approx(2 * min(longer.pvalue, shorter.pvalue))
    assert (both.method, both.mid_p) == ("edgeworth", False)
    distance = sr.logrank(*sample, method=sr.Edgeworth(form), two_sided="distance")
    inside = lower_tail(form, abs(z), *terms) - lower_tail(form, -abs(z), *terms)
    assert distance.pvalue == pytest.approx(1 - inside)


@pytest.mark.parametrize("form", FORMS)
def test_balanced_groups_need_no_correction(form):
    result = sr.logrank(**B, method=sr.Edgeworth(form))
    assert (result.skewness, result.bias) == (0, 0)
    assert result.pvalue == pytest.approx(0.158468, abs=1e-6)
    far = sr.logrank(np.arange(100), np.ones(100), np.arange(100) < 50, method=sr.Edgeworth(form))
    assert far.pvalue == pytest.approx(3.7263e-28, rel=1e-4, abs=0)


@quiet
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("treated", "events"), [(1, 60), (1, 8), (4, 60), (12, 30), (57, 40)])
def test_pvalue_is_monotone_in_the_statistic(form, treated, events):
    rng, order = np.random.default_rng(1), np.arange(60)
    points = []
    for pull in np.linspace(-1, 1, 80) ** 3 * 8:
        group = np.argsort(np.argsort(pull * order / 60 + rng.normal(size=60))) < treated
        result = sr.logrank(
            order, order < events, group, method=sr.Edgeworth(form), alternative="longer"
        )
        points.append((result.z, result.pvalue))
    pvalues = np.array(sorted(points))[:, 1]
    assert np.all(np.diff(pvalues) >= -1e-12)
    assert 0 < pvalues[0] < pvalues[-1] <= 1


@pytest.mark.parametrize("form", FORMS)
def test_past_its_range_a_form_warns_and_stays_sane(form):
    with pytest.warns(sr.ApproximationWarning, match="past its range"):
        result = sr.logrank(
            np.arange(297), np.ones(297), np.arange(297) == 0, method=sr.Edgeworth(form)
        )
    assert result.pvalue > 1e-20 > result.normal_pvalue


def test_trend_uses_the_skewness_of_the_doses():
    time, event, level = random_sample(np.random.default_rng(2), (30, 10, 5))
    dose = np.array([0, 1, 5])[level]
    skewness = np.mean((dose - dose.mean()) ** 3) / dose.std() ** 3
    result = sr.trend(time, event, dose, method="edgeworth")
    assert result.skewness == pytest.approx(skewness / math.sqrt(event.sum()))


@pytest.mark.parametrize(
    "options",
    [
        {"weight": "gehan"},
        {"ties": "average-scores"},
        {"strata": [0, 1] * 5},
        {"entry": [0, 0, 2, 0, 5, 0, 0, 3, 0, 6]},
        {"group": list("AAABBBCCCC")},
    ],
)
def test_what_the_theory_does_not_cover_is_refused(options):
    with pytest.raises(sr.InputError) as error:
        sr.logrank(**B | options, method="edgeworth")
    assert error.value.argument in options


# f <- coxph(Surv(time, event) ~ x, ties = "breslow"); coef(f), sqrt(vcov(f)), f$score,
# exp(confint(f)), and the $score of the same call with init = log(2), iter.max = 0.
@pytest.mark.parametrize(
    ("name", "column", "coxph"),
    [
        ("kidney", "group", (0.6181731, 0.3981266, 2.487286, 0.8503216, 4.049069, 0.03547967)),
        ("insulation", "dose", (2.470186, 1.003600, 12.03791, 1.653948, 84.53842, 4.222156)),
        ("graft", "dose", (-0.8187092, 0.5951617, 2.148409, 0.1373525, 1.415930, 9.694978)),
        ("ovarian", "group", (-0.5963800, 0.5869895, 1.062740, 0.1743207, 1.740371, 5.522573)),
    ],
)
def test_hazard_ratio_matches_coxph(name, column, coxph):
    one, two = (
        sr.hazard_ratio(
            "time", "event", column, data=sr.datasets.load(name), null=null, method="normal"
        )
        for null in (1, 2)
    )
    found = (one.log_ratio.estimate, one.log_standard_error, one.z**2, *one.wald[1:], two.z**2)
    assert found == pytest.approx(coxph, rel=1e-6)
    assert (one.estimate, one.low, one.high) == one.normal


def test_stratified_hazard_ratio_matches_coxph():
    # s <- seq_len(119) %% 3; coxph(Surv(time, event) ~ group + strata(s), ties = "breslow")
    options = {"data": sr.datasets.load("kidney"), "strata": np.arange(1, 120) % 3}
    result = sr.hazard_ratio("time", "event", "group", method="normal", **options)
    found = (result.log_ratio.estimate, result.log_standard_error, result.z**2)
    assert found == pytest.approx((0.6129516, 0.3987803, 2.435427), rel=1e-6)
    assert sr.hazard_ratio("time", "event", "group", **options).wald == result.wald


@pytest.mark.parametrize("null", [0.7, 1, 2])
@pytest.mark.parametrize("tied", [False, True])
def test_score_test_matches_the_definitions(null, tied):
    rng = np.random.default_rng(5)
    time, event, _ = random_sample(rng, (40,), tied=tied)
    z = 3 + rng.beta(1, 4, 40) * 2
    result = sr.hazard_ratio(time, event, z, null=null, alternative="longer")
    u, i, skewness, bias = score_terms(time, event, z, math.log(null))
    found = (result.statistic, result.information, result.skewness, result.bias)
    assert found == pytest.approx((u, i, skewness, bias), rel=1e-9)
    assert result.pvalue == pytest.approx(lower_tail("exponential", u / i**0.5, skewness, bias))


@quiet
@pytest.mark.parametrize("method", ["normal", *map(sr.Edgeworth, FORMS)])
def test_limits_are_where_the_test_rejects(method):
    for seed in range(5):
        sample = random_sample(np.random.default_rng(seed), (24, 6))
        result = sr.hazard_ratio(*sample, method=method, confidence_level=0.9)
        assert result.low < result.estimate < result.high
        for limit in (result.low, result.high):
            assert sr.hazard_ratio(*sample, method=method, null=limit).pvalue == pytest.approx(0.1)
        longer = sr.hazard_ratio(*sample, method=method, alternative="longer")
        assert (longer.low, longer.high) == pytest.approx((0, result.high))


def test_hazard_ratio_follows_changes_of_labels_units_and_order():
    rng = np.random.default_rng(8)
    time, event, group = random_sample(rng, (30, 10), tied=True)
    plain = sr.hazard_ratio(time, event, group)
    logs, order = np.array(plain.log_ratio), rng.permutation(40)
    assert sr.hazard_ratio(np.exp(time[order]), event[order], group[order]).low == plain.low
    swapped = sr.hazard_ratio(time, event, np.array(["a", "b"])[group], treatment="a")
    assert swapped.log_ratio == pytest.approx(-logs[[0, 2, 1]])
    assert (swapped.treatment, swapped.pvalue) == ("a", pytest.approx(plain.pvalue))
    for unit in (1e-200, 3.0, 1e200):
        scaled = sr.hazard_ratio(time, event, (group + 2) * unit)
        assert np.array(scaled.log_ratio) * unit == pytest.approx(logs)
    assert pickle.loads(pickle.dumps(plain)) == plain
    assert "1 over 0" in repr(plain)


def test_a_categorical_covariate_keeps_its_order():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(B | {"group": pandas.Categorical(B["group"], ["B", "A"])})
    assert sr.hazard_ratio("time", "event", "group", data=frame).treatment == "A"


@quiet
@pytest.mark.parametrize(
    ("events", "low", "high"), [(0, 0, 2.996), (2, 0.335, 6.608), (5, 1.832, 11.083)]
)
def test_few_events_give_limits_near_the_poisson_mid_p_limits(events, low, high):
    # Beside a huge control group with one expected treated event, the count is Poisson.
    time, counts = [1, 2, 1, 2], [200, 9_800, events, 50 - events]
    result = sr.hazard_ratio(time, [1, 0, 1, 0], [0, 0, 1, 1], counts=counts)
    assert result.low == pytest.approx(low, rel=0.1)
    assert result.high == pytest.approx(high, rel=0.1)


def test_a_group_without_events_gives_an_infinite_limit():
    sample = np.arange(1, 13), [1, 1, 0] * 4, [1, 1, 0] * 4
    result = sr.hazard_ratio(*sample)
    assert result.estimate == result.high == result.log_standard_error == math.inf
    assert 1 < result.low < math.inf
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["high"] == "Infinity"
    assert sr.hazard_ratio(*sample, treatment=0).high == pytest.approx(1 / result.low)


def test_no_events_give_no_information():
    with pytest.warns(sr.NoInformationWarning):
        result = sr.hazard_ratio([1, 2, 3], [0, 0, 0], [0, 0, 1])
    assert (result.low, result.high, result.pvalue) == (0, math.inf, 1)
    with pytest.warns(sr.NoInformationWarning):
        assert sr.logrank([1, 2, 3], [0, 0, 0], [0, 0, 1], method="edgeworth").pvalue == 1


@quiet
def test_awkward_samples_give_numbers():
    rng = np.random.default_rng(4)
    doses = [(0, 1), (0, 1, 2.5), (0, 1, 1e6), (-1e300, 0, 1e300), (0, 1e-300, 1), (0, 1e-300)]
    for i in range(900):
        n, levels = rng.integers(2, 7), doses[i % 6]
        time = rng.integers(1, 4, n) * rng.choice([1e-300, 1, 1e300])
        dose = np.array([levels[0], levels[-1], *rng.choice(levels, n - 2)])
        sample, method = (time, rng.integers(0, 2, n), dose), sr.Edgeworth(FORMS[i // 6 % 3])
        result = sr.hazard_ratio(*sample, method=method, null=rng.choice([1e-300, 0.5, 1, 1e300]))
        assert not np.isnan([result.z, result.skewness, result.bias, *result.wald]).any()
        assert result.log_ratio.low <= result.log_ratio.high
        assert 0 < result.pvalue <= 1
        assert 0 < sr.trend(*sample, method=method).pvalue <= 1


@pytest.mark.parametrize(
    "options",
    [
        {"null": 0},
        {"confidence_level": 95},
        {"method": "exact"},
        {"treatment": "C"},
        {"covariate": list("AAABBBCCCC")},
        {"covariate": [2.0] * 10},
        {"covariate": [math.nan, *range(9)]},
    ],
)
def test_hazard_ratio_names_a_bad_argument(options):
    with pytest.raises(sr.InputError) as error:
        sr.hazard_ratio(B["time"], B["event"], **{"covariate": B["group"]} | options)
    assert error.value.argument in options
