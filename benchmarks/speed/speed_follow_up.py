"""The cost of the tests for unequal follow-up, and of the censoring check."""

from __future__ import annotations

import argparse
import os
import warnings
from functools import partial

import saddlerank as sr
from harness import duration, print_table, r_seconds, ratio, seconds, trial

COIN = "logrank_test(Surv(time, event) ~ factor(group), d, distribution = approximate({:d}))"


def replicates(work: int, rounds: int) -> None:
    rows = []
    for n, weight, ties in [
        (120, "logrank", "grouped"),
        (120, "logrank", "split"),
        (120, "peto-prentice", "grouped"),
        (1200, "logrank", "grouped"),
        (12_000, "logrank", "grouped"),
    ]:
        time, event, group = trial(n)
        count = work // n
        method = sr.FollowUp(count, rng=1, workers=1, imputed_ties=ties)
        call = partial(sr.logrank, time, event, group, weight=weight, method=method)
        ours = coin = float("inf")
        for _ in range(rounds):
            ours = min(ours, seconds(call, budget=1e-9, rounds=1)[0] / count)
            if n == 120 and weight == "logrank":
                coin = min(
                    coin, r_seconds(COIN.format(count), time=time, event=event, group=group) / count
                )
        peer = [duration(coin), ratio(coin / ours)] if coin < float("inf") else ["", ""]
        rows.append([f"{n:,}", weight, ties, duration(ours), duration(ours / n), *peer])
    columns = ["subjects", "weight", "imputed ties", "replicate", "a subject", "coin"]
    print_table([*columns, "times faster"], rows)


def threads(count: int, rounds: int) -> None:
    cores = os.cpu_count() or 1
    calls = [
        partial(sr.logrank, *trial(120), method=sr.FollowUp(count, rng=1, workers=workers))
        for workers in (1, cores)
    ]
    one, many = seconds(*calls, budget=1e-9, rounds=rounds)
    same = "the same" if calls[0]().pvalue == calls[1]().pvalue else "A DIFFERENT"
    print(f"On {cores} threads it runs {ratio(one / many)} times as fast, with {same} p-value.\n")


def whole_calls(budget: float) -> None:
    sample = trial(120)
    test = partial(sr.logrank, *sample)
    calls = {
        "saddlepoint, censoring check on": partial(test, method="saddlepoint"),
        "saddlepoint, check off": partial(test, method="saddlepoint", check_follow_up=False),
        "risk-set, log-rank (counted)": partial(test, method="risk-set"),
        "risk-set, Peto-Prentice (1% bounds)": partial(
            test, method="risk-set", weight="peto-prentice"
        ),
        "follow-up interval, 2,000 resamples a shift": partial(
            sr.confidence_interval, *sample, method=sr.FollowUp(2000, rng=1, workers=1)
        ),
    }
    times = seconds(*calls.values(), budget=budget)
    print_table(["call on 120 subjects", "time"], zip(calls, map(duration, times), strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a smoke run")
    quick = parser.parse_args().quick
    warnings.simplefilter("ignore", sr.UnequalFollowUpWarning)
    print("## Tests for unequal follow-up\n")
    print(
        "One replicate of the follow-up test on one thread, with 30% censored. It imputes, permutes"
        " and scores the sample again; coin's plain permutation only adds up fixed scores.\n"
    )
    replicates(*((2_400_000, 1) if quick else (24_000_000, 3)))
    threads(*((20_000, 1) if quick else (200_000, 3)))
    whole_calls(0.1 if quick else 1.0)


if __name__ == "__main__":
    main()
