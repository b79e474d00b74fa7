"""Results on one HTML page."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from .._errors import InputError, show
from .._reports.page import Image, Page
from .._reports.report import Report
from .._reports.result import Result
from .._reports.saving import drafted
from .figures import own_image
from .methods import checked, methods_text


def report(result: Result, *more: Result, path: str | os.PathLike[str] | None = None) -> str:
    """One HTML page with the results, their warnings and the text of :func:`methods_text`.

    The page has no scripts and needs no other file. With matplotlib it also has the figure of each
    result of :func:`kaplan_meier`, :func:`cutpoint`, :func:`yang_prentice` or :func:`scan`.

    Parameters
    ----------
    result, *more
        The results of any analyses, in the order in which to show them.
    path
        Where to write the page. A file that is there is replaced only by a complete page.

    Returns
    -------
    str
        The page.

    Examples
    --------
    >>> import saddlerank as sr
    >>> ovarian = sr.datasets.load("ovarian")
    >>> page = sr.report(sr.logrank(**ovarian), sr.kaplan_meier(**ovarian), path="ovarian.html")
    >>> "<h2>Methods</h2>" in page
    True
    """
    results = checked(result, more)
    if path is not None and (not isinstance(path, str | os.PathLike) or "\0" in str(path)):
        raise InputError("path", show(path), "must be the name of a file")
    figures = [figure for each in results if (figure := own_image(each)) is not None]
    reports = [each._report() for each in results]
    doubts = [f"{each.title}: " * bool(more) + doubt for each in reports for doubt in each.warnings]
    text = page(reports, doubts, methods_text(*results), figures)
    if path is not None:
        with drafted("path", Path(path)) as draft:
            draft.write_bytes(text.encode())
    return text


def page(
    reports: Sequence[Report],
    doubts: Sequence[str],
    methods: str,
    figures: Sequence[Image | str],
    source: str = "",
    appendices: Sequence[Report] = (),
) -> str:
    """Text in place of a figure says why there is none."""
    images = [figure for figure in figures if isinstance(figure, Image)]
    excuses = [figure for figure in figures if isinstance(figure, str)]
    said = list(dict.fromkeys([*doubts, *excuses]))
    return Page(reports, source, said, methods, images, appendices).html()
