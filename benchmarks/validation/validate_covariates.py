"""Size, power and coverage with covariates, and agreement with R's coxph."""

from __future__ import annotations

import subprocess
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import expit, ndtr, ndtri

import saddlerank as sr
from covariate_designs import Design, carrier_log_odds, carrier_sets, dose_law, independent_doses
from harness import Array, print_table

LEVELS = np.array([5e-3, 5e-4, 5e-5])
CARRIERS = [
    (Design(200, 12, 0.05), 3, "evenly"),
    (Design(200, 3, 0.05), 20, "by risk"),
    (Design(200, 12, 0.3), 3, "by risk"),
    (Design(200, 2, 0.3), 3, "top fifth"),
    (Design(200, 12, 0.3), 10, "top fifth"),
    (Design(200, 12, 1.0), 5, "by risk"),
    (Design(200, 5, 0.7, distinct_times=4), 10, "by risk"),
    (Design(200, 12, 0.7, censoring="by covariates"), 100, "by risk"),
    (Design(1000, 10, 0.05, effect=0, censoring="at one time"), 3, "evenly"),
    (Design(1000, 10, 0.05), 10, "by risk"),
    (Design(1000, 4, 0.05, censoring="by covariates"), 100, "evenly"),
    (Design(1000, 10, 0.3), 3, "top fifth"),
    (Design(1000, 10, 0.3), 5, "evenly"),
    (Design(1000, 10, 0.3), 5, "by risk"),
    (Design(1000, 10, 0.3), 20, "top fifth"),
    (Design(1000, 12, 0.3, censoring="by covariates"), 20, "by risk"),
    (Design(1000, 10, 0.3, censoring="by covariates"), 100, "top fifth"),
    (Design(1000, 10, 0.7, distinct_times=4), 20, "by risk"),
    (Design(1000, 10, 1.0), 3, "by risk"),
    (Design(1000, 10, 1.0), 500, "by risk"),
    (Design(10_000, 3, 0.05), 5, "by risk"),
    (Design(10_000, 12, 0.3, censoring="by covariates"), 30, "by risk"),
    (Design(10_000, 3, 0.05, distinct_times=4), 500, "top fifth"),
]
DOSES = [
    (Design(1000, 10, 0.3), "rare alleles"),
    (Design(1000, 10, 0.3, stratum_size=100), "rare alleles"),
    (Design(1000, 10, 0.3), "common alleles"),
    (Design(1000, 10, 0.3), "rare alleles, imputed"),
    (Design(200, 5, 0.3), "normal"),
    (Design(200, 5, 0.3), "log-normal"),
    (Design(200, 3, 0.7, stratum_size=5), "half, by risk"),
    (Design(200, 3, 0.7, stratum_size=2), "half, by risk"),
    (Design(200, 5, 0.3), "normal, 95% explained"),
]
# In R: the data, the time, the event, the group, the stratum and the covariates.
R_MODELS = {
    "lung": ("time", "status == 2", "sex", "0", "age, ph.ecog, wt.loss, meal.cal"),
    "veteran": ("time", "status", "trt", "prior", "celltype, karno, age"),
    "pbc": ("time", "status == 2", "trt", "sex", "age, log(bili), albumin, factor(stage)"),
    "colon": ("time", "status", "sex", "etype", "rx, age, nodes, factor(extent)"),
    "rotterdam": ("dtime", "death", "hormon", "meno", "age, size, nodes, pgr, er"),
    "mgus2": ("futime", "death", "sex", "0", "age, hgb, creat, mspike"),
    "ovarian": ("futime", "fustat", "rx", "0", "age, resid.ds"),
}
R_FIT = """
library(survival)
d <- na.omit(with({name}, data.frame(t = {0}, e = {1} + 0, g = as.integer(factor({2})), s = {3},
                                     {4})))
x <- model.matrix(~ ., d[-(1:4)])[, -1]
close <- coxph.control(eps = 1e-13, toler.chol = 1e-14, iter.max = 100)
f <- coxph(Surv(t, e) ~ x + strata(s), d, ties = "{ties}", control = close)
full <- Surv(t, e) ~ x + g + strata(s)
score <- coxph(full, d, ties = "{ties}", init = c(coef(f), 0), iter.max = 0)$score
ratio <- tail(coef(coxph(full, d, ties = "{ties}", control = close)), 1)
cat(sprintf("%.17g", c(score, ratio, coef(f))), "\\n")
table <- cbind(d$t, d$e, d$g, as.integer(factor(d$s)), residuals(f), x)
cat(sprintf("%.17g", t(table)), "\\n")
"""


