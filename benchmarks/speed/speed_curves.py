"""The time of Kaplan-Meier estimates, against lifelines and R's survfit in the same run."""

from __future__ import annotations

import sys
from functools import partial

import numpy as np
from lifelines import KaplanMeierFitter

import saddlerank as sr
from harness import Array, duration, print_table, r_seconds, ratio, seconds, trial


def by_lifelines(times: Array, event: Array, group: Array) -> object:
    return [KaplanMeierFitter().fit(times[group == g], event[group == g]) for g in np.unique(group)]


def main(largest: int) -> None:
    print("## Kaplan-Meier estimates\n")
    print(
        "`kaplan_meier` on untied times, 30% censored. All three give each group's curve with its "
        "limits; only ours also counts the expected events, whose cost grows with the groups.\n"
    )
    rows = []
    for n, groups in ((100, 2), (10_000, 2), (largest, 2), (largest, 60)):
        times, event, _ = trial(n)
        group = np.arange(n) % groups
        calls = (partial(f, times, event, group) for f in (sr.kaplan_meier, by_lifelines))
        ours, lifelines = seconds(*calls, budget=0.5, rounds=3)
        fit = "survfit(Surv(time, event) ~ group, d)"
        r = r_seconds(fit, min(max(100_000 // n, 1), 200), time=times, event=event, group=group)
        rows.append((f"{n:,}", groups, duration(ours), ratio(lifelines / ours), ratio(r / ours)))
    print_table(("subjects", "groups", "time", "times faster than lifelines", "than R"), rows)


if __name__ == "__main__":
    main(20_000 if "--quick" in sys.argv else 300_000)
