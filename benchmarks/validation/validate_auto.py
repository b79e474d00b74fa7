"""The accuracy and the time of method="auto" against exact mid-p-values."""

from __future__ import annotations

import argparse
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

import saddlerank as sr
from harness import Array, print_table, ratio, scipy_logrank

WEIGHTS = ("logrank", "peto-prentice", "gehan", "tarone-ware", "fleming-harrington")
METHODS = ("auto", "saddlepoint", "normal")
REFERENCE = sr.Exact(relative_width=0.002, max_seconds=0.5, max_megabytes=100)
# For trends that cannot be counted, with a p-value large enough to resample.
RESAMPLED = sr.MonteCarlo(10**7, relative_error=0.002, rng=1)
LEAST_RESAMPLED = 0.05


@dataclass
class Case:
    columns: tuple[Array, Array, Array]
    options: dict[str, Any]

    def test(self, method: Any) -> sr.TestResult:
        options = {**self.options, "mid_p": True} if method == "saddlepoint" else self.options
        return sr.trend(*self.columns, method=method, check_follow_up=False, **options)


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def outcomes(rng: np.random.Generator, n: int) -> tuple[Array, Array]:
    """Up to 95% censored, at random or at one time; half of the samples have 3 to 12 times."""
    share = rng.choice([0, 0.25, 0.5, 0.75, 0.9, 0.95])
    failure = rng.exponential(size=n)
    limit = np.full(n, np.inf)
    if share and rng.random() < 0.75:
        limit = rng.exponential((1 - share) / share, n)
    elif share:
        limit[:] = -np.log(share)
    times = np.minimum(failure, limit)
    if rng.random() < 0.5:
        times = np.ceil(times / times.max() * rng.integers(3, 13))
    return times, (failure <= limit).astype(np.int64)


def few_carriers(rng: np.random.Generator) -> Case:
    """The lumpiest laws that are too large to count: the number of carriers' events rules them."""
    n, carriers, share = rng.integers(500, 2001), rng.integers(3, 9), rng.choice([0.8, 0.95])
    failure = rng.exponential(size=n)
    limit = rng.exponential((1 - share) / share, n) if rng.random() < 0.5 else -np.log(share)
    event = (failure <= limit).astype(np.int64)
    odds = np.where(event, 1 / (1 - share), 2 / share)
    dose = np.zeros(n)
    dose[rng.choice(n, carriers, replace=False, p=odds / odds.sum())] = 1
    return Case((np.minimum(failure, limit), event, dose), {"alternative": "shorter"})


