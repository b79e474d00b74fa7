"""Who is one subject, which of its rows counts, and a time that comes from two columns."""

import random
import warnings
from pathlib import Path

import pytest

import saddlerank as sr
from reference.files import assert_is_b, b_text

NONE = "'--"


def twice(name, spelling="P{i}"):
    head, *rows = b_text(f"{name},time,event,group", spelling + ",{t},{e},{g}").splitlines()
    return "\n".join([head, *rows, *rows])


def rows_of(selection):
    return sorted(zip(*(selection[r].tolist() for r in ("time", "event", "group")), strict=True))


def test_a_gdc_export(shell):
    with pytest.warns(sr.FileWarning, match="8 repeated rows"):
        found = sr.read("gdc-two-rows.tsv").select(group="arm")
    assert found["time"].tolist() == [100, 200, 300, 900, 400, 500, 600, 50]
    assert found["event"].tolist() == [1, 1, 1, 0] * 2
    right = sr.logrank(**found).pvalue
    assert shell.result("test gdc-two-rows.tsv --group arm")["pvalue"] == right

    by_hand = "test gdc-two-rows.tsv --group arm --time days_to_death"
    assert "--nan-policy" not in shell.refusal(by_hand)
    assert shell.advised(by_hand)["pvalue"] == right
    assert "2 of the 2 censored times" in shell.result(f"{by_hand} --nan-policy omit")["said"]
    wrong_time = "test gdc-two-rows.tsv --group arm --time days_to_last_follow_up"
    assert "--time days_to_death --censored-time days_to_last" in shell.refusal(wrong_time)
    assert "another group" in shell.refusal("test gdc-two-rows.tsv --group treatment_type")


def test_a_newer_gdc_export_in_any_order_of_rows(table):
    """Follow-up is on some rows only and differs between visits, and the dead have some too."""
    header = (
        "treatments.submitter_id\tcases.submitter_id\tdemographic.vital_status\t"
        "demographic.days_to_death\tdiagnoses.days_to_last_follow_up\tdemographic.gender"
    )

    def visits(t, e, g, i):
        death, last = (t, t / 2) if e else (NONE, t)
        return "\n".join(
            f"T{i}{k}\tC{i}\t{'Dead' if e else 'Alive'}\t{death}\t{seen}\t{g}"
            for k, seen in enumerate((NONE, last, last / 4))
        )

    head, *rows = b_text(header, visits).splitlines()
    rows.append(f"T\tC\tNot Reported\t{NONE}\t{NONE}\tA")
    for seed in range(5):
        random.Random(seed).shuffle(rows)
        with pytest.warns(sr.FileWarning, match="20 repeated rows"):
            found = table("\n".join([head, *rows])).select(group="gender", nan_policy="omit")
        assert rows_of(found) == rows_of(table(b_text()).select()) and found.n_dropped == 1


def test_any_file_can_take_its_time_from_two_columns(table):
    def row(t, e, g, i):
        return f"{t if e else ''},{t / 2 if e else t},{'yes' if e else 'no'},{g}"

    options = {"time": "onset", "censored_time": "seen"}
    data = table(b_text("onset,seen,relapsed,group", row))
    assert_is_b(data.select(**options, event="relapsed"))
    with pytest.raises(sr.FileError, match="event='relapsed'"):
        data.select(**options)
    assert_is_b(table(b_text("onset,seen,x,group", row)).select(**options))

    def dated(t, e, g, i):
        day = f"2024-01-{t + 1:02}"
        return f"2024-01-01,{day if e else ''},{'' if e else day},{g}"

    data = table(b_text("from,died on,seen,group", dated))
    assert_is_b(found := data.select(start="from", end="died on", censored_time="seen"))
    assert found.time_unit == "days"


def test_a_death_without_its_time_does_not_borrow_the_follow_up(table):
    data = table("a,b,event\n,5,1\n3,,1\n4,,1\n,9,0\n")
    with pytest.raises(sr.FileError, match="line 2, column 1"):
        data.select(time="a", censored_time="b")


@pytest.mark.parametrize(
    "name",
    [
        *("case_submitter_id", "Patient ID", "patientId", "bcr_patient_barcode", "SUBJID"),
        *("subject", "Participant.Number", "cases.case_id", "donor-id", "PATIENT"),
    ],
)
def test_a_patient_column_by_any_usual_spelling(table, name):
    with pytest.warns(sr.FileWarning, match="10 repeated rows"):
        assert_is_b(table(twice(name).replace("P3", "p3 ", 1)).select())


@pytest.mark.parametrize(("name", "spelling"), [("Proband", "P{i}"), ("key", "10{i}")])
def test_an_unknown_column_whose_repeats_agree_is_reported(shell, name, spelling):
    Path("twice.csv").write_text(twice(name, spelling))
    assert shell.advised("test twice.csv")["pvalue"] == pytest.approx(0.190476, abs=1e-6)


def test_repeats_far_apart_in_a_long_file(table):
    rows = "".join(f"Proband-{i},{i % 97},{i % 2}\n" for i in range(6000))
    table(f"who,time,event\n{rows}").select()
    with pytest.warns(sr.FileWarning, match="subject='who'"):
        table(f"who,time,event\n{rows}{rows}").select()


def test_other_repeats_are_not_taken_for_subjects(table):
    tied = "weeks,cage,weight,time,event,group\n1,x,20,7,1,a\n1,x,20,7,1,a\n2,x,21,14,1,b\n"
    assert len(table(tied + "2,y,22,14,1,b\n").select()["time"]) == 4
    assert_is_b(table(b_text("patient_id,time,event,group", "NA,{t},{e},{g}")).select())
    assert_is_b(table(b_text("case,time,event,group", "{e},{t},{e},{g}")).select())
    visits = table("subject_id,entry,time,event\n1,0,5,0\n1,5,9,1\n")
    assert len(visits.select(entry="entry")["time"]) == 2


def test_the_table_keeps_the_fullest_row(table):
    data = table("sample,_PATIENT,time,event\nnormal,1,,1\ntumour,1,5,1\n")
    with pytest.warns(sr.FileWarning, match="1 repeated row"):
        assert data.select().table.text("sample") == ["tumour"]


def test_numbers_that_start_again_in_each_group(table):
    data = table(b_text("subject,time,event,group", lambda t, e, g, i: f"{i % 5},{t},{e},{g}"))
    with pytest.warns(sr.FileWarning, match="Each row counts"):
        assert_is_b(data.select())


def test_selective_dropping_is_reported_once(table):
    data = table(b_text(row=lambda t, e, g, i: f"{t if e else ''},{e},{g}"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", sr.InputWarning)
        sr.logrank(**data.select(nan_policy="omit"))
    assert ["3 of the 3 censored" in str(warning.message) for warning in caught] == [True]
