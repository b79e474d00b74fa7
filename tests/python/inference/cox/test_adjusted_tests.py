"""The conditional saddlepoint against references, exact tests and its own symmetries."""

import itertools
import json
import pickle
import warnings

import numpy as np
import pytest
from scipy.stats import norm

import saddlerank as sr
from reference.covariates import confounded, lower_tail
from reference.data import B
from saddlerank import _core

X = np.array([3, 1, 4, 1, 5, 9, 2, 6, 5, 3.0])
LONGER = {"alternative": "longer", "check_follow_up": False}


def test_a_small_example():
    # coxph(Surv(time, event) ~ x), its score test of group, and coxph with both.
    result = sr.logrank(**B, covariates={"x": X})
    found = (result.coefficients[0].estimate, result.statistic, result.normal_pvalue)
    assert found == pytest.approx((-0.09943259, -1.561753, 0.1744539), rel=1e-6)
    assert result.hazard_ratio.estimate == pytest.approx(0.3139562)
    assert result.observed[1] - result.expected[1] == pytest.approx(result.statistic)
    assert sr.logrank(**B, covariates=X, method="normal").pvalue == result.normal_pvalue
    assert (result.method, result.covariates) == ("conditional-saddlepoint", ("x",))
    assert "adjusted hazard ratio  0.314" in repr(result) and isinstance(result, sr.TestResult)
    assert pickle.loads(pickle.dumps(result)) == result
    assert json.loads(json.dumps(result.to_dict()))["coefficients"][0]["name"] == "x"


@pytest.fixture(params=_core.available_kernels())
def kernel(request):
    before = _core.kernel()
    _core.force_kernel(request.param)
    yield
    _core.force_kernel(before)


@pytest.mark.parametrize("levels", [2, 3])
def test_the_saddlepoint_matches_its_formula(kernel, levels):
    rng = np.random.default_rng(levels)
    time, event, x, _ = confounded(rng, 37, 1)
    dose = np.digitize(x[:, 0] + rng.normal(size=37) - time, [-0.5, 1][: levels - 1])
    expected = lower_tail(sr.scores(time, event, covariates=x), dose, x[:, 0])
    found = sr.trend(time, event, dose, covariates=x, **LONGER).pvalue
    assert (found, 1 - found) == pytest.approx((expected, 1 - expected), rel=2e-3)


def test_a_binary_covariate_is_like_permuting_within_its_levels():
    rng = np.random.default_rng(1)
    male = np.arange(400) % 2
    failure, limit = rng.exponential(size=400) / 9.0**male, rng.uniform(0, 0.3, 400)
    time, event = np.minimum(failure, limit), failure < limit
    residuals = sr.scores(time, event, covariates=male)
    group = np.zeros(400, int)
    group[np.argsort(residuals + 9 * (1 - male))[[5, 9, 20, 30, 41, 60]]] = 1
    within = sr.linear_test(residuals, group, strata=male, alternative="longer").pvalue
    pooled = sr.linear_test(residuals, group, alternative="longer").pvalue
    found = sr.logrank(time, event, group, covariates=male, **LONGER).pvalue
    assert found == pytest.approx(within, rel=0.25) and pooled < within / 5


@pytest.mark.parametrize("ranks", [(0, 3), (10, 24), (30, 38)])
def test_lumps_of_rare_events_are_followed(ranks):
    # Two of four carriers fail. The tail falls fourfold within that mode, where a smooth
    # approximation would stay near its middle.
    rng = np.random.default_rng(2)
    time, x = np.minimum(np.arange(1.0, 801), 41), rng.normal(size=800)
    event = time < 41
    x[event] -= x[event].mean()
    group = np.isin(np.arange(800), [*ranks, 500, 600])
    x[group] = [0.9, -1.1, -0.8, 1.0]
    exact = sr.linear_test(sr.scores(time, event, covariates=x), group, alternative="shorter")
    found = sr.logrank(time, event, group, covariates=x, alternative="shorter")
    assert found.pvalue == pytest.approx(exact.pvalue, rel=0.3)


def test_the_most_extreme_carriers_get_about_half_their_probability():
    time, x = np.arange(1.0, 15), np.array([1, -1, 0, 0, -1, 1, 1, -1, 0, 0, 1, 0, -1, 0.0])
    group = np.arange(14) < 3
    sets = np.array(list(itertools.combinations(range(14), 3)))
    # The covariate's total is given up to normal noise of variance 1/2.
    weights = np.exp(-((x[sets].sum(axis=1) / x.std()) ** 2))
    found = sr.logrank(time, np.ones(14), group, covariates=x, alternative="shorter").pvalue
    assert 0.5 < found / (0.5 / weights.sum()) < 2


@pytest.mark.parametrize("slope", [1, 30])
def test_real_doses_of_many_subjects_are_near_the_score_test(slope):
    rng = np.random.default_rng(3)
    time, event, x, _ = confounded(rng, 2000, 3)
    dose = slope * x[:, 0] + rng.normal(size=2000) + 0.07 * sr.scores(time, event, covariates=x)
    result = sr.trend(time, event, dose, covariates=x, **LONGER)
    assert result.z > 1.5 and norm.ppf(result.pvalue) == pytest.approx(result.z, rel=0.04)


def test_matched_pairs_are_near_the_score_test():
    rng = np.random.default_rng(4)
    time, event, x, _ = confounded(rng, 1000)
    group = np.arange(1000) % 2
    result = sr.logrank(
        time * 1.3**group, event, group, covariates=x, strata=np.arange(1000) // 2, **LONGER
    )
    assert result.z < -2 and norm.ppf(result.pvalue) == pytest.approx(result.z, rel=0.03)


