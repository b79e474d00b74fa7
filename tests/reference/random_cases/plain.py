"""Scores, variances and Cox's model in NumPy: any weight, strata, delayed entry and size."""

from typing import NamedTuple

import numpy as np

import saddlerank as sr

from ..permutation import weights
from .comparisons import Unsuitable, suppose


def _known(name):
    return lambda n, d: weights(name, n, d)


_before, _peto = _known("fleming-harrington"), _known("peto-prentice")

# What the package is given, and its formula in docs/formulas.md.
WEIGHTS = {
    "logrank": _known("logrank"),
    "gehan": _known("gehan"),
    "tarone-ware": _known("tarone-ware"),
    "peto-prentice": _peto,
    "prentice-marek": _peto,
    "fleming-harrington": _before,
    "peto-peto": _before,
    "prentice": lambda n, d: np.cumprod(n / (n + d)),
    "andersen-borgan-gill-keiding": lambda n, d: np.r_[1, _peto(n, d)[:-1]] * n / (n + 1),
    "modestly-weighted": lambda n, d: 1 / np.maximum(_before(n, d), 0.5),
    sr.FlemingHarrington(0, 1): _known("late"),
    sr.FlemingHarrington(1, 1): lambda n, d: _before(n, d) * (1 - _before(n, d)),
    sr.GauglerKimLiao(1, 0.5): lambda n, d: _peto(n, d) * np.sqrt(1 - _peto(n, d)),
    sr.TaroneWare(0.25): lambda n, d: n**0.25,
}


def members(strata, n):
    """The rows of each stratum."""
    if strata is None:
        return [np.arange(n)]
    order = np.argsort(strata, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(strata[order])) + 1)


def indicators(group):
    return (group[:, None] == np.unique(group)).astype(float)


class RiskSets:
    """Of one stratum. Its subject i is at risk at the event times from first[i] up to stop[i]."""

    def __init__(self, rows, time, event, entry):
        self.rows, self.event = rows, event[rows]
        self.times, self.d = np.unique(time[rows][self.event == 1], return_counts=True)
        self.stop = np.searchsorted(self.times, time[rows], "right")
        start = np.full(len(rows), -np.inf) if entry is None else entry[rows]
        self.first = np.searchsorted(self.times, start, "right")
        self.n = self.total(np.ones(len(rows)))

    def total(self, values):
        """Of the subjects' values in each risk set."""
        change = np.zeros((len(self.times) + 1, *values.shape[1:]))
        np.add.at(change, self.stop, values)
        np.subtract.at(change, self.first, values)
        return np.cumsum(change[:0:-1], axis=0)[::-1]

    def exposure(self, steps):
        """For each subject, the sum of the steps at which it is at risk."""
        running = np.r_[0, np.cumsum(steps)]
        return running[self.stop] - running[self.first]


def risk_sets(time, event, strata=None, entry=None):
    chosen = (rows for rows in members(strata, len(time)) if event[rows].any())
    return [RiskSets(rows, time, event, entry) for rows in chosen]


def scores(time, event, weight="logrank", strata=None, entry=None):
    result = np.zeros(len(time))
    for sets in risk_sets(time, event, strata, entry):
        w = WEIGHTS[weight](sets.n, sets.d)
        result[sets.rows] = sets.event * w[sets.stop - 1] - sets.exposure(w * sets.d / sets.n)
    return result


def covariance(time, event, columns, pair=("logrank", "logrank"), strata=None, entry=None):
    """The hypergeometric one, between the columns' statistics with two weights."""
    result = np.zeros((columns.shape[1],) * 2)
    for sets in risk_sets(time, event, strata, entry):
        n, d, x = sets.n, sets.d, columns[sets.rows] - columns[sets.rows[0]]
        factor = WEIGHTS[pair[0]](n, d) * WEIGHTS[pair[1]](n, d) * d * (n - d)
        factor /= np.maximum(n - 1, 1)
        mean = sets.total(x) / n[:, None]
        result += (x.T * sets.exposure(factor / n)) @ x - (mean.T * factor) @ mean
    return result


def z(time, event, dose, weight="logrank", strata=None, entry=None):
    variance = covariance(time, event, dose[:, None] * 1.0, (weight, weight), strata, entry).item()
    suppose(variance > 1e-12)
    return dose @ scores(time, event, weight, strata, entry) / np.sqrt(variance)


class Cox(NamedTuple):
    beta: np.ndarray
    residuals: np.ndarray
    information: np.ndarray


def _cox_at(strata, x, beta):
    residuals, information = np.zeros(len(x)), np.zeros((x.shape[1],) * 2)
    for sets in strata:
        own = x[sets.rows]
        hazard = np.exp(own @ beta)
        total = sets.total(hazard)
        expected = hazard * sets.exposure(sets.d / total)
        mean = sets.total(own * hazard[:, None]) / total[:, None]
        residuals[sets.rows] = sets.event - expected
        information += (own.T * expected) @ own - (mean.T * sets.d) @ mean
    return Cox(beta, residuals, information)


def cox(time, event, x, strata=None):
    """With Breslow's ties, by Newton's method. A fit that runs off is unsuitable."""
    sets, spread = risk_sets(time, event, strata), x.std(axis=0)
    suppose(spread.min() > 0)
    x, beta = x - x.mean(axis=0), np.zeros(x.shape[1])
    for _ in range(25):
        fit = _cox_at(sets, x, beta)
        suppose(np.linalg.eigvalsh(fit.information / np.outer(spread, spread))[0] > 1e-3)
        step = np.linalg.solve(fit.information, fit.residuals @ x)
        length = abs(step * spread).max()
        if length < 1e-11:
            return fit
        beta = beta + step / max(1, length)
    raise Unsuitable


def cox_z(time, event, dose, x, strata=None):
    """The score test of the dose, given the covariates."""
    both = np.column_stack([x, dose])
    beta = np.r_[cox(time, event, x, strata).beta, 0]
    _, residuals, i = _cox_at(risk_sets(time, event, strata), both - both.mean(axis=0), beta)
    efficient = i[-1, -1] - i[-1, :-1] @ np.linalg.solve(i[:-1, :-1], i[:-1, -1])
    suppose(efficient > 1e-6)
    return dose @ residuals / np.sqrt(efficient)
