"""The Manhattan plot."""

import dataclasses
import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import saddlerank as sr
from reference.data import random_sample


def test_chromosomes_are_in_order_and_the_peak_is_drawn_and_named():
    rng = np.random.default_rng(1)
    time, event, group = random_sample(rng, (40, 40), effect=1.5)
    markers = {"$hit$": group} | {f"m{i}": rng.random(80) < 0.3 for i in range(29)}
    result = dataclasses.replace(
        sr.scan(time, event, markers),
        chromosome=np.array(["chrX", "chr10", "chr2"] * 10, object),
        position=np.arange(30) * 1000,
    )
    ax = sr.plot.manhattan(result, ax=Figure().subplots())
    assert [label.get_text() for label in ax.get_xticklabels()] == ["2", "10", "X"]
    dots = np.concatenate([line.get_xydata() for line in ax.lines[:2]])
    x, y = dots[dots[:, 1].argmax()]
    assert len(dots) == 30 and y == pytest.approx(-np.log10(result.pvalue[0]))
    assert ax.get_xticks()[1] < x < ax.get_xticks()[2]
    assert ax.lines[2].get_ydata()[0] == pytest.approx(-np.log10(0.05 / 30))
    assert [text.get_text() for text in ax.texts] == ["$hit$"]


def scan_of(names):
    time, event, group = random_sample(np.random.default_rng(1), (40, 40), effect=1.5)
    return sr.scan(time, event, dict.fromkeys(names, group))


def test_a_few_markers_are_named_under_their_dots_in_a_font_that_has_them():
    # Of matplotlib's own fonts, STIX has this letter and DejaVu Sans does not.
    names = ["TP53", "\N{MATHEMATICAL SCRIPT CAPITAL A}", "$x$"]
    ax = sr.plot.manhattan(scan_of(names), ax=Figure().subplots())
    ax.figure.savefig(io.BytesIO())
    assert [label.get_text() for label in ax.get_xticklabels()] == names
    assert sorted(ax.lines[0].get_xdata()) == list(ax.get_xticks())
    assert len(ax.get_xticklabels()[1].get_fontfamily()) == 2


@pytest.mark.parametrize("positions", [[5_000_000, 5_100_000, 5_400_000], [7, 7, 7]])
def test_one_chromosome_has_an_axis_of_positions(positions):
    result = dataclasses.replace(
        scan_of("abc"), chromosome=np.array(["chr7"] * 3, object), position=np.array(positions)
    )
    ax = sr.plot.manhattan(result, ax=Figure().subplots())
    assert ax.get_xlabel() == "Position on chromosome 7"
    assert ax.get_xticklabels()[0].get_text() == f"{positions[0]:,}"
    assert ax.get_xticks()[0] == pytest.approx(min(ax.lines[0].get_xdata()))
