import json
import pickle

import numpy as np
import pandas as pd
import pytest

import saddlerank as sr
from reference.data import random_sample

RNG = np.random.default_rng(1)
SAMPLES = [random_sample(RNG, (12, 18), 0.3 * (k % 2), effect=0.5) for k in range(6)]
TIME, EVENT, GROUP = map(np.array, zip(*SAMPLES, strict=True))


def limits(many):
    return list(zip(many.estimate, many.low, many.high, many.method, strict=True))


def looped(samples, **options):
    found = (sr.confidence_interval(*sample, **options) for sample in samples)
    return [(r.estimate, r.low, r.high, r.method) for r in found]


def test_matrices_frames_and_lists_give_what_a_loop_gives():
    expected = looped(SAMPLES)
    assert limits(sr.confidence_intervals(TIME, EVENT, GROUP, workers=1)) == expected
    assert limits(sr.confidence_intervals(TIME.T, EVENT.T, GROUP.T, axis=0, workers=3)) == expected
    assert (
        limits(sr.confidence_intervals(*(pd.DataFrame(c.T) for c in (TIME, EVENT, GROUP))))
        == expected
    )
    ragged = [[column[: 20 + k] for column in sample] for k, sample in enumerate(SAMPLES)]
    assert limits(sr.confidence_intervals(*zip(*ragged, strict=True))) == looped(ragged)


def test_outcomes_by_name_share_a_group():
    arm = pd.Categorical(np.where(GROUP[0], "drug", "placebo"), ["placebo", "drug"])
    data = pd.DataFrame(
        {"os": TIME[0], "died": EVENT[0], "pfs": TIME[1], "worse": EVENT[1], "arm": arm}
    )
    result = sr.confidence_intervals(["os", "pfs"], ["died", "worse"], "arm", data=data)
    assert limits(result) == looped([(TIME[k], EVENT[k], GROUP[0]) for k in (0, 1)])
    assert result.treatment == "drug"


def test_weights_doses_and_strata():
    options = {"dose": np.arange(30) % 3, "strata": np.arange(30) % 2, "confidence_level": 0.9}
    weights = ["logrank", sr.FlemingHarrington(0, 1), lambda table: table.at_risk]
    result = sr.confidence_intervals(TIME[1], EVENT[1], weight=weights, **options)
    assert limits(result) == [
        looped([(TIME[1], EVENT[1])], weight=w, **options)[0] for w in weights
    ]


def test_rows_are_left_out_of_their_own_sample():
    time = np.ma.masked_array(TIME, np.arange(180).reshape(6, 30) == 64)
    with pytest.raises(sr.InputError, match=r"time\[4\] = .* in sample 2"):
        sr.confidence_intervals(time, EVENT, GROUP)
    result = sr.confidence_intervals(time, EVENT, GROUP, nan_policy="omit")
    assert limits(result) == looped(zip(time, EVENT, GROUP, strict=True), nan_policy="omit")
    assert result.n_dropped == 1


def test_each_kind_of_warning_comes_once():
    with pytest.warns(sr.NoInformationWarning, match="2 of 6 samples, first in sample 4") as caught:
        result = sr.confidence_intervals(TIME, EVENT * (np.arange(6) < 4)[:, None], GROUP)
    assert len(caught) == 1 and list(map(len, result.warnings)) == [0, 0, 0, 0, 1, 1]
    assert pickle.loads(pickle.dumps(result)).to_dict() == json.loads(json.dumps(result.to_dict()))
    assert "with warnings" in str(result)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"event": EVENT[:5]}, "event = 5 samples"),
        ({"group": GROUP[0, :29]}, "group = 29 values in sample 0"),
        (
            {"time": TIME * np.where(np.arange(6) == 3, -1, 1)[:, None]},
            r"time\[0\] = .* in sample 3",
        ),
        ({"group": GROUP * (np.arange(6) != 1)[:, None]}, "one group only in sample 1"),
        ({"weight": []}, "weight = 0 samples"),
        ({"axis": 2}, "must be 0 or 1"),
        ({"time": pd.Series(TIME[0]), "event": pd.Series(EVENT[0])[::-1]}, "same index"),
    ],
)
def test_bad_input_names_its_sample(changes, message):
    with pytest.raises(sr.InputError, match=message):
        sr.confidence_intervals(**{"time": TIME, "event": EVENT, "group": GROUP} | changes)
