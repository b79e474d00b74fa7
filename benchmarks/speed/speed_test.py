"""One test by the default, over sizes, censoring, ties, balance and strata."""

from __future__ import annotations

import argparse
import itertools
import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import survival

import saddlerank as sr
from harness import Array, print_table, ratio, scipy_logrank, trial

SIZES = (10, 20, 30, 40, 60, 120, 300, 1000, 10_000)
DESIGNS = tuple(itertools.product((0, 0.3, 0.7), (0.5, 0.2), (0, 3)))


def cpu_seconds(call: Callable[[], object], repeats: int, rounds: int = 3) -> float:
    best = float("inf")
    for _ in range(rounds):
        start = time.thread_time()
        for _ in range(repeats):
            call()
        best = min(best, (time.thread_time() - start) / repeats)
    return best


def draw(
    rng: np.random.Generator, n: int, censoring: float, share: float, depth: float, tied: bool
) -> tuple[Array, Array, Array]:
    """The effect puts an uncensored sample's z near `depth`."""
    group = rng.permutation(np.arange(n) < share * n).astype(np.int64)
    failure = rng.exponential(size=n) * np.exp(group * depth / np.sqrt(n * share * (1 - share)))
    limit = rng.exponential((1 - censoring) / censoring, n) if censoring else np.inf
    times = np.minimum(failure, limit)
    if tied:
        times = np.ceil(6 * times / np.median(times))
    return times, (failure <= limit).astype(np.int64), group


def sweep(samples: int) -> None:
    rng = np.random.default_rng(14)
    kinds = {"untied": (False, 1), "tied": (True, 1), "four strata": (False, 4)}
    rows = []
    for n in SIZES:
        row: list[object] = [f"{n:,}"]
        for tied, strata in kinds.values():
            options = {"strata": np.arange(n) % strata} if strata > 1 else {}
            costs = []
            for design in DESIGNS:
                drawn = [draw(rng, n, *design, tied) for _ in range(samples)]
                peer = cpu_seconds(scipy_logrank(*drawn[0]), 1)
                costs.append(
                    [cpu_seconds(partial(sr.logrank, *s, **options), 2) / peer for s in drawn]
                )
            figures = np.median(costs), np.median(costs, axis=1).max(), np.max(costs)
            row.append(" / ".join(f"{figure:.2g}" for figure in figures))
        rows.append(row)
    print_table(["subjects", *kinds], rows)


def against_rust(samples: int) -> None:
    costs: dict[tuple[str, bool], list[tuple[float, float]]] = {}
    for seed in range(8 * samples):
        sample = trial(120, seed)
        scipy = cpu_seconds(scipy_logrank(*sample), 3)
        lists = (column.tolist() for column in sample)
        rust = cpu_seconds(partial(survival.validation.logrank_test, *lists), 50)
        for method in ("auto", "permutation"):
            call = partial(sr.logrank, *sample, method=method)
            own = cpu_seconds(call, 50)
            costs.setdefault((method, call().pvalue <= 0.1), []).append((own / scipy, own / rust))
    print_table(
        ["120 subjects, median", "p", "SciPy calls", "calls of `survival` (Rust)"],
        (
            [f"`{method}`", "below 0.1" if low else "above 0.1", *map(ratio, np.median(both, 0))]
            for (method, low), both in sorted(costs.items())
        ),
    )


def main(samples: int) -> None:
    print("## One test by the default\n")
    print(
        "Whole calls from Python, in calls of `scipy.stats.logrank`, by processor time. Each size "
        "has 12 designs: 0, 30% or 70% censored, a half or a fifth treated, and no effect or a "
        f"clear one, with {samples} samples each. Tied times have six steps up to their median. A "
        "cell gives the median, the median of the worst design, and the worst sample.\n"
    )
    sweep(samples)
    print("Below p = 0.1 the default also runs the follow-up saddlepoint.\n")
    against_rust(samples)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    warnings.simplefilter("ignore")
    main(1 if parser.parse_args().quick else 5)
