"""False hits among rare markers, and the errors of a scan's quick tails."""

from __future__ import annotations

import sys
import warnings

import numpy as np
import scipy.sparse

import saddlerank as sr
from harness import Array, print_table, trial
from scan_designs import OUTCOMES, imputed, markers, outcome

SUBJECTS, BATCH = 1000, 200_000
KINDS = (
    "binary",
    "binary, 30 strata",
    "binary, 1% missing",
    "allele counts",
    "allele counts, 1% missing, 10 strata",
)
LEVELS = (0.05, 1e-3, 1e-4)


def rare_markers(rng: np.random.Generator) -> scipy.sparse.csc_array:
    sizes = np.rint(np.exp(rng.uniform(np.log(3), np.log(20), BATCH))).astype(int)
    rows = rng.integers(SUBJECTS, size=sizes.sum())
    # A subject drawn twice is one carrier.
    return scipy.sparse.csc_array(
        (np.ones(len(rows), bool), rows, np.append(0, sizes.cumsum())), (SUBJECTS, BATCH)
    )


def false_hits(batches: int) -> None:
    print("## False hits in a scan\n")
    print(
        f"{batches * BATCH:,} markers with 3 to 20 carriers among {SUBJECTS:,} subjects, drawn "
        "independently of the outcome. A right p-value falls below a level as often as the level "
        "says; the count of such markers is in brackets.\n"
    )
    rng, levels, rows = np.random.default_rng(3), np.array([1e-3, 1e-4, 1e-5]), []
    for censoring in (0.3, 0.8):
        times, event, _ = trial(SUBJECTS, censoring=censoring)
        hits = np.zeros((2, len(levels)), int)
        for _ in range(batches):
            result = sr.scan(times, event, rare_markers(rng), check_follow_up=False)
            hits += [
                (p[:, None] < levels).sum(axis=0) for p in (result.pvalue, result.normal_pvalue)
            ]
        for name, counts in zip(("saddlerank", "normal"), hits, strict=True):
            rows.append(
                [
                    f"{censoring:.0%}",
                    name,
                    *(f"{c / (batches * BATCH):.2e} ({c:,})" for c in counts),
                ]
            )
    print_table(["censored", "p-value", "below 1e-3", "below 1e-4", "below 1e-5"], rows)


def errors(name: str, kind: str, subjects: int, each: int) -> tuple[Array, Array]:
    """Those of markers with p below 0.01, and of others, half of them with p below 0.05."""
    times, event = outcome(name, subjects)
    values, options = markers(kind, subjects, 100 * each)
    result = sr.scan(times, event, values, hit_level=0, check_follow_up=False, **options)
    p = result.pvalue
    chosen = np.concatenate(
        [
            np.flatnonzero(p < 0.011),
            np.flatnonzero((p >= 0.011) & (p < 0.05))[: each // 2],
            np.flatnonzero(p >= 0.05)[: each // 2],
        ]
    )
    options |= {"nan_policy": "omit", "check_follow_up": False}
    single = np.array([sr.trend(times, event, values[:, m], **options).pvalue for m in chosen])
    error = np.abs(p[chosen] / single - 1)
    return error[single < 0.01], error[single >= 0.01]


def against_single_tests(each: int) -> None:
    print(
        f"Relative error against the single test, in per cent: the worst (and the median) over "
        f"{len(OUTCOMES)} outcomes, from none to 95% censored and from untied to five distinct "
        f"times. Of {100 * each:,} markers an outcome, all with p below 0.011 and {each} others "
        "are compared.\n"
    )
    rows = []
    for subjects in (1000, 100):
        for kind in KINDS:
            found = {name: errors(name, kind, subjects, each) for name in OUTCOMES}
            row = [f"{subjects:,}", kind]
            for part in (0, 1):
                joined = np.concatenate([pair[part] for pair in found.values()])
                row.append(f"{100 * joined.max():.2f} ({100 * np.median(joined):.2f})")
            rows.append(row)
    print_table(["subjects", "markers", "p below 0.01", "other p"], rows)


def doses(subjects: int, rng: np.random.Generator) -> dict[str, Array]:
    def carriers(count: int) -> Array:
        return imputed((np.arange(subjects) < count).astype(int), rng)

    return {
        "imputed, 1 carrier": carriers(1),
        "imputed, 3 carriers": carriers(3),
        "imputed, 10 carriers": carriers(10),
        "imputed, frequency 0.3": imputed(rng.binomial(2, 0.3, subjects), rng),
        "log-normal, σ = 1": rng.lognormal(size=subjects),  # noqa: RUF001
        "log-normal, σ = 2": rng.lognormal(sigma=2, size=subjects),  # noqa: RUF001
        "90% zeros, else log-normal": rng.lognormal(size=subjects)
        * (np.arange(subjects) % 10 == 0),
    }


def permutation_errors(name: str, subjects: int, permutations: int) -> dict[str, list[float]]:
    """The worse tail's error at each level.

    The permutations at those quantiles of the statistic are themselves scanned as markers.
    """
    times, event = outcome(name, subjects)
    scores, rng = sr.scores(times, event), np.random.default_rng(4)
    kinds = doses(subjects, rng)
    # Each shuffle of the subjects serves in all its rotations, each of which is a permutation too.
    shuffles = np.array([rng.permutation(subjects) for _ in range(permutations // subjects)])
    spectra = np.fft.rfft(scores[shuffles])
    found = {}
    for kind, ordered in kinds.items():
        dose = rng.permutation(ordered)
        sums = np.fft.irfft(spectra * np.fft.rfft(dose).conj(), subjects).ravel()
        ranks = np.rint(np.array(LEVELS) * len(sums)).astype(int)
        places = np.concatenate([ranks, len(sums) - 1 - ranks])
        shuffle, turn = np.divmod(np.argpartition(sums, places)[places], subjects)
        values = np.empty((subjects, len(places)))
        for j, order in enumerate(shuffles[shuffle]):
            values[order, j] = np.roll(dose, turn[j])
        result = sr.scan(times, event, values, dosage=True, hit_level=0)
        error = (result.pvalue / 2 / np.tile((ranks + 0.5) / len(sums), 2) - 1).reshape(2, -1)
        found[kind] = [max(pair, key=abs) for pair in error.T]
    return found


def against_permutations(permutations: int) -> None:
    noise = ", ".join(f"{100 / np.sqrt(level * permutations):.1f}" for level in LEVELS)
    print(
        f"Relative error of real doses against {permutations:,} permutations, in per cent: that of "
        f"the worse tail at one-sided levels of {', '.join(f'{level:g}' for level in LEVELS)}. The "
        f"permutations' own standard errors are about {noise}.\n"
    )
    designs = [(1000, "30% censored"), (1000, "95% censored"), (100, "30% censored")]
    found = [permutation_errors(name, subjects, permutations) for subjects, name in designs]
    print_table(
        ["doses", *(f"{subjects:,} subjects, {name}" for subjects, name in designs)],
        (
            [kind, *(", ".join(f"{100 * e:+.1f}" for e in each[kind]) for each in found)]
            for kind in found[0]
        ),
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", sr.SaddlerankWarning)
    quick = "--quick" in sys.argv
    false_hits(1 if quick else 15)
    print("## Errors of a scan's quick tails\n")
    against_single_tests(4 if quick else 100)
    against_permutations(100_000 if quick else 10_000_000)
