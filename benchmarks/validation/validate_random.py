"""Random samples of awkward shapes for every analysis, against references outside the package."""

from __future__ import annotations

import argparse
import sys
import time
from collections import Counter
from pathlib import Path

from harness import print_table

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from reference.random_cases import CHECKS, run

# Not the seed of the tests, so that these cases add to theirs.
SEED = 2
MOST_LISTED = 3


def replay(name: str, seed: int, number: int) -> bool:
    outcome = run(name, seed, number)
    print(outcome.trace, end="")
    print(outcome.verdict + ", with an ApproximationWarning" * outcome.flagged)
    return outcome.verdict == "failed"


def row(name: str, reference: str, tally: Counter[str]) -> list[str]:
    counts = (f"{tally[kind]:,}" for kind in ("cases", "failed", "warned"))
    return [name, reference, *counts, f"{tally['flagged'] / max(tally['cases'], 1):.1%}"]


def sweep(names: list[str], seed: int, share: float | None) -> bool:
    print(
        "## Random cases\n\n"
        "Each check draws samples of log-uniform size, with rare groups, few events, most subjects "
        "censored on one day, coarse ties, and from no strata to thousands of matched sets. The "
        "weight, the alternative and the kind of p-value vary too. A default p-value must be "
        "within 1% of its reference (2% for the saddlepoint of three groups; 5% for a scan's "
        "marker above 0.01) and planned power within 0.01, plus five standard errors of any "
        "sampling. Below 1e-12 the 1% grows in proportion to log p. With 150 events in each group, "
        "and ties that take at most a fifth of a risk set on average, the normal deviate of an "
        "adjusted test must be within 0.2 + 0.25\\|z\\| of Cox's z, up to a z of 10. A "
        "miss is counted apart if it came with an `ApproximationWarning`; the last column is the "
        "share of all cases with that warning. An exception, or a statistic that differs from its "
        f"formula, is always a failure. The seed is {seed}.\n"
    )
    rows, notes, total = [], [], Counter[str]()
    for name in names:
        check, tally, start = CHECKS[name], Counter[str](), time.monotonic()
        if check.lacking:
            notes.append(f"- `{name}` was skipped: it {check.lacking}.")
            continue
        for number in range(check.quick if share is None else max(1, round(share * check.long))):
            outcome = run(name, seed, number)
            tally.update({"cases": 1, outcome.verdict: 1, "flagged": outcome.flagged})
            if outcome.verdict == "failed" and tally["failed"] <= MOST_LISTED:
                message = " ".join(outcome.message.split())
                notes.append(f"- `--check {name} --seed {seed} --case {number}`: {message}")
        print(f"{name}: {time.monotonic() - start:.1f} s", file=sys.stderr)
        rows.append(row(f"`{name}`", check.reference, tally))
        total += tally
    header = ["check", "reference", "cases", "failures", "wrong, but warned", "flagged"]
    print_table(header, [*rows, row("all", "", total)])
    print("\n".join(notes))
    return total["failed"] > 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1, help="of the usual number of cases")
    parser.add_argument(
        "--quick", action="store_const", dest="share", const=None, help="as many as in the tests"
    )
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--check", nargs="+", choices=CHECKS, default=list(CHECKS), metavar="NAME")
    parser.add_argument("--case", type=int, help="replay this case of one check, with a traceback")
    args = parser.parse_args()
    if args.case is None:
        sys.exit(sweep(args.check, args.seed, args.share))
    if len(args.check) != 1:
        parser.error("--case needs one --check")
    if reason := CHECKS[args.check[0]].lacking:
        parser.error(f"{args.check[0]} {reason}")
    sys.exit(replay(args.check[0], args.seed, args.case))


if __name__ == "__main__":
    main()
