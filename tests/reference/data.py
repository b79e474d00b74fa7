"""Samples that several tests share."""

import os
from pathlib import Path

import numpy as np
import pytest

# Ten subjects, unsorted across the groups.
B = {
    "time": np.array([1, 3, 4, 6, 8, 2, 5, 7, 9, 10], dtype=float),
    "event": np.array([1, 1, 1, 0, 1, 0, 1, 1, 1, 0]),
    "group": np.array(list("AAAAABBBBB")),
}

# The papers' LR, GW, GH, TW and FH.
FIVE_WEIGHTS = ("logrank", "peto-prentice", "gehan", "tarone-ware", "fleming-harrington")


def external(name):
    """The columns of a published data set that is not ours to distribute."""
    folder = os.environ.get("SADDLERANK_REFERENCE_DATA")
    if not folder:
        pytest.skip(f"{name}.csv is not distributed; set SADDLERANK_REFERENCE_DATA to its folder")
    table = np.genfromtxt(Path(folder) / f"{name}.csv", delimiter=",", names=True)
    return {column: table[column].copy() for column in table.dtype.names}


def random_sample(rng, sizes, censoring=0.3, tied=False, effect=0.0):
    """Time, event and level for groups of the given sizes, with at least one event."""
    level = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    time = rng.exponential(size=len(level)) * np.exp(effect * level)
    if tied:
        time = np.ceil(time * 3)
    event = (rng.random(len(level)) >= censoring).astype(int)
    event[np.argmin(time)] = 1
    return time, event, level
