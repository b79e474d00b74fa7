"""Cohorts with covariates, and null markers drawn so that far tails are seen often.

A null marker depends on the covariates alone. Each is drawn from a mixture of its true law and
exponential tilts of that law along the residuals, and weighted by the exact likelihood ratio.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logsumexp

from harness import Array

# The tilts aim at these normal deviates, on each side.
DEPTHS = (2.5, 3.3, 4.0)


@dataclass(frozen=True)
class Design:
    """The log hazard is ``effect`` times a risk of variance 1, made of up to three covariates."""

    subjects: int
    covariates: int
    events: float
    effect: float = 1.0
    censoring: str = "uniform"  # Or "at one time", or "by covariates".
    distinct_times: int | None = None
    stratum_size: int | None = None

    def notes(self) -> str:
        notes = [f"censored {self.censoring}"] * (self.censoring != "uniform")
        notes += [f"{self.distinct_times} distinct times"] * bool(self.distinct_times)
        notes += [f"strata of {self.stratum_size}"] * bool(self.stratum_size)
        notes += ["covariates without effect"] * (self.effect == 0)
        return ", ".join(notes)

    def covariates_and_risk(self, rng: np.random.Generator) -> tuple[Array, Array]:
        x = rng.normal(size=(self.subjects, self.covariates))
        x[:, 2::3] = np.sign(x[:, 2::3])
        return x, x[:, :3].sum(axis=1) / min(self.covariates, 3) ** 0.5

    def outcome(self, rng: np.random.Generator, x: Array, log_hazard: Array) -> dict[str, Any]:
        """The arguments of a test, but for the marker."""
        n = self.subjects
        failure = rng.exponential(size=n) / np.exp(log_hazard)
        limit = np.ones(n) if self.censoring == "at one time" else rng.uniform(size=n)
        if self.censoring == "by covariates":
            limit *= np.exp((x[:, 0] + x[:, -1]) / 2**0.5)
        limit *= np.quantile(failure / limit, self.events) if self.events < 1 else np.inf
        time = np.minimum(failure, limit)
        if bins := self.distinct_times:
            time = 1.0 + np.searchsorted(np.quantile(time, np.arange(1, bins) / bins), time)
        strata = np.arange(n) // self.stratum_size if self.stratum_size else None
        return {"time": time, "event": failure <= limit, "covariates": x, "strata": strata}

    def cohort(self, rng: np.random.Generator) -> tuple[dict[str, Any], Array]:
        x, risk = self.covariates_and_risk(rng)
        return self.outcome(rng, x, self.effect * risk), risk


def carrier_log_odds(drawn: str, risk: Array) -> Array:
    if drawn == "top fifth":
        return np.where(risk > np.quantile(risk, 0.8), 0.0, -30.0)
    return {"evenly": 0.0, "by risk": 1.0}[drawn] * risk


def _tilts(divergence: Any, deviation: float) -> Array:
    """``divergence`` gives the Kullback-Leibler distance of each tilted law from the true one."""
    grid = np.linspace(0, 1, 17)[1:] ** 2 * 30 / deviation
    aims = np.square(DEPTHS) / 2
    return np.concatenate(
        [[0.0], *(side * np.interp(aims, divergence(side * grid), grid) for side in (1, -1))]
    )


def _weights(statistic: Array, tilts: Array, log_norms: Array) -> Array:
    ratios = np.outer(statistic, tilts) - (log_norms - log_norms[0])
    return np.asarray(len(tilts) * np.exp(-logsumexp(ratios, axis=1)))


def carrier_sets(
    rng: np.random.Generator, log_odds: Array, residuals: Array, carriers: int, each: int
) -> tuple[Array, Array]:
    """Markers by subjects, and their weights. A set's chance is the product of its odds."""
    n, effective = len(residuals), carriers * (1 - carriers / len(residuals))
    log_share = log_odds - logsumexp(log_odds)

    def divergence(tilts: Array) -> Array:
        logs = log_share + np.outer(tilts, residuals)
        logs -= logsumexp(logs, axis=1, keepdims=True)
        return np.asarray(effective * (np.exp(logs) * (logs - log_share)).sum(axis=1))

    tilts = _tilts(divergence, np.sqrt(effective * np.exp(log_share) @ residuals**2))
    markers, log_norms = np.zeros((len(tilts), each, n), np.int8), np.zeros(len(tilts))
    for j, tilt in enumerate(tilts):
        logs = log_odds + tilt * residuals
        odds = np.exp(np.maximum(logs - logs.max(), -200))
        # Row k holds the elementary symmetric polynomials of degree k + 1 in the first i odds.
        sums, before = np.empty((carriers, n)), np.ones(n)
        for row in sums:
            np.cumsum(odds * before, out=row)
            before[0], before[1:] = 0, row[:-1] / row[-1]
        log_norms[j] = carriers * logs.max() + np.log(sums[:, -1]).sum()
        last = np.full(each, n)
        for row in sums[::-1]:
            last = row.searchsorted((1 - rng.random(each)) * row[last - 1])
            markers[j, np.arange(each), last] = 1
    drawn = markers.reshape(-1, n)
    return drawn, _weights(drawn @ residuals, tilts, log_norms)


