"""The hazard ratio over time."""

from __future__ import annotations

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from .._errors import InputError
from .._inference.adaptive import YangPrenticeResult
from .._reports.report import format_number
from ._labels import fit_fonts, short_and_distinct
from ._style import BLUE, GREY, LITERAL, PALE, axes, headline, legend, ratio_ticks, require


def yang_prentice(fit: YangPrenticeResult, *, ax: Axes | None = None) -> Axes:
    """Draw the hazard ratio that :func:`saddlerank.yang_prentice` fitted, up to the last event.

    Parameters
    ----------
    fit
        The result of that function.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    References
    ----------
    Yang and Prentice (2010).

    Examples
    --------
    >>> import saddlerank as sr
    >>> sr.plot.yang_prentice(sr.yang_prentice(**sr.datasets.load("gastric"))).get_ylabel()
    'Hazard ratio, combined over chemotherapy'
    """
    require("fit", fit, YangPrenticeResult, "the result of yang_prentice")
    if len(fit.time) == 0:
        raise InputError("fit", "no events", "must have a curve, or there is nothing to draw")
    ax = axes(ax)
    time = np.r_[min(fit.time[0], 0), fit.time]
    ratio = np.r_[fit.short_term, fit.hazard_ratio]
    (line,) = ax.step(time, ratio, where="post", color=BLUE, linewidth=1.8)
    equal = ax.axhline(1, color=PALE, linewidth=1, zorder=1)
    (rug,) = ax.plot(
        fit.time, np.full(len(fit.time), 0.02), "|", color=GREY, transform=ax.get_xaxis_transform()
    )
    ax.set_yscale("log")
    ax.set_ylim(min(ratio.min(), 1) / 1.4, max(ratio.max(), 1) * 1.3)
    ratio_ticks(ax.yaxis)
    ax.set_xlim(left=time[0])
    ax.set_xlabel("Time")
    control, treated = short_and_distinct(fit.groups, 20)
    ax.set_ylabel(f"Hazard ratio, {treated} over {control}", **LITERAL)
    entries: list[tuple[Artist, str]] = [
        (line, "fitted"),
        (equal, "equal hazards"),
        (rug, "events"),
    ]
    legend(ax, entries, loc="best")
    first, last = format_number(fit.short_term, 3), format_number(fit.long_term, 3)
    terms = f"{first} short-term, {last} long-term"
    headline(ax, f"Yang-Prentice model: {terms}" + " (at a bound)" * fit.at_bound)
    fit_fonts(ax)
    return ax
