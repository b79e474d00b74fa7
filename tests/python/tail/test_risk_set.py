import math

import numpy as np
import pytest
import scipy.stats

import saddlerank as sr
from reference import follow_up as naive
from reference.data import random_sample

pytestmark = pytest.mark.filterwarnings("ignore::saddlerank.NoInformationWarning")

WEIGHTS = ["logrank", "gehan", "tarone-ware", "peto-prentice"]
COUNTED = sr.RiskSet(relative_width=0)


def test_three_tables_by_hand():
    # The treated die at the first three times, with chances 3/6, 2/5 and 1/4.
    sample = (np.arange(1, 7), np.ones(6, int), [1, 1, 1, 0, 0, 0])
    result = sr.logrank(*sample, method="risk-set", alternative="shorter", mid_p=False)
    assert result.pvalue == pytest.approx(1 / 20, rel=1e-12)
    assert (result.method, result.pvalue_bounds) == ("risk-set", None)
    assert sr.logrank(*sample, method="risk-set").pvalue == pytest.approx(1 / 20, rel=1e-12)


@pytest.mark.parametrize("weight", WEIGHTS)
@pytest.mark.parametrize("dose", [(0, 1), (0, 1, 3), (0.1, 0.2, 0.4), (-1, 2**0.5, math.pi)])
def test_ordered_levels_match_brute_force(weight, dose):
    rng, dose = np.random.default_rng(1), np.array(dose)
    for case in range(6):
        sizes = rng.integers(2, 7 if len(dose) == 2 else 4, len(dose))
        time, event, level = random_sample(rng, sizes, tied=case % 2)
        strata = rng.integers(0, 2, len(time)) if case >= 4 else None
        seen, law, masses = naive.stratified(naive.risk_set_law, time, event, level, weight, strata)
        seen, law = seen @ dose, law @ dose
        for mid_p in (True, False):
            options = {"weight": weight, "strata": strata, "mid_p": mid_p, "method": "risk-set"}
            for question, turn in [
                ({"alternative": "shorter"}, np.positive),
                ({"alternative": "longer"}, np.negative),
                ({"two_sided": "distance"}, np.abs),
            ]:
                result = sr.trend(time, event, dose[level], **options, **question)
                expected = naive.upper_tail(turn(law), masses, turn(seen), mid_p)
                assert result.pvalue == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("weight", [*WEIGHTS, lambda n, d: n - 4.5])
def test_unordered_groups_match_brute_force(weight):
    rng = np.random.default_rng(2)
    ours = weight if isinstance(weight, str) else lambda t: weight(t.at_risk, t.events)
    for case, sizes in enumerate([(3, 3, 2), (3, 4, 3), (2, 2, 2, 1), (3, 3, 4)]):
        time, event, level = random_sample(rng, sizes, tied=case % 2)
        strata = rng.integers(0, 2, len(time)) if case == 3 else None
        seen, *law = naive.stratified(naive.risk_set_law, time, event, level, weight, strata)
        for mid_p in (True, False):
            result = sr.logrank(
                time, event, level, weight=ours, strata=strata, mid_p=mid_p, method="risk-set"
            )
            expected = naive.form_tail(seen, *law, naive.covariance(*law), mid_p)
            assert result.pvalue == pytest.approx(expected, rel=1e-9)


def test_one_table_is_fishers_exact_test():
    rows = {"time": [1, 2, 1, 2], "event": [1, 0, 1, 0], "group": [0, 0, 1, 1]}
    options = {"method": "risk-set", "alternative": "shorter", "mid_p": False}
    for deaths in (1030, 1500, 3900):
        result = sr.logrank(**rows, counts=[1000, 3000, deaths, 4000 - deaths], **options)
        expected = scipy.stats.hypergeom.logsf(deaths - 1, 8000, 4000, 1000 + deaths)
        assert result.log_pvalue == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("weight", WEIGHTS)
def test_complete_separation_far_below_the_doubles(weight):
    sample = np.arange(1, 1401), np.ones(1400, int), np.arange(1400) // 700
    result = sr.logrank(
        *sample, weight=weight, method="risk-set", alternative="longer", mid_p=False
    )
    assert result.log_pvalue == pytest.approx(-math.log(math.comb(1400, 700)), rel=1e-11)


@pytest.mark.parametrize("effect", [0.0, 0.7, -0.5])
def test_bounds_enclose_the_count(effect):
    sample = random_sample(np.random.default_rng(3), (20, 20), censoring=0, effect=effect)
    too_small_to_count = sr.RiskSet(relative_width=0.05, max_megabytes=0.6)
    for alternative in ("longer", "shorter"):
        options = {"weight": "tarone-ware", "alternative": alternative}
        counted = sr.logrank(*sample, method=COUNTED, **options).pvalue
        low, high = sr.logrank(*sample, method=too_small_to_count, **options).pvalue_bounds
        assert low <= counted <= high <= 1.05 * low


@pytest.mark.parametrize("effect", [0.1, 1.0])
def test_bounds_on_many_tables_enclose_a_plain_convolution(effect):
    # Whole weights, so that NumPy can convolve them, and too little time to count them.
    time, event, group = random_sample(np.random.default_rng(4), (110, 110), 0.1, effect=effect)
    law, seen, reach = np.zeros(600_000), 0, 1
    law[0] = 1
    for w, at_risk, failing in naive.tables(time, event, lambda n, d: np.floor(n**1.6)):
        moved = law[:reach] * group[at_risk].mean()
        law[:reach] -= moved
        law[int(w) : int(w) + reach] += moved
        reach += int(w)
        seen += int(w) * group[failing].sum()
    options = {"weight": lambda table: np.floor(table.at_risk**1.6), "alternative": "longer"}
    method = sr.RiskSet(relative_width=0.1, max_seconds=0.03)
    low, high = sr.logrank(time, event, group, method=method, **options).pvalue_bounds
    assert low <= law[:seen].sum() <= law[: seen + 1].sum() <= high <= 1.1 * low
    counted = sr.logrank(time, event, group, method=COUNTED, mid_p=False, **options).pvalue
    assert counted == pytest.approx(law[: seen + 1].sum(), rel=1e-9)


def test_a_heavily_tied_trend_is_within_reach():
    sample = random_sample(np.random.default_rng(7), (100,) * 5, tied=True)
    result = sr.trend(*sample, weight="tarone-ware", method="risk-set")
    assert result.pvalue == pytest.approx(result.normal_pvalue, abs=0.01)


def test_what_cannot_be_counted_is_refused():
    rng = np.random.default_rng(5)
    with pytest.raises(sr.BudgetError, match="relative_width"):
        sr.logrank(*random_sample(rng, (100, 100)), weight="tarone-ware", method=COUNTED)
    for weight, size in [("tarone-ware", 30), ("logrank", 5000)]:
        with pytest.raises(sr.BudgetError, match="follow-up"):
            sr.logrank(*random_sample(rng, (size,) * 3), weight=weight, method="risk-set")
    with pytest.raises(sr.InputError, match="at most 64"):
        sr.trend(*random_sample(rng, (1,) * 65), method="risk-set")


@pytest.mark.parametrize(
    ("sizes", "weight"),
    [((2000, 2000), "logrank"), ((300, 300), "peto-prentice"), ((80, 80, 80), "logrank")],
)
def test_large_samples_approach_the_normal_approximation(sizes, weight):
    sample = random_sample(np.random.default_rng(6), sizes)
    result = sr.logrank(*sample, weight=weight, method="risk-set")
    assert result.pvalue == pytest.approx(result.normal_pvalue, abs=0.02)
