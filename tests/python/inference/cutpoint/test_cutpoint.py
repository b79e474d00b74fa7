"""The best cut: its statistic, and its p-value against enumeration and plain permutation."""

import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest

import saddlerank as sr
from reference.cutpoint import Search, single_cut_tail
from reference.refusals import refusal

pytestmark = pytest.mark.filterwarnings("ignore::saddlerank.UnequalFollowUpWarning")
SIDES = ("two-sided", "longer", "shorter")


def cohort(n, effect, seed, events=0.7):
    rng = np.random.default_rng(seed)
    marker = rng.normal(size=n)
    return rng.exponential(size=n) / np.exp(effect * marker), rng.random(n) < events, marker


def assert_within_error(result, truth):
    assert result.relative_error <= 0.025
    assert abs(result.pvalue - truth) <= 4 * result.standard_error


@pytest.mark.parametrize("seed", range(18))
def test_tiny_samples_are_counted(seed):
    n = 9 if seed % 2 else 7
    time, event, marker = cohort(n, 1, seed)
    time, marker = (time.round(1), np.round(2 * marker)) if seed % 4 > 1 else (time, marker)
    design = {
        "strata": np.arange(n) % 2 if seed % 2 else None,
        "weight": "gehan" if seed % 5 == 0 else "logrank",
    }
    rule = {"min_fraction": (0, 0.1, 0.3)[seed // 6], "alternative": SIDES[seed % 3]}
    naive = Search(sr.scores(time, event, **design), marker, design["strata"], **rule)
    for mid_p in (True, False):
        result = sr.cutpoint(time, event, marker, mid_p=mid_p, **design, **rule)
        assert (result.method, result.standard_error, result.seed) == ("exact", None, None)
        assert result.pvalue == pytest.approx(naive.enumerated(mid_p), rel=1e-10)
    assert result.statistic == pytest.approx(naive.statistic, abs=1e-12)
    assert result.cuts.tolist() == naive.cuts.tolist()
    assert result.z_by_cut == pytest.approx(naive.z, abs=1e-12)


@pytest.mark.parametrize(("strata", "decimals"), [(1, 9), (1, 0), (3, 9), (30, 1)])
def test_drawn_pvalues_agree_with_plain_permutation(strata, decimals):
    time, event, marker = cohort(60, 0.6 if strata < 30 else 1.0, 5)
    marker, strata = marker.round(decimals), np.arange(60) % strata
    truth = Search(sr.scores(time, event, strata=strata), marker, strata).resampled(
        100_000, np.random.default_rng(1)
    )
    for method in ("auto", sr.MonteCarlo(rng=2)):
        result = sr.cutpoint(time, event, marker, strata=strata, method=method)
        error = math.hypot(result.standard_error, math.sqrt(truth / 100_000))
        assert abs(result.pvalue - truth) <= 4 * error


@pytest.mark.parametrize(("alternative", "strata"), [("two-sided", 1), ("shorter", 2)])
def test_importance_sampling_agrees_with_counting(alternative, strata):
    time, _, marker = cohort(90, 2.5, 3)
    time = np.digitize(time, np.quantile(time, [0.15, 0.3, 0.5] if strata == 1 else [0.2, 0.4]))
    given = {"alternative": alternative, "strata": np.arange(90) % strata}
    if strata == 1:
        time = np.where(np.arange(90) < 5, np.arange(90) / 10 + 0.1, time)
    arguments = time, time < time.max(), marker
    exact = sr.cutpoint(*arguments, method="exact", **given)
    drawn = sr.cutpoint(*arguments, **given)
    assert drawn.method == "importance-sampling" and exact.pvalue < 1e-6
    assert_within_error(drawn, exact.pvalue)


def test_one_cut_agrees_with_a_lattice_count_of_gehan_scores():
    time, event, marker = cohort(50, 4, 0, events=0.9)
    scores = sr.scores(time, event, weight="gehan").round().astype(int)
    high = marker > np.median(marker)
    truth = single_cut_tail(scores.tolist(), 25, abs(int(scores[high].sum())))
    assert truth < 1e-8
    assert_within_error(sr.cutpoint(time, event, high, weight="gehan"), truth)


@pytest.mark.parametrize("n", [60, 1200])
def test_the_most_extreme_arrangement_has_no_floor(n):
    # Gehan's scores are then evenly spaced, and only a full split in the middle is as extreme.
    order = np.arange(1.0, n + 1)
    result = sr.cutpoint(order, np.ones(n), order, weight="gehan", mid_p=False)
    assert result.cut == n / 2 and result.relative_error <= 0.025
    truth = math.log(2) - math.log(math.comb(n, n // 2))
    assert result.log_pvalue == pytest.approx(truth, abs=4 * result.relative_error + 1e-6)
    assert " 0 (two" not in repr(result)


def test_standard_errors_are_honest():
    arguments = cohort(40, 1.2, 2)
    results = [sr.cutpoint(*arguments, rng=seed, relative_error=0.04) for seed in range(60)]
    spread = np.std([result.pvalue for result in results], ddof=1)
    assert spread / np.mean([r.standard_error for r in results]) == pytest.approx(1, abs=0.3)


def test_the_statistic_is_that_of_maxstat():
    # maxstat.test(Surv(time, event) ~ x, smethod = "LogRank")
    time, event, marker = cohort(40, 0.8, 1)
    result = sr.cutpoint(time.round(1), event, marker.round(1), ties="hothorn-lausen")
    assert (result.cut, result.statistic) == pytest.approx((-1.1, 2.3552541), abs=1e-6)


def test_only_the_order_of_the_marker_matters():
    time, event, marker = cohort(50, 0.8, 4)
    time, marker, strata = time.round(1), marker.round(1), np.arange(50) % 3
    result = sr.cutpoint(time, event, marker, strata=strata)
    rows = np.random.default_rng(0).permutation(50)
    assert sr.cutpoint(time[rows], event[rows], marker[rows], strata=strata[rows]) == result
    assert sr.cutpoint(time, event, marker, strata=strata, workers=3) == result
    stretched = np.where(marker == marker.min(), -np.inf, np.exp(marker))
    other = sr.cutpoint(time, event, stretched, strata=strata)
    assert (other.cut, other.pvalue) == (np.exp(result.cut), result.pvalue)
    assert sr.cutpoint(time, event, marker, strata=strata, rng=1).pvalue != result.pvalue


def test_the_unadjusted_figures_are_those_of_the_split():
    time, event, marker = cohort(80, 0.5, 6)
    result = sr.cutpoint(time, event, marker, cutoff=2.0)
    split = sr.logrank(time, event, marker > result.cut, cutoff=2.0)
    assert (result.unadjusted_pvalue, result.normal_pvalue) == (split.pvalue, split.normal_pvalue)
    assert (result.n, result.observed, result.median) == (split.n, split.observed, split.median)
    cox = sr.hazard_ratio(time, event, marker > result.cut, cutoff=2.0)
    assert result.hazard_ratio == pytest.approx(cox.estimate) and result.z > 0
    assert "overstated" in repr(result) and "unadjusted p-value" in result._repr_html_()
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["cut"] == result.cut
    assert pickle.loads(pickle.dumps(result)) == result


def test_counts_missing_values_and_ordered_levels():
    time, event, marker = cohort(30, 1, 7)
    counts = np.arange(30) % 3
    repeated = (np.repeat(column, counts) for column in (time, event, marker))
    assert sr.cutpoint(time, event, marker, counts=counts) == sr.cutpoint(*repeated)
    gapped = np.where(counts == 0, np.nan, marker)
    with pytest.raises(sr.InputError, match=r"marker\[0\].*nan_policy"):
        sr.cutpoint(time, event, gapped)
    result = sr.cutpoint(time, event, gapped, nan_policy="omit")
    kept = sr.cutpoint(time[counts > 0], event[counts > 0], marker[counts > 0])
    assert (result.n_dropped, result.pvalue) == (10, kept.pvalue)
    grade = pd.Categorical.from_codes(counts, ["mild", "bad", "awful"], ordered=True)
    assert sr.cutpoint(time, event, grade) == sr.cutpoint(time, event, counts + 1)


def test_the_first_of_equal_maxima_wins_and_is_printed_faithfully():
    marker = 1 + np.arange(4) * 1e-7
    result = sr.cutpoint([1, 2, 2, 1], [1, 0, 0, 1], marker + 1e-7)
    assert result.cut == marker[0] + 1e-7 and "up to 1.0000001)" in repr(result)


def test_plain_resampling_at_its_floor_is_printed_as_a_bound():
    result = sr.cutpoint(*cohort(80, 3, 1), method=sr.MonteCarlo(resamples=1000), rng=5)
    assert result.seed == 5 and "< 0.001 (two-sided" in repr(result)


@pytest.mark.parametrize("cause", ["no events", "all at once", "strata"])
def test_no_information(cause):
    time, marker = np.arange(1.0, 31), np.arange(30) // 10
    arguments = {
        "no events": (time, np.zeros(30), None),
        "all at once": (np.ones(30), np.ones(30), None),
        "strata": (time, np.ones(30), marker),
    }[cause]
    with pytest.warns(sr.NoInformationWarning):
        result = sr.cutpoint(*arguments[:2], marker, strata=arguments[2])
    assert (result.pvalue, result.statistic, result.hazard_ratio) == (1, 0, None)


def test_censoring_that_depends_on_the_marker_is_reported():
    rng = np.random.default_rng(0)
    marker, failure = rng.random(200), rng.exponential(size=200)
    limit = rng.exponential(np.exp(2 - 4 * marker))
    arguments = np.minimum(failure, limit), failure < limit, marker
    with pytest.warns(sr.UnequalFollowUpWarning, match="depends on the marker"):
        assert sr.cutpoint(*arguments).warnings
    assert not sr.cutpoint(*arguments, check_follow_up=False).warnings
    assert not sr.cutpoint(*arguments[:2], rng.random(200)).warnings


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"marker": np.ones(40)}, "marker = one value only"),
        ({"marker": np.arange(40) == 0}, "min_fraction = 0.1: must be lower"),
        ({"marker": ["a", "b"] * 20}, "must be a number"),
        ({"marker": None}, "must be given"),
        ({"min_fraction": 0.6}, "from 0 to 0.5"),
        ({"min_fraction": math.nan}, "from 0 to 0.5"),
        ({"relative_error": 0}, "relative_error"),
        ({"method": "exact"}, "would exceed the budget"),
        ({"method": sr.MonteCarlo(rng=1), "rng": 2}, "not both"),
        ({"counts": np.full(40, 10**6)}, "limit for the best cut"),
        ({"counts": np.zeros(40)}, "counts"),
    ],
)
def test_bad_input_is_refused(change, message):
    time, event, marker = cohort(40, 0, 0)
    with pytest.raises(ValueError, match=message):
        sr.cutpoint(**{"time": time, "event": event, "marker": marker} | change)


def test_only_permutation_methods_apply():
    methods = {"method": {"auto", "permutation", "exact", "monte-carlo"}}
    assert refusal(sr.cutpoint, *cohort(40, 0, 0), method="normal") == ("method", methods)
