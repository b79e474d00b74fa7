"""Filters, hits, covariates and the summaries of a scan."""

import dask.array
import dask.dataframe
import numpy as np
import pandas as pd
import pytest
import scipy.stats

import saddlerank as sr


@pytest.fixture(scope="module")
def study():
    """The first three markers have an effect, and so has age."""
    rng = np.random.default_rng(1)
    markers = rng.binomial(2, np.geomspace(0.4, 0.005, 40), (400, 40)).astype(float)
    age, stage = rng.normal(60, 8, 400), rng.choice(["I", "II", "III"], 400)
    failure = rng.exponential(np.exp(markers[:, :3] @ [0.5, -0.5, 0.5] - 0.05 * (age - 60)))
    limit = rng.exponential(4, 400)
    markers[:, 1::2][rng.random((400, 20)) < np.linspace(0.01, 0.2, 20)] = np.nan
    return np.minimum(failure, limit), failure < limit, markers, {"age": age, "stage": stage}


def test_filters_say_how_many_they_leave_out_and_why(study):
    time, event, markers, _ = study
    limits = {"min_carriers": 10, "min_allele_frequency": 0.03, "max_missing": 0.15}
    result = sr.scan(time, event, markers, family_wise=30, rng=1, **limits)
    gaps = np.isnan(markers).mean(axis=0) > 0.15
    few = ~gaps & ((markers > 0).sum(axis=0) < 10)
    rare = ~gaps & ~few & (np.nanmean(markers, axis=0) / 2 < 0.03)
    reasons = {"few carriers": few, "rare allele": rare, "often missing": gaps}
    assert result.left_out == {reason: which.sum() for reason, which in reasons.items()}
    assert list(result.reason) == list(np.select(list(reasons.values()), list(reasons), ""))
    assert f"{few.sum()} few carriers" in repr(result)
    kept = result.reason == ""
    alone = sr.scan(time, event, markers[:, kept], family_wise=30, rng=1)
    for name in ("pvalue", "qvalue", "family_wise_pvalue"):
        np.testing.assert_array_equal(getattr(result, name)[kept], getattr(alone, name))
    assert sr.scan(time, event, 2 - markers, **limits).left_out == result.left_out


@pytest.mark.filterwarnings("ignore::saddlerank.ApproximationWarning")
@pytest.mark.parametrize("adjusted", [False, True])
@pytest.mark.parametrize(
    "options",
    [{}, {"strata": np.arange(400) % 4, "confidence_level": 0.9, "alternative": "longer"}],
)
def test_hits_have_the_hazard_ratio_of_a_single_fit(study, adjusted, options):
    time, event, markers, covariates = study
    options = options | {"covariates": covariates if adjusted else None}
    result = sr.scan(time, event, markers, hit_level=0.3, **options)
    hits = result.pvalue <= 0.3
    assert hits.sum() > 5 and np.isnan(result.hazard_ratio[~hits]).all()
    for m in np.flatnonzero(hits):
        single = sr.hazard_ratio(time, event, markers[:, m], nan_policy="omit", **options)
        found = result.hazard_ratio[m], result.hazard_ratio_low[m], result.hazard_ratio_high[m]
        assert found == pytest.approx((single.estimate, single.low, single.high), rel=1e-3)


def test_a_hit_whose_carriers_never_fail_has_a_finite_upper_limit():
    time, carrier = np.arange(1.0, 41), np.arange(40) >= 25
    result = sr.scan(time, ~carrier, carrier[:, None])
    assert result.hazard_ratio[0] == 0 == result.hazard_ratio_low[0]
    assert result.hazard_ratio_high[0] == pytest.approx(
        sr.hazard_ratio(time, ~carrier, carrier).high
    )


def test_a_hit_that_rests_on_equal_follow_up_is_flagged():
    time = [2, 2, 5, 6, 10, 4, 3, 4, 5, 4, 2, 4, 6, 4, 8, 9]
    event = [t >= 8 for t in time]
    markers = {"late": [0] * 14 + [1, 1], "other": [0, 1] * 8}
    with pytest.warns(sr.UnequalFollowUpWarning, match="1 hit rests on equal follow-up"):
        result = sr.scan(time, event, markers, hit_level=0.01)
    checked = sr.logrank(time, event, markers["late"], method="follow-up-saddlepoint").pvalue
    assert result.follow_up_pvalue[0] == pytest.approx(checked) and checked > 0.1
    assert list(result.unequal_follow_up) == [True, False] and np.isnan(result.follow_up_pvalue[1])
    plain = sr.scan(time, event, markers, hit_level=0.01, method="permutation")
    assert (plain.follow_up_pvalue, plain.warnings) == (None, ())
    np.testing.assert_array_equal(plain.pvalue, result.pvalue)


