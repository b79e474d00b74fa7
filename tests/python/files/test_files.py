"""Formats, encodings and spellings: each gives the clean file's values, or names the cause."""

import datetime
import gzip
import io
import pickle
import subprocess
import sys
import zipfile

import numpy as np
import pytest

import saddlerank as sr
from reference.data import B
from reference.files import B_PVALUE, B_ROWS, assert_is_b, b_text, save
from saddlerank._files.formats.opening import open_grid
from saddlerank._files.formats.source import Limits

CLEAN = b_text()
TABS = CLEAN.replace(",", "\t")
SAME_AS_CLEAN = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": TABS,
    "aligned by spaces": b_text("time  event  group", "{t:4}  {e:5}  {g}"),
    "Markdown": b_text("|time|event|group|\n|---|---|---|", "| {t} | {e} | {g} |"),
    "decimal commas": b_text("time;event;group", "{t},0;{e},0;{g}"),
    "exponents": b_text(row="{t:E},{e},{g}"),
    "full-width digits": CLEAN.replace("7", "\N{FULLWIDTH DIGIT SEVEN}"),
    "all quoted": b_text('"time","event","group"', '"{t}","{e}","{g}"'),
    "spaces": b_text(" Time , EVENT , group ", ' {t}\N{NO-BREAK SPACE}, {e}, "{g}" '),
    "Windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old Mac": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "empty rows": "\n,,\n" + CLEAN.replace("A\n2", "A\n\n,,\n  \n2") + ",,\n",
    "title": "Study 7, final\n\n" + CLEAN,
    "padded title": "Study 7,,\nExported,2024-01-31,\n,,\n" + CLEAN,
    "title with a comma": "Study 7, final\n" + b_text("time;event;group", "{t},0;{e};{g}"),
    "names above the header": "Outcome,,Design\n" + CLEAN,
    "units": b_text("time,event,group\n(days),-,"),
    "comments": '# a "study, of, mice\n' + CLEAN + "# end\n",
    "commented header": "# " + CLEAN,
    "code fence": f"```csv\n{CLEAN}```\n",
    "Excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "ending separators": b_text(row="{t},{e},{g},"),
    "pandas' index": b_text(",time,event,group", "P{i},{t},{e},{g}"),
    "R's write.csv": b_text('"","time","event","group"', '"{i}",{t},{e},"{g}"'),
    "identifiers with #": b_text("#,time,event,group", "#{i},{t},{e},{g}"),
    "notes": b_text('time,event,group,"my\nnotes"', '{t},{e},{g},"a; ""b"",\nc"'),
    "lists in a column": b_text("time,event,group,visits", "{t},{e},{g},1;2;3;4;5"),
    "UTF-8 mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": TABS.encode("utf-16"),
    "UTF-16 without a mark": TABS.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "code page elsewhere": b_text("time,event,group,who", "{t},{e},{g},Zoë").encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "a column called PAR1": b_text("PAR1,time,event,group", "0,{t},{e},{g}"),
}


@pytest.mark.parametrize("name", SAME_AS_CLEAN)
def test_reads_like_the_clean_file(tmp_path, name):
    assert_is_b(sr.read(save(tmp_path, SAME_AS_CLEAN[name], "no-extension")).select())


def test_a_table_serves_as_data(tmp_path):
    table = sr.read(save(tmp_path, b_text("id,Days,died,arm", "00{i},{t},{e},{g}")))
    result = sr.logrank("Days", "died", "arm", data=table, method="normal")
    assert result.pvalue == pytest.approx(B_PVALUE, abs=1e-6)
    assert list(table) == ["id", "Days", "died", "arm"]
    assert table.text("id")[:2] == ["000", "001"]
    assert table.get("absent") is None
    assert_is_b(pickle.loads(pickle.dumps(table)).select(time="days", event="died", group="arm"))


def test_standard_input(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(gzip.compress(CLEAN.encode())))
    monkeypatch.setattr(sys, "stdin", stream)
    assert_is_b(sr.read("-").select())


@pytest.mark.parametrize(
    ("encoding", "label"), [("cp1252", "Contrôle"), ("cp1251", "Контрольная группа")]
)
def test_a_guessed_code_page_is_reported(tmp_path, encoding, label):
    path = save(tmp_path, CLEAN.replace("A", label).encode(encoding))
    with pytest.warns(sr.FileWarning, match=f"read as {encoding}"):
        assert sr.read(path)["group"][0] == label
    assert sr.read(path, encoding=encoding)["group"][0] == label


def test_two_encodings_do_not_split_a_group(tmp_path):
    content = "time,group\n1,Contrôle\n".encode() + "2,Contrôle\n".encode("cp1252")
    with pytest.raises(sr.FileError, match="line 3: is not valid utf-8"):
        sr.read(save(tmp_path, content))