def test_confounded_pairs_are_conditioned_as_pairs():
    # Given a 0/1 covariate's total, only pairs that differ in it alike can swap their labels.
    rng = np.random.default_rng(10)
    pair, x = np.arange(600) // 2, np.tile([1.0, 0.0], 300)
    first = rng.random(300) < 0.85
    group = np.ravel(np.column_stack([first, ~first]))
    outcome = rng.exponential(size=600) / 3**x * 1.4**group, np.ones(600)
    gaps = sr.scores(*outcome, covariates=x, strata=pair).reshape(300, 2) @ [1, -1]
    exact = sr.linear_test(gaps, first, alternative="longer").pvalue
    found = sr.logrank(*outcome, group, covariates=x, strata=pair, **LONGER).pvalue
    assert norm.ppf(found) == pytest.approx(norm.ppf(exact), abs=0.1)


@pytest.mark.parametrize("events", [0.7, 0.1])
@pytest.mark.parametrize("seed", range(3))
def test_symmetries(seed, events):
    rng = np.random.default_rng(seed)
    time, event, x, group = confounded(rng, 120, 3, events)
    time, strata, order = np.ceil(time * 50), rng.integers(2, size=120), rng.permutation(120)

    def lower(time, event, dose, x, strata, **options):
        return sr.trend(time, event, dose, covariates=x, strata=strata, **LONGER | options).pvalue

    plain = lower(time, event, group, x, strata)
    alike = [
        lower(np.exp(time[order] / 50), event[order], group[order], x[order], strata[order]),
        lower(time, event, group, 1e6 + x @ rng.normal(size=(3, 3)), strata),
        lower(time, event, group * 1e-200, x * [1e-200, 1, 1e200], 1 - strata),
        1 - lower(time, event, 7 - 3 * group, x, strata),
        1 - lower(time, event, group, x, strata, alternative="shorter"),
    ]
    assert alike == pytest.approx([plain] * 5, rel=1e-5)


def test_counts_stand_for_repeated_rows():
    counts = np.array([2, 1, 3, 0, 1, 1, 2, 1, 1, 4])
    repeated = {name: np.repeat(column, counts) for name, column in B.items()}
    expected = sr.logrank(**repeated, covariates=np.repeat(X, counts))
    assert sr.logrank(**B, covariates=X, counts=counts) == expected


def test_follow_up_is_checked_at_like_covariates():
    rng = np.random.default_rng(6)
    _, _, x, group = confounded(rng, 600)
    failure = rng.exponential(size=600)

    def warned(limit):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            sr.logrank(np.minimum(failure, limit), failure < limit, group, covariates=x)
        return [each.category for each in caught]

    assert warned(rng.exponential(size=600) * np.exp(x[:, 0])) == []
    assert warned(rng.exponential(size=600) * 3.0**group) == [sr.UnequalFollowUpWarning]


def test_a_skewed_dose_and_one_event_cannot_be_very_significant():
    rng = np.random.default_rng(9)
    x = rng.normal(size=40)
    x[0] = x[1:].mean()
    dose = np.sort(rng.lognormal(size=40) ** 2)
    # The one who fails has the least dose, as one labelling in 40 would have it.
    result = sr.trend(np.arange(1, 41), np.arange(40) == 0, dose, covariates=x, **LONGER)
    assert result.pvalue > 1 / 160


def test_no_events_give_no_information():
    with pytest.warns(sr.NoInformationWarning):
        result = sr.logrank(B["time"], np.zeros(10), B["group"], covariates=X)
    assert (result.pvalue, result.hazard_ratio) == (1, (1, 0, np.inf))


@pytest.mark.filterwarnings("ignore::saddlerank.SaddlerankWarning")
def test_awkward_samples_give_numbers_or_name_their_fault():
    rng, answered = np.random.default_rng(7), 0
    for i in range(400):
        n, p = rng.integers(4, 30), rng.integers(1, 4)
        time = rng.integers(1, rng.choice([3, 100]), n)
        event = rng.random(n) < rng.choice([0.15, 0.6, 1])
        x = [rng.normal(size=(n, p)), rng.random((n, p)) < 0.3, rng.standard_cauchy((n, p))][i % 3]
        dose = [rng.random(n) < 0.2, rng.integers(3, size=n), rng.lognormal(size=n), time][i % 4]
        strata = rng.integers(rng.choice([1, 3]), size=n)
        try:
            result = sr.trend(time, event, dose, covariates=x, strata=strata, ties="efron")
        except sr.InputError as error:
            assert error.argument in ("dose", "covariates")
            continue
        estimate, low, high = result.hazard_ratio
        assert 0 < result.pvalue <= 1 and 0 <= low <= high and estimate >= 0
        answered += 1
    assert answered > 300


@pytest.mark.parametrize(
    "options",
    [
        {"method": "exact"},
        {"method": "edgeworth"},
        {"weight": "gehan"},
        {"ties": "hothorn-lausen"},
        {"mid_p": False},
        {"entry": np.divide(B["time"], 2)},
        {"group": list("AAABBBCCCC")},
    ],
)
def test_what_cannot_take_covariates_says_so(options):
    with pytest.raises(sr.InputError, match="take covariates") as error:
        sr.logrank(**B | options, covariates=X)
    assert error.value.argument in options
