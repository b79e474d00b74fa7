"""The command cutpoint."""

from __future__ import annotations

import argparse

from .._inference.cutpoint import cutpoint
from .._reports.result import Result
from .command import Commands, add_command
from .figures import add_plot_flags, plotter
from .inputs import add_input_flags, read_input
from .options import add_option_flags, options_for
from .page import add_report_flag
from .provenance import column_names

_EXAMPLES = (
    "cutpoint --example insulation --marker celsius",
    "cutpoint cohort.csv --time months --event died --marker ki67 --strata centre",
    "cutpoint cohort.csv --marker ki67 --min-fraction 0.2 --plot cut.png --report cut.html",
)
_METHODS = ("auto", "permutation", "exact", "monte-carlo")


def _run(args: argparse.Namespace) -> Result:
    options, save = options_for(args, cutpoint), plotter(args)
    with read_input(args) as columns:
        result = cutpoint(**columns, **options)
        result = result._with(marker=column_names(args, "marker")[0])
        save(lambda plot, ax: plot.cutpoint(result, ax=ax))
    return result


def register(commands: Commands) -> None:
    summary = "find the cut of a marker at which survival differs most, and test it"
    parser = add_command(commands, "cutpoint", summary, _run, _EXAMPLES)
    add_input_flags(parser, "marker", "strata", "counts")
    add_option_flags(
        parser,
        cutpoint,
        _METHODS,
        alternative="two-sided, or longer or shorter survival above the cut",
        check_follow_up="warn when censoring depends on the marker",
    )
    add_plot_flags(parser, "the statistic against the cut")
    add_report_flag(parser)
