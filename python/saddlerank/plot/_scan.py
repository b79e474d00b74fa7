"""The quantile-quantile and Manhattan plots of a scan."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._errors import InputError, show
from .._inference.scan.result import FEWEST_FOR_INFLATION
from .._inputs.arguments import number
from .._inputs.columns import Array
from ._labels import fit_fonts, short_and_distinct
from ._style import BLUE, GREY, LITERAL, ORANGE, PALETTE, axes, headline, legend, short

_POINTS = 2000
# Dots that share a cell of this grid would cover one another, so one of them is drawn.
_CELLS = (1200, 300)
_NAMED = 5
# So many upright names fit under the axes.
_MOST_TICKED = 40
# As a share of the axis, the room that one chromosome's label takes for each character.
_CHARACTER_WIDTH = 0.0125


def _tested(result: Any) -> Array:
    if np.ndim(getattr(result, "log_pvalue", 0.0)) != 1:
        found = f"a value of type {type(result).__name__}"
        raise InputError("result", found, "must be the result of scan")
    tested: Array = ~np.isnan(result.log_pvalue)
    if not tested.any():
        raise InputError("result", "no p-values", "must hold a marker that varies")
    return tested


def _counted(tested: Array) -> str:
    count = int(tested.sum())
    untested = f", and {len(tested) - count:,} without a p-value" * (count < len(tested))
    return f"{count:,} marker{'s' * (count > 1)}{untested}"


def scan(result: Any, *, ax: Axes | None = None) -> Axes:
    """Draw the sorted p-values of :func:`saddlerank.scan` against those expected by chance.

    The normal p-values are drawn beside them. Markers without a p-value are left out and counted.

    Parameters
    ----------
    result
        A scan.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> import saddlerank as sr
    >>> result = sr.scan([1, 2, 3, 4], [1, 1, 1, 1], {"A": [1, 1, 0, 0], "B": [0, 1, 0, 1]})
    >>> sr.plot.scan(result).get_title(loc="left")
    '2 markers'
    """
    tested = _tested(result)
    count = int(tested.sum())
    ranks = _ranks_to_draw(count)
    expected = -np.log10((ranks + 0.5) / count)
    observed = -np.sort(result.log_pvalue[tested])[ranks] / np.log(10)
    normal = -np.log10(np.sort(result.normal_pvalue[tested])[ranks])

    ax = axes(ax)
    dots = ax.plot(expected, observed, "o", color=BLUE, markersize=3.5, mew=0, zorder=3)
    entries: list[tuple[Artist, str]] = [(dots[0], "p-value")]
    if not np.allclose(normal, observed):
        rings = ax.plot(expected, normal, "o", color=ORANGE, markersize=3.5, mfc="none", mew=0.8)
        searched = ", ignoring the search" * (getattr(result, "cut", None) is not None)
        entries.append((rings[0], f"normal approximation{searched}"))
    end = 1.05 * expected[0]
    entries.append((ax.plot([0, end], [0, end], color=GREY, linewidth=1)[0], "chance alone"))
    ax.set(xlim=(0, end), ylim=(0, None))
    ax.set(xlabel=r"Expected $-\log_{10} p$", ylabel=r"Observed $-\log_{10} p$")
    legend(ax, entries, loc="upper left")
    if count >= FEWEST_FOR_INFLATION and result.inflation is not None:
        text = f"inflation factor {result.inflation:.3f}"
        ax.text(0.98, 0.03, text, ha="right", fontsize="small", transform=ax.transAxes)
    headline(ax, _counted(tested))
    return ax


def _ranks_to_draw(count: int) -> Array:
    """All the smallest p-values, and of the rest, whose dots would overlap, an even spread."""
    spread = np.geomspace(1, count, _POINTS).round().astype(int) - 1
    return np.union1d(np.arange(min(count, _POINTS)), spread)


def manhattan(result: Any, *, level: float | None = None, ax: Axes | None = None) -> Axes:
    """Draw the p-values of :func:`saddlerank.scan` along the genome, and name the best.

    Parameters
    ----------
    result
        A scan. Markers without a chromosome and a position are drawn in their own order.
    level
        The p-value of the dashed line; by default Bonferroni's, 0.05 over the markers tested.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> import saddlerank as sr
    >>> result = sr.scan([1, 2, 3, 4], [1, 1, 1, 1], {"A": [1, 1, 0, 0], "B": [0, 1, 0, 1]})
    >>> sr.plot.manhattan(result).get_xlabel()
    'Marker'
    """
    tested = _tested(result)
    if level is not None and not 0 < number("level", level) < 1:
        raise InputError("level", show(level), "must be between 0 and 1")
    line = 0.05 / tested.sum() if level is None else level
    places, band, labels = _along_the_genome(result)
    end = places.max() + places.min()
    x, band, y = places[tested], band[tested], -result.log_pvalue[tested] / np.log(10)
    top = 1.12 * max(y.max(), -np.log10(line))
    cells = np.rint(x / end * _CELLS[0]) * (_CELLS[1] + 1) + np.rint(y / top * _CELLS[1])
    by_height = np.argsort(-y, kind="stable")
    drawn = by_height[np.unique(cells[by_height], return_index=True)[1]]

    ax = axes(ax, 3.6)
    for parity, colour in enumerate((BLUE, PALETTE[5])):
        some = drawn[band[drawn] % 2 == parity]
        size = 2.5 if len(x) > _POINTS else 4
        ax.plot(x[some], y[some], "o", color=colour, markersize=size, mew=0, rasterized=size < 4)
    ax.axhline(-np.log10(line), color=ORANGE, linewidth=1, linestyle="--")
    ax.set(xlim=(-0.01 * end, 1.01 * end), ylim=(0, top), ylabel=r"$-\log_{10} p$")
    if not labels and len(result) <= _MOST_TICKED:
        names = short_and_distinct(result.marker, 16)
        ax.set_xticks(places, names, fontsize="x-small", rotation=90, **LITERAL)
    else:
        above = by_height[y[by_height] >= -np.log10(line)][:_POINTS]
        _name_peaks(ax, x[above] / end, y[above] / top, result.marker[tested][above], (end, top))
    ax.set_xlabel("Chromosome" if labels else "Marker")
    if len(labels) == 1:
        _tick_positions(ax, result.position, places[0] - result.position[0])
        ax.set_xlabel(f"Position on chromosome {next(iter(labels))}", **LITERAL)
    elif labels:
        ticks = _spaced(labels, end)
        ax.set_xticks(list(ticks.values()), list(ticks), fontsize="x-small", **LITERAL)
    headline(ax, f"{_counted(tested)}; the line is at p = {line:.2g}")
    fit_fonts(ax)
    return ax


def _along_the_genome(result: Any) -> tuple[Array, Array, dict[str, float]]:
    """Each marker's place and the rank of its chromosome, and the middle of each chromosome."""
    if result.chromosome is None or result.position is None:
        return np.arange(len(result)) + 0.5, np.zeros(len(result), int), {}
    names = sorted(set(result.chromosome), key=_chromosome_order)
    ranks = {name: rank for rank, name in enumerate(names)}
    band = np.fromiter(map(ranks.__getitem__, result.chromosome), int, len(result))
    position = result.position.astype(float)
    low, high = np.full(len(names), np.inf), np.full(len(names), -np.inf)
    np.minimum.at(low, band, position)
    np.maximum.at(high, band, position)
    widths = high - low + max((high - low).sum() / 200, 1)
    middles = np.cumsum(widths) - widths / 2
    labels = {short(_unprefixed(name), 12): at for name, at in zip(names, middles, strict=True)}
    return position + (middles - (low + high) / 2)[band], band, labels


