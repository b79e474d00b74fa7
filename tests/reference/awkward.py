"""Seeded awkward calls of every public function.

``case(index)`` gives the same call on every run, so its index is enough to repeat a fault.
"""

import dataclasses
import inspect
import math
import random
import re
import warnings
from math import inf

import numpy as np
import scipy.sparse

import saddlerank as sr

from .flaws import flaws, miscounted

# Files have generators of their own, and critical values come from a result, not a sample.
FUNCTIONS = [
    n
    for n in sr.__all__
    if inspect.isfunction(getattr(sr, n))
    and not n.startswith(("read", "critical_values", "report", "methods_text"))
]
PARAMETERS = {name: inspect.signature(getattr(sr, name)).parameters for name in FUNCTIONS}
TESTS = ["LRAD", "LRAD2", "MX", "MXAD", "MXB", "MXBAD", "CHI2", "CH", "CH2", "RENYI", "RENYIAD"]
TESTS += ["KM", "KM2", "CDF", "CDF2"]
LEVELS = [0.95, 0.95, 0.5, 0.01, 1e-300, 1e-9, 1 - 1e-9, 1 - 2**-53]
SHARES = [0.5, 0.5, 0.1, 0.9, 1e-9, 1 - 1e-9, 1e-300]
FRACTIONS = [0, 1e-300, 0.1, 0.3, 0.5 - 2**-54, 0.5]
RATIOS = [0.5, 0.7, 1.0, 2.0, 1 + 2**-52, 0.999, 1e-10, 1e10, 50.0]
_NOT_WITH_COVARIATES = ("weight", "entry", "mid_p", "method", "intervals")
TIMES = [
    lambda r: r.expovariate(1),
    lambda r: float(r.randint(1, 3)),
    lambda r: 1.0,
    lambda r: r.uniform(1, 9) * 1e-300,
    lambda r: r.uniform(1, 9) * 1e300,
    lambda r: r.choice([5e-324, 1e-300, 1.0, 1e300, 1.7e308]),
    lambda r: 1 + r.randrange(4) * 2**-52,
    lambda r: 10 ** r.uniform(-300, 300),
]
DOSES = [
    [0, 1],
    [0, 1, 2],
    [0.1, 0.25, 3.0, 7.7],
    [0, 1e-300, 2e-300],
    [-1e300, 1e300, 0],
    [-1.7e308, 1.7e308],
    [0, 5e-324],
    [1, 1 + 2**-52, 1 + 2**-51],
    [0, 1e-9, 1],
    [1, 1 + 2**-52, 1e15],
    [1e-300, 1, 1e300],
]


@dataclasses.dataclass(frozen=True)
class Power:
    """A weight written in Python."""

    factor: float
    exponent: float

    def __call__(self, table):
        return self.factor * table.at_risk**self.exponent


WEIGHTS = [
    *["logrank"] * 4,
    *["gehan", "tarone-ware", "peto-prentice"],
    *[sr.FlemingHarrington(*pair) for pair in [(0, 1), (1, 1), (300, 0), (0, 300), (1e-300, 1e-9)]],
    *[sr.TaroneWare(rho) for rho in (1e-12, 20, 150)],
    *[sr.GauglerKimLiao(1, 1), sr.GauglerKimLiao(200, 200), sr.Self(1, 1)],
    *[sr.ModestlyWeighted(survival=1e-300), sr.ModestlyWeighted(time=1.0)],
    *[sr.ModestlyWeighted(delay=delay) for delay in (1e-300, 2.0, 1e300)],
    *[Power(*pair) for pair in [(0, 0), (-1, 1), (1e-300, 1), (1e300, -1), (1, -40), (1e-160, 0)]],
]


def labels(r, n, values):
    """At least two of the values occur, and often one of them only once."""
    rest = r.choices(values, k=n - 2) if r.random() < 0.7 else [values[0]] * (n - 2)
    return r.sample([*values[:2], *rest], n)


def outcome(r, n):
    draw, rate = r.choice(TIMES), r.choice([0, None, 0.3, 0.7, 0.7, 0.7, 1, 1])
    time = [draw(r) for _ in range(n)]
    event = [int(i == 0 if rate is None else r.random() < rate) for i in range(n)]
    if r.random() < 0.15:
        time = [t if e else r.choice([t, 0.0, inf]) for t, e in zip(time, event, strict=True)]
    if r.random() < 0.03:
        time[0] = 0.0
    return time, event


