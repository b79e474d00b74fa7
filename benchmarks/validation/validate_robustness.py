"""Awkward samples, wrong types, damaged files, limits and Ctrl-C. Needs Linux."""

from __future__ import annotations

import argparse
import multiprocessing
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

import saddlerank as sr
from harness import duration, print_table

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from reference import awkward, misuse, strain

Verdict = tuple[str, str]
BATCH, BATCH_CPU_SECONDS = 500, 10


def verdicts(judge: Callable[[int], Verdict], indices: range) -> list[Verdict]:
    """In a child process, so that a crash or a hang is counted and the rest still run."""
    current = multiprocessing.RawValue("q", indices.start)

    def work() -> list[Verdict]:
        found = []
        for index in indices:
            current.value = index
            found.append(judge(index))
        return found

    kind, value = strain.in_child(work, cpu_seconds=BATCH_CPU_SECONDS)
    if kind == "returned":
        return value
    before, after = range(indices.start, current.value), range(current.value + 1, indices.stop)
    fault = ("fault", f"crash or hang ({kind}: {value})")
    return [*verdicts(judge, before), fault, *verdicts(judge, after)]


def generated_calls(samples: int, scans: int, folder: Path) -> None:
    tally: dict[str, Counter[str]] = defaultdict(Counter)
    faults = defaultdict(list)
    sources = [
        (samples, BATCH, lambda i: awkward.verdict(*awkward.case(i)), awkward.function_of),
        (scans, 100, lambda i: misuse.scan_verdict(i, folder), lambda _: "the scan command"),
    ]
    for total, batch, judge, name_of in sources:
        for first in range(0, total, batch):
            indices = range(first, min(first + batch, total))
            for index, (kind, detail) in zip(indices, verdicts(judge, indices), strict=True):
                tally[name_of(index)][kind] += 1
                if kind == "fault":
                    faults[name_of(index), detail].append(index)
    tally["all"] = sum(tally.values(), Counter())
    print_table(
        ["function", "calls", "answered", "refused cleanly", "faults"],
        (
            [name, *(f"{k:,}" for k in (c.total(), c["answered"], c["refused"], c["fault"]))]
            for name, c in tally.items()
        ),
    )
    if faults:
        rows = ([*key, len(found), found[:4]] for key, found in sorted(faults.items()))
        print_table(["function", "fault", "calls", "first seeds"], rows)


def wrong_types(folder: Path) -> None:
    tried = [(name, *row) for name in misuse.CALLABLES for row in misuse.wrong_types(name, folder)]
    faults = Counter((name, argument, fault) for name, argument, _, fault in tried if fault)
    print(
        f"Of {len(tried):,} calls with one argument of a wrong type, {faults.total():,} did not "
        "end in an InputError or TypeError that names it.\n"
    )
    if faults:
        print_table(
            ["function", "argument", "fault", "calls"], ([*k, n] for k, n in faults.items())
        )


def limits() -> None:
    print("Each stated limit is passed in a process held to 300 MB more and 5 s of CPU time.\n")
    rows = (
        [name, (strain.refusal(*call) or "refused").splitlines()[0]]
        for name, call in strain.past_limits().items()
    )
    print_table(["limit", "outcome"], rows)


def interrupts(waits: list[float]) -> None:
    print(f"SIGINT is sent {', '.join(map(str, waits))} s into each long computation.\n")
    rows = []
    for name, work in strain.long_computations().items():
        ends = [strain.in_child(work, interrupt_after=wait, cpu_seconds=20) for wait in waits]
        # Work that returned had ended before the signal was due.
        failures = [kind for kind, _ in ends if kind not in ("interrupted", "returned")]
        delays = [delay for kind, delay in ends if kind == "interrupted"]
        longest = duration(max(delays)) if delays else "ended first"
        rows.append([name, failures[0] if failures else longest])
    print_table(["computation", "longest delay until KeyboardInterrupt"], rows)


def large_sample(n: int) -> None:
    def timed(name: str) -> list[str]:
        given = dict(zip(("time", "event", "group"), strain.sample(n), strict=True))
        start = time.process_time()
        verdict = awkward.verdict(name, given)
        return [" ".join(verdict).strip(), duration(time.process_time() - start)]

    rows = []
    for function in (sr.logrank, sr.confidence_interval):
        kind, value = strain.in_child(partial(timed, function.__name__))
        rows.append([function.__name__, *(value if kind == "returned" else [kind, "-"])])
    print_table([f"{n:,} subjects", "outcome", "CPU time"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    quick = parser.parse_args().quick
    print(
        "## Robustness\n\n"
        "Every public function that computes gets seeded awkward input: mostly 2 to 5 subjects, "
        "all tied, no events or one, times near 1e-300 and 1e300, extreme doses, weights, levels "
        "and designs. The scan command gets damaged files. A clean refusal is an InputError or a "
        "BudgetError. A fault is any other exception, a crash, a hang, an undocumented NaN, a "
        "probability outside [0, 1], limits in the wrong order, or a result that cannot be printed "
        "or written as strict JSON. This does not check that the answers are accurate.\n"
    )
    with tempfile.TemporaryDirectory() as folder:
        generated_calls(*((1000, 20) if quick else (105_000, 600)), Path(folder))
        wrong_types(Path(folder))
    limits()
    interrupts([0.1] if quick else [0.1, 0.33, 0.77])
    large_sample(10**4 if quick else 10**6)


if __name__ == "__main__":
    main()
