"""The Yang-Prentice fit, the adaptive tests, MaxCombo and their command."""

import json
import pickle
from itertools import combinations

import numpy as np
import pytest

import saddlerank as sr
from reference import adaptive as reference
from reference.data import B, external, random_sample
from reference.refusals import refusal
from saddlerank._cli import main
from saddlerank._inference.adaptive.options import TESTS

pytestmark = pytest.mark.filterwarnings(
    "ignore::saddlerank.BoundaryFitWarning", "ignore::saddlerank.ApproximationWarning"
)
KIDNEY = sr.datasets.load("kidney")
GASTRIC = sr.datasets.load("gastric")


def samples(count, sizes=(25, 30), seed=0):
    rng = np.random.default_rng(seed)
    for i in range(count):
        yield random_sample(rng, sizes, censoring=i % 3 / 4, tied=i % 2 == 1, effect=i % 5 / 4)


def any_test(test, *sample, **options):
    if test == "maxcombo":
        return sr.maxcombo(*sample, **options)
    return sr.adaptive(*sample, test=test, **options)


def test_the_gastric_row_of_table_3():
    data = external("gastric_long")
    p = {test: sr.adaptive(**data, test=test).pvalue for test in TESTS}
    published = {"LRAD": 0.015, "LRAD2": 0.030, "MX": 0.113, "MXAD": 0.030}
    assert {test: p[test] for test in published} == pytest.approx(published, abs=0.001)
    assert max(p["MXB"], p["MXBAD"]) < 0.01
    fit = sr.yang_prentice(**data)
    assert fit.beta == pytest.approx((1.600, -0.906), abs=0.0005)
    assert not fit.at_bound
    assert sr.adaptive(**data, treatment=0).pvalue == pytest.approx(0.08, abs=0.005)


def test_the_kidney_row_of_table_3_where_no_model_is_fitted():
    split = KIDNEY | {"time": KIDNEY["time"] + 1e-5 * np.arange(119)}
    p = [sr.adaptive(**split, treatment="percutaneous", test=t).pvalue for t in ("MX", "MXB")]
    assert p == pytest.approx([0.006, 0.016], abs=0.001)


def test_the_reference_gives_the_kidney_row_at_the_bound_where_the_paper_stopped():
    time = KIDNEY["time"] + 1e-5 * np.arange(119)
    tables = reference.Tables(time, KIDNEY["event"], KIDNEY["group"] == "percutaneous")
    p = reference.pvalues(tables, (-1.097, np.log(100)))
    published = {"LRAD": 0.034, "LRAD2": 0.047, "MXAD": 0.007, "MXBAD": 0.013}
    assert {test: p[test] for test in published} == pytest.approx(published, abs=0.002)


def test_the_kidney_data_have_a_root():
    fit = sr.yang_prentice(**KIDNEY, treatment="percutaneous")
    tables = reference.Tables(KIDNEY["time"], KIDNEY["event"], KIDNEY["group"] == "percutaneous")
    assert tables.estimating_function(fit.beta) == pytest.approx((0, 0), abs=1e-9)
    assert not fit.at_bound


def test_kidney_statistics_of_klein_and_moeschberger():
    # Table 7.3: the chi-squares of the four Fleming-Harrington weights.
    assert np.square(sr.maxcombo(**KIDNEY).z) == pytest.approx([2.53, 9.67, 1.39, 9.83], abs=0.005)


def test_the_fit_is_a_root_or_a_bound_that_the_equation_points_beyond():
    ends = []
    for sample in samples(60, (12, 15)):
        fit, tables = sr.yang_prentice(*sample), reference.Tables(*sample)
        q = tables.estimating_function(fit.beta)
        assert fit.estimating_function == pytest.approx(q, abs=1e-7)
        stopped = [ratio in (0.01, 100) for ratio in (fit.short_term, fit.long_term)]
        for value, beta, at_bound in zip(q, fit.beta, stopped, strict=True):
            assert value * beta > 0 if at_bound else abs(value) < 1e-7
        assert fit.at_bound == any(stopped) == any("at a bound" in w for w in fit.warnings)
        assert fit.time == pytest.approx(tables.time)
        assert fit.hazard_ratio == pytest.approx(tables.hazard_ratio(fit.beta))
        ends.append(fit.at_bound)
    assert 5 < sum(ends) < 55


