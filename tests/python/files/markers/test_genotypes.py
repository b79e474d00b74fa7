"""PLINK, VCF and BCF files, against the allele counts that plink1.9 wrote for the same study."""

import gzip
import shutil
import sys
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest

import saddlerank as sr
from reference.data import random_sample

DATA = Path(__file__).parents[3] / "data" / "markers"
COUNTS = pd.read_csv(DATA / "study.raw", sep=" ", index_col="IID").iloc[:, 5:].astype(float)
NAMES, ALLELES = map(list, zip(*(name.split("_") for name in COUNTS), strict=True))
OUTCOME = random_sample(np.random.default_rng(1), (len(COUNTS),))[:2]
VCF_HEAD = """##fileformat=VCFv4.2
##contig=<ID=X>
##FORMAT=<ID=GT,Number=1,Type=String,Description="">
##FORMAT=<ID=DS,Number=A,Type=Float,Description="">
#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b c d
"""


@pytest.fixture
def folder(tmp_path):
    for path in DATA.glob("study.*"):
        shutil.copy(path, tmp_path)
    return tmp_path


def convert(folder, name):
    path, text = folder / name, folder / "study.vcf"
    if name == "plain.vcf.gz":
        path.write_bytes(gzip.compress(text.read_bytes()))
    elif name.endswith((".bcf", ".vcf.gz")):
        cyvcf2 = pytest.importorskip("cyvcf2")
        source = cyvcf2.VCF(str(text))
        writer = cyvcf2.Writer(str(path), source, mode="wb" if name.endswith("bcf") else "wz")
        for record in source:
            writer.write_record(record)
        writer.close()
    elif name.endswith(".pgen"):
        write_pgen(path, COUNTS.to_numpy())
    if ".vcf" in name:
        pytest.importorskip("cyvcf2")
    return path


def write_pgen(path, values):
    pgenlib = pytest.importorskip("pgenlib")
    with pgenlib.PgenWriter(bytes(path), *values.shape, False, dosage_present=True) as writer:
        for variant in values.T:
            writer.append_dosages(np.nan_to_num(variant, nan=-9).astype(np.float32))
    bim = [line.split() for line in (DATA / "study.bim").read_text().splitlines()]
    rows = [f"{c}\t{place}\t{name}\t{ref}\t{alt}\n" for c, name, _, place, alt, ref in bim]
    path.with_suffix(".pvar").write_text("##a remark\n#CHROM\tPOS\tID\tREF\tALT\n" + "".join(rows))
    path.with_suffix(".psam").write_text("#IID\n" + "\n".join(COUNTS.index))


def write_vcf(path, *records):
    pytest.importorskip("cyvcf2")
    head, names = VCF_HEAD.split("#CHROM")
    path.write_text(head + "\n".join(["#CHROM" + names.rstrip(), *records, ""]).replace(" ", "\t"))
    return path


@pytest.mark.parametrize(
    "name",
    ["study.bed", "study", "study.fam", "study.vcf", "s.vcf.gz", "plain.vcf.gz", "s.bcf", "s.pgen"],
)
def test_every_format_gives_plinks_allele_counts(folder, name, monkeypatch):
    for module in ("plink", "vcf"):  # Several blocks.
        monkeypatch.setattr(f"saddlerank._files.markers.{module}.BLOCK_BYTES", 50)
    markers = sr.read_markers(convert(folder, name))
    assert markers.samples == tuple(COUNTS.index)
    np.testing.assert_array_equal(markers.to_frame(), COUNTS)
    options = {"intervals": 2, "family_wise": 20, "rng": 1}
    found, wanted = (sr.scan(*OUTCOME, m, **options) for m in (markers, COUNTS))
    for column in ("n", "carriers", "pvalue", "family_wise_pvalue", "low"):
        np.testing.assert_array_equal(getattr(found, column), getattr(wanted, column))
    assert (list(found.marker), list(found.allele)) == (NAMES, ALLELES)
    assert list(found.chromosome) == ["1"] * 4 + ["2"] * 4 + ["10"] * 4
    assert list(found.position) == list(range(1000, 13000, 1000))
    assert found.allele_frequency == pytest.approx(COUNTS.mean().to_numpy() / 2)


def test_subjects_are_found_by_name_in_any_order(folder):
    some = list(COUNTS.index[::-2])
    time, event = (column[: len(some) + 1] for column in OUTCOME)
    with pytest.warns(sr.FileWarning, match="left out 18 samples with no outcome"):
        markers = sr.read_markers(folder / "study.bed", samples=["nobody", *some])
    with pytest.raises(sr.InputError, match=r"without 'nobody'.*nan_policy='omit'"):
        sr.scan(time, event, markers)
    found = sr.scan(time, event, markers, nan_policy="omit")
    assert found.n_dropped == 1
    np.testing.assert_array_equal(found.z, sr.scan(time[1:], event[1:], COUNTS.loc[some]).z)


