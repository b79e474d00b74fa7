"""Permutation laws: in closed form, by counting in logs, and by shuffling."""

from collections import Counter
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from ..permutation import labellings
from .comparisons import PROMISED, close_to_share, suppose
from .plain import members

SHUFFLES = 20_000
MOST_LISTED = 300_000


class Law(NamedTuple):
    """Of a statistic less its mean. Values within ``rounding`` of each other are equal."""

    values: np.ndarray
    log_masses: np.ndarray
    observed: float
    rounding: float

    def _beyond(self, excess, mid_p):
        near = excess >= -self.rounding
        halved = mid_p & (excess[near] <= self.rounding)
        terms = self.log_masses[near] - np.log(2) * halved
        return special.logsumexp(terms) if near.any() else -np.inf

    def log_pvalue(self, alternative="two-sided", mid_p=True, two_sided="doubled"):
        suppose(np.ptp(self.values) > self.rounding)
        if two_sided == "distance":
            return self._beyond(abs(self.values) - abs(self.observed), mid_p)
        above = self.values - self.observed
        if alternative != "two-sided":
            return self._beyond(above if alternative == "shorter" else -above, mid_p)
        return min(0, np.log(2) + min(self._beyond(above, mid_p), self._beyond(-above, mid_p)))


def _convolve(first, second):
    """Log masses on 0, 1, 2 and so on."""
    short, long = sorted((first, second), key=len)
    result = np.full(len(short) + len(long) - 1, -np.inf)
    for k in np.flatnonzero(np.isfinite(short)):
        window = result[k : k + len(long)]
        np.logaddexp(window, long + short[k], out=window)
    return result


def _on_lattice(parts, mean, observed):
    log_masses = reduce(_convolve, parts)
    possible = np.flatnonzero(np.isfinite(log_masses))
    return Law(possible - mean, log_masses[possible], observed - mean, 1e-8)


def of_tables(sizes, exposed, deaths, observed):
    """The deaths among the exposed, summed over 2 by 2 tables with these margins."""
    parts = []
    for (n, m, d), copies in Counter(zip(sizes, exposed, deaths, strict=True)).items():
        if min(m, d) == 1:
            parts.append(stats.binom.logpmf(np.arange(copies + 1), copies, m * d / n))
        else:
            parts += [stats.hypergeom.logpmf(np.arange(min(m, d) + 1), n, m, d)] * copies
    return _on_lattice(parts, np.sum(exposed * deaths / sizes), observed)


def of_small_strata(whole_scores, whole_doses, strata):
    """Every labelling of each stratum is listed."""
    parts, mean, observed = [], 0.0, 0
    for rows in members(strata, len(strata)):
        sums = labellings(whole_doses[rows]) @ whole_scores[rows]
        with np.errstate(divide="ignore"):
            parts.append(np.log(np.bincount(sums - sums.min()) / len(sums)))
        mean += sums.mean() - sums.min()
        observed += whole_doses[rows] @ whole_scores[rows] - sums.min()
    return _on_lattice(parts, mean, observed)


def of_few_carriers(scores, carrier):
    """Every way to take the carriers from the classes of equal scores is listed."""
    k, (values, sizes) = carrier.sum(), np.unique(scores, return_counts=True)
    suppose(special.comb(len(values) + k - 1, k) < MOST_LISTED)
    # By the number taken from the classes so far: the sums, and the ways to get each.
    sums, ways = [[np.zeros(1)]] + [[] for _ in range(k)], [[np.ones(1)]] + [[] for _ in range(k)]
    for value, size in zip(values, sizes, strict=True):
        for had in reversed([j for j in range(k) if sums[j]]):
            sums[had], ways[had] = [np.concatenate(sums[had])], [np.concatenate(ways[had])]
            for more in range(1, min(size, k - had) + 1):
                sums[had + more].append(sums[had][0] + more * value)
                ways[had + more].append(ways[had][0] * special.comb(size, more))
    sums, ways, mean = np.concatenate(sums[k]), np.concatenate(ways[k]), k * scores.mean()
    rounding = 1e-14 * k * abs(scores).max()
    return Law(sums - mean, np.log(ways / ways.sum()), scores @ carrier - mean, rounding)


def of_few_unlike(sparse, other, strata=None):
    """Of the product of two columns, if few of the first differ from their stratum's commonest.

    Each of those few is given every value of the other column in turn. Scores with few events can
    be the first column, and so can doses with few carriers.
    """
    sums, masses, observed, scale = np.zeros(1), np.ones(1), 0.0, 0.0
    for rows in members(strata, len(sparse)):
        seen, often = np.unique(sparse[rows], return_counts=True)
        offsets = sparse[rows] - seen[np.argmax(often)]
        unlike, centred = np.flatnonzero(offsets), other[rows] - other[rows].mean()
        if not len(unlike):
            continue
        values, sizes = np.unique(centred, return_counts=True)
        suppose(len(unlike) < 19 and len(sums) * len(values) ** len(unlike) < MOST_LISTED)
        given = np.indices([len(values)] * len(unlike)).reshape(len(unlike), -1)
        left = [sizes[each] - (given[:j] == each).sum(axis=0) for j, each in enumerate(given)]
        chance = np.prod(np.transpose(left) / (len(rows) - np.arange(len(unlike))), axis=1)
        sums = np.add.outer(sums, offsets[unlike] @ values[given[:, chance > 0]]).ravel()
        masses = np.outer(masses, chance[chance > 0]).ravel()
        observed += offsets[unlike] @ centred[unlike]
        scale += abs(offsets).sum() * abs(other[rows]).max()
    return Law(sums, np.log(masses), observed, 1e-14 * scale)


class Shuffles:
    """Random orders of the scores within strata, which any number of doses can share."""

    def __init__(self, rng, scores, strata=None):
        self.members = members(strata, len(scores))
        self.scale, self.scores = abs(scores).max(), np.array(scores, float)
        self.drawn = np.empty((len(scores), SHUFFLES))
        for rows in self.members:
            self.scores[rows] -= self.scores[rows].mean()
            self.drawn[rows] = rng.permuted(np.tile(self.scores[rows], (SHUFFLES, 1)), axis=1).T

    def _law(self, values, observed, rounding):
        return Law(values, np.full(SHUFFLES, -np.log(SHUFFLES)), observed, rounding)

    def linear(self, dose):
        rounding = 1e-12 * self.scale * abs(dose).max()
        return self._law(dose @ self.drawn, dose @ self.scores, rounding)

    def quadratic(self, columns):
        """The root of the form of the columns' totals, in their permutation covariance."""
        covariance = np.zeros((columns.shape[1],) * 2)
        for rows in self.members:
            centred = columns[rows] - columns[rows].mean(axis=0)
            spread = self.scores[rows] @ self.scores[rows] / max(len(rows) - 1, 1)
            covariance += spread * centred.T @ centred
        values, vectors = np.linalg.eigh(covariance)
        suppose(values[-1] > 1e-12)
        kept = values > 1e-10 * values[-1]
        whitened = (columns @ vectors[:, kept] / np.sqrt(values[kept])).T
        lengths = np.linalg.norm(whitened @ self.drawn, axis=0)
        return self._law(lengths, np.linalg.norm(whitened @ self.scores), 1e-11)


def hold_to_shuffles(pvalue, error, law, asked, what, tolerance=PROMISED):
    doubled = asked["alternative"] == "two-sided" and asked.get("two_sided") != "distance"
    share = np.exp(law.log_pvalue(**asked))
    close_to_share(pvalue, share, SHUFFLES, f"{what}, {asked}", tolerance, error, 1 + doubled)
