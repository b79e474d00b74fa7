"""The sentences that describe the planning of a trial."""

from __future__ import annotations

from typing import Any

from .._planning import PilotResult, PowerTraceResult, SampleSizeResult, SimulationResult, Trial
from .._planning.trial import several_numbers

_FORMULAS = {
    "normal": "Schoenfeld's (1981) formula",
    "edgeworth": "Strawderman's (1997) second-order formula, with the control group's events",
    "edgeworth-mixture": "Strawderman's (1997) second-order formula",
    "simulation": "simulation",
}


def pilot(result: PilotResult) -> str:
    return (
        "Control survival was estimated from a pilot study under Cox's model, and censoring by the "
        "Kaplan-Meier method, as in Strawderman (1997)."
    )


def power(result: Any) -> str:
    size = f"{result.n:,} subjects, of whom {100 * result.allocation:.4g}% are treated,"
    if isinstance(result, SampleSizeResult) and result.n_control is not None:
        size = f"{result.n_control:,} control and {result.n_treatment:,} treated subjects"
    gives = f"give a power of {result.power:.0%} {_aim(result)}"
    return f"By {_formula(result)}, {size} {gives}.{_assumed(result)}"


def trace(result: PowerTraceResult) -> str:
    return (
        "At each allocation, Schoenfeld's (1981) formula gave the sample size for a power of "
        f"{result.target_power:.0%} {_aim(result)}. The power of that size was then found by "
        f"{_formula(result)}.{_assumed(result)}"
    )


def simulation(result: SimulationResult) -> str:
    test = f"the {'log-rank' if result.test == 'logrank' else result.test} test"
    if result.margin is not None:
        test = f"Cox's score test of a hazard ratio of {result.margin:g}"
    weight = "" if result.weight in (None, "logrank") else f"{result.weight} weight, "
    return (
        f"In {result.replicates:,} simulated trials of {result.n:,} subjects (seed {result.seed}), "
        f"{test} ({weight}method {result.method}) rejected in {result.power:.1%} "
        f"{_level(result)}.{_assumed(result)}"
    )


def _formula(result: Any) -> str:
    formula = _FORMULAS.get(result.route or result.method, _FORMULAS["edgeworth-mixture"])
    extended = result.margin is not None and "Strawderman" in formula
    return formula + ", extended by saddlerank to a margin" * extended


def _level(result: Any) -> str:
    sides = "two-sided" if result.alternative == "two-sided" else "one-sided"
    return f"at a {sides} level of {result.alpha:g}"


def _aim(result: Any) -> str:
    if result.margin is None:
        aim = f"to detect a hazard ratio of {result.hazard_ratio:.4g} by a log-rank test"
    else:
        aim = (
            f"to rule out a hazard ratio of {result.margin:g} by Cox's score test, if the true "
            f"ratio is {result.hazard_ratio:.4g},"
        )
    return f"{aim} {_level(result)}"


def _assumed(result: Any) -> str:
    trial, simulated = result._setting("trial"), isinstance(result, SimulationResult)
    if trial is None:
        return "" if simulated else " This assumes proportional hazards."
    clauses = _effect(trial) if simulated else ["proportional hazards"]
    if isinstance(trial, Trial):
        clauses += _course(trial)
    else:
        clauses.append("the control survival and the censoring of a pilot study")
    return f" This assumes {', '.join(clauses[:-1])}, and {clauses[-1]}."


def _listed(values: Any, joint: str) -> str:
    return joint.join(f"{value:g}" for value in several_numbers("trial", values))


def _effect(trial: Trial) -> list[str]:
    changes = f" (changing at {_listed(trial.change_times, ' and ')})" * bool(trial.change_times)
    ratio = f"a hazard ratio of {_listed(trial.hazard_ratio, ' then ')}{changes}"
    return [ratio, f"{100 * trial.allocation:.4g}% treated"]


def _course(trial: Trial) -> list[str]:
    if trial.control_survival is not None:
        control = f"{100 * trial.control_survival:.4g}% surviving to {trial.at_time:g}"
    elif trial.control_median is not None:
        control = f"a median of {trial.control_median:g}"
    else:
        control = f"a rate of {trial.control_hazard:g}"
    law = "exponential" if trial.shape == 1 else f"Weibull (shape {trial.shape:g})"
    clauses = [f"{law} control survival with {control}"]
    if trial.dropout:
        rates = _listed(trial.dropout, " under control and ")
        rates += " under treatment" * isinstance(trial.dropout, tuple)
        clauses.append(f"loss to follow-up at a rate of {rates}")
    if trial.koziol_green:
        clauses.append(f"loss at {trial.koziol_green:g} times the control hazard")
    if trial.accrual:
        clauses.append(f"uniform accrual over {trial.accrual:g}")
    return [*clauses, f"{'further ' * bool(trial.accrual)}follow-up for {trial.followup:g}"]
