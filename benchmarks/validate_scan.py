"""The share of small p-values in a scan of rare markers that have no effect."""

from __future__ import annotations

import sys

import numpy as np
import scipy.sparse

import saddlerank as sr
from harness import print_table, trial

SUBJECTS, BATCH = 1000, 200_000


def rare_markers(rng: np.random.Generator) -> scipy.sparse.csc_array:
    sizes = np.rint(np.exp(rng.uniform(np.log(3), np.log(20), BATCH))).astype(int)
    rows = rng.integers(SUBJECTS, size=sizes.sum())
    # A subject drawn twice is one carrier.
    return scipy.sparse.csc_array(
        (np.ones(len(rows), bool), rows, np.append(0, sizes.cumsum())), (SUBJECTS, BATCH)
    )


def main(batches: int) -> None:
    print("## False hits in a scan\n")
    print(
        f"{batches * BATCH:,} markers with 3 to 20 carriers among {SUBJECTS:,} subjects, drawn "
        "independently of the outcome. A right p-value falls below a level as often as the level "
        "says; the count of such markers is in brackets.\n"
    )
    rng, levels, rows = np.random.default_rng(3), np.array([1e-3, 1e-4, 1e-5]), []
    for censoring in (0.3, 0.8):
        times, event, _ = trial(SUBJECTS, censoring=censoring)
        hits = np.zeros((2, len(levels)), int)
        for _ in range(batches):
            result = sr.scan(times, event, rare_markers(rng), check_follow_up=False)
            hits += [
                (p[:, None] < levels).sum(axis=0) for p in (result.pvalue, result.normal_pvalue)
            ]
        for name, counts in zip(("saddlerank", "normal"), hits, strict=True):
            rows.append(
                [
                    f"{censoring:.0%}",
                    name,
                    *(f"{c / (batches * BATCH):.2e} ({c:,})" for c in counts),
                ]
            )
    print_table(["censored", "p-value", "below 1e-3", "below 1e-4", "below 1e-5"], rows)


if __name__ == "__main__":
    main(1 if "--quick" in sys.argv else 15)
