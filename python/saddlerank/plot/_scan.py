"""The quantile-quantile plot of a scan."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from .._errors import InputError
from .._inputs.columns import Array
from ._style import BLUE, GREY, ORANGE, axes, headline, legend

_POINTS = 2000


def scan(result: Any, *, ax: Axes | None = None) -> Axes:
    """Draw the sorted p-values of :func:`saddlerank.scan` against those expected by chance.

    The normal p-values are drawn beside them. Markers without a p-value are left out and counted.
    """
    if np.ndim(getattr(result, "log_pvalue", 0.0)) != 1:
        found = f"a value of type {type(result).__name__}"
        raise InputError("result", found, "must be the result of scan")
    tested = ~np.isnan(result.log_pvalue)
    count = int(tested.sum())
    if count == 0:
        raise InputError("result", "no p-values", "must hold a marker that varies")
    ranks = _ranks_to_draw(count)
    expected = -np.log10((ranks + 0.5) / count)
    observed = -np.sort(result.log_pvalue[tested])[ranks] / np.log(10)
    normal = -np.log10(np.sort(result.normal_pvalue[tested])[ranks])

    ax = axes(ax)
    dots = ax.plot(expected, observed, "o", color=BLUE, markersize=3.5, mew=0, zorder=3)
    entries: list[tuple[Artist, str]] = [(dots[0], "p-value")]
    if not np.allclose(normal, observed):
        rings = ax.plot(expected, normal, "o", color=ORANGE, markersize=3.5, mfc="none", mew=0.8)
        entries.append((rings[0], "normal approximation"))
    end = 1.05 * expected[0]
    entries.append((ax.plot([0, end], [0, end], color=GREY, linewidth=1)[0], "chance alone"))
    ax.set(xlim=(0, end), ylim=(0, None))
    ax.set(xlabel=r"Expected $-\log_{10} p$", ylabel=r"Observed $-\log_{10} p$")
    legend(ax, entries, loc="upper left")
    constant = f", and {len(tested) - count:,} without a p-value" * (count < len(tested))
    headline(ax, f"{count:,} marker{'s' * (count > 1)}{constant}")
    return ax


def _ranks_to_draw(count: int) -> Array:
    """All the smallest p-values, and of the rest, whose dots would overlap, an even spread."""
    spread = np.geomspace(1, count, _POINTS).round().astype(int) - 1
    return np.union1d(np.arange(min(count, _POINTS)), spread)
