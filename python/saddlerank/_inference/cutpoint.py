"""The best cut of a continuous marker, with a p-value that allows for the search."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from .._core import cutpoint as core
from .._errors import InputError, emit, show
from .._inputs.arguments import Rng, number, seed_from, worker_count
from .._inputs.columns import Array, Column
from .._inputs.rows import Rows
from .._messages import advise
from .._options.methods import MethodLike, MonteCarlo, as_method, one_rng
from .._options.options import build_options
from .._options.weights import WeightLike
from .._reports.describe import dropped_fact, median_text, strata_text, weight_text
from .._reports.report import Report, format_number, format_p
from .._reports.result import Result, read_only

MIN_FRACTION = 0.1
_RELATIVE_ERROR = 0.025  # It leaves a margin below the 3% that the manual promises.
# A scan gives no hazard ratios at chosen cuts, since their limits would not hold.
ABSENT_AT_BEST_CUTS = ("hazard_ratio", "hazard_ratio_low", "hazard_ratio_high")


@dataclass(frozen=True, repr=False, eq=False)
class CutpointResult(Result):
    """The outcome of :func:`cutpoint`. A field that does not apply is None.

    Attributes
    ----------
    cut
        The low group has values up to this, and the high group the rest.
    statistic
        The largest of ``abs(z)``, ``-z`` or ``z`` over the cuts, as the alternative is two-sided,
        longer or shorter.
    z
        The standardised statistic at ``cut``; negative when the high group survives longer.
    pvalue
        The permutation p-value of ``statistic``, which allows for the search.
    relative_error
        ``standard_error`` over ``pvalue``.
    critical_value
        About the ``statistic`` that 5% of useless markers exceed.
    unadjusted_pvalue, log_unadjusted_pvalue, normal_pvalue
        Those of :func:`logrank` for the two groups. They ignore the search, and so overstate the
        evidence.
    hazard_ratio
        Cox's estimate of high over low, which the search overstates too. It has no limits, as
        they would not hold.
    cuts, z_by_cut
        Arrays of the cuts that were tried, and of ``z`` at each.
    marker
        The name of its column.
    min_fraction
        As asked.
    groups
        ``("low", "high")``.
    """

    cut: float
    statistic: float
    z: float
    pvalue: float
    log_pvalue: float
    standard_error: float | None
    relative_error: float | None
    resamples: int | None
    seed: int | None
    method: str
    mid_p: bool
    critical_value: float | None
    unadjusted_pvalue: float
    log_unadjusted_pvalue: float
    normal_pvalue: float
    hazard_ratio: float | None
    cuts: Array
    z_by_cut: Array
    marker: str | None
    min_fraction: float
    weight: str
    alternative: str
    groups: tuple[str, str]
    n: tuple[int, int]
    observed: tuple[int, int]
    expected: tuple[float, float]
    median: tuple[float | None, float | None]
    n_strata: int
    n_dropped: int
    warnings: tuple[str, ...]
    route: str | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CutpointResult) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash((self.cut, self.statistic, self.pvalue))

    def _cut_text(self) -> str:
        """With as many digits as it takes to divide the subjects in the same way."""
        later = self.cuts[self.cuts > self.cut]
        for digits in range(4, 18):
            text = format_number(self.cut, digits)
            if float(text) == self.cut or (len(later) and self.cut < float(text) < later[0]):
                break
        return text

    def _pvalue_text(self) -> str:
        """At the floor of plain resampling, it is only a bound."""
        if self.method == "monte-carlo" and self.pvalue * ((self.resamples or 0) + 1) < 1.01:
            return f"< {format_number(1 / (self.resamples or 1), 2)}"
        return format_p(self.pvalue, self.log_pvalue)

    def _report(self) -> Report:
        cut, tried = self._cut_text(), f"{len(self.cuts):,} cut{'s' * (len(self.cuts) > 1)}"
        sides = self.alternative
        if sides != "two-sided":
            sides = f"one-sided, for {sides} survival above the cut"
        facts = [
            ("cut", f"{cut} (the best of {tried})"),
            ("p-value", f"{self._pvalue_text()} ({sides}; allows for the search)"),
        ]
        if self.relative_error is not None:
            error = f"{self.relative_error:.1%} of p, from {self.resamples:,} resamples"
            facts.append(("standard error", error))
        kind = "mid-p" if self.mid_p else "ordinary p"
        naive = format_p(self.unadjusted_pvalue, self.log_unadjusted_pvalue)
        tendency = f"{'longer' if self.z < 0 else 'shorter'} survival above the cut"
        facts += [
            ("method", f"{self.method}, {kind}" + f", seed {self.seed}" * (self.seed is not None)),
            ("unadjusted p-value", f"{naive} (as if the cut had been fixed beforehand)"),
            ("normal p-value", f"{format_p(self.normal_pvalue)} (unadjusted too)"),
            ("statistic", f"{format_number(self.statistic)} (the largest standardised sum)"),
            ("direction", tendency if self.z else "none"),
        ]
        if self.hazard_ratio is not None:
            facts.append(("hazard ratio", f"{format_number(self.hazard_ratio)} (high over low)"))
        if len(self.cuts) > 1:
            facts += [
                ("caution", "the effect at this cut is overstated, since the cut was"),
                ("", "chosen to make it large; estimate it in new data"),
            ]
        table = [[self.marker or "marker", "subjects", "events", "expected", "median"]]
        for i, name in enumerate((f"low (up to {cut})", f"high (above {cut})")):
            counts = [str(self.n[i]), str(self.observed[i]), f"{abs(self.expected[i]):.2f}"]
            table.append([name, *counts, median_text(self.median[i])])
        title = "Best cut-point by the log-rank test" + weight_text(self.weight)
        facts += dropped_fact(self.n_dropped)
        return Report(title + strata_text(self.n_strata), facts, table, self.warnings)


def cutpoint(
    time: Column,
    event: Column | None = None,
    marker: Column | None = None,
    *,
    min_fraction: float = MIN_FRACTION,
    data: Any = None,
    strata: Column | None = None,
    weight: WeightLike = "logrank",
    alternative: str = "two-sided",
    method: MethodLike = "auto",
    mid_p: bool = True,
    ties: str = "grouped",
    relative_error: float | None = None,
    rng: Rng = None,
    workers: int | None = None,
    counts: Column | None = None,
    cutoff: float | None = None,
    event_value: Any = None,
    allow_negative: bool = False,
    nan_policy: str = "raise",
    check_follow_up: bool = True,
) -> CutpointResult:
    """Find the cut of a marker at which survival differs most, and test it honestly.

    The statistic is the largest standardised log-rank statistic over the cuts, and the p-value is
    the chance of so large a maximum when the marker is permuted. It has no floor.

    Parameters
    ----------
    marker
        Numbers, of which only the order matters. Equal values are never separated. The levels of
        an ordered categorical column count as 1, 2, 3 and so on.
    min_fraction
        A cut leaves from ``floor(f n)`` to ``floor((1 - f) n)`` of the subjects at or below it.
    strata
        One cut serves all strata. Scores and permutations stay within each.
    alternative
        ``"two-sided"``, or ``"longer"`` or ``"shorter"`` survival above the cut.
    method
        ``"auto"`` and ``"permutation"`` count a tiny sample and draw from any other, by importance
        sampling when p is small. ``"exact"`` always counts; ``"monte-carlo"`` is plain resampling.
    ties
        A rule of :func:`logrank` other than ``"successive"``. ``"hothorn-lausen"`` gives the
        statistic of R's maxstat.
    mid_p
        Count only half of the probability of the observed maximum.
    relative_error
        Draw until the standard error is this fraction of p. By default 0.025, but
        ``"monte-carlo"`` draws all its resamples.
    rng
        The seed or generator of the draws. The default method's seed is 0 unless one is given.
    check_follow_up
        Warn when censoring depends on the marker.

    Returns
    -------
    CutpointResult
        The cut, its p-value beside the unadjusted one, and the statistic at every cut.

    References
    ----------
    Hothorn and Lausen (2003).

    Examples
    --------
    >>> import saddlerank as sr
    >>> time = [2, 3, 5, 8, 9, 12, 15, 20, 24, 30]
    >>> result = sr.cutpoint(time, [1] * 10, [7, 9, 6, 8, 2, 10, 4, 1, 5, 3], min_fraction=0.2)
    >>> result.cut, round(result.pvalue, 3), round(result.unadjusted_pvalue, 3)
    (5.0, 0.085, 0.012)
    """
    chosen = _with_own_options(as_method(method), rng, workers, relative_error)
    options = build_options(weight, alternative, chosen, mid_p, ties, "doubled", check_follow_up)
    seed = options.seed if options.seed is not None else 0 if rng is None else seed_from(rng)
    fraction = number("min_fraction", min_fraction)
    error = _RELATIVE_ERROR if relative_error is None else number("relative_error", relative_error)
    settings = fraction, error, seed, worker_count(workers)
    with Rows(
        data, nan_policy, time=time, event=event, marker=marker, strata=strata, counts=counts
    ) as rows:
        sample = rows.sample(event_value, cutoff, allow_negative)
        raw = core.search(sample, rows.numbers("marker"), options.native, *settings)
    name = marker if isinstance(marker, str) else getattr(marker, "name", None)
    return CutpointResult._of(
        **raw
        | {
            "seed": None if raw["resamples"] is None else seed,
            "mid_p": bool(mid_p),
            "hazard_ratio": None if math.isnan(raw["hazard_ratio"]) else raw["hazard_ratio"],
            "cuts": read_only(raw["cuts"]),
            "z_by_cut": read_only(raw["z_by_cut"]),
            "marker": name if isinstance(name, str) and name else None,
            "min_fraction": fraction,
            "weight": options.weight,
            "alternative": alternative,
            "groups": ("low", "high"),
            "n_strata": rows.n_strata,
            "n_dropped": rows.n_dropped,
            "_asked": options.asked + rows.asked(),
            "warnings": emit(raw["warnings"]),
        }
    )


def _with_own_options(
    method: MethodLike, rng: Rng, workers: int | None, relative_error: float | None
) -> MethodLike:
    """Plain resampling takes the call's seed, threads and precision, unless it has its own."""
    if not isinstance(method, MonteCarlo):
        return method
    rng = one_rng(method, rng)
    error = relative_error if method.relative_error is None else method.relative_error
    return replace(method, rng=rng, workers=method.workers or workers, relative_error=error)


def best_split(split: Any, min_fraction: Any, seed: int) -> dict[str, Any] | None:
    """The core's BestSplit, if a scan's ``split`` asks for one."""
    fraction = number("min_fraction", min_fraction)
    if isinstance(split, str):
        if split != "best":
            raise InputError("split", show(split), "must be a quantile between 0 and 1, or 'best'")
        return {"min_fraction": fraction, "seed": seed}
    if fraction != MIN_FRACTION:
        raise InputError("min_fraction", show(min_fraction), advise("goes with ", split="best"))
    return None
