"""Reruns Yang and Prentice's (2010) Table 2, and measures sizes and the coverage of the fit."""

from __future__ import annotations

import itertools
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import optimize, special, stats

import saddlerank as sr
from harness import Array, print_table

PAPER_TESTS = ("CH", "CH2", "LRAD", "LRAD2", "MX", "MXAD", "MXB", "MXBAD", "CHI2")
TESTS = (*PAPER_TESTS, "RENYI", "RENYIAD", "maxcombo")
CURVE_TESTS = ("CH", "CH2", "CDF", "CDF2", "KM", "KM2")
LEVEL = 0.05 + 1e-9  # A resampled p-value of 1/20 must count.
RESAMPLES = 19


class Design(NamedTuple):
    n: int  # Controls.
    censored: float
    beta: tuple[float, float] = (0.0, 0.0)
    treated_follow_up: float = 1.0  # As a multiple of the controls'.
    treated: int = 0  # 0 for as many as the controls.
    visits: float = 0  # If not 0, times are seen only so often in each unit of cumulative hazard.


# Row N of each part of Table 2.
SIZES = {
    Design(40, 0.1): (0.255, 0.178, 0.091, 0.055, 0.058, 0.062, 0.058, 0.072, 0.055),
    Design(40, 0.5): (0.226, 0.148, 0.081, 0.058, 0.054, 0.054, 0.057, 0.053, 0.055),
    Design(80, 0.1): (0.182, 0.129, 0.058, 0.041, 0.038, 0.041, 0.053, 0.053, 0.040),
    Design(80, 0.5): (0.204, 0.146, 0.055, 0.047, 0.038, 0.039, 0.044, 0.047, 0.040),
}
# Rows PR+, S0L+ and S-L+ of part (a). Each beta gives the log-rank about 70% power at 80 + 80.
POWERS = {
    "proportional": ((-0.42, -0.42), (1.62, 1.41, 1.15, 1.04, 0.93, 1.01, 0.79, 0.82, 0.82)),
    "late": ((0.0, -0.76), (1.75, 1.56, 1.29, 1.13, 1.17, 1.18, 0.94, 1.02, 1.03)),
    "crossing": ((1.0, -1.28), (2.29, 2.18, 2.28, 2.15, 2.12, 2.22, 2.18, 2.36, 2.27)),
}


def log_follow_up(design: Design) -> float:
    """The mean of the log censoring time that censors the design's share of the subjects."""
    short, long = np.exp(design.beta)
    spread = 0.5 * stats.norm.ppf((np.arange(200) + 0.5) / 200)

    def excess(mean: float) -> float:
        treated = (1 + short / long * np.exp(mean + spread)) ** -long
        return float(np.mean(special.expit(-mean - spread) + treated) / 2 - design.censored)

    return float(optimize.brentq(excess, -5, 30))


def trials(design: Design, count: int, seed: int) -> Iterator[tuple[Array, Array, Array]]:
    """Log-logistic controls, the treated from equation (7), and log-normal censoring."""
    rng, mean = np.random.default_rng(seed), log_follow_up(design)
    group = np.arange(2 * design.n) % 2
    if design.treated:
        group = np.repeat([0, 1], [design.n, design.treated])
    short, long = np.exp(np.outer(design.beta, group))
    for _ in range(count):
        failure = long / short * (rng.random(len(group)) ** (-1 / long) - 1)
        limit = rng.lognormal(mean, 0.5, len(group)) * design.treated_follow_up**group
        if design.visits:
            failure = np.ceil(design.visits * np.log1p(failure))
            limit = np.floor(design.visits * np.log1p(limit))
        yield np.minimum(failure, limit), (failure <= limit).astype(np.int32), group


def rejections(
    design: Design, tests: tuple[str, ...], method: str, count: int, seed: int
) -> list[float]:
    """The share that each test rejects, then the log-rank's, then the share of fits at a bound."""
    warnings.simplefilter("ignore", sr.SaddlerankWarning)
    kind = {"labels": sr.MonteCarlo, "follow-up": sr.FollowUp}.get(method)
    outcomes = []
    for i, sample in enumerate(trials(design, count, seed)):
        chosen = kind(RESAMPLES, seed * count + i, workers=1) if kind else "normal"
        p = []
        for test in tests:
            run = sr.maxcombo if test == "maxcombo" else partial(sr.adaptive, test=test)
            p.append(run(*sample, method=chosen, mid_p=False, check_follow_up=False).pvalue)
        p.append(sr.logrank(*sample, method="normal").pvalue)
        if not all(0 < value <= 1 for value in p):
            raise AssertionError(f"{design}, seed {seed}, sample {i}: p-values {p}")
        outcomes.append([value <= LEVEL for value in p] + [sr.adaptive(*sample).at_bound])
    return list(np.mean(outcomes, axis=0))


