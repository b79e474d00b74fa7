"""The permutation distribution and its approximations."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from .._core import curves
from .._inputs.arguments import Rng, choice, seed_from, whole_number
from .._inputs.columns import Array, Column
from .._inputs.rows import Rows, group_or_dose
from .._options.options import build_options
from .._options.weights import WeightLike
from .._reports.floors import format_resampled, p_equals
from ._labels import fit_fonts, short_and_distinct
from ._style import BLUE, LITERAL, ORANGE, PALE, axes, headline, legend

# The mass at an end of the support is drawn over this part of the axis.
_END_SHARE = 1 / 20


class _Account(NamedTuple):
    density: Array
    tail: Array
    pvalue: float


def _spread_ends(account: _Account, cells: int) -> Array:
    """The density, with the jump at each end of the support spread inwards and not a spike."""
    density = account.density.copy()
    for end in np.flatnonzero(np.diff(account.tail > 0)):
        rising = account.tail[end] == 0
        inward = (
            density[end : end + cells] if rising else density[max(end + 1 - cells, 0) : end + 1]
        )
        inward[:] = inward.mean()
    return density


def null_distribution(
    time: Column,
    event: Column | None = None,
    group: Column | None = None,
    *,
    dose: Column | None = None,
    ax: Axes | None = None,
    kind: str = "density",
    resamples: int = 100_000,
    rng: Rng = 0,
    data: Any = None,
    treatment: Any = None,
    strata: Column | None = None,
    weight: WeightLike = "logrank",
    ties: str = "grouped",
    counts: Column | None = None,
    cutoff: float | None = None,
    event_value: Any = None,
    allow_negative: bool = False,
    nan_policy: str = "raise",
) -> Axes:
    """Draw the permutation distribution with its saddlepoint and normal approximations.

    The normal curve is that of the usual test.

    Parameters
    ----------
    kind
        ``"density"``, or ``"tail"`` for the one-sided mid-p of each value on a logarithmic axis.
    resamples, rng
        Up to two million permutations are enumerated; of more, so many are drawn with this seed.
    group
        Each subject's label, of two.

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
    >>> ax = sr.plot.null_distribution([1, 2, 3, 4, 5, 6], [1] * 6, list("aaabbb"))
    >>> ax.get_legend().get_texts()[0].get_text()
    'all 20 permutations: p = 0.025'
    """
    tails = choice("kind", kind, ("density", "tail"))
    options = build_options(weight, ties=ties)
    draws, seed = whole_number("resamples", resamples), seed_from(rng)
    column = group_or_dose(group, dose, treatment)
    with Rows(
        data, nan_policy, time=time, event=event, **column, strata=strata, counts=counts
    ) as rows:
        sample = rows.sample(event_value, cutoff, allow_negative)
        codes, doses, labels = rows.exposure(treatment)
        raw = curves.null_distribution(sample, codes, doses, options.native, draws, seed)
    observed, edges, histogram, grid = (raw[k] for k in ("observed", "edges", "histogram", "grid"))
    permuted, saddlepoint, normal = (
        _Account(**raw[k]) for k in ("permutation", "saddlepoint", "normal")
    )

    ax = axes(ax)
    if tails:
        ax.set(yscale="log", ylabel="One-sided mid-p")
        floor = max(min(permuted.tail[permuted.tail > 0].min(), normal.pvalue) / 4, 1e-12)
        # The room above 1 is for the legend.
        ax.set_ylim(floor, floor**-0.35)
        ax.set_yticks([tick for tick in ax.get_yticks() if floor <= tick <= 1])
        ax.minorticks_off()
        reference: Artist = ax.fill_between(
            grid, floor, np.maximum(permuted.tail, floor), color=PALE, linewidth=0
        )
        x, heights = grid, (saddlepoint.tail, normal.tail)
    else:
        reference = ax.stairs(histogram, edges, fill=True, color=PALE)
        smooth = _spread_ends(saddlepoint, cells=max(round(_END_SHARE * len(grid)), 1))
        x, heights = (grid[1:] + grid[:-1]) / 2, (smooth, normal.density)
        ax.set(ylabel="Density", ylim=(0, 1.4 * max(histogram.max(), normal.density.max())))
    (close,) = ax.plot(x, heights[0], color=BLUE, linewidth=1.8)
    (usual,) = ax.plot(x, heights[1], color=ORANGE, linewidth=1.5, linestyle="--")
    mark = ax.axvline(observed, ymax=0.7, color="black", linewidth=1)
    if tails:
        for account, color in ((saddlepoint, BLUE), (normal, ORANGE)):
            ax.plot(observed, account.pvalue, "o", color=color, markersize=5)

    count = raw["permutations"]
    source = f"all {count:,} permutations" if raw["complete"] else f"{count:,} random permutations"
    named = (
        (reference, source, permuted),
        (close, "saddlepoint", saddlepoint),
        (usual, "normal", normal),
    )
    entries = []
    for artist, name, account in named:
        drawn = count if account is permuted and not raw["complete"] else None
        text = format_resampled(account.pvalue, None, drawn, mid_p=True)
        entries.append((artist, f"{name}: {p_equals(text)}"))
    entries.append((mark, "observed"))
    legend(ax, entries, loc="upper left" if observed < 0 else "upper right")
    weighted = "Observed" if options.weight == "logrank" else "Weighted observed"
    where = f"in group {short_and_distinct(labels)[1]}" if labels else "times dose"
    ax.set_xlim(grid[0], grid[-1])
    ax.set_xlabel(f"{weighted} minus expected events {where}", **LITERAL)
    headline(ax, "Permutation distribution, with one-sided p-values")
    fit_fonts(ax)
    return ax
