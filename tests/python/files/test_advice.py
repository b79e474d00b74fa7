"""Advice can be pasted, leads to the right analysis, and is withheld where it might not."""

import re
from pathlib import Path

import pytest

import saddlerank as sr
from reference.files import assert_is_b, b_text

B_DEFAULT = pytest.approx(0.190476, abs=1e-6)
K_TIMES = [1, 2, 4, 3, 5, 7, 6, 8, 9]


def write(text):
    Path("data.csv").write_text(text, "utf-8")


def test_a_mark_does_not_hide_the_status(shell):
    # 25 of the 70 assignments, by counting.
    assert shell.advised("test plus-and-status.csv")["pvalue"] == pytest.approx(25 / 70)
    assert shell.result("test plus-and-status.csv --event time")["pvalue"] == pytest.approx(3 / 70)
    write(b_text("time,status,group", lambda t, e, g, i: f"{t}{'+' * (1 - e)},{e},{g}"))
    assert shell.result("test data.csv")["pvalue"] == B_DEFAULT


@pytest.mark.parametrize("mark", [">{}", "> {}", ">={}", "\N{GREATER-THAN OR EQUAL TO}{}", "{} +"])
def test_marks_of_censoring(table, mark):
    text = b_text("time,group", lambda t, e, g, i: f"{t if e else mark.format(t)},{g}")
    assert_is_b(table(text).select())


def test_exports_that_need_no_advice(shell):
    above = sr.read("greater-than.csv").select()
    assert above["time"][-2:].tolist() == [30, 30] and above["event"].tolist() == [1] * 4 + [0] * 2
    assert sr.read("merged-group.xlsx").select()["group"].tolist() == list("aaabbb")
    named = sr.read("last-alive.csv").select(time="Overall Survival (Months)")
    assert named["event"].tolist() == [1, 0, 1, 1]
    assert shell.result("test paramcd-case.csv --group TRTP --where PARAMCD=OS")["n"] == [2, 2]


def test_an_unreported_status_is_missing(shell):
    assert "--event-value" not in shell.refusal("test not-reported.csv")
    result = shell.advised("test not-reported.csv")
    assert (result["n"], result["n_dropped"]) == ([2, 3], 1)


def test_north_america(shell):
    line = "test region-na.csv --strata region"
    assert "--nan-policy" not in shell.refusal(line)
    assert shell.advised(line)["n"] == [3, 3]
    assert "--not-missing NA" in shell.result(f"{line} --nan-policy omit")["said"]


@pytest.mark.parametrize(
    "text",
    [
        *(b_text().replace("6,0,A", f"{cell},0,A") for cell in ("alive", "<5", "5-6", "NR")),
        b_text(row=lambda t, e, g, i: f"{t},{e},{'' if i % 5 else g}"),
        b_text(row=lambda t, e, g, i: f"{t if e else ''},{e},{g}"),
    ],
)
def test_nothing_is_advised_that_would_lose_data(shell, text):
    write(text)
    assert "--" not in shell.refusal("test data.csv")


def test_the_event_is_not_guessed_among_codes(shell):
    write(b_text(row=lambda t, e, g, i: f"{t},{2 - e},{g}"))
    assert "--event-value VALUE" in shell.refusal("test data.csv")


@pytest.mark.parametrize(
    "name", ["Died " + "of the disease " * 6 + "or not", "patient's $status", "-status", "is dead"]
)
def test_names_in_advice_are_whole_and_quoted_for_the_shell(shell, name):
    write(b_text(f"time,{name},last alive,group", "{t},{e},{i},{g}"))
    assert shell.advised("test data.csv")["pvalue"] == B_DEFAULT


def test_advice_is_valid_python_too(table):
    data = table(b_text("time,lost or censored,group"))
    with pytest.raises(sr.FileError) as caught:
        data.select()
    advice = re.search(r"add (event=.*?=1)", str(caught.value))[1]
    assert_is_b(eval(f"data.select({advice})", {"data": data}))


def test_options_are_spelt_as_flags(shell):
    write(b_text().replace("\n1,1,A", "\n-1,1,A"))
    assert "--allow-negative" in (said := shell.refusal("test data.csv")) and "_" not in said
    assert shell.result("test data.csv --allow-negative")["pvalue"] == B_DEFAULT
    assert "needs --end COLUMN" in shell.refusal("test data.csv --start time")


def test_a_column_flag_given_twice(shell):
    write(b_text("time,event,group,half", lambda t, e, g, i: f"{t},{e},{g},{i % 2}"))
    for flags in ("--group group --group half", "--group group,half"):
        result = shell.result(f"test data.csv {flags} --method normal")
        assert result["pvalue"] == pytest.approx(0.484507, abs=1e-6)
    for flag in ("--time", "--event", "--counts", "--subject", "--censored"):
        assert "takes one column" in shell.refusal(f"test data.csv {flag} time {flag} half")
    with pytest.raises(sr.InputError, match="must name one column"):
        sr.read("data.csv").select(time=["time", "half"])


def staged(*levels):
    rows = (f"{time},1,{levels[i // 3]}\n" for i, time in enumerate(K_TIMES))
    write("time,event,dose\n" + "".join(reversed(list(rows))))
    return "trend data.csv --method normal"


@pytest.mark.parametrize("levels", [("I", "II", "III"), ("Stage IIIB", "Stage IV", "Stage IX")])
def test_stages_as_doses(shell, levels):
    line = staged(*levels)
    assert "--missing" not in shell.refusal(line)
    assert shell.advised(line)["z"] == pytest.approx(-2.761928, abs=1e-6)


def test_the_order_of_other_levels_must_be_stated(shell):
    line = staged("low", "mid", "high")
    assert "--dose-order LEVELS" in shell.refusal(line)
    result = shell.result(f"{line} --dose-order LOW,mid,high")
    assert result["z"] == pytest.approx(-2.761928, abs=1e-6)
    assert "'mid' is not among" in shell.refusal(f"{line} --dose-order low,high")
    assert "given once" in shell.refusal(f"{line} --dose-order low,mid,Low,high")


def test_advice_for_a_method_names_the_flags_that_must_go(shell):
    write(b_text())
    said = shell.refusal("test data.csv --method edgeworth --statistic wald")
    assert said.strip().endswith("use --statistic studentized")
    said = shell.refusal("test data.csv --method follow-up --resamples 50 --ties successive")
    assert "--method auto (without --resamples)" in said and "--method monte-carlo," in said
    assert "--no-mid-p: " in shell.refusal("test data.csv --method saddlepoint --no-mid-p")
