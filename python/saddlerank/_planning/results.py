"""The results of planning."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._reports.describe import weight_text
from .._reports.report import Report, format_number
from .._reports.result import Result


def level_fact(alpha: float, alternative: str) -> tuple[str, str]:
    sides = alternative if alternative == "two-sided" else f"one-sided, for {alternative} survival"
    return "level", f"{alpha:g} ({sides})"


def design_facts(hazard_ratio: float, allocation: float) -> list[tuple[str, str]]:
    return [
        ("hazard ratio", format_number(hazard_ratio)),
        ("allocation", f"{100 * allocation:.4g}% treated"),
    ]


@dataclass(frozen=True, repr=False)
class SampleSizeResult(Result):
    """``n`` subjects in all reach ``power``, with ``events`` expected among them.

    ``schoenfeld_events`` is the number of events that Schoenfeld's first-order formula asks for,
    and ``schoenfeld_n`` is that over the control group's chance of an event.
    """

    n: int
    power: float
    events: float
    schoenfeld_n: int
    schoenfeld_events: float
    target_power: float
    hazard_ratio: float
    allocation: float
    alpha: float
    alternative: str
    method: str
    warnings: tuple[str, ...]

    def _report(self) -> Report:
        facts = [
            ("subjects", f"{self.n:,} in all"),
            ("expected events", f"{self.events:,.1f}"),
            ("power", f"{self.power:.4f} (target {self.target_power:g})"),
            level_fact(self.alpha, self.alternative),
            *design_facts(self.hazard_ratio, self.allocation),
            ("method", self.method),
            (
                "Schoenfeld",
                f"{self.schoenfeld_events:,.1f} events; {self.schoenfeld_n:,} subjects"
                " at the control group's risk",
            ),
        ]
        return Report("Sample size for the log-rank test", facts, warnings=self.warnings)


@dataclass(frozen=True, repr=False, eq=False)
class PowerTraceResult(Result):
    """At each allocation, Schoenfeld's sample size, not rounded, and the power that it gives."""

    allocation: NDArray[np.float64]
    n: NDArray[np.float64]
    power: NDArray[np.float64]
    target_power: float
    hazard_ratio: float
    alpha: float
    alternative: str
    method: str
    warnings: tuple[str, ...]

    def _report(self) -> Report:
        shown = sorted({round(i * (len(self.n) - 1) / 8) for i in range(9)})
        table = [["allocation", "subjects", "power"]]
        table += [
            [format_number(self.allocation[i]), f"{self.n[i]:,.1f}", f"{self.power[i]:.4f}"]
            for i in shown
        ]
        facts = [
            ("target power", f"{self.target_power:g}"),
            level_fact(self.alpha, self.alternative),
            ("hazard ratio", format_number(self.hazard_ratio)),
            ("method", self.method),
        ]
        return Report("Power of Schoenfeld's sample size", facts, table, self.warnings)


@dataclass(frozen=True, repr=False)
class SimulationResult(Result):
    """``power`` is the share of trials that rejected: the size, if the hazard ratio is 1.

    ``events`` is their mean number of events. ``untestable`` trials had an empty group or no event,
    and count as not rejecting. ``warnings`` says what the test doubted, and in how many trials.
    """

    power: float
    standard_error: float
    rejections: int
    replicates: int
    untestable: int
    events: float
    n: int
    alpha: float
    alternative: str
    test: str
    weight: str | None
    method: str
    fixed_groups: bool
    seed: int
    warnings: tuple[str, ...]

    def _report(self) -> Report:
        weight = weight_text(self.weight)
        groups = "groups of fixed sizes" if self.fixed_groups else "each assigned by chance"
        facts = [
            ("rejection rate", f"{self.power:.4f} (standard error {self.standard_error:.2g})"),
            level_fact(self.alpha, self.alternative),
            ("test", f"{self.test}{weight}, method {self.method}"),
            ("subjects", f"{self.n:,}, {groups}"),
            ("mean events", f"{self.events:,.1f}"),
            ("trials", f"{self.replicates:,}, seed {self.seed}"),
        ]
        if self.untestable:
            facts.append(("untestable", f"{self.untestable:,}, with an empty group or no event"))
        return Report("Simulated trials", facts, warnings=self.warnings)