def test_the_follow_up_saddlepoint_and_default_intervals_are_those_of_single_calls(study):
    time, event, markers, _ = study
    options = {"method": "follow-up-saddlepoint"}
    result = sr.scan(time, event, markers[:, :4], **options)
    for m in range(4):
        single = sr.trend(time, event, markers[:, m], nan_policy="omit", **options)
        assert result.pvalue[m] == pytest.approx(single.pvalue)
    result = sr.scan(time[:80], event[:80], markers[:80, :1], intervals=True)
    single = sr.confidence_interval(time[:80], event[:80], dose=markers[:80, 0])
    assert "follow-up" in single.method
    assert (result.low[0], result.high[0]) == pytest.approx((single.low, single.high))


@pytest.mark.parametrize("options", [{}, {"strata": np.arange(400) % 3, "ties": "average-scores"}])
def test_covariates_adjust_every_kind_of_marker(study, options):
    time, event, markers, covariates = study
    markers = np.column_stack([markers[:, :12], markers[:, 0] - np.linspace(0, 1, 400)])
    options = options | {"covariates": covariates}
    result = sr.scan(time, event, markers, dosage=True, method="saddlepoint", **options)
    default = sr.scan(time, event, markers, dosage=True, **options)
    for m, marker in enumerate(markers.T):
        single = sr.trend(time, event, marker, nan_policy="omit", **options)
        assert (result.pvalue[m], result.z[m]) == pytest.approx((single.pvalue, single.z), rel=1e-4)
        assert result.observed[m] == event[np.nan_to_num(marker) != 0].sum()
        if single.pvalue < 0.01:
            assert default.pvalue[m] == pytest.approx(single.pvalue, rel=1e-4)
    assert result.covariates == ("age", "stage") and "age, stage" in repr(result)
    spread = dask.array.from_array(markers, (400, 5))
    assert sr.scan(time, event, spread, dosage=True, **options).to_dict() == default.to_dict()


def test_what_covariates_rule_out_is_named(study):
    time, event, markers, covariates = study
    late = (covariates["stage"] == "III")[:, None]
    assert sr.scan(time, event, late, covariates=covariates).left_out == {
        "determined by covariates": 1
    }
    for option in ({"family_wise": True}, {"intervals": 1}, {"weight": "gehan"}):
        with pytest.raises(sr.InputError, match=f"{next(iter(option))}.*covariates"):
            sr.scan(time, event, markers, covariates=covariates, **option)


@pytest.mark.parametrize("alternative", ["two-sided", "longer"])
def test_the_inflation_factor_is_the_median_chi_square_over_its_null_value(study, alternative):
    result = sr.scan(*study[:3], method="normal", alternative=alternative)
    assert result.inflation == pytest.approx(np.nanmedian(result.z**2) / scipy.stats.chi2.median(1))


def test_series_in_a_dict_are_held_to_the_outcomes_index(study):
    time, event, markers, _ = study
    with pytest.raises(sr.InputError, match="same index"):
        sr.scan(pd.Series(time), event, {"a": pd.Series(markers[:, 0])[::-1]})


def test_dask_frames_and_unknown_chunks_are_scanned(study):
    time, event, markers, _ = study
    frame = pd.DataFrame(markers).add_prefix("gene")
    lazy = dask.dataframe.from_pandas(frame, npartitions=3)
    assert sr.scan(time, event, lazy).to_dict() == sr.scan(time, event, frame).to_dict()
    assert sr.scan(time, event, lazy.values).to_dict() == sr.scan(time, event, markers).to_dict()
    with pytest.raises(sr.InputError, match="same index"):
        sr.scan(pd.Series(time)[::-1], event, lazy)


def test_progress_rises_to_one_over_the_blocks(study, monkeypatch):
    monkeypatch.setattr("saddlerank._inference.scan.matrix.PIECE", 4000)
    seen = []
    sr.scan(*study[:2], pd.DataFrame(study[2]), progress=seen.append)
    assert seen == sorted(seen) and {0.25, 0.5, 1.0} <= set(seen)


def test_a_one_sided_level_that_rounds_to_zero_gives_the_ratio_of_a_single_fit():
    time, event, group = range(1, 21), [1] * 20, [int(i % 3 == 0) for i in range(20)]
    options = {"alternative": "longer", "confidence_level": 1e-300}
    options["covariates"] = {"x": [i * 7 % 11 for i in range(20)]}
    found = sr.scan(time, event, {"g": group}, hit_level=1, **options)
    single = sr.hazard_ratio(time, event, group=group, **options)
    assert found.hazard_ratio[0] == pytest.approx(single.estimate)
    assert found.hazard_ratio_high[0] == pytest.approx(single.high)
