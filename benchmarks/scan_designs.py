"""The outcomes and the markers that the scan's benchmarks share."""

from __future__ import annotations

from typing import Any

import numpy as np

from harness import Array, trial

OUTCOMES = {
    "30% censored": 0.3,
    "uncensored": 0.0,
    "70% censored": 0.7,
    "95% censored": 0.95,
    "most censored on one day": 0.3,
    "times in months": 0.3,
    "five distinct times": 0.3,
}


def outcome(name: str, subjects: int) -> tuple[Array, Array]:
    times, event, _ = trial(subjects, censoring=OUTCOMES[name])
    if name == "most censored on one day":
        return np.minimum(times, 0.25), event * (times < 0.25)
    if name == "times in months":
        return np.ceil(20 * times), event
    return (np.minimum(np.ceil(3 * times), 5) if name == "five distinct times" else times), event


def markers(kind: str, subjects: int, count: int) -> tuple[Array, dict[str, Any]]:
    """Markers without an effect, and their options. ``kind`` is a list of words."""
    rng, words = np.random.default_rng(2), kind.split(", ")
    shape = subjects, count
    options: dict[str, Any] = {}
    frequency = np.exp(rng.uniform(np.log(max(0.003, 1 / subjects)), np.log(0.5), count))
    values: Array = np.empty(shape, np.int8)
    for row in values:
        row[:] = rng.random(count) < frequency
        if "allele counts" in words or "imputed dosages" in words:
            row += rng.random(count) < frequency
    if "imputed dosages" in words:
        values, options["dosage"] = imputed(values, rng), True
    if "log-normal expression" in words:
        values, options["dosage"] = rng.lognormal(size=shape), True
    if "median split" in words:
        values, options["split"] = rng.normal(size=shape), 0.5
    if "1% missing" in words:
        values = np.where(rng.random(shape) < 0.01, np.nan, values)
    for word in words:
        if word.endswith(" strata"):
            options["strata"] = rng.integers(int(word.split()[0]), size=subjects)
        if word.endswith(" covariates"):
            options["covariates"] = rng.normal(size=(subjects, int(word.split()[0])))
    return values, options


def imputed(counts: Array, rng: np.random.Generator) -> Array:
    """Every carrier and a fifth of the others are a little uncertain, to three decimals."""
    unsure = (counts > 0) | (rng.random(counts.shape) < 0.2)
    noise = rng.exponential(np.where(counts > 0, 0.1, 0.02))
    return np.abs(counts - unsure * noise).round(3)
