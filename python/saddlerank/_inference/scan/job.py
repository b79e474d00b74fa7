"""One scan's settings, and the steps that run them over blocks of markers."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._core import Resampling, scan
from ..._errors import InputError, show
from ..._inputs.columns import Array, Codes
from ..._options.options import build_options
from .matrix import Block

# In the order of the core's MarkerTest::Status.
_REASONS = np.array(
    ["", "constant", "all missing", "no information", "poor approximation"], dtype=object
)


class Part(NamedTuple):
    """The tests of some neighbouring markers, and each permutation's maximum over them."""

    columns: dict[str, Array]
    maxima: Array | None


@dataclass(frozen=True)
class Job:
    """It holds no object of the core, so that it can be sent to another process."""

    sample: tuple[Any, ...]
    rows: Codes | None  # Of each subject in the marker matrix.
    test: dict[str, Any]
    split: float | None
    permutations: int
    seed: int
    intervals: int
    confidence_level: float
    origin: float
    workers: int

    def scanner(self) -> scan.Scanner:
        return scan.Scanner(
            self.sample,
            self.rows,
            build_options(**self.test).native,
            self.split,
            Resampling(self.permutations, self.seed, None, 0) if self.permutations else None,
            self.intervals > 0,
            self.confidence_level,
            self.origin,
            self.workers,
        )

    def run_tests(self, blocks: Iterable[Block], first: int = 0) -> Part:
        """Markers without names are numbered from ``first``."""
        scanner = self.scanner()
        names: list[Array] = []
        done = 0
        for block in blocks:
            if block.names is None:
                names.append(np.arange(first + done, first + done + block.width))
            else:
                names.append(np.fromiter(block.names, object, block.width))
            try:
                scanner.add(block.native)
            except InputError as error:
                if not (place := re.fullmatch(r"(.*) in column (\d+)", error.value)):
                    raise
                value = f"{place[1]} in marker {show(names[-1][int(place[2]) - done])}"
                raise InputError("markers", value, error.requirement) from None
            done += block.width
        columns, methods, maxima = scanner.finish()
        columns["marker"] = np.concatenate(names)
        columns["method"] = np.array(methods, dtype=object)[columns["method"]]
        columns["reason"] = _REASONS[columns["reason"]]
        return Part(columns, maxima)

    def run_intervals(self, blocks: Iterable[Block], chosen: Array) -> Array:
        """A row of estimate, low and high for each chosen marker, in rising order of position."""
        scanner = self.scanner()
        found, first = [], 0
        for block in blocks:
            begin, end = np.searchsorted(chosen, [first, first + block.width])
            found.append(scanner.intervals(block.native, chosen[begin:end] - first))
            first += block.width
        return np.concatenate(found).reshape(-1, 3)
