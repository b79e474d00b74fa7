"""A file in the Mutation Annotation Format, as a matrix of mutated genes by samples."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..._inference.scan.source import Block
from ..._inputs.columns import Array
from ..._messages import advise
from ..formats.grid import Grid
from ..origin import quote_all, warn
from .reader import Reader

# The classes that change a protein, which are those that maftools counts.
PROTEIN_CHANGING = (
    "Frame_Shift_Del",
    "Frame_Shift_Ins",
    "In_Frame_Del",
    "In_Frame_Ins",
    "Missense_Mutation",
    "Nonsense_Mutation",
    "Nonstop_Mutation",
    "Splice_Site",
    "Translation_Start_Site",
)
_SAMPLE, _GENE, _NUMBER = "tumor_sample_barcode", "hugo_symbol", "entrez_gene_id"
_CLASS = "variant_classification"
_NAMELESS = ("", ".", "0", "NA", "Unknown")


@dataclass(frozen=True, kw_only=True)
class MafReader(Reader):
    """``samples`` may be lengthened: those added have no mutations."""

    genes: Sequence[str]
    starts: Array
    carriers: Array

    def blocks(self) -> Iterator[Block]:
        native = {
            "values": np.ones(len(self.carriers), np.uint8),
            "starts": self.starts,
            "indices": self.carriers,
            "by_marker": True,
            "subjects": len(self.samples),
            "markers": len(self.genes),
        }
        yield Block(native, len(self.genes), self.genes)


def is_maf(grid: Grid) -> bool:
    """A matrix may have the same heading above its samples, but neither of the other two."""
    names = set(map(str.casefold, grid.origin.columns))
    return _SAMPLE in names and not names.isdisjoint((_GENE, _CLASS))


def _records(grid: Grid) -> Iterator[tuple[int, str, str, str]]:
    """The line, sample, gene and class of each mutation. A gene without a name has its number."""
    names = [name.casefold() for name in grid.origin.columns]
    for name in (_GENE, _CLASS):
        if name not in names:
            raise grid.origin.error(f"looks like a MAF file, but has no column {name.title()}")
    wanted = (_SAMPLE, _GENE, _NUMBER if _NUMBER in names else _GENE, _CLASS)
    for block in grid.blocks:
        cells = (map(str.strip, block.columns[names.index(name)].split("\0")) for name in wanted)
        for line, sample, gene, number, kind in zip(block.lines.tolist(), *cells, strict=True):
            yield line, sample, number if gene in _NAMELESS else gene, kind


def read_maf(grid: Grid, path: str, classes: Sequence[str] | None) -> Reader:
    counted = {name.casefold() for name in classes or PROTEIN_CHANGING}
    samples: dict[str, int] = {}
    carriers: dict[str, set[int]] = {}
    ignored: Counter[str] = Counter()
    for line, sample, gene, kind in _records(grid):
        if not sample:
            raise grid.origin.error("names no sample; the file may be cut short", line)
        row = samples.setdefault(sample, len(samples))
        if gene in _NAMELESS:
            ignored["no gene"] += 1
        elif kind.casefold() in counted or "all" in counted:
            carriers.setdefault(gene, set()).add(row)
        else:
            ignored[kind] += 1
    kinds = quote_all(kind for kind, _ in ignored.most_common())
    if not carriers:
        advice = f"; its classes are {kinds}" + advise(
            ", so name those that count with ", variant_classes=...
        )
        raise grid.origin.error("has no mutation that counts" + (advice if ignored else ""))
    if ignored and classes is None:
        warn(
            "variants-left-out",
            f"{grid.origin.name}: only mutations that change a protein count, which leaves out "
            f"{ignored.total():,}: {kinds}."
            + advise(" To count every class, add ", ".", variant_classes="all"),
        )
    genes = sorted(carriers)
    return MafReader(
        origin=grid.origin,
        format="MAF",
        samples=list(samples),
        paths=(path,),
        width=len(genes),
        genes=genes,
        starts=np.cumsum([0, *(len(carriers[gene]) for gene in genes)], dtype=np.int64),
        carriers=np.array([row for gene in genes for row in sorted(carriers[gene])], np.int64),
    )
