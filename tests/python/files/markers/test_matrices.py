"""Matrices and mutation files as portals give them, joined to their subjects."""

import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import saddlerank as sr
from saddlerank._cli import main

DATA = Path(__file__).parents[3] / "data" / "markers"
SUBJECTS = [f"S{i}" for i in range(1, 7)]


@pytest.fixture
def scan(tmp_path, monkeypatch, capsys):
    """Runs the command among the files, and gives its result, or None, and its messages."""
    shutil.copytree(DATA, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(arguments):
        status = main(["scan", *shlex.split(arguments), "--json"])
        out, err = capsys.readouterr()
        return json.loads(out) if status == 0 else None, err

    return run


def write(name, *lines):
    Path(name).write_text("".join(line.replace(" ", "\t") + "\n" for line in lines))
    return name


def single(*doses):
    """The test of subjects who all fail, one after another."""
    return pytest.approx(sr.trend(range(len(doses)), [1] * len(doses), doses).pvalue, rel=0.01)


@pytest.mark.parametrize(
    "clinical",
    ["xena-normal-first.tsv", "xena-tumour-first.tsv", "xena-normal-first.tsv --sample _PATIENT"],
)
def test_a_tumour_is_used_whatever_the_order_of_the_rows(scan, clinical):
    found, err = scan(clinical.replace(".tsv", ".tsv xena-markers.tsv"))
    assert found["pvalue"] == [pytest.approx(1 / 70), single(0, 1, 0, 1, 0, 1, 0, 1)]
    assert "left out 4 samples of normal tissue" in err


def test_a_type_of_sample_can_be_chosen(scan):
    found, _ = scan("xena-tumour-first.tsv xena-markers.tsv --sample-type 11")
    assert (found["n"], found["carriers"]) == ([4, 4], [0, 2])


def test_two_tumours_need_a_choice_and_the_advice_makes_it(scan):
    write("two.tsv", "gene S1-06 S1-01 S2-01 S3-01 S4-01 S5-01 S6-01", "A 0 1 1 0 0 0 0")
    found, err = scan("clinical.tsv two.tsv")
    assert found is None and "several samples for 1 subject" in err
    for advice in re.findall(r"--sample-type \w+|--repeated first", err):
        assert scan(f"clinical.tsv two.tsv {advice}")[0]["pvalue"] == [single(1, 1, 0, 0, 0, 0)]
    assert "--sample-type 01" in err
    assert scan("clinical.tsv two.tsv --repeated drop")[0]["n"] == [5]


@pytest.mark.parametrize("spelling", ["S{}-01", "S{}.01", "S{}-01A-11R-A089-07", "S{}_T"])
def test_longer_sample_names_are_joined_by_a_stated_rule(scan, spelling):
    text = Path("samples-matrix.tsv").read_text()
    Path("m.tsv").write_text(re.sub(r"S(\d)-01", lambda m: spelling.format(m[1]), text))
    found, err = scan("patients.tsv m.tsv")
    assert found["pvalue"] == [single(1, 1, 0, 0, 1, 0)] and "whose name its own begins with" in err


@pytest.mark.filterwarnings("ignore::saddlerank.FileWarning")
def test_a_name_is_not_matched_by_chance(scan):
    write("m.tsv", "gene S10-01 S1-01 X7.2 S1-2", "A 0 1 2 0")
    values = sr.read_markers("m.tsv", samples=["S10", "S", "S2"]).to_frame()["A"]
    np.testing.assert_array_equal(values, [0, np.nan, np.nan])
    values = sr.read_markers("m.tsv", samples=["7-2", "S1"]).to_frame()["A"]
    np.testing.assert_array_equal(values, [2, np.nan])  # Once a name is whole, all must be.


def test_a_map_joins_names_that_differ(scan):
    write("m.tsv", "gene f e d c b a", "A 0 1 0 0 1 1")
    assert "--sample-map FILE" in scan("clinical.tsv m.tsv")[1]
    write(
        "map.tsv", "PATIENT_ID SAMPLE_ID site", *(f"S{i + 1} {s} x" for i, s in enumerate("abcdef"))
    )
    found, err = scan("clinical.tsv m.tsv --sample-map map.tsv")
    assert (found["pvalue"], err) == ([single(1, 1, 0, 0, 1, 0)], "")


def test_a_gene_without_a_symbol_has_its_number(scan):
    assert scan("clinical.tsv blank-symbol.tsv")[0]["marker"] == ["900001", "900002", "GENEA"]


@pytest.mark.parametrize("name", ["Total", "__no_feature", "N_noFeature", "N_multimapping"])
def test_a_summary_among_the_markers_is_reported(scan, name):
    names = ["SUMO1", name, "N_RAS"]
    write("rows.tsv", " ".join(["gene", *SUBJECTS]), *(f"{n} 1 1 0 0 1 0" for n in names))
    samples = (f"{who} {i % 2} 1 {i // 3}" for i, who in enumerate(SUBJECTS))
    for path in ("rows.tsv", write("columns.tsv", " ".join(["subject", *names]), *samples)):
        found, err = scan(f"clinical.tsv {path}")
        assert len(found["pvalue"]) == 3
        assert f"count in the adjusted p-values: '{name}'. If" in err


def test_a_guessed_encoding_is_reported(scan):
    assert "was read as cp1252" in scan("clinical.tsv cp1250-markers.tsv")[1]
    found, err = scan("clinical.tsv cp1250-markers.tsv --encoding cp1250")
    name = Path("cp1250-markers.tsv").read_text("cp1250").split()[7]
    assert (found["marker"], err) == ([name], "")


def test_copy_numbers_are_doses_by_the_advised_flag(scan):
    found, err = scan("clinical.tsv cna.tsv")
    assert (
        found is None
        and "markers = -2 in marker 'GENEA'" in err
        and "--dosage" in err
        and "dosage=" not in err
    )
    found, _ = scan("clinical.tsv cna.tsv --dosage")
    assert found["pvalue"] == [single(-2, -2, -1, 0, 0, 0), single(0, 1, 0, 2, 0, 0)]
    assert found["carriers"] == [3, 2]


def test_annotation_columns_are_not_samples(scan):
    header = "gene Locus_ID Cytoband remark chrom pos " + " ".join(SUBJECTS)
    write("m.tsv", header, "A 116983 1p36.33 good 7 1200 1 1 0 0 0 0")
    found, err = scan("clinical.tsv m.tsv")
    assert (found["pvalue"], found["position"]) == ([single(1, 1, 0, 0, 0, 0)], [1200])
    assert "annotation, not samples: 'remark'" in err
    with pytest.warns(sr.FileWarning, match="'remark'"):
        assert sr.read_markers("m.tsv").samples == tuple(SUBJECTS)


def test_plinks_table_of_allele_counts(scan):
    table, packed = (sr.read_markers(name).to_frame() for name in ("study.raw", "study.bed"))
    assert list(table.index) == list(packed.index)
    np.testing.assert_array_equal(table, packed)


def test_a_mutation_file_says_what_it_assumes_of_the_unlisted(scan):
    found, err = scan("clinical.tsv mutations.maf")
    assert (found["marker"], found["pvalue"]) == (["GENEA"], [pytest.approx(1 / 15)])
    assert "does not list 4 subjects" in err and "--unlisted missing" in err
    assert scan("clinical.tsv mutations.maf --unlisted missing")[0]["n"] == [2]


def test_only_mutations_that_change_a_protein_count(scan):
    rows = [
        "B Silent S3",
        "B Splice_Site S1",
        "B In_Frame_Del S1",
        "A Intron S2",
        "A Missense_Mutation S4",
    ]
    write("m.maf", "#version 2.4", "Hugo_Symbol Variant_Classification Tumor_Sample_Barcode", *rows)
    found, err = scan("clinical.tsv m.maf --unlisted missing")
    assert (found["marker"], found["n"], found["carriers"]) == (["A", "B"], [4, 4], [1, 1])
    assert "leaves out 2: 'Silent', 'Intron'" in err
    assert scan("clinical.tsv m.maf --variant-classes all")[0]["carriers"] == [2, 2]
    assert scan("clinical.tsv m.maf --variant-classes Silent")[0]["marker"] == ["B"]


def test_a_matrix_streams_in_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr("saddlerank._files.markers.matrix.BLOCK_BYTES", 8000)
    values = np.random.default_rng(1).normal(size=(400, 50))
    lines = [" ".join(["sample", *(f"{j:03}" for j in range(50))])]
    lines += [" ".join([f"g{i}", *map(repr, row)]) for i, row in enumerate(values.tolist())]
    markers = sr.read_markers(write(tmp_path / "m.tsv", *lines))
    assert len(list(markers._blocks())) > 1 and markers.samples[7] == "007"
    np.testing.assert_array_equal(markers.to_frame().T, values)

    lines[300] = lines[300].replace(repr(values[299, 4].item()), "high")
    with pytest.raises(sr.FileError, match=r"line 301, column 6 \('004'\)"):
        sr.read_markers(write(tmp_path / "m.tsv", *lines)).to_frame()
