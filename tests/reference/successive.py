"""Variances that take events one at a time, from their definitions, for samples without ties."""

from itertools import permutations, product

import numpy as np


def prentice_z(time, event, dose):
    """Prentice (1978): the scores 2 F - 1 and F - 1, over the root of their information."""
    order = np.flatnonzero(event)[np.argsort(time[event == 1])]
    n = np.array([np.sum(time >= time[i]) for i in order])
    f, a = np.cumprod(n / (n + 1)), np.cumprod((n + 1) / (n + 2))
    ends = [*time[order][1:], np.inf]
    lost = [
        dose[(event == 0) & (time >= time[i]) & (time < end)]
        for i, end in zip(order, ends, strict=True)
    ]
    z, c = dose[order], np.array([each.sum() for each in lost])
    x, squares = 2 * z + c, 2 * z**2 + [each @ each for each in lost]
    later = np.array([x[i + 1 :] @ f[i + 1 :] for i in range(len(x))])
    variance = np.sum(f * (1 - a) * squares - (a - f) * x * (x * f + 2 * later))
    return (z @ (2 * f - 1) + c @ (f - 1)) / np.sqrt(variance)


def every_order(time, event):
    """Times on a unit grid, with each tie of events spread out just before it, in every order."""
    ties = [np.flatnonzero((time == t) & (event == 1)) for t in np.unique(time[event == 1])]
    for orders in product(*map(permutations, ties)):
        spread = time.astype(float)
        for rows in orders:
            spread[list(rows)] -= 1e-3 * np.arange(len(rows))
        yield spread
