"""How often the test of symmetry rejects, with the center given or estimated."""

from __future__ import annotations

import itertools
import sys
import warnings
from collections.abc import Callable

import numpy as np

import saddlerank as sr
from harness import Array, print_table

SAMPLES = 300 if "--quick" in sys.argv else 10_000
Law = Callable[[np.random.Generator, tuple[int, int]], Array]
SYMMETRIC: dict[str, Law] = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "t, 3 df": lambda rng, shape: rng.standard_t(3, shape),
    "uniform": lambda rng, shape: rng.uniform(-1.7, 1.7, shape),
    "normal, rounded": lambda rng, shape: np.round(4 * rng.normal(size=shape) + 0.3) / 4 - 0.075,
}


def skewed(rng: np.random.Generator, shape: tuple[int, int]) -> Array:
    """Log-exponential times, centred on their median."""
    return np.log(rng.exponential(size=shape) / np.log(2))


def silent_rejections(law: Law, n: int, limit: float, center: float | None, method: str) -> float:
    rng = np.random.default_rng(n)
    samples = SAMPLES if method == "auto" else SAMPLES // 10
    deaths = np.exp(law(rng, (samples, n)))
    ends = limit * rng.random(deaths.shape)
    count = 0
    for time, event in zip(np.minimum(deaths, ends), deaths <= ends, strict=True):
        try:
            result = sr.symmetry(time, event, center=center, method=method)
        except sr.InputError:  # One side is empty.
            continue
        count += result.pvalue <= 0.05 and (method != "auto" or not result.warnings)
    return 100 * count / samples


def main() -> None:
    warnings.simplefilter("ignore")
    print("## The test of symmetry\n")
    print(
        f"Per cent of {SAMPLES:,} samples rejected at 5% without a warning. Log times are normal, "
        "t with 3 df, uniform, or normal rounded to quarters; each cell has the largest of the "
        "four. Censoring is uniform. The published test, which warns wherever the center is "
        "estimated or a time is censored, is shown on normal log times, with a tenth of the "
        "samples. Power is against exponential times, with the center estimated.\n"
    )
    rows = []
    for n, (share, limit) in itertools.product((20, 100, 500), {0: np.inf, 36: 4, 60: 1.8}.items()):
        sizes = [
            max(silent_rejections(law, n, limit, center, "auto") for law in SYMMETRIC.values())
            for center in (1.0, None)
        ]
        published = silent_rejections(SYMMETRIC["normal"], n, limit, None, "saddlepoint")
        power = silent_rejections(skewed, n, limit, None, "auto")
        rows.append([n, f"{share}%", *(f"{x:.1f}" for x in (*sizes, published, power))])
    header = ["subjects", "censored", "center given", "estimated", "published, estimated", "power"]
    print_table(header, rows)


if __name__ == "__main__":
    main()
