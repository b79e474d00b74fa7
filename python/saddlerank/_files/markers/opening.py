"""Finds the format of a file of markers from its content."""

from __future__ import annotations

import os
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ..._errors import InputError, show
from ..formats.opening import open_grid
from ..formats.source import MATRIX_LIMITS, Path
from ..origin import Origin
from .joining import Subjects
from .matrix import open_matrix, warn_of_doubts
from .mutations import is_maf, read_maf
from .plink import MAGIC, open_bed, open_pgen
from .reader import Reader
from .vcf import open_vcf

_GENOTYPES_OF = {".bim": ".bed", ".fam": ".bed", ".pvar": ".pgen", ".psam": ".pgen"}
_FORMATS_OF = {"markers_in": ("matrix",), "field": ("VCF", "pgen"), "variant_classes": ("MAF",)}


@dataclass(frozen=True)
class Request:
    """What the user said about a file. None is to be found out."""

    markers_in: str | None = None
    variant_classes: Sequence[str] | None = None
    text: dict[str, Any] = field(default_factory=dict)  # The options of ``read``.
    field: str | None = None


def open_reader(path: Path, request: Request, subjects: Subjects | None) -> Reader:
    reader = _open(_located(path), request, subjects)
    for option, formats in _FORMATS_OF.items():
        if (value := getattr(request, option)) is not None and reader.format not in formats:
            requirement = f"applies to {' and '.join(formats)} files, not to a {reader.format} file"
            raise InputError(option, show(value), requirement)
    return reader


def _located(path: Path) -> str:
    """A PLINK fileset goes by the name of any of its files, or by what they begin with."""
    if not isinstance(path, str | os.PathLike):
        raise InputError("path", show(path), "must be the name of a file")
    name = os.fsdecode(path)
    stem, ending = os.path.splitext(name)
    if ending in _GENOTYPES_OF:
        return stem + _GENOTYPES_OF[ending]
    for whole in (name, name + ".bed", name + ".pgen"):
        if os.path.isfile(whole):
            return whole
    if name == "-" or os.path.exists(name):
        raise Origin(name).error("must be a regular file, as markers are read more than once")
    if "://" in name:
        raise Origin(name).error("is an address; download it first, as only local files are read")
    return name


def _head(path: str) -> bytes:
    with open(path, "rb") as file:
        head = file.read(1 << 12)
    try:
        return zlib.decompressobj(wbits=31).decompress(head, 64)
    except zlib.error:
        return head


def _open(path: str, request: Request, subjects: Subjects | None) -> Reader:
    head, ending = _head(path), os.path.splitext(path)[1].lower()
    if ending == ".gz" and head.startswith(MAGIC):
        raise Origin(path).error("is a compressed PLINK file; unpack it first")
    if ending == ".pgen" or (head.startswith(MAGIC) and head[2:3] > b"\x01"):
        return open_pgen(path, request.field)
    if head.startswith(MAGIC) or (ending == ".bed" and os.path.exists(path[:-4] + ".bim")):
        return open_bed(path, head)
    if head.startswith((b"##fileformat=VCF", b"BCF\x02")):
        return open_vcf(path, request.field)
    if head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff").startswith(b"##fileformat=VCF"):
        raise Origin(path).error(
            "is a VCF file, which must be saved as UTF-8 with no byte-order mark"
        )
    if head[16:20] == b"bgen":
        raise Origin(path).error("is a BGEN file; convert it with plink2 --make-pgen")
    with open_grid(path, MATRIX_LIMITS, **request.text) as grid:
        if not is_maf(grid):
            among = subjects.among if subjects else None
            return open_matrix(grid, path, request.text, request.markers_in, among)
        reader = read_maf(grid, path, request.variant_classes)
        warn_of_doubts(grid)
        return reader
