"""Step curves that stay apart and in view, however many and however flat."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .._inference.kaplan_meier import SurvivalTable
from .._inputs.columns import Array
from ._style import PALETTE

Span = tuple[float, float]

# Steps closer than this share of both axes are merged: it is under a dot at 600 dots an inch.
_FINEST = 1 / 4000
# Curves that fall by less than this would fill too little of a whole axis to be compared.
_LEAST_UNZOOMED_FALL = 0.2
_MOST_MARKS = 100  # More marks of censoring would fuse into a bar, so they are thinned to these.
# A curve counts as hidden if this share of it is, and over this share of the axis.
_HIDDEN_SHARE, _SHORTEST_OVERLAP = 0.75, 0.08
_DASH = 5  # In line widths: longer than the dashes that tell groups of one colour apart.


def whole_time_range(curves: Sequence[SurvivalTable]) -> Span:
    times = np.concatenate([curve.time for curve in curves])
    times = times[np.isfinite(times)]
    start, last = float(times.min(initial=0.0)), float(times.max(initial=0.0))
    return start, last + 0.03 * (last - start) if last > start else start + 1


def fall_to_show(curves: Sequence[SurvivalTable], end: float, bands: bool) -> float:
    """How far below a survival of 1 the axis should reach."""

    def fall(name: str) -> float:
        shown = (getattr(curve, name)[curve.time <= end] for curve in curves)
        return 1 - min(float(np.nanmin(values, initial=1.0)) for values in shown)

    if not 0 < fall("survival") < _LEAST_UNZOOMED_FALL:
        return 1.0
    return min(1.15 * fall("low" if bands else "survival"), 1.0)


def draw_steps(
    ax: Axes, curves: Sequence[SurvivalTable], *, ordered: bool, bands: bool, incidence: bool
) -> list[Line2D]:
    """On axes whose limits are set."""

    def height(survival: Array) -> Array:
        return 1 - survival if incidence else survival

    start, end = whole_time_range(curves)
    start, end = min(start, ax.get_xlim()[0]), max(end, ax.get_xlim()[1])
    lines = []
    for i, (curve, dashes) in enumerate(zip(curves, _dashes(ax, curves), strict=True)):
        shade = colormaps["viridis"](0.8 * (1 - i / max(len(curves) - 1, 1)))
        color = shade if ordered else PALETTE[i % len(PALETTE)]
        style = dashes or ("-", "--", ":")[0 if ordered else i // len(PALETTE)]
        # A subject censored at infinity carries the curve to the edge.
        x, y = np.r_[start, np.minimum(curve.time, end)], np.r_[1.0, curve.survival]
        kept = _visible(ax, x, y)
        lines += ax.step(x[kept], height(y[kept]), where="post", color=color, lw=1.8, ls=style)
        if bands:
            # An estimate of 0 has no limits, so the band closes on it.
            low, high = (np.nan_to_num(np.r_[1.0, v][kept]) for v in (curve.low, curve.high))
            ax.fill_between(
                x[kept], height(low), height(high), step="post", color=color, alpha=0.15, lw=0
            )
        marked = (curve.censored > 0) & np.isfinite(curve.time)
        x, y = curve.time[marked], curve.survival[marked]
        kept = _spaced(ax, x)
        ax.plot(x[kept], height(y[kept]), "|", color=color, ms=7, mew=1.2)
    return lines


def _visible(ax: Axes, x: Array, y: Array) -> Array:
    """Flags all points of a short curve, and of a long one the last in each speck of the axes."""
    kept = np.ones(len(x), bool)
    if len(x) > 1 / _FINEST:
        across, down = (
            np.diff(np.floor(values / (_FINEST * (high - low)))) != 0
            for values, (low, high) in ((x, ax.get_xlim()), (y, ax.get_ylim()))
        )
        kept[1:-1] = (across | down)[1:]
    return kept


def _spaced(ax: Axes, x: Array) -> Array:
    """The marks to draw, by position."""
    if len(x) <= _MOST_MARKS:
        return np.arange(len(x))
    start, end = ax.get_xlim()
    return np.unique(np.floor(x / (end - start) * _MOST_MARKS), return_index=True)[1]


def _dashes(ax: Axes, curves: Sequence[SurvivalTable]) -> list[Any]:
    """Curves that run along another for most of their way take turns on top of it."""
    grid = np.linspace(*ax.get_xlim(), 100)
    traces = [
        np.r_[1.0, c.survival][np.searchsorted(c.time, grid[grid <= c.time.max(initial=-np.inf)])]
        for c in curves
    ]

    def coincide(a: Array, b: Array) -> bool:
        shared = min(len(a), len(b))
        same = np.isclose(a[:shared], b[:shared], 0, 1e-9).sum()
        return bool(same > max(_HIDDEN_SHARE * shared, _SHORTEST_OVERLAP * len(grid)))

    beneath: list[int] = []
    for i, trace in enumerate(traces):
        beneath.append(next((beneath[j] for j in range(i) if coincide(traces[j], trace)), i))
    styles: list[Any] = []
    for i, first in enumerate(beneath):
        turn, turns = beneath[:i].count(first), beneath.count(first)
        styles.append((turn * _DASH, (_DASH, (turns - 1) * _DASH)) if turn else None)
    return styles
