"""The p-value of each effect size, with the interval that it gives."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from .._inference import intervals
from .._inputs.columns import Array, Column
from .._inputs.rows import Rows
from .._options.methods import seeded
from .._reports.describe import method_text, strata_text
from .._reports.report import format_number
from ._labels import fit_fonts, short_and_distinct
from ._style import BLUE, GREY, LITERAL, ORANGE, PALE, axes, headline, legend, ratio_ticks

# Time ratios beyond exp(100) are drawn as shifts, since they soon overflow.
_LARGEST_LOG_RATIO = 100


def pvalue_curve(
    time: Column,
    event: Column | None = None,
    group: Column | None = None,
    *,
    dose: Column | None = None,
    ax: Axes | None = None,
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    workers: int | None = None,
    **options: Any,
) -> Axes:
    """Draw the p-value of each time ratio, and the interval of those that the test accepts.

    The normal approximation is drawn beside it.

    Parameters
    ----------
    group
        Each subject's label, of two.
    **options
        The others of :func:`saddlerank.confidence_interval`, such as ``data`` and ``method``.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    References
    ----------
    Abd-Elfattah and Butler (2007).

    Examples
    --------
    >>> import saddlerank as sr
    >>> sr.plot.pvalue_curve(**sr.datasets.load("breast")).get_xlabel()
    'Time ratio, positive over negative'
    """
    options.update(time=time, event=event, group=group, dose=dose)
    interval = intervals.confidence_interval(
        confidence_level=confidence_level, alternative=alternative, **options
    )
    options.update(check_follow_up=False, workers=workers)
    if interval.seed is not None:  # The curve must see the draws that gave the interval.
        options["method"] = seeded(options["method"], interval.seed)
    normal = {**options, "method": "normal", "mid_p": True}
    shifts = _grid(interval, intervals.pvalue_curve(**normal).shift)
    pvalues = _pvalues(interval, shifts, options)

    ax = axes(ax)
    as_ratio = np.abs(shifts).max() < _LARGEST_LOG_RATIO
    position = np.exp if as_ratio else np.asarray
    x = position(shifts)
    low, estimate, high = position(
        np.clip([interval.low, interval.estimate, interval.high], shifts[0], shifts[-1])
    )
    alpha = 1 - interval.confidence_level
    level = f"{100 * interval.confidence_level:g}% interval"
    (line,) = ax.step(x, pvalues, where="mid", color=BLUE, linewidth=1.8, zorder=3)
    entries: list[tuple[Artist, str]] = [(line, method_text(interval.method, interval.mid_p))]
    if interval.method != "normal":
        usual = _pvalues(interval, shifts, normal)
        entries.append((ax.step(x, usual, where="mid", color=ORANGE, linewidth=1)[0], "normal"))
    entries.append((ax.axvspan(low, high, color=BLUE, alpha=0.1, linewidth=0), level))
    entries.append((ax.axhline(alpha, color=GREY, linewidth=0.8, ls="--"), f"p = {alpha:.6g}"))
    ax.axvline(float(position(0.0)), color=PALE, linewidth=1, zorder=1)
    if np.isfinite(interval.estimate):
        entries.append((ax.plot(estimate, alpha, "o", color=BLUE, markersize=5)[0], "estimate"))

    ax.set(xscale="log" if as_ratio else "linear", xlim=(x[0], x[-1]), ylim=(0, 1.03))
    if as_ratio:
        ratio_ticks(ax.xaxis)
    name = "Time ratio" if as_ratio else "Shift in log time"
    contrast = "per unit dose"
    if interval.treatment is not None:
        contrast = " over ".join(short_and_distinct(interval.groups)[::-1])
    ax.set_xlabel(f"{name}, {contrast}", **LITERAL)
    ax.set_ylabel("Two-sided p-value" if alternative == "two-sided" else "One-sided p-value")
    effect = interval.time_ratio if as_ratio else (interval.estimate, interval.low, interval.high)
    middle, least, most = (format_number(value).replace("inf", "∞") for value in effect)
    headline(ax, f"{name} {middle} ({level} {least} to {most}){strata_text(interval.n_strata)}")
    legend(ax, entries, loc="best")
    fit_fonts(ax)
    return ax


def _grid(interval: intervals.IntervalResult, default: Array) -> Array:
    """The default range, widened to hold 0 and the limits, with a point each side of a limit."""
    limits = np.array([interval.low, interval.high])
    limits = limits[np.isfinite(limits)]
    margin = (default[-1] - default[0]) / 20
    landmarks = np.r_[limits, 0.0]
    first = min(default[0], landmarks.min() - margin)
    last = max(default[-1], landmarks.max() + margin)
    beside = np.r_[limits - margin / 1000, limits + margin / 1000]
    return np.sort(np.r_[np.linspace(first, last, len(default)), beside])


def _pvalues(interval: intervals.IntervalResult, shifts: Array, options: dict[str, Any]) -> Array:
    """The p-values that the interval inverts."""
    lower = intervals.pvalue_curve(shifts=shifts, **options).pvalue
    if interval.alternative == "longer":
        return lower
    if options.get("mid_p", True):
        upper = 1 - lower
    else:
        # Both tails hold the observed value, so the upper is the lower of the reversed contrast.
        upper = intervals.pvalue_curve(shifts=-shifts, **_reversed(interval, options)).pvalue
    if interval.alternative == "shorter":
        return upper
    return np.asarray(np.minimum(2 * np.minimum(lower, upper), 1))


def _reversed(interval: intervals.IntervalResult, options: dict[str, Any]) -> dict[str, Any]:
    if interval.treatment is not None:
        return {**options, "treatment": interval.groups[0]}
    columns = {name: options.get(name) for name in ("time", "event", "dose", "strata", "counts")}
    rows = Rows(options.get("data"), options.get("nan_policy", "raise"), **columns)
    return {**options, **rows.arrays, "dose": -rows.numbers("dose")}
