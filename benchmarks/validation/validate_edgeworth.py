"""Reruns the simulations of Strawderman (1997), and measures the hazard ratio's coverage."""

from __future__ import annotations

import itertools
import math
import sys
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy import optimize, special

import saddlerank as sr
from harness import Array, print_table

TABLES = Path(__file__).parents[2] / "tests" / "data" / "power_tables.csv"
DESIGN = ("accrual", "followup", "hazard_ratio", "allocation")
FORMULAS = {"normal": "normal", "edg1": "edgeworth", "edg2": "edgeworth-mixture"}
SIDES = ("longer", "shorter")
WALD = sr.Edgeworth(statistic="wald")
STATISTICS = {
    "T1": sr.Edgeworth("exponential"),
    "T2": sr.Edgeworth("quadratic"),
    "normal": "normal",
}

# Tables 4 and 5, times 10,000, by (n, Weibull shape) and censoring limit 1 to 5: the lower tails of
# T1, T2 and the plain statistic, then their distribution functions at the upper point.
SIZES = {
    (30, 1): [
        (224, 211, 88, 9731, 9792, 9489),
        (276, 266, 139, 9699, 9747, 9472),
        (341, 328, 165, 9694, 9734, 9470),
        (321, 312, 177, 9709, 9740, 9485),
        (353, 344, 182, 9692, 9724, 9458),
    ],
    (60, 1): [
        (265, 256, 146, 9749, 9763, 9608),
        (281, 274, 180, 9723, 9739, 9588),
        (289, 284, 190, 9736, 9742, 9603),
        (284, 281, 174, 9714, 9722, 9569),
        (282, 278, 181, 9731, 9739, 9613),
    ],
    (30, 2): [
        (227, 211, 89, 9754, 9819, 9498),
        (293, 284, 146, 9719, 9755, 9484),
        (321, 314, 163, 9712, 9753, 9478),
        (320, 309, 175, 9701, 9728, 9469),
        (341, 331, 182, 9681, 9715, 9461),
    ],
    (60, 2): [
        (266, 258, 137, 9755, 9769, 9621),
        (275, 267, 171, 9741, 9750, 9607),
        (266, 261, 165, 9735, 9743, 9588),
        (288, 282, 183, 9736, 9743, 9588),
        (301, 297, 184, 9735, 9742, 9607),
    ],
}


def standardized(ours: Array, our_count: int, theirs: Array, their_count: int) -> Array:
    pooled = (ours * our_count + theirs * their_count) / (our_count + their_count)
    return (ours - theirs) / np.sqrt(pooled * (1 - pooled) * (1 / our_count + 1 / their_count))


def agreement(z: Array) -> str:
    return (
        f"In standard errors, the {z.size} differences from the paper have mean {z.mean():.2f}, "
        f"root mean square {math.sqrt(np.mean(z**2)):.2f} and largest size {np.abs(z).max():.1f}; "
        f"{np.sum(np.abs(z) > 2)} exceed 2.\n"
    )


def null_trial(censored: float, shape: float) -> sr.Trial:
    """Uniform censoring that hides this share of the events."""

    def excess(limit: float) -> float:
        mean = special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, limit**shape)
        return float(mean / limit - censored)

    limit = optimize.brentq(excess, 0.01, 100)
    return sr.Trial(
        control_hazard=1, shape=shape, hazard_ratio=1, accrual=limit, followup=0, allocation=0.2
    )


def size_tables(replicates: int) -> None:
    print("### Size with 20% treated (Tables 4 and 5)\n")
    print(
        f"Per cent of {replicates:,} null trials in each tail at a nominal 2.5, with the paper's "
        "figure, from 25,000, in brackets. The paper omits its Weibull parameters, so those "
        "rows cannot be repeated exactly: they use shape 2 and the same share of censoring.\n"
    )
    rows, gaps, seeds = [], [], itertools.count()
    for (n, shape), table in SIZES.items():
        for limit, printed in enumerate(table, 1):
            censored, seed = -math.expm1(-limit) / limit, next(seeds)
            trial = null_trial(censored, shape)
            options = {"alpha": 0.025, "replicates": replicates, "rng": seed}
            ours = np.array(
                [
                    sr.simulate(trial, n, method=method, alternative=side, **options).power
                    for side in SIDES
                    for method in STATISTICS.values()
                ]
            )
            theirs = np.abs(np.array(printed) / 1e4 - [0, 0, 0, 1, 1, 1])
            gaps.append(standardized(ours, replicates, theirs, 25_000))
            cells = [f"{100 * a:.2f} ({100 * b:.2f})" for a, b in zip(ours, theirs, strict=True)]
            rows.append((n, "Weibull" if shape == 2 else "exponential", f"{censored:.0%}", *cells))
    tails = [f"{name} {tail}" for tail in ("lower", "upper") for name in STATISTICS]
    print_table(("n", "times", "censored", *tails), rows)
    print("Exponential rows. " + agreement(np.array(gaps[:10])))
    print("Weibull rows, whose design differs from the paper's. " + agreement(np.array(gaps[10:])))
    print("T1 has the corrected sign of its constant. The three statistics share their trials.\n")