Simulate = Callable[[Design, tuple[str, ...], str, int], Array]


def label(design: Design) -> str:
    text = f"{design.n} + {design.treated or design.n}, {design.censored:.0%} censored"
    return text + ", tied" * bool(design.visits)


def figures(values: Array | tuple[float, ...], digits: int = 3) -> list[str]:
    return [f"{value:.{digits}f}" for value in values]


def error_text(count: int) -> str:
    return f"{count:,} samples a row, standard error {np.sqrt(0.05 * 0.95 / count):.4f}"


def sizes(simulate: Simulate, count: int) -> None:
    print(f"### Size at the 5% level\n\n{error_text(count)}; the paper's is 0.0069.\n")
    rows = []
    for design, published in SIZES.items():
        rows.append([label(design), *figures(simulate(design, TESTS, "normal", count))])
        rows.append(["the paper", *figures(published), *[""] * 5])
    print_table(["design", *TESTS, "log-rank", "fits at a bound"], rows)
    print(
        "LRAD and its kin mostly run above the paper's figures, by up to 0.03. The excess over "
        "0.05 belongs to the method: the weights are fitted to the labels that they then test. The "
        "paper's own sampling error is shared by the columns of a row, and its MX and CHI2, which "
        "fit nothing, are low at 80 + 80 too. Calibration removes the excess.\n"
    )


def curve_ratios(simulate: Simulate, count: int) -> None:
    print(
        f"### Weights from the groups' own curves\n\n{error_text(count)}. The paper prints no "
        "figures for Kaplan-Meier ratios. It finds substantial inflation for the distribution "
        "functions (CDF), and less for survival (KM).\n"
    )
    runs = [(design, "normal") for design in (Design(40, 0.1), Design(80, 0.5), Design(400, 0.1))]
    rows = [
        [label(design), method, *figures(simulate(design, CURVE_TESTS, method, count)[:-2])]
        for design, method in (*runs, (Design(40, 0.1), "follow-up"))
    ]
    print_table(["design", "method", *CURVE_TESTS], rows)


def warned_sizes(count: int) -> None:
    print(
        f"### Where the asymptotic p-value warns\n\n{error_text(count)}. Each cell is the size, "
        "with a star if most samples are warned that the test rejects too often.\n"
    )
    tests, rows = ("LRAD", "LRAD2", "MXBAD", "CHI2", "RENYI"), []
    for design in (
        Design(20, 0.1),
        Design(100, 0.3, treated=10),
        Design(200, 0.3, treated=60),
        Design(400, 0.9),
        Design(200, 0.1),
        Design(400, 0.1),
        Design(400, 0.1, visits=4),
    ):
        outcomes = []
        for sample in trials(design, count, 3):
            results = [sr.adaptive(*sample, test=test) for test in tests] + [sr.maxcombo(*sample)]
            outcomes.append([(r.pvalue <= LEVEL, "too often" in str(r.warnings)) for r in results])
        cells = [f"{size:.3f}" + " \\*" * int(share > 0.5) for size, share in np.mean(outcomes, 0)]
        rows.append([label(design), *cells])
    print_table(["design", *tests, "maxcombo"], rows)


def fit_outcome(sample: tuple[Array, Array, Array], beta: tuple[float, float]) -> list[bool]:
    fit = sr.yang_prentice(*sample)
    low, high = np.transpose([fit.short_term_interval, fit.long_term_interval])
    missed = (low > np.exp(beta)) | (high < np.exp(beta))
    far = np.abs(np.subtract(fit.beta, beta)) > 1.96 * np.array(fit.log_standard_error)
    distant = "maximum likelihood" in str(fit.warnings)
    return [*missed, *far, high[1] == np.inf, fit.at_bound, distant]


