"""The command cutpoint, its page and its figure."""

import json

import matplotlib
import numpy as np
import pytest

import saddlerank as sr
from saddlerank._cli import main

RNG = np.random.default_rng(2)
MARKER = RNG.lognormal(size=60).round(2)
TIME = (RNG.exponential(size=60) / MARKER).round(3)
EVENT = (RNG.random(60) < 0.8).astype(int)

pytestmark = pytest.mark.filterwarnings("ignore::saddlerank.UnequalFollowUpWarning")


@pytest.fixture
def command(tmp_path):
    rows = [f"{t},{e},{x}" for t, e, x in zip(TIME, EVENT, MARKER, strict=True)]
    (tmp_path / "a.csv").write_text("\n".join(["time,event,<b>$x", *rows, "1.5,1,NA"]), "utf-8")
    return ["cutpoint", str(tmp_path / "a.csv"), "--marker", "<b>$x"]


def test_the_command_gives_what_the_function_does(command, capsys):
    flags = "--nan-policy omit --min-fraction 0.2 --rng 4 --relative-error 0.03 --weight gehan"
    assert main([*command, *flags.split(), "--json"]) == 0
    options = {"min_fraction": 0.2, "rng": 4, "relative_error": 0.03, "weight": "gehan"}
    expected = sr.cutpoint(TIME, EVENT, MARKER, **options).to_dict()
    assert json.loads(capsys.readouterr().out) == expected | {"marker": "<b>$x", "n_dropped": 1}


def test_a_missing_value_is_located(command, capsys):
    assert main(command) == 2
    assert "line 62" in capsys.readouterr().err


def test_the_page_has_the_figure_and_the_caution(command, tmp_path):
    assert main([*command, "--nan-policy", "omit", "--report", str(tmp_path / "a.html")]) == 0
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "svg" in page and "overstated" in page and "maximally selected" in page
    assert "&lt;b&gt;$x" in page and "<b>$x" not in page


@pytest.mark.parametrize(("alternative", "sign"), [("two-sided", None), ("longer", -1)])
def test_the_figure_shows_the_statistic_at_each_cut(alternative, sign):
    matplotlib.use("agg")
    from matplotlib import pyplot

    result = sr.cutpoint(TIME, EVENT, MARKER, alternative=alternative)
    ax = sr.plot.cutpoint(result)
    curve, best, level = ax.lines[:3]
    assert curve.get_xdata().tolist() == result.cuts.tolist()
    heights = sign * result.z_by_cut if sign else abs(result.z_by_cut)
    assert curve.get_ydata().tolist() == heights.tolist()
    assert best.get_xydata().tolist() == [[result.cut, heights.max()]]
    assert level.get_ydata()[0] == result.critical_value > 2
    pyplot.close(ax.figure)
