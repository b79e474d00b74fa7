"""The time of a simulated trial, against a NumPy and SciPy loop in the same run."""

from __future__ import annotations

import sys
from functools import partial

import numpy as np

import saddlerank as sr
from harness import duration, print_table, ratio, scipy_logrank, seconds, trial

SUBJECTS, TARGET = 100, 100
HAZARD, RATIO, ACCRUAL, FOLLOWUP = 0.06, 0.6, 24.0, 12.0
DESIGN = sr.Trial(control_hazard=HAZARD, hazard_ratio=RATIO, accrual=ACCRUAL, followup=FOLLOWUP)


def scipy_trial(rng: np.random.Generator) -> object:
    group = rng.random(SUBJECTS) < 0.5
    failure = rng.exponential(1 / HAZARD, SUBJECTS) / RATIO**group
    limit = rng.uniform(FOLLOWUP, FOLLOWUP + ACCRUAL, SUBJECTS)
    return scipy_logrank(np.minimum(failure, limit), failure <= limit, group)()


def main(budget: float) -> None:
    print("## Planning and simulation\n")
    print(
        f"The time to draw and test one trial of {SUBJECTS} subjects. The yardstick draws the same "
        "trial with NumPy and calls `scipy.stats.logrank`. The target for the normal test on one "
        f"thread is {TARGET} times its speed.\n"
    )
    cases = [
        ("normal", 1, 2000, {"method": "normal"}),
        ("normal", 2, 4000, {"method": "normal"}),
        ("edgeworth", 1, 2000, {"method": "edgeworth"}),
        ("saddlepoint", 1, 1000, {"method": "saddlepoint"}),
        ("auto", 1, 500, {"method": "auto"}),
        ("LRAD2", 1, 300, {"test": "LRAD2"}),
        ("maxcombo", 1, 50, {"test": "maxcombo"}),
    ]
    calls = [
        partial(sr.simulate, DESIGN, SUBJECTS, replicates=count, workers=threads, rng=1, **options)
        for _, threads, count, options in cases
    ]
    peer, *times = seconds(partial(scipy_trial, np.random.default_rng(1)), *calls, budget=budget)
    rows = [("NumPy and SciPy", 1, duration(peer), 1)]
    for (name, threads, count, _), time in zip(cases, times, strict=True):
        rows.append((name, threads, duration(time / count), ratio(peer * count / time)))
    print_table(("test", "threads", "a trial", "times faster"), rows)

    sample = trial(SUBJECTS)
    single = {
        "power": partial(sr.power, DESIGN, SUBJECTS),
        "sample_size": partial(sr.sample_size, DESIGN),
        "optimal_allocation": partial(sr.optimal_allocation, DESIGN, SUBJECTS),
        "hazard_ratio": partial(sr.hazard_ratio, *sample),
    }
    peer, *times = seconds(scipy_logrank(*sample), *single.values(), budget=budget / 2)
    print_table(
        ("one call", "time", "calls in the time of one `scipy.stats.logrank`"),
        [(f"`{k}`", duration(t), ratio(peer / t)) for k, t in zip(single, times, strict=True)],
    )


if __name__ == "__main__":
    main(0.1 if "--quick" in sys.argv else 1.0)
