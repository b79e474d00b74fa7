"""What other programs export: tallies, Prism, R, durations, single precision and case weights."""

import datetime
import gzip
import struct
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import saddlerank as sr
from reference.data import B
from reference.files import B_ROWS, assert_is_b, b_text, save
from saddlerank._files.formats import workbook
from saddlerank._files.formats.opening import open_grid
from saddlerank._files.formats.source import Limits

pytestmark = pytest.mark.filterwarnings("ignore:.*(row names|counts once|not UTF-8)")


def test_tallies(shell):
    time = [10] + [12] * 4 + [14] * 5 + [14] + [18] * 6 + [20] * 3
    event = [1, 0, 1, 1, 1] + [1] * 5 + [1, 0, 0] + [1] * 7
    right = sr.logrank(time, event, [0] * 10 + [1] * 10).pvalue
    for name in ("counts-by-day.csv", "oasis.txt"):
        assert shell.result(f"test {name}")["pvalue"] == pytest.approx(right)


@pytest.mark.parametrize(
    "rows", ["1,1,2\n2,2,1\n", "1,2,0\n2,0,1\n3,1,0\n", "1,1,1\n2,0,0\n3,1,0\n"]
)
def test_codes_are_not_taken_for_tallies(table, rows):
    data = table("time,dead,censored\n" + rows)
    with pytest.raises(sr.FileError, match="event='dead', censored='censored'"):
        data.select()
    subjects = data["dead"].sum() + data["censored"].sum()
    assert len(data.select(event="dead", censored="censored")["time"]) == subjects


@pytest.mark.parametrize(
    ("count", "message"), [("2.5", "whole number"), ("NA", "whole number"), ("1e12", "may count")]
)
def test_bad_tallies(table, count, message):
    with pytest.raises(sr.FileError, match=message):
        table(f"day,dead,censored\n1,{count},\n2,3,1\n").select()


def test_oasis_totals_and_percent_signs(table):
    text = "% a [3]\n1\t2\n2\t1\n% b [9]\n3\t2\n"
    with pytest.warns(sr.FileWarning, match="'b' do not add up to the 9") as caught:
        assert table(text).select()["group"].tolist() == list("aaabb")
    assert len(caught) == 1
    assert_is_b(table("% my notes\n" + b_text()).select())


def prism_table(title, times, **groups):
    def column(tag, name, cells):
        values = "".join(c if str(c).startswith("<") else f"<d>{c}</d>" for c in cells)
        return f"<{tag}><Title><B>{name}</B></Title><Subcolumn>{values}</Subcolumn></{tag}>"

    columns = [column("XColumn", "Days", times), column("XAdvancedColumn", "Days", times)]
    columns += [column("YColumn", name, cells) for name, cells in groups.items()]
    return f'<Table TableType="Survival"><Title>{title}</Title>{"".join(columns)}</Table>'


def prism_file(*tables):
    root = '<GraphPadPrismFile xmlns="urn:prism" PrismXMLVersion="5.00">'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{root}{"".join(tables)}</GraphPadPrismFile>'


