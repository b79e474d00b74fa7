"""Tests of many markers against one survival outcome."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ... import _progress
from ..._core import Adjustment, Alternative
from ..._core import scan as core
from ..._errors import Doubt, InputError, emit, show, show_all
from ..._inputs.arguments import (
    Rng,
    flag,
    number,
    optional_number,
    seed_from,
    whole_number,
    worker_count,
)
from ..._inputs.columns import Array, Codes, Column
from ..._inputs.containers import row_index
from ..._inputs.covariates import Covariates, CovariatesLike
from ..._inputs.rows import Rows
from ..._messages import advise, coded
from ..._options.enums import member
from ..._options.methods import Auto, MethodLike, Normal, one_rng, seeded
from ..._options.options import build_options
from ..._options.weights import WeightLike
from ..._reports.result import read_only
from ..cutpoint import ABSENT_AT_BEST_CUTS, MIN_FRACTION, best_split
from .job import SHIFTS, Job, Part, joined, left_out
from .matrix import DaskMatrix, as_matrix, row_indexes
from .result import ScanResult
from .runners import DaskRunner, LocalRunner
from .source import MarkerSource

__all__ = ["ScanResult", "scan"]


def scan(
    time: Column,
    event: Column | None = None,
    markers: Any = None,
    *,
    workers: int | None = None,
    split: float | str | None = None,
    adjust: str | None = None,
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
    covariates: CovariatesLike = None,
    ties: str = "grouped",
    dosage: bool = False,
    min_carriers: int = 0,
    min_allele_frequency: float = 0.0,
    max_missing: float = 1.0,
    hit_level: float = 0.001,
    min_fraction: float = MIN_FRACTION,
    client: Any = None,
    progress: Callable[[float | None], None] | None = None,
) -> ScanResult:
    """Test each marker against one survival outcome.

    A marker with missing values is tested on its other subjects. One that is constant, or that a
    filter leaves out, gets NaN and a ``reason``.

    Parameters
    ----------
    markers
        Subjects by markers: an array, a memory map, a SciPy sparse matrix, a data frame, a Dask
        array, names of columns of ``data``, or a file from :func:`read_markers`. Values are 0 or 1,
        or allele counts 0, 1 or 2 for a trend.
    split
        For continuous markers: values above this quantile of a marker count as 1, the rest as 0.
        ``"best"`` tests each at its best cut, as :func:`cutpoint` does.
    min_fraction
        With ``split="best"``, the least share of the subjects on each side.
    adjust
        ``"holm"``, ``"bonferroni"``, ``"benjamini-hochberg"`` or ``"none"``, for an
        ``adjusted_pvalue`` as in :func:`pairwise`. Every scan has Benjamini and Hochberg's as its
        ``qvalue``.
    family_wise
        A number of permutations, or True for 1,000, for p-values adjusted by the maximum.
    rng
        The seed or generator of those permutations, and of a random method.
    intervals
        True for a confidence interval for every marker, or a number for that many of the best.
    covariates
        Variables to adjust every test for, as in :func:`logrank`. Such a scan takes no weight,
        ``family_wise`` or ``intervals``.
    ties
        ``"grouped"`` or ``"breslow"``. With ``covariates``, ``"average-scores"`` or ``"efron"``
        too.
    nan_policy
        ``"raise"``, or ``"omit"`` to drop the subjects who lack a value other than a marker's.
    check_follow_up
        Flag the markers whose carriers are censored differently, and warn if a hit rests on that.
    dosage
        Take any real value as a dose: imputed alleles, copy numbers or expression.
    min_carriers, min_allele_frequency, max_missing
        Leave out markers in which fewer subjects differ from the commonest value, whose rarer
        allele has a lower frequency, or which a larger share of the subjects lack.
    hit_level
        A marker with a p-value up to this is a hit, and gets a hazard ratio with its interval
        and, by default, a p-value that does not assume equal follow-up.
    client
        A ``dask.distributed.Client``. Its workers each read their own range of a bed or pgen file.
    progress
        Called now and then with the fraction done, or with None where that is not known.

    Returns
    -------
    ScanResult
        Arrays with an element for each marker, the inflation factor, and the numbers left out.

    References
    ----------
    Abd-Elfattah and Butler (2007).

    Abd-Elfattah and Butler (2007), on trend.

    Benjamini and Hochberg (1995).

    Examples
    --------
    >>> import saddlerank as sr
    >>> markers = {"A": [1, 1, 1, 0, 0, 0], "B": [0, 0, 0, 0, 0, 0]}
    >>> result = sr.scan([1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 1, 1], markers)
    >>> print(result.pvalue.round(3), result.left_out)
    [0.05  nan] {'constant': 1}
    """
    seed = seed_from(one_rng(method, rng))
    chosen_method = seeded(method, seed)
    test = {
        "weight": weight,
        "alternative": alternative,
        "mid_p": mid_p,
        "ties": ties,
        "check_follow_up": check_follow_up,
    }
    options = build_options(method=chosen_method, **test)  # type: ignore[arg-type]
    adjustment = None if adjust is None else member("adjust", adjust, Adjustment)
    permutations = _amount("family_wise", family_wise, 1000)
    best = best_split(split, min_fraction, 0 if rng is None and options.seed is None else seed)
    settings: dict[str, Any] = {
        "split": None if best else optional_number("split", split),
        "best_split": best,
        "intervals": _amount("intervals", intervals, 2**53),
        "confidence_level": number("confidence_level", confidence_level),
        "origin": number("origin", origin),
        "workers": worker_count(workers),
        "dosage": flag("dosage", dosage),
        "min_carriers": whole_number("min_carriers", min_carriers),
        "min_allele_frequency": number("min_allele_frequency", min_allele_frequency),
        "max_missing": number("max_missing", max_missing),
        "hit_level": number("hit_level", hit_level),
    }
    if progress is not None and not callable(progress):
        raise InputError("progress", show(progress), "must be a function of the fraction done")
    others = Covariates(covariates, data)
    outcome = {"time": time, "event": event, "strata": strata, **others.columns}
    if isinstance(markers, MarkerSource):
        markers = markers._with_doses() if dosage else markers
        settings["dosage"] |= markers._real and split is None
        outcome["markers"] = _file_rows(
            markers, data if isinstance(time, str) else time, nan_policy
        )
    with Rows(data, nan_policy, **outcome) as rows, _progress.listening(progress):
        sample = rows.sample(event_value, cutoff, allow_negative)
        settings["covariates"] = others.read(rows)
        markers, places = _aligned(markers, data, rows)
        job = Job(sample, places, {"method": chosen_method, **test}, permutations, seed, settings)
        spread = client is not None or isinstance(markers, DaskMatrix)
        columns, doubts = _run(
            DaskRunner(job, markers, client) if spread else LocalRunner(job, markers), job
        )
    if adjustment is not None:
        columns["adjusted_pvalue"] = core.adjusted_pvalues(columns["pvalue"], adjustment)
    mean, status = columns.pop("mean"), columns.pop("status")
    if min_allele_frequency > 0 or ("allele" in columns and split is None):
        columns["allele_frequency"] = mean / 2
    failures = int(np.sum(status == core.Status.failed))
    doubts += core.marker_warnings(int(columns.pop("doubtful").sum()), failures, bool(others))
    for name in ABSENT_AT_BEST_CUTS if best else ("cut", "standard_error"):
        del columns[name]
    checked = not isinstance(chosen_method, Normal) if others else isinstance(chosen_method, Auto)
    if best or not (check_follow_up and checked):
        del columns["follow_up_pvalue"]
    side = member("alternative", alternative, Alternative)
    return ScanResult._of(
        **dict.fromkeys(("family_wise_pvalue", *SHIFTS))
        | {name: read_only(column) for name, column in columns.items()},
        weight=options.weight,
        alternative=alternative,
        mid_p=bool(mid_p) and chosen_method._name not in (Normal._name, "edgeworth"),
        confidence_level=settings["confidence_level"],
        seed=best["seed"] if best else job.seed if permutations else options.seed,
        resamples=getattr(chosen_method, "resamples", None),
        family_wise_resamples=permutations or None,
        n_strata=rows.n_strata,
        n_dropped=rows.n_dropped,
        hit_level=settings["hit_level"],
        inflation=core.inflation_factor(columns["log_pvalue"], side),
        left_out=left_out(status),
        covariates=others.names,
        adjust=adjust,
        warnings=emit(doubts),
        _asked=options.asked
        + rows.asked()
        + tuple((name, settings[name]) for name in ("split", "dosage", "origin")),
    )


def _amount(argument: str, value: Any, if_true: int) -> int:
    if isinstance(value, bool | np.bool_):
        return if_true if value else 0
    if (amount := whole_number(argument, value)) < 0:
        raise InputError(argument, show(value), "must be True, False or a count")
    return amount


def _file_rows(source: MarkerSource, outcome: Any, nan_policy: str) -> Array:
    """Each subject's row in the file, or NaN."""
    index = row_index(outcome) if source._in_file_order else None
    if index is not None and index.dtype.kind not in "iu":
        labels = tuple(map(str, index))
        if labels != source.samples and not set(labels).isdisjoint(source.samples):
            requirement = (
                "must be in the outcome's order; pass its index to read_markers as samples"
            )
            raise InputError("markers", f"the samples {show_all(source.samples, 3)}", requirement)
    lacking = [source.samples[i] for i in np.flatnonzero(source._rows < 0)]
    if lacking and nan_policy == "raise":
        requirement = coded("missing-value", "must hold every subject") + advise(
            "; add ", " to leave the others out", nan_policy="omit"
        )
        raise InputError("markers", f"a file without {show_all(lacking, 5)}", requirement)
    return np.where(source._rows < 0, np.nan, source._rows)


