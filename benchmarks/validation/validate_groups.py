"""Three or more groups: accuracy, standard errors, error rates and cost.

Name some of the sections to run only those. `--repeats` scales the simulations.
"""

from __future__ import annotations

import argparse
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import saddlerank as sr
from harness import print_table, ratio, run_r, scipy_logrank, trial

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from reference.groups import lattice_mid_p


def sample(
    rng: np.random.Generator, sizes: Sequence[int], effect: float, limits: Any = 3.0
) -> dict[str, Any]:
    """Log hazards are spread evenly over +-effect, and follow-up is uniform up to the limits."""
    group = np.repeat(np.arange(len(sizes)), sizes)
    hazard = np.exp(effect * rng.permutation(np.linspace(-1, 1, len(sizes))))
    death = rng.exponential(size=len(group)) / hazard[group]
    end = rng.uniform(size=len(group)) * np.broadcast_to(limits, len(sizes))[group]
    return {"time": np.minimum(death, end), "event": death <= end, "group": group}


def permuted(data: dict[str, Any], **options: Any) -> sr.TestResult:
    return sr.logrank(**data, method="permutation", check_follow_up=False, **options)


def lattice(repeats: float) -> None:
    """Three groups against the exact count with Gehan's scores, which here are ranks."""
    rng, rows = np.random.default_rng(1), []
    for sizes in ((8, 8, 8), (10, 11, 12), (2, 5, 43), (6, 10, 34)):
        errors, smallest = [], 1.0
        for effect in np.linspace(0.3, 2.7, round(4 * repeats)):
            data = sample(rng, sizes, effect, 1e9)
            exact = lattice_mid_p(np.argsort(np.argsort(data["time"])), data["group"])
            errors.append(abs(permuted(data, weight="gehan").pvalue / exact - 1))
            smallest = min(smallest, exact)
        rows.append([sizes, f"{smallest:.0e}", f"{np.median(errors):.1%}", f"{max(errors):.1%}"])
    print("Three groups against an exact count, with Gehan's scores and several effects a row.\n")
    print_table(["sizes", "smallest p", "median error", "worst error"], rows)


def coin(repeats: float) -> None:
    rng, rows, draws = np.random.default_rng(2), [], round(5e5 * repeats)
    code = (
        "set.seed(1); cat(pvalue(logrank_test(Surv(time, event) ~ factor(group), d,"
        f" distribution = approximate({draws}))))"
    )
    for sizes in ((20, 25, 15), (3, 30, 20, 7), (6,) * 10):
        data = sample(rng, sizes, 0.7)
        (peer,) = run_r(code, **data)
        error = np.sqrt(peer / draws)
        rows.append([sizes, f"{permuted(data).pvalue:.3g}", f"{peer:.3g} ± {error:.1g}"])
    print(f"Against {draws:,} of coin's permutations. Four or more groups are sampled to 2.9%.\n")
    print_table(["sizes", "saddlerank", "coin"], rows)


def errors(repeats: float) -> None:
    """Renaming the groups changes the draws and not the answer, so it shows the true spread."""
    rng, rows = np.random.default_rng(3), []
    for sizes, effect in (
        ((18, 19, 21, 22), 1.5),
        ((2, 3, 10, 25, 60), 1.2),
        (tuple(range(8, 18)), 1.5),
    ):
        data = sample(rng, sizes, effect)
        results = [
            permuted(data | {"group": rng.permutation(len(sizes))[data["group"]]})
            for _ in range(round(30 * repeats))
        ]
        p = np.array([result.pvalue for result in results])
        stated = np.mean([(result.standard_error or 0) / result.pvalue for result in results])
        rows.append([sizes, f"{p.mean():.0e}", f"{stated:.1%}", f"{p.std(ddof=1) / p.mean():.1%}"])
    print("Renaming the groups changes the draws but not the true p, so it shows their spread.\n")
    print_table(["sizes", "p", "stated error", "spread"], rows)


