"""Runs every row of the tables in docs/migrating.md."""

import re
from pathlib import Path

import numpy as np
import pytest

PAGE = (Path(__file__).parents[3] / "docs" / "migrating.md").read_text(encoding="utf-8")
SECTIONS = dict(re.findall(r"^## (.+)\n((?:(?!## ).*\n)*)", PAGE, re.MULTILINE))


def rows_of(text):
    return re.findall(r"^\| `(.+)` \| `(sr\..+)` \| ([\d., ]+) \|$", text, re.MULTILINE)


def as_printed(pvalues):
    return ", ".join(f"{p:.6f}" for p in np.atleast_1d(pvalues))


@pytest.fixture(scope="module")
def names():
    """What the page's examples define."""
    namespace = {}
    for block in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(block, namespace)
    return namespace


def by_arm(names, column):
    values, arm = np.array(names[column]), np.array(names["arm"])
    return values[arm == "A"], values[arm == "B"]


def test_no_row_is_overlooked():
    assert len(rows_of(PAGE)) == len(re.findall(r"^\| `", PAGE, re.MULTILINE)) > 20


# The values beside R's calls are what those calls print.
@pytest.mark.parametrize(("theirs", "ours", "printed"), rows_of(PAGE))
def test_our_call_gives_the_printed_value(names, theirs, ours, printed):
    assert as_printed(eval(ours, names).pvalue) == printed


@pytest.mark.parametrize(("theirs", "ours", "printed"), rows_of(SECTIONS["SciPy"]))
def test_scipy_agrees(names, theirs, ours, printed):
    stats = pytest.importorskip("scipy.stats")
    a, b = (
        stats.CensoredData.right_censored(time, event == 0)
        for time, event in zip(by_arm(names, "time"), by_arm(names, "event"), strict=True)
    )
    peer, result = eval(theirs, {"logrank": stats.logrank, "a": a, "b": b}), eval(ours, names)
    assert (result.pvalue, result.z) == pytest.approx((peer.pvalue, peer.statistic), rel=1e-12)


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
@pytest.mark.parametrize(("theirs", "ours", "printed"), rows_of(SECTIONS["lifelines"]))
def test_lifelines_agrees(names, theirs, ours, printed):
    statistics = pytest.importorskip("lifelines.statistics")
    arms = (*by_arm(names, "time"), *by_arm(names, "event"))
    peer = eval(theirs, {**vars(statistics), **names, "arms": arms})
    assert np.atleast_1d(eval(ours, names).pvalue) == pytest.approx(peer.p_value, rel=1e-12)
