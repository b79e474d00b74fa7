"""What all results share, and what their reports say."""

import copy
import dataclasses
import json
import math
import pickle
import re
import subprocess
import sys
from functools import partial
from xml.etree import ElementTree

import numpy as np
import pytest

import saddlerank as sr
from reference.data import B
from saddlerank._reports.report import format_p

DOSE = np.array([0, 0, 1, 1, 2, 0, 1, 2, 2, 2])
CALLS = {
    "logrank": lambda d: sr.logrank(**d),
    "omnibus": lambda d: sr.logrank(d["time"], d["event"], DOSE),
    "resampled": lambda d: sr.logrank(**d, method=sr.MonteCarlo(resamples=1000, rng=1)),
    "trend": lambda d: sr.trend(d["time"], d["event"], DOSE),
    "pairwise": lambda d: sr.pairwise(d["time"], d["event"], DOSE),
    "symmetry": lambda d: sr.symmetry(d["time"], d["event"]),
    "linear": lambda d: sr.linear_test(d["time"], d["group"]),
    "interval": lambda d: sr.confidence_interval(**d, confidence_level=0.999),
    "curve": lambda d: sr.pvalue_curve(**d, shifts=[-1, 0, 1]),
}


@pytest.fixture(params=CALLS)
def result(request):
    return CALLS[request.param](B)


def labelled(control, treated):
    return sr.logrank(B["time"], B["event"], [control] * 5 + [treated] * 5, treatment=treated)


@pytest.mark.parametrize(
    "call",
    [
        sr.logrank,
        sr.confidence_interval,
        sr.pvalue_curve,
        partial(sr.maxcombo, method=sr.FollowUp(20, 1)),
        partial(sr.hazard_ratio, method="normal"),
        lambda time, event, group, strata: sr.scan(time, event, group[:, None], strata=strata),
    ],
)
def test_a_stratified_result_says_so(call):
    columns = B["time"], B["event"], np.repeat([0, 1], 5)
    plain, stratified = (call(*columns, strata=strata) for strata in (None, np.arange(10) % 2))
    assert (plain.n_strata, stratified.n_strata) == (1, 2)
    assert "strata" not in str(plain)
    assert "within 2 strata" in str(stratified)


def test_results_are_frozen(result):
    name = dataclasses.fields(result)[0].name
    for change in (lambda: setattr(result, name, 0), lambda: delattr(result, name)):
        with pytest.raises(dataclasses.FrozenInstanceError):
            change()
    assert set(vars(result)) - {"_asked"} == {field.name for field in dataclasses.fields(result)}


@pytest.mark.parametrize("clone", [lambda r: pickle.loads(pickle.dumps(r)), copy.deepcopy])
def test_copies_are_equal_and_as_frozen(result, clone):
    twin = clone(result)
    assert (twin.to_dict(), str(twin)) == (result.to_dict(), str(result))
    for value in (*vars(result).values(), *vars(twin).values()):
        assert not isinstance(value, list | dict)
        assert not (isinstance(value, np.ndarray) and value.flags.writeable)


def test_dictionaries_are_strict_json(result):
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()


def test_infinities_and_odd_labels_become_text():
    assert CALLS["interval"](B).to_dict()["high"] == "Infinity"
    days = np.datetime64("2020-01-01").item(), np.datetime64("2021-01-01").item()
    assert labelled(*days).to_dict()["groups"] == ["2020-01-01", "2021-01-01"]


@pytest.mark.parametrize("call", CALLS)
def test_inputs_are_never_changed(call):
    columns = {**copy.deepcopy(B), "event": B["event"].astype(np.int32)}
    CALLS[call](columns)
    assert all(np.array_equal(columns[name], B[name]) for name in B)
    assert all(column.flags.writeable for column in columns.values())


def test_the_import_is_light():
    code = "import sys, saddlerank; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "saddlerank" in loaded
    assert not {"pandas", "matplotlib", "scipy", "polars", "pyarrow"} & set(loaded)


