"""What the benchmark and validation scripts share. Each prints one section of Markdown."""

from __future__ import annotations

import ctypes
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import scipy.stats
from numpy.typing import NDArray

Array = NDArray[Any]


def seconds(*calls: Callable[[], object], budget: float = 1.0, rounds: int = 5) -> list[float]:
    """The best time of each call. Rounds alternate between them, so all meet the same machine."""
    best = [float("inf")] * len(calls)
    for _ in range(rounds):
        for i, call in enumerate(calls):
            repeats, start = 0, time.perf_counter()
            while (elapsed := time.perf_counter() - start) < budget / rounds or not repeats:
                call()
                repeats += 1
            best[i] = min(best[i], elapsed / repeats)
    return best


def duration(value: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if value >= size:
            return f"{value / size:.3g} {unit}"
    return f"{value * 1e9:.3g} ns"


def ratio(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()


def trial(n: int, seed: int = 1, censoring: float = 0.3) -> tuple[Array, Array, Array]:
    """Time, event and group for a balanced trial with untied times and a hazard ratio of 0.7."""
    rng = np.random.default_rng(seed)
    group = rng.permutation(np.arange(n) % 2)
    failure = rng.exponential(size=n) / 0.7**group
    limit = rng.exponential((1 - censoring) / censoring, size=n) if censoring else np.inf
    return np.minimum(failure, limit), (failure <= limit).astype(np.int64), group


def study(
    rng: np.random.Generator,
    n: int,
    share: float | None,
    censored: float,
    tied: bool = False,
    strata: int = 1,
) -> dict[str, Array]:
    """The columns of a trial with this share treated, or with three doses for None.

    Times are exponential, with a ratio of 1.4 for each unit, and censoring is common.
    """
    level = rng.permutation(np.arange(n) % 3 if share is None else np.arange(n) < share * n).astype(
        np.int64
    )
    failure = rng.exponential(size=n) * 1.4**level
    limit = rng.exponential((1 - censored) / censored, n) if censored else np.inf
    time = np.minimum(failure, limit)
    columns = {
        "time": np.ceil(20 * time / time.mean()) if tied else time,
        "event": (failure <= limit).astype(np.int64),
        "dose" if share is None else "group": level,
    }
    return columns | ({"strata": rng.integers(strata, size=n)} if strata > 1 else {})


def scipy_logrank(times: Array, event: Array, group: Array) -> Callable[[], object]:
    """One call of the yardstick. Building its input is not timed."""
    x, y = (
        scipy.stats.CensoredData.right_censored(times[group == g], event[group == g] == 0)
        for g in (0, 1)
    )
    return lambda: scipy.stats.logrank(x, y)


def run_r(code: str, **columns: Array) -> list[float]:
    """Run R with survival, coin and the columns as data frame ``d``; return the numbers it cats."""
    with tempfile.TemporaryDirectory() as folder:
        table = np.column_stack(list(columns.values()))
        header = ",".join(columns)
        np.savetxt(Path(folder, "d.csv"), table, "%.17g", ",", header=header, comments="")
        setup = 'suppressMessages(library(coin)); options(digits = 17); d <- read.csv("d.csv")\n'
        Path(folder, "run.R").write_text(setup + code, encoding="utf-8")
        output = subprocess.run(
            ["Rscript", "run.R"], cwd=folder, check=True, stdout=subprocess.PIPE, text=True
        ).stdout
    return [float("nan") if word == "NA" else float(word) for word in output.split()]


def r_seconds(expression: str, repeats: int = 1, **columns: Array) -> float:
    """The time of one evaluation of an R expression."""
    code = f'cat(system.time(for (i in 1:{repeats}) {expression})[["elapsed"]])'
    return run_r(code, **columns)[0] / repeats


def peak_memory(call: Callable[[], object]) -> int:
    """The bytes by which a call raises the resident memory at its peak. Linux only."""

    def status(field: str) -> int:
        text = Path("/proc/self/status").read_text(encoding="ascii")
        return 1024 * int(text.partition(f"{field}:")[2].split()[0])

    # Memory that was freed but is still held would hide the call's own.
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5", encoding="ascii")
    before = status("VmRSS")
    call()
    return status("VmHWM") - before
