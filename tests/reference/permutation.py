"""Scores from their definition, and permutation distributions by listing every labelling."""

from itertools import combinations
from math import comb

import numpy as np


def weights(name, at_risk, events):
    n, d = np.asarray(at_risk, float), np.asarray(events, float)
    before = np.concatenate([[1], np.cumprod(1 - d / n)[:-1]])
    return {
        "logrank": np.ones(len(n)),
        "gehan": n,
        "tarone-ware": np.sqrt(n),
        "peto-prentice": np.cumprod(1 - d / (n + 1)),
        "fleming-harrington": before,
        "late": 1 - before,
    }[name]


def scores(time, event, weight="logrank", strata=None):
    time, event = np.asarray(time, float), np.asarray(event)
    result = np.zeros(len(time))
    if strata is not None:
        for stratum in np.unique(strata):
            inside = np.asarray(strata) == stratum
            result[inside] = scores(time[inside], event[inside], weight)
        return result
    times = np.unique(time[event == 1])
    at_risk = [(time >= t).sum() for t in times]
    events = [event[time == t].sum() for t in times]
    for t, n, d, w in zip(times, at_risk, events, weights(weight, at_risk, events), strict=False):
        result += w * ((time == t) * event - (time >= t) * d / n)
    return result


def labellings(labels):
    """Every distinct arrangement of the labels, one in each row."""
    labels = np.asarray(labels)
    last = labels == labels.max()
    if last.all():
        return labels[None, :]
    rest = labellings(labels[~last])
    blocks = []
    for places in combinations(range(len(labels)), last.sum()):
        block = np.full((len(rest), len(labels)), labels.max())
        block[:, np.setdiff1d(np.arange(len(labels)), places)] = rest
        blocks.append(block)
    return np.concatenate(blocks)


def distribution(values, dose, strata=None):
    """The statistic under every labelling within strata, and its observed value, both centred."""
    values, dose = np.asarray(values, float), np.asarray(dose, float)
    strata = np.zeros(len(dose)) if strata is None else np.asarray(strata)
    sums = np.zeros(1)
    for stratum in np.unique(strata):
        inside = strata == stratum
        sums = np.add.outer(sums, labellings(dose[inside]) @ values[inside]).ravel()
    return sums - sums.mean(), values @ dose - sums.mean()


def lower_tail(sums, observed, mid_p=True):
    tied = np.abs(sums - observed) < 1e-10
    return np.mean((sums < observed) & ~tied) + tied.mean() * (0.5 if mid_p else 1)


def integer_tail(values, group):
    """The lower mid-p of two groups' whole-number scores, by counting subsets with each sum."""
    values = np.rint(values - np.min(values)).astype(int)
    size, observed = int(np.sum(group)), values @ group
    ways = np.zeros((size + 1, observed + 1))
    ways[0, 0] = 1
    for value in values[values <= observed]:
        ways[1:, value:] += ways[:-1, : observed + 1 - value].copy()
    return (ways[size, :observed].sum() + ways[size, observed] / 2) / comb(len(values), size)
