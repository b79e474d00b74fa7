"""The result of a scan."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..._core import scan
from ..._inputs.columns import Array
from ..._reports.describe import dropped_fact, label_text, strata_text, weight_text
from ..._reports.floors import format_resampled
from ..._reports.report import Report, format_number, format_p
from ..._reports.result import Result
from ..hazard_ratio import adjustment_fact

_SHOWN = 10
# The median of fewer chi-squares has a standard error above a quarter of its value.
FEWEST_FOR_INFLATION = 100


@dataclass(frozen=True, repr=False, eq=False)
class ScanResult(Result):
    """The outcome of :func:`scan`. Its length is the number of markers.

    An array has one element for each marker, and is None if it was not asked for. A hit is a
    marker whose p-value is at most ``hit_level``.

    Attributes
    ----------
    marker
        The column's name, or else its position.
    n, carriers
        The subjects with a value, and those with a value other than 0 or above the split.
    observed, expected
        The carriers' events.
    statistic, z
        As in :class:`TestResult`: negative when carriers survive longer. With ``split="best"``
        they are as in :class:`CutpointResult`.
    pvalue
        NaN for a marker that was left out.
    normal_pvalue
        That of the usual approximation. With ``split="best"`` it ignores the search.
    qvalue
        Benjamini and Hochberg's, among the markers tested.
    adjusted_pvalue, adjust
        The p-value by the adjustment that was asked for, and its name.
    family_wise_pvalue
        Adjusted by permutations of the maximum, with ``family_wise``.
    estimate, low, high
        The shift in log time per unit of the marker and its limits, with ``intervals``.
    method, route
        The names of the method and of the computation that gave each p-value.
    unequal_follow_up
        Whether the carriers are censored differently, which chance alone says of up to 1%, or a
        hit's ``follow_up_pvalue`` does not bear it out.
    reason
        Why a marker has NaN, p = 1 or a poor approximation; otherwise empty.
    hazard_ratio, hazard_ratio_low, hazard_ratio_high
        Of a hit: per unit of the marker, and its limits. NaN for other markers.
    follow_up_pvalue
        Of a hit in a default scan, with covariates or without: the p-value that does not assume
        equal follow-up.
    chromosome, position
        From a file of genotypes.
    allele, other_allele, allele_frequency
        The allele that is counted, the other one, and the frequency of the first.
    cut, standard_error
        With ``split="best"``: the cut, and the standard error of ``pvalue``.
    hit_level
        As asked.
    inflation
        The median chi-square over its value by chance.
    left_out
        The number of markers with NaN, for each reason.
    resamples
        The most that a random method draws for a marker, or None.
    family_wise_resamples
        The permutations behind ``family_wise_pvalue``, or None.
    """

    marker: Array
    n: Array
    carriers: Array
    observed: Array
    expected: Array
    statistic: Array
    z: Array
    pvalue: Array
    log_pvalue: Array
    normal_pvalue: Array
    qvalue: Array
    family_wise_pvalue: Array | None
    estimate: Array | None
    low: Array | None
    high: Array | None
    method: Array
    unequal_follow_up: Array
    reason: Array
    weight: str
    alternative: str
    mid_p: bool
    confidence_level: float | None
    seed: int | None
    n_strata: int
    n_dropped: int
    hazard_ratio: Array | None = None
    hazard_ratio_low: Array | None = None
    hazard_ratio_high: Array | None = None
    follow_up_pvalue: Array | None = None
    chromosome: Array | None = None
    position: Array | None = None
    allele: Array | None = None
    other_allele: Array | None = None
    allele_frequency: Array | None = None
    cut: Array | None = None
    standard_error: Array | None = None
    hit_level: float | None = None
    inflation: float | None = None
    left_out: dict[str, int] | None = None
    covariates: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    resamples: int | None = None
    family_wise_resamples: int | None = None
    adjusted_pvalue: Array | None = None
    adjust: str | None = None
    route: Array | None = None

    def __len__(self) -> int:
        return len(self.pvalue)

    def _columns(self) -> dict[str, Array]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    def to_frame(self) -> Any:
        """The arrays as a data frame.

        Returns
        -------
        pandas.DataFrame
            With a row for each marker.

        Examples
        --------
        >>> import saddlerank as sr
        >>> result = sr.scan([1, 2, 3, 4], [1, 1, 1, 1], {"A": [1, 1, 0, 0], "B": [0, 1, 0, 0]})
        >>> result.to_frame()["carriers"].tolist()
        [2, 1]
        """
        import pandas

        return pandas.DataFrame(self._columns())

    def _report(self) -> Report:
        best = scan.best_markers(self.log_pvalue, _SHOWN).tolist()
        shown = np.array(sorted(best, key=lambda m: self.log_pvalue[m]), dtype=int)
        columns = self._printed_columns(shown)
        table = [list(columns), *map(list, zip(*columns.values(), strict=True))]
        title = "Log-rank scan" + weight_text(self.weight) + strata_text(self.n_strata)
        return Report(title, self._facts() + dropped_fact(self.n_dropped), table, self.warnings)

    def _facts(self) -> list[tuple[str, str]]:
        untested = int(np.isnan(self.pvalue).sum())
        facts = [*adjustment_fact(self.covariates), ("markers", f"{len(self):,}")]
        if untested:
            reasons = ", ".join(f"{n:,} {reason}" for reason, n in (self.left_out or {}).items())
            facts.append(("left out", f"{untested:,}" + f" ({reasons})" * bool(reasons)))
        facts.append(("q below 0.05", f"{int((self.qvalue < 0.05).sum()):,}"))
        if self.adjust is not None:
            facts.append(("adjustment", self.adjust))
        if self.hit_level:
            hits = int((self.pvalue <= self.hit_level).sum())
            facts.append((f"hits, p up to {self.hit_level:g}", f"{hits:,}"))
        if self.inflation is not None and len(self) - untested >= FEWEST_FOR_INFLATION:
            facts.append(("inflation factor", f"{self.inflation:.3f}"))
        facts.append(("p-values", self.alternative + ", mid-p" * self.mid_p))
        if self.cut is not None:
            facts.append(
                ("best cuts", "the p-values allow for the search; the normal ones do not,")
            )
            facts.append(("", "and the effect at each cut is overstated"))
        if flagged := int(self.unequal_follow_up.sum()):
            facts.append(("follow-up differs (*)", f"{flagged:,}; chance alone flags up to 1%"))
        return facts

    def _printed_columns(self, shown: Array) -> dict[str, list[str]]:
        flags = self.unequal_follow_up
        text = {"marker": [label_text(self.marker[m]) + " *" * bool(flags[m]) for m in shown]}
        if self.chromosome is not None and self.position is not None:
            text["position"] = [f"{self.chromosome[m]}:{self.position[m]}" for m in shown]
        if self.allele is not None:
            text["allele"] = [label_text(allele) for allele in self.allele[shown]]
        if self.cut is not None:
            text["cut"] = [format_number(cut, 6) for cut in self.cut[shown]]
        text |= {
            "carriers" if self.cut is None else "above": list(map(str, self.carriers[shown])),
            "events": list(map(str, self.observed[shown])),
            "expected": [f"{value:.2f}" for value in self.expected[shown]],
            "p-value": [
                format_resampled(
                    self.pvalue[m],
                    self.log_pvalue[m],
                    self.resamples,
                    self.mid_p,
                    self.alternative == "two-sided",
                )
                for m in shown
            ],
            "normal p": list(map(format_p, self.normal_pvalue[shown])),
            "q-value": list(map(format_p, self.qvalue[shown])),
        }
        if self.adjusted_pvalue is not None:
            text["adjusted"] = list(map(format_p, self.adjusted_pvalue[shown]))
        if self.family_wise_pvalue is not None:
            text["family-wise p"] = [
                format_resampled(p, None, self.family_wise_resamples, mid_p=False)
                for p in self.family_wise_pvalue[shown]
            ]
        if self.follow_up_pvalue is not None and flags[shown].any():
            checked = self.follow_up_pvalue[shown]
            text["follow-up p"] = ["-" if np.isnan(p) else format_p(p) for p in checked]
        ratios = _at(shown, self.hazard_ratio, self.hazard_ratio_low, self.hazard_ratio_high)
        if not np.isnan(ratios).all():
            text["hazard ratio"] = [_with_limits(*row) for row in ratios.T]
        if self.estimate is not None:
            with np.errstate(over="ignore"):
                ratios = np.exp(_at(shown, self.estimate, self.low, self.high))
            text["time ratio"] = [_with_limits(*row) for row in ratios.T]
        return text


def _at(shown: Array, *columns: Array | None) -> Array:
    return np.array([column[shown] for column in columns if column is not None], float)


def _with_limits(*values: float) -> str:
    return (
        "-"
        if np.isnan(values[0])
        else "{} ({} to {})".format(*(format_number(v, 3) for v in values))
    )
