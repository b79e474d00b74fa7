"""``saddlerank scan``."""

import csv
import gzip
import json
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import saddlerank as sr
from reference.data import random_sample
from saddlerank._cli import main

NAMES = ["TP53", "SEPT2", "MARCH1", "=1+1", "2310009E13", "DECR1"]


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(1)
    time, event, _ = random_sample(rng, (40,))
    samples = [f"{i:03}" for i in range(40)]
    clinical = pd.DataFrame({"sample": samples, "time": time, "event": event})
    markers = pd.DataFrame(rng.binomial(1, 0.3, (40, 6)), index=samples, columns=NAMES, dtype=float)
    markers.iloc[3, 0] = np.nan
    clinical.to_csv("clinical.csv", index=False)
    markers[::-1].T.to_csv("rows.tsv.gz", sep="\t", index_label="gene", na_rep="NA")
    markers[::-1].to_csv("columns.csv", index_label="id")
    return clinical, markers


def run(capsys, *arguments):
    status = main(["scan", *arguments])
    return status, *capsys.readouterr()


def expected(clinical, markers, **options):
    return sr.scan(
        clinical.time.to_numpy(), clinical.event.to_numpy(), markers, **options
    ).to_dict()


@pytest.mark.parametrize("matrix", ["rows.tsv.gz", "columns.csv"])
def test_either_layout_is_joined_by_name(study, capsys, matrix):
    flags = ["--intervals", "2", "--family-wise", "99", "--rng", "3", "--workers", "2"]
    status, out, err = run(capsys, "clinical.csv", matrix, "--json", *flags)
    assert (status, err) == (0, "")
    found, wanted = json.loads(out), expected(*study, intervals=2, family_wise=99, rng=3)
    for name in ("marker", "n", "pvalue", "family_wise_pvalue", "low"):
        assert found[name] == pytest.approx(wanted[name])


def test_unmatched_samples_are_reported(study, capsys):
    clinical, markers = study
    clinical[2:].to_csv("clinical.csv", index=False)
    markers[:-3].to_csv("columns.csv", index_label="id")
    _, out, err = run(capsys, "clinical.csv", "columns.csv", "--json")
    assert "clinical.csv: left out 3 samples with no markers: '037', '038', '039'" in err
    assert "columns.csv: left out 2 samples with no outcome: '000', '001'" in err
    assert json.loads(out)["pvalue"] == pytest.approx(
        expected(clinical[2:-3], markers[2:-3])["pvalue"]
    )


@pytest.mark.parametrize(("rule", "first"), [("first", 0), ("drop", 1)])
def test_a_repeated_sample_needs_a_decision(study, capsys, rule, first):
    clinical, markers = study
    pd.concat([markers, 1 - markers[:1]]).to_csv("columns.csv", index_label="id")
    status, _, err = run(capsys, "clinical.csv", "columns.csv")
    assert status == 2 and "repeats 1 sample: '000'; add --repeated first or --repeated drop" in err
    _, out, err = run(capsys, "clinical.csv", "columns.csv", "--json", "--repeated", rule)
    assert "repeats 1 sample" in err
    assert json.loads(out)["z"] == pytest.approx(expected(clinical[first:], markers[first:])["z"])


def test_names_stay_text_in_a_spreadsheet(study, capsys):
    for flags in (["a.csv"], ["b.tsv.gz", "--plain-names"], ["c.xlsx", "--plot", "qq.png"]):
        assert run(capsys, "clinical.csv", "rows.tsv.gz", "--output", *flags)[0] == 0
    with open("a.csv") as protected, gzip.open("b.tsv.gz", "rt") as plain:
        rows = list(csv.DictReader(protected))
        assert [row["marker"] for row in csv.DictReader(plain, delimiter="\t")] == NAMES
    assert [row["marker"] for row in rows] == [
        "TP53",
        "'SEPT2",
        "'MARCH1",
        "'=1+1",
        "'2310009E13",
        "DECR1",
    ]
    assert [float(row["pvalue"]) for row in rows] == pytest.approx(expected(*study)["pvalue"])
    cells = openpyxl.load_workbook("c.xlsx").active["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in NAMES]


def test_an_old_table_survives_a_failure(study, capsys, tmp_path, monkeypatch):
    (tmp_path / "hits.tsv").write_text("old")
    arguments = ("clinical.csv", "columns.csv", "--output", "hits.tsv")
    assert "add --overwrite" in run(capsys, *arguments)[2]
    before = set(tmp_path.iterdir())

    def disk_full(result):
        yield ["marker"]
        raise OSError("no space left")

    monkeypatch.setattr("saddlerank._inference.scan.writing._rows", disk_full)
    assert run(capsys, *arguments, "--overwrite")[0] == 2
    assert (tmp_path / "hits.tsv").read_text() == "old" and set(tmp_path.iterdir()) == before


def test_continuous_values_need_a_split(study, capsys):
    clinical, markers = study
    values = markers + np.random.default_rng(2).random(markers.shape).round(3)
    values.to_csv("columns.csv", index_label="id")
    status, _, err = run(capsys, "clinical.csv", "columns.csv")
    assert status == 2 and "in marker 'TP53'" in err and "split" in err
    out = run(capsys, "clinical.csv", "columns.csv", "--split", "0.5", "--json")[1]
    assert json.loads(out)["z"] == pytest.approx(expected(clinical, values, split=0.5)["z"])


def test_a_gzip_header_holds_the_tables_own_name(study, capsys, tmp_path):
    run(capsys, "clinical.csv", "columns.csv", "--output", "hits.tsv.gz")
    assert (tmp_path / "hits.tsv.gz").read_bytes()[10:].startswith(b"hits.tsv\0")


def test_a_bed_file_with_filters_covariates_and_a_manhattan_plot(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for path in (Path(__file__).parents[2] / "data" / "markers").glob("study.*"):
        shutil.copy(path, tmp_path)
    markers, rng = sr.read_markers("study.bed"), np.random.default_rng(3)
    time, event, _ = random_sample(rng, (37,))
    clinical = pd.DataFrame({"IID": markers.samples, "time": time, "event": event})
    clinical["age"] = rng.integers(40, 80, 37)
    clinical[::-1].to_csv("clinical.csv", index=False)
    arguments = ["clinical.csv", "study.bed", "--covariates", "age", "--min-carriers", "6"]
    status, out, _ = run(capsys, *arguments, "--output", "all.tsv", "--manhattan", "all.svg")
    wanted = sr.scan("time", "event", markers, data=clinical, covariates="age", min_carriers=6)
    table = pd.read_csv("all.tsv", sep="\t")
    assert status == 0 and f"{wanted.left_out['few carriers']} few carriers" in out
    assert table.pvalue.to_numpy() == pytest.approx(wanted.pvalue, nan_ok=True)
    assert list(table.chromosome[3:5]) == [1, 2] and list(table.allele) == list(wanted.allele)
    assert "Chromosome" in Path("all.svg").read_text("utf-8")

    Path("study.bed").write_bytes(Path("study.bed").read_bytes()[:-7])
    status, out, err = run(capsys, *arguments, "--output", "none.tsv", "--manhattan", "none.svg")
    assert (status, out) == (2, "") and "cut short" in err and not list(tmp_path.glob("*none*"))
