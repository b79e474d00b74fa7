"""Confidence intervals for many samples, outcomes or weights in one call."""

from __future__ import annotations

from collections.abc import Sequence, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._errors import Doubt, InputError, emit, messages, show, show_all
from .._inputs.arguments import number, worker_count
from .._inputs.columns import Array, Column
from .._inputs.containers import (
    as_array,
    category_order,
    column_names,
    named_column,
    row_index,
)
from .._inputs.events import refuse_censoring_column
from .._inputs.rows import Rows, group_or_dose
from .._options.methods import MethodLike, as_method, seeded
from .._options.options import build_options
from .._options.weights import WeightLike
from .._reports.describe import dropped_fact, exposure, method_text
from .._reports.report import Report, format_number
from .._reports.result import Result, read_only

_ROWS_SHOWN = 10
_MOST_ROWS = 50_000_000  # Of all the samples together, a shared column counting once for each.


@dataclass(frozen=True, repr=False, eq=False)
class ManyIntervalsResult(Result):
    """The outcome of :func:`confidence_intervals`. Its length is the number of samples.

    Attributes
    ----------
    estimate, low, high
        Arrays of each sample's shift in log time and its limits. ``np.exp`` gives time ratios.
    method, route, weight
        The names of those used for each sample.
    warnings
        For each sample, the text of its warnings.
    n_dropped
        The rows that ``nan_policy="omit"`` left out, of all the samples together.
    """

    estimate: NDArray[np.float64]
    low: NDArray[np.float64]
    high: NDArray[np.float64]
    method: tuple[str, ...]
    weight: tuple[str, ...]
    warnings: tuple[tuple[str, ...], ...]
    confidence_level: float
    origin: float
    mid_p: bool
    seed: int | None
    alternative: str
    treatment: Any
    n_dropped: int
    resamples: int | None = None
    imputations: int | None = None
    imputed_ties: str | None = None
    route: tuple[str, ...] | None = None

    def __len__(self) -> int:
        return len(self.estimate)

    def _report(self) -> Report:
        table = [["sample", "time ratio", "low", "high", "weight", "method"]]
        with np.errstate(over="ignore"):
            for k in range(min(len(self), _ROWS_SHOWN)):
                ratios = map(format_number, np.exp([self.estimate[k], self.low[k], self.high[k]]))
                table.append(
                    [str(k), *ratios, self.weight[k], method_text(self.method[k], self.mid_p)]
                )
        facts = [
            (
                "samples",
                f"{len(self):,}" + f" (the first {_ROWS_SHOWN} shown)" * (len(self) > _ROWS_SHOWN),
            ),
            (
                "intervals",
                f"{100 * self.confidence_level:g}%, for survival {exposure(self.treatment)}",
            ),
            *[
                ("with warnings", f"{count:,}")
                for count in [sum(map(bool, self.warnings))]
                if count
            ],
            *dropped_fact(self.n_dropped),
        ]
        return Report("Confidence intervals from the log-rank test", facts, table)


def _is_column(value: Any) -> bool:
    return isinstance(value, Sized) and not isinstance(value, str | bytes)


def _samples_of(name: str, given: Any, data: Any, axis: int) -> Sequence[Column]:
    """The column of each sample, or the one that all share."""
    if isinstance(given, str):
        return [named_column(name, given, data)]
    if hasattr(given, "columns"):
        return [given[each] for each in column_names(given)]
    if getattr(given, "ndim", 1) == 2:
        return np.asanyarray(given).T if axis == 0 else np.asanyarray(given)  # type: ignore[no-any-return]
    if isinstance(given, list | tuple) and given:
        if _is_column(given[0]):
            return given
        if data is not None and isinstance(given[0], str) and given[0] in column_names(data):
            return [named_column(name, each, data) for each in given]
    return [given]


def _check_size(name: str, rows: int) -> None:
    if rows > _MOST_ROWS:
        raise InputError(name, f"{rows} rows in all", "the limit is 50 million", code="past-limit")