def test_a_whole_report():
    # Expected events and z are from survdiff, medians from survfit, and p is 24/252.
    assert str(sr.logrank(**B, method="exact", alternative="longer")).splitlines() == [
        "Log-rank test",
        "",
        "  group          subjects  events  expected  median",
        "  A                     5       4      2.35       4",
        "  B (treatment)         5       3      4.65       8",
        "",
        "  p-value         0.09524 (one-sided, for longer survival in group B)",
        "  method          exact, mid-p",
        "  normal p-value  0.07923",
        "  statistic       -1.655 (z = -1.41)",
        "  variance        1.377",
        "  direction       longer survival in group B",
    ]


@pytest.mark.parametrize(
    ("call", "pattern"),
    [
        (lambda: sr.logrank(**B, treatment="A"), "direction +shorter survival in group A"),
        (lambda: sr.logrank(**B, method="exact", mid_p=False), "method +exact, ordinary p"),
        (lambda: sr.logrank(**B, weight="gehan", cutoff=4), "(?s)gehan weight.*not reached"),
        (lambda: CALLS["resampled"](B), "(?s)from 1,000 resamples.*monte-carlo, mid-p, seed 1"),
        (lambda: CALLS["omnibus"](B), "2 df"),
        (lambda: CALLS["trend"](B), "(?s)dose +subjects.*longer survival with rising dose"),
        (lambda: CALLS["pairwise"](B), r"(?s)\n  2 +4 +3 +8.5\n.*0 vs 2 +2 "),
        (lambda: sr.linear_test(B["time"], dose=DOSE), "dose +subjects"),
        (lambda: sr.confidence_interval(**B), r"time ratio +[\d.]+ \(95% interval .*B over A"),
        (lambda: sr.logrank(**sr.datasets.load("breast"), weight="gehan"), "other side of 0.05"),
        (lambda: labelled("", "B "), r"(?s)'' .*'B ' \(treatment\)"),
    ],
)
def test_reports_say(call, pattern):
    assert re.search(pattern, str(call()))


def test_html_is_well_formed_and_says_the_same(result):
    words = " ".join(ElementTree.fromstring(result._repr_html_()).itertext()).split()
    assert words == str(result).split()


def test_labels_stay_text():
    result = labelled("<b>&amp;$x$", "\x1b[31m\n")
    page = ElementTree.fromstring(result._repr_html_())
    assert page.find(".//b") is None
    assert "<b>&amp;$x$" in page.itertext()
    assert "\x1b" not in str(result)
    assert len(str(result).splitlines()) == len(str(labelled("A", "B")).splitlines())


def test_wide_characters_keep_the_columns_straight():
    wide, narrow = labelled("対照", "e\N{COMBINING ACUTE ACCENT}"), labelled("ABCD", "E")
    assert str(wide).replace("対照", "ABCD").replace(wide.treatment, "E") == str(narrow)


@pytest.mark.parametrize(
    ("pvalue", "log_pvalue", "text"),
    [
        (1.0, 0.0, "1"),
        (0.05, None, "0.05"),
        (0.0499999, None, "0.0499999"),
        (0.0500004, None, "0.0500004"),
        (5e-324, None, "< 1e-300"),
        (5e-324, math.log(2.5) - 1000 * math.log(10), "2.50e-1000"),
        (5e-324, math.log(9.999) - 1000 * math.log(10), "1.00e-999"),
    ],
)
def test_printed_pvalues(pvalue, log_pvalue, text):
    assert format_p(pvalue, log_pvalue) == text


def test_one_resample_as_far_out_is_not_reported_as_none():
    columns = np.arange(14), np.ones(14), np.arange(14) < 7
    options = {"two_sided": "distance", "mid_p": False}
    results = {}
    for seed in range(20):
        result = sr.logrank(*columns, method=sr.MonteCarlo(resamples=2000, rng=seed), **options)
        results[round(result.pvalue * 2001) - 1] = repr(result)
    assert "none of 2,000" in results[0]
    assert "none of" not in results[1] and "0.0009995" in results[1]
