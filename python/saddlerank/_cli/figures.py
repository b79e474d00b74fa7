"""``--plot FILE``, and the flags that shape the survival curves."""

from __future__ import annotations

import argparse
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._reports.saving import drafted
from .._writeup.figures import Draw, render
from .command import UsageError, flag_for, given, numbers
from .output import new_file

_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg", "tif", "tiff")
_SWITCH = {"action": "store_const", "const": True}
_CURVE_FLAGS: dict[str, dict[str, Any]] = {
    "bands": {**_SWITCH, "help": "shade the pointwise confidence limits"},
    "incidence": {**_SWITCH, "help": "draw 1 - S, rising from 0"},
    "time_range": {"type": numbers, "metavar": "[FROM,]TO", "help": "the times to show"},
    "ticks": {"type": numbers, "metavar": "STEP", "help": "or the times to mark, as in 0,6,24"},
    "probability_range": {"type": numbers, "metavar": "LOW,HIGH", "help": "of the vertical axis"},
    "time_label": {"metavar": "TEXT", "help": "of the time axis (default: the column's name)"},
    "at_risk": {"action": argparse.BooleanOptionalAction, "help": "show the numbers at risk"},
}


def add_plot_flags(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("--plot", metavar="FILE", help=f"draw {what}, as png, pdf or svg")
    parser.add_argument("--overwrite", action="store_true", help="replace a file that exists")


def add_curve_flags(parser: argparse.ArgumentParser) -> Any:
    """Returns their section of the help."""
    section = parser.add_argument_group("curves", "For --plot and --report.")
    for keyword, settings in _CURVE_FLAGS.items():
        section.add_argument(flag_for(keyword), **settings)
    return section


def curve_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords of ``plot.kaplan_meier`` that were given."""
    options = given(args, [*_CURVE_FLAGS, *getattr(args, "only_for_curves", ())])
    if len(options.get("ticks", ())) == 1:
        options["ticks"] = options["ticks"][0]
    return options


def output_file(args: argparse.Namespace, keyword: str, endings: tuple[str, ...]) -> Path:
    """Where the flag of this name is to write. Call it before the work."""
    name = getattr(args, keyword)
    target = new_file(name, args.overwrite)
    if target.suffix[1:].lower() not in endings:
        raise UsageError(f"--{keyword} {name}: the name must end in .{', .'.join(endings)}")
    data = getattr(args, "file", None)
    if data and target.exists() and os.path.exists(data) and target.samefile(data):
        raise UsageError(f"--{keyword} {name} is the data file")
    return target


def write(args: argparse.Namespace, keyword: str, content: bytes) -> None:
    with drafted(keyword, Path(getattr(args, keyword)), args.overwrite) as draft:
        draft.write_bytes(content)


def plotter(args: argparse.Namespace, flag: str = "plot") -> Callable[[Draw], None]:
    """Checks the flag's file before any work, and returns ``save(draw)``.

    That writes the file, if one was asked for, and keeps ``draw`` for ``--report``.
    """
    target = None if getattr(args, flag) is None else output_file(args, flag, _FORMATS)
    if target is not None:
        from .. import plot  # noqa: F401 - Without matplotlib, fail now.
    elif getattr(args, "report", None) is None:
        for keyword in curve_options(args):
            raise UsageError(f"{flag_for(keyword)} goes with --plot or --report")

    def save(draw: Draw) -> None:
        args.draw = draw
        if target is not None:
            write(args, flag, render(draw, target.suffix[1:].lower()))

    return save
