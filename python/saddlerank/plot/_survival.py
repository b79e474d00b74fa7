"""Kaplan-Meier curves."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from .._errors import InputError, show
from .._inference import kaplan_meier as estimates
from .._inference.test_results import TestResult
from .._inference.tests import logrank, trend
from .._inputs.arguments import flag
from .._inputs.columns import Column
from .._planning.trial import several_numbers
from .._reports.describe import method_text, weight_text
from .._reports.floors import format_test_p, p_equals
from .._reports.report import text_width
from ._at_risk import ROW_POINTS, AtRiskTable, TicksInView
from ._labels import fit_fonts, short_and_distinct
from ._steps import Span, draw_steps, fall_to_show, whole_time_range
from ._style import LITERAL, LONGEST_AXIS, axes, headline, legend, short

MOST_CURVES = 20  # Seven colours in three styles of line.
_MOST_TICKS = 50
# A legend with more or longer names finds no empty corner, and goes beside the axes.
_MOST_NAMES_INSIDE, _WIDEST_NAME_INSIDE = 4, 24
_WIDEST_NAME = 32
_MOST_WRAPPED_NAMES = 6  # At three lines each, they are as tall as the axes.
_INCHES_PER_LETTER = 0.07


def kaplan_meier(
    time: Column,
    event: Column | None = None,
    group: Column | None = None,
    *,
    dose: Column | None = None,
    ax: Axes | None = None,
    test: TestResult | bool = True,
    at_risk: bool = True,
    bands: bool = False,
    incidence: bool = False,
    time_range: Sequence[float] | float | None = None,
    ticks: Sequence[float] | float | None = None,
    probability_range: Sequence[float] | None = None,
    time_label: str | None = None,
    confidence_level: float = 0.95,
    limits: str = "log",
    data: Any = None,
    treatment: Any = None,
    strata: Column | None = None,
    counts: Column | None = None,
    entry: Column | None = None,
    cutoff: float | None = None,
    event_value: Any = None,
    allow_negative: bool = False,
    nan_policy: str = "raise",
    **options: Any,
) -> Axes:
    """Draw survival in each group, or at each dose, with a mark at each censored time.

    Without ``group`` and ``dose`` there is one curve and no test. Strata affect only the p-value.

    Parameters
    ----------
    test
        True runs :func:`saddlerank.logrank` or :func:`saddlerank.trend` with the same arguments and
        any further ``options``. Pass a result to quote it instead, or False for no p-value.
    at_risk
        Add the numbers at risk below the ticks.
    bands
        Shade the pointwise confidence limits.
    incidence
        Draw 1 - S, rising from 0.
    time_range
        The first and last time to show, or only the last. Unlike ``cutoff``, it leaves the test
        alone.
    ticks
        The times to mark, or one number for the step between them.
    probability_range
        The ends of the vertical axis. By default 0 and 1, unless no curve falls by a fifth.
    time_label
        The label of the time axis. By default the name of the column, or "Time".
    confidence_level, limits
        Of the bands, as in :func:`saddlerank.kaplan_meier`.
    **options
        Further options of the test, such as ``weight`` and ``method``.

    Returns
    -------
    matplotlib.axes.Axes
        Those that were drawn on.

    Examples
    --------
    >>> import saddlerank as sr
    >>> ax = sr.plot.kaplan_meier(**sr.datasets.load("kidney"), bands=True, time_range=24, ticks=6)
    >>> ax.get_xticks().tolist()
    [0.0, 6.0, 12.0, 18.0, 24.0]
    """
    table, bands = flag("at_risk", at_risk), flag("bands", bands)
    incidence = flag("incidence", incidence)
    if not isinstance(test, TestResult | bool):
        raise InputError("test", show(test), "must be True, False or the result of a test")
    sample = dict(time=time, event=event, data=data, strata=strata, counts=counts, entry=entry)
    sample.update(cutoff=cutoff, event_value=event_value)
    sample.update(allow_negative=allow_negative, nan_policy=nan_policy)
    fit = estimates.kaplan_meier(
        group=group,
        dose=dose,
        treatment=treatment,
        confidence_level=confidence_level,
        limits=limits,
        **sample,
    )
    _check_count(fit)
    span = _time_span(time_range, whole_time_range(fit.curves))
    marks = _tick_times(ticks, span, fixed=time_range is not None)
    heights = _probability_span(
        probability_range, fall_to_show(fit.curves, span[1], bands), incidence
    )
    if test is True and len(fit.groups) > 1:
        options.update(sample)
        test = (
            trend(dose=dose, **options)
            if fit.by_dose
            else logrank(group=group, treatment=treatment, **options)
        )
    elif options:
        name, value = next(iter(options.items()))
        raise InputError(name, show(value), "is not an option when no test is run")
    if time_label is None:
        time_label = time if isinstance(time, str) else "Time"
    view = _View(span, heights, marks, table, bands, incidence, time_label)
    ax = _draw(fit, view, ax, named=group is not None or dose is not None)
    if isinstance(test, TestResult):
        headline(ax, _finding(test))
    fit_fonts(ax)
    return ax


def estimated_curves(fit: estimates.KaplanMeierResult, ax: Axes) -> Axes:
    """The default figure, from a result in place of the data."""
    _check_count(fit)
    span = _time_span(None, whole_time_range(fit.curves))
    heights = _probability_span(None, fall_to_show(fit.curves, span[1], False), False)
    ax = _draw(fit, _View(span, heights), ax, named=fit.groups != ("all",))
    fit_fonts(ax)
    return ax


class _View(NamedTuple):
    span: Span
    heights: Span
    marks: list[float] | None = None
    table: bool = True
    bands: bool = False
    incidence: bool = False
    time_label: str = "Time"


def _check_count(fit: estimates.KaplanMeierResult) -> None:
    if (count := len(fit.groups)) > MOST_CURVES:
        limit = f"the limit is {MOST_CURVES} curves in one figure"
        name = "dose" if fit.by_dose else "group"
        raise InputError(name, f"{count} different values", limit, code="past-limit")


def _draw(fit: estimates.KaplanMeierResult, view: _View, ax: Axes | None, named: bool) -> Axes:
    span, heights, marks, table, bands, incidence, time_label = view
    count = len(fit.groups)
    names, full_names = _names(fit)
    widest = max(map(text_width, names))
    beside = count > _MOST_NAMES_INSIDE or widest > _WIDEST_NAME_INSIDE
    margins = _INCHES_PER_LETTER * (table * max(widest - 12, 0) + beside * (widest + 8))
    ax = axes(ax, 4.2 + table * (count + 1) * ROW_POINTS / 72, 6.6 + margins)
    ax.set(xlim=span, ylim=heights)
    if marks is not None:
        ax.set_xticks(marks)
    elif table:
        ax.xaxis.set_major_locator(TicksInView())
    ax.ticklabel_format(axis="y", useOffset=False, style="plain")
    lines = draw_steps(ax, fit.curves, ordered=fit.by_dose, bands=bands, incidence=incidence)
    ax.set_xlabel(short(time_label, 60), **LITERAL)
    ax.set_ylabel(_height_label(incidence, heights, fit.confidence_level if bands else None))
    if named:
        entries = list(zip(lines, full_names, strict=True))
        place = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if beside else {"loc": "best"}
        legend(ax, entries, handlelength=2.6, **place)
    if table:
        ax.add_artist(AtRiskTable(ax, fit.curves, names, lines))
    return ax


def _names(fit: estimates.KaplanMeierResult) -> tuple[list[str], list[str]]:
    """On one line for the numbers at risk, and more fully for the legend."""
    if fit.by_dose:
        labels = [f"dose {value:.12g}" for value in fit.groups]
    else:  # A bare number would be taken for one of the numbers at risk.
        labels = ["group " * str(label).isdigit() + str(label) for label in fit.groups]
    names = short_and_distinct(labels, _WIDEST_NAME)
    if len(labels) > _MOST_WRAPPED_NAMES:
        return names, names
    longer = short_and_distinct(labels, 3 * _WIDEST_NAME)
    return names, [textwrap.fill(n, _WIDEST_NAME) if len(n) > _WIDEST_NAME else n for n in longer]


def _time_span(time_range: Any, whole: Span) -> Span:
    if time_range is None:
        if whole[1] - whole[0] > LONGEST_AXIS:
            raise InputError("time", f"up to {whole[1]:.3g}", "must span at most 1e305 to be drawn")
        return whole
    ends = several_numbers("time_range", time_range)
    ends = (whole[0], *ends) if len(ends) == 1 else ends
    if len(ends) != 2 or not 0 < ends[1] - ends[0] <= LONGEST_AXIS:
        requirement = "must be the last time to show, or the first and a later one"
        raise InputError("time_range", show(time_range), requirement)
    return ends[0], ends[1]


def _tick_times(ticks: Any, span: Span, fixed: bool) -> list[float] | None:
    """Ticks beyond the data widen the axis, unless its range is ``fixed``."""
    if ticks is None:
        return None
    times = several_numbers("ticks", ticks)
    if np.ndim(ticks) == 0:
        step = times[0]
        if not (span[1] - span[0]) / _MOST_TICKS <= step < math.inf:
            requirement = f"must be a positive step that gives at most {_MOST_TICKS} ticks"
            raise InputError("ticks", show(ticks), requirement)
        first, last = math.ceil(span[0] / step - 1e-9), math.floor(span[1] / step + 1e-9)
        return [k * step for k in range(first, last + 1)]
    if not (0 < len(times) <= _MOST_TICKS and np.isfinite(times).all()):
        raise InputError("ticks", show(ticks), f"must be from 1 to {_MOST_TICKS} finite times")
    if fixed and not (span[0] <= min(times) and max(times) <= span[1]):
        requirement = f"must lie within the time range, {span[0]:g} to {span[1]:g}"
        raise InputError("ticks", show(ticks), requirement)
    return sorted(set(times))


def _probability_span(given: Any, fall: float, incidence: bool) -> Span:
    """With a margin, so that a curve along an end is not cut in half."""
    ends = (0.0, fall) if incidence else (1 - fall, 1.0)
    if given is not None:
        values = several_numbers("probability_range", given)
        if len(values) != 2 or not 0 <= values[0] < values[1] <= 1:
            raise InputError("probability_range", show(given), "must be two rising numbers, 0 to 1")
        ends = (values[0], values[1])
    return ends[0] - 0.02 * (ends[1] - ends[0]), ends[1] + 0.03 * (ends[1] - ends[0])


def _height_label(incidence: bool, heights: Span, level: float | None) -> str:
    notes = ["axis does not start at 0"] * (heights[0] > 0)
    notes += [] if level is None else [f"pointwise {100 * level:g}% limits"]
    name = "Cumulative incidence, 1 \N{MINUS SIGN} S" if incidence else "Survival probability"
    return name + f"\n({'; '.join(notes)})" * bool(notes)


def _finding(test: TestResult) -> str:
    kinds = ["stratified"] * (test.n_strata > 1) + ["adjusted"] * hasattr(test, "covariates")
    name = f"{', '.join(kinds)} log-rank".strip().capitalize()
    name += " trend" * (test.test == "trend") + weight_text(test.weight)
    sides = "two-sided" if test.alternative == "two-sided" else "one-sided"
    details = f"{sides}, {method_text(test.method, test.mid_p)}"
    space = "\n" if len(name + details) > 48 else " "
    return f"{name}: {p_equals(format_test_p(test))}{space}({details})"
