"""Times sr.read against pandas.read_csv."""

from __future__ import annotations

import gzip
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import saddlerank as sr
from harness import duration, print_table, ratio, seconds, trial


def files(n: int) -> Iterator[tuple[str, bytes, dict[str, Any]]]:
    """A description, the content, and the options that pandas needs."""
    time, event, group = trial(n)
    days = list(map(str, np.round(365 * time, 2).tolist()))
    rest = [f"{e},{('control', 'treated')[g]}" for e, g in zip(event, group, strict=True)]

    def content(times: Iterable[object], others: list[str] = rest, more: str = "") -> bytes:
        rows = (f"{t},{other}\n" for t, other in zip(times, others, strict=True))
        return f"time,event,group{more}\n{''.join(rows)}".encode()

    plain = content(days)
    yield "three columns", plain, {}
    yield "times of 17 digits", content(time.tolist()), {}
    quoted = plain.replace(b"control", b'"control"').replace(b"treated", b'"treated"')
    yield "quoted text, as R writes it", quoted, {}
    european = plain.replace(b",", b";").replace(b".", b",")
    yield "semicolons and decimal commas", european, {"sep": ";", "decimal": ","}
    yield "1% of times NA", content(t if i % 100 else "NA" for i, t in enumerate(days)), {}
    yield "gzip", gzip.compress(plain, 1), {"compression": "gzip"}
    extra = ["".join(f",{i * j % 97}" for j in range(1, 8)) for i in range(97)]
    wide = [other + extra[i % 97] for i, other in enumerate(rest)]
    yield "ten columns", content(days, wide, ",a,b,c,d,e,f,g"), {}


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
        for description, content, options in files(n):
            (path := Path(folder, "data")).write_bytes(content)
            rows.append([description, *measure(path, options, rounds)])
    print_table(["file", "saddlerank", "pandas", "times as long"], rows)


if __name__ == "__main__":
    main()
