"""Where no exact value is at hand: one sample, stated in two ways, must get one answer."""

import numpy as np
from scipy import stats

import saddlerank as sr

from . import plain, shapes
from .comparisons import (
    AMPLE_EVENTS,
    PROMISED,
    close_in_logs,
    close_to_z,
    deviate,
    relative_error,
    require,
    same,
    suppose,
    tails_add_up,
    unflagged,
)
from .registry import check
from .shapes import count, pick
from .shuffled import THREE_GROUPS

SIDES = ("longer", "shorter")


def _agree(first, second, what, tolerance=PROMISED):
    """Each may be off by the tolerance, in opposite directions."""
    error = np.hypot(relative_error(first), relative_error(second))
    what = f"{what}, by {first.method} and {second.method}"
    close_in_logs(first.log_pvalue, second.log_pvalue, what, 2 * tolerance, error)


def _any_design(rng, high):
    groups = pick(rng, 2, 2, None, count(rng, 3, 6))
    return shapes.sample(rng, 10, high, groups), sr.logrank if groups else sr.trend, groups


@check("logrank trend", "rows reordered or counted, times transformed", quick=12, long=300)
def other_spellings(rng):
    (sample, test, groups), weight = _any_design(rng, 1500), shapes.weight(rng)
    n = len(sample.time)
    counts = pick(rng, np.ones(n, int), rng.integers(1, 4, n))
    counted = test(*sample.columns, strata=sample.strata, counts=counts, weight=weight)
    spelt = sample.rows(rng.permutation(np.repeat(np.arange(n), counts)))
    spelt.time = pick(rng, np.sqrt, stats.rankdata, lambda time: time / 365.25)(spelt.time)
    strata = np.ones(counts.sum()) if spelt.strata is None else -spelt.strata
    again = test(*spelt.columns, strata=strata, weight=weight)
    what = f"{sample}, {weight}"
    same(again.statistic, counted.statistic, f"{what}: the statistic")
    _agree(counted, again, what, PROMISED if groups in (2, None) else THREE_GROUPS)


@check("logrank trend", "the two tails; doses reversed and rescaled", quick=12, long=300)
def large_samples(rng):
    groups, weight = pick(rng, 2, 2, None), shapes.weight(rng)
    sample = shapes.sample(rng, 300, 20_000 if groups else 3000, groups, strongest=12)
    test, options = sr.logrank if groups else sr.trend, {"strata": sample.strata, "weight": weight}
    longer, shorter = (test(*sample.columns, alternative=side, **options) for side in SIDES)
    mirror = sr.trend(
        sample.time, sample.event, 5 - 3 * sample.dose, alternative="longer", **options
    )
    what = f"{sample}, {weight}"
    same(longer.z, plain.z(*sample.columns, **options), f"{what}: z")
    tails_add_up(longer, shorter, what)
    _agree(shorter, mirror, what)


@check("logrank", "the groups renamed", quick=4, long=60)
def renamed_groups(rng):
    number = count(rng, 3, 12)
    sample = shapes.sample(rng, 100, 10_000, groups=number, strongest=8)
    first, second = (
        sr.logrank(sample.time, sample.event, names[sample.dose], strata=sample.strata)
        for names in (np.arange(number), rng.permutation(number))
    )
    _agree(first, second, str(sample), THREE_GROUPS)


@check("logrank trend", "entry before the first event, against none", quick=12, long=300)
def idle_entry(rng):
    sample, test, _ = _any_design(rng, 500)
    first = sample.time[sample.event == 1].min()
    entry = np.minimum(first, sample.time) * rng.random(len(sample.time)) * pick(rng, 0, 1)
    options = {"strata": sample.strata, "weight": shapes.weight(rng)}
    without, given = (test(*sample.columns, entry=each, **options) for each in (None, entry))
    require(given.method == without.method, f"{sample}: by {given.method}, not {without.method}")
    same(given.log_pvalue, without.log_pvalue, f"{sample}: log p")


@check("logrank trend", "NumPy's z; the two tails; rows reordered", quick=20, long=600)
def delayed_entry(rng):
    sample, test, groups = _any_design(rng, 4000)
    entry, weight = shapes.entry(rng, sample.time), shapes.weight(rng)
    options, what = {"strata": sample.strata, "weight": weight}, f"{sample}, {weight}"
    result = test(*sample.columns, entry=entry, **options)
    order = rng.permutation(len(entry))
    other = sample.rows(order)
    moved = {"strata": other.strata, "weight": weight, "entry": np.sqrt(entry[order])}
    again = test(np.sqrt(other.time), other.event, other.dose, **moved)
    if groups in (2, None):
        z = plain.z(*sample.columns, entry=entry, **options)
        same(result.z, z, f"{what}: z")
        longer, shorter = (
            test(*sample.columns, entry=entry, alternative=side, **options) for side in SIDES
        )
        tails_add_up(longer, shorter, what)
        ample = min(*result.observed, *result.expected) >= AMPLE_EVENTS
        if ample and weight == "logrank":
            close_to_z(deviate(longer.log_pvalue, shorter.log_pvalue), z, what)
    _agree(result, again, what)


@check("symmetry", "another unit of time, rows reordered; the two tails", quick=15, long=500)
def symmetry_with_censoring(rng):
    n = count(rng, 10, 3000)
    time, event = shapes.outcome(rng, np.zeros(n), int(rng.integers(n // 2, n)) + 1, coarsest=8)
    center = pick(rng, None, np.quantile(time, rng.uniform(0.3, 0.6)) + 0.25)
    middle = center or np.median(time)
    suppose(event[time < middle].any() and event[time > middle].any())
    options = {"scale": pick(rng, "log", "linear"), "weight": shapes.weight(rng)}
    longer, shorter = (
        sr.symmetry(time, event, center=center, alternative=side, **options) for side in SIDES
    )
    order, center = rng.permutation(n), center and 7 * center
    other = 7 * time[order], event[order]
    again = unflagged(sr.symmetry, *other, center=center, alternative="longer", **options)
    what = f"{n} subjects, {event.sum()} events, {options}, by {longer.method}"
    tails_add_up(longer, shorter, what)
    _agree(longer, again, what)
