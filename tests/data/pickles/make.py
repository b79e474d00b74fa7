"""Writes one pickle of each public class. Run it with a release installed: python make.py 0.1.0"""

import json
import os
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np

import saddlerank as sr

EXAMPLES = Path(sr.datasets.__file__).parent


def objects():
    two, doses = sr.datasets.load("breast"), sr.datasets.load("graft")
    time, event = two["time"], two["event"]
    trial = sr.Trial(control_median=12, hazard_ratio=0.6, accrual=24, followup=12)
    table = sr.read(os.path.relpath(EXAMPLES / "breast.csv"))
    return [
        sr.logrank(**two),
        sr.pairwise(doses["time"], doses["event"], doses["dose"].astype(int)),
        sr.confidence_interval(**two),
        sr.pvalue_curve(**two, shifts=[-1.0, 0.0]),
        sr.scan(time, event, np.arange(45 * 3).reshape(45, 3) % 7 < 2, intervals=1),
        sr.adaptive(**two),
        sr.yang_prentice(**two),
        sr.hazard_ratio(time, event, two["group"]),
        sr.sample_size(trial),
        sr.power_trace(trial),
        sr.pilot(**two),
        sr.simulate(trial, 50, replicates=20, rng=1),
        trial,
        sr.Exact(max_seconds=5),
        sr.FlemingHarrington(0, 1),
        table.select(),
        sr.FileError("trial.csv, line 3", "is empty", 3),
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    os.chdir(EXAMPLES)  # A table stores the path that it was read from.
    saved = {
        type(item).__name__: (
            pickle.dumps(item),
            json.dumps(item.to_dict()) if hasattr(item, "to_dict") else None,
        )
        for item in objects()
    }
    Path(__file__).with_name(f"{sys.argv[1]}.pickle").write_bytes(pickle.dumps(saved))