def _joined(name: str, columns: Sequence[Column], count: int) -> tuple[Array, NDArray[np.int64]]:
    """All the samples' columns one after another, and the length of each."""
    if isinstance(columns, np.ndarray):
        _check_size(name, columns.shape[1] * count)
        flat, lengths = as_array(name, columns.ravel()), np.full(len(columns), columns.shape[1])
    else:
        arrays = [as_array(name, column) for column in columns]
        _check_size(name, sum(map(len, arrays)) * count // len(arrays))
        # Joining text with numbers would turn the numbers into text.
        kinds = {array.dtype.kind for array in arrays}
        flat = np.concatenate(
            arrays, dtype=None if len(kinds) == 1 or kinds <= set("biuf") else object
        )
        lengths = np.array([len(array) for array in arrays])
    if len(columns) == count:
        return flat, lengths
    return np.tile(flat, count), np.repeat(lengths, count)


def _stacked(
    samples: dict[str, Sequence[Column]], weights: int
) -> tuple[dict[str, Array], NDArray[np.int64]]:
    """The joined columns, and where each sample starts in them."""
    counts = {name: len(columns) for name, columns in samples.items()} | {"weight": weights}
    count = max(counts.values())
    for name, own in counts.items():
        if own not in (1, count) or own == 0:
            found = show_all(sorted(set(counts.values()) - {own}))
            requirement = f"must hold one, or as many as the others: {found}"
            raise InputError(name, f"{own} samples", requirement, code="wrong-length")
    joined = {name: _joined(name, columns, count) for name, columns in samples.items()}
    lengths = joined["time"][1]
    for name, (_, own_lengths) in joined.items():
        for k in np.flatnonzero(own_lengths != lengths)[:1]:
            requirement = f"must have the same length as time, {lengths[k]}"
            raise InputError(
                name, f"{own_lengths[k]} values in sample {k}", requirement, code="wrong-length"
            )
    starts = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)
    return {name: flat for name, (flat, _) in joined.items()}, starts


def _check_indexes(samples: dict[str, Sequence[Column]], count: int) -> None:
    series = {n: c for n, c in samples.items() if row_index(c[0]) is not None}
    for k in range(count if len(series) > 1 else 0):
        rows = Rows(None, "raise")
        for name, columns in series.items():
            if (index := row_index(columns[k % len(columns)])) is not None:
                rows.check_index(name, index)


