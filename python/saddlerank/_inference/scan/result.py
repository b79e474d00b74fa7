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
    """Arrays with one element for each marker; those that were not asked for are None.

    ``marker`` is the column's name, or else its position. ``n`` subjects have a value, and the
    ``carriers`` a value other than 0; ``observed`` and ``expected`` are the carriers' events.
    ``qvalue`` is Benjamini and Hochberg's. ``estimate``, ``low`` and ``high`` are the shift in log
    time per unit of the marker. ``reason`` says why a marker has NaN, or p = 1 for lack of
    information, and ``left_out`` counts the markers with NaN by reason.

    Hits, whose p-value is at most ``hit_level``, have a ``hazard_ratio`` per unit with its limits,
    and in a default scan a ``follow_up_pvalue``, which does not assume equal follow-up.
    Files of genotypes give ``chromosome``, ``position``, the ``allele`` that is counted, its
    frequency and the other allele. ``inflation`` is the median chi-square over its value by chance.

    With ``split="best"`` the carriers lie above each marker's ``cut``, ``statistic`` is the maximum
    over the cuts, ``pvalue`` has a ``standard_error``, and ``normal_pvalue`` ignores the search.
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

    def __len__(self) -> int:
        return len(self.pvalue)

    def _columns(self) -> dict[str, Array]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    def to_frame(self) -> Any:
        """A pandas data frame with a row for each marker."""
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
