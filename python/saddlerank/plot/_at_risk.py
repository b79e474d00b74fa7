"""The numbers at risk, in rows below the time axis."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.text import Annotation
from matplotlib.ticker import MaxNLocator

from .._inference.kaplan_meier import SurvivalTable
from ._style import LITERAL

ROW_POINTS = 13
# Times that differ only by rounding are tied, so a tick at 0.1 + 0.2 counts a time of 0.3.
_ROUNDING = 1e-12


class TicksInView(MaxNLocator):
    """Round ticks within the limits, few enough for large numbers to fit beneath them."""

    def __init__(self) -> None:
        super().__init__(8, steps=[1, 2, 2.5, 5, 10])

    def tick_values(self, vmin: float, vmax: float) -> Any:
        ticks = np.asarray(super().tick_values(vmin, vmax))
        slack = _ROUNDING * abs(vmax - vmin)
        return ticks[(ticks >= min(vmin, vmax) - slack) & (ticks <= max(vmin, vmax) + slack)]


class AtRiskTable(Artist):
    """Draws nothing itself, but rewrites its numbers whenever the axis has other ticks."""

    def __init__(
        self,
        ax: Axes,
        curves: Sequence[SurvivalTable],
        names: Sequence[str],
        lines: Sequence[Line2D],
    ) -> None:
        super().__init__()
        self._ax, self._curves = ax, curves
        self._ticks: list[float] = []
        self._numbers: list[Annotation] = []
        self.set(zorder=-1, in_layout=False)  # It comes before the text that it may replace.
        gap = -12 - 3 * max(len(str(curve.at_risk.max(initial=0))) for curve in curves)
        self._write("At risk", "axes fraction", 0, 0, gap, ha="right", fontweight="bold")
        for row, (name, line) in enumerate(zip(names, lines, strict=True), 1):
            self._write(name, "axes fraction", 0, row, gap, ha="right", color=line.get_color())
        self._refresh()

    def draw(self, renderer: Any) -> None:
        if self._refresh():
            for number in self._numbers:
                number.draw(renderer)

    def _refresh(self) -> bool:
        start, end = sorted(self._ax.get_xlim())
        slack = _ROUNDING * (end - start)
        ticks = [tick for tick in self._ax.get_xticks() if start - slack <= tick <= end + slack]
        if ticks == self._ticks:
            return False
        for number in self._numbers:
            number.set_visible(False)
            number.remove()
        self._ticks, self._numbers = ticks, []
        for row, curve in enumerate(self._curves, 1):
            counts = np.r_[curve.at_risk, 0][np.searchsorted(curve.time, np.array(ticks) - slack)]
            self._numbers += [
                self._write(str(count), "data", tick, row, 0, ha="center", gid="at-risk")
                for tick, count in zip(ticks, counts, strict=True)
            ]
        return True

    def _write(
        self, text: str, unit: str, x: float, row: int, shift: float, **style: Any
    ) -> Annotation:
        # Rows hang from the axis label, so they follow it whatever the fonts and the layout.
        return self._ax.annotate(
            text,
            (x, 0),
            (shift, -ROW_POINTS * row - 6),
            xycoords=(unit, self._ax.xaxis.label),
            textcoords="offset points",
            annotation_clip=False,
            va="center",
            fontsize="small",
            **LITERAL,
            **style,
        )