def coverage(count: int) -> None:
    print(
        "### Coverage of the short-term and long-term hazard ratios\n\nPer cent of samples whose "
        f"95% interval misses the true short-term / long-term ratio, from {count:,} a row, with a "
        f"standard error of {100 * np.sqrt(0.05 * 0.95 / count):.1f}. Fits at a bound are counted. "
        "Wald is the root with 1.96 standard errors on each side. Tied times are seen ten times in "
        "each unit of the controls' cumulative hazard.\n"
    )
    designs = (
        Design(15, 0.1),
        Design(40, 0.1),
        Design(40, 0.5),
        Design(100, 0.3, treated=10),
        Design(10, 0.3, treated=100),
        Design(200, 0.8),
        Design(100, 0.1, visits=10),
        Design(300, 0.1),
    )
    rows = []
    for seed, (design, beta) in enumerate(itertools.product(designs, ((0, 0), (1, -1), (-1, 1)))):
        samples = trials(design._replace(beta=beta), count, seed)
        shares = figures(100 * np.mean([fit_outcome(s, beta) for s in samples], axis=0), 1)
        rows.append(
            [label(design), beta, " / ".join(shares[:2]), " / ".join(shares[2:4]), *shares[4:]]
        )
    others = ["long-term limit infinite", "at a bound", "warned of the root"]
    print_table(["design", "beta", "the interval", "Wald", *others], rows)


def powers(simulate: Simulate, count: int) -> None:
    print(
        f"### Power over the log-rank test's\n\n40 + 40, 10% censored, {count:,} samples a row. "
        "The paper does not give its parameters. Its rule, 70% power for the log-rank test at "
        "80 + 80, fixes the first two alternatives but not the third, so the crossing rows are "
        "comparable only in their pattern.\n"
    )
    rows = []
    for name, (beta, published) in POWERS.items():
        *rates, logrank, bound = simulate(Design(40, 0.1, beta), TESTS, "normal", count)
        ratios = figures(np.array(rates) / logrank, 2)
        rows.append([f"{name}, beta = {beta}", *ratios, *figures((logrank, bound))])
        rows.append(["the paper", *figures(published, 2), *[""] * 5])
    print_table(["alternative", *TESTS, "log-rank power", "fits at a bound"], rows)


def calibration(simulate: Simulate, count: int) -> None:
    print(
        f"### Size after calibration\n\n{error_text(count)}. Each test draws {RESAMPLES} refitted "
        "replicates with `mid_p=False`, so that a valid test has size 0.05 exactly.\n"
    )
    design, methods = Design(40, 0.1), ("labels", "follow-up")
    rows = [[m, *figures(simulate(design, TESTS, m, count)[:-2])] for m in methods]
    print_table([label(design), *TESTS], rows)
    designs = {
        label(design): design,
        label(Design(40, 0.5)): Design(40, 0.5),
        "40 + 40, the treated followed a fifth as long": Design(40, 0.1, treated_follow_up=0.2),
    }
    rows = [
        [
            name,
            *figures(tuple(simulate(d, ("LRAD",), m, 2 * count)[0] for m in ("normal", *methods))),
        ]
        for name, d in designs.items()
    ]
    print(f"LRAD alone, {error_text(2 * count)}.\n")
    print_table(["design", "normal", *methods], rows)


def kidney() -> None:
    data = sr.datasets.load("kidney")
    tests = PAPER_TESTS[2:8]
    ours = tuple(sr.adaptive(**data, treatment="percutaneous", test=t).pvalue for t in tests)
    print("### Table 3\n")
    published = ["the paper", "0.034", "0.047", "0.006", "0.007", "0.016", "0.013"]
    print_table(["kidney data", *tests], [["saddlerank", *figures(ours)], published])
    print(
        "The paper's kidney row comes out, to 0.002, when ties are split in row order and beta is "
        "(-1.10, 4.61), a point on the bound that is not a root. Here ties are grouped and the fit "
        "is the root. The gastric row is reproduced, in the test suite, as is Table 1. The digoxin "
        "row could not be checked, for want of the data.\n"
    )


def main() -> None:
    scale = 40 if "--quick" in sys.argv else 1
    print("## Adaptive tests\n")
    print(
        "The simulation of Yang and Prentice (2010): log-logistic times under their model, with "
        "log-normal censoring. The script stops if any p-value is not in (0, 1].\n"
    )
    warnings.simplefilter("ignore", sr.SaddlerankWarning)
    with ProcessPoolExecutor(2) as pool:

        def simulate(design: Design, tests: tuple[str, ...], method: str, count: int) -> Array:
            half = partial(rejections, design, tests, method, count // 2)
            return np.mean(list(pool.map(half, (1, 2))), axis=0)

        sizes(simulate, 4000 // scale)
        powers(simulate, 1000 // scale)
        calibration(simulate, 3000 // scale)
        curve_ratios(simulate, 2000 // scale)
    warned_sizes(2000 // scale)
    coverage(1000 // scale)
    kidney()


if __name__ == "__main__":
    main()
