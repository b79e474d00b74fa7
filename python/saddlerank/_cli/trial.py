"""The flags that describe a planned trial."""

from __future__ import annotations

import argparse
from typing import Any

from .._planning import Trial
from .command import Parser, UsageError, flag_for, given, numbers

# A pilot study stands in for these.
SURVIVAL = {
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
EFFECT = {
    "hazard_ratio": ("RATIO", "treatment over control"),
    "allocation": ("SHARE", "of subjects who get the treatment (default: 0.5, or the pilot's)"),
}
# What only simulation takes, as lists.
_LISTS = {
    "hazard_ratio": ("RATIO", "treatment over control; several, as in 1,0.5, hold in turn"),
    "change_times": ("TIME", "when, after a subject's entry, the ratio changes"),
    "dropout": ("RATE", "the hazard of loss to follow-up, or CONTROL,TREATMENT (default: 0)"),
}
EXAMPLE = "--control-median 12 --hazard-ratio 0.7 --accrual 24 --followup 12"


def add_trial_flags(parser: Parser, lists: bool = False) -> None:
    section = parser.add_argument_group("trial")
    several = _LISTS if lists else {}
    for keyword, (metavar, text) in (EFFECT | SURVIVAL | several).items():
        kind = numbers if keyword in several else float
        section.add_argument(flag_for(keyword), type=kind, metavar=metavar, help=text)


def add_level_flags(parser: Parser) -> Any:
    """Returns their section of the help."""
    section = parser.add_argument_group("test")
    section.add_argument("--alpha", type=float, default=0.05, help="the level (default: 0.05)")
    text = "for non-inferiority: the hazard ratio to rule out"
    section.add_argument("--margin", type=float, metavar="RATIO", help=text)
    return section


def trial_from(args: argparse.Namespace, otherwise: str = "") -> Trial:
    fields = given(args, EFFECT | SURVIVAL | _LISTS)
    if sum(key.startswith("control_") for key in fields) != 1:
        choices = "--control-hazard, --control-median and --control-survival"
        raise UsageError(f"give one of {choices}{otherwise}")
    for keyword in ("hazard_ratio", "followup"):
        if keyword not in fields:
            raise UsageError(f"{flag_for(keyword)} is needed")
    return Trial(**fields)