def _aligned(markers: Any, data: Any, rows: Rows) -> tuple[Any, Codes | None]:
    """The markers, and the row that each subject who is kept has in them."""
    if isinstance(markers, MarkerSource):
        return markers, rows.arrays["markers"].astype(np.int32)
    matrix = as_matrix(markers, data, len(rows.arrays["time"]) + rows.n_dropped)
    for index in row_indexes(markers if isinstance(matrix, DaskMatrix) else matrix):
        rows.check_index("markers", index)
    return matrix, None if rows.kept is None else rows.kept.astype(np.int32)


def _run(runner: LocalRunner | DaskRunner, job: Job) -> tuple[dict[str, Array], tuple[Doubt, ...]]:
    """The result's columns, and the warnings about the outcome."""
    parts = runner.tests()
    columns = _gather(parts)
    warnings = parts[0].warnings
    if job.options["intervals"]:
        chosen = core.best_markers(columns["log_pvalue"], job.options["intervals"])
        columns |= {name: np.full(len(columns["pvalue"]), np.nan) for name in SHIFTS}
        if len(chosen):
            shifts = runner.intervals(chosen)
            for name, found in joined([part.columns for part in shifts]).items():
                columns[name][chosen] = found
            warnings += next((part.warnings for part in shifts if part.warnings), ())
    return columns, warnings


def _gather(parts: list[Part]) -> dict[str, Array]:
    """Joins the parts, and adds the p-values that depend on all markers."""
    columns = joined([part.columns for part in parts])
    columns["qvalue"] = core.adjusted_pvalues(columns["pvalue"], Adjustment.benjamini_hochberg)
    if maxima := [part.maxima for part in parts if part.maxima is not None]:
        columns["family_wise_pvalue"] = core.family_wise_pvalues(
            columns["pvalue"], columns.pop("extremity"), np.max(maxima, axis=0).tolist()
        )
    return columns
