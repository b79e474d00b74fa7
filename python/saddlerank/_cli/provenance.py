"""What a command read and left out, and how it was asked."""

from __future__ import annotations

import argparse
import shlex
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import datasets
from .._inputs.columns import is_missing
from .._reports.report import Report

_MOST_LINES_LISTED = 20
# They do not bear on the analysis, and may hold paths that a shared page should not show.
_OUTPUT_FLAGS = ("json", "plot", "report", "overwrite")


def source_name(args: argparse.Namespace) -> str:
    if args.file is not None:
        return "standard input" if args.file == "-" else Path(args.file).name
    return "a planned trial" if args.example is None else f"example {args.example}"


def column_names(args: argparse.Namespace, role: str) -> list[str]:
    """The file's columns behind a role. Of several that were crossed, only the flags tell."""
    if role == "covariates":
        return list(args.selection[role])
    typed = getattr(args, role, None)
    if isinstance(typed, list) and (len(typed) > 1 or typed[0] not in args.table):
        return typed
    if role == "time" and args.start:
        return [args.start, *args.selection._column_names(role)]
    return list(args.selection._column_names(role))


def provenance(args: argparse.Namespace) -> Report:
    facts = [("command", _command(args))]
    if not hasattr(args, "selection"):
        return Report("How this page was made", facts)
    table, selection = args.table, args.selection
    unit = table.origin.unit
    facts.append(("source", source_name(args) if args.file else datasets.describe(args.example)))
    facts.append(("rows read", f"{table.n_read:,}"))
    for role in selection:
        facts.append((role, f"from {', '.join(map(repr, column_names(args, role)))}"))
    if args.time_unit:
        facts.append(("time unit", args.time_unit))
    kept = selection.table.lines
    columns = [*selection.get("covariates", {}).values()]
    columns += [values for role, values in selection.items() if role != "covariates"]
    incomplete = np.logical_or.reduce([is_missing(values) for values in columns])
    left_out = [
        (table.n_read - len(table.lines), f"not meeting {', '.join(args.where or ())}"),
        _listed(np.setdiff1d(table.lines, kept), "repeating a subject, or with none", unit),
        _listed(np.unique(kept[incomplete]), "with a missing value", unit),
    ]
    reasons = [f"{count:,} row{'s' * (count > 1)} {why}" for count, why in left_out if count]
    facts += [("left out", reason) for reason in reasons or ["nothing"]]
    facts.append(("rows used", f"{len(np.unique(kept[~incomplete])):,}"))
    events = selection["event"][~incomplete]
    counts = selection["counts"][~incomplete] if "counts" in selection else np.ones(len(events))
    tally = f"{counts @ events:,.0f} with an event, {counts @ (1 - events):,.0f} censored"
    facts.append(("subjects", tally))
    if getattr(args, "cutoff", None) is not None:
        facts.append(("cut-off", f"later times were then censored at {args.cutoff:g}"))
    return Report("What was read and left out", facts)


def _listed(lines: NDArray[Any], why: str, unit: str) -> tuple[int, str]:
    shown = ", ".join(map(str, lines[:_MOST_LINES_LISTED]))
    rest = " and others" * (len(lines) > _MOST_LINES_LISTED)
    return len(lines), f"{why} ({unit}{'s' * (len(lines) > 1)} {shown}{rest})"


def _command(args: argparse.Namespace) -> str:
    """As it could be typed again in the data's folder."""
    words = args.parser.prog.split() + ([Path(args.file).name] if args.file else [])
    for action in args.parser._actions:
        value = args.typed.get(action.dest, action.default)
        if not action.option_strings or action.dest in _OUTPUT_FLAGS or value == action.default:
            continue
        flag = action.option_strings[-1 if value is False else 0]
        if action.nargs == 0:
            words.append(flag)
            continue
        if isinstance(value, list) and not isinstance(value[0], str):
            value = ",".join(map(_plain, value))
        for text in map(_plain, value if isinstance(value, list) else [value]):
            words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return shlex.join(words)


def _plain(value: Any) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
