"""Test inversion by examining every step of the p-value curve."""

import numpy as np


def steps(time, dose):
    """The distinct jumps, and a shift inside each step: one more than there are jumps."""
    y, dose = np.log(time), np.asarray(dose, float)
    i, j = np.nonzero(dose[:, None] > dose[None, :])
    jumps = np.sort((y[i] - y[j]) / (dose[i] - dose[j]))
    jumps = jumps[np.append(True, np.diff(jumps) > 1e-11)]
    return jumps, np.concatenate([[jumps[0] - 1], (jumps[1:] + jumps[:-1]) / 2, [jumps[-1] + 1]])


def shifted_ranks(time, dose, shift):
    return np.unique(np.log(time) - shift * np.asarray(dose), return_inverse=True)[1] + 1.0


def hull(jumps, verdicts):
    """Verdicts are -1, 0 or 1 for too low, accepted, too high. A leap across is accepted too."""
    edges = np.concatenate([[-np.inf], jumps, [np.inf]])
    low = 0 if verdicts[0] == 0 else np.argmax(verdicts != verdicts[0])
    high = len(verdicts) - (0 if verdicts[-1] == 0 else np.argmax(verdicts[::-1] != verdicts[-1]))
    return edges[low], edges[high]


def verdicts(lower_tails, alpha):
    lower_tails = np.asarray(lower_tails)
    return (lower_tails > 1 - alpha + 1e-12).astype(int) - (lower_tails < alpha - 1e-12)