def method_for(r, name):
    drawn = {"resamples": r.choice([1, 2, 40]), "rng": r.randrange(99), "workers": 1}
    drawn["relative_error"] = r.choice([None, None, None, 0.5])
    edgeworth = sr.Edgeworth(
        r.choice(["expansion", "exponential", "quadratic", "cornish-fisher"]),
        r.choice(
            ["studentized", "studentized", "wald" if name == "hazard_ratio" else "normalized"]
        ),
    )
    if name == "hazard_ratio":
        return r.choice(["normal", edgeworth, edgeworth])
    resampling = [sr.MonteCarlo(**drawn), sr.FollowUp(**drawn)]
    resampling.append(sr.FollowUp(**drawn, imputed_ties="split", imputations=r.choice([1, 3])))
    resampling[1] = sr.FollowUp(**drawn, imputations=r.choice([1, 1, 9]))
    if name in ("adaptive", "maxcombo"):
        return r.choice(["normal", "normal", "normal", *resampling])
    if name == "cutpoint":
        return r.choice(["auto", "auto", "permutation", sr.Exact(max_seconds=0.01), resampling[0]])
    budget = {"max_seconds": 0.01, "relative_width": r.choice([0, 0.01, 0.01, 1])}
    normal = sr.Normal(r.choice([None, None, "breslow", "permutation", "prentice"]))
    methods = ["auto", "auto", "saddlepoint", "saddlepoint", sr.Exact(**budget), normal]
    methods += [resampling[0], "permutation"]
    if name != "linear_test":
        methods += ["follow-up-saddlepoint"] * 2
        methods += [edgeworth, sr.RiskSet(**budget), resampling[1], sr.ArtificialCensoring(**drawn)]
    return r.choice(methods)


def covariates(r, time, exposure):
    """Some are constant, collinear, extreme or rare, or order the times or the groups perfectly."""
    n = len(time)
    kinds = [
        *[lambda: [r.gauss(0, 1) for _ in range(n)]] * 5,
        lambda: labels(r, n, r.choice(DOSES)),
        lambda: labels(r, n, "abc"),
        lambda: [min(t, 1e308) for t in time],
        lambda: [x + r.gauss(0, 1) * r.choice([0, 1e-7, 0.01]) for x in exposure],
        lambda: [r.choice([1e9, 0, 0, 0]) + r.random() for _ in range(n)],
    ]
    return {f"x{j}": r.choice(kinds)() for j in range(r.choice([1, 1, 2, 4]))}


def scan_options(r, n, doses):
    kind = r.choice(["alleles", "alleles", "dosage", "split", "best"])
    if kind == "alleles":
        values = r.choice([[0, 1], [0, 0, 0, 1], [0, 1, 2], [0] * 30 + [1, 2], [2] * 9 + [1]])
    else:
        values = r.choice([doses, [r.expovariate(1) ** r.choice([1, 9]) for _ in range(n)]])
    gaps = r.choice([0, 0, 0.05, 0.5])
    markers = np.array([r.choices(values, k=3) for _ in range(n)], float)
    markers[[[r.random() < gaps for _ in range(3)] for _ in range(n)]] = math.nan
    layouts = [np.asarray, np.asfortranarray, scipy.sparse.csc_array, scipy.sparse.csr_array]
    if kind == "alleles":
        layouts.append(lambda matrix: matrix.astype(np.float32 if gaps else np.int8))
    given = {"markers": r.choice(layouts)(markers), "dosage": kind == "dosage"}
    given["split"] = {"split": r.choice([0.5, 1e-9, 1 - 1e-9]), "best": "best"}.get(kind)
    return given | ({"method": "auto"} if kind == "best" or r.random() < 0.5 else {})


