"""The speed of a test, against SciPy's log-rank test and other peers."""

from __future__ import annotations

import sys
import warnings
from functools import partial

import saddlerank as sr
from harness import (
    duration,
    peak_memory,
    print_table,
    r_seconds,
    ratio,
    scipy_logrank,
    seconds,
    trial,
)
from saddlerank import _core


def peers(budget: float) -> None:
    import lifelines.statistics
    import statsmodels.duration.survfunc
    import survival.validation

    times, event, group = sample = trial(120)
    a, b = group == 0, group == 1
    calls = {
        "`scipy.stats.logrank`": scipy_logrank(*sample),
        "**saddlerank, saddlepoint**": partial(sr.logrank, *sample, method="saddlepoint"),
        "**saddlerank, default**": partial(sr.logrank, *sample),
        "saddlerank, normal": partial(sr.logrank, *sample, method="normal"),
        "statsmodels": partial(statsmodels.duration.survfunc.survdiff, *sample),
        "lifelines": partial(
            lifelines.statistics.logrank_test, times[a], times[b], event[a], event[b]
        ),
        "`survival` (Rust)": partial(
            survival.validation.logrank_test, *(c.tolist() for c in sample)
        ),
    }
    taken = dict(zip(calls, seconds(*calls.values(), budget=budget, rounds=20), strict=True))
    taken["R's `survdiff`"] = r_seconds(
        "survdiff(Surv(t, e) ~ g, d)", int(500 * budget), t=times, e=event, g=group
    )
    scipy = taken["`scipy.stats.logrank`"]
    print("The peers give the normal p-value only.\n")
    print_table(
        ["one test, 120 subjects", "time", "speed, SciPy = 1"],
        ([name, duration(t), ratio(scipy / t)] for name, t in taken.items()),
    )


def growth(sizes: list[int], budget: float) -> None:
    rows = []
    for function in ("logrank", "confidence_interval"):
        samples = [trial(n) for n in sizes]
        calls = [
            partial(getattr(sr, function), *sample, method="saddlepoint") for sample in samples
        ]
        ours = seconds(*calls, budget=budget, rounds=3)
        scipy = seconds(*(scipy_logrank(*sample) for sample in samples), budget=budget, rounds=1)
        for i, n in enumerate(sizes):
            memory = peak_memory(calls[i])
            step = ratio(ours[i] / ours[i - 1]) if i else ""
            rows.append(
                [
                    f"`{function}`",
                    f"{n:,}",
                    duration(ours[i]),
                    step,
                    ratio(ours[i] / scipy[i]),
                    memory // n,
                ]
            )
    print_table(
        ["saddlepoint", "subjects", "time", "over the row above", "SciPy calls", "bytes a subject"],
        rows,
    )


def counted(budget: float) -> None:
    sample = trial(40)
    call = partial(sr.logrank, *sample, counts=[1_250_000] * 40)
    ours, scipy = seconds(call, scipy_logrank(*sample), budget=budget)
    print(
        f"Forty rows with `counts` of 50 million in all take {ratio(ours / scipy)} calls of SciPy "
        f"on the forty alone, and add {peak_memory(call) / 1e6:.1f} MB to the process.\n"
    )


def kernels(budget: float) -> None:
    sample, names = trial(2000), _core.available_kernels()

    def test(name: str) -> None:
        _core.force_kernel(name)
        sr.logrank(*sample, method="saddlepoint")

    taken = seconds(*(partial(test, name) for name in names), budget=budget)
    _core.force_kernel(names[0])
    rows = ([name, duration(t), ratio(taken[-1] / t)] for name, t in zip(names, taken, strict=True))
    print_table(["kernel", "saddlepoint test, 2,000 subjects", "speed, scalar = 1"], rows)


def main(quick: bool) -> None:
    budget = 0.2 if quick else 1.0
    print("## Peers, large samples and kernels\n")
    print(
        "Whole calls from Python on NumPy arrays, with the check of follow-up on. The data are a "
        "balanced trial with untied times, 30% censored and a hazard ratio of 0.7.\n"
    )
    peers(budget)
    if not quick:
        growth([10**4, 10**5, 10**6], budget)
        counted(budget)
        kernels(budget / 2)


if __name__ == "__main__":
    warnings.simplefilter("ignore", sr.SaddlerankWarning)
    main("--quick" in sys.argv)