def _tick_positions(ax: Axes, position: Array, offset: float) -> None:
    low, high = position.min(), position.max()
    round_numbers = MaxNLocator(5, steps=[1, 2, 5], integer=True).tick_values(
        low, max(high, low + 1)
    )
    ticks = [tick for tick in round_numbers if low <= tick <= high] or [low]
    ax.set_xticks(np.add(ticks, offset), [f"{tick:,.0f}" for tick in ticks], fontsize="small")


def _unprefixed(chromosome: str) -> str:
    return re.sub(r"(?i)^chr(?=.)", "", chromosome)


def _chromosome_order(chromosome: str) -> tuple[float, str]:
    name = _unprefixed(chromosome)
    others = {"X": 1e6, "Y": 2e6, "XY": 3e6, "M": 4e6, "MT": 4e6}
    return float(name) if name.isdecimal() else others.get(name.upper(), np.inf), chromosome


def _spaced(labels: dict[str, float], end: float) -> dict[str, float]:
    kept, free = {}, -np.inf
    for text, at in labels.items():
        half = (len(text) + 0.4) * _CHARACTER_WIDTH * end / 2
        if at - half >= free:
            kept[text], free = at, at + half
    return kept


def _name_peaks(ax: Axes, x: Array, y: Array, names: Array, size: tuple[float, float]) -> None:
    """The highest markers, given first as shares of the axes, but none beside a higher one."""
    named: list[int] = []
    for m in range(len(x)):
        crowded = any(abs(x[m] - x[k]) < (0.3 if abs(y[m] - y[k]) < 0.06 else 0.02) for k in named)
        if len(named) < _NAMED and not crowded:
            named.append(m)
            ax.annotate(
                short(names[m], 20),
                (x[m] * size[0], y[m] * size[1]),
                (0, 3),
                textcoords="offset points",
                ha="left" if x[m] < 0.1 else "right" if x[m] > 0.9 else "center",
                fontsize="x-small",
                **LITERAL,
            )
