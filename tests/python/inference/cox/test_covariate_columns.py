"""Covariates from every container and from files, and the faults that they can have."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

import saddlerank as sr
from reference.covariates import kidney_with_covariates
from saddlerank._cli import main

FRAME = pd.DataFrame(kidney_with_covariates(sr.datasets.load("kidney")))
OUTCOME = [FRAME[name].to_numpy() for name in ("time", "event", "group")]
AGE, STAGE = FRAME["age"].to_numpy(), FRAME["stage"].to_numpy(str)
MATRIX = np.column_stack([AGE, STAGE == "II", STAGE == "III"])


def pvalue(covariates, **options):
    return sr.logrank(*OUTCOME, covariates=covariates, **options).pvalue


def test_containers_agree():
    import polars
    import pyarrow

    columns = {"age": AGE, "stage": STAGE}
    forms = [
        columns,
        FRAME[["stage", "age"]],
        polars.DataFrame(columns),
        pyarrow.table(columns),
        np.rec.fromarrays([AGE, STAGE], names="age,stage"),
        [FRAME["age"], FRAME["stage"]],
        [AGE, STAGE],
        list(zip(AGE, STAGE.tolist(), strict=True)),
        list(MATRIX),
        MATRIX.tolist(),
        FRAME[["age", "stage"]].to_numpy(),
        {"age": pd.to_timedelta(AGE, "D"), "stage": pd.Categorical(STAGE, ["III", "x", "I", "II"])},
        {"age": AGE, "stage": pd.Categorical(np.char.str_len(STAGE))},
    ]
    found = [pvalue(form) for form in forms]
    found += [pvalue(names, data=FRAME) for names in (["age", "stage"], FRAME.columns[3:5])]
    assert found == pytest.approx([pvalue(MATRIX)] * len(found), rel=1e-6)
    single = [pvalue(STAGE), pvalue(STAGE.tolist(), data=FRAME), pvalue("stage", data=FRAME)]
    assert single == pytest.approx([pvalue(MATRIX[:, 1:])] * 3, rel=1e-6)
    assert pvalue([]) == pvalue(None)


def test_missing_values_follow_the_policy():
    gaps = FRAME.assign(
        age=FRAME["age"].mask(FRAME.index == 4), stage=FRAME["stage"].mask(AGE > 67)
    )
    options = {"time": "time", "event": "event", "group": "group", "covariates": ["age", "stage"]}
    with pytest.raises(sr.InputError, match=r"covariates\['age'\]\[4\].*nan_policy='omit'"):
        sr.logrank(**options, data=gaps)
    omitted = sr.logrank(**options, data=gaps, nan_policy="omit")
    assert omitted.pvalue == sr.logrank(**options, data=gaps.dropna()).pvalue
    assert omitted.n_dropped == len(gaps) - len(gaps.dropna()) > 1
    masked = np.ma.masked_array(MATRIX, np.broadcast_to(gaps.isna().any(axis=1), (3, 119)).T)
    assert pvalue(masked, nan_policy="omit") == pytest.approx(omitted.pvalue)


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        ({"age": AGE, "one": np.full(119, 0.1)}, "'one': is constant"),
        ({"age": AGE, "site": ["a"] * 119}, "'site': is constant"),
        ({"a": AGE, "b": AGE**2, "c": np.float32(AGE / 7)}, "'c': is collinear with 'a',"),
        ({"stage": STAGE, "late": STAGE != "I"}, "'late'.* with 'stage=II' and 'stage=III'"),
        ({"age": AGE, "surgical": OUTCOME[2] == "surgical"}, "group = a function of 'surgical':"),
        ({"id": [f"p{i}" for i in range(119)]}, "'id' with 119 categories"),
        ({"age": [*map(str, AGE[:-1]), ">89"]}, r"\[118\] = '>89'.*make the column numeric"),
        ({"age": np.r_[AGE[:-1], np.inf]}, r"\['age'\]\[118\] = inf"),
        ({"day": np.arange(119).astype("datetime64[D]")}, "must be a number"),
        (MATRIX.T, "3 values: must have the same length"),
        (np.zeros((119, 201)), "limit is 200 columns"),
        ([FRAME["age"], FRAME["age"]], "given twice"),
        (["age"], "data must be given"),
    ],
)
def test_faults_are_named(covariates, message):
    with pytest.raises(sr.InputError, match=message):
        pvalue(covariates)


def test_a_covariate_that_the_strata_hold_is_named():
    with pytest.raises(sr.InputError, match="'stage=II': is constant within each stratum"):
        pvalue({"stage": STAGE}, strata=STAGE)


def test_rows_in_another_order_are_refused():
    with pytest.raises(sr.InputError, match="same index"):
        sr.logrank("time", "event", "group", data=FRAME, covariates=FRAME[["age"]][::-1])


@pytest.fixture
def run(tmp_path, capsys):
    def run(line, frame=FRAME):
        frame.to_csv(path := tmp_path / "kidney.csv", index=False)
        command, *flags = shlex.split(line)
        status = main([command, str(path), "--json", *flags])
        out, err = capsys.readouterr()
        return json.loads(out) if status == 0 else err

    return run


def test_commands_take_covariates(run, tmp_path):
    flags = "--covariates AGE,stage --ties efron"
    test = run(f"test {flags}")
    assert test["covariates"] == ["age", "stage"]
    assert test["pvalue"] == pytest.approx(pvalue(MATRIX, ties="efron"))
    assert run(f"hazard-ratio {flags}")["low"] == pytest.approx(test["hazard_ratio"]["low"])
    trend = sr.trend(*OUTCOME[:2], AGE, covariates=STAGE)
    assert run("trend --dose age --covariates stage")["pvalue"] == pytest.approx(trend.pvalue)
    selection = sr.read(tmp_path / "kidney.csv").select(covariates=["age", "stage"])
    assert sr.logrank(**selection).pvalue == pytest.approx(pvalue(MATRIX))
    compared = run(f"test {flags} --compare --plot {shlex.quote(str(tmp_path / 'curves.png'))}")
    assert compared["comparison"].keys() == {"saddlepoint", "normal"}


def test_a_file_names_the_line_of_a_bad_covariate(run):
    for cell, message in (("", "--nan-policy omit"), ("old", "'old'"), ("inf", "inf")):
        frame = FRAME.assign(age=FRAME["age"].astype(object).mask(FRAME.index == 6, cell))
        error = run("test --covariates age", frame)
        assert "line 8" in error and "'age'" in error and message in error
    frame = FRAME.assign(age=FRAME["age"].mask(FRAME.index == 6))
    assert run("test --covariates age --nan-policy omit", frame)["n_dropped"] == 1


def test_a_subjects_rows_must_agree_in_the_covariates(run):
    twice = pd.concat([FRAME.assign(patient_id=range(119))] * 2, ignore_index=True)
    assert run("test --covariates age", twice)["pvalue"] == pytest.approx(pvalue(AGE))
    twice.loc[200, "age"] += 1
    assert "another covariate age" in run("test --covariates age", twice)


def test_the_hazard_ratio_command(run):
    found = run("hazard-ratio --treatment percutaneous --null 0.9 --strata s")
    expected = sr.hazard_ratio(*OUTCOME, treatment="percutaneous", null=0.9, strata=FRAME["s"])
    assert found == expected.to_dict()
