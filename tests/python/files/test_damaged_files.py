"""A quick share of the damaged files of validate_robustness.py, and the faults that they found."""

import gzip
import sys
from functools import partial

import numpy as np
import pytest

import saddlerank as sr
from reference import damage, strain
from reference.files import assert_is_b, save
from reference.specimens import specimens

for library in ("cyvcf2", "pgenlib", "pyarrow", "pyreadstat"):
    pytest.importorskip(library)


def whole(label):
    return next(iter(specimens()[label].files.values()))


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork and resource limits")
def test_a_damaged_file_is_refused_or_read_as_well_as_its_format_allows(tmp_path):
    indices = range(8 * len(specimens()))
    verdicts = strain.verdicts(partial(damage.verdict, folder=tmp_path), indices)
    assert {i: detail for i, (kind, detail) in enumerate(verdicts) if kind == "fault"} == {}
    assert {kind for kind, _ in verdicts} == {"answered", "refused"}


@pytest.mark.parametrize("label", ["SAS", "SAS transport 5", "SAS transport 8", "SPSS, zsav"])
def test_a_whole_file_is_read(label, tmp_path):
    assert_is_b(sr.read(save(tmp_path, whole(label))).select())


@pytest.mark.parametrize("label", ["SAS transport 5", "SAS transport 8"])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data[:-100], "cut short"),
        (lambda data: data[:-160], "cut short"),  # At the end of a record, but within a row.
        (lambda data: data + data[240:], "several data sets"),
        (lambda data: data.replace(b"seen", bytes(4)), "a variable has no name"),
    ],
)
def test_a_transport_file_is_not_read_in_part(label, change, message, tmp_path):
    with pytest.raises(sr.FileError, match=message):
        sr.read(save(tmp_path, change(whole(label))))


@pytest.mark.parametrize(
    ("label", "place", "rows", "message"),
    [
        ("SPSS", 80, 7, "both 7 and 10 rows"),
        ("SPSS, zsav", 80, 16_000_000, "too small"),
        ("Stata 10", 6, 16_000_000, "too small"),
    ],
)
def test_a_wrong_count_of_rows_is_refused(label, place, rows, message, tmp_path):
    data = whole(label)[:place] + rows.to_bytes(4, "little") + whole(label)[place + 4 :]
    with pytest.raises(sr.FileError, match=message):
        sr.read(save(tmp_path, data))


def test_the_checksums_of_a_parquet_file_are_used(tmp_path):
    pytest.importorskip("pyarrow", "15")
    import pandas

    path, value = tmp_path / "a", np.float64(0.123).tobytes()
    pandas.DataFrame({"time": [0.123]}).to_parquet(path, compression=None, write_page_checksum=True)
    path.write_bytes(path.read_bytes().replace(value, bytes(8), 1))
    with pytest.raises(sr.FileError, match="cannot be read as Parquet"):
        sr.read(path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data * 2, "line 22: starts a second header"),
        (lambda data: data.replace(b"\n2\t5000", b"\n\n2\t5000"), "line 14: is blank"),
        (lambda data: data.replace(b"\n2\t5000", b"\t2\t5000"), "line 13: has 92 columns"),
        (
            lambda data: data.replace(b"\tI36", b""),
            "line 10: has 46 columns where the header has 45",
        ),
        (lambda data: data.replace(b"2\t5000", b"Y\tx"), "damaged"),
        (lambda data: data.replace(b"\n2\t5000", b"\n\t5000"), "line 14: must start with"),
        (lambda data: data.replace(b"rs5\tC\tT", b"rs5\tC\t\xe9"), "damaged"),
        (lambda data: data.replace(b"I36", b"I\xe9"), "header"),
        (lambda data: data.decode().encode("utf-8-sig"), "no byte-order mark"),
        (lambda data: data.decode().encode("utf-16"), "saved as UTF-8"),
    ],
)
def test_a_spoilt_line_of_a_vcf_is_refused(pack, change, message, tmp_path):
    with pytest.raises(sr.FileError, match=message):
        sr.read_markers(save(tmp_path, pack(change(whole("VCF"))))).to_frame()


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data + b"\n\n",
        lambda data: data.replace(b"\n", b"\r\n"),
        lambda data: data.replace(b"##contig", b"##other"),
    ],
)
def test_a_vcf_may_end_in_blank_lines_and_leave_chromosomes_undeclared(change, tmp_path):
    expected = sr.read_markers(save(tmp_path, whole("VCF"))).to_frame()
    assert sr.read_markers(save(tmp_path, change(whole("VCF")))).to_frame().equals(expected)


def test_an_extra_sample_that_fits_a_bed_files_padding_is_reported(tmp_path):
    for name, data in specimens()["bed"].files.items():
        save(tmp_path, data + b"F X 0 0 1 -9\n" * (name == "a.fam"), name)
    with pytest.warns(sr.FileWarning, match="seems to lack the last sample"):
        sr.read_markers(tmp_path / "a.bed")
