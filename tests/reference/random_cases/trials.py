"""Random trials, and their power: by simulation in NumPy, and by docs/planning.md's formulas."""

import numpy as np
from scipy import integrate, stats

import saddlerank as sr

from .shapes import log_uniform, pick

REPLICATES = 5000


def draw(rng):
    """A trial with common or rare events, and an alternative that can detect its effect."""
    ratio = log_uniform(rng, 1.35, 5) ** pick(rng, -1, -1, 1)
    trial = sr.Trial(
        control_hazard=log_uniform(rng, 0.01, 0.2),
        shape=pick(rng, 1, 1, rng.uniform(0.6, 2)),
        hazard_ratio=ratio,
        accrual=pick(rng, 0, rng.uniform(3, 36)),
        followup=rng.uniform(6, 36),
        allocation=pick(rng, 0.5, rng.uniform(0.12, 0.88)),
        dropout=pick(rng, 0, log_uniform(rng, 0.002, 0.05)),
    )
    side = pick(rng, "two-sided", "longer" if ratio < 1 else "shorter")
    return trial, {"alternative": side, "alpha": pick(rng, 0.05, 0.05, 0.025, 0.01)}


def _critical(alternative, alpha):
    z = stats.norm.isf(alpha / 2 if alternative == "two-sided" else alpha)
    return -np.inf if alternative == "shorter" else -z, np.inf if alternative == "longer" else z


def simulated_power(rng, trial, n, alternative, alpha):
    """Of the normal log-rank test, with each subject assigned by chance."""
    size = REPLICATES, n
    treated = rng.random(size) < trial.allocation
    reached = rng.exponential(size=size) / np.where(treated, trial.hazard_ratio, 1)
    death = reached ** (1 / trial.shape) / trial.control_hazard
    end = trial.followup + trial.accrual * rng.random(size)
    if trial.dropout:
        end = np.minimum(end, rng.exponential(1 / trial.dropout, size))
    latest_first = np.argsort(-np.minimum(death, end), axis=1)
    event, treated = (np.take_along_axis(x, latest_first, 1) for x in (death <= end, treated))
    share = np.cumsum(treated, axis=1) / np.arange(1, n + 1)
    excess, variance = (np.sum(event * x, 1) for x in (treated - share, share * (1 - share)))
    z = excess / np.sqrt(np.where(variance > 0, variance, np.inf))
    low, high = _critical(alternative, alpha)
    return np.mean((z <= low) | (z >= high))


def event_moments(trial, ratio):
    """R0 and R1 of a group with this multiple of the control hazard."""

    def term(hazard, power):
        time = (hazard / ratio) ** (1 / trial.shape) / trial.control_hazard
        recruited = 1 - max(0, time - trial.followup) / (trial.accrual or 1)
        return hazard**power * np.exp(-hazard - trial.dropout * time) * recruited

    times = np.array([0, trial.followup, trial.followup + trial.accrual])
    # No one survives to a cumulative hazard of 50.
    ends = np.minimum(ratio * (trial.control_hazard * times) ** trial.shape, 50)
    return np.array(
        [sum(integrate.quad(term, *ends[i : i + 2], (k,))[0] for i in (0, 1)) for k in (0, 1)]
    )


def second_order_power(delta, skewness, bias, alternative, alpha):
    def below(x):
        if np.isinf(x):
            return float(x > 0)
        y = x - delta
        bent = np.where(skewness * y > 3, y / 2, y - skewness * y**2 / 6)
        return stats.norm.cdf(bent - skewness / 3 - (skewness / 2 - bias) * (delta * x - 1))

    low, high = _critical(alternative, alpha)
    return below(low) + 1 - below(high)


def formula_power(moments, ratio, allocation, n, alternative, alpha):
    r0, r1 = moments
    spread = np.sqrt(allocation * (1 - allocation) * r0 * n)
    skewness = (1 - 2 * allocation) / spread
    bias = skewness * r1 / (2 * r0)
    return second_order_power(spread * np.log(ratio), skewness, bias, alternative, alpha)


def mixture_power(trial, allocation, n, alternative, alpha):
    control, treated = (event_moments(trial, ratio) for ratio in (1, trial.hazard_ratio))
    moments = np.multiply.outer(control, 1 - allocation) + np.multiply.outer(treated, allocation)
    return formula_power(moments, trial.hazard_ratio, allocation, n, alternative, alpha)


def schoenfeld_n(trial, allocation, power, alternative, alpha):
    """Before it is rounded up."""
    z = np.min(np.abs(_critical(alternative, alpha))) + stats.norm.ppf(power)
    information = allocation * (1 - allocation) * event_moments(trial, 1)[0]
    return z**2 / (information * np.log(trial.hazard_ratio) ** 2)
