"""Yang and Prentice's tests, subject by subject as the paper writes them."""

from collections import Counter
from itertools import permutations, product

import numpy as np
from scipy import integrate, optimize, special, stats

from .follow_up import beyond


def both_ratios(control, treated):
    return [
        np.divide(a, b, out=np.zeros_like(a), where=b > 0)
        for a, b in ((control, treated), (treated, control))
    ]


class Tables:
    """The counts at each distinct event time."""

    def __init__(self, time, event, group):
        self.subjects = time, event, group
        self.time = np.unique(time[event == 1])
        at_risk = time[:, None] >= self.time
        fails = (time[:, None] == self.time) & (event[:, None] == 1)
        self.n, self.n1 = at_risk.sum(0), at_risk[group == 1].sum(0)
        self.d, self.d1 = fails.sum(0), fails[group == 1].sum(0)
        self.excess, self.variance = self.moments(0)
        self.variance[self.n == self.d] = 0

    def moments(self, alpha):
        """Equation (21)."""
        share = self.n1 * np.exp(alpha) / (self.n1 * np.exp(alpha) + self.n - self.n1)
        ties = self.d * (self.n - self.d) / np.maximum(self.n - 1, 1)
        return (self.d1 - self.d * share) * (ties > 0), share * (1 - share) * ties

    def z(self, weight):
        return weight @ self.excess / np.sqrt(weight**2 @ self.variance)

    def correlation(self, *weights):
        covariance = np.array(weights) * self.variance @ np.array(weights).T
        return covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))

    def odds(self, beta):
        """Equation (10), with exp(-Lambda2) for the product."""
        steps = [(self.d - self.d1 + np.exp(-b) * self.d1) / self.n for b in beta]
        product = np.exp(-np.cumsum(steps[1]))
        return np.cumsum(np.r_[1, product[:-1]] * steps[0]) / product

    def estimating_function(self, beta):
        """Equation (12), with the compensator integrated in closed form."""
        time, event, group = self.subjects
        g1, g2 = np.exp(-np.asarray(beta))
        odds = np.r_[0, self.odds(beta)][np.searchsorted(self.time, time[group == 1], "right")]
        died, total = event[group == 1], g1 + g2 * odds
        return (
            np.sum(died * g1 / total - odds / total),
            np.sum(died * g2 * odds / total + odds / total - np.log(total / g1) / g2),
        )

    def hazard_ratio(self, beta):
        """Equation (14)."""
        odds = self.odds(beta)
        return (1 + odds) / (np.exp(-beta[0]) + np.exp(-beta[1]) * odds)

    def cumulative_hazard(self):
        return np.cumsum(self.d / self.n * (self.n > self.n[0] / 20))

    def cumulative_hazard_ratios(self):
        treated = np.cumsum(self.d1 / np.maximum(self.n1, 1))
        control = np.cumsum((self.d - self.d1) / np.maximum(self.n - self.n1, 1))
        return both_ratios(control, treated)

    def survivals(self):
        """Kaplan-Meier, of the controls and of the treated."""
        counts = ((self.d - self.d1, self.n - self.n1), (self.d1, self.n1))
        return np.array([np.cumprod(1 - d / np.maximum(n, 1)) for d, n in counts])

    def acceleration(self, scores, anchor):
        alpha = optimize.brentq(lambda a: anchor @ self.moments(a)[0], -20, 20, xtol=1e-13)
        excess, variance = self.moments(alpha)
        contrast = scores - (scores @ variance) / (anchor @ variance) * anchor
        return scores @ excess / np.sqrt(contrast**2 @ variance)

    def supremum(self, weight, orient):
        path = np.r_[0, np.cumsum(weight * self.excess)]
        return orient(path).max() / np.sqrt(weight**2 @ self.variance)


def bivariate_tail(t, rho, two_sided=True):
    """Equation (19), or its one-sided form."""
    low, spread = -t if two_sided else -np.inf, np.sqrt(1 - rho**2)

    def inside(w):
        chance = special.ndtr((np.array([t, low]) - rho * w) / spread)
        return (chance[0] - chance[1]) * np.exp(-(w**2) / 2) / np.sqrt(2 * np.pi)

    return 1 - integrate.quad(inside, max(low, -9), t, epsabs=1e-11)[0]


def brownian_tail(t, two_sided=True):
    if not two_sided:
        return 2 * stats.norm.sf(t)
    k = np.arange(200)
    terms = (-1.0) ** k / (2 * k + 1) * np.exp(-((np.pi * (2 * k + 1) / t) ** 2) / 8)
    return 1 - 4 / np.pi * terms.sum()


