"""The short cuts of intervals and curves, against a test at every step."""

from __future__ import annotations

import itertools
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import saddlerank as sr
from harness import Array, print_table, study

REPEATS = 1 if "--quick" in sys.argv else 3
METHODS = ("follow-up-saddlepoint", "permutation")
WEIGHTS = (
    "logrank",
    "logrank",
    "gehan",
    "peto-prentice",
    "logrank",
    sr.FlemingHarrington(0, 1),
    "logrank",
)
KINDS: tuple[dict[str, Any], ...] = ({}, {"tied": True}, {"strata": 4})
POINTS_CHECKED = 300
NARROWEST_STEP = 4 * 1.5e-8


def cases(n: int, repeats: int) -> Iterator[dict[str, Any]]:
    designs = itertools.product(range(repeats), (0.5, 0.25, 0.1, None), (0, 0.3, 0.7), KINDS)
    for seed, (_, share, censored, kind) in enumerate(designs):
        sample = study(np.random.default_rng([n, seed]), n, share, censored, **kind)
        sample["dose"] = sample.pop("group" if share else "dose").astype(float)
        yield sample | {"weight": WEIGHTS[seed % len(WEIGHTS)]}


def single_tests(sample: dict[str, Any], shifts: Array, method: str) -> Array:
    times = sample["time"] * np.exp(-np.outer(shifts, sample["dose"]))
    options = {"method": method, "alternative": "longer", "check_follow_up": False}
    return np.array([sr.trend(**sample | {"time": t}, **options).pvalue for t in times])


def curve_errors(n: int, method: str) -> list[str]:
    worst = []
    for sample in cases(n, REPEATS):
        shifts = np.linspace(-1, 1, 10_001) * 25 / np.sqrt(n) + 0.3
        curve = sr.pvalue_curve(**sample, shifts=shifts, method=method, workers=1).pvalue
        chosen = np.random.default_rng(n).choice(len(shifts), POINTS_CHECKED, replace=False)
        ours, true = (
            np.minimum(p, 1 - p)
            for p in (curve[chosen], single_tests(sample, shifts[chosen], method))
        )
        # Next to 1 the doubles cannot show a smaller tail than this.
        shown = (true > 1e-13) | (curve[chosen] < 0.5)
        ours, true = np.maximum(ours[shown], 5e-324), true[shown]
        errors = np.where(true > 1e-10, ours / true, np.log(ours) / np.log(true)) - 1
        worst.append(100 * np.abs(errors).max())
    return [str(len(worst)), f"{np.median(worst):.2f}%", f"{max(worst):.2f}%"]


def limits_missed(n: int, method: str) -> list[str]:
    """A limit is right if the test accepts just inside it, and at no step outside it."""
    count = not_crossings = not_outermost = 0
    for sample in cases(n, REPEATS * (3 if n < 50 and method != "permutation" else 1)):
        result = sr.confidence_interval(**sample, method=method)
        y, dose = np.log(sample["time"]), sample["dose"]
        i, j = np.nonzero(dose[:, None] > dose)
        jumps = np.unique(np.round((y[i] - y[j]) / (dose[i] - dose[j]), 11))
        steps = np.concatenate([[jumps[0] - 1], (jumps[1:] + jumps[:-1]) / 2, [jumps[-1] + 1]])
        # On so narrow a step a single test takes the crossing times for tied.
        steps = steps[np.diff(jumps, prepend=-np.inf, append=np.inf) > NARROWEST_STEP]
        for limit, side in ((result.low, -1), (result.high, 1)):
            if not np.isfinite(limit):
                continue
            outward = steps[::side]
            first = np.searchsorted(side * outward, side * limit)
            tails = single_tests(sample, outward[first - 1 : first + 100], method)
            accepted = (tails if side < 0 else 1 - tails) >= 0.025 - 1e-12
            count += 1
            not_crossings += not accepted[0] or accepted[1]
            not_outermost += accepted[2:].any()
    return [str(count), str(not_crossings), str(not_outermost)]


def main() -> None:
    print("## Short cuts in intervals and curves\n")
    print(
        "The samples are balanced, 1 to 3, 1 to 9 or in three doses; none, 30% or 70% censored; "
        "plain, tied or in four strata; with the log-rank, Gehan, Peto-Prentice or "
        f"Fleming-Harrington (0, 1) weight. Of a curve's 10,001 points, {POINTS_CHECKED} are "
        "compared with the single test at that shift: the error is that of the smaller tail, or of "
        "its logarithm below 1e-10, and each sample gives its largest. Each finite limit is "
        "compared with the single tests on the step inside it and the 100 steps outside, "
        "but for steps so narrow that a test takes the times for tied.\n"
    )
    header = [
        "method",
        "subjects",
        "curves",
        "median error",
        "worst",
        "limits",
        "not a crossing",
        "not the outermost",
    ]
    designs = itertools.product(METHODS, (16, 40, 200, 1000))
    print_table(
        header,
        (
            [method, f"{n:,}", *curve_errors(n, method), *limits_missed(n, method)]
            for method, n in designs
        ),
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", sr.SaddlerankWarning)
    main()
