"""The command hazard-ratio."""

from __future__ import annotations

import argparse

from .._inference.hazard_ratio import hazard_ratio
from .._options.ties import COX_TIES
from .._reports.result import Result
from .command import Commands, add_command, reword
from .curves import add_survival_flags, survival_figure
from .figures import plotter
from .inputs import add_input_flags, read_input
from .options import add_option_flags, options_for

_EXAMPLES = (
    "hazard-ratio --example kidney --treatment percutaneous",
    "hazard-ratio --example graft --ties efron --confidence-level 0.9",
    "hazard-ratio trial.csv --group arm --covariates age,stage --strata centre",
)


def _run(args: argparse.Namespace) -> Result:
    options, save = options_for(args, hazard_ratio), plotter(args)
    with read_input(args) as columns:
        result = hazard_ratio(**columns, **options)
        save(survival_figure(args, columns | options))
    return result


def register(commands: Commands) -> None:
    summary = "estimate the hazard ratio, and its interval, by Cox's model"
    parser = add_command(commands, "hazard-ratio", summary, _run, _EXAMPLES)
    add_input_flags(parser, "group", "dose", "strata", "covariates", "counts")
    add_option_flags(parser, hazard_ratio, ("edgeworth", "normal"), ties=" or ".join(COX_TIES))
    reword(parser, variance=argparse.SUPPRESS)  # Cox's score has one variance, its information.
    add_survival_flags(parser)
