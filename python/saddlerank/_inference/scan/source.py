"""What a scan needs of markers that are read as they are needed."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ..._inputs.columns import Array, Codes


class Block(NamedTuple):
    """Neighbouring markers in a form that the core reads."""

    native: Any
    width: int
    names: Sequence[Any] | None = None
    details: Mapping[str, Array] | None = None  # More columns for the result, such as "position".


class MarkerSource(ABC):
    """``samples`` names the subjects, and ``_rows`` has each one's row in the blocks, or -1."""

    samples: tuple[str, ...]
    _rows: Codes
    _width: int | None  # The number of markers, if it is known before they are read.
    _real: bool  # The values are dosages.
    _in_file_order: bool  # Nobody has said which subject is which sample.

    @abstractmethod
    def _blocks(self) -> Iterator[Block]: ...

    @abstractmethod
    def _range(self, first: int, end: int) -> MarkerSource:
        """Those markers alone, in a form that another process can read for itself."""

    @abstractmethod
    def _with_doses(self) -> MarkerSource:
        """The dosages, if there are any beside the genotypes."""
