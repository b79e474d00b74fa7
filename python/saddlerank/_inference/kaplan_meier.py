"""Kaplan-Meier estimates, with their medians and tables."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import curves as core
from .._errors import InputError, emit, show
from .._inputs.arguments import number
from .._inputs.columns import Column, as_array, as_days, as_labels, as_numbers, holds_durations
from .._inputs.rows import Rows, group_or_dose
from .._options.enums import member
from .._reports.describe import dropped_fact, label_text, level_text, median_text
from .._reports.report import Report, format_number
from .._reports.result import Result, read_only

_MOST_PRINTED_ROWS = 1000


@dataclass(frozen=True, repr=False, eq=False)
class SurvivalTable(Result):
    """One group's estimate and counts, as arrays with an element for each time.

    What the data do not determine is NaN: the estimate after the group's last time, and the
    standard error and limits of an estimate of 0.

    Attributes
    ----------
    time
        The times.
    at_risk
        The subjects at risk just before the time.
    events, censored, expected
        Counted from the next earlier time of the table, up to and including this one.
    survival
        The Kaplan-Meier estimate.
    standard_error
        Greenwood's.
    low, high
        The pointwise limits of ``survival``.
    """

    time: NDArray[np.float64]
    at_risk: NDArray[np.int64]
    events: NDArray[np.int64]
    censored: NDArray[np.int64]
    expected: NDArray[np.float64]
    survival: NDArray[np.float64]
    standard_error: NDArray[np.float64]
    low: NDArray[np.float64]
    high: NDArray[np.float64]

    def _rows(self, most: int) -> list[list[str]]:
        rows = []
        for i in range(min(len(self.time), most)):
            survival, low, high = map(format_number, (self.survival[i], self.low[i], self.high[i]))
            counts = map(str, (self.at_risk[i], self.censored[i], self.events[i]))
            rows.append(
                [
                    format_number(self.time[i], 8),
                    *counts,
                    f"{self.expected[i]:.2f}",
                    "unknown" if np.isnan(self.survival[i]) else survival,
                    "-" if np.isnan(self.low[i]) else f"{low} to {high}",
                ]
            )
        if len(self.time) > most:
            rows.append([f"and {len(self.time) - most:,} more", *[""] * 6])
        return rows

    def _report(self) -> Report:
        return Report("Kaplan-Meier estimate", table=[[*_HEADINGS, "limits"], *self._rows(40)])


_HEADINGS = ("time", "at risk", "censored", "events", "expected", "survival")


@dataclass(frozen=True, repr=False, eq=False)
class KaplanMeierResult(Result):
    """The outcome of :func:`kaplan_meier`.

    Attributes
    ----------
    groups
        The labels or the doses, or ``("all",)``.
    median_low, median_high
        For each group, the times when the curve's two limits reach a half, or None if they do not.
    curves
        A :class:`SurvivalTable` for each group, with a row whenever a subject leaves or enters.
    at_times
        One for each group, with a row at each of the chosen times.
    limits
        The scale of the limits.
    by_dose
        Whether ``groups`` are doses.
    """

    groups: tuple[Any, ...]
    n: tuple[int, ...]
    observed: tuple[int, ...]
    expected: tuple[float, ...]
    median: tuple[float | None, ...]
    median_low: tuple[float | None, ...]
    median_high: tuple[float | None, ...]
    curves: tuple[SurvivalTable, ...]
    at_times: tuple[SurvivalTable, ...]
    confidence_level: float
    limits: str
    by_dose: bool
    n_strata: int
    n_dropped: int
    warnings: tuple[str, ...]

    def to_frame(self, *, curves: bool = False) -> Any:
        """The tables of all the groups as one data frame.

        Parameters
        ----------
        curves
            Give the whole ``curves``, in place of the tables at the chosen times.

        Returns
        -------
        pandas.DataFrame
            The group or dose, and the fields of :class:`SurvivalTable`.

        Examples
        --------
        >>> import saddlerank as sr
        >>> frame = sr.kaplan_meier([1, 2, 3, 4], [1, 1, 0, 1], times=[1, 2]).to_frame()
        >>> frame["survival"].round(2).tolist()
        [0.75, 0.5]
        """
        import pandas

        tables = self.curves if curves else self.at_times
        labels = pandas.Series(self.groups).repeat([len(table.time) for table in tables])
        columns = {"dose" if self.by_dose else "group": labels.to_numpy()}
        for name in (field.name for field in fields(SurvivalTable)):
            columns[name] = np.concatenate([getattr(table, name) for table in tables])
        return pandas.DataFrame(columns)

    def _report(self) -> Report:
        heading, interval = "dose" if self.by_dose else "group", level_text(self.confidence_level)
        groups = [[heading, "subjects", "events", "expected", "median", interval]]
        table = [[heading, *_HEADINGS, interval]]
        for i, label in enumerate(self.groups):
            name = format_number(label, 10) if self.by_dose else label_text(label)
            low, high = median_text(self.median_low[i]), median_text(self.median_high[i])
            span = "-" if self.median_low[i] is None else f"{low} to {high}"
            counts = [str(self.n[i]), str(self.observed[i]), f"{self.expected[i]:.2f}"]
            groups.append([name, *counts, median_text(self.median[i]), span])
            rows = self.at_times[i]._rows(max(_MOST_PRINTED_ROWS // len(self.groups), 1))
            table += [[name if j == 0 else "", *row] for j, row in enumerate(rows)]
        facts = [
            ("intervals", f"pointwise, from Greenwood's variance on the {self.limits} scale"),
            ("counts", "at risk just before each time; the others since the time before"),
        ]
        if len(self.groups) == 1:  # With no other group, the expected events are the observed.
            groups = [row[:3] + row[4:] for row in groups]
            table = [row[:5] + row[6:] for row in table]
        if self.n_strata > 1:
            facts.append(("strata", f"{self.n_strata:,}, pooled but for the expected events"))
        facts += dropped_fact(self.n_dropped)
        return Report("Kaplan-Meier estimates", facts, table, self.warnings, groups)


def kaplan_meier(
    time: Column,
    event: Column | None = None,
    group: Column | None = None,
    *,
    times: Column | float | None = None,
    confidence_level: float = 0.95,
    limits: str = "log",
    dose: Column | None = None,
    data: Any = None,
    treatment: Any = None,
    strata: Column | None = None,
    counts: Column | None = None,
    entry: Column | None = None,
    cutoff: float | None = None,
    event_value: Any = None,
    allow_negative: bool = False,
    nan_policy: str = "raise",
) -> KaplanMeierResult:
    """Estimate survival in each group, at each ``dose``, or in the whole sample.

    Parameters
    ----------
    times
        The times at which to report survival and the numbers at risk, in any order. By default
        round numbers; ``"events"`` is every time at which any group has an event, which gives the
        table behind the log-rank test.
    confidence_level
        Of the pointwise limits, and of the median's interval that they give.
    limits
        The scale on which Greenwood's variance is used: ``"log"`` as in R's ``survfit``,
        ``"log-log"`` as in lifelines, or ``"plain"``.
    strata
        Events are expected within each stratum. The curves pool the strata.
    treatment
        Which of two groups comes last.
    entry
        Times of delayed entry, after which subjects are at risk.

    Returns
    -------
    KaplanMeierResult
        The medians with their intervals, the ``curves``, and the tables ``at_times``.

    References
    ----------
    Kaplan, E. L. and Meier, P. (1958). Nonparametric estimation from incomplete observations.
    *Journal of the American Statistical Association* 53, 457-481.

    Examples
    --------
    >>> import saddlerank as sr
    >>> time, died = [1, 3, 4, 6, 8, 2, 5, 7, 9, 10], [1, 1, 1, 0, 1, 0, 1, 1, 1, 0]
    >>> result = sr.kaplan_meier(time, died, list("AAAAABBBBB"), times=[5])
    >>> result.median, result.median_low, result.median_high
    ((4.0, 8.0), (3.0, 5.0), (None, None))
    >>> [table.survival.round(2).tolist() for table in result.at_times]
    [[0.4], [0.75]]
    """
    level = number("confidence_level", confidence_level)
    scale = member("limits", limits, core.Limits)
    chosen = _chosen_times(times)
    pooled = group is None and dose is None and treatment is None
    column = {} if pooled else group_or_dose(group, dose, treatment)
    columns = dict(time=time, event=event, **column, strata=strata, counts=counts, entry=entry)
    with Rows(data, nan_policy, **columns) as rows:
        sample = rows.sample(event_value, cutoff, allow_negative)
        codes, doses = None, None
        labels: tuple[Any, ...] | None = ("all",)
        if group is not None and treatment is None:  # Unlike a test, this takes a single group.
            codes, labels = as_labels("group", rows.arrays["group"], rows.orders.get("group"))
        elif not pooled:
            codes, doses, labels = rows.exposure(treatment)
        raw = core.kaplan_meier(sample, codes, doses, level, scale, chosen)
    groups = raw["groups"]
    totals = ("n", "observed", "expected", "median", "median_low", "median_high")
    return KaplanMeierResult._of(
        groups=labels or raw["doses"],
        **{name: tuple(each[name] for each in groups) for name in totals},
        curves=tuple(_table(each["curve"]) for each in groups),
        at_times=tuple(_table(each["table"]) for each in groups),
        confidence_level=level,
        limits=limits,
        by_dose=dose is not None,
        n_strata=rows.n_strata,
        n_dropped=rows.n_dropped,
        _asked=rows.asked(),
        warnings=emit(raw["warnings"]),
    )


def _chosen_times(times: Any) -> NDArray[np.float64] | None:
    """Empty for round numbers, and None for the event times."""
    if times is None:
        return np.empty(0)
    if isinstance(times, str):
        if times != "events":
            raise InputError("times", show(times), "must be numbers, or 'events'")
        return None
    array = as_array("times", times if hasattr(times, "__iter__") else [times])
    if len(array) == 0:
        raise InputError("times", "no values", "must hold at least one time")
    return (as_days if holds_durations(array) else as_numbers)("times", array)


def _table(columns: dict[str, Any]) -> SurvivalTable:
    for name in ("at_risk", "events", "censored"):
        columns[name] = columns[name].astype(np.int64)
    return SurvivalTable(**{name: read_only(array) for name, array in columns.items()})
