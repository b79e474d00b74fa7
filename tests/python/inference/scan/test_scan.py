"""The scan against one test for each marker."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
import scipy.stats

import saddlerank as sr
from reference.data import random_sample

pytestmark = pytest.mark.filterwarnings("ignore::saddlerank.NoInformationWarning")


def study(n, count, seed=0, most=1, **outcome):
    rng = np.random.default_rng(seed)
    time, event, _ = random_sample(rng, (n,), **outcome)
    frequency = np.exp(rng.uniform(np.log(1 / n), np.log(0.95), count))
    # Some markers go with the outcome, so that deep tails are met.
    tilt = np.exp(-np.outer(np.log(time), rng.choice([0, 0, 0, 1, -1], count)))
    return time, event, rng.binomial(most, np.minimum(frequency * tilt, 0.97)).astype(np.int8)


def same(a, b):
    return a.to_frame().drop(columns="marker").equals(b.to_frame().drop(columns="marker"))


def check_against_single_tests(time, event, markers, tolerance, others=None, **options):
    """``others`` is the tolerance for p-values from 0.01 on, if it is a different one."""
    result = sr.scan(time, event, markers, **options)
    for m, marker in enumerate(markers.T):
        if len(np.unique(marker[marker == marker])) < 2:
            continue
        single = sr.trend(time, event, marker, nan_policy="omit", **options)
        carriers = np.array(single.groups) > 0
        allowed = tolerance if single.pvalue < 0.01 else others or tolerance
        assert result.log_pvalue[m] == pytest.approx(single.log_pvalue, abs=allowed), m
        found = [
            getattr(result, name)[m]
            for name in ("statistic", "z", "normal_pvalue", "n", "carriers", "observed", "expected")
        ]
        totals = [carriers @ field for field in (single.n, single.observed, single.expected)]
        assert found == pytest.approx(
            [single.statistic, single.z, single.normal_pvalue, sum(single.n), *totals], abs=1e-8
        )
    return result


@pytest.mark.parametrize(
    ("n", "outcome", "options"),
    [
        (300, {}, {}),
        (300, {"censoring": 0.9}, {"alternative": "shorter"}),
        (200, {"tied": True}, {"weight": "gehan", "alternative": "longer"}),
        (150, {"tied": True, "censoring": 0.8}, {"weight": "peto-prentice", "mid_p": False}),
        (16, {}, {"weight": "tarone-ware"}),
        (150, {}, {"strata": np.arange(150) % 3}),
    ],
)
def test_binary_markers_have_the_accuracy_of_single_tests(n, outcome, options):
    check_against_single_tests(*study(n, 150, **outcome), 0.01, **options)


@pytest.mark.parametrize("strata", [None, np.arange(80) % 2])
def test_dosages_and_missing_values(strata):
    time, event, markers = study(80, 60, most=2)
    markers = markers.astype(float)
    markers[::9, ::3] = np.nan
    check_against_single_tests(time, event, markers, 0.01, 0.05, strata=strata)


@pytest.mark.parametrize("method", ["normal", "saddlepoint"])
@pytest.mark.filterwarnings("ignore::saddlerank.ApproximationWarning")
def test_other_methods(method):
    check_against_single_tests(*study(60, 30), 1e-9, method=method)


def test_tails_beyond_a_double_are_given_in_logs():
    time, markers = np.arange(3000) + 1.0, (np.arange(3000) < 1400)[:, None].repeat(2, axis=1)
    markers[1390:1410, 1] ^= True
    result = check_against_single_tests(time, np.ones(3000, int), markers, 0.01)
    assert (result.log_pvalue < -1000).all() and (result.pvalue > 0).all()


def test_every_container_gives_the_same_result(tmp_path):
    time, event, markers = study(70, 300, most=2, tied=True)
    markers[:, 20:] = markers[:, 20:] > 0
    np.save(tmp_path / "markers.npy", markers)
    frame = pd.DataFrame(markers).add_prefix("gene")
    forms = [
        *(
            markers.astype(kind, order=order)
            for kind in ("u1", "i2", "u4", "i8", "f2", "f4", "f8", ">i4", "O")
            for order in "CF"
        ),
        np.repeat(markers, 2, axis=1)[:, ::2],
        markers[::-1].copy()[::-1],
        np.load(tmp_path / "markers.npy", mmap_mode="r"),
        markers.tolist(),
        *(
            make(markers)
            for make in (scipy.sparse.csc_array, scipy.sparse.csr_matrix, scipy.sparse.coo_array)
        ),
        frame,
        frame.astype("Int8"),
        pl.from_pandas(frame),
        pa.Table.from_pandas(frame),
    ]
    options = {"method": "normal", "workers": 1}
    expected = sr.scan(time, event, markers, **options)
    for form in forms:
        assert same(sr.scan(time, event, form, **options), expected), type(form)
    named = sr.scan("t", "e", ["gene3", "gene1"], data=frame.assign(t=time, e=event), **options)
    assert list(named.marker) == ["gene3", "gene1"] and list(named.z) == list(expected.z[[3, 1]])


def test_results_depend_on_neither_threads_nor_the_other_markers():
    time, event, markers = study(200, 700)
    whole = sr.scan(time, event, markers > 0, workers=1, family_wise=50, rng=1)
    assert same(whole, sr.scan(time, event, markers, workers=3, family_wise=50, rng=1))
    assert same(whole, pickle.loads(pickle.dumps(whole)))
    assert np.array_equal(
        sr.scan(time, event, markers[:, ::-7]).pvalue, whole.pvalue[::-7], equal_nan=True
    )


def test_the_recorded_seed_repeats_a_random_scan():
    columns, options = study(40, 8), {"method": sr.FollowUp(50), "family_wise": 20}
    first = sr.scan(*columns, **options)
    assert same(first, sr.scan(*columns, **options, rng=first.seed))


@pytest.mark.parametrize("quantile", [0.5, 0.8])
def test_continuous_markers_are_split_at_a_quantile(quantile):
    time, event, _ = study(51, 1)
    values = np.random.default_rng(1).normal(size=(51, 20)).round(1)
    values[:4, :5] = np.nan
    halves = np.where(np.isnan(values), np.nan, values > np.nanquantile(values, quantile, axis=0))
    assert same(sr.scan(time, event, values, split=quantile), sr.scan(time, event, halves))


def test_a_constant_marker_gets_a_reason_and_no_share_of_the_correction():
    time, event, markers = study(60, 40, seed=3)
    markers = markers.astype(float)
    markers[:, :3] = 0, 1, np.nan
    result = sr.scan(time, event, markers, intervals=True, method="normal")
    assert list(result.reason[:3]) == ["constant", "constant", "all missing"]
    assert np.isnan([result.pvalue[:3], result.qvalue[:3], result.low[:3]]).all()
    tested = ~np.isnan(result.pvalue)
    assert result.qvalue[tested] == pytest.approx(
        scipy.stats.false_discovery_control(result.pvalue[tested])
    )


def test_incomplete_outcomes_are_dropped_on_request():
    time, event, markers = study(60, 20)
    result = sr.scan(np.where(np.arange(60) == 4, np.nan, time), event, markers, nan_policy="omit")
    assert result.n_dropped == 1
    assert same(
        result, sr.scan(*(np.delete(column, 4, axis=0) for column in (time, event, markers)))
    )


def test_intervals_for_the_best_markers():
    time, event, markers = study(60, 30, most=2)
    result = sr.scan(time, event, markers, intervals=4, confidence_level=0.9, method="saddlepoint")
    best = np.argsort(result.pvalue)[:4]
    assert set(np.flatnonzero(~np.isnan(result.low))) == set(best)
    for m in best:
        single = sr.confidence_interval(
            time, event, dose=markers[:, m], confidence_level=0.9, method="saddlepoint"
        )
        assert (result.low[m], result.estimate[m], result.high[m]) == pytest.approx(
            (single.low, single.estimate, single.high)
        )


def test_family_wise_pvalues_pay_for_independent_markers_but_not_for_copies():
    rng = np.random.default_rng(2)
    time, event, group = random_sample(rng, (200, 200), effect=0.35)
    others = rng.random((400, 20)) < 0.4
    copies = sr.scan(time, event, np.tile(group[:, None], 21), family_wise=20_000, rng=1)
    mixed = sr.scan(time, event, np.column_stack([group, others]), family_wise=20_000, rng=1)
    p = copies.pvalue[0]
    assert copies.family_wise_pvalue[0] == pytest.approx(p, abs=4 * np.sqrt(p / 20_000))
    assert mixed.family_wise_pvalue[0] == pytest.approx(1 - (1 - p) ** 21, rel=0.1)


@pytest.mark.parametrize("stratified", [False, True])
def test_rare_markers_do_not_cost_a_common_one_more_than_bonferroni_would(stratified):
    rng = np.random.default_rng(1)
    south, common = np.arange(600) % 4 == 0, rng.random(600) < 0.4
    death = rng.exponential(size=600) / np.exp(1.5 * south + 0.8 * common)
    rare = rng.random((600, 3000)) < 0.005
    markers = np.column_stack([common, rare * rng.choice([1, 1, 2], rare.shape)])
    result = sr.scan(
        np.minimum(death, 0.3),
        death < 0.3,
        markers,
        strata=south if stratified else None,
        family_wise=1000,
        hit_level=0,
        rng=1,
    )
    bonferroni = result.pvalue[0] * len(result)
    assert bonferroni < 0.01 and result.family_wise_pvalue[0] < 2 * bonferroni + 0.003


def test_family_wise_error_is_held_with_rare_markers():
    rng = np.random.default_rng(4)
    smallest = []
    for seed in range(200):
        time, event, _ = random_sample(rng, (60,))
        markers = rng.random((60, 40)) < np.linspace(0.02, 0.3, 40)
        smallest.append(
            np.nanmin(
                sr.scan(
                    time, event, markers, method="saddlepoint", family_wise=99, rng=seed
                ).family_wise_pvalue
            )
        )
    assert 0.2 - 3 * 0.0283 < np.mean(np.array(smallest) <= 0.2 + 1e-12) < 0.2 + 3 * 0.0283


def test_carriers_followed_for_less_time_are_flagged():
    rng = np.random.default_rng(5)
    markers = rng.random((400, 100)) < 0.2
    failure, limit = rng.exponential(size=400), rng.exponential(np.where(markers[:, 0], 0.2, 2))
    flags = sr.scan(np.minimum(failure, limit), failure < limit, markers).unequal_follow_up
    assert flags[0] and flags.sum() <= 4


def test_bad_markers_are_named():
    time, event, markers = study(30, 5)
    frame = pd.DataFrame(markers, columns=list("abcde")).astype(float)
    frame.loc[7, "d"] = -9
    with pytest.raises(
        sr.InputError, match="markers = -9 in marker 'd': must be 0, 1, 2 or missing"
    ):
        sr.scan(time, event, frame)
    with pytest.raises(sr.InputError, match="'x' in marker 'b': must be a number"):
        sr.scan(time, event, frame.assign(b="x"))
    with pytest.raises(sr.InputError, match=r"shape \(5, 30\).*transpose"):
        sr.scan(time, event, markers.T)
    with pytest.raises(sr.InputError, match="same index"):
        sr.scan(pd.Series(time), event, frame[::-1])
