"""Table.select: the usual layouts, status codes, labels, dates and row filters."""

import datetime

import numpy as np
import pytest

import saddlerank as sr
from reference.files import assert_is_b, b_text


def coded(name, censored, event):
    return b_text(f"time,{name},group", lambda t, e, g, i: f"{t},{event if e else censored},{g}")


@pytest.mark.parametrize(
    "codes",
    [
        ("FALSE", "TRUE"),
        ("no", "Yes"),
        ("alive", "DEAD"),
        ("0:LIVING", "1:DECEASED"),
        ("0:ALIVE OR DEAD TUMOR FREE", "1:DEAD WITH TUMOR"),
    ],
)
def test_clear_status_codes(table, codes):
    assert_is_b(table(coded("event", *codes)).select())


@pytest.mark.parametrize("codes", [("1", "2"), ("2", "1"), ("C", "D"), ("0:no", "2:relapse")])
def test_unclear_status_codes_need_the_value(table, codes):
    data = table(coded("event", *codes))
    with pytest.raises(sr.FileError, match=r"column 2 \('event'\).*event_value=") as caught:
        data.select()
    assert all(repr(code) in str(caught.value) for code in codes)
    assert_is_b(data.select(event_value=codes[1].lower()))
    with pytest.raises(sr.FileError, match="has no value 'x'"):
        data.select(event_value="x")


def test_a_mistyped_status_is_not_silently_censored(table):
    data = table(coded("event", "well", "ill").replace("3,ill", "3,il"))
    with pytest.warns(sr.FileWarning, match="all of 'il', 'well' count as censored"):
        data.select(event_value="ill")


@pytest.mark.parametrize("name", ["censored", "Censor", "CNSR", "isCensored", "os_cens", "alive"])
def test_a_censoring_column_is_never_the_event(table, name):
    data = table(coded(name, 1, 0))
    for options in ({}, {"event": name}):
        with pytest.raises(sr.FileError, match=f"censored='{name}'"):
            data.select(**options)
    assert_is_b(data.select(censored=name))
    assert_is_b(data.select(event=name, event_value=0))


def test_censoring_coded_one_and_two_is_unclear(table):
    with pytest.raises(sr.FileError, match="'2' is not clearly"):
        table(coded("censor", 2, 1)).select(censored="censor")


def test_textbook_times(table):
    assert_is_b(table(b_text("time,group", lambda t, e, g, i: f"{t}{'+' * (1 - e)},{g}")).select())
    single = table("weeks\n6\n6+\n1e+1\n").select()
    assert (single["time"].tolist(), single["event"].tolist()) == ([6, 6, 10], [1, 0, 1])
    with pytest.raises(sr.FileError, match=r"line 3.*says that it is an event"):
        table("time,event\n5,1\n6+,1\n").select()


def test_no_status_must_be_confirmed(table):
    data = table("time,group\n1,A\n2,B\n")
    with pytest.raises(sr.FileError, match="uncensored=True"):
        data.select()
    assert data.select(uncensored=True)["event"].tolist() == [1, 1]


def test_cbioportal(table):
    header = (
        "#Patient\tArm\tOverall Survival (Months)\tStatus\tDisease Free\tDisease Free Status\n"
        + "#a\tb\tc\td\te\tf\n#STRING\tSTRING\tNUMBER\tSTRING\tNUMBER\tSTRING\n#1\t1\t1\t1\t1\t1\n"
        + "PATIENT_ID\tARM\tOS_MONTHS\tOS_STATUS\tDFS_MONTHS\tDFS_STATUS"
    )
    status = ("0:LIVING", "1:DECEASED")
    text = b_text(header, lambda t, e, g, i: f"P{i}\t{g}\t{t}\t{status[e]}\t1\t0:DiseaseFree")
    gaps = ["", "NA", "[Not Available]", "[Not Applicable]", "[Pending]", "[Discrepancy]"]
    gaps += ["[Completed]", "[Null]"]
    data = table(text + "".join(f"Q{gap}\tA\t{gap}\t{gap}\t1\tNA\n" for gap in gaps))
    with pytest.raises(sr.FileError, match="'OS_MONTHS', 'DFS_MONTHS'; choose one"):
        data.select(group="ARM")
    with pytest.raises(sr.FileError, match=r"line 16, column 3 \('OS_MONTHS'\).*nan_policy"):
        data.select(time="OS_MONTHS", group="ARM")
    for options in ({"time": "os_months"}, {"event": "OS_STATUS"}):
        assert_is_b(selection := data.select(group="ARM", nan_policy="omit", **options))
        assert selection.n_dropped == 8
    with pytest.warns(sr.FileWarning, match="different endpoints"):
        data.select(time="OS_MONTHS", event="DFS_STATUS", nan_policy="omit")