def test_a_large_sample_recovers_the_model():
    rng, short, long = np.random.default_rng(1), 3.0, 0.5
    group, survival = np.arange(40_000) % 2, rng.random(40_000)
    time = np.where(group, long / short * (survival ** (-1 / long) - 1), 1 / survival - 1)
    fit = sr.yang_prentice(time, np.ones_like(group), group)
    assert (fit.short_term, fit.long_term) == pytest.approx((short, long), rel=0.06)


@pytest.mark.parametrize("alternative", ["two-sided", "longer", "shorter"])
def test_every_test_against_the_reference(alternative):
    for sample in samples(4):
        tables, beta = reference.Tables(*sample), sr.yang_prentice(*sample).beta
        for test, p in reference.pvalues(tables, beta, alternative).items():
            result = sr.adaptive(*sample, test=test, alternative=alternative)
            assert result.pvalue == pytest.approx(p, abs=1e-8), test


def test_the_choice_of_the_second_weight():
    sample = next(samples(1))
    tables, beta = reference.Tables(*sample), sr.yang_prentice(*sample).beta
    for weight, values in (
        ("rank", np.cumsum(tables.d)),
        ("gehan", tables.n),
        (lambda table: np.sqrt(table.time), np.sqrt(tables.time)),
    ):
        expected = reference.pvalues(tables, beta, second=values)
        expected["RENYI"] = reference.brownian_tail(tables.supremum(values, np.abs))
        for test in ("MX", "MXAD", "MXB", "MXBAD", "CHI2", "RENYI"):
            p = sr.adaptive(*sample, test=test, weight=weight).pvalue
            assert p == pytest.approx(expected[test], abs=1e-8), test


def test_components_and_the_trivariate_option():
    sample = next(samples(1))
    tables = reference.Tables(*sample)
    ratio = tables.hazard_ratio(sr.yang_prentice(*sample).beta)
    weights = (1 / ratio, ratio, tables.cumulative_hazard())
    result = sr.adaptive(*sample, test="mxad", trivariate=True)
    assert result.components == ("1 / hazard ratio", "hazard ratio", "cumulative-hazard")
    assert result.z == pytest.approx([tables.z(w) for w in weights])
    assert result.correlation == pytest.approx(tables.correlation(*weights))
    expected = reference.rank_three_tail(max(np.abs(result.z)), result.correlation, True)
    assert result.pvalue == pytest.approx(expected, rel=1e-5)


def test_maxcombo_agrees_with_its_parts():
    time, event, group = sample = next(samples(1))
    weights = ("logrank", "gehan", sr.FlemingHarrington(0, 2))
    for extra in ({}, {"strata": np.arange(55) % 3}, {"entry": time * (np.arange(55) % 4) / 5}):
        parts = [sr.logrank(*sample, weight=w, method="normal", **extra) for w in weights]
        combined = sr.maxcombo(*sample, weights=weights, **extra)
        assert combined.z == pytest.approx([part.z for part in parts])
        smallest = min(part.pvalue for part in parts)
        assert smallest < combined.pvalue < 3 * smallest
        alone = sr.maxcombo(*sample, weights=["gehan", "gehan"], **extra)
        assert alone.pvalue == pytest.approx(parts[1].pvalue)
    pair = sr.maxcombo(*sample, weights=["logrank", "cumulative-hazard"])
    assert pair.pvalue == pytest.approx(sr.adaptive(*sample, test="MX").pvalue)
    longer = sr.maxcombo(*sample, alternative="longer").pvalue
    assert sr.maxcombo(time, event, 1 - group, alternative="shorter").pvalue == pytest.approx(
        longer
    )


