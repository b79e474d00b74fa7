"""The error rates of the default interval, the follow-up saddlepoint and the default test."""

from __future__ import annotations

import itertools
import sys
import warnings
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

import saddlerank as sr
from harness import Array, print_table

SAMPLES = 200 if "--quick" in sys.argv else 10_000
SIZES = ((6, 6), (120, 3), (30, 5), (100, 10), (20, 20), (500, 50))
RATIOS = (1 / 4, 1 / 2, 1, 2, 4)
FOLLOW_UP = "follow-up-saddlepoint"
LAWS: dict[str, Callable[[np.random.Generator, tuple[int, ...]], Array]] = {
    "exponential": lambda rng, shape: rng.exponential(size=shape),
    "Weibull": lambda rng, shape: rng.weibull(2, shape),
    "log-normal": lambda rng, shape: rng.lognormal(size=shape),
}


class Design(NamedTuple):
    sizes: tuple[int, int]
    law: str
    censored: float  # Of the controls.
    ratio: float = 1  # Of the treated's times to the controls'.
    follow_up: float = 1  # The same for follow-up.
    tied: bool = False

    def __str__(self) -> str:
        return (
            f"{self.sizes[0]} + {self.sizes[1]}, {self.law}{', tied' * self.tied}, "
            f"{self.censored:.0%} censored, ratio {self.ratio:.3g}, follow-up {self.follow_up:.3g}"
        )

    def draw(self, samples: int) -> tuple[Array, Array, Array]:
        """Censoring is uniform. Ties are fifths of the median of each group's own times."""
        rng = np.random.default_rng(list(str(self).encode()))
        group = np.repeat([0, 1], self.sizes)
        death = LAWS[self.law](rng, (samples, len(group)))
        end = np.full(death.shape, np.inf)
        if self.censored:
            typical = death.ravel()[:20_000]
            limit = brentq(lambda c: np.minimum(typical / c, 1).mean() - self.censored, 1e-3, 1e3)
            end = limit * rng.random(death.shape) * (self.follow_up / self.ratio) ** group
        if self.tied:
            unit = np.median(death) / 5
            death, end = np.ceil(death / unit), np.ceil(end / unit)
        return np.minimum(death, end) * self.ratio**group, (death <= end).astype(int), group


def lower_tails(design: Design, method: str, samples: int = SAMPLES) -> Array:
    times, events, group = design.draw(samples)
    options = {"method": method, "alternative": "longer", "check_follow_up": False}
    return np.array(
        [sr.logrank(t, e, group, **options).pvalue for t, e in zip(times, events, strict=True)]
    )


def rejected(lower: Array, alpha: float = 0.05) -> float:
    return 100 * float(np.mean(np.minimum(lower, 1 - lower) <= alpha / 2))


def default_tests(design: Design) -> tuple[Array, Array]:
    """Whether each rejects, and whether it warns."""
    times, events, group = design.draw(SAMPLES)
    results = [sr.logrank(t, e, group) for t, e in zip(times, events, strict=True)]
    return np.array([r.pvalue <= 0.05 for r in results]), np.array(
        [bool(r.warnings) for r in results]
    )


def span(values: Iterable[float], digits: int = 1) -> str:
    found = list(values)
    return f"{min(found):.{digits}f} to {max(found):.{digits}f}" if found else ""


def list_misses(misses: list[str]) -> None:
    print("Designs that miss:" + " none." * (not misses) + "\n")
    print(*(f"- {miss}" for miss in misses), sep="\n", end="\n\n" if misses else "")


def interval_designs(sizes: tuple[int, int]) -> list[Design]:
    """Ratio and follow-up matter only through their quotient, so each stands once."""
    laws = itertools.cycle(LAWS)
    designs = [
        Design(sizes, next(laws), share, 2, follow_up)
        for share, follow_up in ((0, 2), (0.04, 1), (0.1, 1))
    ]
    for share in (0.25, 0.5, 0.8):
        designs += [Design(sizes, next(laws), share, ratio) for ratio in RATIOS]
    designs += [
        Design(sizes, "exponential", 0.5, 4, 4),
        Design(sizes, "exponential", 0.5, 1 / 2, 3),
    ]
    return [
        *designs,
        *(Design(sizes, "exponential", 0.5, ratio, tied=True) for ratio in (1 / 3, 1, 3)),
    ]