def dose_law(kind: str, risk: Array) -> tuple[Array, Array]:
    """The possible doses, and for each subject the logs of their probabilities."""
    if kind == "half, by risk":
        return np.arange(2.0), np.log(expit(np.outer(risk, [-1, 1])))
    if kind.startswith("normal") or kind.startswith("log-normal"):
        grid = np.linspace(-4, 4, 33)
        explained = 0.95 if "95% explained" in kind else 0.36
        logs = -((grid - explained**0.5 * risk[:, None]) ** 2) / (2 * (1 - explained))
        doses = grid if kind.startswith("normal") else np.exp(grid)
    else:
        frequency = expit(risk - (5.5 if "rare" in kind else 1.2))[:, None]
        doses = np.arange(3.0)
        logs = np.log([1, 2, 1] * frequency**doses * (1 - frequency) ** (2 - doses))
        if "imputed" in kind:
            doses = np.abs(doses[:, None] - [0, 0.02, 0.05, 0.1, 0.3]).ravel()
            logs = (logs[:, :, None] + np.log([0.6, 0.2, 0.1, 0.07, 0.03])).reshape(len(risk), -1)
    return doses, logs - logsumexp(logs, axis=1, keepdims=True)


def independent_doses(
    rng: np.random.Generator, doses: Array, logs: Array, residuals: Array, each: int
) -> tuple[Array, Array]:
    """As ``carrier_sets``, for the laws of ``dose_law``."""

    def tilted(tilt: float) -> tuple[Array, float]:
        raised = logs + tilt * np.outer(residuals, doses)
        peak = raised.max(axis=1, keepdims=True)
        norms = (shares := np.exp(raised - peak)).sum(axis=1, keepdims=True)
        return shares / norms, float((peak + np.log(norms)).sum())

    def divergence(tilts: Array) -> Array:
        laws = zip(tilts, map(tilted, tilts), strict=True)
        return np.array([tilt * residuals @ law @ doses - norm for tilt, (law, norm) in laws])

    variance = np.exp(logs) @ doses**2 - (np.exp(logs) @ doses) ** 2
    tilts = _tilts(divergence, np.sqrt(variance @ residuals**2))
    laws, log_norms = zip(*map(tilted, tilts), strict=True)
    uniform = rng.random((len(tilts), each, len(residuals), 1))
    levels = (uniform > np.cumsum(laws, axis=2)[:, None, :, :-1]).sum(axis=3)
    drawn = doses[levels].reshape(-1, len(residuals))
    return drawn, _weights(drawn @ residuals, tilts, np.array(log_norms))
