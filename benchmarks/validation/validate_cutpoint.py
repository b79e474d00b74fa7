"""The best cut-point against counting, coin and maxstat; its errors; and its size."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from scipy.stats import kstest

import saddlerank as sr
from harness import Array, print_table, run_r, trial
from speed_cutpoint import designs

R_DRAWS = 200_000
_PEERS = f"""
set.seed(1)
formula <- Surv(time, event) ~ x
best <- maxstat::maxstat.test(formula, data = d, smethod = "LogRank", pmethod = "Lau94")
d$score <- as.vector(logrank_trafo(Surv(d$time, d$event), ties.method = "Hothorn-Lausen"))
cuts <- outer(d$x, best$cuts, "<=") + 0
drawn <- independence_test(score ~ x, data = d, xtrafo = function(data) cuts, teststat = "maximum",
                           distribution = approximate(nresample = {R_DRAWS}))
cat(best$estimate, best$statistic, best$p.value, statistic(drawn), as.numeric(pvalue(drawn)))
"""


def against_peers() -> None:
    rng, rows = np.random.default_rng(4), []
    for n, effect, name in (
        (40, 0.8, "untied"),
        (200, 0.3, "untied"),
        (200, 0.3, "about 7 marker values"),
        (200, 1.2, "5% events"),
    ):
        design = designs(n, effect, rng)[name]
        own = sr.cutpoint(**design, ties="hothorn-lausen", mid_p=False)
        columns = {"time": design["time"], "event": design["event"], "x": design["marker"]}
        cut, statistic, formula, coins, drawn = run_r(_PEERS, **columns)
        assert np.allclose([own.cut, own.statistic, own.statistic], [cut, statistic, coins])
        error = np.sqrt(drawn * (1 - drawn) / R_DRAWS)
        rows.append(
            [f"{n}, {name}", f"{own.pvalue:.3g}", f"{drawn:.3g} ± {error:.1g}", f"{formula:.3g}"]
        )
    print(
        "With Hothorn and Lausen's ties, the cut and the statistic equal maxstat's, and the "
        f"statistic equals coin's. coin draws {R_DRAWS:,} permutations.\n"
    )
    print_table(["subjects, design", "p", "coin's permutations", "maxstat's Lau94"], rows)


def countable(rng: np.random.Generator) -> dict[str, Any]:
    """Few distinct scores, so that counting reaches past what the default counts."""
    strata = int(rng.integers(1, 3))
    n, marker = 96, rng.normal(size=96)
    failure = np.log(rng.exponential(size=n)) - rng.choice([0.4, 0.8, 1.5, 4]) * marker
    shares = [0.08, 0.17, 0.29, 0.42, 0.6] if strata == 1 else [0.2, 0.45]
    times = np.digitize(failure, np.quantile(failure, shares))
    return {
        "time": times,
        "event": times < times.max(),
        "marker": marker.round(rng.choice([0, 9])),
        "strata": np.arange(n) % strata,
        "weight": rng.choice(["logrank", "gehan"]).item(),
        "alternative": rng.choice(["two-sided", "shorter"]).item(),
    }


def _error_row(name: str, pvalues: Array, errors: Array, truth: Array) -> list[str]:
    z = (pvalues - truth) / errors
    span = f"{truth.min():.0e} to {truth.max():.0e}"
    return [name, span, str(z.size), f"{z.mean():+.2f}", f"{z.std():.2f}", f"{abs(z).max():.1f}"]


def errors() -> None:
    """Where the truth cannot be counted, other seeds or a much longer run stand in for it."""
    rng, counted = np.random.default_rng(5), []
    for _ in range(12):
        design = countable(rng)
        exact = sr.cutpoint(**design, method="exact").pvalue
        runs = [sr.cutpoint(**design, rng=seed) for seed in rng.integers(2**32, size=10)]
        counted += [(run.pvalue, run.standard_error, exact) for run in runs if run.resamples]
    rows = [_error_row("96 subjects, against counting", *np.array(counted).T)]

    found = []
    for effect in (0.6, 3):
        for design in designs(100, effect, rng).values():
            runs = [sr.cutpoint(**design, rng=seed) for seed in rng.integers(2**32, size=16)]
            mean = np.mean([run.pvalue for run in runs])
            found += [
                (r.pvalue, r.standard_error * (15 / 16) ** 0.5, mean) for r in runs if r.resamples
            ]
    rows.append(_error_row("100 subjects, against other seeds", *np.array(found).T))

    times, event, _ = trial(100)
    markers = rng.normal(size=(100, 5)) + sr.scores(times, event)[:, None] * [0.2, 0.3, 0.5, 0.7, 1]
    for name, values, strata in (
        ("untied", markers, None),
        ("tied", np.maximum(markers, 0).round(), None),
        ("4 strata", markers, np.arange(100) % 4),
        (
            "strata that follow the marker",
            markers,
            np.digitize(markers[:, 2] + rng.normal(size=100), [-1, 0, 1]),
        ),
    ):
        truth = [
            sr.cutpoint(times, event, marker, strata=strata, relative_error=0.007).pvalue
            for marker in values.T
        ]
        scans = [
            sr.scan(times, event, values, split="best", strata=strata, rng=s) for s in range(8)
        ]
        columns = np.array([(scan.pvalue, scan.standard_error, truth) for scan in scans])
        rows.append(_error_row(f"scan, {name}, against a long run", *columns.swapaxes(0, 1)))
    print("Errors over the reported standard errors should have mean 0 and s.d. 1.\n")
    print_table(["design", "p", "runs", "mean error / s.e.", "its s.d.", "largest"], rows)


def size() -> None:
    rng, rows = np.random.default_rng(6), []
    for name, n, censoring, count, decimals, strata in (
        ("30 subjects", 30, 0.3, 20_000, 9, 1),
        ("200, 90% censored", 200, 0.9, 20_000, 9, 1),
        ("500", 500, 0.3, 20_000, 9, 1),
        ("100, about 7 values", 100, 0.3, 10_000, 0, 1),
        ("100, 4 strata", 100, 0.3, 10_000, 9, 4),
    ):
        times, event, _ = trial(n, censoring=censoring)
        markers = rng.normal(size=(n, count)).round(decimals)
        scan = sr.scan(times, event, markers, split="best", strata=np.arange(n) % strata)
        rates = [f"{np.mean(scan.pvalue <= level):.2%}" for level in (0.05, 0.01, 0.001)]
        distance = kstest(scan.pvalue, "uniform").statistic
        naive = np.mean(scan.normal_pvalue <= 0.05)
        rows.append([name, f"{count:,}", *rates, f"{distance:.3f}", f"{naive:.0%}"])
    header = ["design", "markers", "at 5%", "at 1%", "at 0.1%", "KS distance", "unadjusted at 5%"]
    print("Useless markers that pass, in scans. KS is their p-values' distance from uniform.\n")
    print_table(header, rows)


def unequal_follow_up(replicates: int = 600) -> None:
    rng, rows = np.random.default_rng(7), []
    for n, ratio in ((60, 1), (60, 5), (60, 25), (150, 5)):
        outcomes = []
        for seed in range(replicates):
            marker, failure = rng.random(n), rng.exponential(size=n)
            limit = rng.exponential(ratio ** (0.5 - marker))
            method = sr.MonteCarlo(resamples=400, rng=seed)
            run = sr.cutpoint(np.minimum(failure, limit), failure < limit, marker, method=method)
            outcomes.append((run.pvalue <= 0.05, bool(run.warnings)))
        rejected, warned = np.array(outcomes).T
        shares = (rejected, warned, rejected & ~warned)
        rows.append([n, ratio, *(f"{share.mean():.1%}" for share in shares)])
    print(
        f"Censoring that depends on the marker, in {replicates} samples without an effect, at 5%. "
        "The ratio is between the highest and the lowest marker.\n"
    )
    print_table(
        ["subjects", "ratio of censoring rates", "rejected", "warned", "rejected unwarned"], rows
    )


def main() -> None:
    warnings.simplefilter("ignore", sr.UnequalFollowUpWarning)
    print("## The best cut-point\n")
    errors()
    size()
    unequal_follow_up()
    against_peers()


if __name__ == "__main__":
    main()
