"""Whatever a refusal or a warning advises is not then refused as unsupported."""

import dataclasses
import inspect
import random
import warnings

import numpy as np
import pytest

import saddlerank as sr
from saddlerank._options.methods import METHODS
from saddlerank._options.ties import TIES

CASES = 400
ANALYSES = [
    *(sr.logrank, sr.trend, sr.pairwise, sr.symmetry, sr.linear_test, sr.scores, sr.hazard_ratio),
    *(sr.confidence_interval, sr.confidence_intervals, sr.pvalue_curve, sr.adaptive, sr.maxcombo),
    *(sr.cutpoint, sr.scan),
]
CHOICES = {
    "ties": TIES,
    "weight": ["gehan", "peto-prentice", sr.ModestlyWeighted(time=1)],
    "alternative": ["longer"],
    "mid_p": [False],
    "two_sided": ["distance"],
    "split": [0.5, "best"],
    "dosage": [True],
    "intervals": [1],
    "family_wise": [10],
    "min_allele_frequency": [0.01],
}
METHOD_OPTIONS = {
    "variance": [None, None, "hypergeometric", "breslow", "permutation", "prentice"],
    "statistic": ["studentized", "studentized", "normalized", "wald"],
}


def fields(method):
    return {field.name for field in dataclasses.fields(method)}


def quick(name):
    kind = METHODS[name]
    small = {"resamples": 20, "rng": 1, "workers": 1, "max_seconds": 0.02}
    return kind(**{key: value for key, value in small.items() if key in fields(kind)})


def random_call(function, seed):
    """Ties, a small group and unequal follow-up bring out the warnings."""
    pick, rng = random.Random(seed), np.random.default_rng(seed)
    takes = inspect.signature(function).parameters
    n = pick.choice([12, 12, 40])
    level = np.arange(n) % pick.choice([2, 2, 3]) * (np.arange(n) < pick.choice([6, n]))
    death = rng.exponential(1 + level) + 0.1
    end = rng.exponential(np.where(level > 0, pick.choice([0.3, 3]), 3)) + 0.1
    time = np.ceil(np.minimum(death, end) * (grid := pick.choice([1, 1000]))) / grid
    exposure = pick.choice([name for name in ("group", "dose") if name in takes] or ["group"])
    given = {"time": time, "event": death <= end, "scores": time, exposure: level}
    given |= {"marker": rng.normal(size=n), "markers": level[:, None], "shifts": [0.0]}
    optional = {
        "strata": np.arange(n) // (n // 2),
        "entry": time * rng.uniform(0, 0.9, n),
        "counts": rng.integers(1, 3, n),
        "covariates": rng.normal(size=n),
        **{name: pick.choice(values) for name, values in CHOICES.items()},
    }
    given |= {name: value for name, value in optional.items() if pick.random() < 0.2}
    if pick.random() < 0.8:
        method = quick(pick.choice(list(METHODS)))
        own = {k: pick.choice(v) for k, v in METHOD_OPTIONS.items() if k in fields(method)}
        given["method"] = dataclasses.replace(method, **own)
    return {name: value for name, value in given.items() if name in takes}


def problems(function, arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            function(**arguments)
        except sr.SaddlerankError as error:
            return [error]
    return [each.message for each in caught if isinstance(each.message, sr.SaddlerankWarning)]


def followed(function, arguments, option, value):
    """None if the function has no such option, or the advice gives no value."""
    method = arguments.get("method", sr.Auto())
    takes = inspect.signature(function).parameters
    if value is None or (option not in takes and option not in fields(method)):
        return None
    if option not in takes:
        return arguments | {"method": dataclasses.replace(method, **{option: value})}
    return arguments | {option: quick(value) if option == "method" else value}


@pytest.mark.parametrize("function", ANALYSES)
def test_advice_can_be_followed(function):
    faults, tried = {}, 0
    for seed in range(CASES):
        arguments = random_call(function, seed)
        for problem in problems(function, arguments):
            if isinstance(problem, sr.InputError) and problem.code != "unsupported":
                continue
            for option, value in problem.advice:
                if (changed := followed(function, arguments, option, value)) is None:
                    if value is not None:
                        faults[f"no {option}: {problem}"] = seed
                    continue
                tried += 1
                for later in problems(function, changed):
                    if later.code == "unsupported":
                        faults[f"{option}={value} after {problem} gives {later}"] = seed
    assert not faults, "\n".join(f"seed {seed}: {fault}" for fault, seed in faults.items())
    assert tried
