"""``--report FILE.html``: a command's whole analysis on one page."""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any

from .._errors import SaddlerankWarning
from .._inference.kaplan_meier import KaplanMeierResult, kaplan_meier
from .._reports.page import Image
from .._reports.result import Result
from .._writeup.figures import CURVES_CAPTION, image_or_excuse
from .._writeup.methods import methods_text
from .._writeup.page import page
from .command import Parser
from .figures import output_file, write
from .output import in_flags, text_of
from .provenance import column_names, provenance, source_name


def add_report_flag(parser: Parser) -> None:
    """For a command with ``--plot``. Its ``run`` leaves on the arguments what the page shows:
    ``draw`` through ``plotter``, ``curves`` through ``survival_figure``, and the data read.
    """
    text = "write the result, figure, warnings and a methods sentence as one page"
    parser.add_argument("--report", metavar="FILE.html", help=text)
    parser.set_defaults(run=partial(_run, parser.get_default("run")))


def _run(run: Callable[[argparse.Namespace], Result], args: argparse.Namespace) -> Result:
    if args.report is None:
        return run(args)
    output_file(args, "report", ("html", "htm"))
    args.typed = vars(args).copy()
    with warnings.catch_warnings(record=True) as caught:
        result = run(args)
        figure, ticks = _figure(args)
    for warning in caught:
        warnings.warn(warning.message, stacklevel=1)
    report = result._report()
    doubts = [*(text_of(warning.message) for warning in caught), *report.warnings]
    curves = [] if isinstance(result, KaplanMeierResult) else _estimates(args, ticks)
    # The analyses were given columns, and only the command knows their names.
    named = ("strata", column_names(args, "strata") if getattr(args, "strata", None) else ())
    analyses = [each._with(_asked=(*each._asked, named)) for each in (*curves, *result._analyses())]
    html = page(
        [report],
        [in_flags(doubt, args) for doubt in doubts],
        methods_text(*analyses),
        [figure],
        source_name(args),
        [*(each._report() for each in curves), provenance(args)],
    )
    write(args, "report", html.encode())
    return result


def _figure(args: argparse.Namespace) -> tuple[Image | str, list[float]]:
    """The figure, or why there is none, and the ticks on its horizontal axis."""
    ticks: list[float] = []

    def draw(plot: ModuleType, ax: Any) -> Any:
        axes = args.draw(plot, ax)
        ticks.extend(axes.get_xticks())
        return axes

    figure = image_or_excuse(draw, CURVES_CAPTION * hasattr(args, "curves"))
    if isinstance(figure, str):
        warnings.warn(figure, SaddlerankWarning, stacklevel=1)
    return figure, ticks


def _estimates(args: argparse.Namespace, ticks: list[float]) -> list[Result]:
    """At the figure's ticks. Doses too many to draw are too many to tabulate."""
    arguments = getattr(args, "curves", None)
    if arguments is None or (not ticks and "dose" in arguments):
        return []
    times = [tick for tick in ticks if tick >= 0 or arguments.get("allow_negative")]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SaddlerankWarning)  # The table says what is unknown.
        return [kaplan_meier(**arguments, times=times or None)]
