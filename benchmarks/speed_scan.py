"""The speed and memory of a scan, against a loop over SciPy's log-rank test."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The product gets one thread too.

import numpy as np
import scipy.sparse

import saddlerank as sr
from harness import Array, duration, peak_memory, print_table, ratio, scipy_logrank, seconds, trial

SUBJECTS = 1000


def binary_markers(count: int) -> Array:
    rng = np.random.default_rng(2)
    markers = np.empty((SUBJECTS, count), np.int8)
    frequency = np.exp(rng.uniform(np.log(0.003), np.log(0.5), count))
    for row in markers:
        row[:] = rng.random(count) < frequency
    return markers


def cores_kept_busy(call: Callable[[], object]) -> float:
    """On shared hardware, two busy cores can each run slower than one does alone."""
    cpu, wall = time.process_time(), time.perf_counter()
    for _ in range(10):
        call()
    return (time.process_time() - cpu) / (time.perf_counter() - wall)


def median_speed_up(slow: Callable[[], object], fast: Callable[[], object]) -> float:
    """Neighbouring calls meet the same load, which two best times need not."""
    pairs = [seconds(slow, fast, budget=1e-9, rounds=1) for _ in range(41)]
    return float(np.median([one / other for one, other in pairs]))


def main(count: int) -> None:
    times, event, _ = trial(SUBJECTS)
    markers = binary_markers(count)
    doubles, scores = markers.astype(float), sr.scores(times, event)
    scan = partial(sr.scan, times, event, workers=1)
    some = [scipy_logrank(times, event, marker) for marker in markers.T[:100] if marker.any()]
    forms = {
        "int8, by subject": markers,
        "int8, by marker": np.asfortranarray(markers),
        "float64, by subject": doubles,
        "sparse columns": scipy.sparse.csc_array(markers),
    }
    loop, product, two, *ours = seconds(
        lambda: [call() for call in some],
        lambda: doubles.T @ scores,
        partial(scan, markers, workers=2),
        *(partial(scan, form) for form in forms.values()),
        budget=0.01,
        rounds=30,
    )
    loop *= count / len(some)
    print("## Scans\n")
    print(
        f"{count:,} binary markers on {SUBJECTS:,} subjects, with carrier frequencies log-uniform "
        "from 0.3% to 50%, on one thread unless stated. A loop over `scipy.stats.logrank` would "
        f"take {duration(loop)}, by its time on {len(some)} of them. The limit is the bare product "
        f"`markers.T @ scores` in float64, {duration(product)}.\n"
    )
    rows = zip([*forms, "int8, by subject, two threads"], [*ours, two], strict=True)
    print_table(
        ["markers", "time", "speed, SciPy loop = 1", "time, product = 1"],
        ([name, duration(t), ratio(loop / t), ratio(t / product)] for name, t in rows),
    )

    more = binary_markers(10 * count)
    [longer] = seconds(partial(scan, more), rounds=3)
    output = sum(column.nbytes for column in scan(more)._columns().values())
    few = markers[:, : count // 50]
    rows = [
        ("two threads over one, by the best times", ratio(ours[0] / two)),
        (
            "the same, median of 41 pairs of calls",
            ratio(median_speed_up(partial(scan, markers), partial(scan, markers, workers=2))),
        ),
        (
            "cores that two threads keep busy",
            ratio(cores_kept_busy(partial(scan, markers, workers=2))),
        ),
        ("time for ten times the markers", ratio(longer / ours[0])),
        (
            "its memory beyond input and output",
            f"{(peak_memory(partial(scan, more)) - output) / 1e6:.0f} MB",
        ),
    ]
    for method in ("saddlepoint", "auto"):
        [taken] = seconds(partial(scan, few, intervals=True, method=method), rounds=1)
        rows.append((f'intervals a second, `method="{method}"`', ratio(few.shape[1] / taken)))
    print_table(["measure", "value"], rows)


if __name__ == "__main__":
    main(2000 if "--quick" in sys.argv else 20_000)