def lower_tails(cohort: dict[str, Any], markers: Array) -> tuple[Array, Array]:
    """By the default and by the normal test."""
    real = markers.dtype == float and bool(np.any(markers % 1) or markers.min() < 0)
    result = sr.scan(
        **cohort,
        markers=markers.T,
        alternative="longer",
        dosage=real,
        workers=1,
        check_follow_up=False,
    )
    return result.pvalue, ndtr(result.z)


def rejections(lower: Array, weights: Array) -> Array:
    """Size over nominal, by tail and level."""
    tails = np.stack([lower, 1 - lower])[:, None, :] <= LEVELS[:, None]
    return np.asarray(tails @ weights / len(weights) / LEVELS)


def size_cells(sizes: Array, reachable: Array) -> list[str]:
    """From cohorts by methods by tails by levels. The default comes first."""
    mean, error = sizes.mean(axis=0), sizes[:, 0].std(axis=0) / len(sizes) ** 0.5
    own = np.char.mod("%.2f", mean[0]).astype(object)
    own[0, ~reachable] = "(" + own[0, ~reachable] + ")"
    others = [", ".join(f"{size:.1f}" for size in method.max(axis=0)) for method in mean[1:]]
    return [", ".join(own[0]), ", ".join(own[1]), f"{error.max():.2f}", *others]


def carrier_rows(scale: float) -> Iterator[list[object]]:
    for seed, (design, carriers, drawn) in enumerate(CARRIERS):
        rng, sizes, none_fail = np.random.default_rng(seed), [], []
        cohorts, each = {200: (500, 6), 1000: (200, 8), 10_000: (40, 20)}[design.subjects]
        for _ in range(max(round(cohorts * scale), 2)):
            cohort, risk = design.cohort(rng)
            residuals = sr.scores(**cohort)
            odds = carrier_log_odds(drawn, risk)
            markers, weights = carrier_sets(rng, odds, residuals, carriers, each)
            # The third method is far off where it is off, so a third of the markers will do.
            options = {"alternative": "longer", "method": "saddlepoint"}
            permuted = np.array(
                [sr.linear_test(residuals, g, **options).pvalue for g in markers[::3]]
            )
            found = [rejections(lower, weights) for lower in lower_tails(cohort, markers)]
            sizes.append([*found, rejections(permuted, weights[::3])])
            none_fail.append(np.mean(weights * (markers @ cohort["event"] == 0)))
        cells = size_cells(np.array(sizes), np.mean(none_fail) <= LEVELS)
        yield [*describe(design), f"{carriers}, {drawn}", *cells]


def dose_rows(scale: float) -> Iterator[list[object]]:
    for seed, (design, kind) in enumerate(DOSES):
        rng, sizes, none_fail = np.random.default_rng(seed), [], []
        for _ in range(max(round((300 if design.subjects == 200 else 120) * scale), 2)):
            cohort, risk = design.cohort(rng)
            markers, weights = independent_doses(
                rng, *dose_law(kind, risk), sr.scores(**cohort), 10
            )
            sizes.append([rejections(lower, weights) for lower in lower_tails(cohort, markers)])
            none_fail.append(np.mean(weights * ((np.abs(markers) > 0.5) @ cohort["event"] == 0)))
        yield [*describe(design), kind, *size_cells(np.array(sizes), np.mean(none_fail) <= LEVELS)]


def describe(design: Design) -> list[str]:
    events = ", ".join(filter(None, [f"{design.events:.0%}", design.notes()]))
    return [f"{design.subjects:,}", str(design.covariates), events]


def trial(
    rng: np.random.Generator, design: Design, share: float, log_ratio: float
) -> tuple[dict[str, Any], Array]:
    """Carriers have the given share, and go with the risk and with the last covariate."""
    x, risk = design.covariates_and_risk(rng)
    odds = (risk + x[:, -1]) / 2
    group = np.zeros(design.subjects, np.int8)
    group[np.argsort(-odds - rng.logistic(size=len(odds)))[: round(share * len(odds))]] = 1
    return design.outcome(rng, x, design.effect * risk + log_ratio * group), group


