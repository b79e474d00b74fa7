"""Times sr.read against pandas.read_csv."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import saddlerank as sr
from harness import duration, print_table, ratio, seconds, trial


def files(n: int) -> Iterator[tuple[str, str, pd.DataFrame, dict[str, Any], dict[str, Any]]]:
    """A description, a file name, the table, and the options of pandas to write and to read it."""
    time, event, group = trial(n)
    plain = pd.DataFrame(
        {
            "time": np.round(365 * time, 2),
            "event": event,
            "group": np.array(["control", "treated"])[group],
        }
    )
    yield "three columns", "a.csv", plain, {}, {}
    yield "times of 17 digits", "b.csv", plain.assign(time=time), {}, {}
    yield "quoted text, as R writes it", "c.csv", plain, {"quoting": 2}, {}
    european = {"sep": ";", "decimal": ","}
    yield "semicolons and decimal commas", "d.csv", plain, european, european
    gaps = plain.assign(time=plain["time"].mask(np.arange(n) % 100 == 50))
    yield "1% of times NA", "e.csv", gaps, {"na_rep": "NA"}, {}
    yield "gzip", "f.csv.gz", plain, {"compression": {"method": "gzip", "compresslevel": 1}}, {}
    others = {f"x{j}": np.arange(n) * j % 97 for j in range(1, 8)}
    yield "ten columns", "g.csv", plain.assign(**others), {}, {}


def measure(path: Path, options: dict[str, Any], rounds: int) -> list[str]:
    def ours() -> sr.Selection:
        return sr.read(path).select(nan_policy="propagate")

    def theirs() -> pd.DataFrame:
        return pd.read_csv(path, **options)

    np.testing.assert_allclose(ours()["time"], theirs()["time"], rtol=1e-11)
    own, peer = seconds(ours, theirs, budget=0, rounds=rounds)
    return [duration(own), duration(peer), ratio(own / peer)]


def main() -> None:
    n, rounds = (20_000, 1) if "--quick" in sys.argv else (1_000_000, 2)
    print("## Reading files\n")
    print(
        f"`sr.read(path).select()` on {n:,} rows, which finds the format and gives checked time, "
        "event and group columns, against `pandas.read_csv` told the format. The target is at "
        "most 3 times as long.\n"
    )
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for description, name, table, writing, reading in files(n):
            table.to_csv(path := Path(folder, name), index=False, **writing)
            rows.append([description, *measure(path, reading, rounds)])
    print_table(["file", "saddlerank", "pandas", "times as long"], rows)


if __name__ == "__main__":
    main()