def rates(repeats: float) -> None:
    """Per cent of true null hypotheses. The last group is the small one."""
    rng = np.random.default_rng(4)
    designs: list[tuple[tuple[int, ...], Any]] = [
        ((50, 50, 10), 1.0),
        ((50, 50, 10), (1, 1, 3)),
        ((30, 30, 30, 5), 0.6),
        ((30, 30, 30, 5), (0.6, 0.6, 0.6, 2.4)),
        ((40, 40, 40, 3), (0.6, 0.6, 0.6, 2.4)),
        ((12,) * 7 + (6,), (1,) * 7 + (3,)),
    ]

    def row(sizes: tuple[int, ...], limits: Any) -> list[object]:
        found = []
        for _ in range(round(1000 * repeats)):
            result = sr.logrank(**sample(rng, sizes, 0, limits))
            p, fair = result.pvalue, result.follow_up_pvalue or 1
            unwarned = p <= 0.05 and not result.warnings
            found.append([p <= 0.5, p <= 0.05, p <= 0.01, unwarned, fair <= 0.05])
        return [sizes, limits, *(f"{100 * share:.1f}" for share in np.mean(found, axis=0))]

    header = ["p ≤ 0.5", "p ≤ 0.05", "p ≤ 0.01", "p ≤ 0.05, no warning", "follow-up p ≤ 0.05"]
    print(
        f"Per cent of {round(1000 * repeats):,} true null hypotheses. Times are exponential with "
        "mean 1, and follow-up is uniform up to each group's limit.\n"
    )
    print_table(["sizes", "follow-up", *header], (row(*design) for design in designs))


def crowded(repeats: float) -> None:
    rng, samples = np.random.default_rng(6), round(2000 * repeats)

    def row(size: int) -> list[object]:
        data = [sample(rng, (size,) * 70, 0, 1e9) for _ in range(samples)]
        methods = sr.Normal(), sr.Normal(variance="permutation")
        rates = [np.mean([sr.logrank(**d, method=m).pvalue <= 0.05 for d in data]) for m in methods]
        return [size, *(f"{rate:.1%}" for rate in rates)]

    print(f"Of {samples:,} samples of 70 like groups, those that the chi-square rejects at 5%.\n")
    print_table(["events a group", "usual variance", "permutation variance"], map(row, (20, 5)))


def processor_seconds(call: Callable[[], object]) -> float:
    start, calls = time.process_time(), 0
    while (elapsed := time.process_time() - start) < 0.02:
        call()
        calls += 1
    return elapsed / calls


def speed(repeats: float) -> None:
    rng, rows = np.random.default_rng(5), []
    designs = [(20,) * 3, (167,) * 3, (3, 97, 400), (125,) * 4, (50,) * 10, (25,) * 20]
    for sizes in [*designs, (10_000,) * 3, (3000,) * 10]:
        peer, cells = scipy_logrank(*trial(sum(sizes))), []
        for effect in np.array([0.25, 0.6, 1.2]) * min(1, np.sqrt(500 / sum(sizes))):
            test = partial(sr.logrank, **sample(rng, sizes, effect))
            cost = processor_seconds(test) / processor_seconds(peer)
            result = test()
            error = (result.standard_error or 0) / result.pvalue
            cells.append(
                f"{ratio(cost)} (p = {result.pvalue:.0e}{f' ± {error:.1%}' * (error > 0)})"
            )
        rows.append([f"{len(sizes)} of {sizes[0]}" if len(set(sizes)) == 1 else sizes, *cells])
    print("Processor time of a default test, in calls of `scipy.stats.logrank` on as many.\n")
    print_table(["sizes", "weak effect", "moderate", "strong"], rows)


if __name__ == "__main__":
    sections = {
        section.__name__: section for section in (lattice, coin, errors, rates, crowded, speed)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", default=list(sections))
    parser.add_argument("--repeats", type=float, default=1)
    parser.add_argument("--quick", dest="repeats", action="store_const", const=0.25)
    args = parser.parse_args()
    print("## Three or more groups\n")
    warnings.simplefilter("ignore")
    for name in args.sections:
        sections[name](args.repeats)
