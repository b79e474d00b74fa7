"""Scans without covariates: against shuffles, and in large cohorts against single tests."""

import numpy as np
from scipy import stats

import saddlerank as sr

from ..cutpoint import Search
from . import plain, shapes
from .comparisons import (
    PROMISED,
    close_in_logs,
    close_to_share,
    relative_error,
    require,
    same,
    suppose,
)
from .laws import SHUFFLES, Shuffles, hold_to_shuffles, of_few_unlike
from .registry import check
from .shapes import count, pick

MARKERS = 24


def _promised(pvalue, marker):
    """docs/scan.md: 1% below 0.01 and for a complete binary marker, and otherwise 5%."""
    return PROMISED if pvalue < 0.01 or np.isin(marker, (0, 1)).all() else 0.05


class Scanned:
    """A cohort whose first marker may have an effect, and its scan."""

    def __init__(self, rng, values, /, outcome=None, **options):
        n = len(values)
        self.time, self.event = outcome or shapes.outcome(rng, shapes.effect(rng, values[:, 0], 6))
        self.values, self.strata = shapes.with_gaps(rng, values), shapes.strata(rng, n)
        self.weight, self.asked = shapes.weight(rng), shapes.question(rng, distance=False)
        options |= {"strata": self.strata, "weight": self.weight, "workers": 1}
        self.result = sr.scan(self.time, self.event, self.values, **options, **self.asked)

    def sample(self, j):
        whole = shapes.Sample(self.time, self.event, self.values[:, j], self.strata)
        return whole.rows(~np.isnan(whole.dose))

    def scores(self, sample):
        return plain.scores(sample.time, sample.event, self.weight, sample.strata)

    def describe(self, j):
        how = f"by {self.result.method[j]} {self.result.reason[j]}".strip()
        return f"marker {j} of {self.sample(j)}, {self.weight}, {how}"

    def some(self, rng):
        """The complete markers, and one with gaps, which needs shuffles of its own."""
        gaps = np.isnan(self.values).any(axis=0)
        return [*np.flatnonzero(~gaps), *rng.permutation(np.flatnonzero(gaps))[:1]]


def _hold_to_shuffles(rng, scan, to_dose=lambda values: values):
    result, shuffles, compared = scan.result, None, False
    for j in scan.some(rng):
        sample, what = scan.sample(j), scan.describe(j)
        dose = to_dose(sample.dose)
        if np.ptp(dose) == 0:
            require(np.isnan(result.pvalue[j]), f"{what}: a constant has a p-value")
            continue
        if shuffles is None or len(dose) < len(scan.time):
            shuffles = Shuffles(rng, scan.scores(sample), sample.strata)
        law = shuffles.linear(dose)
        same(result.statistic[j], law.observed, f"{what}: the statistic")
        if np.ptp(law.values) > law.rounding:
            complete = dose if len(dose) == len(scan.time) else np.nan
            tolerance, compared = _promised(result.pvalue[j], complete), True
            hold_to_shuffles(result.pvalue[j], None, law, scan.asked, what, tolerance)
    suppose(compared)
    tested = ~np.isnan(result.pvalue)
    right = stats.false_discovery_control(result.pvalue[tested])
    same(result.qvalue[tested], right, "a q-value")


@check("scan", "shuffles", quick=6, long=150)
def binary_scans(rng):
    _hold_to_shuffles(
        rng, Scanned(rng, shapes.markers(rng, count(rng, 15, 600), "binary", MARKERS))
    )


@check("scan", "shuffles", quick=6, long=150)
def allele_scans(rng):
    _hold_to_shuffles(
        rng, Scanned(rng, shapes.markers(rng, count(rng, 15, 600), "counts", MARKERS))
    )


