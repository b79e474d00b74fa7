"""Planned power against trials simulated in NumPy, and against the formulas in SciPy."""

from dataclasses import replace

import numpy as np

import saddlerank as sr

from . import plain, shapes, trials
from .comparisons import ERRORS, Inaccurate, require, same, share_error, suppose
from .registry import check
from .shapes import count, pick

# docs/validation.md: planned power is within 0.01 of the truth.
PLANNED = 0.01
# docs/planning.md: the standard error of the default's own simulation.
SIMULATED = 0.002
# The reference's time and memory grow with the subjects.
MOST_SUBJECTS = 600


def _affordable(rng, power):
    """A trial, its test, and about the size that has this power."""
    trial, test = trials.draw(rng)
    n = int(trials.schoenfeld_n(trial, trial.allocation, power, **test))
    suppose(15 <= n <= MOST_SUBJECTS)
    return trial, test, n


def _hold(rng, found, trial, n, test, allowed=PLANNED, error=SIMULATED):
    right = trials.simulated_power(rng, trial, n, **test)
    spread = np.hypot(share_error(found, right, trials.REPLICATES), error)
    if not abs(found - right) <= allowed + ERRORS * spread:
        raise Inaccurate(f"{n} subjects in {trial}, {test}: the power is {right}, not {found:.4f}")


@check("power", "trials simulated in NumPy", quick=4, long=120)
def planned_power(rng):
    trial, test, n = _affordable(rng, rng.uniform(0.3, 0.97))
    _hold(rng, sr.power(trial, n, **test), trial, n, test)


@check("sample_size", "trials simulated in NumPy", quick=2, long=40)
def planned_size(rng):
    target = pick(rng, 0.8, 0.9, 0.5)
    trial, test, _ = _affordable(rng, target)
    plan = sr.sample_size(trial, power=target, **test)
    require(plan.power >= target, f"{trial}, {test}: the plan has a power of {plan.power}")
    # One subject fewer would not do, and no subject adds more than 1/n to the power.
    require(plan.power <= target + PLANNED + 1 / plan.n, f"{trial}, {test}: {plan.n} are too many")
    _hold(rng, plan.power, trial, plan.n, test)


@check("detectable_hazard_ratio", "trials simulated in NumPy", quick=2, long=30)
def planned_effect(rng):
    target = pick(rng, 0.8, 0.9)
    trial, test, n = _affordable(rng, target)
    # A ratio may be refused as out of reach, unless the trial's own has the power.
    n = min(2 * n, MOST_SUBJECTS)
    suppose(trials.simulated_power(rng, trial, n, **test) > target + 0.03)
    ratio = sr.detectable_hazard_ratio(trial, n, power=target, **test)
    require((ratio < 1) == (trial.hazard_ratio < 1), f"{trial}, {test}: {ratio} is on the far side")
    _hold(rng, target, replace(trial, hazard_ratio=ratio), n, test)


@check("simulate", "trials simulated in NumPy", quick=3, long=100)
def simulations(rng):
    trial, test, n = _affordable(rng, rng.uniform(0.3, 0.95))
    trial = pick(rng, trial, trial, replace(trial, hazard_ratio=1))
    options = {"replicates": trials.REPLICATES, "rng": int(rng.integers(2**31)), "workers": 1}
    result = sr.simulate(trial, n, method="normal", **options, **test)
    control, treated = (trials.event_moments(trial, r)[0] for r in (1, trial.hazard_ratio))
    chance = control + trial.allocation * (treated - control)
    error = np.sqrt(n * chance * (1 - chance) / trials.REPLICATES) + 1 / trials.REPLICATES
    what = f"{n} subjects in {trial} have {result.events} events, not {n * chance:.2f}"
    require(abs(result.events - n * chance) <= ERRORS * error, what)
    _hold(rng, result.power, trial, n, test, allowed=0, error=result.standard_error)


@check("optimal_allocation", "the formula in SciPy, on a grid", quick=10, long=300)
def best_allocation(rng):
    trial, test, n = _affordable(rng, rng.uniform(0.4, 0.95))
    share = sr.optimal_allocation(trial, n, **test)
    require(0.1 <= share <= 0.9, f"{n} subjects in {trial}, {test}: the share is {share}")
    found, *others = trials.mixture_power(trial, np.r_[share, np.linspace(0.1, 0.9, 81)], n, **test)
    if found < max(others) - 1e-6:
        what = f"{n} subjects in {trial}, {test}"
        raise Inaccurate(f"{what}: {share:.3f} gives {found:.5f}, and another {max(others):.5f}")


@check("power_trace", "the formula in SciPy", quick=10, long=300)
def traces(rng):
    (trial, test), target = trials.draw(rng), rng.uniform(0.5, 0.95)
    shares = np.sort(rng.uniform(0.1, 0.9, 5))
    trace = sr.power_trace(trial, allocations=shares, power=target, **test)
    n = trials.schoenfeld_n(trial, shares, target, **test)
    same(trace.n, n, f"{trial}, {test}: Schoenfeld's size", 1e-6)
    right = trials.formula_power(
        trials.event_moments(trial, 1), trial.hazard_ratio, shares, n, **test
    )
    same(trace.power, np.minimum(right, 1), f"{trial}, {test}: the power", 1e-6)


@check("score_power", "the formula in SciPy", quick=20, long=500)
def score_formula(rng):
    n, information = count(rng, 30, 10**6), shapes.log_uniform(rng, 0.02, 10)
    delta, null = rng.normal(0, 2.5), pick(rng, 1, rng.lognormal(0, 0.3))
    rho3 = rng.normal(0, 1.5)
    rho2, test = rho3 * rng.uniform(0, 0.5), trials.draw(rng)[1]
    ratio = null * np.exp(delta / np.sqrt(n * information))
    moments = {"information": information, "rho3": rho3, "rho2": rho2}
    found = sr.score_power(n, hazard_ratio=ratio, null=null, **moments, **test)
    right = trials.second_order_power(delta, rho3 / np.sqrt(n), rho2 / np.sqrt(n), **test)
    same(found, min(right, 1), f"{n} subjects, {moments}, a shift of {delta:.3f}: the power")


@check("pilot", "Breslow's and Kaplan and Meier's estimates in NumPy", quick=20, long=500)
def pilot_studies(rng):
    sample = shapes.sample(rng, 10, 2000, stratified=False)
    time, event, group = sample.columns
    fitted = np.exp(plain.cox(time, event, group[:, None] * 1.0).beta.item())
    planned = pick(rng, None, shapes.log_uniform(rng, 0.3, 3))
    design, ratio = sr.pilot(*sample.columns, hazard_ratio=planned), planned or fitted
    same([design.hazard_ratio, design.allocation], [ratio, group.mean()], f"{sample}: plan", 1e-6)
    (sets,) = plain.risk_sets(time, event)
    hazard = np.r_[0, np.cumsum(sets.d / sets.total(fitted**group))]
    # Of those who outlive one event time, the share that is still followed at the next.
    followed = np.cumprod(sets.n / np.r_[len(time), (sets.n - sets.d)[:-1]])
    both = np.outer([1, ratio], hazard)
    same(design.r0, -np.diff(np.exp(-both)) @ followed, f"{sample}: R0", 1e-6)
    same(design.r1, -np.diff((1 + both) * np.exp(-both)) @ followed, f"{sample}: R1", 1e-6)
