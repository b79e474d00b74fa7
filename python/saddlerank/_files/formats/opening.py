"""Finds a file's format from its content, and opens it as a stream of blocks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..._errors import InputError, show
from ..._inputs.arguments import flag, whole_number
from ..cells.notation import Notation
from .grid import Format, Grid
from .source import Limits, Path, Source, open_source

_SIGNATURES = {
    b"PK\x03\x04": "xlsx",
    b"<?xml": "Prism",
    b"\xef\xbb\xbf<?xml": "Prism",
    b"<GraphPadPrismFile": "Prism",
    b"PAR1": "Parquet",
    b"$FL2": "SPSS",
    b"$FL3": "SPSS",
    b"<stata_dta>": "Stata",
    b"HEADER RECORD*******LIB": "SAS transport",
    bytes(12) + b"\xc2\xea\x81\x60": "SAS",
}
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "is an old or password-protected workbook; save it as xlsx or CSV",
    b"BZh91AY": "is packed with bzip2; unpack it, or use gzip",
    b"\xfd7zXZ": "is packed with xz; unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "is packed with zstd; unpack it, or use gzip",
    b"%PDF": "is a PDF, not a table",
    b"version https://git-lfs": "is only a Git LFS pointer; fetch the file with git lfs pull",
}
_TAKEN_BY = {
    "sheet": ("xlsx", "Prism"),
    "header_line": ("text", "xlsx"),
    "separator": ("text",),
    "encoding": ("text", "SPSS", "Stata", "SAS", "SAS transport"),
}


@contextmanager
def open_grid(
    path: Path,
    limits: Limits,
    *,
    header_line: int | None = None,
    decimal: str | None = None,
    missing: str | Sequence[str] = (),
    not_missing: str | Sequence[str] = (),
    keep_comments: bool = False,
    **options: Any,
) -> Iterator[Grid]:
    """The options are those of :func:`read`, but for ``where``."""
    if header_line is not None and (header_line := whole_number("header_line", header_line)) < 1:
        raise InputError("header_line", show(header_line), "must be at least 1")
    notation = Notation.stated(decimal, missing, not_missing)
    options["keep_comments"] = flag("keep_comments", keep_comments)
    stated = Format(header_line=header_line, notation=notation, **options)
    with open_source(path, limits) as source:
        kind = _kind(source)
        for option, kinds in _TAKEN_BY.items():
            if (value := getattr(stated, option)) is not None and kind not in kinds:
                raise InputError(option, show(value), f"does not apply to {kind} files")
        yield _grid(source, stated, kind)


def _kind(source: Source) -> str:
    head = source.head(512)
    if head[257:263] in (b"ustar\0", b"ustar "):
        raise source.origin.error("is a tar archive; unpack it, and name the table inside")
    for signature, problem in _UNREADABLE.items():
        if head.startswith(signature):
            raise source.origin.error(problem)
    # Before release 13, Stata wrote only a version, a byte order and the number 1.
    if len(head) > 3 and 102 <= head[0] <= 115 and head[1:4] in (b"\1\1\0", b"\2\1\0"):
        return "Stata"
    kind = next((kind for start, kind in _SIGNATURES.items() if head.startswith(start)), "text")
    # PAR1 is also a gene.
    return "text" if kind == "Parquet" and head[4:5] != b"\x15" else kind


def _grid(source: Source, stated: Format, kind: str) -> Grid:
    # Each reader is imported when it is needed, which keeps `import saddlerank` light.
    if kind == "text":
        from .delimited import delimited_grid

        return delimited_grid(source, stated)
    if kind == "xlsx":
        from .workbook import workbook_grid

        return workbook_grid(source, stated)
    if kind == "Prism":
        from .prism import prism_grid

        return prism_grid(source, stated)
    from .typed_formats import parquet_grid, statistical_grid

    if kind == "Parquet":
        return parquet_grid(source, stated)
    return statistical_grid(source, stated, kind)
