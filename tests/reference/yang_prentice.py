"""The likelihood of Yang and Prentice's model, maximised by a general optimiser."""

import numpy as np
from scipy import optimize

BOUND = np.log(100)


def draw(rng, sizes, beta):
    """Failure times and groups: log-logistic controls, and the treated from equation (7)."""
    group = np.repeat([0, 1], sizes)
    short, long = np.exp(np.outer(beta, group))
    return long / short * (rng.random(len(group)) ** (-1 / long) - 1), group


def peak(tables, held=None, at=None):
    """The log likelihood and the log ratios at the maximum, perhaps with one ratio held."""
    events = np.array([tables.d - tables.d1, tables.d1])
    at_risk = np.array([tables.n - tables.n1, tables.n1])
    exposure = at_risk - events * (tables.d - 1) / (2 * tables.d)
    both = at_risk.min(axis=0) > 0
    events, exposure = events[:, both], exposure[:, both]

    def loss(x):
        (short, long), control = np.exp(x[:2]), np.exp(x[2:])
        treated = long * np.log1p(short / long * np.expm1(np.cumsum(control)))
        steps = np.array([control, np.diff(treated, prepend=0)])
        return np.sum(exposure * steps - events * np.log(steps))

    bounds = [(at, at) if i == held else (-BOUND, BOUND) for i in (0, 1)]
    start = np.r_[0, 0, np.log(events.sum(0) / exposure.sum(0))]
    found = optimize.minimize(
        loss, start, bounds=bounds + [(-15, 3)] * both.sum(), options={"ftol": 1e-14, "gtol": 1e-7}
    )
    return -found.fun, found.x[:2]
