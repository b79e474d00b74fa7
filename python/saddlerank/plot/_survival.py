"""Kaplan-Meier curves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .._core import curves
from .._errors import InputError, show
from .._inference.test_results import TestResult
from .._inference.tests import logrank, trend
from .._inputs.arguments import flag
from .._inputs.columns import Array, Column
from .._inputs.rows import Rows, group_or_dose
from .._reports.describe import method_text, weight_text
from .._reports.report import format_p
from ._style import LITERAL, PALETTE, axes, headline, legend, short

_MOST_CURVES = 20
_ROW_POINTS = 13


class _Curve(NamedTuple):
    time: Array
    survival: Array
    at_risk: Array
    censored: Array


def kaplan_meier(
    time: Column,
    event: Column | None = None,
    group: Column | None = None,
    *,
    dose: Column | None = None,
    ax: Axes | None = None,
    test: TestResult | bool = True,
    at_risk: bool = True,
    data: Any = None,
    treatment: Any = None,
    strata: Column | None = None,
    counts: Column | None = None,
    entry: Column | None = None,
    cutoff: float | None = None,
    event_value: Any = None,
    allow_negative: bool = False,
    nan_policy: str = "raise",
    **options: Any,
) -> Axes:
    """Draw survival in each group, or at each dose, with a tick at each censored time.

    The p-value above the curves is that of :func:`saddlerank.logrank` or :func:`saddlerank.trend`
    with the same arguments. Pass a result as ``test`` to quote it instead, or False for none.
    ``at_risk`` adds the numbers at risk below the axis. Strata affect only the p-value. Without
    ``group`` and ``dose`` there is one curve and no test.
    """
    pooled = group is None and dose is None and treatment is None
    column = {} if pooled else group_or_dose(group, dose, treatment)
    columns = dict(time=time, event=event, **column, strata=strata, counts=counts, entry=entry)
    with Rows(data, nan_policy, **columns) as rows:
        sample = rows.sample(event_value, cutoff, allow_negative)
        codes, doses, labels = (None, None, ("all",)) if pooled else rows.exposure(treatment)
        if doses is not None:
            labels = tuple(f"dose {value:.12g}" for value in np.unique(doses))
        # A bare number would be taken for one of the numbers at risk.
        names = ["group " * short(x).isdigit() + short(x) for x in labels or ()]
        if len(names) > _MOST_CURVES:
            limit = f"the limit is {_MOST_CURVES} curves in one figure"
            raise InputError(next(iter(column)), f"{len(names)} different values", limit)
        fitted = [_Curve(**curve) for curve in curves.kaplan_meier(sample, codes, doses)]

    if not isinstance(test, TestResult | bool):
        raise InputError("test", show(test), "must be True, False or the result of a test")
    if test is True and not pooled:
        options.update(columns, data=data, cutoff=cutoff, event_value=event_value)
        options.update(allow_negative=allow_negative, nan_policy=nan_policy)
        test = logrank(treatment=treatment, **options) if dose is None else trend(**options)
    elif options:
        name, value = next(iter(options.items()))
        raise InputError(name, show(value), "is not an option when no test is run")

    table = flag("at_risk", at_risk)
    ax = axes(ax, 4.2 + table * (len(names) + 1) * _ROW_POINTS / 72)
    lines = _draw_curves(ax, fitted, ordered=dose is not None)
    ax.set_xlabel(short(time, 60) if isinstance(time, str) else "Time", **LITERAL)
    ax.set_ylabel("Survival probability")
    if not pooled:
        entries = list(zip(lines, names, strict=True))
        legend(ax, entries, loc="best", ncols=1 + len(names) // 8)
    if isinstance(test, TestResult):
        headline(ax, _finding(test))
    if table:
        _draw_at_risk(ax, fitted, names, lines)
    return ax


def _finding(test: TestResult) -> str:
    name = "Log-rank" + " trend" * (test.test == "trend") + weight_text(test.weight)
    sides = "two-sided" if test.alternative == "two-sided" else "one-sided"
    details = f"{sides}, {method_text(test.method, test.mid_p)}"
    space = "\n" if len(name + details) > 48 else " "
    return f"{name}: p = {format_p(test.pvalue, test.log_pvalue)}{space}({details})"


def _draw_curves(ax: Axes, fitted: Sequence[_Curve], ordered: bool) -> list[Line2D]:
    times = np.concatenate([curve.time for curve in fitted])
    times = times[np.isfinite(times)]
    start, last = times.min(initial=0.0), times.max(initial=0.0)
    end = last + 0.03 * (last - start) if last > start else start + 1
    lines = []
    for i, curve in enumerate(fitted):
        shade = colormaps["viridis"](0.8 * (1 - i / max(len(fitted) - 1, 1)))
        color = shade if ordered else PALETTE[i % len(PALETTE)]
        # A subject censored at infinity carries the curve to the edge.
        x, y = np.r_[start, np.minimum(curve.time, end)], np.r_[1.0, curve.survival]
        style = ("-", "--", ":")[0 if ordered else i // len(PALETTE)]
        lines += ax.step(x, y, where="post", color=color, linewidth=1.8, linestyle=style)
        marked = (curve.censored > 0) & np.isfinite(curve.time)
        ax.plot(curve.time[marked], curve.survival[marked], "|", color=color, ms=7, mew=1.2)
    ax.set(xlim=(start, end), ylim=(-0.02, 1.03))
    return lines


def _draw_at_risk(
    ax: Axes, fitted: Sequence[_Curve], names: Sequence[str], lines: Sequence[Line2D]
) -> None:
    start, end = ax.get_xlim()
    ticks = [tick for tick in ax.get_xticks() if start <= tick <= end]
    ax.set_xticks(ticks)

    def write(text: str, x: float, row: int, shift: float = 0, **style: Any) -> None:
        # Rows hang from the axis label, so they follow it whatever the fonts and the layout.
        ax.annotate(
            text,
            (x, 0),
            (shift, -_ROW_POINTS * row - 6),
            xycoords=("data", ax.xaxis.label),
            textcoords="offset points",
            annotation_clip=False,
            va="center",
            fontsize="small",
            **LITERAL,
            **style,
        )

    # Times that differ only by rounding are tied, so a tick at 0.1 + 0.2 counts a time of 0.3.
    moments = np.array(ticks) - 1e-12 * (end - start)
    counts = [np.r_[c.at_risk, 0][np.searchsorted(c.time, moments)] for c in fitted]
    gap = -12 - 3 * max(len(f"{row[0]:.0f}") for row in counts)
    write("At risk", start, 0, gap, ha="right", fontweight="bold")
    for row, (numbers, name, line) in enumerate(zip(counts, names, lines, strict=True), 1):
        write(name, start, row, gap, ha="right", color=line.get_color())
        for tick, number in zip(ticks, numbers, strict=True):
            write(f"{number:.0f}", tick, row, ha="center", gid="at-risk")