def draw(rng: np.random.Generator, kind: str) -> Case:
    """Labels are matched to noisy scores, with the noise set to aim at a random depth of tail."""
    if kind == "few carriers":
        return few_carriers(rng)
    n = round(log_uniform(rng, 10, 2000))
    times, event = outcomes(rng, n)
    dose = (np.arange(n) < round(log_uniform(rng, 0.5001, n // 2))).astype(float)
    options: dict[str, Any] = {"weight": rng.choice(WEIGHTS).item()}
    if kind.startswith("trend"):
        dose = np.sort(rng.choice(3, n, p=rng.dirichlet([2, 2, 2])))[::-1].astype(float)
    if kind == "trend, tied, whole tail":
        times = np.ceil(times / times.max() * rng.integers(2, 9))
        options["mid_p"] = False
    if kind == "strata":
        options["strata"] = rng.integers(rng.integers(2, 7), size=n)
    scores = sr.scores(times, event, weight=options["weight"], strata=options.get("strata"))
    sign = rng.choice([-1, 1])
    options["alternative"] = "shorter" if sign > 0 else "longer"
    target, noise = log_uniform(rng, 1e-12, 0.3), rng.gumbel(size=n)
    case = Case((times, event, dose), options)
    for strength in 0.04 * 1.25 ** np.arange(rng.integers(8, 34)):
        labels = np.empty(n)
        labels[np.argsort(-(sign * strength * scores / (scores.std() or 1) + noise))] = dose
        case = Case((times, event, labels), options)
        if dose.min() == dose.max() or case.test("saddlepoint").pvalue < target:
            break
    return case


def cases(kind: str, count: int, skipped: Counter[str]) -> Iterator[tuple[Case, sr.TestResult]]:
    rng = np.random.default_rng(2007)
    while count:
        case = draw(rng, kind)
        if np.ptp(case.columns[2]) == 0 or not 1e-14 < case.test("saddlepoint").pvalue < 0.5:
            continue
        try:
            exact = case.test(REFERENCE)
        except sr.BudgetError:
            skipped[kind] += 1
            continue
        if 1e-12 <= exact.pvalue <= 0.3:
            count -= 1
            yield case, exact


def many_doses(count: int) -> None:
    """Doses that are whole, normal, log-normal or imputed allele counts."""
    rng = np.random.default_rng(2009)
    found: dict[str, list[tuple[float, float]]] = {}
    while sum(map(len, found.values())) < count:
        n = round(log_uniform(rng, 12, 300))
        times, event = outcomes(rng, n)
        dose = (
            rng.integers(rng.integers(6, 30), size=n),
            rng.normal(size=n),
            rng.lognormal(size=n),
            rng.binomial(2, 0.1, n) + 0.03 * rng.normal(size=n),
        )[rng.integers(4)]
        case = Case((times, event, dose), {"alternative": "shorter"})
        if event.sum() < 2 or not LEAST_RESAMPLED < case.test("normal").pvalue < 0.3:
            continue
        start = time.thread_time()
        result = case.test("auto")
        taken = time.thread_time() - start
        cost = taken / cpu_seconds(scipy_logrank(times, event, np.arange(n) % 2))
        error = abs(result.pvalue / case.test(RESAMPLED).pvalue - 1)
        found.setdefault(result.method, []).append((error, cost))
    print(
        "Trends with 6 to 300 distinct doses (whole, normal, log-normal or imputed allele counts) "
        "and a p-value near 0.05 to 0.3. The reference is resampled, and its own standard error of "
        "0.2% is part of the errors.\n"
    )
    rows = []
    for method, pairs in sorted(found.items()):
        errors, costs = np.transpose(pairs)
        sizes = [f"{ratio(100 * value)}%" for value in (np.median(errors), errors.max())]
        rows.append([method, len(pairs), *sizes, ratio(np.median(costs)), ratio(costs.max())])
    header = ["auto chose", "samples", "median error", "worst", "median time", "longest time"]
    print_table(header, rows)


def cpu_seconds(call: Callable[[], object]) -> float:
    call()
    start = time.thread_time()
    call()
    return time.thread_time() - start


def main(samples: int) -> None:
    print("## Accuracy of the default method\n")
    print(
        "Samples have 10 to 2,000 subjects (trends have three levels; strata number 2 to 6), a "
        "smaller group from 1 to half, 0 to 95% censored, with and without heavy ties, either "
        "tail, any of the papers' five weights, and an exact mid-p from 0.3 to 1e-12. The exact "
        "value is counted or, where that is out of reach, bounded to 0.2%; those bounds use the "
        "same integral as `auto`, and the tests check them against counting. Trends have no "
        "bounds, so only those that can be counted are included. The whole tail is "
        "`mid_p=False`, with 2 to 8 distinct times. Few carriers are 3 to 8 of 500 to 2,000, "
        "with 80% or 95% censored. Errors are relative.\n"
    )
    rows, notes = [], []
    skipped: Counter[str] = Counter()
    shares = {
        "two groups": 1,
        "few carriers": 2,
        "strata": 4,
        "trend": 4,
        "trend, tied, whole tail": 8,
    }
    for kind, count in ((kind, samples // share) for kind, share in shares.items()):
        errors, costs, chosen, counted = [], [], Counter[str](), 0
        for case, exact in cases(kind, count, skipped):
            results = [case.test(method) for method in METHODS]
            errors.append([abs(result.pvalue / exact.pvalue - 1) for result in results])
            chosen[results[0].method] += 1
            counted += exact.pvalue_bounds is None
            times, event, dose = case.columns
            peer = scipy_logrank(times, event, (dose > dose.min()).astype(int))
            costs.append(cpu_seconds(lambda case=case: case.test("auto")) / cpu_seconds(peer))
        for method, error in zip(METHODS, np.array(errors).T, strict=True):
            within = [f"{np.mean(error <= bound):.1%}" for bound in (0.01, 0.05)]
            sizes = [f"{ratio(100 * value)}%" for value in (np.median(error), error.max())]
            rows.append([kind, count, method, *within, *sizes])
        choices = ", ".join(f"{name} {used}" for name, used in chosen.most_common())
        notes.append(
            [kind, counted, skipped[kind], choices, ratio(np.median(costs)), ratio(max(costs))]
        )
    print_table(["design", "samples", "method", "within 1%", "within 5%", "median", "worst"], rows)
    print("The time of `auto` is in calls of `scipy.stats.logrank` on the same sample.\n")
    header = ["design", "references counted", "no reference, left out", "auto chose"]
    print_table([*header, "median time", "longest time"], notes)
    many_doses(samples // 25)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    warnings.simplefilter("ignore")
    main(40 if parser.parse_args().quick else 400)
