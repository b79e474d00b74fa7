"""The commands power and sample-size."""

from __future__ import annotations

import argparse
import warnings
from dataclasses import dataclass
from typing import Any

from .._core.planning import Formula
from .._options.enums import names
from .._planning import PilotResult, Trial, pilot, power, sample_size
from .._planning.results import design_facts, level_fact
from .._reports.report import Report
from .._reports.result import Result
from .command import Commands, Parser, UsageError, add_command, flag_for
from .inputs import add_input_flags, read_input
from .options import count

# A pilot study stands in for these.
_SURVIVAL = {
    "control_hazard": ("RATE", "the hazard under control"),
    "control_median": ("TIME", "or the median survival under control"),
    "control_survival": ("SHARE", "or the proportion of controls who survive to --at-time"),
    "at_time": ("TIME", "goes with --control-survival"),
    "shape": ("X", "of Weibull survival (default: 1, exponential)"),
    "accrual": ("TIME", "over which subjects enter uniformly (default: 0)"),
    "followup": ("TIME", "from the last entry to the analysis; may be inf"),
    "dropout": ("RATE", "the hazard of loss to follow-up (default: 0)"),
    "koziol_green": ("X", "further loss, at this multiple of the control hazard"),
}
_EFFECT = {
    "hazard_ratio": ("RATIO", "treatment over control"),
    "allocation": ("SHARE", "of subjects who get the treatment (default: 0.5, or the pilot's)"),
}
_USAGE = "[FILE of a pilot study] [options]"
_EXAMPLE = "--control-median 12 --hazard-ratio 0.7 --accrual 24 --followup 12"


@dataclass(frozen=True, repr=False)
class _Power(Result):
    power: float
    n: int
    hazard_ratio: float
    allocation: float
    alpha: float
    alternative: str
    method: str
    warnings: tuple[str, ...]

    def _report(self) -> Report:
        facts = [
            ("power", f"{self.power:.4f}"),
            ("subjects", f"{self.n:,} in all"),
            level_fact(self.alpha, self.alternative),
            *design_facts(self.hazard_ratio, self.allocation),
            ("method", self.method),
        ]
        return Report("Power of the log-rank test", facts, warnings=self.warnings)


def _trial_from(args: argparse.Namespace) -> Trial | PilotResult:
    survival, effect = (
        {key: getattr(args, key) for key in keys if getattr(args, key) is not None}
        for keys in (_SURVIVAL, _EFFECT)
    )
    if args.file is not None or args.example is not None:
        for keyword in survival:
            raise UsageError(f"{flag_for(keyword)} does not go with a pilot study, which sets it")
        with read_input(args) as columns:
            return pilot(**columns, **effect)
    for keyword in args.pilot_flags:
        if getattr(args, keyword) != args.parser.get_default(keyword):
            raise UsageError(f"{flag_for(keyword)} goes with the FILE of a pilot study")
    if sum(key.startswith("control_") for key in survival) != 1:
        raise UsageError(
            "give one of --control-hazard, --control-median and --control-survival, or a pilot FILE"
        )
    for keyword in ("hazard_ratio", "followup"):
        if getattr(args, keyword) is None:
            raise UsageError(f"{flag_for(keyword)} is needed")
    return Trial(**survival, **effect)


def _test_options(args: argparse.Namespace) -> dict[str, Any]:
    return {"alpha": args.alpha, "alternative": args.alternative, "method": args.method}


def _run_power(args: argparse.Namespace) -> Result:
    trial = _trial_from(args)
    with warnings.catch_warnings(record=True) as caught:
        value = power(trial, args.n, **_test_options(args))
    for warning in caught:
        warnings.warn(warning.message, stacklevel=1)
    design = trial._design()
    doubts = tuple(str(warning.message) for warning in caught)
    return _Power(
        value,
        args.n,
        design.hazard_ratio,
        design.allocation,
        **_test_options(args),
        warnings=doubts,
    )


def _run_sample_size(args: argparse.Namespace) -> Result:
    return sample_size(_trial_from(args), power=args.power, **_test_options(args))


def _add_design_flags(parser: Parser) -> None:
    section = parser.add_argument_group("trial")
    for keyword, (metavar, text) in (_EFFECT | _SURVIVAL).items():
        section.add_argument(flag_for(keyword), type=float, metavar=metavar, help=text)
    section = parser.add_argument_group("test")
    section.add_argument("--alpha", type=float, default=0.05, help="the level (default: 0.05)")
    sides = "two-sided (the default), or longer or shorter survival with the treatment"
    section.add_argument("--alternative", metavar="SIDE", default="two-sided", help=sides)
    methods = f"{', '.join(names(Formula))} (the default)"
    section.add_argument("--method", metavar="NAME", default="edgeworth-mixture", help=methods)
    own = len(parser._actions)
    add_input_flags(parser, "group", "counts")
    parser.set_defaults(pilot_flags=[action.dest for action in parser._actions[own:]])


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "power",
        "find the power of a planned trial",
        _run_power,
        [f"power --n 300 {_EXAMPLE}", "power --n 300 --example ovarian --hazard-ratio 0.6"],
        _USAGE,
    )
    parser.add_argument("--n", type=count, required=True, help="the number of subjects in all")
    _add_design_flags(parser)

    parser = add_command(
        commands,
        "sample-size",
        "find how many subjects a trial needs",
        _run_sample_size,
        [f"sample-size {_EXAMPLE}", "sample-size --example ovarian --hazard-ratio 0.6 --power 0.8"],
        _USAGE,
    )
    parser.add_argument("--power", type=float, default=0.9, help="the target (default: 0.9)")
    _add_design_flags(parser)