@pytest.mark.parametrize("test", [*TESTS, "maxcombo"])
def test_row_order_counts_and_the_time_scale_do_not_matter(test):
    for time, event, group in samples(4):
        p = any_test(test, time, event, group).pvalue
        order = np.random.default_rng(0).permutation(len(time))
        assert any_test(test, time[order] ** 3, event[order], group[order]).pvalue == p
        rows, counts = np.unique(np.c_[time, event, group], axis=0, return_counts=True)
        assert any_test(test, *rows.T, counts=counts).pvalue == p


@pytest.mark.filterwarnings("ignore::saddlerank.NoInformationWarning")
@pytest.mark.parametrize("test", ["LRAD", "LRAD2", "MXBAD", "CHI2", "CH2", "RENYIAD", "maxcombo"])
def test_calibration_by_labels_against_every_relabelling(test):
    def extremity(group):
        result = any_test(test, B["time"], B["event"], group)
        return result.statistic if test == "maxcombo" else -result.log_pvalue

    every = np.array([extremity(np.isin(range(10), c)) for c in combinations(range(10), 5)])
    gap = every - extremity(B["group"])
    for mid_p in (True, False):
        method = sr.MonteCarlo(resamples=8000, rng=1, workers=1)
        result = any_test(test, *B.values(), method=method, mid_p=mid_p)
        expected = np.mean(gap > 1e-6) + np.mean(np.abs(gap) <= 1e-6) / (1 + mid_p)
        assert result.pvalue == pytest.approx(expected, abs=4 * result.standard_error)


@pytest.mark.parametrize("method", [sr.MonteCarlo, sr.FollowUp])
def test_calibration_repeats_with_any_workers(method):
    one, three = (sr.adaptive(**GASTRIC, method=method(1500, 5, workers=w)) for w in (1, 3))
    assert one == three
    assert (one.seed, one.resamples, one.method) == (5, 1500, method._name)
    assert one.normal_pvalue == sr.adaptive(**GASTRIC).pvalue


@pytest.mark.filterwarnings("ignore::saddlerank.NoInformationWarning")
@pytest.mark.parametrize("test", ["LRAD2", "maxcombo"])
def test_calibration_on_follow_up_against_every_replicate(test):
    time, event = np.array([1.0, 2, 3, 4, 5]), np.array([1, 1, 0, 1, 1])
    group = np.array([0, 0, 0, 1, 1])

    def extremity(*sample):
        result = any_test(test, *sample, group)
        return result.statistic if test == "maxcombo" else -result.log_pvalue

    observed, expected = extremity(time, event), 0
    for replicate, mass in reference.follow_up_replicates(time, event, group):
        gap = extremity(*replicate) - observed
        expected += mass * (0.5 if abs(gap) < 1e-6 else gap > 0)
    result = any_test(test, time, event, group, method=sr.FollowUp(30_000, 1, workers=1))
    assert result.pvalue == pytest.approx(expected, abs=4 * result.standard_error)


@pytest.mark.filterwarnings("ignore::saddlerank.NoInformationWarning")
def test_awkward_samples_give_probabilities():
    rng = np.random.default_rng(2)
    for i in range(120):
        n = rng.integers(2, 8)
        time = rng.choice([0, 1e-300, 1, 2, 3, 1e300], n)
        event, group = rng.random(n) < rng.random(), np.r_[0, 1, rng.integers(2, size=n - 2)]
        time[~event & (rng.random(n) < 0.2)] = np.inf
        method = (sr.Normal(), sr.MonteCarlo(5, 1, workers=1), sr.FollowUp(5, 1, workers=1))[i % 3]
        for test in (*TESTS, "maxcombo"):
            sided = i % 2 and test not in ("MXB", "MXBAD", "CHI2")
            alternative = "longer" if sided else "two-sided"
            r = any_test(test, time, event, group, method=method, alternative=alternative)
            assert 0 < r.pvalue <= 1
            assert np.isfinite([r.statistic, *r.z, *np.ravel(r.correlation)]).all()
        assert np.isfinite(sr.yang_prentice(time, event, group).hazard_ratio).all()


