"""The follow-up saddlepoint from its definition: dense tables and a general minimiser."""

import numpy as np
from scipy import optimize, special, stats

from .permutation import weights


class Stratum:
    """Arrays have a row for each event time and a column for each level."""

    def __init__(self, time, event, dose, weight, entry):
        times = np.unique(time[event == 1])
        present = (time >= times[:, None]) & (entry < times[:, None])
        dies = (time == times[:, None]) & (event == 1)
        self.doses = np.unique(dose[present.any(axis=0)])
        member = (dose[:, None] == self.doses) * 1.0
        n, d = present.sum(axis=1), dies.sum(axis=1)
        self.hazard, w = d / n, weights(weight, n, d)
        before = np.vstack([np.zeros_like(present[:1]), present[:-1]])
        alive = before & ~np.vstack([dies[:1], dies[:-1]])
        self.entering = (present & ~before) @ member
        kept, could = (alive & present) @ member, alive @ member
        pooled = kept.sum(axis=1) / np.maximum(could.sum(axis=1), 1)
        self.staying = np.where(could > 0, kept / np.maximum(could, 1), pooled[:, None])
        self.staying[0] = 1

        expected = self.entering.copy()
        for k in range(1, len(times)):
            expected[k] += expected[k - 1] * (1 - self.hazard[k - 1]) * self.staying[k]
        share = expected / expected.sum(axis=1, keepdims=True)
        self.gain = w[:, None] * (self.doses - (share @ self.doses)[:, None])
        self.observed = w @ (dies @ dose - self.hazard * (present @ dose))
        self.model_variance = (self.hazard * (1 - self.hazard)) @ (expected * self.gain**2).sum(1)
        self.variance, spent = 0.0, 0.0
        for k in range(len(times)):
            spent *= (1 - self.entering[k].sum() / n[k]) ** 2
            if d[k] < n[k]:
                factor = d[k] * (n[k] - d[k]) / (n[k] - 1)
                self.variance += (1 - spent) * factor * share[k] @ self.gain[k] ** 2
                spent = 1 - (1 - spent) * (1 - d[k] / ((n[k] - 1) * (n[k] - d[k])))

    def courses(self, level, first):
        """For one who enters at row ``first``: the chance of each row of death, the last being
        none; of each last row of follow-up; and the term for each pair of these."""
        hazard, gain = self.hazard[first:], self.gain[first:, level]
        living = np.cumprod(np.r_[1, 1 - hazard])
        followed = np.cumprod(np.r_[1, self.staying[first + 1 :, level]])
        death, last = np.ogrid[: len(hazard) + 1, : len(hazard)]
        terms = np.r_[gain, 0][death] * (death <= last)
        terms = terms - np.cumsum(gain * hazard)[np.minimum(death, last)]
        return living * np.r_[hazard, 1], followed - np.r_[followed[1:], 0], terms

    def permuted(self, s, t):
        """K - s.N, its gradient and its Hessian in (s, t), with the deaths permuted."""
        sizes = self.entering[0]
        death, ends, terms = zip(*(self.courses(g, 0) for g in range(len(sizes))), strict=True)
        count, terms = death[0] * sizes.sum(), np.stack(terms, axis=1)
        chance = np.array(ends) * (sizes / sizes.sum())[:, None]
        labels = np.broadcast_to(np.eye(len(sizes))[:, None, 1:], (*terms.shape, len(s)))
        x = np.concatenate([labels, terms[..., None]], axis=-1).reshape(len(count), -1, len(s) + 1)
        value, gradient, hessian = _cumulants(count, chance.ravel(), x, np.r_[s, t])
        return value - s @ sizes[1:], gradient - np.r_[sizes[1:], 0], hessian

    def independent(self, _, t):
        """The same with each subject on its own from its entry."""
        parts = []
        for first, level in np.argwhere(self.entering):
            death, end, terms = self.courses(level, first)
            count = self.entering[first, level, None]
            parts.append(
                _cumulants(count, np.outer(death, end).ravel(), terms.reshape(1, -1, 1), [t])
            )
        return [sum(each) for each in zip(*parts, strict=True)]

    def between(self):
        """The variance of a subject's mean term, given its time of death."""
        sizes = self.entering[0]
        courses = (self.courses(g, 0) for g in range(len(sizes)))
        return sizes @ [death @ (terms @ end) ** 2 for death, end, terms in courses] / sizes.sum()

    def draw(self, rng, count):
        """The first-order statistic, with deaths spread evenly over the Kaplan-Meier estimate."""
        level = np.repeat(np.arange(len(self.doses)), self.entering[0].astype(int))
        places = rng.permuted(np.tile(np.arange(len(level)), (count, 1)), axis=1)
        quantiles, total = (places + rng.random((count, 1))) / len(level), 0
        for g in range(len(self.doses)):
            death, end, terms = self.courses(g, 0)
            rows = np.searchsorted(np.cumsum(death)[:-1], quantiles[:, level == g])
            total += terms[rows, np.searchsorted(np.cumsum(end)[:-1], rng.random(rows.shape))].sum(
                1
            )
        return total


