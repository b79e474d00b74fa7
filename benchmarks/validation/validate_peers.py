"""Agreement with R's survdiff and coin on random samples with ties."""

from __future__ import annotations

import sys
import warnings

import numpy as np

import saddlerank as sr
from harness import Array, print_table, run_r

R_CODE = """
for (x in split(d, d$id)) {
  f <- Surv(t, e) ~ factor(g)
  chisq <- function(...) tryCatch(survdiff(..., data = x)$chisq, error = function(e) NA)
  k <- x$id[1]
  type <- c("logrank", "Gehan-Breslow", "Tarone-Ware", "Prentice-Marek", "Peto-Peto")[k %% 5 + 1]
  ties <- c("mid-ranks", "average-scores", "Hothorn-Lausen")[k %% 3 + 1]
  test <- logrank_test(f, x, type = type, ties.method = ties, distribution = "exact")
  cat(chisq(f), chisq(f, rho = 1), chisq(Surv(t, e) ~ k + strata(s)), statistic(test),
      min(pvalue(test), 1), "")
}
"""
WEIGHTS = ("logrank", "gehan", "tarone-ware", "prentice-marek", "peto-peto")
TIES = ("grouped", "average-scores", "hothorn-lausen")
NAMES = (
    "`survdiff`, two groups: chi-square",
    "`survdiff`, `rho = 1`: chi-square",
    "`survdiff`, three groups in two strata: chi-square",
    "coin: standardised statistic",
    "coin: exact two-sided p",
)


def draw(rng: np.random.Generator, index: int) -> dict[str, Array]:
    n = rng.integers(10, 21)
    times, event = rng.integers(1, rng.integers(4, 12), n), rng.random(n) < rng.uniform(0.4, 1)
    times[:2], event[0] = (1, 12), True
    return {
        "id": np.full(n, index),
        "t": times,
        "e": event,
        "g": rng.permutation(np.arange(n) < rng.integers(2, n - 1)),
        "k": rng.permutation(np.arange(n) % 3),
        "s": np.arange(n) % 2,
    }


def ours(x: dict[str, Array]) -> list[float]:
    index, outcome = x["id"][0], (x["t"], x["e"])
    squares = [sr.logrank(*outcome, x["g"], weight=w, method="normal").z ** 2 for w in WEIGHTS[::4]]
    omnibus = sr.logrank(*outcome, x["k"], strata=x["s"], method="normal").statistic
    options = {"weight": WEIGHTS[index % 5], "ties": TIES[index % 3], "two_sided": "distance"}
    z = sr.logrank(*outcome, x["g"], method=sr.Normal("permutation"), **options).z
    return [
        *squares,
        omnibus,
        z,
        sr.logrank(*outcome, x["g"], method="exact", mid_p=False, **options).pvalue,
    ]


def main(count: int) -> None:
    rng = np.random.default_rng(4)
    samples = [draw(rng, index) for index in range(count)]
    columns = {name: np.concatenate([x[name] for x in samples]) for name in samples[0]}
    gaps = np.abs(np.reshape(run_r(R_CODE, **columns), (count, -1)) - [ours(x) for x in samples])
    print("## Agreement with R\n")
    print(
        f"{count:,} random samples of 10 to 20 subjects with at most 11 distinct times. coin is "
        "compared over five weights and its three rules for ties. A sample is left out of a row "
        "where R gives no answer. At the mean, coin's p can exceed 1; that is read as 1.\n"
    )
    print_table(
        ["quantity", "samples", "differing by over 1e-9", "largest difference"],
        (
            [name, np.isfinite(gap).sum(), (gap > 1e-9).sum(), f"{np.nanmax(gap):.1e}"]
            for name, gap in zip(NAMES, gaps.T, strict=True)
        ),
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", sr.SaddlerankWarning)
    main(60 if "--quick" in sys.argv else 1200)
