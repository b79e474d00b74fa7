"""The tables of Abd-Elfattah and Butler's two papers, beside ours."""

from __future__ import annotations

import itertools
import os
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import saddlerank as sr
from harness import Array, print_table

WEIGHTS = {
    "LR": "logrank",
    "GW": "peto-prentice",
    "GH": "gehan",
    "TW": "tarone-ware",
    "FH": "fleming-harrington",
}
METHODS = {"true": "exact", "saddlepoint": "saddlepoint", "normal": "normal"}
SET_1 = {
    "time": [4, 7, 8, 9, 1, 2, 3, 5, 6],
    "event": [0, 1, 1, 1, 1, 1, 1, 0, 1],
    "dose": [1] * 4 + [0] * 5,
}

# The true, saddlepoint and normal values, each for the weights in order.
PVALUES = {
    "Set 1": (
        ".01580 .01581 .01592 .01588 .01593",
        ".01725 .01356 .01478 .01496 .01331",
        ".00937 .01164 .01784 .01296 .01287",
    ),
    "Set 1, uncensored": (".01979 .02388", ".02159 .02327", ".01590 .02213"),
    "Pike": (
        ".05686 .05242 .06037 .05425 .05210",
        ".05636 .05226 .06044 .05412 .05243",
        ".04875 .04960 .06835 .06438 .05895",
    ),
    "Pike, uncensored": (".03462 .04745", ".03458 .04802", ".03064 .04637"),
    "kidney": (
        ".05098 .1136 .4883 .2574 .1144",
        ".05122 .1134 .4891 .2569 .1144",
        ".05587 .1184 .4818 .2628 .1195",
    ),
    "graft": (
        ".06504 .09801 .12617 .09112 .09448",
        ".06393 .09613 .12189 .08819 .09155",
        ".10214 .10497 .12483 .10197 .10195",
    ),
    "insulation": (
        ".00279 .00194 .00183 .00196 .00194",
        ".00265 .00189 .00182 .00196 .00192",
        ".00480 .00394 .00410 .00400 .00402",
    ),
}
LIMITS = {
    ("Pike", "LR"): ("-.0403 .4269", "-.041 .427", "-.038 .424"),
    ("Pike", "GW"): ("-.0369 .4139", "-.038 .414", "-.025 .414"),
    ("breast", "LR"): ("-2.1477 -.1940", "-2.113 -.194", "-2.069 -.278"),
    ("breast", "GW"): ("-1.9387 .03498", "-1.940 .0350", "-1.953 .0400"),
    ("ovarian", "LR"): ("-.7901 3.0348", "-.808 3.035", "-.676 2.351"),
    ("ovarian", "GW"): ("-.5586 2.9519", "-.559 2.952", "-.527 2.256"),
    ("myelomatosis", "LR"): ("-5.0230 1.7739", "-4.722 1.774", "-4.056 1.774"),
    ("myelomatosis", "GW"): ("-4.1829 2.1699", "-4.183 2.170", "-3.335 2.170"),
    ("graft", "LR"): ("-11.041 641.87", "-11.041 641.87", "-77.665 inf"),
    ("graft", "GW"): ("-11.839 641.87", "-11.839 641.87", "-11.839 641.87"),
}

NOTES = """\
The differences:

- The papers cut figures off instead of rounding, round limits outwards to a grid of 0.001, and take
  their true values from a million permutations. Next to a limit, that noise can move it by a step.
- For the kidney data with GH, the paper gives the other tail. For the graft data with GH it prints
  .12189, which neither we nor a 50-digit calculation reproduce.
- Set 1 is a pattern of ranks inferred from the published values. The Pike and myelomatosis rows use
  `ties="successive"`. The paper's GH, TW and FH for Pike are not reproduced by any rule for ties.
  Its upper LR limit for Pike is one step beyond ours, on which our mid-p is .9752.
- The two-sample paper's normal values use `variance="prentice"` for GW, except with the kidney
  data, and otherwise the hypergeometric variance. The trend paper's use `"breslow"`. The normal
  value for symmetry is that of Wilcoxon's signed-rank test, which
  [the table of methods](papers.md#every-method) reproduces.
- Where our limit is infinite and the paper's is not, the test accepts every shift beyond the last
  jump. For the graft data with the normal test, it accepts again after a rejected stretch.

Not checked, as we have no copy of the data: the 47 + 48 gastric carcinoma data, the lymphoma data
and the carcinogenicity data of Thomas et al. The Pike, myelomatosis and chondrite data are not ours
to distribute; their rows need `SADDLERANK_REFERENCE_DATA`."""


def external(name: str) -> dict[str, Array] | None:
    folder = os.environ.get("SADDLERANK_REFERENCE_DATA")
    if not folder:
        return None
    table = np.genfromtxt(Path(folder, f"{name}.csv"), delimiter=",", names=True)
    return {column: table[column].copy() for column in table.dtype.names or ()}


