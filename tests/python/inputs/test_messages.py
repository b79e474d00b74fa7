"""A bad argument gets an error that names it, its value and the requirement."""

import pickle

import numpy as np
import pytest

import saddlerank as sr
from reference.data import B
from reference.refusals import refusal

TIMES = B["time"].tolist()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"time": None}, "time = None: must be given"),
        ({"time": 3.0}, "time = 3.0: must be one column of values"),
        ({"time": {1, 2}}, "time = {1, 2}: must be one column of values"),
        ({"time": np.ones((10, 1))}, "time = shape (10, 1): must be one column of values"),
        ({"time": [*TIMES[:9], "10"]}, "time[9] = '10' (row 10): must be a number"),
        ({"time": [*TIMES[:9], [1, 2]]}, "time[9] = [1, 2] (row 10): must be a number"),
        ({"time": [*TIMES[:9], 10**400]}, "... (row 10): must be below 1e308"),
        ({"time": B["time"] + 0j}, "time[0] = (1+0j) (row 1): must be a number"),
        ({"time": "time"}, "time = 'time': names a column, so data must be given"),
        ({"time": "TIEM", "data": B}, "'time', 'event', 'group'; did you mean 'time'?"),
        ({"time": "time", "data": "trial.csv"}, "data = a value of type str: must be a data frame"),
        ({"group": [1] * 5 + ["1"] * 5}, "group = a mix of int and str: must hold labels of one"),
        ({"group": [{}] * 10}, "group = values of type dict: must hold labels that can be sorted"),
        ({"treatment": "C"}, "treatment = 'C': must be one of 'A', 'B'"),
        ({"treatment": B["group"]}, "must be one of 'A', 'B'"),
        ({"group": list("AAABBBCCCC"), "treatment": "C"}, "applies to two groups, and there are 3"),
        ({"event_value": 2}, "event_value = 2: must be one of 0, 1"),
        ({"alternative": "less"}, "opposite things in SciPy and coin; say 'longer' or 'shorter'"),
        ({"alternative": "up"}, "alternative = 'up': must be one of 'two-sided', 'longer'"),
        ({"method": "asymptotic"}, "method = 'asymptotic': must be one of 'auto'"),
        ({"weight": "peto"}, "peto-prentice"),
        ({"weight": "wilcoxon"}, "gehan"),
        ({"weight": 1}, "weight = 1: must be a name, a weight object or a function"),
        ({"ties": "exact"}, "ties = 'exact': must be one of 'grouped'"),
        ({"mid_p": "no"}, "mid_p = 'no': must be True or False"),
        ({"allow_negative": 0}, "allow_negative = 0: must be True or False"),
        ({"cutoff": "5"}, "cutoff = '5': must be a number"),
        ({"nan_policy": "drop"}, "nan_policy = 'drop': must be one of 'raise', 'omit'"),
        ({"time": [None] * 10, "nan_policy": "omit"}, "leaves no rows"),
        ({"strata": [0, 1]}, "strata = 2 values: must have the same length as time, 10"),
    ],
)
def test_messages(changes, message):
    with pytest.raises(sr.InputError) as caught:
        sr.logrank(**{**B, **changes})
    assert message in str(caught.value)


def test_too_many_groups():
    assert refusal(sr.logrank, range(65), [1] * 65, range(65)) == ("group", {"method": {"normal"}})


@pytest.mark.parametrize("bad", [-1, "x"])
def test_rows_keep_their_numbers_when_others_are_dropped(bad):
    time = [None, None, *TIMES[2:6], bad, *TIMES[7:]]
    with pytest.raises(sr.InputError, match=r"time\[6\] .* \(row 7\)"):
        sr.logrank(time, B["event"], B["group"], nan_policy="omit")


@pytest.mark.parametrize("columns", [{}, {"group": B["group"], "dose": TIMES}])
def test_group_or_dose(columns):
    with pytest.raises(sr.InputError, match="exactly one of group and dose"):
        sr.confidence_interval(B["time"], B["event"], **columns)


def test_errors_are_value_errors_that_survive_a_pickle():
    with pytest.raises(ValueError, match="negative") as caught:
        sr.logrank([*TIMES[:9], -2], B["event"], B["group"])
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.argument, error.value, error.index) == ("time", "-2", 9)
    assert str(error) == str(caught.value)


def test_warnings_point_at_the_caller():
    with pytest.warns(sr.NoInformationWarning) as caught:
        sr.logrank(B["time"], [0] * 10, B["group"])
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("name", ["CNSR", "censored", "alive"])
def test_a_column_that_marks_censoring_is_not_read_as_the_event(name):
    data = {"time": B["time"], name: 1 - B["event"], "group": B["group"]}
    with pytest.raises(sr.InputError, match=r"marks censoring.*event_value=0"):
        sr.logrank("time", name, "group", data=data)
    stated = sr.logrank("time", name, "group", data=data, event_value=0, method="normal")
    assert stated.pvalue == pytest.approx(0.158468, abs=1e-6)
