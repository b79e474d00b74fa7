"""Default tests against laws that are known exactly, at any depth of the tail."""

import numpy as np
from scipy import special

import saddlerank as sr

from ..permutation import integer_tail
from . import laws, plain, shapes
from .comparisons import close_in_logs, relative_error, suppose
from .registry import check
from .shapes import count, pick


def _hold(result, law, asked, what):
    what = f"{what}, {asked}, by {result.method}"
    close_in_logs(result.log_pvalue, law.log_pvalue(**asked), what, error=relative_error(result))


def _test_tables(rng, sizes, exposed, deaths, log_odds):
    """Each stratum's deaths come on one day. Its four cells are rows with counts, or spelt out."""
    chance = special.expit(special.logit(exposed / sizes) + log_odds)
    least, most = np.maximum(0, exposed + deaths - sizes), np.minimum(exposed, deaths)
    both = np.clip(rng.binomial(deaths, chance), least, most)
    cells = np.column_stack([both, exposed - both, deaths - both, sizes - exposed - deaths + both])
    event, group = np.tile([1, 0, 1, 0], len(sizes)), np.tile([1, 1, 0, 0], len(sizes))
    strata = np.repeat(np.arange(len(sizes)), 4)
    data = {"time": 1.0 + strata % 7 + (1 - event), "event": event, "group": group}
    data["strata"] = strata
    if rng.random() < 0.5:
        data["counts"] = cells.ravel()
    else:
        rows = rng.permutation(np.repeat(np.arange(cells.size), cells.ravel()))
        data = {name: column[rows] for name, column in data.items()}
    asked = shapes.question(rng)
    what = f"{len(sizes)} tables of {sizes.min()} to {sizes.max()}, {both.sum()} exposed deaths"
    law = laws.of_tables(sizes, exposed, deaths, both.sum())
    _hold(sr.logrank(**data, **asked), law, asked, what)


@check("logrank", "binomial laws, convolved", quick=30, long=1500)
def matched_sets(rng):
    sizes = shapes.set_sizes(rng, count(rng, pick(rng, 3, 300), 6000), pick(rng, 2, 2, 4, 11))
    one = np.ones_like(sizes)
    exposed = pick(rng, one, one, rng.integers(1, sizes))
    _test_tables(rng, sizes, exposed, one, rng.normal() * pick(rng, 0, 0.3, 1, 3))


@check("logrank", "hypergeometric laws, convolved", quick=30, long=1500)
def tables(rng):
    number = pick(rng, 1, 1, count(rng, 2, 60))
    largest = count(rng, 6, 100_000 if number == 1 else 10_000 // number)
    sizes = np.array([count(rng, pick(rng, 2, largest), largest) for _ in range(number)])
    exposed, deaths = (np.array([count(rng, 1, n - 1) for n in sizes]) for _ in range(2))
    exposed = pick(rng, exposed, sizes - exposed)
    _test_tables(rng, sizes, exposed, deaths, rng.normal() * pick(rng, 0, 0.5, 2))


@check("logrank trend", "each stratum's labellings, convolved", quick=20, long=800)
def small_strata(rng):
    """In sets of up to four, log-rank scores are twelfths and Gehan's are whole."""
    sizes = shapes.set_sizes(rng, count(rng, 3, 500), 4)
    strata = np.repeat(np.arange(len(sizes)), sizes)
    number, weight = pick(rng, 2, 2, 3), pick(rng, "logrank", "gehan")
    dose = shapes.levels(rng, len(strata), number)
    sample = shapes.Sample(*shapes.outcome(rng, shapes.effect(rng, dose, 15)), dose, strata)
    scores = plain.scores(sample.time, sample.event, weight, strata)
    whole = np.rint(scores * (12 if weight == "logrank" else 1)).astype(int)
    asked, test = shapes.question(rng), sr.logrank if number == 2 else sr.trend
    result = test(*sample.columns, strata=strata, weight=weight, **asked)
    _hold(result, laws.of_small_strata(whole, dose, strata), asked, f"{sample}, {weight}")


@check("logrank scan", "every choice of the carriers", quick=30, long=1500)
def few_carriers(rng):
    n, carriers = count(rng, 12, 5000), count(rng, 1, 8)
    group = (rng.permutation(n) < carriers).astype(int)
    time, event = shapes.outcome(rng, group * pick(rng, 0, 2, 5), count(rng, 2, min(n, 400)))
    weight, asked = shapes.weight(rng), shapes.question(rng)
    law = laws.of_few_carriers(plain.scores(time, event, weight), group)
    what = f"{shapes.Sample(time, event, group, None)}, {weight}"
    _hold(sr.logrank(time, event, group, weight=weight, **asked), law, asked, what)
    asked.pop("two_sided", None)
    scan = sr.scan(time, event, group[:, None], weight=weight, workers=1, **asked)
    what += f", {asked}, in a scan by {scan.method[0]}"
    close_in_logs(scan.log_pvalue[0], law.log_pvalue(**asked), what)


@check("logrank trend", "every way to give the doses to the events", quick=30, long=1500)
def few_events(rng):
    n, number = count(rng, 50, pick(rng, 2000, 500_000)), pick(rng, 2, 2, 3, 5)
    dose, events = shapes.levels(rng, n, number), count(rng, 1, 7)
    dose[:events] = pick(rng, dose[:events], rng.integers(number, size=events))
    suppose(len(np.unique(dose)) == number)
    time, event = shapes.few_events(rng, n, events)
    weight, asked = shapes.weight(rng), shapes.question(rng)
    result = (sr.logrank if number == 2 else sr.trend)(time, event, dose, weight=weight, **asked)
    law = laws.of_few_unlike(plain.scores(time, event, weight), dose)
    _hold(result, law, asked, f"{shapes.Sample(time, event, dose, None)}, {weight}")


@check("logrank", "a count of the subsets with each sum of Gehan's scores", quick=15, long=600)
def whole_scores(rng):
    n = count(rng, 10, 130)
    group = shapes.levels(rng, n, 2)
    time, event = shapes.outcome(rng, shapes.effect(rng, group, 10))
    scores = plain.scores(time, event, "gehan")
    suppose(np.ptp(scores) > 0.5)
    side, sign = ("longer", 1) if scores @ group < 0 else ("shorter", -1)
    result = sr.logrank(time, event, group, weight="gehan", alternative=side)
    what = f"{shapes.Sample(time, event, group, None)}, {side}, by {result.method}"
    close_in_logs(result.log_pvalue, np.log(integer_tail(sign * scores, group)), what)
