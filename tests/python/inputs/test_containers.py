"""Every container gives what plain NumPy arrays give."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import saddlerank as sr
from reference.data import B

LISTS = {name: column.tolist() for name, column in B.items()}
FLAGS = [bool(event) for event in LISTS["event"]]
NUMBERS = [int(group == "B") + 6 for group in LISTS["group"]]


def masked(values):
    filled = [values[-1] if value is None else value for value in values]
    return np.ma.array(filled, mask=[value is None for value in values])


COLUMNS = {
    "list": list,
    "tuple": tuple,
    "objects": lambda v: np.array(v, dtype=object),
    "masked": masked,
    "pandas objects": lambda v: pd.Series([pd.NA if x is None else x for x in v], dtype=object),
    "pandas nullable": lambda v: pd.Series(pd.array(v)),
    "pandas array": pd.array,
    "pandas index": lambda v: pd.Index(pd.array(v)),
    "pandas category": lambda v: pd.Series(v, dtype="category"),
    "pandas categorical": pd.Categorical,
    "pandas arrow": lambda v: pd.Series(pd.arrays.ArrowExtensionArray(pa.array(v))),
    "list of pandas": lambda v: list(pd.array(v)),
    "polars": pl.Series,
    "arrow": pa.array,
    "arrow chunked": lambda v: pa.chunked_array([v[:3], v[3:]]),
    "arrow sliced": lambda v: pa.array(v[-2:] + v)[2:],
    "arrow dictionary": lambda v: pa.array(v).dictionary_encode(),
    "arrow chunked dictionary": lambda v: pa.chunked_array([v[:6], v[6:]]).dictionary_encode(),
}
VALUES = [
    ("time", LISTS["time"]),
    ("time", [int(time) for time in LISTS["time"]]),
    ("time", [timedelta(days=time) for time in LISTS["time"]]),
    ("event", LISTS["event"]),
    ("event", FLAGS),
    ("event", ["dead" if flag else "alive" for flag in FLAGS]),
    ("group", LISTS["group"]),
    ("group", NUMBERS),
]


def run(**changes):
    return sr.logrank(**{**B, "method": "normal", **changes})


@pytest.mark.parametrize("container", COLUMNS)
def test_columns(container):
    for name, values in VALUES:
        plain = {"group": np.array(values)} if name == "group" else {}
        assert str(run(**{name: COLUMNS[container](values)})) == str(run(**plain))


@pytest.mark.parametrize("container", COLUMNS)
def test_missing_values(container):
    for name, values in VALUES:
        column = COLUMNS[container]([values[0], None, *values[2:]])
        with pytest.raises(sr.InputError, match=rf"{name}\[1\] .* must not be missing"):
            run(**{name: column})
        plain = {**B, "group": values} if name == "group" else B
        expected = run(**{key: np.delete(value, 1) for key, value in plain.items()})
        result = run(**{name: column}, nan_policy="omit")
        assert repr(result.to_dict()) == repr({**expected.to_dict(), "n_dropped": 1})


@pytest.mark.parametrize(
    "table",
    [
        dict,
        pd.DataFrame,
        lambda d: pd.DataFrame(d, index=list("zzyxwvutsr")).convert_dtypes(),
        lambda d: pd.DataFrame(d).convert_dtypes(dtype_backend="pyarrow"),
        pl.DataFrame,
        pa.table,
        pa.RecordBatch.from_pydict,
        lambda d: np.rec.fromarrays(list(d.values()), names=list(d)),
        lambda d: np.array(
            list(zip(*d.values(), strict=True)), [("time", ">f4"), ("event", "u1"), ("group", "S1")]
        ),
    ],
)
def test_tables(table):
    assert sr.logrank("time", "event", "group", data=table(LISTS), method="normal") == run()


@pytest.mark.parametrize(
    "time",
    [
        B["time"].astype(np.float16),
        B["time"].astype(">f8"),
        B["time"].astype(np.uint8),
        np.repeat(B["time"], 2)[::2],
        [Decimal(time) for time in LISTS["time"]],
        [Fraction(time) for time in LISTS["time"]],
        list(B["time"]),
        pd.Series(B["time"], dtype="Sparse[float]"),
    ],
)
def test_kinds_of_number(time):
    assert run(time=time) == run()


ORDERED = pd.Categorical(B["group"], ["unused", "B", "A"], ordered=True)


@pytest.mark.parametrize(
    "group",
    [
        ORDERED,
        pd.Series(ORDERED.as_unordered()),
        pl.Series(LISTS["group"], dtype=pl.Enum(["unused", "B", "A"])),
        pa.array(ORDERED),
        pa.chunked_array([pa.array(ORDERED[:5]), pa.array(ORDERED[5:])]),
        pd.Series(pd.arrays.ArrowExtensionArray(pa.array(ORDERED))),
    ],
)
def test_a_declared_order_decides_the_treatment(group):
    assert run(group=group) == run(treatment="A")


@pytest.mark.parametrize(
    "encode",
    [lambda v: pl.Series(v, dtype=pl.Categorical), lambda v: pa.array(v).dictionary_encode()],
)
def test_the_order_of_the_rows_does_not(encode):
    backwards = {name: values[::-1] for name, values in LISTS.items()}
    assert run(**{**backwards, "group": encode(backwards["group"])}) == run()


@pytest.mark.parametrize("dtype", [pl.Categorical, pl.Enum(["A", "B"])])
def test_nulls_in_polars_categories(dtype):
    group = pl.Series([None, *LISTS["group"][1:]], dtype=dtype)
    assert run(group=group, nan_policy="omit").n == (4, 5)


@pytest.mark.parametrize(
    "make", [np.array, pd.Series, lambda v: pd.Series(v, dtype="category"), pa.array, pl.Series]
)
def test_dates_can_be_labels(make):
    days = np.where(B["group"] == "A", "2020-01-01", "2021-01-01").astype("M8[ns]")
    assert [str(label)[:10] for label in run(group=make(days)).groups] == [
        "2020-01-01",
        "2021-01-01",
    ]


def test_intervals_can_be_labels():
    assert run(group=pd.cut(NUMBERS, [0, 6, 10])).treatment == pd.Interval(6, 10)


def test_series_are_not_matched_against_their_indexes():
    frame = pd.DataFrame(B)
    shuffled = frame.sort_values("time")["group"]
    with pytest.raises(sr.InputError, match=r"group = .* same index as time"):
        run(time=frame["time"], group=shuffled)
    with pytest.raises(sr.InputError, match="same index"):
        run(time="time", group=shuffled, data=frame)
    assert run(time=frame["time"], group=shuffled.sort_index()) == run()


@pytest.mark.parametrize("fields", [("event", "time"), ("time", "event")])
def test_an_outcome_array_of_scikit_survival(fields):
    y = np.empty(10, [(f"my {name}", bool if name == "event" else float) for name in fields])
    y["my event"], y["my time"] = B["event"], B["time"]
    assert run(time=y, event=None) == run(time=y.view(np.recarray), event=None) == run()
    assert sr.symmetry(y) == sr.symmetry(B["time"], B["event"])
    assert sr.confidence_interval(y, None, B["group"]) == sr.confidence_interval(**B)
    with pytest.raises(sr.InputError, match="time holds the events too"):
        run(time=y)


def test_other_structured_arrays_are_not_guessed_at():
    with pytest.raises(sr.InputError, match="fields 'a', 'b': must have one boolean field"):
        run(time=np.ones(10, [("a", int), ("b", float)]), event=None)


def test_durations_are_days_whatever_their_unit():
    hours = (24 * B["time"]).astype("m8[h]")
    entry = np.array([0, 0, 2, 0, 5, 0, 0, 3, 0, 6])
    assert run(time=hours, entry=pd.to_timedelta(entry, "D")) == run(entry=entry)
    for cutoff in (5, timedelta(days=5), np.timedelta64(120, "h"), pd.Timedelta(days=5)):
        assert run(time=hours, cutoff=cutoff) == run(cutoff=5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"time": [date(2020, 1, 2)] * 10}, "2020-01-02 .* subtract the start date"),
        ({"time": pd.date_range("2020-01-02", periods=10)}, "subtract the start date"),
        ({"time": B["time"].astype("m8[M]")}, "unit of fixed length"),
        ({"time": [timedelta(1)] * 9 + [2]}, r"time\[9\] = 2 .* must be a duration"),
        ({"time": B["time"].astype("m8[D]"), "entry": [0] * 10}, "entry.* must be a duration"),
        ({"entry": np.zeros(10, "m8[ns]")}, "entry.* must be a number"),
        ({"cutoff": timedelta(5)}, "cutoff.* must be a number"),
        ({"time": "time", "data": pl.LazyFrame(LISTS)}, r"collect\(\)"),
        ({"time": "t", "data": pd.DataFrame(np.ones((10, 2)), columns=["t", "t"])}, "2 columns"),
        ({"time": pd.DataFrame(B)}, r"shape \(10, 3\): must be one column"),
    ],
)
def test_what_would_be_misread_is_refused(changes, message):
    with pytest.raises(sr.InputError, match=message):
        run(**changes)
