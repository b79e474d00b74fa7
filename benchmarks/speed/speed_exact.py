"""The speed of counting, bounds and random permutations, against R's coin."""

from __future__ import annotations

import sys
from functools import partial

import saddlerank as sr
from harness import duration, peak_memory, print_table, r_seconds, ratio, seconds, trial


def main(quick: bool) -> None:
    print("## Exact and Monte Carlo tests\n")
    print(
        "One thread, beside coin's `logrank_test` on the same balanced, untied sample. The exact "
        "rows have no censoring, so that all scores differ.\n"
    )
    resamples = 10**4 if quick else 10**6
    permuting = f"approximate(nresample = {resamples})"
    jobs = [
        ("exact", 24 if quick else 36, 0, sr.Exact(), '"exact"'),
        ("exact", 30 if quick else 50, 0, sr.Exact(relative_width=0), None),
        (f"1% bounds (coin: {resamples:,} permutations)", 100, 0, sr.Exact(), permuting),
        (
            f"{resamples:,} permutations",
            120,
            0.3,
            sr.MonteCarlo(resamples, rng=1, workers=1),
            permuting,
        ),
    ]
    rows = []
    for name, n, censoring, method, distribution in jobs:
        times, event, group = sample = trial(n, censoring=censoring)
        call = partial(sr.logrank, *sample, method=method)
        test = f"pvalue(logrank_test(Surv(t, e) ~ factor(g), d, distribution = {distribution}))"
        ours = coin = float("inf")
        # The two take turns, so that a slow spell of the machine does not fall on one alone.
        for _ in range(5 if distribution == permuting else 1):
            ours = min(ours, *seconds(call, budget=0.3, rounds=3))
            if distribution:
                coin = min(coin, r_seconds(test, t=times, e=event, g=group))
        peer = [duration(coin), ratio(coin / ours)] if distribution else ["not run", ""]
        rows.append(
            [
                name,
                f"{n // 2} + {n // 2}",
                duration(ours),
                f"{peak_memory(call) / 1e6:,.0f} MB",
                *peer,
            ]
        )
    print_table(["test", "subjects", "time", "memory", "coin", "speed, coin = 1"], rows)


if __name__ == "__main__":
    main("--quick" in sys.argv)
