"""The text files that list the samples and the variants of a PLINK fileset."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from ... import _progress
from ..origin import Origin, quote, warn
from .reader import Variant

_FAM = ("FID", "IID", "PAT", "MAT", "SEX", "PHENO1")
_BIM = ("CHROM", "ID", "CM", "POS", "ALT", "REF")
# A range of variants is found from the offset of every so many lines.
_LINES_PER_OFFSET = 1024


def companion(stem: str, origin: Origin, *endings: str) -> str:
    for ending in endings:
        for path in (stem + ending, stem + ending.upper()):
            if os.path.isfile(path):
                return path
    if os.path.isfile(packed := stem + endings[0] + ".zst"):
        raise origin.error(f"needs {packed} unpacked, as by plink2 --zst-decompress")
    raise origin.error(f"needs {stem + endings[0]} beside it")


def _records(path: str, offset: int = 0) -> Iterator[tuple[int, int, list[str]]]:
    """Each line that is not blank: its number and offset, counted from ``offset``, and fields."""
    with open(path, "rb") as file:
        file.seek(offset)
        for number, line in enumerate(file, 1):
            try:
                fields = line.decode("utf-8").removeprefix("\ufeff").split()
            except UnicodeError:
                raise Origin(path).error("is not UTF-8 text", number) from None
            if fields and not fields[0].startswith("##"):
                yield number, offset, fields
            offset += len(line)


def read_samples(path: str) -> list[str]:
    """The individuals' own names, or FID_IID, as PLINK joins them, if those repeat."""
    columns: list[str] = []
    pairs = []
    for number, _, fields in _records(path):
        if not columns and fields[0] in ("#FID", "#IID"):
            columns = [fields[0][1:], *fields[1:]]
            continue
        columns = columns or list(_FAM)
        if len(fields) < min(len(columns), 5) or "IID" not in columns:
            raise Origin(path).error(f"must have the fields {' '.join(columns)}", number)
        pairs.append((fields[0], fields[columns.index("IID")]))
    if not pairs:
        raise Origin(path).error("lists no samples")
    if len({own for _, own in pairs}) < len(set(pairs)):
        warn(
            "sample-names",
            f"{path}: names repeat between families, so each sample is called FID_IID.",
        )
        return ["_".join(pair) for pair in pairs]
    return [own for _, own in pairs]


@dataclass(frozen=True)
class VariantList:
    """A bim or pvar file that has been checked from end to end."""

    path: str
    places: tuple[int, ...]  # Of the fields of a Variant.
    offsets: tuple[int, ...]
    count: int
    multiallelic: bool

    def read(self, first: int, end: int) -> Iterator[Variant]:
        start, skipped = divmod(first, _LINES_PER_OFFSET)
        records = _records(self.path, self.offsets[start])
        name, chromosome, position, allele, other = self.places
        for _, _, fields in islice(records, skipped, skipped + end - first):
            place = int(fields[position])
            yield Variant(fields[name], fields[chromosome], place, fields[allele], fields[other])


def read_variants(path: str) -> VariantList:
    origin = Origin(path)
    places: tuple[int, ...] = ()
    offsets, count, multiallelic = [], 0, False
    for number, offset, fields in _records(path):
        if not places:
            headed = fields[0] == "#CHROM"
            unheaded = [name for name in _BIM if name != "CM" or len(fields) != 5]
            columns = ["CHROM", *fields[1:]] if headed else unheaded
            wanted = ("ID", "CHROM", "POS", "ALT", "REF")
            if lacking := [name for name in wanted if name not in columns]:
                raise origin.error(f"has no column {lacking[0]}", number)
            places = tuple(map(columns.index, wanted))
            if headed:
                continue
        if len(fields) <= max(places) or (not headed and len(fields) != len(columns)):
            raise origin.error(f"has {len(fields)} fields, and must have {len(columns)}", number)
        if not (digits := fields[places[2]].removeprefix("-")).isdecimal() or len(digits) > 18:
            raise origin.error(f"{quote(fields[places[2]])} must be a position", number)
        if count % _LINES_PER_OFFSET == 0:
            offsets.append(offset)
            _progress.report(None)
        multiallelic = multiallelic or "," in fields[places[3]]
        count += 1
    if not count:
        raise origin.error("lists no variants")
    return VariantList(os.path.abspath(path), places, tuple(offsets), count, multiallelic)
