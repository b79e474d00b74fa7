"""The command curves, and the curves that other commands draw and tabulate."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from typing import Any

from .._inference.kaplan_meier import kaplan_meier
from .._inference.test_results import TestResult
from .._reports.result import Result
from .._writeup.figures import Draw
from .command import Commands, Parser, UsageError, add_command, given, numbers
from .figures import add_curve_flags, add_plot_flags, curve_options, plotter
from .inputs import add_input_flags, read_input
from .options import add_keyword_flags, add_option_flags, options_for
from .page import add_report_flag
from .provenance import column_names

_EXAMPLES = (
    "curves --example ovarian --times 365,730",
    "curves --example breast --times events",
    "curves trial.csv --time months --event died --group arm --plot km.png --bands --ticks 12",
)
# Of a command's columns and options, those that the curves depend on.
_SHARED = (
    *("time", "event", "group", "dose", "treatment", "strata", "counts", "entry"),
    *("cutoff", "allow_negative", "nan_policy"),
)


def add_survival_flags(parser: Parser, what: str = "the Kaplan-Meier curves") -> None:
    """``--plot``, ``--report`` and the flags of the curves."""
    add_plot_flags(parser, what)
    add_report_flag(parser)
    section = add_curve_flags(parser)
    known = {action.dest for action in parser._actions}
    notes = {"confidence_level": "default: 0.95", "limits": "default: log"}
    notes = {keyword: note for keyword, note in notes.items() if keyword not in known}
    add_keyword_flags(section, **notes)
    parser.set_defaults(only_for_curves=tuple(notes))


def survival_figure(
    args: argparse.Namespace, arguments: Mapping[str, Any], test: TestResult | bool = False
) -> Draw:
    """For ``save``. It also leaves the curves' arguments where ``--report`` finds them."""
    shared = {key: arguments[key] for key in _SHARED if key in arguments}
    shared |= given(args, ("confidence_level", "limits"))
    args.curves = shared
    label = args.time_unit.title() if args.time_unit else column_names(args, "time")[0]
    style = {"time_label": "Time" if label == "time" else label, **curve_options(args)}
    return lambda plot, ax: plot.kaplan_meier(ax=ax, **shared | style, test=test)


def _times(texts: list[str] | None) -> list[float] | str | None:
    if texts is None or texts == ["events"]:
        return None if texts is None else "events"
    try:
        return [time for text in texts for time in numbers(text)]
    except ValueError:
        raise UsageError(f"--times {' '.join(texts)}: must be like 12,24,60, or events") from None


def _run(args: argparse.Namespace) -> Result:
    options, save = options_for(args, kaplan_meier), plotter(args)
    times = _times(args.times)
    with read_input(args, needs_exposure=False) as columns:
        result = kaplan_meier(**columns, **options, times=times)
        save(survival_figure(args, columns | options))
    return result


def register(commands: Commands) -> None:
    summary = "estimate survival: medians, survival at chosen times and numbers at risk"
    parser = add_command(commands, "curves", summary, _run, _EXAMPLES)
    text = "for the table, or events for every event time (default: round numbers)"
    parser.add_argument("--times", metavar="A,B", nargs="+", action="extend", help=text)
    add_input_flags(parser, "group", "dose", "strata", "counts", "entry")
    add_option_flags(parser, kaplan_meier)
    add_survival_flags(parser)
