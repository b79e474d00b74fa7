"""The results of planning."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._reports.describe import rows_to_show, weight_text
from .._reports.report import Report, format_number
from .._reports.result import Result


def level_fact(alpha: float, alternative: str, margin: float | None = None) -> tuple[str, str]:
    if alternative == "two-sided":
        sides = alternative + f", so {alpha / 2:g} on the side that counts" * (margin is not None)
    else:
        sides = "one-sided" + f", for {alternative} survival" * (margin is None)
    return "level", f"{alpha:g} ({sides})"


def margin_fact(margin: float | None, alternative: str) -> list[tuple[str, str]]:
    side = "above" if alternative == "shorter" else "below"
    return [] if margin is None else [("margin", f"to show a hazard ratio {side} {margin:g}")]


def design_facts(hazard_ratio: float, allocation: float) -> list[tuple[str, str]]:
    return [("hazard ratio", format_number(hazard_ratio)), allocation_fact(allocation)]


def allocation_fact(allocation: float) -> tuple[str, str]:
    return "allocation", f"{100 * allocation:.4g}% treated"


def method_fact(method: str, standard_error: float | None) -> tuple[str, str]:
    return "method", method + (
        "" if standard_error is None else f" (standard error {standard_error:.2g})"
    )


def planned_test(margin: float | None) -> str:
    return "the log-rank test" if margin is None else "the score test of a margin"


@dataclass(frozen=True, repr=False)
class SampleSizeResult(Result):
    """The outcome of :func:`sample_size`.

    Attributes
    ----------
    n
        The number of subjects in all.
    power
        What they reach.
    events
        The number that is expected among them.
    schoenfeld_n, schoenfeld_events
        The events that Schoenfeld's formula asks for, and the subjects that give them at the
        control group's chance of an event.
    target_power, hazard_ratio, allocation
        As asked.
    n_control, n_treatment
        Each group's share of ``n``, rounded up.
    standard_error
        Of a simulated ``power``, or else None.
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
    n_control: int | None = None
    n_treatment: int | None = None
    margin: float | None = None
    standard_error: float | None = None
    route: str | None = None

    def _group_facts(self) -> list[tuple[str, str]]:
        if self.n_control is None or self.n_treatment is None:
            return []
        total = self.n_control + self.n_treatment
        rounded = f" ({total:,}, with each rounded up)" * (total != self.n)
        return [
            ("in each group", f"{self.n_control:,} control, {self.n_treatment:,} treated{rounded}")
        ]

    def _report(self) -> Report:
        facts = [
            ("subjects", f"{self.n:,} in all"),
            *self._group_facts(),
            ("expected events", f"{self.events:,.1f}"),
            ("power", f"{self.power:.4f} (target {self.target_power:g})"),
            level_fact(self.alpha, self.alternative, self.margin),
            *margin_fact(self.margin, self.alternative),
            *design_facts(self.hazard_ratio, self.allocation),
            method_fact(self.method, self.standard_error),
            (
                "Schoenfeld",
                f"{self.schoenfeld_events:,.1f} events; {self.schoenfeld_n:,} subjects"
                " at the control group's risk",
            ),
        ]
        return Report(f"Sample size for {planned_test(self.margin)}", facts, warnings=self.warnings)


@dataclass(frozen=True, repr=False, eq=False)
class PowerTraceResult(Result):
    """The outcome of :func:`power_trace`.

    Attributes
    ----------
    allocation
        The shares of treated subjects, as an array.
    n
        Schoenfeld's sample size at each, not rounded.
    power
        What that size gives.
    target_power, hazard_ratio, method
        As asked.
    """

    allocation: NDArray[np.float64]
    n: NDArray[np.float64]
    power: NDArray[np.float64]
    target_power: float
    hazard_ratio: float
    alpha: float
    alternative: str
    method: str
    warnings: tuple[str, ...]
    margin: float | None = None
    route: str | None = None

    def _report(self) -> Report:
        table = [["allocation", "subjects", "power"]]
        table += [
            [format_number(self.allocation[i]), f"{self.n[i]:,.1f}", f"{self.power[i]:.4f}"]
            for i in rows_to_show(len(self.n))
        ]
        facts = [
            ("target power", f"{self.target_power:g}"),
            level_fact(self.alpha, self.alternative, self.margin),
            *margin_fact(self.margin, self.alternative),
            ("hazard ratio", format_number(self.hazard_ratio)),
            ("method", self.method),
        ]
        return Report("Power of Schoenfeld's sample size", facts, table, self.warnings)


