"""An option has one name, one default and one set of values, in Python and at the command line."""

import dataclasses
import inspect
import itertools
import json
from collections import defaultdict

import numpy as np
import pytest

import saddlerank as sr
from saddlerank._cli import build_parser, main
from saddlerank._options.methods import METHODS

pytestmark = pytest.mark.filterwarnings("ignore::saddlerank.SaddlerankWarning")

FUNCTIONS = {
    prefix + name: item
    for prefix, module in (("", sr), ("plot.", sr.plot))
    for name in module.__all__
    if inspect.isfunction(item := getattr(module, name))
}
COMMANDS = build_parser()._subparsers._group_actions[0].choices
COMMAND_OF = {
    "logrank": "test",
    "pairwise": "pairwise",
    "trend": "trend",
    "confidence_interval": "interval",
    "symmetry": "symmetry",
    "kaplan_meier": "curves",
    "hazard_ratio": "hazard-ratio",
    "adaptive": "adaptive",
    "maxcombo": "adaptive",
    "yang_prentice": "adaptive",
    "cutpoint": "cutpoint",
    "scan": "scan",
    "power": "power",
    "pilot": "power",
    "sample_size": "sample-size",
    "detectable_hazard_ratio": "detectable",
    "simulate": "simulate",
}
# Where a keyword's default is not the usual one, and why.
OWN_DEFAULTS = {
    # The tests and formulas that the function has are not those of the others.
    "method": {
        *("adaptive", "maxcombo", "hazard_ratio"),
        *("optimal_allocation", "power_trace"),
    },
    "test": {"adaptive", "simulate", "plot.kaplan_meier"},
    "weight": {"adaptive"},  # It depends on the test.
    "ties": {"hazard_ratio"},  # The same rule, by its name in Cox's model.
    "adjust": {"scan"},  # A scan has its q-values unasked.
    "rng": {"plot.null_distribution"},  # A figure should come out the same each time.
}
# Python objects, and the column that is either a group or a dose.
WITHOUT_FLAGS = {"data", "trial", "client", "progress", "options", "covariate"}
TIED = {
    "time": [5] * 8 + [6] * 2 + [5] * 2 + [6] * 6 + [7] * 2,
    "event": [1] * 20,
    "group": [0] * 10 + [1] * 10,
}


def parameters(name):
    return inspect.signature(FUNCTIONS[name]).parameters


def flags(command):
    return {flag for action in COMMANDS[command]._actions for flag in action.option_strings}


def as_flags(keywords):
    return {"--" + keyword.replace("_", "-") for keyword in keywords}


def test_a_keyword_has_one_default():
    defaults = defaultdict(lambda: defaultdict(list))
    for name in FUNCTIONS:
        for keyword, each in parameters(name).items():
            if each.default is not each.empty and name not in OWN_DEFAULTS.get(keyword, ()):
                defaults[keyword][repr(each.default)].append(name)
    assert {keyword: dict(found) for keyword, found in defaults.items() if len(found) > 1} == {}


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if "time" in parameters(name)])
def test_every_analysis_takes_its_data_alike(name):
    given = parameters(name)
    assert list(given)[:2] == ["time", "event"] and given["event"].default is None
    assert all(p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD) for p in list(given.values())[3:])
    expected = {"data", "cutoff", "event_value", "allow_negative", "nan_policy"}
    expected |= set() if name == "scan" else {"counts"}  # A marker's row is one subject.
    expected |= {"control" if name == "pairwise" else "treatment"} if "group" in given else set()
    assert expected <= given.keys() or name == "plot.pvalue_curve"  # It passes them on.


@pytest.mark.parametrize(("name", "command"), COMMAND_OF.items())
def test_every_keyword_is_a_flag(name, command):
    keywords = parameters(name).keys() - WITHOUT_FLAGS - {"markers"}
    assert as_flags(keywords) - flags(command) == set()


def test_the_options_of_objects_files_and_curves_are_flags():
    def keywords(function):
        return inspect.signature(function).parameters.keys() - {"self", "path"}

    options = {field.name for kind in METHODS.values() for field in dataclasses.fields(kind)}
    figure = keywords(sr.plot.kaplan_meier) - WITHOUT_FLAGS - {"ax", "test", "dose"}
    assert as_flags(options | keywords(sr.read) | figure) - flags("test") == set()
    assert as_flags(keywords(sr.Trial)) - flags("simulate") == set()
    assert as_flags(keywords(sr.read_markers) - {"samples"}) - flags("scan") == set()
    reading = flags("test") | flags("trend") | flags("cutpoint")
    assert as_flags(keywords(sr.Table.select)) - reading == set()


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_has_help(command, capsys):
    assert all(action.help for action in COMMANDS[command]._actions)
    assert main([command, "--help"]) == 0
    assert f"  saddlerank {command} " in capsys.readouterr().out  # An example.


