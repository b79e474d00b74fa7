"""The commands power, sample-size and detectable."""

from __future__ import annotations

import argparse
from typing import Any

from .._core.planning import Formula
from .._options.enums import names
from .._planning import PilotResult, Trial, pilot, sample_size
from .._planning.formulas import detectable_fields, power_fields
from .._planning.results import DetectableResult, PowerResult
from .._reports.result import Result
from . import simulation
from .command import Commands, Parser, UsageError, add_command, flag_for, given, reword
from .figures import add_plot_flags, plotter
from .inputs import add_input_flags, read_input
from .options import add_keyword_flags, count
from .page import add_report_flag
from .trial import EFFECT, EXAMPLE, SURVIVAL, add_level_flags, add_trial_flags, trial_from

_USAGE = "[FILE of a pilot study] [options]"


def _design_from(args: argparse.Namespace) -> Trial | PilotResult:
    if args.file is not None or args.example is not None:
        for keyword in given(args, SURVIVAL):
            raise UsageError(f"{flag_for(keyword)} does not go with a pilot study, which sets it")
        with read_input(args) as columns:
            return pilot(**columns, **given(args, [*EFFECT, "cutoff", "allow_negative"]))
    for keyword in args.pilot_flags:
        if getattr(args, keyword) != args.parser.get_default(keyword):
            raise UsageError(f"{flag_for(keyword)} goes with the FILE of a pilot study")
    return trial_from(args, ", or a pilot FILE")


def _test_options(args: argparse.Namespace) -> dict[str, Any]:
    return {key: getattr(args, key) for key in ("alpha", "alternative", "method", "margin")}


def _run_power(args: argparse.Namespace) -> Result:
    save, trial, options = plotter(args), _design_from(args), _test_options(args)
    found = power_fields(trial, args.n, **options)
    save(lambda plot, ax: plot.power(trial, args.n, ax=ax, **options))
    design = {"hazard_ratio": trial._design().hazard_ratio, "allocation": trial.allocation}
    return PowerResult._of(n=args.n, **design | options | found, _asked=(("trial", trial),))


def _run_sample_size(args: argparse.Namespace) -> Result:
    save, trial, options = plotter(args), _design_from(args), _test_options(args)
    result = sample_size(trial, power=args.power, **options)
    save(lambda plot, ax: plot.power(trial, result.n, ax=ax, **options | {"method": result.method}))
    return result


def _run_detectable(args: argparse.Namespace) -> Result:
    if args.hazard_ratio is None:
        args.hazard_ratio = 1.0
    trial, options = _design_from(args), _test_options(args)
    found = detectable_fields(trial, args.n, args.power, **options)
    asked = {"n": args.n, "power": args.power, "allocation": trial.allocation}
    return DetectableResult(**asked | options | found)


def _add_design_flags(parser: Parser) -> None:
    add_trial_flags(parser)
    section = add_level_flags(parser)
    sides = "two-sided (the default), or longer or shorter survival with the treatment"
    section.add_argument("--alternative", metavar="SIDE", default="two-sided", help=sides)
    methods = f"{', '.join(names(Formula))} (the default)"
    section.add_argument("--method", metavar="NAME", default="auto", help=methods)
    own = len(parser._actions)
    add_input_flags(parser, "group", "counts")
    add_keyword_flags(parser.add_argument_group("pilot study"), cutoff="", allow_negative="")
    parser.set_defaults(pilot_flags=[action.dest for action in parser._actions[own:]])


def register(commands: Commands) -> None:
    power = add_command(
        commands,
        "power",
        "find the power of a planned trial",
        _run_power,
        [f"power --n 300 {EXAMPLE}", "power --n 300 --example ovarian --hazard-ratio 0.6"],
        _USAGE,
    )
    size = add_command(
        commands,
        "sample-size",
        "find how many subjects a trial needs",
        _run_sample_size,
        [
            f"sample-size {EXAMPLE}",
            "sample-size --control-median 12 --hazard-ratio 1 --followup 24 --margin 1.3",
            "sample-size --example ovarian --hazard-ratio 0.6 --power 0.8",
        ],
        _USAGE,
    )
    effect = add_command(
        commands,
        "detectable",
        "find the smallest effect that a trial can detect",
        _run_detectable,
        [
            "detectable --n 300 --control-median 12 --accrual 24 --followup 12",
            "detectable --n 300 --example ovarian --power 0.8 --alternative shorter",
        ],
        _USAGE,
    )
    for parser in (power, effect):
        parser.add_argument("--n", type=count, required=True, help="the number of subjects in all")
    for parser in (size, effect):
        parser.add_argument("--power", type=float, default=0.9, help="the target (default: 0.9)")
    for parser in (power, size, effect):
        _add_design_flags(parser)
    for parser in (power, size):
        add_plot_flags(parser, "power against the number of subjects")
        add_report_flag(parser)
    reword(effect, hazard_ratio="one above 1 asks for the harm that a two-sided test detects")
    simulation.register(commands)