def pvalues(tables, beta, alternative="two-sided", second=None):
    """Of every test that has the alternative, given the fitted coefficients."""
    two_sided = alternative == "two-sided"
    orient = {"two-sided": np.abs, "longer": np.negative, "shorter": np.positive}[alternative]
    second = tables.cumulative_hazard() if second is None else second
    flat, ratio = np.ones(len(tables.time)), tables.hazard_ratio(beta)
    fitted, ratios = (1 / ratio, ratio), tables.cumulative_hazard_ratios()

    def largest(*weights):
        return max(orient(tables.z(weight)) for weight in weights)

    def single(t):
        return stats.norm.sf(t) * (1 + two_sided)

    def joint(*weights):
        return bivariate_tail(largest(*weights), tables.correlation(*weights)[-1].min(), two_sided)

    p = {
        "LRAD": single(largest(*fitted)),
        "LRAD2": joint(*fitted),
        "MX": joint(flat, second),
        "MXAD": joint(*fitted, second),
        "CH": single(largest(*ratios)),
        "CH2": joint(*ratios),
        "KM": single(largest(*both_ratios(*tables.survivals()))),
        "KM2": joint(*both_ratios(*tables.survivals())),
        "CDF": single(largest(*both_ratios(*1 - tables.survivals()))),
        "CDF2": joint(*both_ratios(*1 - tables.survivals())),
        "RENYI": brownian_tail(tables.supremum(flat, orient), two_sided),
        "RENYIAD": brownian_tail(max(tables.supremum(w, orient) for w in fitted), two_sided),
    }
    if two_sided:
        for name, lead, anchor in (
            ("MXB", single(largest(flat)), flat),
            ("MXBAD", p["LRAD2"], ratio),
        ):
            p[name] = 1 - (1 - min(lead, single(abs(tables.acceleration(second, anchor))))) ** 2
        z = np.array([tables.z(flat), tables.z(second)])
        p["CHI2"] = stats.chi2.sf(z @ np.linalg.solve(tables.correlation(flat, second), z), 2)
    return p


def follow_up_replicates(time, event, group):
    """Every (time, event) that the test conditional on follow-up can draw, with its probability."""
    last, dead = time.max(), event == 1

    def later(start, among, complete, censored):
        law = beyond(time[among], complete[among], start)
        return [((last, True) if t is None else (t, censored), p) for t, p in law]

    # An outcome is (time, censored), so the smaller of two is the one that is seen.
    deaths, limits = [], []
    for t, dies, own in zip(time, dead, group, strict=True):
        deaths.append([((t, False), 1)] if dies else later(t, slice(None), dead, False))
        limits.append(later(t, group == own, ~dead, True) if dies else [((t, True), 1)])
    masses, orders = Counter(), list(permutations(deaths))
    for order in orders:
        for death, limit in product(product(*order), product(*limits)):
            seen = tuple(min(x, y) for (x, _), (y, _) in zip(death, limit, strict=True))
            masses[seen] += np.prod([p for _, p in death + limit]) / len(orders)
    return [(([t for t, _ in seen], [not c for _, c in seen]), p) for seen, p in masses.items()]


def rank_three_tail(t, correlation, two_sided, points=100_000):
    """P(max Z > t > 0) as a mean of chi-square tails over an even spiral of directions."""
    values, vectors = np.linalg.eigh(correlation)
    height = (2 * np.arange(points) + 1) / points - 1
    angle, radius = np.pi * (1 + np.sqrt(5)) * np.arange(points), np.sqrt(1 - height**2)
    sphere = np.array([radius * np.cos(angle), radius * np.sin(angle), height])
    z = vectors[:, -3:] * np.sqrt(np.abs(values[-3:])) @ sphere
    reach = t / np.maximum((np.abs(z) if two_sided else z).max(axis=0), 1e-9)
    return np.mean(
        2 * (special.ndtr(-reach) + reach * np.exp(-(reach**2) / 2) / np.sqrt(2 * np.pi))
    )


def one_factor_tail(t, loadings, two_sided):
    """P(max Z > t) where the correlations are products of the loadings."""
    common = np.linspace(-30, 30, 12001)
    spread = np.sqrt(1 - loadings**2)
    outside = stats.norm.sf((t - np.outer(common, loadings)) / spread)
    if two_sided:
        outside += special.ndtr((-t - np.outer(common, loadings)) / spread)
    any_outside = -np.expm1(np.log1p(-np.minimum(outside, 1 - 1e-16)).sum(axis=1))
    return integrate.trapezoid(any_outside * stats.norm.pdf(common), common)
