"""Python columns follow the rules that files do, or say where they do not."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import saddlerank as sr
from reference.data import B

# R: survdiff on B, and on B less its first row.
P, P_WITHOUT_FIRST = 0.158468, 0.27667
HALF = np.arange(10) % 2


def normal(**changes):
    return sr.logrank(**{**B, **changes}, method="normal")


def spelt(censored, event, first=None):
    words = [event if e else censored for e in B["event"]]
    return [first or words[0], *words[1:]]


@pytest.mark.parametrize(
    ("event", "value"),
    [
        (spelt("Alive", "Dead", "dead"), "Dead"),
        (spelt("well", "ill", " Ill."), "ILL"),
        (spelt("1", "2", "2.0"), 2),
        (spelt("0:LIVING", "2:DECEASED"), "2"),
        (spelt("0:LIVING", "2:DECEASED"), "deceased"),
        (np.array(spelt("well", "ill", "Ill"), "S"), "ill"),
    ],
)
def test_spellings_of_the_event(event, value):
    assert normal(event=event, event_value=value).pvalue == pytest.approx(P, abs=1e-6)


def test_a_mistyped_event_is_not_silently_censored():
    with pytest.warns(sr.InputWarning, match="all of 'il', 'well' count as censored"):
        normal(event=spelt("well", "ill", "il"), event_value="ill")


@pytest.mark.parametrize("word", ["Not Reported", "unknown", "'--", "[Not Available]", "NA"])
@pytest.mark.parametrize("value", [None, "Dead"])
def test_an_unknown_status_is_missing(word, value):
    options = {"event": spelt("Alive", "Dead", word), "event_value": value}
    with pytest.raises(sr.InputError, match=r"event\[0\].*must not be missing"):
        normal(**options)
    assert normal(**options, nan_policy="omit").pvalue == pytest.approx(P_WITHOUT_FIRST, abs=1e-5)


@pytest.mark.parametrize(("label", "message"), [("a ", "differ only in"), ("NA", "counts as a")])
def test_doubtful_groups_are_reported(label, message):
    with pytest.warns(sr.InputWarning, match=message):
        normal(group=[label, *B["group"][1:]])


@pytest.mark.parametrize("lost", [0, 1])
def test_dropping_one_kind_is_not_advised_and_is_reported(lost):
    time = np.where(B["event"] == lost, np.nan, B["time"])
    with pytest.raises(sr.InputError, match="bias the result") as caught:
        normal(time=time)
    assert "omit" not in str(caught.value)
    with pytest.warns(sr.SaddlerankWarning) as warned:
        normal(time=time, nan_policy="omit")
    counts = [
        "3 of the 3 censored times and 0 of the 7",
        "0 of the 3 censored times and 7 of the 7",
    ]
    assert counts[lost] in str(warned[0].message) and warned[0].category is sr.InputWarning


def test_dropping_at_random_is_seldom_reported(recwarn):
    rng = np.random.default_rng(1)
    for _ in range(200):
        time = np.where(rng.random(100) < 0.2, np.nan, rng.random(100))
        sr.scores(time, rng.random(100) < 0.6, nan_policy="omit")
    assert len(recwarn) <= 10


@pytest.mark.parametrize("frame", [dict, pd.DataFrame, pl.DataFrame, pa.table])
def test_repeated_patients_are_reported(frame):
    once = {**B, "case_submitter_id": np.array([f"c{i}" for i in range(10)])}
    sr.logrank("time", "event", "group", data=frame(once))
    twice = frame({name: np.tile(column, 2) for name, column in once.items()})
    with pytest.warns(sr.InputWarning, match="same 'case_submitter_id'"):
        sr.logrank("time", "event", "group", data=twice)


@pytest.mark.parametrize(
    "group",
    [
        ["group", "half"],
        ("group", HALF),
        [B["group"].tolist(), HALF.tolist()],
        pd.DataFrame({"a": B["group"], "b": HALF}),
    ],
)
def test_a_list_of_groups_is_crossed(group):
    result = normal(group=group, data={**B, "half": HALF})
    assert result.groups == ("A, 0", "A, 1", "B, 0", "B, 1")
    assert result.pvalue == pytest.approx(0.484507, abs=1e-6)  # R: survdiff(~ group + half)


def test_crossing():
    data = {**B, "half": HALF, "one": np.ones(10), "A": HALF}
    assert normal(strata=["half", "one"], data=data).pvalue == pytest.approx(0.154755, abs=1e-6)
    # The rows' own labels, although a column is called A.
    assert normal(group=B["group"].tolist(), data=data).pvalue == pytest.approx(P, abs=1e-6)
    commas = [["a, b"] * 5 + ["a"] * 5, ["c"] * 5 + ["b, c"] * 5]
    assert normal(group=commas).pvalue == pytest.approx(P, abs=1e-6)
    assert normal(group=[B["group"], [None, *[0] * 9]], nan_policy="omit").n_dropped == 1
    with pytest.raises(sr.InputError, match="did you mean 'half'"):
        normal(group=["group", "hlaf"], data=data)
    with pytest.raises(sr.InputError, match="same length"):
        normal(group=[B["group"], [0, 1]])


LEVELS = ["low", "medium", "high"]
DOSES = np.repeat(LEVELS, 3).tolist()
K_TIMES = [1, 2, 4, 3, 5, 7, 6, 8, 9]


@pytest.mark.parametrize(
    "dose",
    [
        pd.Categorical(DOSES, LEVELS, ordered=True),
        pd.Series(pd.Categorical(DOSES, LEVELS, ordered=True)),
        pl.Series(DOSES, dtype=pl.Enum(LEVELS)),
        pa.array(pd.Categorical(DOSES, LEVELS, ordered=True)),
    ],
)
def test_an_ordered_categorical_is_a_dose(dose):
    assert sr.trend(K_TIMES, [1] * 9, dose, method="normal").z == pytest.approx(-2.761928, abs=1e-6)


def test_ordered_numbers_keep_their_values_and_unordered_levels_are_refused():
    doses = np.repeat([0, 1, 100], 3)
    ordered = sr.trend(K_TIMES, [1] * 9, pd.Categorical(doses, ordered=True))
    assert ordered.statistic == sr.trend(K_TIMES, [1] * 9, doses).statistic
    with pytest.raises(sr.InputError, match="ordered categorical"):
        sr.trend(K_TIMES, [1] * 9, pd.Categorical(DOSES))


def test_dask_columns():
    import dask.array as da
    import dask.dataframe as dd

    time = da.ma.masked_array(da.from_array(B["time"], 4), np.arange(10) == 0)
    with pytest.raises(sr.InputError, match=r"time\[0\].*must not be missing"):
        normal(time=time)
    assert normal(time=time, nan_policy="omit").pvalue == pytest.approx(P_WITHOUT_FIRST, abs=1e-5)
    known = da.from_array(B["time"], 4)
    assert normal(time=known[known > 0]).pvalue == pytest.approx(P, abs=1e-6)
    frame = dd.from_pandas(pd.DataFrame({**B, "patient_id": range(10)}), 2)
    result = normal(time="time", event="event", group="group", data=frame)
    assert result.pvalue == pytest.approx(P, abs=1e-6)