def study(name: str) -> dict[str, Any] | None:
    """Time, event and a dose that rises with survival, as the papers analysed them."""
    base, _, uncensored = name.partition(", ")
    data: Any = SET_1
    if base in sr.datasets.names():
        data = sr.datasets.load(base)
    elif base != "Set 1" and (data := external(base.lower())) is None:
        return None
    dose = data["dose"] if "dose" in data else np.unique(data["group"], return_inverse=True)[1]
    event = np.ones(len(dose), int) if uncensored else data["event"]
    return {
        "time": data["time"],
        "event": event,
        "dose": -dose if base in ("kidney", "insulation") else dose,
        "ties": "successive" if base in ("Pike", "myelomatosis") else "grouped",
    }


def method_for(name: str, kind: str, weight: str) -> Any:
    if kind != "normal":
        return METHODS[kind]
    if name in ("graft", "insulation"):
        return sr.Normal("breslow")
    # The paper's one example of grouped ties has the hypergeometric variance throughout.
    return sr.Normal("prentice" if weight == "peto-prentice" and name != "kidney" else None)


def pvalues() -> None:
    print("One-sided mid-p-values: ours, and in brackets the paper's.\n")
    rows = []
    for name, published in PVALUES.items():
        for kind, texts in zip(METHODS, published, strict=True) if (data := study(name)) else ():
            rows.append([name, kind, *[""] * 5])
            for i, (weight, text) in enumerate(zip(WEIGHTS.values(), texts.split(), strict=False)):
                p = sr.trend(
                    **data,
                    weight=weight,
                    method=method_for(name, kind, weight),
                    alternative="longer",
                ).pvalue
                rows[-1][2 + i] = f"{p:.5f} ({text})".lstrip("0")
    if chondrite := external("chondrite"):
        for kind, text in (("true", ".36156"), ("saddlepoint", ".36166")):
            p = (
                sr.symmetry(
                    chondrite["silica"], center=29, weight="gehan", method=METHODS[kind]
                ).pvalue
                / 2
            )
            rows.append(
                ["chondrite, symmetry", kind, "", "", f"{p:.5f} ({text})".lstrip("0"), "", ""]
            )
    print_table(["data", "value", *WEIGHTS], rows)


def intervals() -> None:
    print("95% limits for the shift in log time (graft: per cent; Pike: of time - 100).\n")
    rows = []
    for (name, weight), published in LIMITS.items():
        if (data := study(name)) is None:
            continue
        rows.append([name, weight])
        for kind, text in zip(METHODS, published, strict=True):
            result = sr.confidence_interval(
                **data,
                weight=WEIGHTS[weight],
                method=method_for(name, kind, WEIGHTS[weight]),
                origin=100 * (name == "Pike"),
            )
            low, high = result.percent[1:] if name == "graft" else (result.low, result.high)
            rows[-1].append(f"{low:.4f}, {high:.4f} ({text.replace(' ', ', ')})")
    print_table(["data", "weight", *METHODS], rows)


def sizes_with_ties(samples: int) -> None:
    print("### Successive ties and Prentice's variance\n")
    print(
        f"Per cent of {samples:,} null samples that a two-sided 5% test with the GW weight rejects."
        " Times are unit exponential, censored uniformly up to 4, and rounded up to the unit."
        " With grouped ties Prentice's variance is too large, and a warning says so.\n"
    )
    prentice = sr.Normal("prentice")
    tests = {
        "default, successive": ("auto", "successive"),
        "hypergeometric, successive": ("normal", "successive"),
        "Prentice, successive": (prentice, "successive"),
        "Prentice, grouped": (prentice, "grouped"),
    }
    rng, rows = np.random.default_rng(1978), []
    for sizes, unit in itertools.product([(20, 20), (8, 32), (200, 200)], [1e-6, 0.1, 0.5]):
        group, rejected = np.repeat([0, 1], sizes), np.zeros(len(tests))
        for _ in range(samples):
            death, limit = rng.exponential(size=len(group)), rng.uniform(0, 4, len(group))
            sample = np.ceil(np.minimum(death, limit) / unit), death <= limit, group
            rejected += [
                sr.logrank(*sample, weight="peto-prentice", method=method, ties=ties).pvalue <= 0.05
                for method, ties in tests.values()
            ]
        rates = [f"{rate:.1f}" for rate in 100 * rejected / samples]
        rows.append([f"{sizes[0]} + {sizes[1]}", f"{unit:g}", *rates])
    print_table(["subjects", "unit", *tests], rows)


def main() -> None:
    print("## The saddlepoint papers' examples\n")
    print(
        "LR, GW, GH, TW and FH are the weights `logrank`, `peto-prentice`, `gehan`, `tarone-ware` "
        'and `fleming-harrington`. Our "true" values are from `method="exact"`.\n'
    )
    pvalues()
    intervals()
    print(NOTES + "\n")
    sizes_with_ties(100 if "--quick" in sys.argv else 4000)


if __name__ == "__main__":
    warnings.simplefilter("ignore", sr.SaddlerankWarning)
    main()
