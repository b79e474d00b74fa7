"""Default tests against NumPy's shuffles of NumPy's scores."""

from itertools import combinations

import numpy as np

import saddlerank as sr

from ..cutpoint import Search
from . import plain, shapes
from .comparisons import PROMISED, close_to_share, require, same, suppose
from .laws import SHUFFLES, Shuffles, hold_to_shuffles
from .registry import check
from .shapes import count, pick

# docs/groups.md: the aim of the saddlepoint for three groups. Sampling states its own error.
THREE_GROUPS = 0.02


def _hold(rng, result, sample, weight, asked):
    scores = plain.scores(sample.time, sample.event, weight, sample.strata)
    law = Shuffles(rng, scores, sample.strata).linear(sample.dose)
    what = f"{sample}, {weight}, by {result.method}"
    same(result.statistic, law.observed, f"{what}: the statistic")
    hold_to_shuffles(result.pvalue, result.standard_error, law, asked, what)


@check("logrank", "shuffles", quick=30, long=700)
def two_groups(rng):
    sample, weight, asked = shapes.sample(rng, 5, 500), shapes.weight(rng), shapes.question(rng)
    result = sr.logrank(*sample.columns, strata=sample.strata, weight=weight, **asked)
    _hold(rng, result, sample, weight, asked)


@check("trend", "shuffles", quick=15, long=400)
def trends(rng):
    sample, weight = shapes.sample(rng, 6, 400, groups=None), shapes.weight(rng)
    asked = shapes.question(rng)
    result = sr.trend(*sample.columns, strata=sample.strata, weight=weight, **asked)
    _hold(rng, result, sample, weight, asked)


@check("linear_test", "shuffles", quick=15, long=500)
def fixed_scores(rng):
    n, asked = count(rng, 6, 400), shapes.question(rng)
    kind = pick(rng, "group", "dose")
    dose = shapes.levels(rng, n, 2) if kind == "group" else shapes.doses(rng, n)
    strata, latent = shapes.strata(rng, n), rng.normal(shapes.effect(rng, dose))
    scores = {
        "normal": latent + 100,
        "skewed": np.exp(2 * latent),
        "ranks": np.argsort(np.argsort(latent)) * 1.0,
        "grades": np.clip(np.rint(latent), -2, 2),
        "mostly zero": np.maximum(latent - 1.3, 0),
    }
    shape = pick(rng, *scores)
    result = sr.linear_test(scores[shape], **{kind: dose}, strata=strata, **asked)
    law = Shuffles(rng, scores[shape], strata).linear(dose)
    what = f"{n} {shape} scores, by {result.method}"
    same(result.statistic, law.observed, f"{what}: the statistic")
    hold_to_shuffles(result.pvalue, result.standard_error, law, asked, what)


@check("logrank", "shuffles", quick=12, long=400)
def many_groups(rng):
    number, weight, mid_p = count(rng, 3, 10), shapes.weight(rng), pick(rng, True, True, False)
    sample = shapes.sample(rng, number + 4, 500, groups=number)
    result = sr.logrank(*sample.columns, strata=sample.strata, weight=weight, mid_p=mid_p)
    scores = plain.scores(sample.time, sample.event, weight, sample.strata)
    law = Shuffles(rng, scores, sample.strata).quadratic(plain.indicators(sample.dose))
    asked, what = {"alternative": "shorter", "mid_p": mid_p}, f"{sample}, {weight}"
    tolerance = THREE_GROUPS if result.method == "saddlepoint" else PROMISED
    what += f", by {result.method}"
    hold_to_shuffles(result.pvalue, result.standard_error, law, asked, what, tolerance)


@check("pairwise", "shuffles of one pair; Holm's and Bonferroni's rules", quick=12, long=400)
def pairs_of_groups(rng):
    number, weight, asked = count(rng, 3, 6), shapes.weight(rng), shapes.question(rng)
    sample = shapes.sample(rng, 15, 500, groups=number)
    control, adjust = pick(rng, None, int(rng.integers(number))), pick(rng, "holm", "bonferroni")
    options = {"strata": sample.strata, "weight": weight, "control": control, "adjust": adjust}
    result = sr.pairwise(*sample.columns, **options, **asked)
    pairs = list(combinations(range(number), 2))
    if control is not None:
        pairs = [(control, other) for other in range(number) if other != control]
    require(list(result.pairs) == pairs, f"the pairs are {result.pairs}")
    p = np.array(result.pvalue)
    factors = [np.sum(p >= each) if adjust == "holm" else len(p) for each in p]
    adjusted = [min(1, np.max((factors * p)[p <= each])) for each in p]
    same(np.log(result.adjusted_pvalue), np.log(adjusted), f"{sample}: the log of {adjust}'s p")
    chosen = rng.integers(len(pairs))
    test, pair = result.tests[chosen], sample.rows(np.isin(sample.dose, pairs[chosen]))
    require(test.pvalue == p[chosen], f"{sample}: a pair's p-value is not its test's")
    pair.dose = (pair.dose == pairs[chosen][1]).astype(int)
    _hold(rng, test, pair, weight, asked)


@check("symmetry", "shuffles of the distances from a given centre", quick=12, long=400)
def symmetry_about_a_centre(rng):
    n, weight, asked = count(rng, 6, 400), shapes.weight(rng), shapes.question(rng)
    above = (rng.random(n) < pick(rng, 0.5, 0.5, 0.15)).astype(int)
    suppose(0 < above.sum() < n)
    distance, event = shapes.outcome(rng, shapes.effect(rng, above), events=n)
    offset = np.where(above, distance, -distance) / distance.max()
    scale, strata = pick(rng, "log", "linear"), shapes.strata(rng, n)
    time = 8 * np.exp(offset) if scale == "log" else 8 + offset
    result = sr.symmetry(time, center=8, scale=scale, strata=strata, weight=weight, **asked)
    _hold(rng, result, shapes.Sample(distance, event, above, strata), weight, asked)


@check("cutpoint", "every cut, and shuffles of their maximum", quick=10, long=300)
def best_cut(rng):
    sample, weight = shapes.sample(rng, 10, 250, groups=None), shapes.weight(rng)
    asked, share = shapes.question(rng, distance=False), pick(rng, 0.1, 0.1, 0.02, 0.25)
    scores = plain.scores(sample.time, sample.event, weight, sample.strata)
    try:
        search = Search(scores, sample.dose, sample.strata, share, asked["alternative"])
    except ValueError:  # No cut is allowed.
        search = None
    suppose(search)
    options = {"strata": sample.strata, "weight": weight, "min_fraction": share, "workers": 1}
    result = sr.cutpoint(*sample.columns, **options, **asked)
    what = f"{sample}, {weight}, {asked}, by {result.method}"
    same(result.statistic, search.statistic, f"{what}: the maximum")
    same([result.z], search.z[search.cuts == result.cut], f"{what}: z at the cut")
    right = search.resampled(SHUFFLES, rng, asked["mid_p"])
    close_to_share(result.pvalue, right, SHUFFLES, what, error=result.standard_error)