def null_scores(
    rng: np.random.Generator, design: Design, share: float, cohorts: int
) -> tuple[Array, Array]:
    """The score test's z, and weights that sum to about 1, for carriers drawn as in ``trial``."""
    found = []
    for _ in range(cohorts):
        cohort, risk = design.cohort(rng)
        odds, carriers = (risk + cohort["covariates"][:, -1]) / 2, round(share * design.subjects)
        markers, weights = carrier_sets(rng, odds, sr.scores(**cohort), carriers, 60)
        found.append([sr.scan(**cohort, markers=markers.T, method="normal").z, weights])
    z, weights = np.concatenate(found, axis=1)
    return z, weights / len(weights)


def power_rows(replicates: int) -> Iterator[list[object]]:
    rng = np.random.default_rng(1)
    for design, share, level, ratio in [
        (Design(200, 5, 0.7), 0.5, 0.05, 1.6),
        (Design(200, 12, 0.3), 0.5, 0.05, 2.0),
        (Design(1000, 10, 0.7), 0.3, 0.05, 1.25),
        (Design(1000, 10, 0.3), 0.3, 0.05, 1.35),
        (Design(1000, 10, 0.3), 0.3, 0.05, 1 / 1.35),
        (Design(1000, 10, 0.7), 0.5, 5e-5, 1.45),
        (Design(1000, 10, 0.3), 0.3, 5e-5, 1.7),
        (Design(1000, 10, 0.3), 0.3, 5e-5, 1 / 1.7),
    ]:
        side = 1 if ratio > 1 else -1
        found = []
        for _ in range(replicates):
            cohort, group = trial(rng, design, share, np.log(ratio))
            found.append(np.ravel(lower_tails(cohort, group[None])))
        ours, normal = side * ndtri(np.array(found).T)
        critical = -ndtri(level / 2)
        z, weights = null_scores(rng, design, share, max(replicates // 25, 2))
        size = weights @ (side * z > critical) / (level / 2)
        order = np.argsort(-side * z)
        true_critical = side * z[order[np.cumsum(weights[order]).searchsorted(level / 2)]]
        powers = np.mean([ours > critical, normal > critical, normal > true_critical], axis=1)
        cells = [*(f"{power:.1%}" for power in powers), f"{size:.2f}"]
        yield [*describe(design), f"{share:.0%}", f"{ratio:.2f}", f"{level:g}", *cells]


def coverage_rows(replicates: int) -> Iterator[list[object]]:
    rng = np.random.default_rng(2)
    for design, share, ratio in [
        (Design(60, 3, 0.7), 0.5, 2.0),
        (Design(200, 5, 0.5), 0.04, 1.0),
        (Design(200, 5, 0.5), 0.04, 3.0),
        (Design(200, 12, 0.3, censoring="by covariates"), 0.2, 0.5),
        (Design(120, 0, 0.7, stratum_size=30), 0.1, 2.0),
        (Design(120, 0, 0.7, stratum_size=4), 0.15, 2.0),
        (Design(120, 0, 0.7, stratum_size=2), 0.5, 2.0),
    ]:
        misses = np.zeros((3, 2))
        for _ in range(replicates):
            if design.covariates:
                cohort, group = trial(rng, design, share, np.log(ratio))
            else:
                group = rng.permutation(design.subjects) < share * design.subjects
                cohort = design.outcome(rng, np.empty((len(group), 0)), np.log(ratio) * group)
            fit = sr.hazard_ratio(**cohort, group=group)
            limits = np.array([(fit.low, fit.high), fit.normal[1:], fit.wald[1:]])
            misses += np.stack([limits[:, 0] > ratio, limits[:, 1] < ratio], axis=1)
        cells = [f"{low:.1f} / {high:.1f}" for low, high in 100 * misses / replicates]
        yield [*describe(design), f"{share:.0%}", ratio, *cells]


def cheap_tail_rows(count: int) -> Iterator[list[object]]:
    rng = np.random.default_rng(3)
    for events in (0.7, 0.3, 0.05):
        cohort, risk = (design := Design(1000, 10, events)).cohort(rng)
        odds = rng.uniform(-6, 0, count) + np.outer(risk, rng.integers(2, size=count))
        markers = rng.random(odds.shape) < expit(odds)
        quick, full = (
            sr.scan(**cohort, markers=markers, method=m) for m in ("auto", "saddlepoint")
        )
        cheap = np.asarray(quick.method) == "three-moment"
        errors = np.quantile(np.abs(quick.pvalue - full.pvalue)[cheap], [0.5, 0.9])
        missed = f"{np.sum(cheap & (full.pvalue < 0.05))} of {np.sum(full.pvalue < 0.05)}"
        cells = f"{cheap.mean():.0%}", *np.char.mod("%.3f", errors), missed
        yield [*describe(design), *cells, f"{full.pvalue[cheap].min():.3f}"]


def coxph_rows() -> Iterator[list[object]]:
    for name, model in R_MODELS.items():
        errors = []
        for ties in ("breslow", "efron"):
            code = R_FIT.format(*model, name=name, ties=ties)
            text = subprocess.check_output(["Rscript", "-e", code], text=True)
            head, body = (np.array(line.split(), float) for line in text.splitlines())
            table = body.reshape(-1, 3 + len(head))
            time, event, group, strata, residuals = table.T[:5]
            options: dict[str, Any] = {"strata": strata, "covariates": table[:, 5:], "ties": ties}
            test = sr.logrank(time, event, group, method="normal", **options)
            assert isinstance(test, sr.AdjustedTestResult) and test.z is not None
            slopes = np.array([each.estimate for each in test.coefficients])
            errors.append(
                [
                    np.abs(slopes / head[2:] - 1).max(),
                    np.abs(sr.scores(time, event, **options) - residuals).max(),
                    abs(test.z**2 / head[0] - 1),
                    abs(test.hazard_ratio.estimate / np.exp(head[1]) - 1),
                ]
            )
        yield [name, len(time), len(slopes), *np.char.mod("%.0e", np.max(errors, axis=0))]


def main(scale: float) -> None:
    warnings.simplefilter("ignore", sr.SaddlerankWarning)
    design = ["subjects", "covariates", "events"]
    sizes = ["lower tail", "upper tail", "error", "normal"]
    print("## Covariates\n\n### Size\n")
    print(
        "Size over nominal at 5e-3, 5e-4 and 5e-5, by importance sampling over 40 to 500 cohorts. "
        "The covariates give the log hazard a standard deviation of 1. Carriers are drawn evenly, "
        "with odds in proportion to the hazard, or from the fifth at highest risk. A figure is in "
        "brackets where it is more likely than that level for no carrier to have an event, so that "
        "the tail may be out of reach. The error is the largest standard error of the six. The "
        "other methods show the worse of their two tails.\n"
    )
    print_table([*design, "carriers", *sizes, "permuted residuals"], carrier_rows(scale))
    print("Other markers, each with a mean that rises with the risk:\n")
    print_table([*design, "marker", *sizes], dose_rows(scale))
    replicates = round(2000 * scale)
    print("### Power\n")
    print(
        f"Two-sided, beside Cox's score test in the same {replicates:,} samples; a difference is "
        "good to about half a point. The score test's size is that of the tail in question.\n"
    )
    columns = ["carriers", "hazard ratio", "level", "default", "score test"]
    columns += ["the same at its true size", "its size over nominal"]
    print_table(design + columns, power_rows(replicates))
    print("### Coverage with covariates or strata\n")
    print(
        f"Per cent of {2 * replicates:,} 95% intervals for the hazard ratio that lie above / below "
        "the truth, each nominally 2.5.\n"
    )
    columns = ["treated", "hazard ratio", "default", "first order", "Wald"]
    print_table(design + columns, coverage_rows(2 * replicates))
    print("### The cheap tail of a scan\n")
    print("Two-sided p-values of null markers, against those of the saddlepoint.\n")
    columns = ["share cheap", "median error", "90% error", "p < 0.05 missed", "least p missed"]
    print_table(design + columns, cheap_tail_rows(2 * replicates))
    print("### Agreement with coxph\n")
    print(
        "The survival package's data sets, most with strata. The largest error under either rule "
        "for ties: absolute for residuals, and otherwise relative.\n"
    )
    columns = ["coefficients", "residuals", "score test", "hazard ratio"]
    print_table(["data", "subjects", "columns", *columns], coxph_rows())


if __name__ == "__main__":
    main(0.02 if "--quick" in sys.argv else 1.0)
