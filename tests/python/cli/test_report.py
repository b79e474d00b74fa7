"""The command curves, the hazard ratio beside a test, and the HTML page."""

import base64
import json
import os
import re
import shlex
import sys
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest

import saddlerank as sr
from reference.data import B
from reference.files import b_text, save
from saddlerank._cli import main
from saddlerank._options.methods import METHODS

PLAN = "--control-median 12 --hazard-ratio 0.7 --accrual 24 --followup 12"
TIED = "time,event,group,n\n5,1,a,8\n6,1,a,2\n5,1,b,2\n6,1,b,6\n7,1,b,2\n"


class Page(HTMLParser):
    def __init__(self):
        super().__init__()
        self.tags, self.text, self.links = set(), "", []
        self.feed(Path("r.html").read_text("utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.text += " " * (not self.text.endswith(" "))
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data

    def figure_text(self):
        (link,) = self.links
        svg = base64.b64decode(link.removeprefix("data:image/svg+xml;base64,"))
        return " ".join(ElementTree.fromstring(svg).itertext())


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path, b_text(), "b.csv")

    def run(line, status=0):
        found, (out, err) = main(shlex.split(line)), capsys.readouterr()
        assert found == status, err
        return out, err

    return run


def test_curves(run):
    expected = sr.kaplan_meier(**B, times=[2, 5], limits="log-log").to_dict()
    assert json.loads(run("curves b.csv --times 2,5 --limits log-log --json")[0]) == expected
    assert re.search(r"B +5 +3 +4.65 +8 +5 to not reached", run("curves b.csv --times events")[0])
    Path("one.csv").write_text("time,event\n1,1\n2,1\n3,0\n")
    assert json.loads(run("curves one.csv --json")[0])["median"] == [2]


def test_the_flags_shape_the_figure(run):
    run("test b.csv --report r.html --incidence --bands --time-range 9 --ticks 4.5 --time-label Wk")
    assert all(text in Page().figure_text() for text in ("4.5", "Wk", "incidence", "95% limits"))
    assert "--bands goes with --plot" in run("test b.csv --bands", 2)[1]


def test_a_test_of_two_groups_reports_the_hazard_ratio(run):
    fit = sr.hazard_ratio(**B, treatment="A", confidence_level=0.9)
    ratio = f"{fit.estimate:.4g} (90% interval {fit.low:.4g} to {fit.high:.4g}), A over B"
    assert (
        ratio in run("test b.csv --treatment A --confidence-level 0.9 --compare --resamples 99")[0]
    )
    assert "hazard ratio" not in run("test --example insulation --group celsius")[0]


def test_compare_lists_every_method(run):
    flags = "--example breast --compare --resamples 200 --rng 1"
    for command in ("test", "interval"):
        found = json.loads(run(f"{command} {flags} --json")[0])["comparison"]
        assert found.keys() == METHODS.keys() - {"auto"}
    # Table 7 of Abd-Elfattah and Butler (2007) gives exp(-2.113) and exp(-.194).
    assert re.search(r"  saddlepoint, mid-p +0\.1209 to 0\.8235 ", run(f"interval {flags}")[0])


def test_advice_on_ties_can_be_followed(run):
    Path("tied.csv").write_text(TIED)
    out, err = run("test tied.csv --counts n")
    assert re.search(
        r"hazard ratio +0\.4229 ", out
    )  # coxph gives 0.423, and by Efron's rule 0.292.
    out, err = run(f"test tied.csv --counts n {re.search(' (--.*)[.]', err)[1]}")
    assert re.search(r"hazard ratio +0\.292\d? ", out) and err == ""


def test_the_page_has_everything(run):
    rows = b_text("months,event,arm,site", lambda t, e, g, i: f"{t},{e},{g},x")
    Path("trial.csv").write_text(rows + "4,1,,x\n5,1,A,y\n")
    flags = "--time months --group arm --where site=x --nan-policy omit"
    out, err = run(f"test {Path.cwd() / 'trial.csv'} {flags} --report r.html")
    page = Page()
    assert "0.1905" in out and "0.1905" in page.figure_text()
    for text in (
        "p-value 0.1905 (two-sided)",
        "A 5 4 2.35 4 3 to not reached",
        "two-sided log-rank test, with mid-p values from the exact permutation distribution",
        "Cox's model, with Breslow's rule",
        "rows read 12",
        "time from 'months'",
        "1 row not meeting site=x",
        "1 row with a missing value (line 12)",
        "rows used 10",
        "7 with an event, 3 censored",
        f"saddlerank test trial.csv {flags}",
        *re.findall("warning: (.*)", err),
    ):
        assert text in page.text
    assert str(Path.cwd()) not in page.text


def test_users_text_stays_text(run):
    labels = {"A": "<script>alert(1)</script>", "B": "</td><img src=x> & $x^$ 治疗"}
    name = "&lt;b.csv" if os.name == "nt" else "<b>.csv"  # Windows forbids < in a name.
    Path(name).write_text(
        b_text("<i>,event,group", lambda t, e, g, i: f"{t},{e},{labels[g]}"), "utf-8"
    )
    assert run(f"test '{name}' --time '<i>' --report r.html")[1] == ""
    page = Page()
    assert not page.tags & {"script", "b", "i"}
    assert all(
        text in page.text and text in page.figure_text() for text in (*labels.values(), "<i>")
    )


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("test --example kidney --method normal --weight gehan", "with the gehan weight"),
        ("test --example kidney --method permutation", "Warning: "),
        ("trend --example graft --alternative longer", "one-sided (for longer survival)"),
        ("pairwise --example insulation --group celsius", "Holm's method"),
        ("interval --example breast", "accelerated failure time"),
        ("curves b.csv --limits plain", "on the plain scale"),
        ("hazard-ratio b.csv --ties efron", "Efron's rule for ties"),
        ("adaptive --example gastric", "LRAD2 test"),
        (f"sample-size {PLAN}", "a power of 90% to detect a hazard ratio of 0.7"),
    ],
)
def test_each_command_describes_itself(run, line, words):
    run(f"{line} --report r.html")
    assert words in Page().text and Page().figure_text()


def test_a_page_does_without_a_figure_that_cannot_be_drawn(run, monkeypatch):
    Path("doses.csv").write_text(
        "time,event,dose\n" + "".join(f"{i},1,{i % 25}\n" for i in range(50))
    )
    assert "20 curves" in run("trend doses.csv --method normal --report r.html")[1]
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    run("test b.csv --report r.html --overwrite")
    assert Page().links == [] and "need matplotlib" in Page().text


def test_nothing_is_overwritten_or_half_written(run):
    Path("r.html").write_text("mine")
    assert "exists" in run("test b.csv --report r.html", 2)[1]
    assert "must end in .html" in run("test b.csv --report b.csv --overwrite", 2)[1]
    run("test b.csv --report r.html --overwrite --ticks 0", 2)
    assert Path("r.html").read_text() == "mine"
