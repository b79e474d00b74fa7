"""Tables 2 and 3 of Heinze, Gnant and Schemper (2003), and the censoring check's false alarms."""

from __future__ import annotations

import argparse
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy.stats

import saddlerank as sr
from harness import Array, print_table

ALPHA = 0.05 + 1e-12
RESAMPLES = 999
TESTS = ("normal", "risk-set", "monte-carlo", "artificial-censoring", "follow-up")
FOLLOW_UP_FORMS = [(ties, mid_p) for ties in ("grouped", "split") for mid_p in (False, True)]
# The sizes and loss hazards of groups 0 and 1; then, for each test, the published size and power
# times 1000 against shorter/longer survival of group 0.
PUBLISHED = """
6 6 0 0          56/57  51/52 49/52  71/75 48/50   280/277 257/255 254/252 299/304 248/247
6 6 0.04 0.04    57/55  51/50 51/49  51/50 53/53   213/210 190/188 197/196 172/170 198/198
30 30 0 0        50/53  49/51 49/50  41/41 46/48   772/773 765/767 762/765 477/483 758/759
30 30 0.04 0.04  49/52  47/50 47/50  40/44 47/50   615/616 605/607 605/608 398/403 603/605
6 30 0 0         78/35  63/43 49/48  2/0   45/47   459/348 405/369 355/397 17/0    336/396
6 30 0.04 0.04   77/34  60/45 49/50  12/0  48/50   366/242 311/267 282/291 57/0    278/292
3 120 0 0        113/25 84/39 50/49  0/0   50/43   407/221 324/262 223/309 0/0     222/306
3 120 0.04 0.04  109/13 76/48 50/50  0/0   50/31   342/137 260/188 196/223 2/0     193/204
6 6 0 0.04       47/63  47/54 48/39  41/57 48/51   227/244 214/215 233/181 170/221 223/211
30 30 0 0.04     45/55  46/52 45/38  31/32 46/47   674/682 672/669 675/621 360/392 676/654
6 30 0 0.04      71/40  58/46 75/68  18/0  47/51   418/317 371/333 426/392 76/0    329/351
6 30 0.04 0      81/30  63/43 23/25  1/0   47/43   386/253 327/284 188/251 14/0    277/313
3 120 0 0.04     110/27 82/41 100/94 0/0   50/51   399/213 319/253 370/377 2/0     223/298
3 120 0.04 0     110/12 77/48 28/16  0/0   46/19   346/137 263/191 128/150 0/0     177/198
"""
PUBLISHED_SAMPLES = 50_000
FEWER_FOR_POWER = 4
ROWS = np.array([line.replace("/", " ").split() for line in PUBLISHED.strip().splitlines()], float)
SIDES = ("longer", "shorter")  # Group 1 is the treatment, so these are the paper's two, in order.
# Sizes, death hazards and the common loss hazard.
EQUAL_CENSORING = [
    ((60, 60), (0.04, 0.04), 0.04),
    ((60, 60), (0.16, 0.04), 0.04),
    ((1, 120), (0.04, 0.04), 0.04),
    ((3, 120), (0.4, 0.4), 0.004),
    ((6, 120), (0.04, 0.4), 0.04),
    ((6, 120), (0.4, 0.04), 0.04),
    ((4, 4, 40), (0.04, 0.08, 0.16), 0.04),
]


def simulate(rng: np.random.Generator, sizes: Any, hazards: Any, losses: Any) -> tuple[Array, ...]:
    group = np.repeat(np.arange(len(sizes)), np.asarray(sizes, int))
    with np.errstate(divide="ignore"):
        death, loss = (
            rng.exponential(size=len(group)) / np.take(h, group) for h in (hazards, losses)
        )
    limit = np.minimum(loss, rng.uniform(12, 60, len(group)))
    return np.minimum(death, limit), death <= limit, group


def tails(test: Callable[..., Any], sides: tuple[str, ...]) -> list[float]:
    """The p-value on each side, or 1 for a second that cannot reject, given the first."""
    first = test(alternative=sides[0]).pvalue
    return [first, *(test(alternative=s).pvalue if first >= 1 - ALPHA else 1 for s in sides[1:])]