@pytest.mark.parametrize(
    "test",
    [t for t in (*TESTS, "maxcombo") if not t.startswith(("CH", "KM", "CDF")) or t == "CHI2"],
)
def test_complete_separation_keeps_its_log_pvalue(test):
    result = any_test(test, np.arange(1.0, 6001), np.ones(6000), np.arange(6000) < 3000)
    assert result.pvalue > 0
    assert -1e5 < result.log_pvalue < -800


@pytest.mark.parametrize("method", ["normal", sr.MonteCarlo(50, 1), sr.FollowUp(50, 1)])
@pytest.mark.parametrize("event", [0, 1])
def test_no_information(event, method):
    for test in ("LRAD2", "MXB", "maxcombo"):
        with pytest.warns(sr.NoInformationWarning):
            assert any_test(test, [1] * 4, [event] * 4, [0, 0, 1, 1], method=method).pvalue == 1


def test_small_groups_are_sent_to_the_method_that_holds_its_level():
    with pytest.warns(sr.ApproximationWarning, match="fewer than 150 events .* method='follow-up'"):
        sr.adaptive(**GASTRIC)
    assert not sr.adaptive(**GASTRIC, method=sr.FollowUp(10, 1)).warnings
    assert not sr.adaptive(**GASTRIC, counts=np.full(90, 5)).warnings
    assert not sr.adaptive(**GASTRIC, test="MX").warnings


@pytest.mark.parametrize(
    ("test", "enough"), [("RENYI", 5), ("CHI2", 30), ("maxcombo", 30), ("MXAD", 150), ("LRAD", 350)]
)
def test_the_warning_counts_events_not_subjects(test, enough):
    def liberal(pairs):
        order = np.arange(2000)
        result = any_test(test, order + 1, order < 2 * pairs, order % 2)
        return any("too often" in warning for warning in result.warnings)

    assert liberal(enough - 1)
    assert not liberal(enough + 1)


def test_ties_make_lrad_liberal_in_any_sample():
    sample = np.random.default_rng(1).integers(1, 5, 4000), np.ones(4000), np.arange(4000) % 2
    assert "correlation of only" in sr.adaptive(*sample, test="LRAD").warnings[-1]
    assert not any("too often" in warning for warning in sr.adaptive(*sample).warnings)


def test_warnings():
    with pytest.warns(sr.BoundaryFitWarning, match="not at a root"):
        assert sr.adaptive([1, 2, 3, 4], [1, 1, 1, 1], [1, 1, 0, 0]).at_bound
    for test in ("CH2", "KM", "CDF2"):
        with pytest.warns(sr.ApproximationWarning, match=f"{test} does not hold its size"):
            sr.adaptive(**GASTRIC, test=test)
    with pytest.warns(sr.SaddlerankWarning) as caught:
        assert sr.adaptive([1, 2, 3, 4], [1, 1, 1, 1], [1, 1, 0, 0], test="CH").pvalue == 1
    assert "weights are 0" in str(caught[0].message)
    assert not sr.adaptive(**GASTRIC, test="CH2", method=sr.MonteCarlo(10, 1)).warnings
    with pytest.warns(sr.UnequalFollowUpWarning):
        sr.maxcombo(**KIDNEY, method=sr.MonteCarlo(10, 1))
    assert not sr.maxcombo(**KIDNEY, method=sr.FollowUp(10, 1)).warnings


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (sr.adaptive, {"test": "LRAD3"}, "test = 'LRAD3': must be one of 'LRAD'"),
        (sr.adaptive, {"test": "MXB", "alternative": "longer"}, "'two-sided' for MXB"),
        (sr.adaptive, {"weight": "gehan"}, "weight = 'gehan': does not apply to LRAD2"),
        (sr.adaptive, {"test": "MX", "weight": "ranks"}, "must be 'cumulative-hazard', 'rank'"),
        (sr.adaptive, {"trivariate": True}, "only to MXAD"),
        (sr.yang_prentice, {"group": np.arange(10) % 3}, "3 groups: must hold exactly two"),
        (sr.maxcombo, {"weights": []}, "0 weights: must hold from 1 to 32"),
        (sr.maxcombo, {"weights": ["gehan"] * 33}, "must hold from 1 to 32"),
        (sr.maxcombo, {"weights": "gehan"}, "must be a list of weights"),
    ],
)
def test_bad_arguments(function, options, message):
    with pytest.raises(sr.InputError, match=message):
        function(**B | options)