@check("scan", "shuffles", quick=6, long=120)
def dosage_scans(rng):
    values = shapes.markers(rng, count(rng, 30, 1000), "dosage", MARKERS // 2)
    _hold_to_shuffles(rng, Scanned(rng, values, dosage=True))


def _hold_to_law(scan, j, law):
    right, what = law.log_pvalue(**scan.asked), f"{scan.describe(j)}, {scan.asked}"
    tolerance = _promised(np.exp(right), scan.values[:, j])
    close_in_logs(scan.result.log_pvalue[j], right, what, tolerance)


@check("scan", "every placing of the carriers", quick=20, long=700)
def rare_marker_scans(rng):
    n, values = count(rng, 10, 3000), pick(rng, (1,), (1, 1, 2))
    markers = np.zeros((n, 4))
    for column in markers.T:
        carriers = pick(rng, 1, 2, 2, 3, 4)
        column[rng.choice(n, carriers, replace=False)] = rng.choice(values, carriers)
    scan = Scanned(rng, pick(rng, markers, markers, max(values) - markers))
    for j in range(markers.shape[1]):
        sample = scan.sample(j)
        _hold_to_law(scan, j, of_few_unlike(sample.dose, scan.scores(sample), sample.strata))


@check("scan", "every way to give the doses to the events", quick=20, long=600)
def few_event_scans(rng):
    kind = pick(rng, "binary", "counts", "dosage")
    n = count(rng, 30, 1000 if kind == "dosage" else 30_000)
    outcome = shapes.few_events(rng, n, count(rng, 1, 3 if kind == "dosage" else 7))
    scan = Scanned(rng, shapes.markers(rng, n, kind, 4), outcome, dosage=kind == "dosage")
    for j in range(4):
        sample = scan.sample(j)
        _hold_to_law(scan, j, of_few_unlike(scan.scores(sample), sample.dose, sample.strata))


def _expression(rng, high, number):
    """Skewed measurements, rounded finely or coarsely."""
    return rng.lognormal(size=(count(rng, 20, high), number)).round(pick(rng, 0, 1, 6))


@check("scan", "shuffles", quick=5, long=150)
def quantile_scans(rng):
    share = pick(rng, 0.5, 0.25, 0.9)
    scan = Scanned(rng, _expression(rng, 500, MARKERS // 2), split=share)
    _hold_to_shuffles(rng, scan, lambda values: (values > np.quantile(values, share)) * 1.0)


@check("scan", "every cut, and shuffles of their maximum", quick=4, long=150)
def best_cut_scans(rng):
    scan = Scanned(rng, _expression(rng, 200, 4), split="best", rng=int(rng.integers(2**31)))
    j = pick(rng, 0, 1)
    sample, what, result = scan.sample(j), f"{scan.describe(j)}, {scan.asked}", scan.result
    try:
        search = Search(
            scan.scores(sample), sample.dose, sample.strata, 0.1, scan.asked["alternative"]
        )
    except ValueError:  # No cut is allowed.
        search = None
    suppose(search)
    same(result.statistic[j], search.statistic, f"{what}: the maximum")
    right = search.resampled(SHUFFLES, rng, scan.asked["mid_p"])
    error = np.nan_to_num(result.standard_error[j])
    close_to_share(result.pvalue[j], right, SHUFFLES, what, error=error)


@check("scan", "NumPy's z, and the single tests of the best markers", quick=5, long=120)
def large_scans(rng):
    kind = pick(rng, "binary", "counts", "dosage")
    n = count(rng, 300, 3000 if kind == "dosage" else 20_000)
    scan = Scanned(rng, shapes.markers(rng, n, kind, MARKERS), dosage=kind == "dosage")
    result = scan.result
    for j in np.argsort(result.pvalue)[[0, 1, MARKERS // 3]]:
        sample, what = scan.sample(j), f"{kind}, {scan.describe(j)}, {scan.asked}"
        options = {"strata": sample.strata, "weight": scan.weight}
        same(result.z[j], plain.z(*sample.columns, **options), f"{what}: z", 1e-6)
        single = sr.trend(*sample.columns, check_follow_up=False, **options, **scan.asked)
        tolerance, error = _promised(single.pvalue, scan.values[:, j]), relative_error(single)
        close_in_logs(result.log_pvalue[j], single.log_pvalue, what, tolerance, error)