@pytest.mark.parametrize("names", [("breslow", "grouped"), ("efron", "average-scores")])
def test_a_rule_for_ties_has_both_its_names_everywhere(names):
    time, event, group = TIED.values()
    age = {"age": np.arange(20) % 3}

    def results(ties):
        return [
            sr.logrank(**TIED, ties=ties).pvalue,
            sr.logrank(**TIED, covariates=age, ties=ties).pvalue,
            sr.scores(time, event, ties=ties).tolist(),
            sr.hazard_ratio(**TIED, ties=ties),
            sr.pairwise(**TIED, ties=ties),
            sr.cutpoint(time, event, group, ties=ties).pvalue,
            sr.scan(time, event, {"a": group}, covariates=age, ties=ties).pvalue[0],
        ]

    assert results(names[0]) == results(names[1])


def test_the_ratio_beside_a_test_follows_its_ties_unless_it_has_its_own():
    # R's coxph gives 0.292 by Efron's rule and 0.423 by Breslow's.
    for options, ratio in [
        ({}, 0.423),
        ({"ties": "efron"}, 0.292),
        ({"cox_ties": "efron"}, 0.292),
        ({"ties": "efron", "cox_ties": "breslow"}, 0.423),
    ]:
        assert round(sr.pairwise(**TIED, **options).hazard_ratio[0].estimate, 3) == ratio


@pytest.mark.parametrize(
    ("adjust", "factors"),
    [("bonferroni", [2, 2]), ("holm", [2, 1]), ("benjamini-hochberg", [2, 1]), ("none", [1, 1])],
)
def test_a_scan_adjusts_as_pairs_do(adjust, factors):
    # Of the 20 ways to choose three, the first is the most extreme and the second the next.
    markers = {"a": [1, 1, 1, 0, 0, 0], "b": [1, 1, 0, 1, 0, 0], "constant": [0] * 6}
    result = sr.scan(range(1, 7), [1] * 6, markers, adjust=adjust, method="exact")
    expected = [0.05 * factors[0], 0.15 * factors[1], np.nan]
    assert result.adjusted_pvalue == pytest.approx(expected, nan_ok=True)
    assert adjust in repr(result) and "adjusted_pvalue" in result.to_frame()


def test_a_trace_takes_a_margin():
    trial = sr.Trial(control_median=12, hazard_ratio=1, accrual=24, followup=12)
    trace = sr.power_trace(trial, allocations=[0.5], margin=1.3, method="normal")
    assert trace.power[0] == pytest.approx(0.9) and "below 1.3" in repr(trace)


def test_a_table_shows_only_what_is_documented(tmp_path):
    (tmp_path / "a.csv").write_text("time,event,ki67\n1,1,3\n2,1,4\n3,1,1\n4,1,2\n")
    table = sr.read(tmp_path / "a.csv")
    assert {name for name in dir(table) if name[0] != "_"} == {
        *("get", "items", "keys", "values"),
        *("lines", "select", "take", "text", "where"),
    }
    assert sr.cutpoint(**table.select(marker="ki67"), min_fraction=0.5).cut == 2


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"s{i},{i + 1},1,{i % 2}\n" for i in range(8)]
    (tmp_path / "a.csv").write_text("sample,time,event,group\n" + "".join(rows))
    (tmp_path / "b.csv").write_text("gene,s0,s1,s2,s3,s4,s5,s6,s7\nTP53,1,1,1,0,0,1,0,0\n")


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize(
    ("command", "names", "flag"),
    [
        ("scan", "a.csv b.csv", "--method normal"),
        ("scan", "a.csv b.csv", "--dosage"),
        ("scan", "a.csv b.csv", "--intervals"),
        ("scan", "a.csv b.csv", "--intervals 1"),
        ("scan", "a.csv b.csv", "--rng 1 --family-wise"),
        ("curves", "a.csv", "--times 2 4,6"),
        ("curves", "a.csv", "--allow-negative --times -1,2"),
        ("adaptive", "a.csv", "--test maxcombo --weights 0,1 gehan"),
        ("interval", "a.csv", "--origin -1e1"),
    ],
)
def test_files_may_stand_anywhere_among_the_flags(command, names, flag, capsys):
    names, printed = names.split(), []
    for place in range(len(names) + 1):
        assert main([command, "--json", *names[:place], *flag.split(), *names[place:]]) == 0
        printed.append(json.loads(capsys.readouterr().out))
    assert all(one == other for one, other in itertools.pairwise(printed))


@pytest.mark.usefixtures("files")
def test_a_stray_word_is_named(capsys):
    assert main(["scan", "a.csv", "--json", "b.csv", "c.csv"]) == 2
    assert "unknown argument c.csv" in capsys.readouterr().err
    assert main(["scan", "a.csv", "--dosge", "b.csv"]) == 2
    assert "did you mean --dosage?" in capsys.readouterr().err
