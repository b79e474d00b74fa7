"""The size and power of the default test with delayed entry, beside the normal test's."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator

import numpy as np

import saddlerank as sr
from harness import Array, print_table

LEVELS = np.array([0.05, 0.005])
# The sizes of groups, or a number of subjects with a log-normal dose each.
DESIGNS: list[tuple[int, ...] | int] = [
    (15, 5),
    (20, 20),
    (120, 4),
    (300, 20),
    (10, 10, 10),
    (100, 5, 5),
    (200, 200, 4),
    (100, 10, 6, 4, 4, 3),
    (8,) * 12,
    14,
    60,
    300,
]
# The latest entry and the longest follow-up, in mean lifetimes; and how many times later and longer
# those of the most exposed are.
PATTERNS = [(0.5, 3.0, 1.0, 1.0), (2.0, 0.5, 1.0, 1.0), (0.5, 1.0, 3.0, 1.0), (1.0, 0.5, 1.0, 4.0)]


def pvalues(
    rng: np.random.Generator,
    design: tuple[int, ...] | int,
    pattern: tuple[float, ...],
    log_ratio: float,
) -> list[float]:
    """By the default and by the normal test."""
    if isinstance(design, int):
        levels, test = rng.lognormal(size=design), sr.trend
        exposure = np.argsort(np.argsort(levels)) / (design - 1)
    else:
        levels, test = np.repeat(np.arange(len(design)), design), sr.logrank
        exposure = levels / (len(design) - 1)
    latest, longest, later, longer = pattern
    entry = latest * later**exposure * rng.random(len(levels))
    life = rng.exponential(size=len(levels)) / np.exp(log_ratio * exposure)
    followed = longest * longer**exposure * rng.random(len(levels))
    result = test(entry + np.minimum(life, followed), life <= followed, levels, entry=entry)
    return [result.pvalue, result.normal_pvalue]


def rejections(
    design: tuple[int, ...] | int, pattern: tuple[float, ...], log_ratio: float, samples: int
) -> Array:
    """Per cent, by method and level."""
    rng = np.random.default_rng(PATTERNS.index(pattern))
    found = np.array([pvalues(rng, design, pattern, log_ratio) for _ in range(samples)])
    return np.asarray(100 * np.mean(found[:, :, None] <= LEVELS, axis=0))


def rows(samples: int) -> Iterator[list[object]]:
    for design in DESIGNS:
        sizes = np.array([rejections(design, pattern, 0, samples) for pattern in PATTERNS])
        spans = [
            f"{low:.{digits}f} to {high:.{digits}f}"
            for method in (0, 1)
            for level, digits in enumerate((1, 2))
            for low, high in [np.sort(sizes[:, method, level])[[0, -1]]]
        ]
        power = rejections(design, PATTERNS[0], -np.log(3), samples // 4)[:, 0]
        name = f"{design} doses" if isinstance(design, int) else " + ".join(map(str, design))
        yield [name, *spans, f"{power[0]:.0f}, {power[1]:.0f}"]


def main(samples: int) -> None:
    warnings.simplefilter("ignore", sr.SaddlerankWarning)
    print(
        f"## Delayed entry\n\nPer cent of true null hypotheses rejected, in {samples:,} samples of "
        "each of four patterns: early entry with long follow-up, late entry with short follow-up, "
        "the most exposed entering three times as late, and their being followed four times as "
        "long. The doses are log-normal. Power is at 5%, in the first pattern, with a hazard that "
        "falls to a third from the first group or dose to the last.\n"
    )
    columns = [f"{method} at {level:.1%}" for method in ("default", "normal") for level in LEVELS]
    print_table(["subjects", *columns, "power: default, normal"], rows(samples))


if __name__ == "__main__":
    main(200 if "--quick" in sys.argv else 10_000)
