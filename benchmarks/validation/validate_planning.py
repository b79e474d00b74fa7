"""The power that planned sample sizes have when their trials are simulated subject by subject."""

from __future__ import annotations

import sys
import warnings
from dataclasses import replace

import saddlerank as sr
from harness import print_table

COMMON = sr.Trial(control_median=12, hazard_ratio=1, accrual=24, followup=12)
RARE = sr.Trial(control_survival=0.9909, at_time=12, hazard_ratio=1, accrual=24, followup=24)
# The events, the true hazard ratio, the margin, the allocation and the target.
DESIGNS = [
    ("rare", 0.06, None, 0.5, 0.9),
    ("rare", 0.2, None, 2 / 3, 0.9),
    ("common", 0.1, None, 0.5, 0.9),
    ("common", 0.3, None, 0.5, 0.9),
    ("common", 0.3, None, 0.85, 0.9),
    ("common", 0.5, None, 0.5, 0.9),
    ("common", 0.58, None, 0.5, 0.9),
    ("common", 0.58, None, 0.15, 0.9),
    ("common", 0.58, None, 0.5, 0.5),
    ("common", 1.73, None, 0.15, 0.5),
    ("common", 4, None, 0.2, 0.9),
    ("common", 1, 1.5, 0.5, 0.9),
    ("common", 1, 1.7, 0.8, 0.9),
    ("common", 0.8, 2, 0.3, 0.9),
]


def main(replicates: int) -> None:
    print("## Planned power\n")
    print(
        "The sample size by the default and by the mixture formula, one-sided at 0.025, and the "
        f"power of the normal test in {replicates:,} trials of that size from `simulate`; the "
        f"standard error is {(0.09 / replicates) ** 0.5:.3f} at 0.9. Accrual takes 24 months. "
        "Common events have a control median of 12 and 12 months of further follow-up; rare ones "
        "a risk of 0.91% a year and 24 months. The ratios 0.58 and 1.73 are the largest effects "
        "that the default leaves to the formula.\n"
    )
    rows = []
    for events, ratio, margin, allocation, target in DESIGNS:
        base = RARE if events == "rare" else COMMON
        trial = replace(base, hazard_ratio=ratio, allocation=allocation)
        side = "longer" if ratio < (margin or 1) else "shorter"
        test = {"alpha": 0.025, "alternative": side, "margin": margin}
        plans = [
            sr.sample_size(trial, power=target, method=m, **test)
            for m in ("auto", "edgeworth-mixture")
        ]
        powers = {
            n: sr.simulate(trial, n, method="normal", replicates=replicates, rng=1, **test).power
            for n in {plan.n for plan in plans}
        }
        design = (events, ratio, margin or "", f"{allocation:.0%}", target, plans[0].method)
        rows.append((*design, *(f"{plan.n:,}: {powers[plan.n]:.3f}" for plan in plans)))
    header = ("events", "ratio", "margin", "treated", "target", "the default uses")
    print_table((*header, "its n: power", "the formula's n: power"), rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", sr.ApproximationWarning)
    main(200 if "--quick" in sys.argv else 10_000)