def decisions(sample: tuple[Array, ...], sides: tuple[str, ...], seed: int) -> list[list[float]]:
    """Each test's chance of rejecting on each side: TESTS, then the rest of FOLLOW_UP_FORMS."""
    test = partial(sr.logrank, *sample, mid_p=False, check_follow_up=False)
    exact = test(method="risk-set", alternative=sides[0])
    mid = test(method="risk-set", alternative=sides[0], mid_p=True).pvalue
    atom = max(2 * (exact.pvalue - mid), 1e-300)
    normal = [exact.normal_pvalue, 1 - exact.normal_pvalue][: len(sides)]
    randomised = [min(max((ALPHA - p) / atom + 0.5, 0), 1) for p in [mid, 1 - mid][: len(sides)]]
    pvalues = [
        tails(partial(test, method=method(RESAMPLES, seed, workers=1)), sides)
        for method in (sr.MonteCarlo, sr.ArtificialCensoring)
    ]
    for ties in ("grouped", "split"):
        test = partial(test, method=sr.FollowUp(RESAMPLES, seed, workers=1, imputed_ties=ties))
        pvalues.append(tails(test, sides))
        # A mid-p is at least half of p, so it seldom has to be computed.
        doubtful = len(sides) == 2 and ALPHA < min(pvalues[-1]) <= 2 * ALPHA
        pvalues.append(tails(partial(test, mid_p=True), sides) if doubtful else pvalues[-1])
    verdicts = [[float(p <= ALPHA) for p in row] for row in (normal, *pvalues)]
    return [verdicts[0], randomised, *verdicts[1:]]


def warns(sample: tuple[Array, ...]) -> bool:
    result = sr.logrank(*sample, method=sr.MonteCarlo(1, 0, workers=1))
    return any("follow-up" in message for message in result.warnings)


