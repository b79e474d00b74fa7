"""``--report FILE.html``: a command's whole analysis on one page."""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from .. import _core
from .._errors import InputError, SaddlerankWarning
from .._inference.kaplan_meier import KaplanMeierResult, kaplan_meier
from .._reports.page import Page
from .._reports.report import Report
from .._reports.result import Result
from .command import Parser
from .figures import output_file, render, write
from .methods_text import methods_text
from .output import in_flags
from .provenance import provenance, source_name

_CURVES_CAPTION = "Kaplan-Meier estimates. Vertical marks are censored times."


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
    target = output_file(args, "report", ("html", "htm"))
    args.typed = vars(args).copy()
    with warnings.catch_warnings(record=True) as caught:
        result = run(args)
        figure, ticks = _figure(args)
    for warning in caught:
        warnings.warn(warning.message, stacklevel=1)
    report = result._report()
    doubts = [*(str(warning.message) for warning in caught), *report.warnings]
    curves = None if isinstance(result, KaplanMeierResult) else _estimates(args, ticks)
    appendices: list[Report] = [curves._report()] if curves else []
    page = Page(
        report,
        source_name(args),
        [in_flags(doubt, args) for doubt in dict.fromkeys(doubts)],
        methods_text(result, curves, args),
        f"Made by saddlerank {_core.version()}.",
        figure,
        _CURVES_CAPTION if hasattr(args, "curves") else "",
        [*appendices, provenance(args)],
    )
    write(target, page.html().encode(), args.overwrite)
    return result


def _figure(args: argparse.Namespace) -> tuple[bytes | None, list[float] | None]:
    """The figure, if there can be one, and the ticks on its horizontal axis."""
    ticks: list[float] = []

    def draw(plot: ModuleType) -> Any:
        axes = args.draw(plot)
        ticks.extend(axes.get_xticks())
        return axes

    reason = 'figures need matplotlib: run pip install ".[plot]" in the saddlerank source folder'
    if find_spec("matplotlib"):
        try:
            return render(draw, "svg", for_browser=True), ticks
        except InputError as error:
            if error.argument not in ("group", "dose"):  # Anything else is the user's to mend.
                raise
            reason = f"the {error.argument} has {error.value}, and {error.requirement}"
    warnings.warn(f"The report has no figure: {reason}.", SaddlerankWarning, stacklevel=1)
    return None, None


def _estimates(args: argparse.Namespace, ticks: list[float] | None) -> KaplanMeierResult | None:
    """At the figure's ticks. Doses too many to draw are too many to tabulate."""
    arguments = getattr(args, "curves", None)
    if arguments is None or (ticks is None and "dose" in arguments):
        return None
    times = [tick for tick in ticks or () if tick >= 0 or arguments.get("allow_negative")]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SaddlerankWarning)  # The table says what is unknown.
        return kaplan_meier(**arguments, times=times or None)