def coverage() -> None:
    rows, misses = [], []
    for sizes in SIZES:
        found: dict[str, list[float]] = {
            name: [] for name in ("all", "ample", "tail", "width", "normal", "permutation")
        }
        for design in interval_designs(sizes):
            times, events, group = design.draw(SAMPLES)
            true = np.log(design.ratio)
            ours = sr.confidence_intervals(times, events, group)
            normal = sr.confidence_intervals(
                times[: SAMPLES // 10], events[: SAMPLES // 10], group, method="normal"
            )
            errors = 100 * np.mean(ours.low > true + 1e-9), 100 * np.mean(ours.high < true - 1e-9)
            covered = 100 - sum(errors)
            # The papers' methods cover if their test accepts the true shift.
            null = design._replace(ratio=1, follow_up=design.follow_up / design.ratio)
            usual = 100 - rejected(lower_tails(null, "normal"))
            found["normal"].append(usual)
            found["permutation"].append(100 - rejected(lower_tails(null, "saddlepoint")))
            found["all"].append(covered)
            found["tail"].append(max(errors))
            ample = min(events[:, group == g].sum() for g in (0, 1)) >= 5 * SAMPLES
            found["ample"] += [covered] * int(ample and not design.tied)
            widths = [np.median((r.high - r.low)[: len(normal)]) for r in (ours, normal)]
            width = (
                widths[0] / widths[1]
                if usual >= 94 and np.isfinite(widths[1]) and widths[1] > 0
                else np.nan
            )
            found["width"] += [width] * int(not np.isnan(width))
            faults = [f"covers {covered:.1f}"] * int(covered < 94 or (ample and covered > 97))
            faults += [f"misses {max(errors):.1f} on one side"] * int(max(errors) > 3.3)
            faults += [f"is {width:.2f} times as wide"] * int(width > 1.1)
            misses += [f"{design}: {', '.join(faults)}"] * bool(faults)
        cells = [
            span(found["all"]),
            span(found["ample"]),
            f"{max(found['tail']):.1f}",
            span(found["width"], 2),
        ]
        rows.append(
            [f"{sizes[0]} + {sizes[1]}", *cells, span(found["permutation"]), span(found["normal"])]
        )
    print(
        "### Coverage of the default interval\n\n"
        "Per cent of 95% intervals that hold the true ratio, over "
        f"{len(interval_designs(SIZES[0]))} "
        "designs a row: ratios from 1/4 to 4; none to 80% of controls censored; follow-up that "
        "is common, stretched with the ratio, or different; three laws of survival; and ties. The "
        "aims are at least 94, at most 97 where each group expects five events, at most 3.3 on "
        "either side, and a median width at most 1.1 times the normal interval's where that covers "
        "94 (from a tenth of the samples). With ties the true ratio is a jump of the curve, so a "
        "closed interval covers it too often; the third column leaves those designs out.\n"
    )
    print_table(
        [
            "control + treated",
            "all designs",
            "five events each",
            "worst side",
            "width",
            "permutation saddlepoint",
            "normal",
        ],
        rows,
    )
    list_misses(misses)


def rounding() -> None:
    rows, samples = [], SAMPLES // 10
    for sizes, unit in itertools.product(((20, 20), (100, 10), (500, 50)), (0.05, 0.2, 0.5)):
        missed, silently = [], []
        for ratio in RATIOS:
            times, events, group = Design(sizes, "exponential", 0.3, ratio).draw(samples)
            ours = sr.confidence_intervals(np.ceil(times / unit), events, group)
            misses = (ours.low > np.log(ratio) + 1e-9) | (ours.high < np.log(ratio) - 1e-9)
            missed.append(100 * misses.mean())
            silently.append(100 * np.mean(misses & [not own for own in ours.warnings]))
        rows.append([f"{sizes[0]} + {sizes[1]}", unit, span(missed), span(silently)])
    print(
        "### Rounded times\n\nTimes that are rounded up to a common unit do not follow the shift "
        "model, and no interval for the ratio covers when the unit is coarse. The default then "
        f"warns. Per cent of {samples:,} intervals that miss, over ratios from 1/4 to 4.\n"
    )
    print_table(
        ["control + treated", "unit, over the controls' mean", "miss", "miss without a warning"],
        rows,
    )


def sizes_of_tests() -> None:
    rows, misses = [], []
    for sizes in SIZES:
        laws, found = itertools.cycle(LAWS), []
        designs = [
            Design(sizes, "exponential", 0),
            Design(sizes, "exponential", 0.5, 1, 4, True),
            Design(sizes, "exponential", 0.5, tied=True),
        ]
        designs += [
            Design(sizes, next(laws), share, 1, follow_up)
            for share in (0.2, 0.5, 0.8)
            for follow_up in (1 / 4, 1, 4)
        ]
        for design in designs:
            lower = lower_tails(design, FOLLOW_UP, SAMPLES * (2 if sum(sizes) > 200 else 4))
            rejects, warns = default_tests(design)
            row = (
                rejected(lower),
                10 * rejected(lower, 0.001),
                100 * rejects.mean(),
                100 * np.mean(rejects & ~warns),
            )
            found.append(row)
            names = ("size {:.1f}", "{:.2f} times 0.001", "", "{:.1f} without a warning")
            faults = [
                name.format(x)
                for name, x, most in zip(names, row, (6, 1.5, 100, 6), strict=True)
                if x > most
            ]
            misses += [f"{design}: {', '.join(faults)}"] * bool(faults)
        rows.append([f"{sizes[0]} + {sizes[1]}", *map(span, np.transpose(found))])
    print(
        "### Size of the tests\n\n"
        "Per cent of true null hypotheses rejected at 5%, over 12 designs a "
        "row, with the treated followed from a quarter to four times as long. The follow-up "
        "saddlepoint has two to four times the samples. The aims are at most 6 for it, at most 1.5 "
        "times a level of 0.001, and at most 6 for the default without a warning.\n"
    )
    print_table(
        [
            "control + treated",
            "follow-up saddlepoint",
            "its size at 0.001, in thousandths",
            "default",
            "default, without a warning",
        ],
        rows,
    )
    list_misses(misses)


def power() -> None:
    rows, misses = [], []
    for sizes in SIZES:
        losses, warned = [], []
        for share, sign in itertools.product((0, 0.3, 0.6), (-1, 1)):
            # The ratio, up to 20, that gives the permutation test about 80% power.
            design, step = Design(sizes, "exponential", share, 20.0**sign), np.log(20)
            for _ in range(6):
                step /= 2
                gap = 80 - rejected(lower_tails(design, "saddlepoint", SAMPLES // 20))
                design = design._replace(
                    ratio=float(
                        np.clip(design.ratio * np.exp(sign * np.sign(gap) * step), 1 / 20, 20)
                    )
                )
            rejects, warns = default_tests(design)
            losses.append(100 * rejects.mean() - rejected(lower_tails(design, FOLLOW_UP)))
            faults = [f"loses {losses[-1]:.1f} of {100 * rejects.mean():.0f}"] * int(losses[-1] > 3)
            if min(sizes) >= 10 and rejects.mean() > 0.7:
                warned.append(100 * warns[rejects].mean())
                faults += [f"{warned[-1]:.1f} warn"] * int(warned[-1] > 5)
            misses += [f"{design}: {', '.join(faults)}"] * bool(faults)
        rows.append([f"{sizes[0]} + {sizes[1]}", span(losses), span(warned)])
    print(
        "### Power, and needless warnings\n\nFollow-up is equal, with none, 30% or 60% of the "
        "controls censored, and the ratio in either direction gives the default test about 80% "
        "power, or what a ratio of 20 gives. The aims are a loss of at most 3 points, and with ten "
        "or more a group, warnings on at most 5% of the default's significant results.\n"
    )
    print_table(
        [
            "control + treated",
            "points of power that the follow-up saddlepoint loses",
            "per cent that warn",
        ],
        rows,
    )
    list_misses(misses)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("## Error rates under censoring\n")
    print(
        f"Each design has {SAMPLES:,} samples, so a rate of 5% has a standard error of "
        f"{100 * np.sqrt(0.05 * 0.95 / SAMPLES):.2f} and one of 2.5% of "
        f"{100 * np.sqrt(0.025 * 0.975 / SAMPLES):.2f}. Censoring is uniform.\n"
    )
    for part in (sizes_of_tests, power, coverage, rounding):
        part()
