"""Seeded awkward runs of every command, with its figures and reports, and of every plot."""

import argparse
import contextlib
import csv
import inspect
import io
import json
import random
import warnings
from functools import cache
from html.parser import HTMLParser
from xml.etree import ElementTree

import saddlerank as sr
from saddlerank._cli import build_parser, main

from . import awkward

PLOTS = ["kaplan_meier"] * 3 + ["null_distribution", "pvalue_curve", "power", "cutpoint"]
PLOTS += ["scan", "manhattan", "yang_prentice"]
_LABELS = [
    "a",
    "b",
    "c",
    "<script>",
    "$\\x$",
    "$5 or $6",
    "_x",
    "é字",
    "a&b",
    "x" * 90,
    "{0}",
    "%s",
]
_REALS = ["0.5", "0.5", "0.1", "0.9", "2", "1", "0", "-1", "1e-300", "1e300", "nan", "inf"]
_COUNTS = ["1", "2", "3", "20", "20", "0", "-1", "1e30"]
_WORDS = {
    "alternative": ["longer", "shorter"],
    "ties": ["average-scores", "hothorn-lausen", "efron", "successive"],
    "two_sided": ["distance"],
    "weight": ["gehan", "peto-prentice", "fleming-harrington", "modestly-weighted", "self"],
    "weights": ["gehan", "logrank"],
    "method": ["normal", "exact", "saddlepoint", "follow-up-saddlepoint", "edgeworth", "risk-set"],
    "variance": ["permutation", "breslow", "prentice"],
    "form": ["cornish-fisher"],
    "statistic": ["wald", "normalized"],
    "adjust": ["none", "bonferroni"],
    "limits": ["log-log", "plain"],
    "scale": ["linear"],
    "test": [*awkward.TESTS, "maxcombo"],
    "covariates": ["age", "age,site", "dose", "site,site", "time"],
    "strata": ["site", "group", "id"],
    "counts": ["count"],
    "entry": ["entry"],
    "split": ["best", "0.5"],
    "where": ["site=x", "age>0.5", "time<0"],
    "time_label": _LABELS,
    "treatment": _LABELS[:2],
    "control": _LABELS[:2],
}
# Those about the layout of a file have tests of their own, and the others are always given.
_NOT_DRAWN = {"help", "json", "example", "workers", "replicates", "n", "header_line", "date_order"}
_FILES = {"plot": ".svg", "manhattan": ".svg", "report": ".html"}
_TRIAL = ["--control-median", "1", "--hazard-ratio", "0.7", "--followup", "2"]


@cache
def _commands():
    actions = build_parser()._actions
    return next(a.choices for a in actions if isinstance(a, argparse._SubParsersAction))


def command_of(index):
    return list(_commands())[index % len(_commands())]


def _value(r, action):
    """The words after a flag, or None if none are known."""
    if action.nargs == 0:
        return []
    if choices := action.choices or _WORDS.get(action.dest):
        return [r.choice(list(choices))]
    kind = getattr(action.type, "__name__", "")
    if kind == "numbers":
        return [",".join(r.choices(_REALS, k=r.randint(1, 2)))]
    return {"float": [r.choice(_REALS)], "count": [r.choice(_COUNTS)]}.get(kind)


