"""PLINK's bed files, which the core reads still packed, and pgen files, through pgenlib."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from ..._inference.scan.source import Block
from ..._inputs.columns import Array
from ..origin import Origin, warn
from .listings import VariantList, companion, read_samples, read_variants
from .reader import BLOCK_BYTES, Reader, Variant, library, variant_block

MAGIC = b"\x6c\x1b"
_BED_HEADER = MAGIC + b"\x01"
_PGEN_MISSING = -9
# Few enough that their names take little memory, even with few samples.
_MOST_VARIANTS = 1 << 16
_VARIANTS_CHECKED = 64
# A last sample that looks like padding is reported if real genotypes would do so more rarely.
_CHANCE_OF_PADDING = 1e-6


@dataclass(frozen=True, kw_only=True)
class _Fileset(Reader):
    variants: VariantList
    first: int = 0

    def part(self, first: int, end: int) -> Reader:
        # A worker needs only the number of the samples, and that is sent for every range.
        return replace(self, first=first, width=end - first, samples=[""] * len(self.samples))

    def _ranges(self, bytes_each: int) -> Iterator[tuple[int, list[Variant]]]:
        end = self.first + (self.width or 0)
        listed = self.variants.read(self.first, end)
        step = min(max(BLOCK_BYTES // bytes_each, 1), _MOST_VARIANTS)
        for first in range(self.first, end, step):
            if len(variants := list(islice(listed, step))) < min(step, end - first):
                raise Origin(self.variants.path).error("has changed since it was opened")
            yield first, variants


class BedReader(_Fileset):
    def blocks(self) -> Iterator[Block]:
        subjects = len(self.samples)
        size = (subjects + 3) // 4
        with open(self.paths[0], "rb") as file:
            file.seek(len(_BED_HEADER) + self.first * size)
            for _, variants in self._ranges(size):
                packed = np.frombuffer(file.read(size * len(variants)), np.uint8)
                if len(packed) < size * len(variants):
                    raise self.origin.error("has been cut short since it was opened")
                native = {"bed": packed, "subjects": subjects, "markers": len(variants)}
                yield variant_block(native, variants)


def unpack_bed(native: dict[str, Any]) -> Array:
    packed = native["bed"].reshape(native["markers"], -1, 1)
    codes = ((packed >> np.array([0, 2, 4, 6], np.uint8)) & 3).reshape(native["markers"], -1)
    values: Array = np.array([2, np.nan, 1, 0])[codes[:, : native["subjects"]].T]
    return values


def _warn_of_padding(path: str, fam: str, subjects: int, variants: int) -> None:
    """A list can have up to three samples too few or too many, and still fit the file's size."""
    size, variants = (subjects + 3) // 4, min(variants, _VARIANTS_CHECKED)
    packed = np.fromfile(path, np.uint8, size * variants, offset=len(_BED_HEADER))
    last = packed[size - 1 :: size]
    if subjects % 4 and len(set((last >> 2 * (subjects % 4)).tolist())) > 1:
        warn(
            "sample-count",
            f"{path} has genotypes after the last sample of {fam}; check that it lacks none.",
        )
    # Padding reads as two copies of the first allele.
    elif subjects % 4 != 1 and not (last >> 2 * ((subjects - 1) % 4)).any():
        values = unpack_bed({"bed": packed, "subjects": subjects, "markers": variants})
        if (values == 2).mean(axis=0).prod() < _CHANCE_OF_PADDING:
            warn(
                "sample-count",
                f"{path} seems to lack the last sample of {fam}; check that it lists no extra one.",
            )


def open_bed(path: str, head: bytes) -> Reader:
    origin, stem = Origin(path), os.path.splitext(path)[0]
    if head.startswith(MAGIC + b"\0"):
        raise origin.error("is stored sample by sample; rewrite it with plink --make-bed")
    if not head.startswith(_BED_HEADER):
        raise origin.error("is not a PLINK bed file, which starts with the bytes 6c 1b 01")
    bim, fam = companion(stem, origin, ".bim", ".pvar"), companion(stem, origin, ".fam", ".psam")
    samples, variants = read_samples(fam), read_variants(bim)
    size = (len(samples) + 3) // 4
    if (found := os.path.getsize(path)) != (wanted := len(_BED_HEADER) + size * variants.count):
        raise origin.error(
            f"has {found:,} bytes, but the {len(samples):,} samples of {fam} and the "
            f"{variants.count:,} variants of {bim} take {wanted:,}; it is "
            + ("cut short, or " if found < wanted else "")
            + "from another fileset"
        )
    _warn_of_padding(path, fam, len(samples), variants.count)
    return BedReader(
        origin=origin,
        format="bed",
        samples=samples,
        paths=(os.path.abspath(path), bim, fam),
        width=variants.count,
        variants=variants,
    )


@dataclass(frozen=True, kw_only=True)
class PgenReader(_Fileset):
    field: str | None

    def with_doses(self) -> Reader:
        return replace(self, real=self.field != "GT")

    @contextmanager
    def opened(self) -> Iterator[Any]:
        pgenlib = library("pgenlib", self.origin)
        try:
            listed = self.variants
            pvar = pgenlib.PvarReader(os.fsencode(listed.path)) if listed.multiallelic else None
            with pgenlib.PgenReader(
                os.fsencode(self.paths[0]), len(self.samples), listed.count, pvar=pvar
            ) as pgen:
                yield pgen
        except RuntimeError as error:
            raise self.origin.error(
                f"is damaged, or does not go with {self.paths[1]} and {self.paths[2]} "
                f"({str(error).strip()})"
            ) from None

    def blocks(self) -> Iterator[Block]:
        with self.opened() as pgen:
            for first, variants in self._ranges(4 * len(self.samples)):
                shape = len(variants), len(self.samples)
                counts: Array = np.empty(shape, np.float32 if self.real else np.int8)
                read = pgen.read_dosages_range if self.real else pgen.read_range
                read(first, first + len(variants), counts, allele_idx=0)
                values = np.where(counts == _PGEN_MISSING, np.float32(np.nan), 2 - counts)
                yield variant_block(values.T, variants)


def open_pgen(path: str, field: str | None) -> Reader:
    origin, stem = Origin(path), os.path.splitext(path)[0]
    pvar, psam = companion(stem, origin, ".pvar", ".bim"), companion(stem, origin, ".psam", ".fam")
    variants = read_variants(pvar)
    reader = PgenReader(
        origin=origin,
        format="pgen",
        samples=read_samples(psam),
        paths=(os.path.abspath(path), pvar, psam),
        width=variants.count,
        real=field == "DS",
        variants=variants,
        field=field,
    )
    with reader.opened() as pgen:  # A file that is cut short should fail before the work.
        pgen.read(variants.count - 1, np.empty(len(reader.samples), np.int8))
    return reader
