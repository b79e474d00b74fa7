"""Tests of many markers against one survival outcome."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._core import scan as core
from ..._errors import InputError, show
from ..._inputs.arguments import Rng, number, optional_number, seed_from, whole_number, worker_count
from ..._inputs.columns import Array, Codes, Column
from ..._inputs.containers import row_index
from ..._inputs.rows import Rows
from ..._options.methods import MethodLike, Normal, as_method
from ..._options.options import build_options
from ..._options.weights import WeightLike
from ..._reports.result import read_only
from .cluster import DaskMarkers, is_dask_array
from .job import Job, Part
from .matrix import Block, as_matrix, blocks
from .result import ScanResult

__all__ = ["ScanResult", "scan"]


@dataclass(frozen=True)
class StreamedMarkers:
    """Blocks that are read as they are needed, and each subject's row in them."""

    blocks: Callable[[], Iterable[Block]]
    rows: Codes | None = None


@dataclass(frozen=True)
class _LocalMarkers:
    job: Job
    source: StreamedMarkers

    def tests(self) -> list[Part]:
        return [self.job.run_tests(self.source.blocks())]

    def intervals(self, chosen: Array) -> Array:
        return self.job.run_intervals(self.source.blocks(), chosen)


def scan(
    time: Column,
    event: Column | None = None,
    markers: Any = None,
    *,
    workers: int | None = None,
    split: float | None = None,
    family_wise: bool | int = False,
    rng: Rng = None,
    intervals: bool | int = False,
    confidence_level: float = 0.95,
    origin: float = 0.0,
    data: Any = None,
    strata: Column | None = None,
    weight: WeightLike = "logrank",
    alternative: str = "two-sided",
    method: MethodLike = "auto",
    mid_p: bool = True,
    cutoff: float | None = None,
    event_value: Any = None,
    allow_negative: bool = False,
    nan_policy: str = "raise",
    check_follow_up: bool = True,
) -> ScanResult:
    """Test each marker against one survival outcome.

    A marker with missing values is tested on its other subjects. One that is constant gets NaN and
    a ``reason``. The options not listed here are those of :func:`logrank`; ``nan_policy`` applies
    to the outcome.

    Parameters
    ----------
    markers
        Subjects by markers: an array, a memory map, a SciPy sparse matrix, a data frame, a Dask
        array, or names of columns of ``data``. Values are 0 or 1, or dosages 0, 1 or 2 for a trend.
    workers
        Threads, by default one for each core. The result does not depend on it.
    split
        For continuous markers: values above this quantile of a marker count as 1, the rest as 0.
    family_wise
        A number of permutations, or True for 1,000, for p-values adjusted by the maximum.
    rng
        The seed or generator of those permutations, and of a random method.
    intervals
        True for a confidence interval for every marker, or a number for that many of the best.
    """
    chosen_method: Any = as_method(method)
    test = {
        "weight": weight,
        "alternative": alternative,
        "mid_p": mid_p,
        "check_follow_up": check_follow_up,
    }
    own_rng = getattr(chosen_method, "rng", None)
    if own_rng is not None and rng is not None:
        raise InputError("rng", show(rng), "must be given to the scan or to its method, not both")
    seed = seed_from(rng if own_rng is None else own_rng)
    if hasattr(chosen_method, "rng"):
        chosen_method = replace(chosen_method, rng=seed)
    options = build_options(method=chosen_method, **test)  # type: ignore[arg-type]
    permutations = _amount("family_wise", family_wise, 1000)
    with Rows(data, nan_policy, time=time, event=event, strata=strata) as rows:
        sample = rows.sample(event_value, cutoff, allow_negative)
        source = markers
        if not isinstance(markers, StreamedMarkers):
            markers = as_matrix(markers, data, len(sample[0]) + rows.n_dropped)
            if (index := row_index(markers)) is not None:
                rows.check_index("markers", index)
            source = StreamedMarkers(lambda: blocks(markers))
        places = source.rows
        if rows.kept is not None:
            places = rows.kept.astype(np.int32) if places is None else places[rows.kept]
        job = Job(
            sample=sample,
            rows=places,
            test={"method": chosen_method, **test},
            split=optional_number("split", split),
            permutations=permutations,
            seed=seed,
            intervals=_amount("intervals", intervals, 2**53),
            confidence_level=number("confidence_level", confidence_level),
            origin=number("origin", origin),
            workers=worker_count(workers),
        )
        if is_dask_array(markers):
            job.scanner()  # Faults in the outcome should not wait for the cluster.
        runner = DaskMarkers(job, markers) if is_dask_array(markers) else _LocalMarkers(job, source)
        columns = _gather(runner.tests())
        if job.intervals:
            chosen = core.best_markers(columns["log_pvalue"], job.intervals)
            limits = np.full((3, len(columns["pvalue"])), np.nan)
            limits[:, chosen] = runner.intervals(chosen).T
            columns.update(zip(("estimate", "low", "high"), limits, strict=True))
    absent = dict.fromkeys(("family_wise_pvalue", "estimate", "low", "high"))
    return ScanResult._of(
        **absent | {name: read_only(column) for name, column in columns.items()},
        weight=options.weight,
        alternative=alternative,
        mid_p=bool(mid_p) and chosen_method._name not in (Normal._name, "edgeworth"),
        confidence_level=job.confidence_level if job.intervals else None,
        seed=job.seed if permutations else options.seed,
        n_strata=rows.n_strata,
        n_dropped=rows.n_dropped,
    )


def _amount(argument: str, value: Any, if_true: int) -> int:
    if isinstance(value, bool | np.bool_):
        return if_true if value else 0
    if (amount := whole_number(argument, value)) < 0:
        raise InputError(argument, show(value), "must be True, False or a count")
    return amount


def _gather(parts: list[Part]) -> dict[str, Array]:
    """Joins the parts, and adds the p-values that depend on all markers."""
    columns = parts[0].columns
    if len(parts) > 1:
        columns = {name: np.concatenate([part.columns[name] for part in parts]) for name in columns}
    columns["qvalue"] = core.qvalues(columns["pvalue"])
    if maxima := [part.maxima for part in parts if part.maxima is not None]:
        columns["family_wise_pvalue"] = core.family_wise_pvalues(
            columns["pvalue"], columns.pop("extremity"), np.max(maxima, axis=0).tolist()
        )
    return columns