def sample_call(r, name):
    n = r.randint(2, 5) if r.random() < 0.8 else r.randint(6, r.choice([12, 12, 60]))
    adjusted = "covariates" in PARAMETERS[name] and r.random() < 0.25
    if adjusted or (name == "scan" and r.random() < 0.5):
        n = r.randint(3, r.choice([12, 40, 300]))  # A scan has short cuts for larger samples.
    time, event = outcome(r, n)
    takes = PARAMETERS[name]
    several = name == "pairwise" or (name in ("logrank", "kaplan_meier") and r.random() < 0.25)
    several = several and not adjusted
    doses = labels(r, n, r.choice(DOSES))
    given = {"time": time, "event": event, "covariate": doses, "workers": 1, "rng": 1}
    if "dose" in takes and ("group" not in takes or r.random() < 0.4):
        given["dose"] = doses
    else:
        given["group"] = labels(r, n, range(r.choice([3, 3, 4, 5, 9]) if several else 2))
    if name == "hazard_ratio":  # It takes one of three columns.
        del given["covariate" if r.random() < 0.5 else "dose" if "dose" in given else "group"]
    if name == "cutpoint":
        given["marker"] = r.choice([doses, r.sample(range(n), n)])
    if "method" in takes:
        given["method"] = method_for(r, name)
    if name == "linear_test":
        given["scores"] = [r.choice([-1, 1]) * min(t, 1e308) for t in time]
    if name == "scan":
        given |= scan_options(r, n, doses) | ({"method": "auto"} if n > 60 else {})
    if name == "adaptive":
        given["test"] = r.choice(TESTS)
    optional = {
        "weight": (0.2 if name == "adaptive" else 0.7, lambda: r.choice(WEIGHTS)),
        "weights": (0.7, lambda: r.choices(WEIGHTS, k=r.randint(1, 4))),
        "alternative": (0.1 if several else 0.4, lambda: r.choice(["longer", "shorter"])),
        "mid_p": (0.25, lambda: False),
        "ties": (0.15, lambda: r.choice(["average-scores", "hothorn-lausen", "successive"])),
        "two_sided": (0.25, lambda: "distance"),
        "strata": (0.2, lambda: r.choices(range(r.choice([2, n])), k=n)),
        "counts": (0.15, lambda: r.choices([0, 1, 1, 2, 5], k=n)),
        "entry": (0.08, lambda: [min(t, 1e308) * r.choice([0, 0.5, 0.99]) for t in time]),
        "cutoff": (0.08, lambda: r.choice(time)),
        "confidence_level": (0.7, lambda: r.choice(LEVELS)),
        "origin": (0.15, lambda: r.choice([-1.0, -1e-300, -1e300, min(time) / 2])),
        "shifts": (0.8, lambda: r.choices([0, 0.1, -1, 1e-300, 700, -1500, 1e300, -1e308], k=3)),
        "null": (0.3, lambda: r.choice([*RATIOS, 1e-300, 1e300])),
        "center": (0.3, lambda: r.choice(time)),
        "scale": (0.5, lambda: "linear"),
        "adjust": (0.7, lambda: r.choice(["none", "bonferroni", "benjamini-hochberg"])),
        "trivariate": (0.5 * (given.get("test") == "MXAD"), lambda: True),
        "family_wise": (0.3, lambda: r.choice([1, 20])),
        "intervals": (0.2, lambda: r.choice([True, 1])),
        "hazard_ratio": (0.6, lambda: r.choice(RATIOS)),
        "allocation": (0.3, lambda: r.choice(SHARES)),
        "times": (0.5, lambda: sorted({*r.choices([*time, 0.0, 1e-300, 1.7e308], k=3)} - {inf})),
        "limits": (0.7, lambda: r.choice(["log-log", "plain"])),
        "control": (0.3, lambda: r.choice(given["group"])),
        "cox_ties": (0.5, lambda: "efron"),
        "min_fraction": (0.5 * (given.get("split", "best") == "best"), lambda: r.choice(FRACTIONS)),
        "relative_error": (1, lambda: r.choice([0.1, 0.3, 0.999])),
        "hit_level": (0.5, lambda: r.choice([0, 1e-300, 0.5, 1])),
        "min_carriers": (0.1, lambda: r.choice([1, 2, 2**53])),
        "min_allele_frequency": (0.1, lambda: r.choice(FRACTIONS)),
        "max_missing": (0.1, lambda: r.choice(FRACTIONS)),
    }
    for key, (chance, draw) in optional.items():
        if key in takes and r.random() < chance:
            given[key] = draw()
    if name == "hazard_ratio":
        given["ties"] = r.choice(["breslow", "efron"])
    if getattr(given.get("method"), "variance", None) == "prentice" and r.random() < 0.8:
        given["weight"] = "peto-prentice"
    if "entry" in given:
        given["method"] = r.choice(["normal", "follow-up-saddlepoint", "auto"])
    if adjusted:
        given = {k: v for k, v in given.items() if k not in _NOT_WITH_COVARIATES}
        given["covariates"] = covariates(r, time, given.get("dose", given.get("group", doses)))
        given["ties"] = r.choice(["breslow", "efron"])
        given |= {"method": "normal"} if r.random() < 0.2 else {}
    if name == "scan" and r.random() < 0.9:  # Most would otherwise be refused as at odds.
        unwanted = ["rng"] * hasattr(given.get("method"), "rng") + ["ties"] * (not adjusted)
        unwanted += ["intervals", "family_wise"] * (given["split"] == "best")
        given = {key: value for key, value in given.items() if key not in unwanted}
    if name == "confidence_intervals":
        given["time"], given["event"] = zip((time, event), outcome(r, n), strict=True)
    elif name != "scores" and r.random() < 0.03:  # The score of a row that is left out is NaN.
        given["time"] = [math.nan if r.random() < 0.3 else t for t in time]
        given["nan_policy"] = "omit"
    return given


