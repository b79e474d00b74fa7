"""``read_markers``: a file of markers, ready for a scan."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._errors import InputError, show
from ..._inference.scan.source import Block, MarkerSource
from ..._inputs.arguments import choice
from ..._inputs.columns import Array, Column, as_array, is_missing
from ..._messages import advise
from ..formats.source import Path
from ..origin import quote_all, warn
from .joining import Subjects, counted, matched_rows, one_sample_each, read_sample_map
from .mutations import MafReader
from .opening import Request, open_reader
from .plink import unpack_bed
from .reader import Reader


class MarkerFile(MarkerSource):
    """Markers on disk, which :func:`scan` reads in pieces. Only :func:`read_markers` makes one.

    Attributes
    ----------
    samples
        The subjects' names, in the order in which the outcome must have them.
    format
        ``"bed"``, ``"pgen"``, ``"VCF"``, ``"MAF"`` or ``"matrix"``.
    """

    def __init__(
        self, reader: Reader, samples: Sequence[str], rows: Sequence[int] | None = None
    ) -> None:
        self._reader = reader
        self.samples = tuple(samples)
        self.format = reader.format
        self._rows = np.array(range(len(samples)) if rows is None else rows, np.int32)
        self._in_file_order = rows is None
        self._width = reader.width
        self._real = reader.real

    def __repr__(self) -> str:
        markers = "" if self._width is None else f" and {self._width:,} markers"
        return (
            f"<{self.format} file {self._reader.origin.name!r}: {counted(self.samples)}{markers}>"
        )

    def to_frame(self) -> Any:
        """All the values, which must fit in memory.

        Returns
        -------
        pandas.DataFrame
            Subjects by markers, with NaN where a value is missing.

        Examples
        --------
        >>> import pathlib, saddlerank as sr
        >>> _ = pathlib.Path("genes.csv").write_text("gene,a,b,c,d\\nTP53,1,1,0,0\\n")
        >>> markers = sr.read_markers("genes.csv", samples=["d", "c", "b", "a"])
        >>> markers.to_frame()["TP53"].tolist()
        [0.0, 0.0, 1.0, 1.0]
        """
        import pandas

        blocks = list(self._blocks())
        values = np.hstack([_dense(block.native)[self._rows] for block in blocks])
        values[self._rows < 0] = np.nan
        names = [name for block in blocks for name in block.names or ()]
        return pandas.DataFrame(values, list(self.samples), names)

    def _blocks(self) -> Iterator[Block]:
        return self._reader.blocks()

    def _range(self, first: int, end: int) -> MarkerFile:
        return MarkerFile(self._reader.part(first, end), ())

    def _with_doses(self) -> MarkerFile:
        rows = None if self._in_file_order else self._rows.tolist()
        return MarkerFile(self._reader.with_doses(), self.samples, rows)


def _dense(native: Any) -> Array:
    if not isinstance(native, dict):
        return np.asarray(native, float)
    if "bed" in native:
        return unpack_bed(native)
    values = np.zeros((native["subjects"], native["markers"]))
    columns = np.repeat(np.arange(native["markers"]), np.diff(native["starts"]))
    values[native["indices"], columns] = native["values"]
    return values


def read_markers(
    path: Path,
    *,
    samples: Column | None = None,
    sample_map: Path | Mapping[str, str] | None = None,
    sample_type: str | None = None,
    repeated: str | None = None,
    markers_in: str | None = None,
    field: str | None = None,
    variant_classes: str | Sequence[str] | None = None,
    unlisted: str = "unmutated",
    encoding: str | None = None,
    decimal: str | None = None,
    missing: str | Sequence[str] = (),
) -> MarkerFile:
    """Open a PLINK fileset, a VCF, BCF or MAF file or a matrix, as markers for :func:`scan`.

    The format is found from the content. The values are read only during a scan, in pieces.

    Parameters
    ----------
    path
        A local file. Of a PLINK fileset, any file or the name without its ending.
    samples
        The subjects' names, in the order of the outcome. Without them the outcome must be in the
        order of the file, which the result's ``samples`` gives.
    sample_map
        Which subject each sample is from, as a dict or a file of those two columns. By default
        the names are equal, or a sample's begins with its subject's.
    sample_type
        Use only samples with this after the subject's name, such as TCGA's ``"01"``. By default
        normal tissue is left out beside tumours.
    repeated
        ``"first"`` or ``"drop"``, for a subject who still has several samples.
    markers_in
        ``"rows"`` or ``"columns"`` of a matrix. By default it follows from ``samples``.
    field
        ``"GT"`` or ``"DS"`` of a VCF or pgen file. By default the genotypes, but the dosages in a
        scan with ``dosage=True``.
    variant_classes
        The classes that count in a MAF file, or ``"all"``. By default those that change a protein.
    unlisted
        Subjects who are not in a MAF file are ``"unmutated"``, or their markers are ``"missing"``.
    encoding, decimal, missing
        For text, as in :func:`read`.

    Returns
    -------
    MarkerFile
        To pass to :func:`scan` as ``markers``.

    Examples
    --------
    >>> import pathlib, saddlerank as sr
    >>> _ = pathlib.Path("genes.csv").write_text("gene,a,b,c,d\\nTP53,1,1,0,0\\n")
    >>> markers = sr.read_markers("genes.csv", samples=["d", "c", "b", "a"])
    >>> print(sr.scan([9, 7, 2, 1], [1, 1, 1, 1], markers).pvalue.round(3))
    [0.167]
    """
    for name, value, names in (
        ("repeated", repeated, ("first", "drop")),
        ("markers_in", markers_in, ("rows", "columns")),
        ("field", field, ("GT", "DS")),
        ("unlisted", unlisted, ("unmutated", "missing")),
    ):
        if value is not None:
            choice(name, value, names)
    if sample_type is not None and not isinstance(sample_type, str):
        raise InputError("sample_type", show(sample_type), "must be text, such as '01'")
    classes = [variant_classes] if isinstance(variant_classes, str) else variant_classes
    text = {"encoding": encoding, "decimal": decimal, "missing": missing}
    request = Request(markers_in, classes, text, field)
    if samples is None:
        joining = {"sample_map": sample_map, "sample_type": sample_type, "repeated": repeated}
        for name in (name for name, value in joining.items() if value is not None):
            raise InputError(name, "given", "needs the subjects' names as samples")
        reader = open_reader(path, request, None)
        if isinstance(reader, MafReader):
            advice = "give every subject's name as samples"
            warn(
                "unlisted-samples",
                f"{reader.origin.name} does not list the samples without a mutation; {advice}.",
            )
        return MarkerFile(reader, reader.samples)
    listed = _names(samples)
    subjects = Subjects(listed, as_sample_map(sample_map))
    reader = open_reader(path, request, subjects)
    rows = matched_rows(reader, subjects, listed)
    chosen = one_sample_each(reader, rows, sample_type, repeated)
    reader, chosen = with_unlisted(reader, chosen, [n for n in listed if n not in rows], unlisted)
    return MarkerFile(reader, listed, [chosen.get(name, -1) for name in listed])


def _names(samples: Column) -> list[str]:
    array = as_array("samples", samples)
    for row in np.flatnonzero(is_missing(array))[:1]:
        raise InputError("samples", show(array[row]), "must not be missing", int(row))
    names = [str(int(v) if isinstance(v, float) and v.is_integer() else v) for v in array.tolist()]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError("samples", quote_all(twice, 5), "must name each subject once")
    return names


def as_sample_map(sample_map: Path | Mapping[str, str] | None) -> dict[str, str] | None:
    if sample_map is None:
        return None
    if hasattr(sample_map, "items"):
        return {str(sample): str(subject) for sample, subject in sample_map.items()}
    if not isinstance(sample_map, str | os.PathLike):
        raise InputError("sample_map", show(sample_map), "must be a dict, or the name of a file")
    return read_sample_map(sample_map)


def with_unlisted(
    reader: Reader, chosen: dict[str, int], unlisted: Sequence[str], rule: str
) -> tuple[Reader, dict[str, int]]:
    """A MAF file lists mutations, and so not the samples that were sequenced and had none."""
    if not isinstance(reader, MafReader) or rule != "unmutated" or not unlisted:
        return reader, chosen
    warn(
        "unlisted-samples",
        f"{reader.origin.name} does not list {counted(unlisted, 'subject')}, who are taken to have "
        f"been sequenced and to have no mutation: {quote_all(unlisted, 5)}."
        + advise(" If they were not sequenced, add ", ".", unlisted="missing"),
    )
    added = {name: len(reader.samples) + i for i, name in enumerate(unlisted)}
    return replace(reader, samples=[*reader.samples, *unlisted]), chosen | added
