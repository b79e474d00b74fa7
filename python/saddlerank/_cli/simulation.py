"""The command simulate."""

from __future__ import annotations

import argparse

from .._inference.adaptive.options import SCORES, TESTS
from .._options.methods import MethodLike
from .._planning import simulate
from .._reports.result import Result
from .adaptive import adaptive_keywords, add_adaptive_flags
from .command import Commands, add_command, given, reword
from .options import add_option_flags, add_weight_flags, count, options_for, weight_from
from .trial import EXAMPLE, add_level_flags, add_trial_flags, trial_from

_EXAMPLES = (
    f"simulate --n 200 {EXAMPLE} --replicates 1000 --rng 1",
    "simulate --n 40 --control-median 12 --hazard-ratio 1 --followup 12 --allocation 0.1 "
    "--method normal",
    "simulate --n 150 --control-median 12 --hazard-ratio 1,0.4 --change-times 6 --followup 30 "
    "--test maxcombo --replicates 200",
)


def _test_flags(
    alternative: str = "two-sided",
    method: MethodLike = "auto",
    mid_p: bool = True,
    ties: str = "grouped",
    two_sided: str = "doubled",
) -> None:
    """Its signature lists the keywords of the simulated test that get a flag."""


def _run(args: argparse.Namespace) -> Result:
    trial = trial_from(args)
    own = given(args, ("alpha", "margin", "replicates", "fixed_groups", "rng", "workers"))
    # The seed and the threads are the simulation's, and each test has its own default method.
    unset = {"rng": None, "workers": None, "method": args.method or "auto"}
    options = options_for(argparse.Namespace(**vars(args) | unset), _test_flags)
    if args.method is None:
        del options["method"]
    options |= adaptive_keywords(args)
    if (weight := weight_from(args, () if args.test == "logrank" else SCORES)) is not None:
        options["weight"] = weight
    return simulate(trial, args.n, test=args.test, **own, **options)


def register(commands: Commands) -> None:
    summary = "find how often a test rejects in simulated trials"
    parser = add_command(commands, "simulate", summary, _run, _EXAMPLES, "--n N [options]")
    add = parser.add_argument
    add("--n", type=count, required=True, help="the number of subjects in all")
    add("--replicates", type=count, metavar="N", help="the number of trials (default: 10000)")
    add("--fixed-groups", action="store_true", help="treat a fixed number, not each by chance")
    add_trial_flags(parser, lists=True)
    tests = f"logrank (the default), maxcombo, {', '.join(TESTS)}"
    section = add_level_flags(parser)
    section.add_argument("--test", metavar="NAME", default="logrank", help=tests)
    add_adaptive_flags(section)
    add_option_flags(parser, _test_flags)
    add_weight_flags(parser)
    parser.set_defaults(method=None, weight=None)
    reword(
        parser,
        allocation="of subjects who get the treatment (default: 0.5)",
        method="any that the test takes; by default its own",
        rng="makes the trials repeatable",
        workers="threads; by default one a core",
    )