def run_row(samples: int, index: int) -> tuple[Array, Array, float]:
    """Size and power by test and side, and how often the censoring check warns."""
    warnings.simplefilter("ignore", sr.SaddlerankWarning)
    rng, sizes, losses = np.random.default_rng([2003, index]), ROWS[index, :2], ROWS[index, 2:4]
    size, power, warned = np.zeros((8, 2)), np.zeros((8, 2)), 0
    for seed in range(index * samples, (index + 1) * samples):
        sample = simulate(rng, sizes, (0.04, 0.04), losses)
        size += decisions(sample, SIDES, seed)
        warned += warns(sample)
        if seed % FEWER_FOR_POWER:
            continue
        for k, hazards in enumerate([(0.08, 0.04), (0.04, 0.08)]):
            power[:, [k]] += decisions(
                simulate(rng, sizes, hazards, losses), SIDES[k : k + 1], seed
            )
    return size / samples, power / (samples // FEWER_FOR_POWER), warned / samples


def false_alarms(samples: int, index: int) -> float:
    warnings.simplefilter("ignore", sr.SaddlerankWarning)
    sizes, hazards, loss = EQUAL_CENSORING[index]
    rng, losses = np.random.default_rng([1984, index]), [loss] * len(sizes)
    return sum(warns(simulate(rng, sizes, hazards, losses)) for _ in range(samples)) / samples


def pair(values: Any) -> str:
    return "/".join(f"{value:g}" for value in values)


def print_comparison(found: Array, published: Array, samples: int) -> None:
    errors = np.sqrt(found * (1 - found) / samples)
    cells = np.round(1000 * np.stack([found, errors, published], axis=2))
    print_table(
        ["subjects", "loss hazards", *TESTS],
        (
            [pair(row[:2]), pair(row[2:4]), *("{} ± {} ({})".format(*map(pair, c)) for c in tests)]
            for row, tests in zip(ROWS, cells, strict=True)
        ),
    )
    # The paper rounds to 0.001, which adds the variance of a uniform error.
    variance = errors**2 + published * (1 - published) / PUBLISHED_SAMPLES + 1e-6 / 12
    far = (np.abs(found - published) > 3 * np.sqrt(variance)).sum(axis=(0, 2))
    counts = ", ".join(f"{name} {count}" for name, count in zip(TESTS, far, strict=True))
    print(f"Of 28 figures a test, more than three standard errors from the paper: {counts}.\n")


def several_imputations(trials: int) -> None:
    print("### Several imputations for each permutation\n")
    print(
        f"Rejections per 1000 of {trials:,} null trials, as above but with 199 permutations. The"
        " last column is the variance of the kidney data's p-value times the processor time,"
        " relative to one imputation: the cost of equal precision.\n"
    )
    designs = [((6, 6), (0.04, 0.04)), ((6, 30), (0, 0.04)), ((6, 30), (0.04, 0))]
    common: dict[str, Any] = {
        "control_hazard": 0.04,
        "hazard_ratio": 1,
        "accrual": 48,
        "followup": 12,
    }
    kidney, rows, costs = sr.datasets.load("kidney"), [], []
    for count in (1, 5):
        rows.append([str(count)])
        method = sr.FollowUp(199, workers=1, imputations=count)
        for sizes, losses in designs:
            trial = sr.Trial(**common, dropout=losses, allocation=sizes[1] / sum(sizes))
            size = partial(sr.simulate, trial, sum(sizes), replicates=trials, fixed_groups=True)
            rates = [size(method=method, mid_p=False, alternative=s, rng=1).power for s in SIDES]
            rows[-1].append(pair(np.round(1000 * np.array(rates))))
        start = time.process_time()
        drawn = sr.logrank(**kidney, method=replace(method, resamples=50 * trials, rng=1))
        costs.append((drawn.standard_error or 0) ** 2 * (time.process_time() - start))
        rows[-1].append(f"{costs[-1] / costs[0]:.1f}")
    names = [f"{pair(sizes)} subjects, losses {pair(losses)}" for sizes, losses in designs]
    print_table(["imputations", *names, "cost"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a smoke run")
    samples = 20 if parser.parse_args().quick else 10_000
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(partial(run_row, samples), range(len(ROWS))))
        alarms = list(pool.map(partial(false_alarms, samples), range(len(EQUAL_CENSORING))))
    size, power, warned = (np.array(part) for part in zip(*rows, strict=True))
    published = ROWS[:, 4:].reshape(-1, 2, 5, 2) / 1000

    print("## Size and power under unequal follow-up\n")
    print(
        f"Tables 2 and 3 of Heinze, Gnant and Schemper (2003), from {samples:,} samples for a size"
        f" and {samples // FEWER_FOR_POWER:,} for a power."
        " Deaths are exponential with hazard 0.04, doubled in one group for power. Follow-up ends"
        " uniformly between 12 and 60, or at an exponential loss. Tests are one-sided at 0.05 with"
        f" `mid_p=False` and {RESAMPLES} resamples; as in the paper, the risk-set test randomises"
        " its decision at the boundary. A cell is rejections per 1000 against shorter/longer"
        " survival of the first group ± the simulation error, then the published pair.\n"
    )
    print("### Size\n")
    print_comparison(size[:, :5], published[:, 0], samples)
    limit = 0.05 + scipy.stats.norm.isf(0.05 / 28) * np.sqrt(0.05 * 0.95 / samples)
    print(f"If all 28 sizes were 0.05, the largest would stay below {limit:.4f} in 95% of runs.\n")
    print_table(
        ["`imputed_ties`", "`mid_p`", "mean size", "largest", "within simulation error"],
        (
            [
                *form,
                f"{rate.mean():.4f}",
                f"{rate.max():.4f}",
                "yes" if rate.max() <= limit else "NO",
            ]
            for form, rate in zip(FOLLOW_UP_FORMS, size[:, 4:].swapaxes(0, 1), strict=True)
        ),
    )
    print("### Power\n")
    print_comparison(power[:, :5], published[:, 1], samples // FEWER_FOR_POWER)
    print(
        "The follow-up test rejects a little more often than in the paper, although the tests check"
        " it against a full enumeration of the six steps as printed. Permutation at"
        " 6/6 is more cautious, perhaps since values equal but for rounding count as equal here."
        " The paper describes artificial censoring in one sentence, which is what is implemented;"
        " that matches the unbalanced rows better than the balanced ones."
        " Its breast cancer data are not published, so its Table 4 is not checked.\n"
    )
    print('### The follow-up test with `imputed_ties="split"`\n')
    print("Rejections per 1000 in the same samples. The paper has no such test.\n")
    cells = np.round(1000 * np.stack([size[:, 6], size[:, 7], power[:, 6]], axis=1))
    print_table(
        ["subjects", "loss hazards", "size", "size by the mid-p", "power"],
        (list(map(pair, (row[:2], row[2:4], *own))) for row, own in zip(ROWS, cells, strict=True)),
    )
    several_imputations(samples // 2)
    print("### The censoring check\n")
    print("How often it warns, first in the rows above and then under equal censoring.\n")
    cases = [(row[:2], (0.04, 0.04), row[2:4]) for row in ROWS]
    cases += [(sizes, hazards, [loss] * len(sizes)) for sizes, hazards, loss in EQUAL_CENSORING]
    print_table(
        ["subjects", "death hazards", "loss hazards", "warns"],
        ([*map(pair, case), f"{p:.1%}"] for case, p in zip(cases, [*warned, *alarms], strict=True)),
    )


if __name__ == "__main__":
    main()
