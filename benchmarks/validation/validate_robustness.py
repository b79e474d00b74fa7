"""Awkward samples and commands, damaged files, wrong types, limits and Ctrl-C. Needs Linux."""

from __future__ import annotations

import argparse
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

from harness import duration, print_table

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from reference import awkward, commands, damage, misuse, strain

BATCH = 2000


def sweep(
    heading: str,
    total: int,
    judge: Callable[[int], strain.Verdict],
    name_of: Callable[[int], str],
) -> int:
    tally: dict[str, Counter[str]] = defaultdict(Counter)
    faults = defaultdict(list)
    for first in range(0, total, BATCH):
        indices = range(first, min(first + BATCH, total))
        for index, (kind, detail) in zip(indices, strain.verdicts(judge, indices), strict=True):
            tally[name_of(index)][kind] += 1
            if kind == "fault":
                faults[name_of(index), detail].append(index)
    tally["all"] = sum(tally.values(), Counter())
    print_table(
        [heading, "tried", "answered", "refused cleanly", "faults"],
        (
            [name, *(f"{k:,}" for k in (c.total(), c["answered"], c["refused"], c["fault"]))]
            for name, c in tally.items()
        ),
    )
    if faults:
        rows = ([*key, len(found), found[:4]] for key, found in sorted(faults.items()))
        print_table([heading, "fault", "times", "first seeds"], rows)
    return tally["all"]["fault"]


def calls(share: float, _: Path) -> int:
    print(
        "Every public function that computes gets seeded awkward input: mostly 2 to 5 subjects, "
        "all tied, no events or one, times near 1e-300 and 1e300, extreme doses, weights, "
        "covariates, levels and designs. A clean refusal is an InputError or a BudgetError. A "
        "fault is any other exception, a crash, a hang, an undocumented NaN, a probability outside "
        "[0, 1], limits in the wrong order, or a result that cannot be printed or written as "
        "strict JSON. So is a default p-value of up to 12 subjects that is 1% from the exact one; "
        "the accuracy of other answers is not checked here.\n"
    )
    return sweep(
        "function",
        round(50_000 * share),
        lambda index: awkward.verdict(*awkward.case(index)),
        awkward.function_of,
    )


def command_lines(share: float, folder: Path) -> int:
    print(
        "The commands get the same samples with awkward labels and flags, and some runs write "
        "figures and reports, which must be well formed. A refusal must leave no file behind.\n"
    )
    judge = partial(commands.command_verdict, folder=folder)
    return sweep("command", round(840 * share), judge, commands.command_of)


def plots(share: float, _: Path) -> int:
    print("Each figure is drawn and rendered. A warning from Matplotlib or NumPy is a fault.\n")
    return sweep("plot", round(120 * share), commands.plot_verdict, commands.plot_of)


def files(share: float, folder: Path) -> int:
    print(
        "A small file in each format is cut short, has bytes flipped, lost or doubled, gets wrong "
        "counts and words, has lines dropped, doubled or swapped, or loses a companion file. It "
        "is also a fault to read it wrongly without a warning where the format can tell: despite "
        "a checksum or a stated length, or with more lines of text lost than were damaged. Text "
        "that is cut at the end of a line, or has one number changed, cannot be told from whole.\n"
    )
    damage.specimens()  # Once, not in each child.
    judge = partial(damage.verdict, folder=folder)
    faults = sweep("format", round(9500 * share), judge, damage.format_of)
    print("The scan command joins two damaged text files, and writes its table.\n")
    judge = partial(misuse.scan_verdict, folder=folder)
    return faults + sweep("command", round(300 * share), judge, lambda _: "scan")


def wrong_types(_: float, folder: Path) -> int:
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
    return faults.total()


def limits(_: float, __: Path) -> int:
    print("Each stated limit is passed in a process held to 300 MB more and 5 s of CPU time.\n")
    ends = {name: strain.refusal(*call) for name, call in strain.past_limits().items()}
    rows = ([name, (end or "refused").splitlines()[0]] for name, end in ends.items())
    print_table(["limit", "outcome"], rows)
    return sum(end is not None for end in ends.values())


def interrupts(share: float, _: Path) -> int:
    waits = [0.1, 0.6] if share >= 1 else [0.1]
    print(f"SIGINT is sent {' and '.join(map(str, waits))} s into each long computation.\n")
    rows, faults = [], 0
    for name, work in strain.long_computations().items():
        ends = [strain.in_child(work, interrupt_after=wait, cpu_seconds=20) for wait in waits]
        # Work that returned had ended before the signal was due.
        failures = [kind for kind, _ in ends if kind not in ("interrupted", "returned")]
        delays = [delay for kind, delay in ends if kind == "interrupted"]
        longest = duration(max(delays)) if delays else "ended first"
        rows.append([name, failures[0] if failures else longest])
        faults += len(failures)
    print_table(["computation", "longest delay until KeyboardInterrupt"], rows)
    return faults


def large_sample(share: float, _: Path) -> int:
    n = round(10**6 * min(share, 1))

    def timed(name: str) -> list[str]:
        given = dict(zip(("time", "event", "group"), strain.sample(n), strict=True))
        start = time.process_time()
        verdict = awkward.verdict(name, given)
        return [" ".join(verdict).strip(), duration(time.process_time() - start)]

    rows = []
    for name in ("logrank", "confidence_interval", "hazard_ratio", "kaplan_meier"):
        kind, value = strain.in_child(partial(timed, name))
        rows.append([name, *(value if kind == "returned" else [kind, "-"])])
    print_table([f"{n:,} subjects", "outcome", "CPU time"], rows)
    return sum(row[1] != "answered" for row in rows)


def main() -> None:
    every = (calls, command_lines, plots, files, wrong_types, limits, interrupts, large_sample)
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1, help="of the usual number of cases")
    parser.add_argument("--quick", action="store_const", dest="share", const=0.01)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--strict", action="store_true", help="exit with status 1 after a fault")
    args = parser.parse_args()
    print("## Robustness\n")
    faults = 0
    for name in args.only:
        with tempfile.TemporaryDirectory() as folder:
            faults += parts[name](args.share, Path(folder))
    sys.exit(args.strict and faults > 0)


if __name__ == "__main__":
    main()
