"""A scan of every marker at its best cut."""

import json

import numpy as np
import pytest
from scipy.stats import kstest

import saddlerank as sr
from reference.refusals import refusal
from saddlerank._cli import main

N = 80
RNG = np.random.default_rng(11)
TIME, EVENT = RNG.exponential(size=N), RNG.random(N) < 0.7
EFFECTS = np.array([0, 0.2, 0.4, 0.6, 1, 2])
MARKERS = RNG.normal(size=(N, 6)) + sr.scores(TIME, EVENT)[:, None] * EFFECTS

pytestmark = pytest.mark.filterwarnings("ignore::saddlerank.UnequalFollowUpWarning")


@pytest.mark.parametrize(
    ("markers", "options"),
    [
        (MARKERS, {}),
        (MARKERS.round(2), {"weight": "gehan", "min_fraction": 0.2}),
        (np.maximum(MARKERS, 0).round(), {"alternative": "shorter", "mid_p": False}),
        (MARKERS, {"strata": np.arange(N) % 3}),
        (np.where(RNG.random(MARKERS.shape) < 0.1, np.nan, MARKERS), {}),
    ],
    ids=["untied", "few ties", "many ties", "strata", "missing"],
)
def test_each_marker_gets_the_single_search(markers, options):
    scan = sr.scan(TIME, EVENT, markers, split="best", **options)
    assert scan.hazard_ratio is None and "overstated" in repr(scan)
    for m, marker in enumerate(markers.T):
        one = sr.cutpoint(TIME, EVENT, marker, nan_policy="omit", rng=1, **options)
        assert (scan.cut[m], scan.statistic[m], scan.z[m]) == (one.cut, one.statistic, one.z)
        assert (scan.n[m], scan.carriers[m]) == (sum(one.n), one.n[1])
        assert (scan.observed[m], scan.expected[m], scan.normal_pvalue[m]) == pytest.approx(
            (one.observed[1], one.expected[1], one.normal_pvalue)
        )
        assert scan.standard_error[m] <= 0.03 * scan.pvalue[m]
        error = np.hypot(scan.standard_error[m], one.standard_error)
        assert abs(scan.pvalue[m] - one.pvalue) <= 4 * error


def test_useless_markers_get_uniform_pvalues_in_the_order_of_their_maxima():
    scan = sr.scan(TIME, EVENT, np.random.default_rng(1).random((N, 5000)), split="best")
    assert kstest(scan.pvalue, "uniform").pvalue > 0.01
    assert np.all(np.diff(scan.pvalue[np.argsort(scan.statistic)]) <= 0)
    assert np.mean(scan.normal_pvalue < 0.05) > 0.3


def test_no_pvalue_depends_on_the_other_markers_or_the_threads():
    markers = np.tile(np.c_[MARKERS[:, :4], MARKERS[:, :4].round(1)], 20)
    together = sr.scan(TIME, EVENT, markers, split="best", workers=3)
    alone = sr.scan(TIME, EVENT, markers[:, [7, 2]], split="best", workers=1)
    assert alone.pvalue.tolist() == together.pvalue[[7, 2]].tolist() and alone.seed == 0
    assert sr.scan(TIME, EVENT, markers[:, [7]], split="best", rng=1).pvalue[0] != alone.pvalue[0]


def test_a_tiny_sample_is_counted():
    scan = sr.scan(TIME[:9], EVENT[:9], MARKERS[:9], split="best")
    singly = [sr.cutpoint(TIME[:9], EVENT[:9], marker).pvalue for marker in MARKERS[:9].T]
    assert scan.pvalue.tolist() == singly and set(scan.method) == {"exact"}


def test_markers_without_a_cut_are_left_out():
    rank = np.arange(N)
    markers = {
        "constant": np.ones(N),
        "all missing": np.full(N, np.nan),
        "few carriers": 1.0 * (rank < 3),
        "often missing": np.where(rank < 50, np.nan, rank),
        "": np.where(rank < 20, -np.inf, rank),
    }
    scan = sr.scan(TIME, EVENT, markers, split="best", max_missing=0.5)
    assert scan.reason.tolist() == list(markers)
    assert np.isnan(scan.pvalue).tolist() == np.isnan(scan.cut).tolist() == [True] * 4 + [False]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"split": "median"}, "or 'best'"),
        ({"split": 0.5, "min_fraction": 0.2}, "goes with split='best'"),
        ({"min_fraction": 0.7}, "from 0 to 0.5"),
    ],
)
def test_options_that_do_not_apply_are_refused(options, message):
    with pytest.raises(sr.InputError, match=message):
        sr.scan(TIME, EVENT, MARKERS, **{"split": "best"} | options)


@pytest.mark.parametrize(
    ("option", "value"),
    [("intervals", 3), ("dosage", True), ("covariates", MARKERS[:, :1]), ("method", "normal")],
)
def test_what_cannot_go_with_the_best_split_is_blamed(option, value):
    assert refusal(sr.scan, TIME, EVENT, MARKERS, split="best", **{option: value})[0] == option


def test_the_command(tmp_path, capsys):
    outcome = [f"s{i},{TIME[i]},{EVENT[i]:d}" for i in range(N)]
    (tmp_path / "a.csv").write_text("\n".join(["sample,time,event", *outcome]), "utf-8")
    genes = [f"s{i},{MARKERS[i, 0]},{MARKERS[i, 3]}" for i in range(N)]
    (tmp_path / "b.csv").write_text("\n".join(["sample,A,B", *genes]), "utf-8")
    files = [str(tmp_path / name) for name in ("a.csv", "b.csv", "out.csv")]
    flags = ["--split", "best", "--min-fraction", "0.2", "--json", "--output", files[2]]
    assert main(["scan", *files[:2], *flags]) == 0
    printed = json.loads(capsys.readouterr().out)
    expected = sr.scan(TIME, EVENT, MARKERS[:, [0, 3]], split="best", min_fraction=0.2)
    assert (printed["cut"], printed["pvalue"]) == (expected.cut.tolist(), expected.pvalue.tolist())
    assert ",cut,standard_error" in (tmp_path / "out.csv").read_text("utf-8")
