"""The commands test, pairwise, trend, interval and symmetry."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence
from functools import partial

from .._intervals import confidence_interval
from .._result import Result
from .._tests import logrank, pairwise, symmetry, trend
from .command import Commands, Parser, add_command
from .inputs import add_input_flags, read_input
from .options import add_option_flags, options_for


def _run(function: Callable[..., Result], args: argparse.Namespace) -> Result:
    options = options_for(args, function)
    with read_input(args) as columns:
        return function(**columns, **options)


def register(commands: Commands) -> None:
    def add(
        name: str,
        function: Callable[..., Result],
        summary: str,
        roles: Sequence[str],
        *examples: str,
    ) -> Parser:
        lines = [f"{name} {example}" for example in examples]
        parser = add_command(commands, name, summary, partial(_run, function), lines)
        add_input_flags(parser, *roles)
        add_option_flags(parser, function)
        return parser

    add(
        "test",
        logrank,
        "compare survival between groups by a weighted log-rank test",
        ("group", "strata", "counts", "entry"),
        "--example kidney --treatment percutaneous --alternative longer",
        "--example ovarian --method monte-carlo --resamples 1e6 --rng 1",
        "--example gastric --weight fleming-harrington --rho 0 --gamma 1",
    )
    add(
        "pairwise",
        pairwise,
        "test every pair of groups, adjusting for the number of pairs",
        ("group", "strata", "counts", "entry"),
        "--example insulation --group celsius --adjust bonferroni",
    )
    add(
        "trend",
        trend,
        "test for survival that changes steadily with a dose",
        ("dose", "strata", "counts", "entry"),
        "--example graft --alternative longer",
        "mice.csv --time weeks --event tumour --dose mg --strata sex",
    )
    add(
        "interval",
        confidence_interval,
        "estimate how many times longer survival is with the treatment",
        ("group", "dose", "strata", "counts"),
        "--example breast",
        "--example graft --dose dose --confidence-level 0.9",
    )
    add(
        "symmetry",
        symmetry,
        "test whether times or log times are symmetric",
        ("strata", "counts"),
        "--example gastric --scale linear --center 400",
    )
