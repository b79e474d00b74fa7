"""Tests, hazard ratios and scans with covariates, against Cox's model in NumPy."""

import numpy as np
from scipy import special, stats

import saddlerank as sr

from . import plain, shapes
from .comparisons import (
    AMPLE_EVENTS,
    close_in_logs,
    close_to_z,
    deviate,
    same,
    suppose,
    tails_add_up,
)
from .registry import check
from .shapes import count, pick

# Breslow's variance is too large by 1 / (1 - d / n). If that share of a risk set averages more than
# this, the score test's own error takes over half of the tolerance, and it is no reference.
MOST_TIED = 0.2


def _bent(rng, x):
    """A standardised mix of the covariates, each as it is, ranked, halved or folded."""
    forms = [
        pick(rng, column, stats.rankdata(column), column > np.median(column), abs(column))
        for column in stats.zscore(x).T
    ]
    mix = np.column_stack(forms) @ rng.normal(size=len(forms))
    suppose(mix.std() > 0)
    return stats.zscore(mix)


def _confounded(rng, n, log_odds, events):
    """The covariates bear on both the group and survival, and not always linearly."""
    x = shapes.covariates(rng, n)
    suppose(x.std(axis=0).min() > 0)
    risk = _bent(rng, x)
    leaning = pick(rng, risk, _bent(rng, x)) * pick(rng, 0, 1, 2)
    group = (rng.random(n) < special.expit(log_odds + leaning)).astype(int)
    suppose(0 < group.sum() < n)
    log_hazard = np.clip(risk * rng.uniform(0, 1), -3, 3) + shapes.effect(rng, group, 3)
    time, event = shapes.outcome(rng, log_hazard, events, coarsest=10)
    return shapes.Sample(time, event, group, None), x


def both_tails(test, *columns, **options):
    return [test(*columns, alternative=side, **options) for side in ("longer", "shorter")]


def is_ample(time, event, group):
    (sets,) = plain.risk_sets(time, event)
    tied = np.average(sets.d / sets.n, weights=sets.d)
    return min(event @ plain.indicators(group)) >= AMPLE_EVENTS and tied <= MOST_TIED


@check("logrank", "Cox's score test in NumPy", quick=25, long=600)
def adjusted_with_ample_events(rng):
    n = count(rng, 800, 6000)
    sample, x = _confounded(rng, n, rng.normal(-0.5, 0.7), count(rng, 400, n))
    suppose(is_ample(*sample.columns))
    sample.strata = pick(rng, None, None, shapes.levels(rng, n, count(rng, 2, 8)))
    z = plain.cox_z(*sample.columns, x, sample.strata)
    longer, shorter = both_tails(sr.logrank, *sample.columns, covariates=x, strata=sample.strata)
    what = f"{sample}, {x.shape[1]} covariates"
    same(longer.z, z, f"{what}: z", 1e-6)
    close_to_z(deviate(longer.log_pvalue, shorter.log_pvalue), z, what)


@check(
    "logrank trend scores hazard_ratio",
    "Cox's model in NumPy; the two tails; other units and rows",
    quick=15,
    long=500,
)
def adjusted_with_any_events(rng):
    n = count(rng, 30, 1500)
    sample, x = _confounded(rng, n, rng.uniform(-4, 0), count(rng, 8, n))
    sample.strata, test = shapes.strata(rng, n), pick(rng, sr.logrank, sr.logrank, sr.trend)
    if test is sr.trend:
        sample.dose = sample.dose + pick(rng, rng.random(n) < 0.1, rng.exponential(0.1, n))
    (time, event, dose), strata = sample.columns, sample.strata
    z, null = plain.cox_z(*sample.columns, x, strata), plain.cox(time, event, x, strata)
    what, options = f"{sample}, {x.shape[1]} covariates", {"covariates": x, "strata": strata}
    longer, shorter = both_tails(test, *sample.columns, **options)
    same(longer.z, z, f"{what}: z", 1e-6)
    same(sr.scores(time, event, **options), null.residuals, f"{what}: a residual", 1e-6)
    order = rng.permutation(n)
    other, rescaled = sample.rows(order), (3 - 12 * x)[order, ::-1]
    again = test(*other.columns, covariates=rescaled, strata=other.strata, alternative="longer")
    tails_add_up(longer, shorter, what)
    close_in_logs(again.log_pvalue, longer.log_pvalue, f"{what}, in other units")
    ratio = sr.hazard_ratio(time, event, dose=dose, **options)
    full = plain.cox(time, event, np.column_stack([x, dose]), strata)
    right = full.beta[-1], np.sqrt(np.linalg.inv(full.information)[-1, -1])
    same([ratio.log_ratio.estimate, ratio.log_standard_error], right, f"{what}: the fit", 1e-6)


@check("scan", "Cox's score test in NumPy, and single tests", quick=6, long=200)
def adjusted_scans(rng):
    n, kind = count(rng, 60, 4000), pick(rng, "binary", "counts", "dosage")
    sample, x = _confounded(rng, n, rng.uniform(-3, 0), pick(rng, count(rng, 15, n), n // 2))
    sample.strata = pick(rng, None, shapes.levels(rng, n, count(rng, 2, 5)))
    plain.cox(sample.time, sample.event, x, sample.strata)  # Only a model that can be fitted.
    values = shapes.with_gaps(rng, np.column_stack([sample.dose, shapes.markers(rng, n, kind, 7)]))
    options = {"covariates": x, "strata": sample.strata, "dosage": kind == "dosage", "workers": 1}
    method = pick(rng, "auto", "saddlepoint")
    longer, shorter = both_tails(
        sr.scan, sample.time, sample.event, values, method=method, **options
    )
    for j in (0, rng.integers(1, 8)):
        sample.dose, known = values[:, j], ~np.isnan(values[:, j])
        own, cheap = sample.rows(known), "three-moment" in (longer.method[j], shorter.method[j])
        z = plain.cox_z(*own.columns, x[known], own.strata)
        what = f"marker {j} of {own}, {x.shape[1]} covariates, by {longer.method[j]}"
        if known.all() or not cheap:  # The cheap tail fills the gaps.
            same(longer.z[j], z, f"{what}: z", 1e-6)
        if not cheap:
            singles = both_tails(sr.trend, *own.columns, covariates=x[known], strata=own.strata)
            for scan, single in zip((longer, shorter), singles, strict=True):
                close_in_logs(scan.log_pvalue[j], single.log_pvalue, what)
        if known.all() and is_ample(own.time, own.event, own.dose > 0.5):
            close_to_z(deviate(longer.log_pvalue[j], shorter.log_pvalue[j]), z, what)
