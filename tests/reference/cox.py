"""Cox's score and Strawderman's second-order terms, summed straight from their definitions."""

import numpy as np
from scipy.stats import norm


def score_terms(time, event, z, beta):
    """U, I, rho3 / sqrt(n) and rho2 / sqrt(n), with Breslow's ties."""
    hazard = np.exp(beta * z)
    failures = np.flatnonzero(event)
    total = {i: hazard[time >= time[i]].sum() for i in failures}
    share = {i: hazard * (time >= time[i]) / total[i] for i in failures}
    mean = {i: share[i] @ z for i in failures}
    score = information = third = bias = 0.0
    for i in failures:
        centred = z - mean[i]
        integral = sum((z - mean[j]) / total[j] for j in failures if time[j] <= time[i])
        score += centred[i]
        information += share[i] @ centred**2
        third += share[i] @ centred**3
        bias += share[i] @ (centred**2 * hazard * integral)
    return score, information, third / information**1.5, bias / (2 * information**1.5)


def corollary_terms(time, event, treated):
    """rho3 / sqrt(n) and rho2 / sqrt(n) by Corollary 1 and section 4."""
    n, p = len(time), np.mean(treated)
    jumps = event / np.array([np.sum(time >= t) for t in time])
    r0 = np.mean(event)
    r1 = np.mean(event * np.array([jumps[time <= t].sum() for t in time]))
    v = np.sqrt(p * (1 - p) * r0)
    delta, zeta = (-p * (1 - p) * (1 - 2 * p) * r for r in (r0, r1))
    return -delta / v**3 / np.sqrt(n), -zeta / (2 * v**3) / np.sqrt(n)


def lower_tail(form, z, skewness, bias):
    """Theorem 1, with the sign in T1 corrected."""
    term = skewness / 6 * (z**2 - 1) + bias
    if form == "expansion":
        return norm.cdf(z) - norm.pdf(z) * term
    if form == "quadratic":
        return norm.cdf(z - term)
    mu, kappa = -skewness / 3, skewness - 6 * bias
    return norm.cdf(np.expm1(mu * z) / mu + kappa / 6)