def test_an_outcome_labelled_in_another_order_is_refused(folder):
    time = pd.Series(OUTCOME[0], COUNTS.index[::-1])
    with pytest.raises(sr.InputError, match="pass its index to read_markers"):
        sr.scan(time, OUTCOME[1], sr.read_markers(folder / "study.bed"))


def test_alleles_ploidy_and_gaps_of_a_vcf(tmp_path):
    path = write_vcf(
        tmp_path / "a.vcf",
        "X 5 rs1 A C,T . . . GT 0/1 1|2 2/2 ./1",
        "X 9 . G GA . . . GT:DS 1:1.75 0:0.25 .:. 0/1:1",
    )
    frame = sr.read_markers(path).to_frame()
    assert list(frame) == ["rs1:C", "rs1:T", "X:9:G:GA"]
    np.testing.assert_array_equal(
        frame.T, [[1, 1, 0, np.nan], [0, 1, 2, np.nan], [2, 0, np.nan, 1]]
    )
    outcome = [3, 1, 2, 4], [1, 1, 1, 1]
    wanted = sr.trend([3, 1, 4], [1, 1, 1], [1.75, 0.25, 1]).statistic
    assert sr.scan(*outcome, sr.read_markers(path), dosage=True).statistic[2] == pytest.approx(
        wanted
    )
    assert sr.scan(*outcome, sr.read_markers(path, field="DS")).statistic[2] == pytest.approx(
        wanted
    )
    calls = sr.scan(*outcome, sr.read_markers(path, field="GT"), dosage=True)
    assert calls.statistic[2] == pytest.approx(sr.trend([3, 1, 4], [1, 1, 1], [2, 0, 1]).statistic)


def test_dosages_of_a_pgen(tmp_path):
    doses = np.random.default_rng(2).integers(0, 129, COUNTS.shape) / 64
    write_pgen(tmp_path / "a.pgen", doses)
    found = sr.scan(*OUTCOME, sr.read_markers(tmp_path / "a.pgen"), dosage=True)
    np.testing.assert_array_equal(found.pvalue, sr.scan(*OUTCOME, doses, dosage=True).pvalue)


def lines(change):
    return lambda data: b"".join(change(data.splitlines(keepends=True)))


@pytest.mark.parametrize(
    ("opened", "damaged", "damage", "message"),
    [
        ("study.bed", "study.bed", lambda data: data[:-1], "122 bytes.*take 123; it is cut short"),
        ("study.bed", "study.bed", lambda data: b"\x6c\x1b\0" + data[3:], "sample by sample"),
        ("study.bed", "study.bed", lambda data: b"", "not a PLINK bed file"),
        ("study.bed", "study.bim", lines(lambda rows: rows[1:]), "11 variants.*another fileset"),
        ("study.bed", "study.bim", lambda data: data[:-5], "line 12: has 4 fields"),
        ("study.bed", "study.fam", lines(lambda rows: rows[5:]), "32 samples.*another fileset"),
        ("study.vcf", "study.vcf", lambda data: data[:-3], "cut short"),
        (
            "study.vcf",
            "study.vcf",
            lambda data: data[:-21] + b"\n",
            "line 21: has 41 columns",
        ),
        ("s.vcf.gz", "s.vcf.gz", lambda data: data[:-28], "cut short"),
        ("plain.vcf.gz", "plain.vcf.gz", lambda data: data[:-9], "incomplete gzip"),
        ("s.bcf", "s.bcf", lambda data: data[:-60], "cut short"),
        ("s.bcf", "s.bcf", lambda data: data[:-60] + bytes(32) + data[-28:], "damaged"),
        ("s.pgen", "s.pgen", lambda data: data[:-4], "damaged"),
        ("s.pgen", "s.psam", lines(lambda rows: rows[:-1]), "does not go with"),
        ("s.pgen", "s.pvar", lines(lambda rows: rows[:-1]), "does not go with"),
    ],
)
def test_a_damaged_or_mismatched_file_is_refused(folder, opened, damaged, damage, message):
    path = convert(folder, opened)
    (folder / damaged).write_bytes(damage((folder / damaged).read_bytes()))
    with pytest.raises(sr.FileError, match=message):
        sr.scan(*OUTCOME, sr.read_markers(path))


def test_what_a_fileset_lacks_is_named(folder, monkeypatch):
    (folder / "study.fam").unlink()
    with pytest.raises(sr.FileError, match=r"needs .*study\.fam beside it"):
        sr.read_markers(folder / "study.bed")
    monkeypatch.setitem(sys.modules, "cyvcf2", None)
    for platform, advice in (("linux", r"\[genomics]"), ("win32", "--make-bed")):
        monkeypatch.setattr("saddlerank._files.markers.reader.sys", Mock(platform=platform))
        with pytest.raises(sr.FileError, match=f"cyvcf2.*{advice}"):
            sr.read_markers(folder / "study.vcf")