def _cumulants(count, chance, x, tilt):
    exponent = x @ tilt
    logs = special.logsumexp(exponent, b=chance, axis=1)
    p = chance * np.exp(exponent - logs[:, None])
    mean = np.einsum("ko,koi->ki", p, x)
    centred = x - mean[:, None]
    return count @ logs, count @ mean, np.einsum("k,ko,koi,koj->ij", count, p, centred, centred)


def lower_tail(time, event, dose, weight="logrank", strata=None, entry=None):
    """Away from the mean and from the ends of the support."""
    strata = np.zeros(len(time)) if strata is None else strata
    starts = np.full(len(time), -np.inf) if entry is None else entry
    parts = [
        Stratum(time[inside], event[inside], dose[inside], weight, starts[inside])
        for inside in (strata == value for value in np.unique(strata))
    ]
    free = [len(part.doses) - 1 if entry is None else 0 for part in parts]
    model, variance, observed = (
        sum(getattr(part, name) for part in parts)
        for name in ("model_variance", "variance", "observed")
    )
    added = sum(part.between() for part in parts) / model if entry is None else 0
    target = observed * np.sqrt(model / variance) / (1 - added / 2)

    def objective(point):
        value, gradient, hessian = (
            -point[-1] * target,
            np.zeros(len(point)),
            np.zeros((len(point),) * 2),
        )
        gradient[-1] = -target
        for part, end, size in zip(parts, np.cumsum(free), free, strict=True):
            own = np.r_[end - size : end, len(point) - 1]
            cumulants = (part.permuted if entry is None else part.independent)(
                point[own[:-1]], point[-1]
            )
            value += cumulants[0]
            gradient[own] += cumulants[1]
            hessian[np.ix_(own, own)] += cumulants[2]
        return value, gradient, hessian

    start = np.zeros(sum(free) + 1)
    point = optimize.minimize(
        lambda p: objective(p)[:2],
        start,
        jac=True,
        hess=lambda p: objective(p)[2],
        method="trust-exact",
        tol=1e-9,
    ).x
    value, _, hessian = objective(point)
    w = np.sign(point[-1]) * np.sqrt(-2 * value)
    u = point[-1] * np.sqrt(np.linalg.det(hessian) / np.linalg.det(objective(start)[2][:-1, :-1]))
    return stats.norm.cdf(w + np.log(u / w) / w)


def simulated_lower_tail(time, event, dose, rng, count):
    """By drawing from the model, stretched to the statistic's variance."""
    part = Stratum(time, event, dose, "logrank", np.full(len(time), -np.inf))
    drawn = part.draw(rng, count)
    return np.mean(drawn / drawn.std() < part.observed / np.sqrt(part.variance))
