"""The maximally selected statistic and its p-value, computed naively from given scores."""

from collections import defaultdict
from fractions import Fraction
from itertools import permutations, product
from math import floor

import numpy as np


class Search:
    """The standardised sums of the high groups, for any arrangements of the scores."""

    def __init__(self, scores, marker, strata=None, min_fraction=0.1, alternative="two-sided"):
        self.scores, self.alternative = np.array(scores, float), alternative
        n, marker, share = len(marker), np.asarray(marker), Fraction(str(min_fraction))
        strata = np.zeros(n) if strata is None else np.asarray(strata)
        self.members = [np.flatnonzero(strata == s) for s in np.unique(strata)]
        cuts = np.unique(marker)[:-1]
        low = (marker[:, None] <= cuts).sum(axis=0)
        cuts = cuts[(low >= floor(share * n)) & (low <= floor((1 - share) * n))]
        high = marker[:, None] > cuts
        variance = np.zeros(len(cuts))
        for rows in self.members:
            self.scores[rows] -= self.scores[rows].mean()
            m, size = high[rows].sum(axis=0), len(rows)
            variance += m * (size - m) * np.sum(self.scores[rows] ** 2) / max(size * (size - 1), 1)
        varies = variance > 1e-20
        self.cuts = cuts[varies]
        self.contrasts = high[:, varies] / np.sqrt(variance[varies])
        self.z = self.scores @ self.contrasts
        self.statistic = self.maximum(self.scores)

    def maximum(self, scores):
        z = scores @ self.contrasts
        return {"two-sided": abs(z), "longer": -z, "shorter": z}[self.alternative].max(axis=-1)

    def _share(self, arrangements, mid_p):
        excess = self.maximum(self.scores[arrangements]) - self.statistic
        return np.mean(excess > 1e-9) + np.mean(abs(excess) <= 1e-9) / (1 + mid_p)

    def enumerated(self, mid_p=True):
        orders = product(*map(permutations, self.members))
        flat = np.array([sum(order, ()) for order in orders])
        return self._share(flat[:, np.argsort(np.concatenate(self.members))], mid_p)

    def resampled(self, draws, rng, mid_p=True):
        arrangements = np.empty((draws, len(self.scores)), np.intp)
        for rows in self.members:
            arrangements[:, rows] = rng.permuted(np.tile(rows, (draws, 1)), axis=1)
        return self._share(arrangements, mid_p)


def single_cut_tail(whole_scores, m, observed):
    """The mid-p of |sum of m centred whole scores| by a count over the lattice of sums."""
    ways = [defaultdict(int) for _ in range(m + 1)]
    ways[0][0] = 1
    for score in whole_scores:
        for size in range(m, 0, -1):
            for total, count in ways[size - 1].items():
                ways[size][total + score] += count
    twice = sum(c * ((abs(s) > observed) + (abs(s) >= observed)) for s, c in ways[m].items())
    return twice / (2 * sum(ways[m].values()))