def column_file(folder, separator, cells):
    return save(folder, f"x{separator}y\n" + "".join(f'"{c}"{separator}a\n' for c in cells))


@pytest.mark.parametrize(
    ("separator", "cells", "expected"),
    [
        (",", ["1,234.5", "12"], [1234.5, 12]),
        (",", ["1,234", "2.5"], [1234, 2.5]),
        (",", ["1.234", "12"], [1.234, 12]),
        (",", ["1,5", "12"], [1.5, 12]),
        (",", ["1,234,567", "1,234"], [1234567, 1234]),
        (";", ["1.234,5", "12"], [1234.5, 12]),
        (";", ["1.234", "2,5"], [1234, 2.5]),
        (";", ["1,234", "2,345"], [1.234, 2.345]),
        (";", ["1\N{NARROW NO-BREAK SPACE}234,5", "1'234"], [1234.5, 1234]),
        (";", ["0.125", "1.234"], [0.125, 1.234]),
        ("\t", ["1.234", "2.345"], [1.234, 2.345]),
        (",", ["1", "NA", "NA", "", "[Pending]", ".A", "#N/A"], [1] + [np.nan] * 6),
    ],
)
def test_numbers(tmp_path, separator, cells, expected):
    np.testing.assert_array_equal(sr.read(column_file(tmp_path, separator, cells))["x"], expected)


@pytest.mark.parametrize(
    ("separator", "cell"), [(",", "1,234"), (";", "1.234"), (";", "1,234"), ("\t", "1.234")]
)
def test_thousands_or_decimals_are_not_guessed(tmp_path, separator, cell):
    path = column_file(tmp_path, separator, ["850", cell])
    with pytest.raises(sr.FileError, match=r"line 3, column 1 .* may be 1\.234 or 1234.*decimal="):
        sr.read(path)["x"]
    assert sr.read(path, decimal=cell[1])["x"][1] == 1.234
    assert sr.read(path, decimal=".,".replace(cell[1], ""))["x"][1] == 1234


@pytest.mark.parametrize("cell", ["1_0", "10²", "1 2", "0x10", "<5", "5 days", "2,5", "1.2.3", "+"])
def test_near_numbers_are_refused(tmp_path, cell):
    with pytest.raises(sr.FileError, match=r"line 3, column 1 \('x'\)"):
        sr.read(column_file(tmp_path, ",", ["1.5", cell])).select(time="x", uncensored=True)


def test_missing_codes(tmp_path):
    path = save(tmp_path, "x,y\n-99.0,NA\n2,None\n3,-\n4,null\n")
    assert sr.read(path)["y"].tolist() == [None, "None", "-", "null"]
    table = sr.read(path, missing="-99", not_missing="NA")
    np.testing.assert_array_equal(table["x"], [np.nan, 2, 3, 4])
    assert table["y"][0] == "NA"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time,event,group\n", "no rows below the header"),
        (CLEAN.replace("3,1,A", "3,5,1,A"), "line 3: has 4 cells where the header has 3"),
        (b_text(row="{t},5,{e},{g}"), "line 2: has 4 cells"),
        (b_text("id,time,event,group", "P{i},{t},1,{e},{g}"), "line 2: has 5 cells"),
        (b_text("time;event;group", "{t};{e};{i};note"), "line 2: has 4 cells"),
        (CLEAN.replace("3,1,A", '3,1,"A'), "line 3: has a quotation mark"),
        (gzip.compress(CLEAN.encode())[:-9], "damaged or incomplete gzip"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as xlsx"),
        (b"PK\x03\x04 cut short", "cannot be read as an xlsx"),
        (bytes(range(256)), "neither text nor"),
    ],
)
def test_broken_files(tmp_path, content, message):
    with pytest.raises(sr.FileError, match=message) as caught:
        sr.read(save(tmp_path, content))
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(
    ("rows", "message"),
    [('1,1,A,"big\n2,1,B,5"\n3,1,B,\n', "Lines 2 to 3"), ("1,1,A\n2,1,B,\n", "Line 2 has 3 cells")],
)
def test_doubtful_rows_are_reported(tmp_path, rows, message):
    with pytest.warns(sr.FileWarning, match=message):
        sr.read(save(tmp_path, "time,event,group,note\n" + rows)).select()


def test_row_names_of_r(tmp_path):
    path = save(tmp_path, b_text('"time" "event" "group"', '"{i}" {t} {e} "{g}"'))
    with pytest.warns(sr.FileWarning, match="row names"):
        assert_is_b(sr.read(path).select())


def test_an_address_is_not_opened(tmp_path):
    with pytest.raises(sr.FileError, match="only local files"):
        sr.read(save(tmp_path, CLEAN).as_uri())


