"""The three tests for unequal follow-up, by listing everything that could have happened.

Each law is a list of (vector of observed minus expected in each level, probability).
"""

from collections import defaultdict
from itertools import combinations, permutations, product

import numpy as np

WEIGHTS = {
    "logrank": lambda n, d: np.ones(len(n)),
    "gehan": lambda n, d: n,
    "tarone-ware": lambda n, d: np.sqrt(n),
    "peto-prentice": lambda n, d: np.cumprod(1 - d / (n + 1)),
}


def tables(time, event, weight):
    """The weight, who is at risk and who fails at each event time."""
    times = np.unique(time[event == 1])
    at_risk = [np.flatnonzero(time >= t) for t in times]
    failing = [np.flatnonzero((time == t) & (event == 1)) for t in times]
    n, d = (np.array([len(x) for x in sets], dtype=float) for sets in (at_risk, failing))
    return zip(WEIGHTS.get(weight, weight)(n, d), at_risk, failing, strict=True)


def excess(members, at_risk, failing):
    return members[list(failing)].sum(axis=0) - len(failing) * members[at_risk].mean(axis=0)


def totals(time, event, members, weight):
    """``members`` has a row for each subject, with a 1 in the column of its level."""
    terms = (w * excess(members, risk, fail) for w, risk, fail in tables(time, event, weight))
    return sum(terms, np.zeros(members.shape[1]))


def merged(law):
    masses, vectors = defaultdict(float), {}
    for vector, mass in law:
        key = tuple(np.round(vector, 10))
        masses[key] += mass
        vectors[key] = vector
    return [(vectors[key], mass) for key, mass in masses.items()]


def convolve(laws, levels):
    total = [(np.zeros(levels), 1.0)]
    for law in laws:
        total = merged((x + y, p * q) for (x, p), (y, q) in product(total, merged(law)))
    return total


def risk_set_law(time, event, members, weight):
    laws = []
    for w, at_risk, failing in tables(time, event, weight):
        choices = list(combinations(at_risk, len(failing)))
        laws.append([(w * excess(members, at_risk, c), 1 / len(choices)) for c in choices])
    return convolve(laws, members.shape[1])


def beyond(time, complete, start):
    """Kaplan-Meier given a time past ``start``: (time, probability), with None for what is left."""
    survival, law = 1.0, []
    for t in np.unique(time[complete & (time > start)]):
        hazard = np.sum(complete & (time == t)) / np.sum(time >= t)
        law.append((t, survival * hazard))
        survival *= 1 - hazard
    return [*law, (None, survival)] if survival > 0 else law


def in_every_order(times, events, untied):
    """The sample's times with the deaths at each of the ``untied`` times put in each order."""
    ties = [np.flatnonzero((times == t) & (events == 1)) for t in untied]
    for orders in product(*map(permutations, ties)):
        moved = times.copy()
        for order in orders:
            moved[list(order)] -= 1e-3 * np.arange(len(order))
        yield moved


def follow_up_law(time, event, members, weight, split=False):
    """The paper's six steps, over all permutations and all imputations."""
    last, dead = time.max(), event == 1
    deaths = [
        [((t, 1), 1.0)]
        if dies
        else [((last, 0) if x is None else (x, 1), p) for x, p in beyond(time, dead, t)]
        for t, dies in zip(time, dead, strict=True)
    ]
    follow_up = []
    for t, dies, member in zip(time, dead, members, strict=True):
        own = members @ member == 1
        later = beyond(time[own], ~dead[own], t) if dies else [(t, 1.0)]
        follow_up.append([(last if y is None else y, p) for y, p in later])

    samples = defaultdict(float)
    orders = list(permutations(deaths))
    for order in orders:
        outcomes = []
        for death, limit in zip(order, follow_up, strict=True):
            outcome = defaultdict(float)
            for ((x, c), p), (y, q) in product(death, limit):
                outcome[(x, 1) if x < y or (x == y and c == 1) else (y, 0)] += p * q
            outcomes.append(outcome.items())
        for sample in product(*outcomes):
            pairs, masses = zip(*sample, strict=True)
            samples[pairs] += np.prod(masses) / len(orders)
    untied = [t for t in time[dead] if split and np.sum(time[dead] == t) == 1]
    law = []
    for pairs, p in samples.items():
        times, events = np.array(pairs).T
        versions = list(in_every_order(times, events, untied))
        law += [(totals(t, events, members, weight), p / len(versions)) for t in versions]
    return law


def permutation_law(time, event, members, weight):
    scores = totals(time, event, np.eye(len(time)), weight)
    orders = list(permutations(scores))
    return merged((np.array(order) @ members, 1 / len(orders)) for order in orders)


def stratified(law, time, event, level, weight="logrank", strata=None):
    """The observed vector, and its law as arrays of vectors and of probabilities."""
    members = np.eye(level.max() + 1)[level]
    strata = np.zeros(len(time)) if strata is None else strata
    parts = [(time[i], event[i], members[i], weight) for i in (strata == s for s in set(strata))]
    vectors, masses = zip(*convolve([law(*part) for part in parts], members.shape[1]), strict=True)
    return sum(totals(*part) for part in parts), np.array(vectors), np.array(masses)


def upper_tail(values, masses, observed, mid_p=True):
    equal = np.abs(values - observed) < 1e-8
    return masses[(values > observed) & ~equal].sum() + masses[equal].sum() / (1 + mid_p)


def form_tail(observed, vectors, masses, covariance, mid_p=True):
    inverse = np.linalg.pinv(covariance, rcond=1e-10)
    forms = np.einsum("ij,jk,ik->i", vectors, inverse, vectors)
    return upper_tail(forms, masses, observed @ inverse @ observed, mid_p)


def covariance(vectors, masses):
    return (vectors.T * masses) @ vectors


def artificially_censored(time, event, group):
    """Every sample that artificial censoring can make of untied data, with its probability."""
    samples = [(time, event, 1.0)]
    for i in np.argsort(time):
        thinned = []
        for t, e, p in samples:
            others = np.flatnonzero((group != group[i]) & (t > t[i])) if e[i] else []
            for j in others:
                hit = np.arange(len(t)) == j
                thinned.append((np.where(hit, t[i], t), np.where(hit, 0, e), p / len(others)))
            if len(others) == 0:
                thinned.append((t, e, p))
        samples = thinned
    return samples
