"""The speed of the adaptive tests, against SciPy's log-rank test."""

from __future__ import annotations

import math
import sys
import warnings
from functools import partial

import saddlerank as sr
from harness import duration, print_table, ratio, scipy_logrank, seconds, trial


def small_sample(budget: float) -> None:
    gastric = sr.datasets.load("gastric")
    sample = gastric["time"], gastric["event"], (gastric["group"] == "combined").astype(int)
    six = [sr.FlemingHarrington(rho, gamma) for rho in (0, 2) for gamma in (0, 0.5, 3)]
    calls = {
        "`scipy.stats.logrank`": scipy_logrank(*sample),
        "fit and LRAD2 (target: under 0.2)": partial(sr.adaptive, *sample),
        "`yang_prentice`, with its intervals": partial(sr.yang_prentice, *sample),
        "fit and MXBAD": partial(sr.adaptive, *sample, test="MXBAD"),
        "`maxcombo`, default weights": partial(sr.maxcombo, *sample),
        "`maxcombo`, six weights of full rank": partial(sr.maxcombo, *sample, weights=six),
    }
    for name, method in (("labels", sr.MonteCarlo), ("follow-up", sr.FollowUp)):
        calls[f"LRAD2, 1,000 refitted replicates by {name}, one thread"] = partial(
            sr.adaptive, *sample, method=method(1000, rng=1, workers=1)
        )
    times = seconds(*calls.values(), budget=budget)
    print_table(
        ["gastric data, 90 subjects", "time", "SciPy calls"],
        ([name, duration(t), ratio(t / times[0])] for name, t in zip(calls, times, strict=True)),
    )


def growth(sizes: list[int], budget: float) -> None:
    rows = []
    for n in sizes:
        sample = trial(n)
        calls = partial(sr.adaptive, *sample), scipy_logrank(*sample)
        ours, peer = seconds(*calls, budget=budget, rounds=3)
        rows.append(
            [f"{n:,}", duration(ours), duration(ours / (n * math.log2(n))), ratio(ours / peer)]
        )
    print_table(["subjects", "fit and LRAD2", "over n log2 n", "SciPy calls"], rows)


def main() -> None:
    quick = "--quick" in sys.argv
    warnings.simplefilter("ignore", sr.SaddlerankWarning)
    print("## Adaptive tests\n")
    print(
        "Whole Python calls on NumPy arrays, each as a multiple of one `scipy.stats.logrank` call "
        "on the same data in the same run.\n"
    )
    small_sample(0.1 if quick else 1.0)
    growth([10**k for k in range(2, 5 if quick else 7)], 0.1 if quick else 0.6)


if __name__ == "__main__":
    main()
