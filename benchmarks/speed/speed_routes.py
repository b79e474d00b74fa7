"""What each quick route gains over those after it, on the work for which it is meant."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np

import saddlerank as sr
from harness import duration, print_table, ratio, seconds, study, trial
from saddlerank import _core
from scan_designs import markers, outcome

Calls = Iterator[Callable[[], Any]]


def trials(sizes: tuple[int, ...], shares: tuple[float | None, ...], **options: Any) -> Calls:
    rng = np.random.default_rng(1)
    for n, share, censored, tied in product(sizes, shares, (0.1, 0.4, 0.8), (False, True)):
        test = sr.trend if share is None else sr.logrank
        yield partial(test, **study(rng, n, share, censored, tied), **options)


def measurements(sizes: tuple[int, ...]) -> Calls:
    for n in sizes:
        yield partial(sr.trend, *trial(n)[:2], np.random.default_rng(n).normal(size=n))


def groups(sizes: tuple[int, ...], numbers: tuple[int, ...]) -> Calls:
    rng = np.random.default_rng(1)
    for n, number, effect in product(sizes, numbers, (0, 3, 6)):
        group = np.arange(n) % number
        time = rng.exponential(size=n) * np.exp(effect * rng.normal(size=number)[group] / n**0.5)
        yield partial(sr.logrank, time, rng.random(n) < 0.7, group)


def scans(kind: str, subjects: int, count: int, *outcomes: str) -> Calls:
    values, options = markers(kind, subjects, count)
    for name in outcomes or ("30% censored",):
        yield partial(sr.scan, *outcome(name, subjects), values, workers=1, **options)


def singletons(subjects: int, count: int) -> Calls:
    values = np.zeros((subjects, count), np.int8)
    carriers = np.random.default_rng(1).integers(subjects, size=(2, count))
    values[carriers[0], np.arange(count)] = values[carriers[1, ::2], np.arange(0, count, 2)] = 1
    yield partial(sr.scan, *outcome("30% censored", subjects), values, workers=1)


def cuts(sizes: tuple[int, ...], effect: float) -> Calls:
    for n in sizes:
        time, event, _ = trial(n)
        marker = np.random.default_rng(n).normal(size=n)
        yield partial(sr.cutpoint, time * np.exp(effect * marker), event, marker, rng=1, workers=1)


def best_splits(subjects: int, count: int) -> Calls:
    values = np.random.default_rng(1).normal(size=(subjects, count))
    yield partial(sr.scan, *outcome("30% censored", subjects), values, split="best", rng=1)


WORK: list[tuple[str, str, Calls]] = [
    ("small-group-count", "scan of 1,000, one or two carriers", singletons(1000, 2000)),
    ("small-group-count", "two among 200 to 2,000", trials((200, 2000), (0.01, 0.001))),
    ("second-order-saddlepoint", "trials of 200 to 2,000", trials((200, 2000), (0.5, 0.2, None))),
    ("binned-saddlepoint", "a measurement in 200 to 2,000", measurements((200, 500, 2000))),
    ("network-count", "trials of 10 to 24", trials((10, 16, 24), (0.5, 0.2))),
    ("inversion-integral", "trials of 40 to 80", trials((40, 80), (0.5, 0.2, None))),
    ("group-count", "three groups in 9 to 15", groups((9, 12, 15), (3,))),
    ("chi-square", "3 to 8 groups in 2,000 to 20,000", groups((2000, 20000), (3, 4, 8))),
    ("plane-integral", "three groups in 90 to 900", groups((90, 300, 900), (3,))),
    ("normal-draws", "4 to 12 groups in 2,000 to 20,000", groups((2000, 20000), (4, 6, 12))),
    ("three-moment", "scan of 2,000, adjusted", scans("allele counts, 5 covariates", 2000, 500)),
    ("cornish-fisher", "scan of 1,000, allele counts", scans("allele counts", 1000, 2000)),
    ("carrier-series", "scan of 1,000, allele counts", scans("allele counts", 1000, 2000)),
    ("dose-series", "scan of 1,000, imputed dosages", scans("imputed dosages", 1000, 300)),
    ("maximum-count", "best cut of 8 to 14", cuts((8, 11, 14), 1)),
    ("shared-sampling", "best split of 500 markers in 200", best_splits(200, 500)),
]


def run(calls: list[Callable[[], Any]], closed: list[str]) -> None:
    _core.close_routes(closed)
    try:
        for call in calls:
            call()
    finally:
        _core.close_routes([])


def main(quick: bool) -> None:
    print("## Routes\n")
    print("One thread, on the calls that take the route: as they are, and with it closed.\n")
    warnings.simplefilter("ignore", sr.SaddlerankWarning)
    rows = []
    for route, name, work in WORK[:3] if quick else WORK:
        calls = [call for call in work if route in np.atleast_1d(call().route)]
        taken, passed = seconds(partial(run, calls, []), partial(run, calls, [route]), rounds=2)
        rows.append((f"`{route}`", name, duration(taken / len(calls)), ratio(passed / taken)))
    print_table(["route", "work", "a call", "times as long without it"], rows)


if __name__ == "__main__":
    main("--quick" in sys.argv)
