"""The speed and memory of scans, against a loop over SciPy's log-rank test."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The product gets one thread too.

import numpy as np
import scipy.sparse

import saddlerank as sr
from harness import Array, duration, peak_memory, print_table, ratio, scipy_logrank, seconds, trial
from scan_designs import markers, outcome

KINDS = (
    "binary",
    "binary, 1% missing",
    "allele counts",
    "allele counts, 1% missing",
    "binary, 10 strata",
    "binary, 30 strata",
    "median split",
    "imputed dosages",
    "log-normal expression",
)
USUAL, AWKWARD = "30% censored", ("95% censored", "most censored on one day", "five distinct times")
PATTERNS = 500
# The command, and then its own peak memory in kB; the system's account includes the parent's.
MEASURED = """from saddlerank._cli import main
assert main() == 0
print("peak", open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])"""


def processor_time(call: Callable[[], object]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def speed(name: str, values: Array, rounds: int, **options: object) -> tuple[float, float]:
    """The time of a marker, and SciPy's over it: medians over pairs of neighbouring runs."""
    subjects, count = values.shape
    times, event = outcome(name, subjects)
    order = np.random.default_rng(1).permutation(subjects)
    shares = np.geomspace(0.003, 0.5, 30 if subjects <= 1000 else 3)
    loop = [scipy_logrank(times, event, order < share * subjects) for share in shares]
    pairs = []
    for _ in range(rounds):
        theirs = processor_time(lambda: [call() for call in loop]) / len(loop)
        ours = processor_time(partial(sr.scan, times, event, values, workers=1, **options)) / count
        pairs.append((ours, theirs / ours))
    return tuple(np.median(pairs, axis=0))


def main(count: int) -> None:
    print("## Scans\n")
    print(
        f"Markers without an effect, with frequencies log-uniform from 0.3% to 50%: {count:,} of "
        f"them on 1,000 subjects of whom 30% are censored, unless stated. Speeds are in processor "
        "time on one thread, with a loop over `scipy.stats.logrank` as 1; building SciPy's input "
        f"is not timed. The last three columns are awkward outcomes, with {count // 5:,} markers.\n"
    )
    rows = []

    def add(label: str, values: Array, awkward: bool = False, **options: object) -> None:
        each, usual = speed(USUAL, values, 5, **options)
        few = values[:, : count // 5].copy() if awkward else values
        others = [ratio(speed(name, few, 1, **options)[1]) if awkward else "" for name in AWKWARD]
        rows.append([label, duration(each), ratio(usual), *others])

    for kind in KINDS:
        values, options = markers(kind, 1000, count)
        add(kind, values, True, **options)
    binary = markers("binary", 1000, count)[0]
    add(f"binary, only {count // 10:,}", binary[:, : count // 10].copy())
    add("binary, `hit_level=0`", binary, hit_level=0)
    add("binary, as float64", binary.astype(float))
    add("binary, as sparse columns", scipy.sparse.csc_array(binary))
    large = markers("allele counts, 1% missing", 100_000, count // 50)[0]
    add(f"100,000 subjects, {count // 50:,} allele counts, 1% missing", large)
    print_table(["markers", "time of one", "speed", *AWKWARD], rows)

    scan = partial(sr.scan, *outcome(USUAL, 1000), workers=1)
    more = markers("binary", 1000, 10 * count)[0]
    [short, longer] = seconds(partial(scan, binary), partial(scan, more), rounds=3)
    output = sum(column.nbytes for column in scan(more)._columns().values())
    memory = peak_memory(partial(scan, more)) - output
    few = binary[:, : count // 400]
    [taken] = seconds(partial(scan, few, intervals=True), rounds=1)
    rows = [
        ["time for ten times the binary markers", ratio(longer / short)],
        ["its memory beyond input and output", f"{memory / 1e6:.0f} MB"],
        ["intervals a second", ratio(few.shape[1] / taken)],
    ]
    print_table(["measure", "value"], rows)


def write_study(folder: Path, size: int) -> None:
    """Each variant is one of a few hundred random ones, rotated by a random number of bytes."""
    rng = np.random.default_rng(1)
    times, event, _ = trial(size)
    rows = (f"s{i}\t{t:.8g}\t{e}\n" for i, (t, e) in enumerate(zip(times, event, strict=True)))
    (folder / "outcome.tsv").write_text("sample\ttime\tevent\n" + "".join(rows))
    (folder / "study.fam").write_text("".join(f"s{i} s{i} 0 0 0 -9\n" for i in range(size)))
    places = (f"{1 + 22 * i // size} rs{i} 0 {1000 * i + 1} A G\n" for i in range(size))
    (folder / "study.bim").write_text("".join(places))
    patterns = []
    for frequency in np.geomspace(0.003, 0.5, PATTERNS):
        codes = np.array([3, 2, 0], np.uint8)[(rng.random((2, size)) < frequency).sum(axis=0)]
        codes[rng.random(size) < 0.01] = 1
        patterns.append((codes.reshape(-1, 4) @ np.array([1, 4, 16, 64], np.uint8)).tobytes())
    with (folder / "study.bed").open("wb") as bed:
        bed.write(b"\x6c\x1b\x01")
        for pattern, turn in rng.integers([PATTERNS, size // 4], size=(size, 2)).tolist():
            bed.write(patterns[pattern][turn:] + patterns[pattern][:turn])


def bed_file(size: int) -> None:
    """It needs 2.5 GB of temporary space."""
    command = "scan outcome.tsv study.bed --workers 1 --output all.tsv.gz"
    with tempfile.TemporaryDirectory() as name:
        write_study(Path(name), size)
        arguments = [sys.executable, "-c", MEASURED, *command.split()]
        with subprocess.Popen(arguments, cwd=name, stdout=subprocess.PIPE, text=True) as process:
            report = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        length = Path(name, "study.bed").stat().st_size
    if status != 0:
        sys.exit("the scan failed")
    print("## A scan of a bed file\n")
    print(
        f"`saddlerank {command}` on {size:,} subjects and {size:,} variants without an effect "
        f"({length / 1e9:.2g} GB), with allele frequencies from 0.3% to 50% and 1% missing.\n"
    )
    facts = dict(line.strip().rsplit(None, 1) for line in report.splitlines() if line.strip())
    print_table(
        ["measure", "value"],
        [
            ("processor time", f"{usage.ru_utime + usage.ru_stime:.0f} s"),
            ("peak memory", f"{int(facts['peak']) / 1024:.0f} MB"),
            *((name, facts[name]) for name in ("hits, p up to 0.001", "inflation factor")),
        ],
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", sr.SaddlerankWarning)
    main(1000 if "--quick" in sys.argv else 20_000)
    bed_file(1000 if "--quick" in sys.argv else 100_000)
