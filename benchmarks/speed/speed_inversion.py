"""The speed of intervals and curves by the default method, over many kinds of sample."""

from __future__ import annotations

import itertools
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import saddlerank as sr
from harness import duration, peak_memory, print_table, ratio, scipy_logrank, seconds, study, trial

QUICK = "--quick" in sys.argv
BUDGET = 0.004 if QUICK else 0.03
METHODS = ("auto", "permutation")
Sample = dict[str, Any]
Job = Callable[[Sample, str], Callable[[], object]]


def samples(n: int, doses: bool, awkward: bool) -> Iterator[Sample]:
    """Awkward ones are tied or in strata."""
    shares = (None,) if doses else (0.5, 0.25, 0.1)
    kinds = ({"tied": True}, {"strata": 4}) if awkward else ({}, {})
    for seed, (share, censored, kind) in enumerate(itertools.product(shares, (0, 0.3, 0.7), kinds)):
        yield study(np.random.default_rng([n, seed]), n, share, censored, **kind)


def interval(sample: Sample, method: str) -> Callable[[], object]:
    return partial(sr.confidence_interval, **sample, method=method)


def curve(width: float | None, points: int = 10_001) -> Job:
    """Shifts from -width to width, or over the span of the default grid."""

    def job(sample: Sample, method: str) -> Callable[[], object]:
        ends = (
            sr.pvalue_curve(**sample, method="normal").shift[[0, -1]]
            if width is None
            else (-width, width)
        )
        shifts = np.linspace(*ends, points)
        return partial(sr.pvalue_curve, **sample, shifts=shifts, method=method, workers=1)

    return job


def yardstick(sample: Sample) -> Callable[[], object]:
    group = sample["group"] if "group" in sample else (sample["dose"] > 0).astype(int)
    return scipy_logrank(sample["time"], sample["event"], group)


def sweep(job: Job, n: int, doses: bool, awkward: bool) -> list[str]:
    calls = []
    for sample in samples(n, doses, awkward):
        jobs = (job(sample, method) for method in METHODS)
        scipy, *ours = seconds(yardstick(sample), *jobs, budget=BUDGET, rounds=2 if QUICK else 3)
        calls.append(np.divide(ours, scipy))
    return [f"{ratio(np.median(c))} ({ratio(max(c))})" for c in np.transpose(calls)]


def scan_intervals() -> list[str]:
    rng, count = np.random.default_rng(1), 20
    times, event, group = trial(1000)
    cells = []
    for method in METHODS:
        calls = []
        for frequency in (0.01, 0.03, 0.1, 0.3, 0.5):
            markers = rng.random((1000, count)) < frequency
            scan = partial(sr.scan, times, event, markers, method=method, workers=1)
            scipy, plain, full = seconds(
                scipy_logrank(times, event, group),
                scan,
                partial(scan, intervals=count),
                budget=BUDGET,
                rounds=3,
            )
            calls.append((full - plain) / count / scipy)
        cells.append(f"{ratio(np.median(calls))} ({ratio(max(calls))})")
    return cells


def growth() -> None:
    rows = []
    for n, points in (
        (1000, 10_001),
        (10_000, 10_001),
        (1000, 100_001),
        (1000, 0),
        (10_000, 0),
        (100_000, 0),
    ):
        sample = study(np.random.default_rng(1), n, 0.5, 0.3)
        call = curve(None, points)(sample, "auto") if points else interval(sample, "auto")
        scipy, ours = seconds(yardstick(sample), call, budget=10 * BUDGET, rounds=3)
        name = f"curve of {points:,} shifts" if points else "interval"
        rows.append(
            [name, f"{n:,}", duration(ours), ratio(ours / scipy), f"{peak_memory(call) / 1e6:.1f}"]
        )
    print_table(["default, 30% censored", "subjects", "time", "SciPy calls", "peak MB"], rows)


def many() -> None:
    rng, count = np.random.default_rng(1), 200 if QUICK else 2000
    drawn = [study(rng, 40, 0.5, 0.3) for _ in range(count)]
    columns = {name: np.array([sample[name] for sample in drawn]) for name in drawn[0]}
    calls = {
        "a loop over `confidence_interval`": lambda: [sr.confidence_interval(**s) for s in drawn],
        "`confidence_intervals`, one thread": partial(
            sr.confidence_intervals, **columns, workers=1
        ),
        "`confidence_intervals`, all cores": partial(sr.confidence_intervals, **columns),
    }
    taken = seconds(*calls.values(), budget=BUDGET, rounds=3)
    rows = ([name, f"{count / t:,.0f}"] for name, t in zip(calls, taken, strict=True))
    print_table(["samples of 40", "intervals a second"], rows)


def main() -> None:
    print("## Intervals and curves\n")
    print(
        "In calls of `scipy.stats.logrank` on the same data, on one thread: the median, and in "
        "brackets the worst, of 18 samples (6 for a trend). They are balanced, 1 to 3 and 1 to 9, "
        "with none, 30% and 70% censored and a time ratio of 1.4. In the last two columns half "
        "of them have times rounded up to a twentieth of the mean, and half have four strata. A "
        "curve has 10,001 shifts, over the span of the default grid or from -2 to 2. The scan's "
        "markers have frequencies from 1% to 50%.\n"
    )
    jobs = [(f"curve, {n:,} subjects", curve(None), n, False) for n in (40, 200, 1000)]
    jobs += [(f"curve from -2 to 2, {n:,} subjects", curve(2), n, False) for n in (200, 1000)]
    jobs += [(f"95% interval, {n:,} subjects", interval, n, False) for n in (40, 200, 1000)]
    jobs += [("trend interval, 30 subjects, 3 doses", interval, 30, True)]
    rows = [[name, *sweep(*job, False), *sweep(*job, True)] for name, *job in jobs]
    rows.append(["each interval of a scan, 1,000 subjects", *scan_intervals(), "", ""])
    print_table(["", "default", "permutation", "default, awkward", "permutation, awkward"], rows)
    growth()
    many()


if __name__ == "__main__":
    warnings.simplefilter("ignore", sr.SaddlerankWarning)
    main()
