"""One scan's settings, and the steps that run them over blocks of markers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ... import _progress
from ..._core import Resampling, scan
from ..._errors import Doubt, InputError, show
from ..._inputs.columns import Array, Codes
from ..._options.options import build_options
from .source import Block

_REASONS = {
    scan.Status.tested: "",
    scan.Status.constant: "constant",
    scan.Status.all_missing: "all missing",
    scan.Status.no_information: "no information",
    scan.Status.approximate: "poor approximation",
    scan.Status.few_carriers: "few carriers",
    scan.Status.rare_allele: "rare allele",
    scan.Status.often_missing: "often missing",
    scan.Status.determined: "determined by covariates",
    scan.Status.failed: "failed",
}
_REASON_OF_CODE = np.array([_REASONS[status] for status in sorted(scan.Status)], dtype=object)
SHIFTS = ("estimate", "low", "high")


class Part(NamedTuple):
    """The results of some neighbouring markers, and each permutation's maximum over them."""

    columns: dict[str, Array]
    maxima: Array | None
    warnings: tuple[Doubt, ...]


def joined(tables: Sequence[Mapping[str, Array]]) -> dict[str, Array]:
    if len(tables) == 1:
        return dict(tables[0])
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


@dataclass(frozen=True)
class Job:
    """It holds no object of the core, so that it can be sent to another process."""

    sample: tuple[Any, ...]
    rows: Codes | None  # Of each subject in the marker matrix.
    test: dict[str, Any]
    permutations: int
    seed: int
    options: dict[str, Any]  # The other fields of the core's ScanOptions.

    def scanner(self) -> scan.Scanner:
        resampling = Resampling(self.permutations, self.seed, None, 0)
        native = {
            "test": build_options(**self.test).native,
            "family_wise": resampling if self.permutations else None,
        }
        return scan.Scanner(self.sample, self.rows, self.options | native)

    def run_tests(self, blocks: Iterable[Block], first: int, width: int | None) -> Part:
        """Markers without names are numbered from ``first``. ``width`` is their number."""
        scanner = self.scanner()
        tables, done = [], 0
        for block in blocks:
            with _progress_within(done, block.width, width):
                tables.append(_test_block(scanner, block, first + done))
            done += block.width
        columns = joined(tables)
        if (family := scanner.family_wise()) is None:
            return Part(columns, None, scanner.warnings())
        return Part(
            columns | {"extremity": family["extremity"]}, family["maxima"], scanner.warnings()
        )

    def run_intervals(self, blocks: Iterable[Block], chosen: Array) -> list[Part]:
        """The shifts of the chosen markers, which are in rising order of position."""
        scanner = self.scanner()
        found, first = [], 0
        for block in blocks:
            begin, end = np.searchsorted(chosen, [first, first + block.width])
            with _progress_within(int(begin), int(end - begin), len(chosen)):
                shifts = scanner.intervals(block.native, chosen[begin:end] - first)
            found.append(Part({name: shifts[name] for name in SHIFTS}, None, shifts["warnings"]))
            first += block.width
            if end == len(chosen):
                break
        return found


def _test_block(scanner: scan.Scanner, block: Block, first: int) -> dict[str, Array]:
    names: Array = np.arange(first, first + block.width)
    if block.names is not None:
        names = np.fromiter(block.names, object, block.width)
    try:
        columns = scanner.test(block.native)
    except InputError as error:
        if error.argument != "markers" or error.index is None:
            raise
        value = f"{error.value} in marker {show(names[error.index])}"
        raise InputError("markers", value, error.requirement) from None
    for name in ("method", "route"):
        columns[name] = np.array(columns.pop(f"{name}s"), dtype=object)[columns[name]]
    return columns | {
        "marker": names,
        "reason": _REASON_OF_CODE[columns["status"]],
        **(block.details or {}),
    }


@contextmanager
def _progress_within(done: int, size: int, total: int | None) -> Iterator[None]:
    """The core knows only how far it is through one block."""
    if (listener := _progress.listener.get()) is None:
        yield
        return

    def report(fraction: float | None) -> None:
        listener((done + size * (fraction or 0.0)) / total if total else None)

    with _progress.listening(report):
        yield
    report(1.0)


def left_out(status: Array) -> dict[str, int]:
    """How many markers were not tested, for each reason."""
    counts = np.bincount(status, minlength=len(_REASONS))
    tested = (scan.Status.tested, scan.Status.no_information, scan.Status.approximate)
    return {r: int(counts[s]) for s, r in _REASONS.items() if counts[s] and s not in tested}
