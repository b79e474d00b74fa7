"""Errors and warnings carry a code and advice, which each front end spells in its own way."""

import ast
import copy
import pickle
import pickletools
import re
import warnings
from pathlib import Path

import pytest

import saddlerank as sr
from reference.data import B
from saddlerank._cli import build_parser, main
from saddlerank._cli.output import in_flags
from saddlerank._messages import advise, either

KIDNEY = sr.datasets.load("kidney")
BASES = sr.SaddlerankError, sr.SaddlerankWarning
PLAIN = [
    item
    for item in [*map(vars(sr).get, sr.__all__), sr.plot.FontWarning]
    if isinstance(item, type) and issubclass(item, BASES) and not issubclass(item, sr.InputError)
]


def problem_of(call):
    with warnings.catch_warnings(), pytest.raises(BASES) as caught:
        warnings.simplefilter("error")
        call()
    return caught.value


def no_status(folder):
    (folder / "a.csv").write_text("time,group\n1,a\n2,b\n")
    return sr.read(folder / "a.csv").select()


@pytest.mark.parametrize(
    ("call", "code", "advice"),
    [
        (lambda _: sr.logrank(**B, ties="?"), "invalid-value", None),
        (lambda _: sr.logrank([1, 2], [1], [0, 1]), "wrong-length", None),
        (lambda _: sr.logrank([1, None], [1, 1], [0, 1]), "missing-value", ("nan_policy", "omit")),
        (lambda _: sr.logrank([1, 2], [1, 2], [0, 1]), "invalid-value", ("event_value", None)),
        (lambda _: sr.logrank([-1, 2], [1, 1], [0, 1]), "invalid-value", ("allow_negative", True)),
        (lambda _: sr.adaptive(**B, method="exact"), "unsupported", ("method", "normal")),
        (
            lambda _: sr.logrank(**KIDNEY, method=sr.Exact(0, 1e-6)),
            "past-budget",
            ("max_seconds", None),
        ),
        (
            lambda _: sr.logrank(**KIDNEY, method="permutation"),
            "unequal-censoring",
            ("check_follow_up", False),
        ),
        (lambda _: sr.logrank([1, 2, 3], [1, 1, 1], ["a", "A", "b"]), "similar-labels", None),
        (no_status, "bad-file", ("uncensored", True)),
    ],
)
def test_a_problem_has_a_code_and_advice_that_survive_pickling(call, code, advice, tmp_path):
    problem = problem_of(lambda: call(tmp_path))
    saved = pickle.dumps(problem)
    for each in (problem, pickle.loads(saved), copy.deepcopy(problem)):
        assert (type(each), str(each), each.code) == (type(problem), str(problem), code)
        assert advice in each.advice if advice else each.advice == ()
    # Once Dask is imported, the pickle of an exception holds its traceback too.
    names = (text for _, text, _ in pickletools.genops(pickle.dumps(problem.__reduce__())))
    assert {name for name in names if str(name).startswith("saddlerank")} == {"saddlerank"}


@pytest.mark.parametrize("kind", PLAIN)
def test_each_class_can_be_made_from_plain_text(kind):
    twin = pickle.loads(pickle.dumps(kind("text")))
    assert (str(twin), twin.advice) == ("text", ()) and twin.code


def test_a_result_keeps_the_codes_of_its_warnings():
    with pytest.warns(sr.UnequalFollowUpWarning) as caught:
        result = sr.pairwise(**KIDNEY, method="permutation")
    issued = caught[0].message
    for text in (result.warnings[0], pickle.loads(pickle.dumps(result)).warnings[0]):
        assert (text, text.code, text.advice) == (str(issued), issued.code, issued.advice)
    assert type(result.to_dict()["warnings"][0]) is str


def test_each_front_end_spells_the_options():
    rules = [{"method": "exact"}, {"mid_p": False}, {"dosage": True}, {"event": "-a b"}]
    text = "ties='x' is a label" + either("; use ", rules, ".") + advise(" Or ", group=...)
    assert text == (
        "ties='x' is a label; use method='exact', mid_p=False, dosage=True or event='-a b'. "
        "Or group=COLUMN"
    )
    parser = build_parser()
    assert in_flags(text, parser.parse_args(["test"])) == (
        "ties='x' is a label; use --method exact, --no-mid-p or --event='-a b'. Or --group COLUMN"
    )
    simulate = parser.parse_args(["simulate", "--n", "9"])
    assert in_flags(text, simulate) == "ties='x' is a label; use --method exact or --no-mid-p."


def test_a_command_advises_only_its_own_flags(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("note,day,a,b\n1,1,1,\n2,2,,1\n3,3,0,\n4,4,1,1\n")
    for command, has_flag in (("test", True), ("trend", False)):
        assert main([command, str(tmp_path / "a.csv")]) == 2
        said = capsys.readouterr().err
        assert "--event COLUMN" in said and ("--group" in said) == has_flag


def test_no_message_writes_an_option_as_text():
    commands = build_parser()._subparsers._group_actions[0].choices.values()
    options = {action.dest for command in commands for action in command._actions}
    spelt = re.compile(rf"(?<![\w-])({'|'.join(options)})=")
    found = []
    for path in Path(sr.__file__).parent.rglob("*.py"):
        nodes = (
            [] if path.parent.name == "_docstrings" else [*ast.walk(ast.parse(path.read_bytes()))]
        )
        docs = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = (node for node in nodes if isinstance(node, ast.Constant) and node not in docs)
        found += [(path.name, text.lineno) for text in texts if spelt.search(str(text.value))]
    assert found == []
