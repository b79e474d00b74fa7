"""Inputs that have tripped other log-rank tools, with the right result for each.

Unless a test says otherwise, the values are those of survdiff(Surv(time, event) ~ group), or of
the score test of coxph for entry times.
"""

import math

import numpy as np
import pytest

import saddlerank as sr
from reference.data import B


def normal(**changes):
    return sr.logrank(**{**B, "method": "normal", **changes})


def with_first(column, value):
    return {column: [value, *B[column].tolist()[1:]]}


def six_places(value):
    return pytest.approx(value, abs=5e-7)


def test_the_base_sample():
    assert normal().pvalue == six_places(0.158468)
    # Of the 252 ways to choose B, 23 give a smaller statistic and 2 the same.
    exact = {"method": "exact", "alternative": "longer"}
    assert sr.logrank(**B, **exact, mid_p=False).pvalue == pytest.approx(25 / 252)
    assert sr.logrank(**B, **exact).pvalue == pytest.approx(24 / 252)


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_one_subject_who_dies_first(method):
    sample = np.arange(1.0, 298), np.ones(297), np.arange(297) == 0
    options = {"method": method, "alternative": "shorter"}
    assert sr.logrank(*sample, **options, mid_p=False).pvalue == pytest.approx(1 / 297)
    assert sr.logrank(*sample, **options).pvalue == pytest.approx(0.5 / 297)
    assert f"{sr.logrank(*sample, method='normal').pvalue:.0e}" == "2e-66"


def test_complete_separation_is_never_zero():
    sample = range(1, 101), [1] * 100, ["A"] * 50 + ["B"] * 50
    assert f"{sr.logrank(*sample, method='normal').pvalue:.4e}" == "3.7263e-28"
    exact = sr.logrank(*sample, method="exact", alternative="longer", mid_p=False)
    assert exact.pvalue * math.comb(100, 50) == pytest.approx(1)
    assert "9.912e-30" in str(exact)


@pytest.mark.parametrize(
    "codes",
    [
        (False, True),
        ("no", "yes"),
        ("alive", "dead"),
        (" Alive", "DEAD "),
        ("0:LIVING", "1:DECEASED"),
        ("0:ALIVE OR DEAD TUMOR FREE", "1:DEAD WITH TUMOR"),
    ],
)
def test_spellings_of_the_event(codes):
    assert normal(event=[codes[e] for e in B["event"]]).pvalue == six_places(0.158468)


@pytest.mark.parametrize(
    ("event", "listed"),
    [
        (B["event"] + 1, "1, 2:"),
        ([1, 2, 1, 0, 1, 0, 1, 1, 2, 0], "0, 1, 2:"),
        (B["time"], "1.0, 2.0, 3.0, .* and 2 more:"),
    ],
)
def test_unclear_event_codes_are_not_guessed(event, listed):
    with pytest.raises(sr.InputError, match=f"the values {listed}.*event_value="):
        normal(event=event)


def test_unclear_event_codes_can_be_explained():
    assert normal(event=B["event"] + 1, event_value=2).pvalue == six_places(0.158468)
    three = [1, 2, 1, 0, 1, 0, 1, 1, 2, 0]
    assert normal(event=three, event_value=[1, 2]).pvalue == six_places(0.158468)


@pytest.mark.parametrize("gap", [None, math.nan])
@pytest.mark.parametrize("column", ["time", "event", "group"])
def test_a_missing_value(column, gap):
    with pytest.raises(sr.InputError, match=rf"{column}\[0\].*row 1.*nan_policy='omit'"):
        normal(**with_first(column, gap))
    result = normal(**with_first(column, gap), nan_policy="omit")
    assert (round(result.pvalue, 5), result.n_dropped) == (0.27667, 1)
    assert "1 incomplete row" in str(result)


def test_a_time_of_zero():
    assert normal(**with_first("time", 0)).pvalue == six_places(0.158468)
    with pytest.raises(sr.InputError, match=r"time\[0\] = 0 \(row 1\)"):
        sr.confidence_interval(**{**B, **with_first("time", 0)})


def test_a_negative_time():
    with pytest.raises(sr.InputError, match=r"time\[0\] = -1 \(row 1\).*allow_negative"):
        normal(**with_first("time", -1))
    assert normal(**with_first("time", -1), allow_negative=True).pvalue == six_places(0.158468)


def test_times_that_differ_by_rounding_are_tied():
    time = [0.1 + 0.2, 0.5, 0.7, 0.3, 0.9, 1.1]
    result = normal(time=time, event=[1, 1, 1, 0, 1, 1], group=list("AAABBB"))
    assert result.pvalue == six_places(0.049860)
    assert "0.04986 " in str(result)


@pytest.mark.parametrize(
    ("option", "pvalue"),
    [
        ({"strata": [0, 1] * 5}, 0.154755),
        ({"entry": [0, 0, 2, 0, 5, 0, 0, 3, 0, 6]}, 0.147982),
        ({"counts": [3] + [1] * 9}, 0.066983),
        ({"cutoff": 5}, 0.208043),
        # lifelines' logrank_test with weightings="wilcoxon" and "tarone-ware".
        ({"weight": "gehan"}, 0.139649),
        ({"weight": "tarone-ware"}, 0.146681),
    ],
)
def test_options(option, pvalue):
    assert normal(**option).pvalue == six_places(pvalue)


def test_fractional_counts_are_refused():
    with pytest.raises(sr.InputError, match=r"counts\[0\] = 2.5.*whole number"):
        normal(counts=[2.5] + [1] * 9)


def test_unknown_names_and_keywords_are_refused():
    with pytest.raises(sr.InputError, match=r"weight = 'gehen'.*gehan"):
        normal(weight="gehen")
    with pytest.raises(TypeError, match="weightings"):
        normal(weightings="gehan")


def test_three_groups():
    sample = [1, 2, 4, 3, 5, 7, 6, 8, 9], [1] * 9, [0, 0, 0, 1, 1, 1, 2, 2, 2]
    assert sr.logrank(*sample, method="normal").pvalue == six_places(0.015582)
    pairs = sr.pairwise(*sample, method="normal")
    assert pairs.pvalue == six_places((0.109831, 0.024602, 0.109831))
    assert sr.trend(*sample, method="normal").z == six_places(-2.761928)


@pytest.mark.parametrize("method", ["normal", "auto", "saddlepoint", "exact"])
@pytest.mark.parametrize("changes", [{"event": [0] * 10}, {"time": [3] * 10, "event": [1] * 10}])
def test_no_information(changes, method):
    with pytest.warns(sr.NoInformationWarning, match="no information"):
        result = normal(**changes, method=method)
    assert result.pvalue == 1
    assert "Warning: The data hold no information" in str(result)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"group": ["A"] * 10}, "only 'A': must hold at least two groups"),
        ({"event": [1] * 9}, "event = 9 values: must have the same length as time, 10"),
        ({"time": [], "event": [], "group": []}, "no rows"),
        (with_first("time", math.inf), r"time\[0\] = inf \(row 1\): must be finite"),
    ],
)
def test_impossible_samples(changes, message):
    with pytest.raises(sr.InputError, match=message):
        normal(**changes)
