"""The simulation studies of the two saddlepoint papers."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import saddlerank as sr
from harness import Array, print_table

# Errors, sizes, shift, censored; then for LR and GW the mean true mid-p and the share of samples in
# which the saddlepoint was closer to it than the normal approximation.
DESIGNS = [
    ("log-logistic", (17, 18), 1.5, 0.30, ".145 .983 .108 .980"),
    ("log-logistic", (17, 18), 1.5, 0.05, ".059 .996 .041 .855"),
    ("log-logistic", (7, 8), 2.0, 0.15, ".117 .995 .090 .982"),
    ("log-logistic", (34, 36), 1.0, 0.05, ".122 .986 .087 .909"),
    ("log-Weibull", (8, 12), 0.8, 0.30, ".085 .999 .046 .997"),
    ("log-Weibull", (17, 18), 0.5, 0.30, ".054 .987 .028 .872"),
    ("log-Weibull", (34, 36), 0.3, 0.30, ".09 .987 .06 .914"),
    ("log-Weibull", (10, 30), 0.55, 0.30, ".055 1.0 .032 1.0"),
    ("Weibull", (7, 8), 1.5, 0.15, ".049 1.0 .055 .83"),
    ("Weibull", (17, 18), 1.0, 0.15, ".031 1.0 .044 .860"),
    ("Weibull", (38, 32), 0.7, 0.30, ".040 .979 .055 .856"),
    ("Weibull", (30, 10), 1.0, 0.30, ".048 .990 .064 .979"),
    ("log-logistic", (7, 8, 9), 1.0, 0.30, ".044 .973 .035 .969"),
    ("log-logistic", (5, 15, 25), 1.0, 0.15, ".030 .997 .019 .954"),
    ("log-logistic", (25, 20, 30), 0.225, 0.30, ".071 .977 .077 .867"),
    ("log-logistic", (7, 8, 7, 7, 8), 0.43, 0.15, ".059 .994 .045 .931"),
    ("log-logistic", (15, 12, 15, 10, 13), 0.15, 0.30, ".138 .975 .130 .810"),
    ("Weibull", (9, 7, 8), 0.65, 0.05, ".030 .990 .044 .942"),
    ("Weibull", (15, 5, 25), 0.15, 0.15, ".147 .946 .166 .790"),
    ("Weibull", (7, 8, 7, 7, 8), 0.2, 0.30, ".070 .986 .091 .920"),
    ("Weibull", (5, 15, 15, 5, 10), 0.2, 0.30, ".049 1.00 .074 .907"),
    ("Weibull", (15, 12, 15, 10, 13), 0.15, 0.30, ".055 .998 .082 .882"),
]
PERMUTATIONS = 200_000


def draw(
    rng: np.random.Generator, errors: str, sizes: Sequence[int], shift: float, censored: float
) -> tuple[Array, Array, Array]:
    dose = np.repeat(np.arange(len(sizes)), sizes)
    error = (
        rng.logistic(size=len(dose)) if errors == "log-logistic" else -rng.gumbel(size=len(dose))
    )
    if errors == "log-Weibull":
        error = np.exp(error)
    event = np.concatenate([np.arange(size) >= round(censored * size) for size in sizes])
    return np.exp(error + shift * dose), event, dose


def study(index: int, samples: int) -> list[list[str]]:
    errors, sizes, shift, censored, published = DESIGNS[index]
    rng, trend, rows = np.random.default_rng(index), len(sizes) > 2, []
    drawn = [
        draw(rng, errors, sizes, shift, censored) for _ in range(samples // (10 if trend else 1))
    ]
    for name, weight, (mean, closer) in zip(
        ("LR", "GW"),
        ("logrank", "peto-prentice"),
        np.reshape(published.split(), (2, 2)),
        strict=True,
    ):
        truth = sr.MonteCarlo(PERMUTATIONS, rng=rng, workers=1) if trend else "auto"
        methods = truth, "saddlepoint", sr.Normal("breslow" if trend else None)
        p = np.array(
            [
                [
                    sr.trend(*s, weight=weight, method=m, alternative="longer").pvalue
                    for m in methods
                ]
                for s in drawn
            ]
        )
        ours, normal = np.abs(p[:, 1:] - p[:, :1]).T
        design = [errors, ", ".join(map(str, sizes)), str(shift), f"{censored:.0%}", name]
        shares = [f"{p[:, 0].mean():.3f} ({mean})", f"{np.mean(ours < normal):.3f} ({closer})"]
        rows.append([*design, *shares, f"{ours.mean():.5f}", f"{normal.mean():.5f}"])
    return rows


def main(samples: int) -> None:
    print("## The saddlepoint papers' simulations\n")
    print(
        f"Each design has {samples:,} samples, or {samples // 10} for a trend; the papers had "
        "1,000. Sizes are in order of dose, and the papers' values are in brackets. The true mid-p "
        f"is from `auto` for two groups, and from {PERMUTATIONS:,} permutations for a trend. Their "
        "own error, about 0.0003, is then most of the saddlepoint's, and lowers the share in which "
        "it is closer. The papers do not give the scale of their errors. We use standard logistic, "
        "extreme-value and (for log-Weibull) exponential log times, so the means need not agree.\n"
    )
    header = ["errors", "sizes", "shift", "censored", "weight", "mean mid-p", "saddlepoint closer"]
    with ThreadPoolExecutor(2) as pool:
        rows = pool.map(lambda index: study(index, samples), range(len(DESIGNS)))
        print_table(
            [*header, "its mean error", "the normal's"], (row for pair in rows for row in pair)
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", sr.SaddlerankWarning)
    main(20 if "--quick" in sys.argv else 1000)
