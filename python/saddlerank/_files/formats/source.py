"""Opens a file or standard input as bytes that can be read twice, within the limits on size."""

from __future__ import annotations

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import IO, TypeAlias, cast

from ..._errors import InputError, show
from ..origin import Origin

Path: TypeAlias = "str | os.PathLike[str]"

_PIECE = 1 << 20


@dataclass(frozen=True)
class Limits:
    size: int
    lines: int
    columns: int
    cells: int
    line_length: int = 1 << 26

    def check_size(self, origin: Origin, size: int, state: str = "") -> None:
        if size > self.size:
            raise origin.error(f"is larger{state} than the limit of {self.size >> 20:,} MiB")

    def check_shape(self, origin: Origin, lines: int, columns: int = 1) -> None:
        for found, limit, things in (
            (columns, self.columns, "columns"),
            (lines, self.lines, f"{origin.unit}s"),
            (lines * columns, self.cells, "cells"),
        ):
            if found > limit:
                raise origin.error(f"has more {things} than the limit of {limit:,}")


# A table is held in memory; a matrix is streamed.
TABLE_LIMITS = Limits(size=1 << 30, lines=20_000_000, columns=100_000, cells=200_000_000)
MATRIX_LIMITS = Limits(size=1 << 36, lines=200_000_000, columns=5_000_000, cells=20_000_000_000)


@dataclass(frozen=True)
class Source:
    stream: IO[bytes]
    origin: Origin
    limits: Limits

    def head(self, size: int) -> bytes:
        self.stream.seek(0)
        head = self.stream.read(size)
        self.stream.seek(0)
        return head

    def size(self) -> int:
        return self.stream.seek(0, os.SEEK_END)

    def pieces(self, size: int = _PIECE) -> Iterator[bytes]:
        self.stream.seek(0)
        while piece := self.stream.read(size):
            yield piece


@contextmanager
def open_source(path: Path, limits: Limits) -> Iterator[Source]:
    """``"-"`` is standard input. Gzip is known by its content, and unpacked as it is read."""
    if not isinstance(path, str | os.PathLike):
        raise InputError("path", show(path), "must be the name of a file, or '-'")
    origin = Origin("standard input" if path == "-" else os.fsdecode(path))
    with ExitStack() as stack:
        stream = sys.stdin.buffer if path == "-" else stack.enter_context(_open(path, origin))
        if path != "-" and stat.S_ISREG((status := os.fstat(stream.fileno())).st_mode):
            limits.check_size(origin, status.st_size)
        else:
            stream = stack.enter_context(_spooled(stream, origin, limits))
        source = Source(stream, origin, limits)
        if source.head(2) == b"\x1f\x8b":
            source = stack.enter_context(_unpacked(source))
        yield source


def _open(path: Path, origin: Origin) -> IO[bytes]:
    if "://" in origin.name and not os.path.exists(path):
        raise origin.error("is an address; download it first, as only local files are read")
    return open(path, "rb")


@contextmanager
def _spooled(pipe: IO[bytes], origin: Origin, limits: Limits) -> Iterator[IO[bytes]]:
    import tempfile

    with tempfile.TemporaryFile() as copy:
        while piece := pipe.read(_PIECE):
            limits.check_size(origin, copy.tell() + len(piece))
            copy.write(piece)
        yield copy


@contextmanager
def _unpacked(packed: Source) -> Iterator[Source]:
    import gzip
    import zlib

    with gzip.GzipFile(fileobj=packed.stream, mode="rb") as stream:
        source = Source(cast("IO[bytes]", stream), packed.origin, packed.limits)
        # A dry run refuses a damaged or oversized file before any of it is parsed or kept.
        try:
            for _ in source.pieces():
                source.limits.check_size(source.origin, stream.tell(), ", once unpacked,")
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise source.origin.error(f"is a damaged or incomplete gzip file ({error})") from None
        yield source
