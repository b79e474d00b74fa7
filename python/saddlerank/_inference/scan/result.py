"""The result of a scan."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..._core import scan
from ..._inputs.columns import Array
from ..._reports.describe import dropped_fact, label_text, strata_text, weight_text
from ..._reports.report import Report, format_number, format_p
from ..._reports.result import Result

_SHOWN = 10


@dataclass(frozen=True, repr=False, eq=False)
class ScanResult(Result):
    """Arrays with one element for each marker; those that were not asked for are None.

    ``marker`` is the column's name, or else its position. ``n`` subjects have a value, and the
    ``carriers`` a value above 0; ``observed`` and ``expected`` are the carriers' events. ``qvalue``
    is Benjamini and Hochberg's. ``estimate``, ``low`` and ``high`` are the shift in log time per
    unit of the marker. ``reason`` says why a marker has NaN, or p = 1 for lack of information.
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
        table = [["marker", "carriers", "events", "expected", "p-value", "normal p", "q-value"]]
        table[0] += ["family-wise p"] * (self.family_wise_pvalue is not None)
        table[0] += ["time ratio", "interval"] * (self.estimate is not None)
        best = scan.best_markers(self.log_pvalue, _SHOWN).tolist()
        table += [self._row(m) for m in sorted(best, key=lambda m: self.log_pvalue[m])]
        untested = int(np.isnan(self.pvalue).sum())
        facts = [
            (
                "markers",
                f"{len(self):,}" + f", of which {untested:,} could not be tested" * (untested > 0),
            ),
            ("q below 0.05", f"{int((self.qvalue < 0.05).sum()):,}"),
            ("p-values", self.alternative + ", mid-p" * self.mid_p),
        ]
        if flagged := int(self.unequal_follow_up.sum()):
            facts.append(("follow-up differs (*)", f"{flagged:,}; chance alone flags up to 1%"))
        title = "Log-rank scan" + weight_text(self.weight) + strata_text(self.n_strata)
        return Report(title, facts + dropped_fact(self.n_dropped), table)

    def _row(self, m: int) -> list[str]:
        row = [
            label_text(self.marker[m]) + " *" * bool(self.unequal_follow_up[m]),
            str(self.carriers[m]),
            str(self.observed[m]),
            f"{self.expected[m]:.2f}",
            format_p(self.pvalue[m], self.log_pvalue[m]),
            format_p(self.normal_pvalue[m]),
            format_p(self.qvalue[m]),
        ]
        if self.family_wise_pvalue is not None:
            row.append(format_p(self.family_wise_pvalue[m]))
        if self.estimate is not None and self.low is not None and self.high is not None:
            with np.errstate(over="ignore"):
                ratios = np.exp([self.estimate[m], self.low[m], self.high[m]])
            ratio, low, high = (format_number(value, 3) for value in ratios)
            row += ["-", "-"] if np.isnan(ratios[0]) else [ratio, f"{low} to {high}"]
        return row
