"""The table of docs/papers.md: each call gives the figures shown, which are the published ones."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from reference.data import external

PAGE = (Path(__file__).parents[3] / "docs" / "papers.md").read_text("utf-8")
NOT_DISTRIBUTED = ("pike", "myelomatosis", "chondrite", "gastric_long")

pytestmark = pytest.mark.filterwarnings("ignore::saddlerank.SaddlerankWarning")


class Row(NamedTuple):
    where: str
    method: str
    call: str
    published: str
    here: str
    note: str


LINES = re.findall(r"^\|(.*)\|$", PAGE.partition("## Every method")[2], re.MULTILINE)
ROWS = [Row(*map(str.strip, line.split("|"))) for line in LINES[2:]]


def figures(cell):
    """The values, one unit in the last place of each, and their standard error."""
    values, _, error = cell.partition("±")
    units = [10.0 ** -len(value.partition(".")[2]) for value in values.split()]
    return np.array(values.split(), float), np.array(units), float(error or 0)


def within(found, values, tolerance):
    assert len(found) == len(values)
    return bool(np.vectorize(np.isclose)(found, values, rtol=1e-9, atol=tolerance).all())


@pytest.fixture(scope="module")
def names():
    namespace = {}
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], namespace)
    return namespace


@pytest.mark.parametrize("row", [row for row in ROWS if row.call], ids=lambda row: row.where)
def test_a_call_gives_its_figures(row, names):
    data = {name: external(name) for name in NOT_DISTRIBUTED if name in row.call}
    found = np.ravel(eval(row.call.strip("`"), names | data))
    shown, units, error = figures(row.here)
    # Another platform's logarithm may turn a few simulated trials.
    assert within(found, shown, units / 2 + error)
    if row.published:
        published, units, their_error = figures(row.published)
        agrees = within(found, published, units + 3 * math.hypot(error, their_error))
        assert agrees != row.note.startswith("Differs")


def test_a_method_without_a_published_figure_says_why():
    assert {row.where.split()[0] for row in ROWS} == {
        *("Two-sample", "Trend", "Heinze", "Strawderman", "Yang")
    }
    assert all(row.note for row in ROWS if not (row.call and row.published))
