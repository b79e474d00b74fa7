"""The statistic against the cut."""

from __future__ import annotations

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from .._errors import InputError
from .._inference.cutpoint import CutpointResult
from .._inputs.columns import Array
from .._reports.report import format_p
from ._labels import fit_fonts
from ._style import (
    BLUE,
    GREY,
    LITERAL,
    LONGEST_AXIS,
    ORANGE,
    axes,
    headline,
    legend,
    ratio_ticks,
    require,
    short,
)

# The normal quantiles beyond which 5% lie, on two sides and on one.
_TWO_SIDED, _ONE_SIDED = 1.959964, 1.644854
# Positive cuts that span this ratio would crowd at the left of a linear axis.
_LOGARITHMIC_RATIO = 50
_MOST_DOTS = 40


def cutpoint(result: CutpointResult, *, ax: Axes | None = None) -> Axes:
    """Draw the standardised statistic at each cut that :func:`saddlerank.cutpoint` tried.

    The best cut is marked, as are the 5% levels for one fixed cut and for the best of them all.

    Parameters
    ----------
    result
        That of :func:`saddlerank.cutpoint`.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> import saddlerank as sr
    >>> result = sr.cutpoint("time", "event", "celsius", data=sr.datasets.load("insulation"))
    >>> sr.plot.cutpoint(result).get_xlabel()
    'Cut of celsius'
    """
    require("result", result, CutpointResult, "the result of cutpoint")
    finite = np.isfinite(result.cuts)
    if not finite.any():
        raise InputError("result", "no finite cut", "must have one, or there is nothing to draw")
    if (largest := np.abs(result.cuts[finite]).max()) > LONGEST_AXIS:
        raise InputError(
            "result", f"a cut of size {largest:.3g}", "must be within 1e305 to be drawn"
        )
    ax = axes(ax)
    heights, label = _heights(result)
    cuts, heights = result.cuts[finite], heights[finite]
    dots = "o" if len(cuts) <= _MOST_DOTS else ""
    ax.step(cuts, heights, where="post", color=BLUE, linewidth=1.5, marker=dots, markersize=3)
    # A cut at minus infinity, as of a logarithm of 0, is shown at the left end.
    place = max(result.cut, cuts[0])
    (best,) = ax.plot(place, result.statistic, "o", color=ORANGE, markersize=7, zorder=3)
    entries: list[tuple[Artist, str]] = [(best, f"best cut, {result._cut_text()}")]
    levels = [_TWO_SIDED if result.alternative == "two-sided" else _ONE_SIDED]
    if result.critical_value is not None:
        levels.append(result.critical_value)
        line = ax.axhline(result.critical_value, color=ORANGE, linewidth=1, linestyle="--")
        entries.append((line, "5% level for the best cut"))
    line = ax.axhline(levels[0], color=GREY, linewidth=1, linestyle=":")
    entries.append((line, "5% level for a fixed cut"))
    if cuts[0] > 0 and cuts[-1] / _LOGARITHMIC_RATIO > cuts[0]:
        ax.set_xscale("log")
        ratio_ticks(ax.xaxis)
    low, high = min(heights.min(), 0), max(result.statistic, *levels)
    ax.set_ylim(low * 1.05, high + 0.17 * (high - low))  # The legend takes the top.
    ax.set_xlabel(f"Cut of {short(result.marker or 'the marker', 50)}", **LITERAL)
    ax.set_ylabel(label)
    legend(ax, entries, loc="upper center", ncols=3, columnspacing=1.2, borderaxespad=0.1)
    honest = result._pvalue_text()
    naive = format_p(result.unadjusted_pvalue, result.log_unadjusted_pvalue)
    relation = "" if honest.startswith("<") else "= "
    headline(ax, f"p {relation}{honest} allowing for the search; unadjusted, {naive}")
    fit_fonts(ax)
    return ax


def _heights(result: CutpointResult) -> tuple[Array, str]:
    if result.alternative == "two-sided":
        return np.abs(result.z_by_cut), "Standardised statistic, |z|"
    sign = -1 if result.alternative == "longer" else 1
    return sign * result.z_by_cut, f"z for {result.alternative} survival above the cut"
