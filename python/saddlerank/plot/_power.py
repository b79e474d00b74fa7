"""Power against the number of subjects, or against their allocation."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from .._core import planning as core
from .._inputs.arguments import choice
from .._planning import PilotResult, Trial, formulas
from ._style import BLUE, ORANGE, axes, headline, legend


def power(
    trial: Trial | PilotResult,
    n: int,
    *,
    against: str = "n",
    ax: Axes | None = None,
    alpha: float = 0.05,
    alternative: str = "two-sided",
    method: str = "auto",
    margin: float | None = None,
) -> Axes:
    """Draw the power of a trial of ``n`` subjects, and of its variants.

    A dot marks the trial as planned, and Schoenfeld's formula is drawn for comparison. The curve is
    dotted where there are too few events to trust it.

    Parameters
    ----------
    against
        ``"n"``, up to twice the number given, or ``"allocation"``.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    References
    ----------
    Strawderman (1997).

    Examples
    --------
    >>> import saddlerank as sr
    >>> trial = sr.Trial(control_median=12, hazard_ratio=0.7, accrual=24, followup=12)
    >>> sr.plot.power(trial, 300).get_xlim()[1].item()
    600.0
    """
    by_share = choice("against", against, ("n", "allocation"))
    test: dict[str, Any] = {"alpha": alpha, "alternative": alternative, "margin": margin}
    found = formulas.power_fields(trial, n, method=method, **test)
    planned, method = found["power"], found["method"]  # One method draws the whole curve.
    simulated = method == "simulation"
    if by_share:
        x = np.union1d(np.linspace(0.05, 0.95, 19 if simulated else 91), [trial.allocation])
        points = [(replace(trial, allocation=share)._design(), int(n)) for share in x.tolist()]
    else:
        x = np.union1d(
            np.linspace(
                max(2, n / 10 if simulated else n / 20), 2 * n, 20 if simulated else 150
            ).round(),
            [n],
        )
        design = trial._design()
        points = [(design, int(size)) for size in x]
    names = {method: method, "normal": "normal (Schoenfeld)"}
    traces = {
        name: [core.power(*point, formulas._options(method=name, **test)) for point in points]
        for name in names
    }

    ax = axes(ax)
    entries: list[tuple[Artist, str]] = []
    for name, trace in traces.items():
        values = np.array([point["power"] for point in trace])
        poor = np.array([bool(point["warnings"]) and name == method for point in trace])
        color, width, style = (BLUE, 1.8, "-") if name == method else (ORANGE, 1.5, "--")
        (line,) = ax.plot(x, np.ma.array(values, mask=poor), color=color, lw=width, ls=style)
        entries.append((line, names[name]))
        if poor.any():
            (dots,) = ax.plot(x, values, color=color, linewidth=1.2, linestyle=":")
            entries.append((dots, "too few events to be sure"))
    here = trial.allocation if by_share else n
    entries.append((ax.plot(here, planned, "o", color=BLUE, markersize=6)[0], "as planned"))
    legend(ax, entries, loc="best")
    ax.set(xlim=(0, 1 if by_share else x[-1]), ylim=(0, 1.02), ylabel="Power")
    ax.set_xlabel("Share of subjects who get the treatment" if by_share else "Subjects in all")
    ax.grid(axis="y", color="#EEEEEE")
    ax.set_axisbelow(True)
    sides = "two-sided" if alternative == "two-sided" else "one-sided"
    plan = f"{int(n):,} subjects, {100 * trial.allocation:.3g}% treated"
    goal = "" if margin is None else f"\nto rule out a hazard ratio of {margin:g}"
    headline(ax, f"Power {planned:.3f} with {plan} ({sides} level {alpha:g}){goal}")
    return ax