def test_methods_that_do_not_apply():
    methods = {"method": {"normal", "monte-carlo", "follow-up"}}
    assert refusal(sr.adaptive, **B, method="saddlepoint") == ("method", methods)
    blamed, advised = refusal(sr.adaptive, **B, method=sr.Normal("breslow"))
    assert (blamed, advised["variance"]) == ("variance", {"hypergeometric"})
    late = {"entry": np.divide(B["time"], 2), "method": "follow-up"}
    assert refusal(sr.maxcombo, **B, **late) == ("entry", {"method": {"normal"}})


@pytest.mark.parametrize("function", [sr.adaptive, sr.maxcombo, sr.yang_prentice])
def test_results_print_pickle_and_make_json(function):
    result = function("time", "event", "group", data=GASTRIC)
    assert "combined (treatment)" in repr(result)
    assert pickle.loads(pickle.dumps(result)).to_dict() == json.loads(json.dumps(result.to_dict()))


@pytest.mark.parametrize(
    ("flags", "function", "options"),
    [
        ("", sr.adaptive, {}),
        ("--test mxbad --weight rank", sr.adaptive, {"test": "MXBAD", "weight": "rank"}),
        (
            "--test MXAD --trivariate --weight tarone-ware --rho 2",
            sr.adaptive,
            {"test": "MXAD", "trivariate": True, "weight": sr.TaroneWare(2)},
        ),
        ("--method follow-up --resamples 99 --rng 1", sr.adaptive, {"method": sr.FollowUp(99, 1)}),
        (
            "--test maxcombo --weights gehan 0,2 --alternative shorter",
            sr.maxcombo,
            {"weights": ["gehan", sr.FlemingHarrington(0, 2)], "alternative": "shorter"},
        ),
        ("--fit --cutoff 900", sr.yang_prentice, {"cutoff": 900}),
        ("--fit --confidence-level 0.8", sr.yang_prentice, {"confidence_level": 0.8}),
        ("--test km2", sr.adaptive, {"test": "KM2"}),
    ],
)
def test_the_command(capsys, flags, function, options):
    assert main(["adaptive", "--example", "gastric", "--json", *flags.split()]) == 0
    assert json.loads(capsys.readouterr().out) == function(**GASTRIC, **options).to_dict()


@pytest.mark.parametrize(("flags", "label"), [([], "Survival"), (["--fit"], "Hazard ratio")])
def test_the_command_draws(tmp_path, flags, label):
    pytest.importorskip("matplotlib")
    figure = tmp_path / "figure.svg"
    assert main(["adaptive", "--example", "gastric", "--plot", str(figure), *flags]) == 0
    assert label in figure.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--test max", "'maxcombo'"),
        ("--weights gehan", "--weights does not go with --test LRAD2"),
        ("--strata group", "--strata does not go with --test LRAD2"),
        ("--test maxcombo --weight gehan", "--weight does not go with --test maxcombo"),
        ("--test maxcombo --weights 0,x", "RHO,GAMMA"),
        ("--test MX --rho 1", "--rho goes with --weight"),
        ("--fit --test MX", "--test does not go with --fit"),
    ],
)
def test_flags_at_odds(capsys, flags, message):
    assert main(["adaptive", "--example", "gastric", *flags.split()]) == 2
    assert message in capsys.readouterr().err