def other_statistics(replicates: int) -> None:
    print("### Cornish-Fisher critical values and the normalised score\n")
    print(
        f"Per cent of {replicates:,} null trials in the lower / upper tail at a nominal 2.5, with "
        "20% treated and exponential times. The paper has no such table.\n"
    )
    methods = {
        "studentised": "normal",
        "with T1": sr.Edgeworth(),
        "with Cornish-Fisher": sr.Edgeworth("cornish-fisher"),
        "normalised": sr.Normal("permutation"),
        "with its expansion": sr.Edgeworth("expansion", "normalized"),
        "with its T1": sr.Edgeworth(statistic="normalized"),
    }
    rows = []
    for seed, (n, censored) in enumerate(itertools.product((30, 60), (0.02, 0.2, 0.63))):
        run = partial(
            sr.simulate, null_trial(censored, 1), n, alpha=0.025, replicates=replicates, rng=seed
        )
        cells = [
            " / ".join(f"{100 * run(method=method, alternative=side).power:.2f}" for side in SIDES)
            for method in methods.values()
        ]
        rows.append((n, f"{censored:.0%}", *cells))
    print_table(("n", "censored", *methods), rows)


def power_tables(replicates: int) -> None:
    print("### Power (Tables 1 to 3)\n")
    paper = np.genfromtxt(TABLES, delimiter=",", names=True)
    ours, formulas = np.empty(len(paper)), {name: np.empty(len(paper)) for name in FORMULAS}
    for i, row in enumerate(paper):
        trial = sr.Trial(control_survival=0.2, at_time=10, **{key: row[key] for key in DESIGN})
        ours[i] = sr.simulate(
            trial, row["n"], method="normal", alternative="shorter", replicates=replicates, rng=i
        ).power
        for name, method in FORMULAS.items():
            formulas[name][i] = sr.power(trial, row["n"], alternative="shorter", method=method)
    print(
        f"All {len(paper)} designs, one-sided at 0.05 (the tables' headings say 1.96, but their "
        f"figures use 1.645), with {replicates:,} trials each against the paper's 5,000. "
        + agreement(standardized(ours, replicates, paper["simulated"], 5000))
    )
    print_table(
        ("formula", "largest gap to the paper's column", "mean gap to simulation", "largest"),
        [
            (
                f"`{FORMULAS[name]}`",
                f"{np.abs(values - paper[name]).max():.5f}",
                f"{np.abs(values - ours).mean():.4f}",
                f"{np.abs(values - ours).max():.4f}",
            )
            for name, values in formulas.items()
        ],
    )


def misses(
    draw: Callable[[], Array], ratio: float, limit: float, replicates: int, rng: np.random.Generator
) -> list[str]:
    """How often each interval lies wholly below, and wholly above, the true ratio."""
    counts, done, unbounded = np.zeros((4, 2)), 0, 0
    while done < replicates:
        z = draw()
        if np.ptp(z) == 0:
            continue
        failure, censoring = rng.exponential(size=len(z)) / ratio**z, rng.uniform(0, limit, len(z))
        sample = np.minimum(failure, censoring), failure <= censoring, z
        result = sr.hazard_ratio(*sample)
        intervals = result, result.normal, sr.hazard_ratio(*sample, method=WALD), result.wald
        counts += [(r.high < ratio, r.low > ratio) for r in intervals]
        unbounded += result.low == 0 or result.high == math.inf
        done += 1
    cells = [f"{below:.1f} / {above:.1f}" for below, above in 100 * counts / replicates]
    return [*cells, f"{100 * unbounded / replicates:.1f}"]


def coverage(replicates: int) -> None:
    print("### Coverage of the hazard-ratio interval\n")
    error = 100 * math.sqrt(0.025 * 0.975 / replicates)
    print(
        f"Per cent of {replicates:,} samples whose 95% interval lies below / above the true ratio; "
        f"each should be 2.5, with a standard error of {error:.2f}. Control times are unit "
        "exponential, and censoring is uniform up to the limit shown. Each subject is treated with "
        "probability 0.2; the last row has an exponential covariate capped at 3. The paper "
        "has no such table.\n"
    )
    rng, rows = np.random.default_rng(1), []
    for n, limit, ratio in itertools.product((30, 60), (1, 5), (0.5, 1, 2)):
        cells = misses(lambda n=n: 1.0 * (rng.random(n) < 0.2), ratio, limit, replicates, rng)
        rows.append((n, limit, ratio, *cells))
    cells = misses(lambda: np.minimum(rng.exponential(size=60), 3), 2, 5, replicates, rng)
    rows.append(("60, skewed", 5, 2, *cells))
    intervals = ("second order", "first order", "corrected Wald", "Wald")
    print_table(("n", "limit", "ratio", *intervals, "an infinite limit"), rows)
    print(
        "Where the treated expect only one or two events, even a sample with none seldom rules the "
        "true ratio out, so every interval errs less than 2.5% on that side.\n"
    )


def main(share: float) -> None:
    warnings.simplefilter("ignore", sr.SaddlerankWarning)
    print("## Edgeworth corrections and power\n")
    print("The simulations of Strawderman (1997), rerun with `simulate`.\n")
    size_tables(round(25_000 * share))
    other_statistics(round(25_000 * share))
    power_tables(round(5_000 * share))
    coverage(round(5_000 * share))


if __name__ == "__main__":
    main(0.04 if "--quick" in sys.argv else 1.0)