def test_xena_counts_each_patient_once(table):
    text = b_text("sample\tOS\t_PATIENT\tOS.time\tgroup", "P{i}-01\t{e}\tP{i}\t{t}\t{g}")
    data = table(text + "P0-11\t1\tP0\t1\tA\n")
    with pytest.warns(sr.FileWarning, match="1 repeated row was left out"):
        assert_is_b(selection := data.select())
    assert selection.table.text("sample")[-1] == "P9-01"
    assert len(data.select(keep_repeats=True)["time"]) == 11
    assert len(data.select(strata="_PATIENT")["time"]) == 11
    with pytest.raises(sr.FileError, match=r"line 12.*also on line 2, with another group"):
        table(text + "P0-11\t1\tP0\t1\tB\n").select()


def test_prism(table):
    def row(t, e, g, i):
        return f"{t}\t{e}" if g == "A" else f"{t}\t\t{e}"

    assert_is_b(table(b_text("Days\tA\tB", row)).select())
    assert_is_b(table(b_text("Mouse\tDays\tA\tB", lambda **c: "m\t" + row(**c))).select())
    by_dose = table(b_text("My study\nDays\t0\t10", row)).select()
    assert by_dose["group"].tolist() == ["0"] * 5 + ["10"] * 5


def test_prism_with_two_subjects_in_a_row(table):
    data = table("Days,A,B\n1,1,0\n2,,1\n3,,\n")
    with pytest.raises(sr.FileError, match=r"group_columns=\['A', 'B']"):
        data.select()
    with pytest.raises(sr.FileError, match="line 4"):
        data.select(group_columns=["A", "B"])
    selection = data.select(group_columns=["A", "B"], nan_policy="omit")
    found = [selection[role].tolist() for role in ("time", "event", "group")]
    assert found == [[1, 1, 2], [1, 0, 1], ["A", "B", "B"]]


def test_prism_with_other_columns_must_be_confirmed(table):
    data = table("Days,A,B,Remarks\n1,1,,ill\n2,,0,\n")
    with pytest.raises(sr.FileError, match=r"group_columns=\['A', 'B']"):
        data.select()
    assert data.select(time="Days", group_columns=["A", "B"])["event"].tolist() == [1, 0]


def test_columns_of_outcomes_are_not_groups(table):
    with pytest.raises(sr.FileError, match="no column called event"):
        table("time,dead,lost\n1,1,\n2,,1\n3,1,\n").select()


def test_adtte(table):
    def rows(t, e, g, i):
        return f"S{i},OS,{t},{'5.397605346934028e-79' if e else i},{g}\nS{i},PFS,1,0,{g}"

    data = table(b_text("USUBJID,PARAMCD,AVAL,CNSR,TRTP", rows))
    with pytest.raises(sr.FileError, match="where='PARAMCD=OS'"):
        data.select(group="TRTP")
    assert_is_b(data.where("PARAMCD=OS").select(group="TRTP"))


def dated(spelling, start=datetime.datetime(2024, 2, 25, 14)):
    def row(t, e, g, i):
        return f'"{start:{spelling}}","{start + datetime.timedelta(t):{spelling}}",{e},{g}'

    return b_text("from,to,event,group", row)


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y"),
        *("%d%b%Y", "%d-%b-%y", "%B %d, %Y", "%Y-%m-%dT%H:%M:%S+02:00", "%m/%d/%Y %I:%M %p"),
    ],
)
def test_dates(table, spelling):
    assert_is_b(table(dated(spelling)).select(start="from", end="to"))


def test_serial_dates_and_zones(table):
    serial = b_text("a,b,event,group", lambda t, e, g, i: f"45000,{45000 + t},{e},{g}")
    assert_is_b(table(serial).select(start="a", end="b"))
    zoned = table("a,b,event\n2024-01-01T00:00Z,2024-01-01T12:00-06:00,1\n")
    assert zoned.select(start="a", end="b")["time"][0] == 0.75


