"""The command adaptive."""

from __future__ import annotations

import argparse
import inspect
from collections.abc import Callable
from typing import Any

from .._errors import not_among
from .._inference.adaptive import adaptive, maxcombo, yang_prentice
from .._inference.adaptive.options import SCORES, TESTS
from .._options.weights import FlemingHarrington, WeightLike
from .._reports.result import Result
from .command import Commands, UsageError, add_command, flag_for, given, reword
from .curves import add_survival_flags, survival_figure
from .figures import curve_options, plotter
from .inputs import add_input_flags, read_input
from .options import add_option_flags, options_for, weight_from

_EXAMPLES = (
    "adaptive --example gastric",
    "adaptive --example gastric --test MXBAD --weight rank",
    "adaptive --example gastric --method monte-carlo --resamples 1e4 --rng 1",
    "adaptive --example kidney --test maxcombo --weights 0,0 0,0.5 gehan",
    "adaptive --example gastric --fit",
)
_OF_OTHER_METHODS = ("form", "statistic", "relative_width", "max_seconds", "max_megabytes")
_HELP = {
    "weight": "the second weight: cumulative-hazard (the default), rank, or a weight of "
    "saddlerank test; for RENYI the only weight, by default logrank",
    "method": "normal (the default), monte-carlo or follow-up",
    "strata": "compare only within these (maxcombo)",
    "entry": "time of delayed entry (maxcombo)",
}


def _listed_weight(text: str) -> WeightLike:
    if "," not in text:
        return text
    try:
        rho, gamma = map(float, text.split(","))
    except ValueError:
        raise UsageError(f"--weights {text}: must be a name, or RHO,GAMMA such as 0,1") from None
    return FlemingHarrington(rho, gamma)


def add_adaptive_flags(section: Any) -> None:
    add = section.add_argument
    add(
        "--weights",
        metavar="WEIGHT",
        nargs="+",
        action="extend",
        help="names, or Fleming-Harrington's RHO,GAMMA (maxcombo; default: 0,0 0,1 1,0 1,1)",
    )
    add("--trivariate", action="store_const", const=True, help="use all correlations (MXAD)")


def adaptive_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """Those of its flags that were set."""
    weights = {"weights": list(map(_listed_weight, args.weights))} if args.weights else {}
    return given(args, ["trivariate"]) | weights


def _choose(args: argparse.Namespace) -> tuple[Callable[..., Result], str]:
    """The function to call, and the flag that chose it."""
    if args.fit:
        if args.method != "normal":
            raise UsageError("--method does not go with --fit")
        return yang_prentice, "--fit"
    test = args.test or "LRAD2"
    if test.lower() == "maxcombo":
        return maxcombo, "--test maxcombo"
    if test.upper() not in TESTS:
        raise not_among("test", test, (*TESTS, "maxcombo"))
    return adaptive, f"--test {test}"


def _run(args: argparse.Namespace) -> Result:
    function, chooser = _choose(args)
    parameters = inspect.signature(function).parameters
    options: dict[str, Any] = options_for(args, maxcombo)
    options |= {
        "test": None if function is maxcombo else args.test,
        "weight": weight_from(args, SCORES),
        **adaptive_keywords(args),
    }
    if args.fit:
        del options["method"]
        # Here the level is that of the fit, not an option of the curves.
        options["confidence_level"], args.confidence_level = args.confidence_level, None
    options = {keyword: value for keyword, value in options.items() if value is not None}
    for keyword in (
        *options,
        *(curve_options(args) if args.fit else ()),
        *(role for role in ("strata", "entry") if getattr(args, role)),
    ):
        if keyword not in parameters:
            raise UsageError(f"{flag_for(keyword)} does not go with {chooser}")
    args.roles = tuple(role for role in args.roles if role in parameters)
    save = plotter(args)
    with read_input(args) as columns:
        result = function(**columns, **options)
        if args.fit:
            save(lambda plot, ax: plot.yang_prentice(result, ax=ax))
        else:
            save(survival_figure(args, columns | options))
    return result


def register(commands: Commands) -> None:
    summary = "compare two groups whose hazards may not be proportional"
    parser = add_command(commands, "adaptive", summary, _run, _EXAMPLES)
    section = parser.add_argument_group("test")
    add = section.add_argument
    add("--test", metavar="NAME", help=f"{', '.join(TESTS)} or maxcombo (default: LRAD2)")
    add_adaptive_flags(section)
    add("--fit", action="store_true", help="in place of a test, fit the hazard ratio over time")
    add_input_flags(parser, "group", "strata", "counts", "entry")
    add_option_flags(parser, adaptive)
    add_survival_flags(parser, "the Kaplan-Meier curves, or with --fit the hazard ratio")
    parser.set_defaults(weight=None)
    reword(parser, **_HELP | dict.fromkeys(_OF_OTHER_METHODS, "not for these tests"))
