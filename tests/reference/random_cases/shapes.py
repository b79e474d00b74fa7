"""Samples of the awkward shapes that real studies have, and the questions asked of them."""

from dataclasses import dataclass

import numpy as np

from .plain import WEIGHTS

# Times are whole numbers up to this, so that none are close enough to be tied by rounding.
FINEST = 10**6


@dataclass
class Sample:
    time: np.ndarray
    event: np.ndarray
    dose: np.ndarray
    strata: np.ndarray | None

    @property
    def columns(self):
        return self.time, self.event, self.dose

    def rows(self, chosen):
        strata = None if self.strata is None else self.strata[chosen]
        return Sample(*(column[chosen] for column in self.columns), strata)

    def __str__(self):
        strata = 1 if self.strata is None else len(np.unique(self.strata))
        sizes = np.unique(self.dose, return_counts=True)[1]
        return (
            f"{len(self.time)} subjects, {self.event.sum()} events, {len(sizes)} levels "
            f"(least {sizes.min()}), {len(np.unique(self.time))} times, {strata} strata"
        )


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def log_uniform(rng, low, high, size=None):
    return low * (high / low) ** rng.random(size)


def count(rng, low, high):
    return int(log_uniform(rng, low, max(low, high) + 1))


def weight(rng):
    """A key of WEIGHTS: the log-rank weight half of the time."""
    return pick(rng, "logrank", pick(rng, *WEIGHTS))


def question(rng, distance=True):
    asked = {
        "alternative": pick(rng, "two-sided", "two-sided", "longer", "shorter"),
        "mid_p": pick(rng, True, True, False),
    }
    if distance and asked["alternative"] == "two-sided":
        asked["two_sided"] = pick(rng, "doubled", "distance")
    return asked


def levels(rng, n, number):
    """Codes from 0, all of which occur: in like shares, or with some as rare as one subject."""
    shares = log_uniform(rng, pick(rng, 0.8, 0.1, 1 / n), 1, number)
    sizes = 1 + rng.multinomial(n - number, shares / shares.sum())
    return rng.permutation(np.repeat(np.arange(number), sizes))


def set_sizes(rng, sets, largest):
    """One size for all the sets, or any mix of up to four."""
    sizes = rng.integers(2, largest + 1, pick(rng, 1, 1, 2, 4))
    return rng.choice(sizes, sets, p=rng.dirichlet(np.ones(len(sizes))))


def strata(rng, n):
    kind = pick(rng, "none", "none", "few", "tiny", "sets")
    if kind == "few":
        return levels(rng, n, count(rng, 2, min(8, n // 2)))
    if kind == "tiny":
        return rng.integers(max(2, n // count(rng, 2, 10)), size=n)
    if kind == "sets":
        return np.repeat(np.arange(n), set_sizes(rng, n, 6))[:n]
    return None


def outcome(rng, log_hazard, events=None, coarsest=2):
    """Times, and exactly so many events. The study closes on the day of the last of them."""
    n = len(log_hazard)
    events = events or pick(rng, count(rng, 2, n), int(rng.integers(n // 3, n)) + 1)
    death = (rng.exponential(size=n) * np.exp(-log_hazard)) ** pick(rng, 1, 1, 0.5)
    # The part of the study for which each is followed. With few lost, most leave on its last day.
    part = np.where(rng.random(n) < pick(rng, 0, 0.05, 1, 1), rng.uniform(0.01, 1, n), 1)
    needed = death / part
    close = np.partition(needed, events - 1)[events - 1]
    event = needed <= close
    time = np.where(event, death, close * part)
    days = pick(rng, FINEST, FINEST, count(rng, coarsest, 30), count(rng, 30, 3000))
    return np.ceil(time / time.max() * days), event.astype(int)


def few_events(rng, n, events):
    """The first subjects have the events, and all the others are followed to the end.

    Past 2,000 subjects the events share a day, as distinct sums could not be told from rounding.
    """
    time = np.full(n, 100.0)
    time[:events] = rng.integers(1, 100, events if n <= 2000 else 1)
    return time, (time < 100).astype(int)


def effect(rng, dose, strongest=4):
    """Log hazards that would give a z of about 0, 2 or ``strongest`` if all had the event."""
    spread = np.std(dose) * np.sqrt(len(dose))
    slope = rng.normal() * pick(rng, 0, 2, strongest) / spread
    return np.clip(slope * (dose - np.mean(dose)), -4, 4)


def doses(rng, n):
    """Of three levels or more: evenly spaced, skewed, or one for each subject."""
    number = pick(rng, 3, 3, count(rng, 4, min(n, 12)), count(rng, 4, n))
    values = pick(rng, np.arange(number), np.cumsum(rng.lognormal(size=number)))
    return values[levels(rng, n, number)] * 1.0


def sample(rng, low, high, groups=2, stratified=True, strongest=4):
    """So many unordered groups, or doses for None."""
    n = count(rng, low, high)
    dose = doses(rng, n) if groups is None else levels(rng, n, groups)
    blocks = strata(rng, n) if stratified else None
    if groups == 2 and blocks is not None and rng.random() < 0.3:
        # One exposed in each stratum, as matching gives.
        matched = np.isin(np.arange(n), np.unique(blocks, return_index=True)[1]).astype(int)
        dose = dose if matched.all() else matched
    return Sample(*outcome(rng, effect(rng, dose, strongest)), dose, blocks)


def entry(rng, time):
    """Whole days before each subject's own time: late for a few subjects, or for all."""
    late = rng.random(len(time)) < pick(rng, 0.1, 0.5, 1)
    return np.floor(time * rng.random(len(time)) * pick(rng, 0.3, 1)) * late


def covariates(rng, n):
    """One to four of a measurement, a skewed one, a count and an indicator."""
    columns = [
        rng.normal(60, 10, n),
        rng.lognormal(0, 0.8, n),
        rng.negative_binomial(1, 0.3, n),
        rng.random(n) < rng.uniform(0.15, 0.5),
    ]
    return np.column_stack(columns)[:, rng.permutation(4)[: rng.integers(1, 5)]]


def markers(rng, n, kind, number):
    """Subjects by markers that are "binary", allele "counts" or imputed "dosage"; most are rare."""
    frequency = log_uniform(rng, 1 / n, 0.5, number)
    values = rng.binomial(1 if kind == "binary" else 2, frequency, (n, number)).astype(float)
    values[rng.integers(n, size=number), np.arange(number)] = 1
    if kind == "dosage":
        unsure = rng.random(values.shape) < pick(rng, 0.05, 1)
        blurred = values + unsure * rng.normal(0, pick(rng, 0.02, 0.2), values.shape)
        values = np.round(2 - abs(2 - abs(blurred)), pick(rng, 2, 3))
    return values


def with_gaps(rng, values):
    gaps = rng.random(values.shape) < pick(rng, 0, 0, 0.01, 0.15)
    return np.where(gaps & (rng.random(values.shape[1]) < 0.5), np.nan, values)