def test_the_order_of_day_and_month_is_not_guessed(table):
    data = table(dated("%d/%m/%Y", datetime.datetime(2024, 2, 1)))
    with pytest.raises(sr.FileError, match="date_order='dmy' or date_order='mdy'"):
        data.select(start="from", end="to")
    assert_is_b(data.select(start="from", end="to", date_order="dmy"))


@pytest.mark.parametrize(
    ("start", "end", "message"),
    [
        ("2024-01-02", "2024-01-01", "column 2.*comes before"),
        ("2024-01-02", "2024-02-30", "column 2.*must be a date"),
        ("2024-01-02", "45400", "must be a date"),
        ("240102", "240301", "must be a date"),
        ("13/01/2024", "02/13/2024", "order of the others"),
        ("2024-01-02", "13/02/2024", "swapped"),
        ("", "2024-01-01", "column 1.*must not be missing"),
    ],
)
def test_bad_dates(table, start, end, message):
    day = start or end
    with pytest.raises(sr.FileError, match=f"line 2.*{message}"):
        table(f"a,b,event\n{start},{end},1\n{day},{day},1\n").select(start="a", end="b")


def test_spellings_of_a_label(table):
    data = table(b_text().replace("3,1,A", "3,1,a").replace("5,1,B", "5,1,B."))
    with pytest.warns(sr.FileWarning, match="'A', 'a'; 'B', 'B.'"):
        assert_is_b(data.select())
    assert len(set(data.select(match_case=True)["group"])) == 4


@pytest.mark.parametrize(
    ("cells", "labels"),
    [
        ("AA Aa aa", ["AA", "Aa", "aa"]),
        ("A a", ["A", "a"]),
        ("10 2 2.0", [10, 2, 2]),
        ("1+ 2+ 0", ["1+", "2+", "0"]),
        ("9007199254740993 9007199254740992", ["9007199254740993", "9007199254740992"]),
    ],
)
def test_labels_keep_their_meaning(table, cells, labels):
    text = "time,event,group\n" + "".join(f"1,1,{cell}\n" for cell in cells.split())
    assert table(text).select()["group"].tolist() == labels


def test_crossed_strata(table):
    data = table("time,event,a,b\n1,1,x,0\n2,1,x,1\n3,1,x,0\n4,1,y,\n")
    first, second, third, fourth = data.select(strata=["a", "b"], nan_policy="propagate")["strata"]
    assert first == third != second and fourth is None


@pytest.mark.parametrize(
    ("where", "times"),
    [
        ("group=a", [1, 3, 4, 6, 8]),
        (["group != A", "time>=7"], [7, 9, 10]),
        ("time=1,10.0", [1, 10]),
        ({"event": 0, "group": ["A", "B"]}, [6, 2, 10]),
    ],
)
def test_where(table, where, times):
    assert table(b_text(), where=where)["time"].tolist() == times


@pytest.mark.parametrize(
    ("where", "message"),
    [("group=C", "it holds 'A', 'B'"), ("time>99", "no rows"), ("time", "must be a column")],
)
def test_bad_conditions(table, where, message):
    with pytest.raises(sr.InputError, match=message):
        table(b_text(), where=where)


def test_a_condition_reports_rows_that_it_cannot_judge(table):
    with pytest.warns(sr.FileWarning, match="left out 1 row"):
        table("time,age\n1,70\n2,NA\n", where="age>65")


def test_a_row_of_totals(table):
    text = b_text("id,time,event,group", "P{i},{t},{e},{g}") + "Total,55,1,A\n"
    with pytest.raises(sr.FileError, match=r"line 12.*where='id!=Total'"):
        table(text).select()
    assert_is_b(table(text, where="id!=Total").select())


def test_column_names(table):
    data = table(b_text("survival_days,event,group,x,x", "{t},{e},{g},1,2"))
    with pytest.raises(sr.FileError, match="did you mean 'survival_days'"):
        data.select(time="survival_day")
    with pytest.raises(sr.FileError, match="several columns called 'x'"):
        data.select(time="x")


def test_later_errors_point_into_the_file(table):
    text = "Title\n\n" + b_text().replace("3,1,A", ",1,A\n").replace("5,1,B", "-5,1,B")
    selection = table(text, where="event=1").select(nan_policy="omit")
    with pytest.raises(sr.FileError, match="the time is '-5'") as caught, selection.located():
        sr.logrank(**selection)
    assert (caught.value.line, caught.value.column) == (11, 1)
    np.testing.assert_array_equal(selection.table.lines, [4, 7, 9, 11, 12, 13])
