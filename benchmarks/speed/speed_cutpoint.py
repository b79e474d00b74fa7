"""The best cut-point, alone and in a scan, in calls of SciPy's log-rank test. One thread."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import saddlerank as sr
from harness import Array, print_table, ratio, scipy_logrank, trial

EFFECTS = (0, 0.2, 0.3, 0.5, 1, 2, 4, 30)
GENES, SCANNED = 20_000, 500


def in_scipy_calls(call: Callable[[], Any], n: int) -> tuple[float, Any]:
    """Processor time, against that of the yardstick just before."""
    yardstick = scipy_logrank(*trial(n))
    yardstick()
    start = time.process_time()
    for _ in range(10):
        yardstick()
    middle = time.process_time()
    result = call()
    return 10 * (time.process_time() - middle) / (middle - start), result


def designs(n: int, effect: float, rng: np.random.Generator) -> dict[str, dict[str, Any]]:
    marker = rng.normal(size=n)
    times = np.argsort(np.argsort(np.log(rng.exponential(size=n)) - effect * marker)) + 1.0
    base = {"time": times, "event": rng.random(n) < 0.7, "marker": marker}
    return {
        "untied": base,
        "Gehan, no censoring": base | {"event": np.ones(n), "weight": "gehan"},
        "about 7 marker values": base | {"marker": marker.round()},
        "5% events": base | {"event": times <= n / 20},
        "10% events": base | {"event": times <= n / 10},
        "4 strata": base | {"strata": np.arange(n) % 4},
        "strata of 5": base | {"strata": np.arange(n) // 5},
        "pairs": base | {"strata": np.arange(n) // 2},
    }


def single(n: int, names: tuple[str, ...] | None = None) -> list[list[str]]:
    rng = np.random.default_rng(n)
    runs: dict[str, list[tuple[float, Any]]] = {}
    for effect in EFFECTS:
        for name, design in designs(n, effect, rng).items():
            if names is None or name in names:
                call = partial(sr.cutpoint, **design, workers=1)
                runs.setdefault(name, []).append(in_scipy_calls(call, n))
    return [
        [
            f"{n:,}, {name}",
            ratio(float(np.median([cost for cost, _ in found]))),
            ratio(max(cost for cost, _ in found)),
            f"1e{min(result.log_pvalue for _, result in found) / np.log(10):.0f}",
            f"{max(result.relative_error or 0 for _, result in found):.1%}",
        ]
        for name, found in runs.items()
    ]


def scans() -> list[list[str]]:
    rng = np.random.default_rng(1)
    times, event, _ = trial(SCANNED)
    null: Array = rng.normal(size=(SCANNED, GENES))
    risk = sr.scores(times, event)[:, None]
    signal = null + risk * np.where(np.arange(GENES) % 20 == 0, rng.random(GENES) * 0.7, 0)
    some = null[:, : GENES // 10]
    cases: dict[str, tuple[Array, Array | None]] = {
        "untied, useless": (null, None),
        "untied, 5% with effects": (signal, None),
        "rounded to 4 decimals": (null.round(4), None),
        "half zeros, rounded to 2 decimals": (np.maximum(some, 0).round(2), None),
        "4 strata": (some, np.arange(SCANNED) % 4),
        "2% missing": (np.where(rng.random((SCANNED, 200)) < 0.02, np.nan, null[:, :200]), None),
    }
    rows = []
    for name, (markers, strata) in cases.items():
        call = partial(sr.scan, times, event, markers, split="best", strata=strata, workers=1)
        cost, result = in_scipy_calls(call, SCANNED)
        error = np.nanmax(result.standard_error / result.pvalue)
        smallest = f"{result.pvalue.min():.0e}"
        rows.append([name, f"{markers.shape[1]:,}", ratio(cost), smallest, f"{error:.1%}"])
    return rows


def main() -> None:
    warnings.simplefilter("ignore", sr.UnequalFollowUpWarning)
    print(
        "## The best cut-point\n\nProcessor time on one thread, in calls of `scipy.stats.logrank` "
        f"on as many subjects. Each design has {len(EFFECTS)} effects, from none to nearly "
        "complete separation.\n"
    )
    print_table(
        ["subjects, design", "median calls", "most calls", "smallest p", "largest standard error"],
        single(200) + single(20, ("untied",)) + single(2000, ("untied",)),
    )
    print(f"Whole scans of {SCANNED} subjects. Stronger effects need more pools of draws.\n")
    print_table(["markers", "number", "calls", "smallest p", "largest standard error"], scans())


if __name__ == "__main__":
    main()
