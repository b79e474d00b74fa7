"""What every format of markers is reduced to."""

from __future__ import annotations

import importlib
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

import numpy as np

from ..._errors import InputError
from ..._inference.scan.source import Block
from ..._inputs.columns import Array
from ..origin import Origin

# The size of one block of markers, which bounds the memory of a scan.
BLOCK_BYTES = 1 << 25


@dataclass(frozen=True, kw_only=True)
class Reader(ABC):
    """One file's samples, and its markers a block at a time. It holds no open file."""

    origin: Origin
    format: str
    samples: Sequence[str]
    paths: tuple[str, ...]
    width: int | None = None  # The number of markers, if it is known before they are read.
    real: bool = False  # The values are dosages.

    @abstractmethod
    def blocks(self) -> Iterator[Block]: ...

    def with_doses(self) -> Reader:
        """The file's dosages, if it has them beside its genotypes and nobody has chosen."""
        return self

    def part(self, first: int, end: int) -> Reader:
        """Those markers alone."""
        requirement = (
            f"needs a file whose ranges can be read apart, and a {self.format} file is read from "
            "its start; convert it to bed or pgen, or scan it here"
        )
        raise InputError("client", "given", requirement)


class Variant(NamedTuple):
    name: str
    chromosome: str
    position: int
    allele: str  # The one that is counted.
    other_allele: str


def variant_block(native: object, variants: Sequence[Variant]) -> Block:
    """A variant without a name is called after its place and alleles."""
    names = [
        v.name
        if v.name not in ("", ".")
        else f"{v.chromosome}:{v.position}:{v.other_allele}:{v.allele}"
        for v in variants
    ]
    _, chromosome, position, allele, other = zip(*variants, strict=True)
    details: dict[str, Array] = {
        "chromosome": shared_text(chromosome),
        "position": np.array(position, np.int64),
        "allele": shared_text(allele),
        "other_allele": shared_text(other),
    }
    return Block(native, len(variants), names, details)


def shared_text(texts: Sequence[str]) -> Array:
    """Equal texts become one object, which saves most of their memory."""
    known: dict[str, str] = {}
    return np.array([known.setdefault(text, text) for text in texts], dtype=object)


def library(name: str, origin: Origin) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError:
        advice = 'run pip install ".[genomics]" in the saddlerank source folder'
        if sys.platform == "win32":
            advice = "it has no build for Windows, so convert the file with plink2 --make-bed"
        raise origin.error(f"needs the package {name} to be read; {advice}") from None