def test_prism_files(table):
    events = B["event"].tolist()
    study = prism_table("Mice", B["time"], A=events[:5], B=[""] * 5 + events[5:], Unused=[])
    assert_is_b(table(prism_file(study, prism_table("Empty", []))).select())
    assert_is_b(table(gzip.compress(prism_file(study).encode())).select())
    other = prism_table("Rats", ["1,5", 2, 3], A=[1, '<d Excluded="1">1</d>'], B=[0, "", 1])
    with pytest.raises(sr.FileError, match="'Mice', 'Rats'; choose one"):
        table(prism_file(study, other))
    with pytest.warns(sr.FileWarning, match="excluded"):
        found = table(prism_file(study, other), sheet="rats").select()
    assert (found["time"].tolist(), found["group"].tolist()) == ([1.5, 1.5, 3], ["A", "B", "B"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<?xml version="1.0"?><a/>', "not Prism's"),
        ('<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "document type"),
        (prism_file()[:-3], "cannot be read as XML"),
    ],
)
def test_other_xml(table, text, message):
    with pytest.raises(sr.FileError, match=message):
        table(text)


@pytest.mark.parametrize("name", ["Prevention", "Living donor", "Death receptor KO"])
def test_prism_groups_with_names_like_a_status(table, name):
    found = table(f"Days to death,Control,{name}\n5,1,\n8,0,\n9,,1\n").select()
    assert found["group"].tolist() == ["Control", "Control", name]


def test_commented_rows(shell):
    result = shell.result("test commented-row.csv")
    assert result["pvalue"] == pytest.approx(1 / 20) and "line 5" in result["said"]
    assert shell.advised("test commented-row.csv")["n"] == [4, 3]
    quoted = Path("commented-row.csv").read_text().replace("# m4", '"# m4"')
    assert sr.read(save(Path(), quoted)).lines.tolist() == [2, 3, 4, 6, 7, 8]
    result = shell.result("test comment-with-commas.csv")
    assert result["n"] == [2, 2] and "line 4" in result["said"]


def test_row_numbers_of_r(shell, table):
    assert sr.read("r-table.txt").select()["time"].tolist() == [9, 13, 18, 5, 8, 7]
    assert_is_b(table(b_text("time event group", "{i}7 {t} {e} {g}")).select())


def test_single_precision(shell):
    assert sr.read("float-dose.dta", where="dose<=0.1")["dose"].tolist() == [0, 0, 0.1, 0.1, 0.1, 0]
    assert np.flatnonzero(np.isnan(sr.read("float-code.dta", missing=999.9)["time"])) == [5]
    pd.DataFrame({"dose": np.float32([0.1, 0.3, np.nan])}).to_parquet("dose.parquet")
    np.testing.assert_array_equal(sr.read("dose.parquet")["dose"], [0.1, 0.3, np.nan])


def test_case_weights(shell):
    result = shell.advised("test weighted.sav")
    assert result["pvalue"] == pytest.approx(0.00026, abs=5e-6) and "SPSS" not in result["said"]
    # A string of 20 bytes takes three places in the dictionary.
    frame = pd.DataFrame({"note": "x" * 20, **B, "w": 2.0})
    pyreadstat.write_sav(frame, "b.sav", column_labels={"time": "Months"})
    assert_is_b(sr.read("b.sav").select())
    content = bytearray(Path("b.sav").read_bytes())
    struct.pack_into("=i", content, 76, 7)
    Path("b.sav").write_bytes(content)
    assert "--counts w" in shell.result("test b.sav")["said"]


@pytest.mark.parametrize(
    ("line", "days"),
    [
        ("duration.parquet", [5, 8, 12, 9, 30, 31, 7, 6]),
        ("elapsed-hours.xlsx", np.array([5, 8, 12, 9, 30, 31]) / 24),
        ("mixed-date-formats.dta --start start --end end", [5, 8, 12, 9, 30, 31]),
    ],
)
def test_durations_and_dates_are_days(shell, line, days):
    name, *flags = line.split()
    options = {"start": "start", "end": "end"} if flags else {}
    np.testing.assert_allclose(sr.read(name).select(**options)["time"], days)
    assert "time unit       days" in shell.run(f"test {line}")[1]
    assert "in days" in shell.result(f"test {line}")["said"]


@pytest.mark.parametrize(
    "spell",
    [
        datetime.timedelta,
        lambda t: pd.Timedelta(days=t),
        "{} days".format,
        lambda t: f"{24 * t}:00",
    ],
)
def test_durations_in_text(table, spell):
    assert_is_b(table(b_text(row=lambda t, e, g, i: f'"{spell(t)}",{e},{g}')).select())


@pytest.mark.parametrize(
    ("kind", "formats", "start", "day"),
    [
        ("dta", ("%tdCCYY-NN-DD", "%tc"), (20_000, 20_000 * 864e5), 864e5),
        ("sav", ("EDATE10", "DATETIME20"), (1.4e10, 1.4e10), 86_400),
        ("xport", ("YYMMDDD10.", "E8601DT19."), (20_000, 20_000 * 86_400), 86_400),
    ],
)
def test_dates_in_any_display_format(tmp_path, kind, formats, start, day):
    frame = pd.DataFrame({**B, "a": float(start[0]), "b": start[1] + day * B["time"]})
    shown = dict(zip("ab", formats, strict=True))
    getattr(pyreadstat, f"write_{kind}")(frame, tmp_path / "b", variable_format=shown)
    assert_is_b(sr.read(tmp_path / "b").select(start="a", end="b"))


def test_a_duration_of_spss_keeps_its_days(tmp_path):
    frame = pd.DataFrame({**B, "time": 86_400.0 * B["time"]})
    pyreadstat.write_sav(frame, tmp_path / "b", variable_format={"time": "TIME11"})
    assert_is_b(sr.read(tmp_path / "b").select())


def test_merged_cells_below_a_merged_title(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in [["Study"], list(B), *B_ROWS]:
        book.active.append(row)
    for cells in ("A1:C1", "C3:C7", "C8:C12", "B3:B5"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "b.xlsx")
    assert_is_b(sr.read(tmp_path / "b.xlsx").select())


def test_a_tar_archive_is_named(shell):
    assert "is a tar archive" in shell.refusal("test study.tar.gz")


def test_too_many_rows_are_refused_before_they_are_parsed(tmp_path, monkeypatch):
    pyreadstat.write_xport(pd.DataFrame({"t": np.ones(120)}), tmp_path / "a", file_format_version=5)
    limits = Limits(10**6, 100, 10, 10**6)
    with pytest.raises(sr.FileError, match="more rows"), open_grid(tmp_path / "a", limits):
        pass
    with zipfile.ZipFile(tmp_path / "b", "w") as archive:  # Too broken for openpyxl to open.
        archive.writestr("xl/worksheets/sheet1.xml", "<row><c/></row>" * 101)
    monkeypatch.setattr(workbook, "_LAST_ROW", 100)
    monkeypatch.setattr(workbook, "_PIECE", 17)
    with pytest.raises(sr.FileError, match="more rows than the limit of 100"):
        sr.read(tmp_path / "b")


LAYOUTS = {
    "gdc-two-rows.tsv": {"group": "arm"},
    "counts-by-day.csv": {},
    "oasis.txt": {},
    "prism-prevention.csv": {},
    "greater-than.csv": {},
    "last-alive.csv": {},
    "r-table.txt": {},
    "commented-row.csv": {},
    "plus-and-status.csv": {"event": "status"},
    "not-reported.csv": {"nan_policy": "omit"},
    "paramcd-case.csv": {"group": "TRTP"},
}


@pytest.mark.filterwarnings("ignore:Left out for starting")
@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_reads_alike_however_it_is_saved(shell, name):
    def read(path):
        found = sr.read(path).select(**LAYOUTS[name])
        groups = [label.lower() for label in found["group"]]
        return found["time"].tolist(), found["event"].tolist(), groups

    text = Path(name).read_text("utf-8")
    own = "\t" if "\t" in text else "," if "," in text else " "
    for separator in ",;\t|":
        for case, encoding in (
            (str.upper, "utf-16"),
            (str.lower, "utf-8-sig"),
            (str.title, "cp1252"),
        ):
            content = case(text).replace(own, separator).replace("\n", "\r\n").encode(encoding)
            assert read(save(Path(), content)) == read(name), (separator, encoding)
