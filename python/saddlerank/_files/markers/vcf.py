"""VCF and BCF files, through cyvcf2. Each alternative allele of a record is one marker."""

from __future__ import annotations

import gzip
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ... import _progress
from ..._inference.scan.source import Block
from ..._inputs.columns import Array
from ..formats.source import MATRIX_LIMITS, open_source
from ..origin import Origin
from .reader import BLOCK_BYTES, Reader, Variant, library, variant_block

# The empty block that ends every BGZF file, from the SAM specification.
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_MISSING_ALLELE, _NO_ALLELE = -1, -2
_MOST_RECORDS = 1 << 14
_FIXED_COLUMNS = 9
# What a header line can declare without quotation marks.
_CHROMOSOME = re.compile(rb'[^\x00-\x20,"<>\x7f]+')
_DAMAGE = (UnicodeError, EOFError, gzip.BadGzipFile, zlib.error)


@dataclass(frozen=True, kw_only=True)
class VcfReader(Reader):
    may_take_doses: bool

    def with_doses(self) -> Reader:
        return replace(self, real=self.real or self.may_take_doses)

    def blocks(self) -> Iterator[Block]:
        subjects = len(self.samples)
        width = min(max(BLOCK_BYTES // (4 * subjects), 1), _MOST_RECORDS)
        values = np.empty((width, subjects), np.float32)
        variants: list[Variant] = []
        for variant, counts in self._markers():
            values[len(variants)] = counts
            variants.append(variant)
            if len(variants) == width:
                yield variant_block(values.T, variants)
                values, variants = np.empty_like(values), []
        if variants:
            yield variant_block(values[: len(variants)].T, variants)

    def _markers(self) -> Iterator[tuple[Variant, Array]]:
        place, read = "its header", 0
        with closing(_opened(self.paths[0], self.origin)) as file:
            try:
                for read, record in enumerate(_records(file, self.paths[0], self.origin), 1):
                    place = f"the variant at {record.CHROM}:{record.POS}"
                    if read % 256 == 0:
                        _progress.report(None)
                    alleles = record.ALT or ["."]
                    for allele, counts in zip(
                        alleles, self._counts(record, len(alleles), place), strict=True
                    ):
                        name = record.ID or ""
                        name += f":{allele}" if name and len(alleles) > 1 else ""
                        yield Variant(name, record.CHROM, record.POS, allele, record.REF), counts
            except Exception as error:
                # cyvcf2 raises nothing narrower, and a caller's progress function may raise too.
                if type(error) is not Exception and not isinstance(error, _DAMAGE):
                    raise
                raise self.origin.error(f"is damaged or cut short after {place}") from None
        if not read:
            raise self.origin.error("has no variants")

    def _counts(self, record: Any, alleles: int, place: str) -> list[Array]:
        """A haploid call counts as two copies, as in PLINK; a call that is half missing as none."""
        if self.real and "DS" in record.FORMAT:
            doses = record.format("DS")
            if doses.dtype.kind != "f" or doses.shape[1] != alleles:
                if doses.dtype.kind == "f" and np.isnan(doses).all():
                    return [doses[:, 0]] * alleles
                raise self.origin.error(f"{place} must have one number in DS for each of ALT")
            return list(doses.T)
        if "GT" not in record.FORMAT:
            return [np.full(len(self.samples), np.nan)] * alleles
        calls = record.genotype.array()[:, :-1]
        if calls.shape[1] > 2:
            raise self.origin.error(f"{place} has a call of more than two alleles")
        first = calls[:, 0]
        second = np.where(calls[:, -1] == _NO_ALLELE, first, calls[:, -1])
        if max(first.max(), second.max()) > len(record.ALT):
            raise self.origin.error(f"{place} has a call of an allele that ALT does not list")
        gaps = np.where(
            np.minimum(first, second) <= _MISSING_ALLELE, np.float32("nan"), np.float32(0)
        )
        return [gaps + (first == k) + (second == k) for k in range(1, alleles + 1)]


def _records(file: Any, path: str, origin: Origin) -> Iterator[Any]:
    """Each line of text is checked before htslib parses it.

    htslib ignores surplus columns. And cyvcf2 ignores every fault in the first line of an
    undeclared chromosome, which may be a blank line or a second header, and then crashes on it.
    """
    with open(path, "rb") as raw:
        text = gzip.open(raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw  # noqa: SIM115
        if text.peek(3).startswith(b"BCF"):
            yield from file
            return
        lines = enumerate(text, 1)
        next((number for number, line in lines if line.startswith(b"#CHROM")), None)
        columns, declared, blank = _FIXED_COLUMNS + len(file.samples), set(), None
        for number, line in lines:
            if not (line := line.rstrip()):
                blank = blank or number
                continue
            if blank:
                raise origin.error("is blank, which no line between variants may be", blank)
            if line.startswith(b"#"):
                raise origin.error("starts a second header; join files by bcftools concat", number)
            if (found := line.count(b"\t") + 1) != columns:
                raise origin.error(
                    f"has {found:,} columns where the header has {columns:,}", number
                )
            if (chromosome := line[: line.index(b"\t")]) not in declared:
                if not _CHROMOSOME.fullmatch(chromosome):
                    raise origin.error("must start with the name of a chromosome", number)
                file.add_to_header(f"##contig=<ID={chromosome.decode()}>")
                declared.add(chromosome)
            if (record := next(file, None)) is None:
                raise origin.error("is damaged", number)
            yield record


def _opened(path: str, origin: Origin) -> Any:
    cyvcf2 = library("cyvcf2", origin)
    if hasattr(cyvcf2.cyvcf2, "set_htslib_log_level"):  # From 0.33, which needs NumPy 2.
        cyvcf2.cyvcf2.set_htslib_log_level(0)
    try:
        return cyvcf2.VCF(path)
    except Exception:
        raise origin.error("has a header that is damaged, or that names a sample twice") from None


def _require_whole(path: str, origin: Origin) -> None:
    """htslib takes a file that is cut between two blocks, or within its last call, for whole."""
    with open(path, "rb") as file:
        head = file.read(len(_BGZF_END))
        file.seek(-len(head), os.SEEK_END)
        tail = file.read()
    if head[:4] == _BGZF_END[:4] and head[12:14] == b"BC":
        if tail != _BGZF_END:
            raise origin.error("is cut short: it lacks the block that ends a BGZF file")
    elif head.startswith(b"\x1f\x8b"):
        with open_source(path, MATRIX_LIMITS):  # This checks the whole of a gzip file.
            pass
    elif not head.startswith(b"BCF") and not tail.endswith(b"\n"):
        raise origin.error("seems cut short: its last line has no end")


def open_vcf(path: str, field: str | None) -> Reader:
    # htslib would take a relative name such as "data:x" for an address.
    origin, path = Origin(path), os.path.abspath(path)
    _require_whole(path, origin)
    with closing(_opened(path, origin)) as file:
        try:
            samples, header = list(file.samples), file.raw_header
        except UnicodeError:
            raise origin.error("has a header that is not UTF-8 text") from None
    declared = {name for name in ("GT", "DS") if f"##FORMAT=<ID={name}," in header}
    if not samples:
        raise origin.error("has no samples, only sites")
    if field == "DS" and field not in declared:
        raise origin.error("declares no field DS")
    if field == "GT" and declared == {"DS"}:
        raise origin.error("declares DS but no field GT")
    return VcfReader(
        origin=origin,
        format="VCF",
        samples=samples,
        paths=(path,),
        real=field == "DS" or declared == {"DS"},
        may_take_doses=field is None and "DS" in declared,
    )
