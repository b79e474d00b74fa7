"""Takes the survival and censoring of a planned trial from a pilot study."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .._core import planning as core
from .._inputs.arguments import optional_number
from .._inputs.columns import Column
from .._inputs.rows import Rows
from .._reports.describe import dropped_fact
from .._reports.report import Report, format_number
from .._reports.result import Result


@dataclass(frozen=True, repr=False)
class PilotResult(Result):
    """The outcome of :func:`pilot`. It stands in for a :class:`Trial` in the power formulas.

    Attributes
    ----------
    hazard_ratio, allocation
        Those of the planned trial.
    r0, r1
        Strawderman's R0 and R1, under control and under treatment. R0 is the chance that a
        subject's event is observed.
    groups
        The pilot's labels of control and treatment.
    steps
        At each of the pilot's event times, the control group's cumulative hazard and the chance of
        not being censored before.
    """

    hazard_ratio: float
    allocation: float
    r0: tuple[float, float]
    r1: tuple[float, float]
    groups: tuple[Any, ...]
    treatment: Any
    n_dropped: int
    steps: tuple[tuple[float, float], ...] = ()

    def _design(self) -> core.Design:
        return core.Design(self.hazard_ratio, self.allocation, self.r0, self.r1, self.steps)

    def _report(self) -> Report:
        names = (str(self.groups[0]), f"{self.treatment} (treatment)")
        table = [["group", "chance of an event (R0)", "R1"]]
        for name, r0, r1 in zip(names, self.r0, self.r1, strict=True):
            table.append([name, format_number(r0), format_number(r1)])
        facts = [
            ("hazard ratio", format_number(self.hazard_ratio)),
            ("allocation", format_number(self.allocation)),
            *dropped_fact(self.n_dropped),
        ]
        return Report("Design from a pilot study", facts, table)


def pilot(
    time: Column,
    event: Column | None = None,
    group: Column | None = None,
    *,
    hazard_ratio: float | None = None,
    allocation: float | None = None,
    data: Any = None,
    treatment: Any = None,
    counts: Column | None = None,
    cutoff: float | None = None,
    event_value: Any = None,
    allow_negative: bool = False,
    nan_policy: str = "raise",
) -> PilotResult:
    """A design with the control survival and the censoring seen in a pilot study.

    Control survival is Breslow's estimate under Cox's model, and censoring is the Kaplan-Meier
    estimate from both groups, as in section 5 of Strawderman (1997).

    Parameters
    ----------
    hazard_ratio, allocation
        Those of the planned trial, and by default the pilot's own.
    group
        Each subject's label, of two.

    Returns
    -------
    PilotResult
        It stands in for a :class:`Trial` in :func:`power` and :func:`sample_size`.

    References
    ----------
    Strawderman (1997).

    Examples
    --------
    >>> import saddlerank as sr
    >>> design = sr.pilot(**sr.datasets.load("ovarian"), hazard_ratio=0.6)
    >>> design.hazard_ratio, design.allocation
    (0.6, 0.5)
    """
    ratio = optional_number("hazard_ratio", hazard_ratio)
    share = optional_number("allocation", allocation)
    with Rows(data, nan_policy, time=time, event=event, group=group, counts=counts) as rows:
        sample = rows.sample(event_value, cutoff, allow_negative)
        codes, labels = rows.groups(treatment)
        design = core.pilot_design(sample, codes, ratio, share)
    return PilotResult._of(
        hazard_ratio=design.hazard_ratio,
        allocation=design.allocation,
        r0=design.r0,
        r1=design.r1,
        groups=labels,
        treatment=labels[1],
        n_dropped=rows.n_dropped,
        _asked=rows.asked(),
        steps=tuple(design.pilot),
    )
