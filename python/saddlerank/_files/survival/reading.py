"""Reads a file of any format into a table in memory."""

from __future__ import annotations

from collections.abc import Sequence

from ..formats.opening import open_grid
from ..formats.source import TABLE_LIMITS, Path
from .filters import Conditions
from .records import Records
from .table import Table


def read(
    path: Path,
    *,
    where: Conditions | None = None,
    sheet: str | int | None = None,
    header_line: int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    missing: str | Sequence[str] = (),
    not_missing: str | Sequence[str] = (),
    keep_comments: bool = False,
) -> Table:
    """Read delimited text, xlsx, Prism, Parquet, SAS, SPSS or Stata, gzipped or not.

    The table serves as ``data=``, and :meth:`Table.select` turns any usual layout into the columns
    of a test. The format is found from the content. Where that leaves a doubt, a
    :class:`FileError` names the line, the column and the option that settles it.

    Parameters
    ----------
    path
        A local file, or ``"-"`` for standard input.
    where
        Conditions that rows must all meet, such as ``"PARAMCD=OS"`` or ``["age>=65", "arm!=C"]``.
    sheet
        The name of a workbook's sheet or of a Prism table, or its number from 1.
    header_line
        The line or row of the column names, from 1.
    encoding, separator, decimal
        Such as ``"cp1251"``, ``";"`` and ``","``.
    missing, not_missing
        Further codes for a missing value, and usual ones, such as ``"NA"``, that are labels here.
    keep_comments
        Read rows that start with ``#`` below the header as records.

    Returns
    -------
    Table
        The file's columns by name.

    Examples
    --------
    >>> import pathlib, saddlerank as sr
    >>> _ = pathlib.Path("trial.csv").write_text("arm;days\\nA;2,5\\nA;4\\nB;7+\\nB;9\\n")
    >>> table = sr.read("trial.csv")
    >>> sr.logrank(**table.select(time="days", group="arm")).observed
    (2, 1)
    """
    with open_grid(
        path,
        TABLE_LIMITS,
        sheet=sheet,
        header_line=header_line,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        missing=missing,
        not_missing=not_missing,
        keep_comments=keep_comments,
    ) as grid:
        table = Table._of(Records.from_grid(grid, TABLE_LIMITS))
    return table if where is None else table.where(where)
