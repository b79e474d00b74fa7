"""The speed of adjusted scans and tests, against SciPy's unadjusted test and R's coxph."""

from __future__ import annotations

import os
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import saddlerank as sr
from covariate_designs import Design
from harness import Array, duration, print_table, ratio, run_r, scipy_logrank

R_LOOP = """
x <- as.matrix(d[grep("^x", names(d))]); g <- as.matrix(d[grep("^g", names(d))])
loop <- function() for (j in seq_len(ncol(g))) coxph(Surv(d$time, d$event) ~ x + g[, j])
invisible(suppressWarnings(loop()))
cat(system.time(suppressWarnings(loop()))[["user.self"]] / ncol(g))
"""


def cpu_seconds(*calls: Callable[[], object], rounds: int = 7) -> Array:
    """The best processor time of each. Rounds alternate, so all meet the same machine."""
    times = np.zeros((rounds, len(calls)))
    for row in times:
        for i, call in enumerate(calls):
            start = time.process_time()
            call()
            row[i] = time.process_time() - start
    return np.asarray(times.min(axis=0))


def markers_of(subjects: int, count: int, copies: int = 1, least: float = 0.003) -> Array:
    rng = np.random.default_rng(2)
    frequency = np.exp(rng.uniform(np.log(least), np.log(0.5), count))
    return rng.binomial(copies, frequency, (subjects, count)).astype(np.int8)


def cohort_of(design: Design) -> dict[str, Any]:
    return design.cohort(np.random.default_rng(1))[0]


def coxph_seconds(cohort: dict[str, Any], markers: Array) -> float:
    columns = {f"x{j}": x for j, x in enumerate(cohort["covariates"].T)}
    columns |= {f"g{j}": g for j, g in enumerate(markers.T)}
    return run_r(R_LOOP, time=cohort["time"], event=cohort["event"], **columns)[0]


def main(count: int) -> None:
    warnings.simplefilter("ignore", sr.SaddlerankWarning)
    rng = np.random.default_rng(3)
    usual, binary = cohort_of(Design(1000, 10, 0.7)), markers_of(1000, count)
    alleles, few = markers_of(1000, count, 2), count // 4
    gaps = np.where(rng.random((1000, few)) < 0.01, np.nan, alleles[:, :few])
    dosages = np.abs(alleles[:, :few] - 0.2 * rng.random((1000, few)) ** 4)
    cases: dict[str, tuple[dict[str, Any], Array]] = {
        "binary": (usual, binary),
        "binary, 30% events": (cohort_of(Design(1000, 10, 0.3)), binary),
        "binary, 5% events": (cohort_of(Design(1000, 10, 0.05)), binary[:, :few]),
        "binary, 5% to 50% carriers": (usual, markers_of(1000, count, least=0.05)),
        "binary, 10 strata": (cohort_of(Design(1000, 10, 0.7, stratum_size=100)), binary),
        "allele counts": (usual, alleles),
        "allele counts, 1% missing": (usual, gaps),
        "real dosages": (usual | {"dosage": True}, dosages),
        'binary, `method="saddlepoint"`': (usual | {"method": "saddlepoint"}, binary[:, :few]),
    }
    scan = partial(sr.scan, workers=1)
    some = binary[:, binary.any(axis=0)][:, :50]
    loop = [scipy_logrank(usual["time"], usual["event"], marker) for marker in some.T]
    coxph, rows = coxph_seconds(usual, some), []
    for name, (options, markers) in cases.items():
        scipy, ours = cpu_seconds(
            lambda: [call() for call in loop], partial(scan, markers=markers, **options)
        ) / [len(loop), markers.shape[1]]
        rows.append([name, duration(ours), ratio(scipy / ours), ratio(coxph / ours)])
    print("## Covariates\n")
    print(
        f"Scans of up to {count:,} null markers on 1,000 subjects with 10 covariates, on one "
        "thread, in processor time. Unless stated, 70% have an event and the frequencies are "
        "log-uniform from 0.3% to 50%. The SciPy loop adjusts for nothing; `coxph` fits each "
        f"marker with the covariates, in {duration(coxph)}.\n"
    )
    print_table(["markers", "time a marker", "speed, SciPy loop = 1", "speed, coxph = 1"], rows)

    large = cohort_of(Design(10_000, 10, 0.7))
    base, more_markers, more_subjects = cpu_seconds(
        partial(scan, markers=binary[:, :few], **usual),
        partial(scan, markers=markers_of(1000, 10 * few), **usual),
        partial(scan, markers=markers_of(10_000, few), **large),
        rounds=3,
    )
    group = markers_of(1000, 1, least=0.3)
    test, fit = cpu_seconds(
        partial(sr.logrank, group=group[:, 0], **usual),
        partial(sr.hazard_ratio, group=group[:, 0], **usual),
    )
    print_table(
        ["measure", "value"],
        [
            ("time for ten times the markers", ratio(more_markers / base)),
            ("time for ten times the subjects", ratio(more_subjects / base)),
            ("one `logrank` with its hazard ratio, coxph = 1", ratio(test / coxph)),
            ("one `hazard_ratio` with its three intervals, coxph = 1", ratio(fit / coxph)),
        ],
    )


if __name__ == "__main__":
    main(1000 if "--quick" in sys.argv else 8000)
