"""Kaplan-Meier estimates against R's survival and a plain count."""

import json
import pickle

import numpy as np
import pytest

import saddlerank as sr
from reference.data import B, random_sample


def test_b_has_the_medians_and_survival_of_survfit():
    result = sr.kaplan_meier(**B, times=5)
    assert (result.median, result.median_low) == ((4, 8), (3, 5))
    assert result.median_high == (None, None)
    assert [table.survival[0] for table in result.at_times] == pytest.approx([0.4, 0.75])
    assert "4  3 to not reached" in repr(result)


# summary(survfit(Surv(time, event) ~ 1, surgical, conf.type = limits, conf.int = 0.9),
#         times = c(5, 20)) for the surgical group of the kidney data, and the fit's median.
@pytest.mark.parametrize(
    ("limits", "low", "high", "median"),
    [
        ("log", (0.82407851, 0.34673120), (0.98164654, 0.72038790), (18.5, 15.5, None)),
        ("log-log", (0.78509011, 0.30882049), (0.95461808, 0.66403852), (18.5, 15.5, 26.5)),
        ("plain", (0.82073499, 0.31705103), (0.97810222, 0.68251081), (18.5, 15.5, 26.5)),
    ],
)
def test_kidney_matches_survfit(limits, low, high, median):
    kidney = sr.datasets.load("kidney")
    result = sr.kaplan_meier(**kidney, times=[5, 20], limits=limits, confidence_level=0.9)
    table = result.at_times[1]
    assert table.survival == pytest.approx([0.899419, 0.499781], abs=5e-7)
    assert table.standard_error == pytest.approx((0.04783624, 0.11109189), abs=5e-9)
    assert (*table.low, *table.high) == pytest.approx((*low, *high), abs=5e-9)
    assert (result.median[1], result.median_low[1], result.median_high[1]) == median


@pytest.mark.filterwarnings("ignore::saddlerank.SaddlerankWarning")
@pytest.mark.parametrize("seed", range(8))
def test_the_table_at_the_event_times_is_a_plain_count(seed):
    rng = np.random.default_rng(seed)
    time, event, group = random_sample(rng, [15, 20, 12], tied=seed % 2 == 0)
    strata, counts = rng.integers(0, 3, 47), rng.integers(1, 4, 47)
    entry = time * rng.random(47) * (seed >= 4)
    columns = dict(time=time, event=event, group=group, strata=strata, counts=counts, entry=entry)
    result = sr.kaplan_meier(**columns, times="events")
    times = np.unique(time[event == 1])
    at_risk = counts * (entry < times[:, None]) * (time >= times[:, None])
    events = counts * event * (time == times[:, None])
    for g, table in enumerate(result.at_times):
        n, d = at_risk @ (group == g), events @ (group == g)
        expected = sum(
            events @ inside * (at_risk @ (inside & (group == g))) / np.maximum(at_risk @ inside, 1)
            for inside in (strata == s for s in range(3))
        )
        assert np.array_equal([table.time, table.at_risk, table.events], [times, n, d])
        assert table.expected == pytest.approx(expected)
        assert result.curves[g].expected.sum() == pytest.approx(result.expected[g])
        followed = times <= time[group == g].max()
        survival = np.cumprod(1 - d / np.maximum(n, 1))
        assert table.survival[followed] == pytest.approx(survival[followed])
    test = sr.logrank(**columns, method="normal")
    assert (result.n, result.observed, result.median) == (test.n, test.observed, test.median)
    assert result.expected == pytest.approx(test.expected)
    order = rng.permutation(47)
    shuffled = sr.kaplan_meier(**{k: v[order] for k, v in columns.items()}, times="events")
    assert shuffled.to_dict() == result.to_dict()


def test_times_keep_their_order_and_tie_with_rounded_ones():
    table = sr.kaplan_meier([0.3, 0.5, 0.7], [1, 1, 0], times=[0.6, 0.1 + 0.2, 0, 0.6]).at_times[0]
    assert table.survival == pytest.approx([1 / 3, 2 / 3, 1, 1 / 3])
    assert (table.at_risk.tolist(), table.events.tolist()) == ([1, 3, 3, 1], [1, 1, 0, 1])


def test_survival_is_not_carried_past_the_last_time():
    with pytest.warns(sr.NoInformationWarning, match="as long as 11"):
        result = sr.kaplan_meier(**B, times=[11])
    assert [each["survival"] for each in result.to_dict()["at_times"]] == [[0], [None]]
    assert "unknown" in repr(result)


def test_a_risk_set_that_dies_out_before_others_enter_is_flagged():
    with pytest.warns(sr.ApproximationWarning, match="falls to 0 at 1,"):
        sr.kaplan_meier([1, 5, 6], [1, 1, 0], entry=[0, 2, 2])


@pytest.mark.parametrize(
    ("last", "times"),
    [(0.75, [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]), (2500, range(0, 2501, 500)), (0, [0])],
)
def test_the_default_times_are_round(last, times):
    result = sr.kaplan_meier([0, last, np.inf], [1, 1, 0])
    assert result.at_times[0].time.tolist() == list(times)


def test_one_group_doses_and_durations():
    assert sr.kaplan_meier([1, 2], [1, 1], ["x", "x"]).groups == ("x",)
    assert sr.kaplan_meier([1, 2, 3], [1, 1, 1], dose=[5, 0.5, 5]).median == (2, 2)
    days = np.array([1, 2, 3], "m8[D]")
    table = sr.kaplan_meier(days, [1, 1, 1], times=np.array([36], "m8[h]")).at_times[0]
    assert (table.time[0], table.at_risk[0]) == (1.5, 2)


def test_the_result_travels():
    result = sr.kaplan_meier(**B, times=[2, 5])
    copy = pickle.loads(pickle.dumps(result))
    assert json.dumps(copy.to_dict(), allow_nan=False) == json.dumps(result.to_dict())
    assert not copy.curves[0].survival.flags.writeable
    frame = result.to_frame()
    assert (frame.group.tolist(), frame.at_risk.tolist()) == (list("AABB"), [4, 2, 5, 4])
    assert len(result.to_frame(curves=True)) == 10


@pytest.mark.parametrize(
    "changes",
    [
        {"times": []},
        {"times": "all"},
        {"times": [-1]},
        {"times": [np.nan]},
        {"confidence_level": 95},
        {"limits": "logit"},
        {"treatment": "C"},
    ],
)
def test_a_bad_argument_is_named(changes):
    with pytest.raises(sr.InputError) as error:
        sr.kaplan_meier(**B, **changes)
    assert [error.value.argument] == list(changes)