@dataclass(frozen=True, repr=False)
class SimulationResult(Result):
    """The outcome of :func:`simulate`.

    Attributes
    ----------
    power
        The share of trials that rejected: the size, if the hazard ratio is 1.
    standard_error
        Of ``power``.
    rejections, replicates
        The trials that rejected, and all of them.
    untestable
        The trials with an empty group or no event, which count as not rejecting.
    events
        The mean number of events in a trial.
    n
        The subjects in a trial.
    test, weight, method
        The names of those asked for. ``weight`` is None where the test chooses its own.
    fixed_groups
        Whether the groups had fixed sizes.
    seed
        Passed as ``rng``, it repeats the result.
    warnings
        What the test doubted, and in how many trials.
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
    margin: float | None = None
    route: str | None = None

    def _report(self) -> Report:
        weight = weight_text(self.weight)
        groups = "groups of fixed sizes" if self.fixed_groups else "each assigned by chance"
        facts = [
            ("rejection rate", f"{self.power:.4f} (standard error {self.standard_error:.2g})"),
            level_fact(self.alpha, self.alternative, self.margin),
            *margin_fact(self.margin, self.alternative),
            ("test", f"{self.test}{weight}, method {self.method}"),
            ("subjects", f"{self.n:,}, {groups}"),
            ("mean events", f"{self.events:,.1f}"),
            ("trials", f"{self.replicates:,}, seed {self.seed}"),
        ]
        if self.untestable:
            facts.append(("untestable", f"{self.untestable:,}, with an empty group or no event"))
        return Report("Simulated trials", facts, warnings=self.warnings)


@dataclass(frozen=True, repr=False)
class PowerResult(Result):
    """For the command power. The function returns only the number."""

    power: float
    n: int
    hazard_ratio: float
    allocation: float
    alpha: float
    alternative: str
    method: str
    route: str
    warnings: tuple[str, ...]
    margin: float | None
    standard_error: float | None

    def _report(self) -> Report:
        facts = [
            ("power", f"{self.power:.4f}"),
            ("subjects", f"{self.n:,} in all"),
            level_fact(self.alpha, self.alternative, self.margin),
            *margin_fact(self.margin, self.alternative),
            *design_facts(self.hazard_ratio, self.allocation),
            method_fact(self.method, self.standard_error),
        ]
        return Report(f"Power of {planned_test(self.margin)}", facts, warnings=self.warnings)


@dataclass(frozen=True, repr=False)
class DetectableResult(Result):
    """For the command detectable. The function returns only the number."""

    hazard_ratio: float
    n: int
    power: float
    allocation: float
    alpha: float
    alternative: str
    method: str
    route: str
    margin: float | None
    warnings: tuple[str, ...]

    def _report(self) -> Report:
        beyond = "more" if self.hazard_ratio > (self.margin or 1) else "less"
        facts = [
            ("hazard ratio", f"{format_number(self.hazard_ratio)} or {beyond}"),
            ("subjects", f"{self.n:,} in all"),
            ("power", f"{self.power:g}"),
            level_fact(self.alpha, self.alternative, self.margin),
            *margin_fact(self.margin, self.alternative),
            allocation_fact(self.allocation),
            ("method", self.method),
        ]
        title = f"Smallest effect that {planned_test(self.margin)} detects"
        return Report(title, facts, warnings=self.warnings)
