"""How often an adjusted test warns that a covariate does not act linearly, or of its follow-up."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import expit
from scipy.stats import zscore

import saddlerank as sr
from covariate_designs import Design
from harness import Array, print_table

DESIGNS = [
    Design(40, 2, 0.7),
    Design(80, 2, 1.0, stratum_size=2),
    Design(100, 3, 0.25),
    Design(200, 12, 0.3),
    Design(300, 3, 0.7, stratum_size=3),
    Design(1000, 2, 0.03),
    Design(1000, 5, 0.3, censoring="by covariates"),
    Design(1000, 2, 0.9, distinct_times=10),
    Design(3000, 3, 0.5),
    Design(5000, 2, 0.8, distinct_times=4),
]
CURVES: dict[str, Callable[[Array], Array]] = {
    "linear": lambda x: x,
    "logarithm": np.log,
    "U": lambda x: np.log(x) ** 2,
    "step": lambda x: x > 1.5,
}


def warned(rng: np.random.Generator, design: Design, curve: str, log_ratio: float) -> list[bool]:
    """Of the first covariate's shape, of any shape, and that the result rests on follow-up."""
    x, _ = design.covariates_and_risk(rng)
    x[:, 0] = np.exp(0.7 * x[:, 0])
    risk = 0.5 * (zscore(CURVES[curve](x[:, 0]) * 1.0) + x[:, 1])
    group = rng.random(len(x)) < expit(x[:, 0] - 2.5)
    group[:2] = True, False
    cohort = design.outcome(rng, np.clip(x, -3, 3), risk + log_ratio * group) | {"covariates": x}
    texts = " ".join(sr.logrank(**cohort, group=group).warnings)
    curved = "act linearly" in texts
    return [curved and "'x1'" in texts, curved, "rests on equal follow-up" in texts]


def rows(samples: int) -> Iterator[list[object]]:
    rng = np.random.default_rng(0)
    for design in DESIGNS:
        cells = []
        for log_ratio in (0, 1):
            found = [warned(rng, design, "linear", log_ratio) for _ in range(samples)]
            cells.append(100 * np.mean(found, axis=0))
        seen = [
            np.mean([warned(rng, design, curve, 0)[0] for _ in range(samples // 10)])
            for curve in list(CURVES)[1:]
        ]
        events = ", ".join(filter(None, [f"{design.events:.0%}", design.notes()]))
        yield [
            f"{design.subjects:,}",
            design.covariates,
            events,
            f"{cells[0][1]:.1f}, {cells[1][1]:.1f}",
            *(f"{100 * share:.0f}" for share in seen),
            f"{cells[0][2]:.1f}, {cells[1][2]:.1f}",
        ]


def main(samples: int) -> None:
    warnings.simplefilter("ignore", sr.SaddlerankWarning)
    print(
        "### Warnings of an adjusted test\n\nPer cent of tests that warn. The first covariate is "
        "log-normal, goes with the group, and moves the log hazard by a standard deviation of 0.5. "
        f"Where it acts linearly there are {samples:,} samples with a hazard ratio of 1 and as "
        f"many with 2.7; each curve has {samples // 10}. Follow-up is equal at like covariates, so "
        "the last column's warning is needless.\n"
    )
    columns = ["linear: needless", *list(CURVES)[1:], "rests on follow-up"]
    print_table(["subjects", "covariates", "events", *columns], rows(samples))


if __name__ == "__main__":
    main(50 if "--quick" in sys.argv else 2000)