def confidence_intervals(
    time: Any,
    event: Any = None,
    group: Any = None,
    *,
    dose: Any = None,
    axis: int = 1,
    workers: int | None = None,
    confidence_level: float = 0.95,
    origin: float = 0.0,
    data: Any = None,
    treatment: Any = None,
    strata: Any = None,
    weight: WeightLike | Sequence[WeightLike] = "logrank",
    alternative: str = "two-sided",
    method: MethodLike = "auto",
    mid_p: bool = True,
    ties: str = "grouped",
    counts: Any = None,
    cutoff: float | None = None,
    event_value: Any = None,
    allow_negative: bool = False,
    nan_policy: str = "raise",
    check_follow_up: bool = True,
) -> ManyIntervalsResult:
    """:func:`confidence_interval` for many samples, outcomes or weights at once, on all cores.

    Parameters
    ----------
    time, event, group, dose, strata, counts
        Each is one column that all samples share, or one for each sample: a matrix, a data frame,
        a list of columns of any lengths, or a list of names in ``data``. All samples use the same
        two group labels. The limit is 50 million rows, a shared column counting for each sample.
    weight
        One weight of :func:`logrank`, or a list with one for each sample.
    axis
        The axis of a matrix along which its subjects lie: 1 if each row is a sample, 0 if each
        column is. A data frame's samples are always its columns.
    alternative, method
        As in :func:`confidence_interval`.

    Returns
    -------
    ManyIntervalsResult
        Arrays ``estimate``, ``low`` and ``high`` of shifts in log time, with the ``method`` and
        ``warnings`` of each. Each kind of warning is issued once, with its number of samples.

    References
    ----------
    Abd-Elfattah and Butler (2007).

    Abd-Elfattah and Butler (2007), on trend.

    Examples
    --------
    Table 7 of Abd-Elfattah and Butler (2007) gives upper limits of -.194 and .035:

    >>> import saddlerank as sr
    >>> breast, weights = sr.datasets.load("breast"), ["logrank", "peto-prentice"]
    >>> sr.confidence_intervals(**breast, weight=weights, method="saddlepoint").high.round(2)
    array([-0.19,  0.03])
    """
    if axis not in (0, 1, -1):
        raise InputError("axis", show(axis), "must be 0 or 1")
    weights: list[Any] = (
        list(weight) if isinstance(weight, Sequence) and _is_column(weight) else [weight]
    )
    first = build_options(weights[0] if weights else "logrank", alternative, method, mid_p, ties)
    method = seeded(method, first.seed)  # One seed serves all the weights.
    options = [
        build_options(each, alternative, method, mid_p, ties, "doubled", check_follow_up)
        for each in weights
    ]
    level, start = number("confidence_level", confidence_level), number("origin", origin)
    if event is None:
        raise InputError("event", "None", "must be given")
    given = {"time": time, "event": event, **group_or_dose(group, dose, treatment)}
    given |= {name: c for name, c in (("strata", strata), ("counts", counts)) if c is not None}
    samples = {name: _samples_of(name, column, data, axis) for name, column in given.items()}
    columns, starts = _stacked(samples, len(options))
    count = len(starts) - 1
    _check_indexes(samples, count)
    for name in [event] if isinstance(event, str) else event if isinstance(event, list) else []:
        if (
            event_value is None
            and data is not None
            and isinstance(name, str)
            and name in column_names(data)
        ):
            refuse_censoring_column(name, as_array("event", data[name]))
    try:
        with Rows(None, nan_policy, **columns) as rows:
            if group is not None:
                rows.orders["group"] = category_order(samples["group"][0])
            sample = rows.sample(event_value, cutoff, allow_negative)
            codes, doses, labels = rows.exposure(treatment)
            kept = starts if rows.kept is None else np.searchsorted(rows.kept, starts)
            natives = [each.native for each in options]
            raw = _core.confidence_intervals(
                sample, codes, doses, kept, natives, level, start, worker_count(workers)
            )
    except InputError as error:
        if error.index is None or error.argument not in columns:
            raise
        k = int(np.searchsorted(starts, error.index, "right")) - 1
        value, row = f"{error.value} in sample {k}", error.index - int(starts[k])
        raise InputError(error.argument, value, error.requirement, row) from None
    _warn_once(raw["warnings"])
    return ManyIntervalsResult._of(
        estimate=read_only(raw["estimate"]),
        low=read_only(raw["low"]),
        high=read_only(raw["high"]),
        method=tuple(raw["method"]),
        route=tuple(raw["route"]),
        weight=tuple(each.weight for each in options) * (count // len(options)),
        warnings=tuple(doubts and messages(doubts) for doubts in raw["warnings"]),
        confidence_level=level,
        origin=start,
        mid_p=raw["mid_p"],
        seed=first.seed,
        resamples=getattr(as_method(method), "resamples", None),
        **first.imputation,
        alternative=alternative,
        treatment=labels[1] if labels else None,
        n_dropped=rows.n_dropped,
        _asked=(*first.asked, *rows.asked(), ("n_strata", rows.n_strata)),
    )


def _warn_once(doubts: Sequence[Sequence[Doubt]]) -> None:
    found: dict[int, list[tuple[int, Doubt]]] = {}
    for k, own in enumerate(doubts):
        for doubt in own:
            found.setdefault(doubt[0], []).append((k, doubt))
    for (first, doubt), *rest in found.values():
        emit([doubt], f"In {len(rest) + 1:,} of {len(doubts):,} samples, first in sample {first}: ")
