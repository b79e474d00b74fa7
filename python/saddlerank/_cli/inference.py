"""The commands test, pairwise, trend, interval and symmetry."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from .._inference.intervals import confidence_interval
from .._inference.pairwise import pairwise
from .._inference.test_results import TestResult
from .._inference.tests import logrank, symmetry, trend
from .._options.methods import seeded
from .._options.ties import rule_beside_test
from .._reports.result import Result
from . import curves
from .beside import TestReport, with_hazard_ratio
from .command import Commands, Parser, UsageError, add_command, reword
from .compare import compare
from .curves import add_survival_flags, survival_figure
from .figures import add_plot_flags, plotter
from .inputs import add_input_flags, read_input, typed_label
from .options import add_keyword_flags, add_option_flags, options_for
from .page import add_report_flag


def _run_test(function: Callable[..., TestResult], args: argparse.Namespace) -> Result:
    options, save = options_for(args, function), plotter(args)
    level = 0.95 if args.confidence_level is None else args.confidence_level
    cox_ties = _cox_ties(args, options)
    with read_input(args) as columns:
        comparison = compare(function, columns | options, args) if args.compare else None
        result = comparison.result if comparison else function(**columns, **options)
        report = TestReport(result, comparison or result)
        # An adjusted test has its own 95% interval.
        has_ratio = args.covariates and level == 0.95
        lacks_ratio = result.treatment is not None and not has_ratio
        if lacks_ratio and (args.report or not args.json):
            cox = {"confidence_level": level, "ties": cox_ties}
            report = with_hazard_ratio(report, columns | options, **cox)
        save(survival_figure(args, columns | options, result))
    return report


def _cox_ties(args: argparse.Namespace, options: dict[str, Any]) -> str:
    """With covariates the test and the hazard ratio rest on one model, and so on one rule."""
    rule = rule_beside_test(options.get("ties", "grouped"), getattr(args, "cox_ties", None))
    if args.covariates and rule_beside_test(options.setdefault("ties", rule), None) != rule:
        raise UsageError("with --covariates, --ties and --cox-ties name one rule; give only one")
    return rule


def _run_pairwise(args: argparse.Namespace) -> Result:
    if args.treatment is not None:
        raise UsageError("--treatment applies to two groups; here name the --control")
    options, save = options_for(args, pairwise), plotter(args)
    with read_input(args) as columns:
        if args.control is not None:
            options["control"] = typed_label("control", args.control, args.selection)
        result = pairwise(**columns, **options)
        save(survival_figure(args, columns | options))
    return result


def _run_interval(args: argparse.Namespace) -> Result:
    options, save = options_for(args, confidence_interval), plotter(args)
    with read_input(args) as columns:
        comparison = compare(confidence_interval, columns | options, args) if args.compare else None
        result = comparison.result if comparison else confidence_interval(**columns, **options)
        options["method"] = seeded(options["method"], result.seed)  # For the figure.
        save(lambda plot, ax: plot.pvalue_curve(ax=ax, **columns, **options))
    return comparison or result


def _run_symmetry(args: argparse.Namespace) -> Result:
    options = options_for(args, symmetry)
    with read_input(args, needs_status=False) as columns:
        return symmetry(**columns, **options)


def register(commands: Commands) -> None:
    def add(
        name: str,
        function: Callable[..., Result],
        run: Callable[[argparse.Namespace], Result],
        summary: str,
        roles: Sequence[str],
        *examples: str,
    ) -> Parser:
        parser = add_command(commands, name, summary, run, [f"{name} {e}" for e in examples])
        add_input_flags(parser, *roles)
        add_option_flags(parser, function)
        return parser

    test = add(
        "test",
        logrank,
        partial(_run_test, logrank),
        "compare survival between groups by a weighted log-rank test",
        ("group", "strata", "covariates", "counts", "entry"),
        "--example kidney --treatment percutaneous --alternative longer",
        "--example ovarian --compare --rng 1",
        "--example gastric --weight fleming-harrington --rho 0 --gamma 1",
        "mice.xlsx --time days --event died --group diet --plot mice.png",
        "cohort.csv --group smoker --covariates age,sex,stage",
        "adtte.xpt --where PARAMCD=OS --group TRTP --json",
    )
    pairs = add(
        "pairwise",
        pairwise,
        _run_pairwise,
        "test pairs of groups, adjusting for the number of pairs",
        ("group", "strata", "counts", "entry"),
        "--example insulation --group celsius --adjust bonferroni",
        "trial.csv --time months --event died --group arm --control placebo",
    )
    doses = add(
        "trend",
        trend,
        partial(_run_test, trend),
        "test for survival that changes steadily with a dose",
        ("dose", "strata", "covariates", "counts", "entry"),
        "--example graft --alternative longer",
        "mice.csv --time weeks --event tumour --dose mg --strata sex",
    )
    interval = add(
        "interval",
        confidence_interval,
        _run_interval,
        "estimate how many times longer survival is with the treatment",
        ("group", "dose", "strata", "counts"),
        "--example breast",
        "--example graft --confidence-level 0.9",
        "--example ovarian --compare --rng 1",
    )
    tails = add(
        "symmetry",
        symmetry,
        _run_symmetry,
        "test whether times or log times are symmetric",
        ("strata", "counts"),
        "--example gastric --scale linear --center 400",
    )
    for parser in (test, doses, interval):
        text = "show every method that applies, side by side"
        parser.add_argument("--compare", action="store_true", help=text)
    section = test.add_argument_group("hazard ratio", "The report of two groups gives it.")
    add_keyword_flags(section, confidence_level="default: 0.95", cox_ties="")
    for parser in (test, pairs, doses):
        add_survival_flags(parser)
    add_plot_flags(interval, "the p-value curve and the interval")
    add_report_flag(interval)
    reword(tails, alternative="two-sided (the default), or a longer or shorter right tail")
    reword(doses, alternative="two-sided (the default), or longer or shorter survival with dose")
    reword(pairs, treatment="not for pairs: name the --control")
    pairs.add_argument("--control", metavar="LABEL", help="compare each group with this one only")
    curves.register(commands)