@pytest.mark.parametrize(
    "option",
    [{"encoding": "hex"}, {"separator": "ab"}, {"decimal": "x"}, {"header_line": 0}, {"sheet": 1}],
)
def test_bad_options(tmp_path, option):
    with pytest.raises(sr.InputError) as caught:
        sr.read(save(tmp_path, CLEAN), **option)
    assert caught.value.argument in option


def test_stated_header_line(tmp_path):
    path = save(tmp_path, "a,b,c\nd,e,f\n" + CLEAN)
    assert_is_b(sr.read(path, header_line=3).select())


@pytest.mark.parametrize(
    ("limit", "content", "message"),
    [
        ({"size": 50}, CLEAN, "is larger than"),
        ({"size": 500}, gzip.compress(CLEAN.encode() * 50), "once unpacked"),
        ({"lines": 10}, CLEAN, "more lines"),
        ({"columns": 2}, CLEAN, "more columns"),
        ({"cells": 30}, CLEAN, "more cells"),
        ({"line_length": 100}, "x" * 101, "line longer"),
    ],
)
def test_limits(tmp_path, limit, content, message):
    limits = Limits(**dict.fromkeys(("size", "lines", "columns", "cells"), 10**6) | limit)
    with pytest.raises(sr.FileError, match=message), open_grid(save(tmp_path, content), limits):
        pass


def workbook(folder, **sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def test_workbook_with_a_title_dates_and_notes(tmp_path):
    start = datetime.datetime(2024, 1, 2)
    rows = [[None, start, start + datetime.timedelta(t), bool(e), g] for t, e, g in B_ROWS]
    rows[3] += [None, "check this"]
    data = [["Study 7"], [], [None, "in", "out", "event", "group"], *rows]
    path = workbook(tmp_path, notes=[["Read me"]], data=data)
    assert_is_b(sr.read(path).select(start="in", end="out"))


def test_workbook_errors_name_sheet_row_and_letter(tmp_path):
    good = [list(B), *B_ROWS]
    path = workbook(tmp_path, first=good, second=[*good, [], [1.234, 1, "#REF!"]])
    with pytest.raises(sr.FileError, match="sheets 'first', 'second'; choose one"):
        sr.read(path)
    assert_is_b(sr.read(path, sheet="FIRST").select())
    assert sr.read(path, sheet=2, decimal=",")["time"][-1] == 1.234
    with pytest.raises(sr.FileError, match=r"sheet 'second', row 13, column C \('group'\)"):
        sr.read(path, sheet=2).select()


def test_a_workbook_that_unpacks_too_far(tmp_path):
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w") as archive:
        archive.writestr("xl/sharedStrings.xml", "x")
        archive.infolist()[0].file_size = 2**30
    with pytest.raises(sr.FileError, match="once unpacked"):
        sr.read(tmp_path / "big.xlsx")


def test_parquet(tmp_path):
    import pyarrow
    import pyarrow.parquet

    pyarrow.parquet.write_table(pyarrow.table(B), tmp_path / "b")
    assert_is_b(sr.read(tmp_path / "b").select())


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_labelled_codes_and_special_missing_values(tmp_path, kind):
    import pandas as pd
    import pyreadstat

    gap = 999.0 if kind == "sav" else "a"
    frame = pd.DataFrame(
        {
            "time": [*B["time"].tolist(), gap],
            "event": [*(1 - B["event"]), 0],
            "group": [1] * 5 + [2] * 6,
        }
    )
    getattr(pyreadstat, f"write_{kind}")(
        frame,
        tmp_path / "b",
        variable_value_labels={"event": {0: "Dead", 1: "Alive"}, "group": {1: "A", 2: "B"}},
        **{"missing_ranges" if kind == "sav" else "missing_user_values": {"time": [gap]}},
    )
    table = sr.read(tmp_path / "b")
    assert_is_b(table.select(nan_policy="omit"))
    assert_is_b(table.select(nan_policy="omit", event_value=0))
    with pytest.raises(sr.FileError, match="row 11, column 1"):
        table.select()


def test_sas_transport(tmp_path):
    import pandas as pd
    import pyreadstat

    frame = pd.DataFrame({"AVAL": B["time"], "CNSR": 2.0 * (1 - B["event"]), "TRTP": B["group"]})
    pyreadstat.write_xport(frame, tmp_path / "adtte", file_format_version=5)
    assert_is_b(sr.read(tmp_path / "adtte").select(group="TRTP"))


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(sr.FileError, match=r"\[formats]"):
        sr.read(save(tmp_path, b"$FL2"))


def test_reading_text_loads_no_heavy_library(tmp_path):
    code = "import sys, saddlerank; saddlerank.read(sys.argv[1]).select(); print(*sys.modules)"
    command = [sys.executable, "-c", code, save(tmp_path, CLEAN)]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert not {"pandas", "matplotlib", "openpyxl", "charset_normalizer"} & set(loaded)