def design(r, simulated):
    """The keywords of a Trial."""
    unit = r.choice([1, 1, 1, 1e-90, 1e90])
    given = {
        r.choice(["control_hazard", "control_median"]): r.choice([1, 1, 1e-6, 1e6, unit, 1 / unit]),
        "hazard_ratio": r.choice(RATIOS),
        "accrual": r.choice([0, 1, 1e-9, 1e9]) * unit,
        "followup": r.choice([0, 1, 1, 1e-9, 1e9, inf]) * unit,
        "allocation": r.choice(SHARES),
        "shape": r.choice([1, 1, 0.1, 10]),
        "dropout": r.choice([0, 0, 0.1, 1e9]) / unit,
        "koziol_green": r.choice([0, 0, 1, 1e9]),
    }
    # With every value extreme at once, most designs would be refused.
    usual = {"hazard_ratio": 0.7, "allocation": 0.3, "accrual": unit, "followup": unit}
    given |= {key: value for key, value in usual.items() if r.random() < 0.5}
    if simulated and r.random() < 0.3:
        given |= {"hazard_ratio": r.choices(RATIOS, k=2), "change_times": [unit]}
        given["dropout"] = (0, given["dropout"])
    return given


def planning_call(r, name):
    given = {
        "trial": design(r, name == "simulate"),
        "n": r.choice([2, 3, 5, 60, 1000, 10**12]),
        "alpha": r.choice([0.05, 0.05, 0.05, 1e-300, 1e-9, 0.5, 1 - 1e-9]),
        "power": r.choice([0.9, 0.8, 0.051, 1 - 2**-53]),
        "alternative": r.choice(["two-sided", "two-sided", "longer", "shorter"]),
        "method": r.choice(["normal", "edgeworth", "edgeworth-mixture"] * 20 + ["auto"]),
        "margin": r.choice([None, None, None, None, 1.3, 0.7, 1 + 2**-52, 1e10]),
        "bounds": r.choice([(0.1, 0.9), (1e-300, 1 - 2**-53), (0.5, 0.5 + 2**-52)]),
        "allocations": r.choices([0.3, 0.7, *SHARES], k=r.randint(1, 2)),
        "hazard_ratio": r.choice([*RATIOS, 1e-300, 1e300]),
        "null": r.choice([1, 1, 1e-300, 1e300]),
        "information": r.choice([0.25, 0.25, 1e-300, 1e100]),
        "rho3": r.choice([0, 1, -30, 1e100]),
        "rho2": r.choice([0, 1, -30, -1e100]),
    }
    given = {key: value for key, value in given.items() if key in PARAMETERS[name]}
    if given.get("margin"):
        given["alternative"] = r.choice(["longer", "shorter"])
    if name == "simulate":
        test = r.choice(["logrank", "logrank", "maxcombo", r.choice(TESTS)])
        given |= {"n": r.choice([2, 3, 4, 5, 20]), "test": test, "replicates": 3, "workers": 1}
        given |= {"rng": r.randrange(999), "fixed_groups": r.random() < 0.3}
        given["method"] = method_for(r, "logrank" if test == "logrank" else "adaptive")
    return given


# The tests and intervals have the most methods, so they get the most calls.
_TURNS = [*FUNCTIONS, *["logrank"] * 4, *["trend"] * 3, *["confidence_interval", "scan"] * 2]


def function_of(index):
    return _TURNS[index % len(_TURNS)]


def keywords(r, name):
    if "n" in PARAMETERS[name] or "trial" in PARAMETERS[name]:
        return planning_call(r, name)
    return {k: v for k, v in sample_call(r, name).items() if k in PARAMETERS[name]}


def case(index):
    """A function's name and its keywords."""
    return function_of(index), keywords(random.Random(index), function_of(index))


def call(name, given):
    if isinstance(given.get("trial"), dict):
        given = given | {"trial": sr.Trial(**given["trial"])}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", sr.SaddlerankWarning)
        result = getattr(sr, name)(**given)
        found = list(flaws(name, result))
        found += miscounted(name, given, result)
        if hasattr(result, "to_dict") and re.search(r"\bNone\b", sr.methods_text(result)):
            found.append("None in the methods text")
        if getattr(result, "skewness", None) is not None:
            for alpha in (0.05, 1e-300, 1 - 1e-9):
                low, high = sr.critical_values(result, alpha=alpha)
                found += [] if low <= high else ["critical values out of order"]
        return result, found


def judged(find_flaws):
    """("answered", ""), ("refused", the argument blamed) or ("fault", what is wrong)."""
    try:
        found = find_flaws()
    except sr.InputError as error:
        return "refused", error.argument
    except sr.BudgetError:
        return "refused", "budget"
    except Exception as error:
        return "fault", f"{type(error).__name__}: {str(error)[:80]}"
    return ("fault", found[0]) if found else ("answered", "")


def verdict(name, given):
    return judged(lambda: call(name, given)[1])