def _write_sample(r, folder, groups):
    n = r.randint(groups + 1, r.choice([6, 14]))
    time, event = awkward.outcome(r, n)
    columns = {
        "id": [f"s{i}" for i in range(n)],
        "time": time,
        "event": event,
        "group": awkward.labels(r, n, r.sample(_LABELS, groups)),
        "dose": awkward.labels(r, n, r.choice(awkward.DOSES)),
        "age": [r.random() for _ in range(n)],
        "site": r.choices(["x", r.choice(_LABELS)], k=n),
        "count": r.choices([0, 1, 1, 3], k=n),
        "entry": [min(t, 1e308) * r.choice([0, 0.5]) for t in time],
    }
    markers = [[name, *r.choices([0, 1, 2, "NA"], k=n)] for name in r.sample(_LABELS, 3)]
    for name, rows in (
        ("a.csv", [columns, *zip(*columns.values(), strict=True)]),
        ("markers.csv", [["gene", *columns["id"]], *markers]),
    ):
        with open(folder / name, "w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)


def arguments(index, folder):
    """Writes the command's files, and gives its arguments."""
    r, name = random.Random(index), command_of(index)
    actions = {a.dest: a for a in _commands()[name]._actions if a.option_strings}
    _write_sample(
        r, folder, r.choice([2, 2, 3, 4]) if name in ("test", "pairwise", "curves") else 2
    )
    given = {"n": r.choice(_COUNTS), "replicates": "3", "marker": "age"}
    given |= {"dose": "dose"} if name == "trend" else {"group": "group"}
    if name in ("scan", "cutpoint", "simulate"):
        given["workers"] = "1"
    elif "resamples" in actions and r.random() < 0.15:
        given |= {"method": r.choice(["monte-carlo", "follow-up"]), "resamples": "20", "rng": "1"}
    words = [name, str(folder / "a.csv"), *[str(folder / "markers.csv")] * (name == "scan")]
    if "accrual" in actions and ("group" not in actions or r.random() < 0.7):
        words = [name, *_TRIAL]
        del given["group"]
    words += [f"--{key}={value}" for key, value in given.items() if key in actions]
    drawn = [(a, _value(r, a)) for key, a in actions.items() if key not in _NOT_DRAWN]
    # Most flags of a weight or a method are refused without it.
    drawn = [(a, value) for a, value in drawn if a.dest in _WORDS or r.random() < 0.6]
    for action, value in r.sample([pair for pair in drawn if pair[1] is not None], r.randrange(4)):
        words.append("=".join([action.option_strings[-1], *map(str, value)]))
    for key, ending in _FILES.items():
        if key in actions and r.random() < 0.06:  # A figure costs as much as twenty runs.
            words += [f"--{key}", str(folder / f"out-{key}{ending}")]
    return words + ["--json"] * (r.random() < 0.5)


class _Page(HTMLParser):
    def handle_starttag(self, tag, _):
        assert tag != "script", "a label became a tag"


def _reject(constant):
    raise ValueError(f"{constant} in JSON")


def command_verdict(index, folder):
    """Runs a command in an empty folder. Answers as awkward.verdict does."""
    words, out, err = arguments(index, folder), io.StringIO(), io.StringIO()
    try:
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            status = main(words)
        written = [path for path in folder.iterdir() if "out-" in path.name]
        if status == 2 and err.getvalue() and not written:
            return "refused", ""
        if status != 0 or len(written) != sum("out-" in word for word in words):
            return "fault", f"exit status {status} with {len(written)} files written"
        if "--json" in words:
            json.loads(out.getvalue(), parse_constant=_reject)
        for path in written:
            text = path.read_text(encoding="utf-8")
            (ElementTree.fromstring if path.suffix == ".svg" else _Page().feed)(text)
    except Exception as error:
        return "fault", f"{type(error).__name__}: {str(error)[:80]}"
    finally:
        for path in folder.iterdir():
            path.unlink()
    return ("answered", "") if out.getvalue() else ("fault", "nothing was printed")


def plot_of(index):
    return PLOTS[index % len(PLOTS)]


def _draw(r, name, axes):
    from saddlerank import plot

    draw = getattr(plot, name)
    takes = inspect.signature(draw).parameters
    if name == "power":
        given = awkward.planning_call(r, name) | {"against": r.choice(["n", "allocation"])}
        given |= {"trial": sr.Trial(**given["trial"]), "method": "edgeworth"}
    elif "time" not in takes:
        function = "scan" if name == "manhattan" else name
        return draw(awkward.call(function, awkward.keywords(r, function))[0], ax=axes)
    else:
        given = awkward.keywords(r, "pvalue_curve" if name == "pvalue_curve" else "logrank")
        if "group" in given:
            names = r.sample(_LABELS, 9)
            given["group"] = [names[code] for code in given["group"]]
        given |= {key: r.random() < 0.5 for key in ("bands", "incidence", "at_risk", "test")}
        given |= {"kind": r.choice(["density", "tail"]), "resamples": r.choice([1, 200])}
        for key in ("time_range", "probability_range", "ticks"):
            if r.random() < 0.15:
                given[key] = sorted(map(float, r.sample(_REALS, 2)))
    return draw(**{key: value for key, value in given.items() if key in takes}, ax=axes)


def plot_verdict(index):
    """Draws and renders a figure. Answers as awkward.verdict does."""
    from matplotlib.figure import Figure

    def render():
        figure = Figure(dpi=30)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            # Old releases of matplotlib call pyparsing by names that it has since deprecated.
            warnings.filterwarnings("ignore", r"'[a-z]+[A-Z]\w+' .*deprecated", DeprecationWarning)
            warnings.simplefilter("ignore", sr.SaddlerankWarning)
            _draw(random.Random(index), plot_of(index), figure.add_subplot())
            figure.savefig(io.BytesIO(), format="raw")
        return []

    return awkward.judged(render)
