"""Draws the figures in docs/images. ``python docs/figures.py [NAME ...]``, by default all."""

from __future__ import annotations

import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

import saddlerank as sr
from saddlerank import plot

IMAGES = Path(__file__).parent / "images"
EXAMPLES = Path(__file__).resolve().parent / "examples"
BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#555555"


def headline() -> Figure:
    """All 45 women of the breast cancer study, by the log-rank test."""
    sample: dict[str, Any] = dict(sr.datasets.load("breast"))
    exact = sr.logrank(**sample, method="exact")
    saddlepoint = sr.logrank(**sample, method="saddlepoint")
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(10.5, 4.4), layout="constrained")

    plot.kaplan_meier(**sample, test=False, ax=left)
    # Blue and orange stand for the methods in this figure.
    for artist in left.findobj():
        if isinstance(artist, Line2D | Text) and (color := artist.get_color()) in (BLUE, ORANGE):
            artist.set_color("#009E73" if color == BLUE else "#882255")
    left.set_xlabel("Months")
    left.set_title("Breast cancer by immunoperoxidase status", loc="left")

    # The upper tail, close up. Doubling the labels of its axis makes the p-values two-sided.
    plot.null_distribution(**sample, kind="tail", resamples=10**7, ax=right)
    right.get_legend().remove()
    right.set(yscale="linear", ylim=(0, 0.04), ylabel="Two-sided p-value")
    right.set(xlim=(0.8 * exact.statistic, 1.35 * exact.statistic), xlabel="Log-rank statistic")
    right.set_yticks([0, 0.01, 0.02, 0.03, 0.04], ["0", "0.02", "0.04", "0.06", "0.08"])
    right.text(exact.statistic, 0.0283, "observed", ha="center", va="bottom")
    right.text(0.81 * exact.statistic, 0.002, "permutation\ndistribution", color=GREY)
    for name, pvalue, color, height in (
        ("exact", exact.pvalue, GREY, 0.76),
        ("saddlepoint", saddlepoint.pvalue, BLUE, 0.68),
        ("normal", exact.normal_pvalue, ORANGE, 0.60),
    ):
        style: dict[str, Any] = {"color": color, "size": "large", "transform": right.transAxes}
        right.text(0.52, height, name, **style)
        right.text(0.78, height, f"p = {pvalue:.3f}", weight="bold", **style)
    right.set_title("The usual p-value is too small by a third", loc="left")
    return figure


def power() -> Figure:
    trial = sr.Trial(control_median=12, hazard_ratio=0.6, accrual=6, followup=12)
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(12, 4.2), layout="constrained")
    plot.power(trial, 240, ax=left)
    plot.power(trial, 240, against="allocation", ax=right)
    return figure


def null_distribution() -> Figure:
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(12, 4.2), layout="constrained")
    plot.null_distribution(**sr.datasets.load("breast"), ax=left)
    plot.null_distribution(**sr.datasets.load("breast"), kind="tail", ax=right)
    return figure


def mice() -> Any:
    """The example of tutorial.md."""
    columns = sr.read(EXAMPLES / "mice.csv").select(time="days", event="status", group="genotype")
    return plot.kaplan_meier(**columns, treatment="knockout", time_label="days").figure


@cache
def adjusted_scan() -> sr.ScanResult:
    """The example of tutorial-scan.md."""
    with TemporaryDirectory() as folder:
        subprocess.run([sys.executable, EXAMPLES / "make_study.py"], cwd=folder, check=True)
        patients = sr.read(Path(folder, "patients.tsv"))
        markers = sr.read_markers(Path(folder, "study.bed"), samples=patients.text("id"))
        options: dict[str, Any] = {"covariates": ["age", "ancestry"], "min_carriers": 3}
        return sr.scan("months", "died", markers, data=patients, **options)


def cutpoint() -> Any:
    """The example of cutpoint.md."""
    rng = np.random.default_rng(3)
    marker = rng.lognormal(2.5, 0.7, 160).round(1)
    failure = rng.exponential(30, 160) / np.where(marker > 18, 1.9, 1)
    follow_up = rng.uniform(10, 70, 160)
    result = sr.cutpoint(np.minimum(failure, follow_up), failure < follow_up, marker)
    return plot.cutpoint(result).figure


FIGURES = {
    "cutpoint": cutpoint,
    "headline": headline,
    "kaplan_meier": lambda: (
        plot.kaplan_meier(
            **sr.datasets.load("ovarian"), bands=True, ticks=365, time_label="Days"
        ).figure
    ),
    "pvalue_curve": lambda: plot.pvalue_curve(**sr.datasets.load("breast")).figure,
    "null_distribution": null_distribution,
    "power": power,
    "yang_prentice": lambda: (
        plot.yang_prentice(sr.yang_prentice(**sr.datasets.load("gastric"))).figure
    ),
    "mice": mice,
    "scan": lambda: plot.scan(adjusted_scan()).figure,
    "manhattan": lambda: plot.manhattan(adjusted_scan()).figure,
}

if __name__ == "__main__":
    pyplot.switch_backend("agg")
    IMAGES.mkdir(exist_ok=True)
    for name in sys.argv[1:] or FIGURES:
        FIGURES[name]().savefig(IMAGES / f"{name}.png", dpi=130, metadata={"Software": None})
        pyplot.close()
