"""What the figures share: axes, colours, and text that is never read as markup."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from .._errors import InputError, printable, show

# Okabe and Ito's colours, which stay distinct with the common kinds of colour blindness.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
BLUE, ORANGE = PALETTE[:2]
GREY = "#777777"
PALE = "#CCCCCC"

# Keywords for any text that holds a user's label, which may have dollar signs.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}

LONGEST_AXIS = 1e305  # Beyond it matplotlib's search for ticks overflows.


class Sheet(Figure):
    """A figure that pyplot does not know of. Given as ``ax``, it takes the drawing's own size."""


def axes(ax: Axes | Sheet | None, height: float = 4.2, width: float = 6.6) -> Axes:
    """The user's axes, or new ones. Call it after the checks, so an error leaves no figure."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(width, height), layout="constrained")[1]
    elif isinstance(ax, Sheet):
        ax.set_size_inches(width, height)
        ax = ax.subplots()
    elif not isinstance(ax, Axes):
        raise InputError("ax", show(ax), "must be one matplotlib Axes")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def short(label: Any, most: int = 28) -> str:
    text = printable(str(label))
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def headline(ax: Axes, text: str) -> None:
    """States the finding above the axes, where it cannot cover a curve."""
    ax.set_title(text, loc="left", fontsize="medium", **LITERAL)


def legend(ax: Axes, entries: Sequence[tuple[Artist, str]], **options: Any) -> None:
    # Labels are set afterwards, since matplotlib hides those that start with an underscore.
    handles = [handle for handle, _ in entries]
    box = ax.legend(
        handles, ["-"] * len(entries), **{"frameon": False, "fontsize": "small", **options}
    )
    for text, (_, label) in zip(box.get_texts(), entries, strict=True):
        text.set(text=label, **LITERAL)


def ratio_ticks(axis: Any) -> None:
    """Plain numbers on a logarithmic axis whose limits are set."""
    low, high = axis.get_view_interval()
    if high < 6 * low:
        axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 2.5, 5, 10]))
    else:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 3000 * low else (1,)))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.10g}"))


def require(argument: str, value: Any, kind: type, description: str) -> None:
    if not isinstance(value, kind):
        found = f"a value of type {type(value).__name__}"
        raise InputError(argument, found, f"must be {description}")
