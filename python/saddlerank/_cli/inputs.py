"""The flags that name a file and its columns."""

from __future__ import annotations

import argparse
import dataclasses
from collections.abc import Container, Iterator
from contextlib import contextmanager
from importlib import resources
from typing import Any

from .. import datasets
from .._errors import InputError, not_among
from .._files import Selection, read
from .._files.cells.dates import DATE_ORDERS
from .._files.origin import quote, warn
from .._files.survival.filters import records_where
from .._files.survival.records import Records
from .._files.survival.request import Request
from .._files.survival.selection import assign_roles
from .._inputs.text import matching
from .._messages import advise
from .command import UsageError, flag_for, given

_ROLES = {
    "time": "time to the event or to censoring; 12+ is censored at 12",
    "event": "1, yes or dead for an event; 0, no or alive if censored",
    "group": "the groups to compare; repeat the flag to cross several",
    "dose": "a numeric dose or score, or levels with --dose-order",
    "marker": "the numbers to cut",
    "strata": "compare only within these; repeat the flag to cross several",
    "covariates": "adjust for these columns: numbers, or else categories",
    "counts": "how many subjects each row stands for",
    "entry": "time of delayed entry: a subject is at risk only after it",
}
_EXPOSURES = ("group", "dose", "marker")
_FORMAT = (
    *("sheet", "header_line", "encoding", "separator", "decimal"),
    *("missing", "not_missing", "keep_comments"),
)


def add_input_flags(parser: argparse.ArgumentParser, *roles: str, metavar: str = "FILE") -> None:
    """FILE, ``--time``, ``--event`` and a flag for each role, such as "group" or "strata"."""
    parser.add_argument(
        "file",
        nargs="?",
        metavar=metavar,
        help="delimited text, xlsx, Prism, Parquet, SAS, SPSS or Stata; - is standard input",
    )
    names = datasets.names()
    text = f"a published study in place of {metavar}: {', '.join(names)}"
    parser.add_argument("--example", metavar="NAME", choices=names, help=text)
    _add_column_flags(parser, roles)
    _add_layout_flags(parser, roles)
    _add_row_flags(parser)
    _add_format_flags(parser)
    parser.set_defaults(roles=roles)


def _add_column_flags(parser: argparse.ArgumentParser, roles: tuple[str, ...]) -> None:
    *others, last = "time", "event", *(role for role in roles if role in _EXPOSURES)
    note = f"A column called {', '.join(others)} or {last} needs no flag."
    add = parser.add_argument_group("columns", note).add_argument
    for role in ("time", "event", *roles):
        action = "append" if role in ("group", "strata", "covariates") else "store"
        add(
            flag_for(role),
            metavar="A,B" if role == "covariates" else "COLUMN",
            action=action,
            help=_ROLES[role],
        )
    if "group" in roles:
        add("--treatment", metavar="LABEL", help="the treatment group (default: the last, sorted)")
    if "dose" in roles:
        text = "the levels of --dose from the lowest up, as the doses 1, 2, 3"
        add("--dose-order", metavar="A,B", action="append", help=text)
    add("--match-case", action="store_true", help="keep labels such as Drug and drug apart")


def _add_layout_flags(parser: argparse.ArgumentParser, roles: tuple[str, ...]) -> None:
    note = "Files from cBioPortal, the GDC, Xena, Prism, OASIS and ADTTE are recognised."
    add = parser.add_argument_group("other layouts", note).add_argument
    add("--event-value", metavar="VALUE", action="append", help="means an event; can be repeated")
    text = "in place of --event: 1 or yes if censored; with --event, both count subjects"
    add("--censored", metavar="COLUMN", help=text)
    add("--censored-time", metavar="COLUMN", help="the time, or the end date, of the censored")
    add("--uncensored", action="store_true", help="in place of --event: every time is an event")
    add("--start", metavar="COLUMN", help="in place of --time: the date when follow-up began")
    add("--end", metavar="COLUMN", help="the date of the event or of censoring")
    add("--date-order", choices=DATE_ORDERS, help="of day, month and year")
    if "group" in roles:
        text = "in place of --event and --group: a status column for each group"
        add("--group-columns", metavar="A,B", action="append", help=text)


def _add_row_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("rows").add_argument
    text = "keep rows such as PARAMCD=OS, arm=A,B or 'age>=65'; can be repeated"
    add("--where", metavar="CONDITION", action="append", help=text)
    add("--nan-policy", choices=("raise", "omit"), help="omit drops and counts incomplete rows")
    add("--subject", metavar="COLUMN", help="count repeated rows of one subject once")
    add("--keep-repeats", action="store_true", help="count every row, even of one subject")


def _add_format_flags(parser: argparse.ArgumentParser) -> None:
    note = "These are found from the content; a message says when one is needed."
    add = parser.add_argument_group("file format", note).add_argument
    add("--sheet", metavar="NAME", help="a workbook's sheet or a Prism table, by name or number")
    add("--header-line", metavar="N", type=int, help="the line that names the columns")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1251")
    add("--separator", metavar="MARK", help="such as ';', tab or space")
    add("--decimal", metavar="MARK", help="'.' or ','")
    add("--missing", metavar="CODE", action="append", help="means no value, as -99 may")
    add("--not-missing", metavar="CODE", action="append", help="is a label, as NA may be")
    add("--keep-comments", action="store_true", help="read rows that start with # as records")


def read_table(args: argparse.Namespace) -> Records:
    """FILE or the example, less the rows that ``--where`` leaves out."""
    if (args.file is None) == (args.example is None):
        raise UsageError(f"give either FILE or --example NAME (see {args.parser.prog} --help)")
    options = given(args, _FORMAT)
    if args.file is not None:
        return read(args.file, where=args.where, **options)._records
    with resources.as_file(resources.files(datasets) / f"{args.example}.csv") as path:
        table = read(path, **options)._records
    return records_where(table.renamed(f"example {args.example}"), args.where or ())


def select_columns(
    args: argparse.Namespace, table: Records, needs_status: bool = True, needs_exposure: bool = True
) -> Selection:
    """Incomplete rows stay, so that the test drops them and reports their number."""
    names = {field.name for field in dataclasses.fields(Request)} - {"nan_policy"}
    stated = {name: value for name, value in vars(args).items() if name in names}
    for option in ("group", "strata", "group_columns", "covariates"):
        stated[option] = _listed(stated.get(option), table)
    if stated.get("dose_order"):
        dose = stated["dose"] or "dose"
        stated["dose_order"] = _listed(stated["dose_order"], set(table.text(dose)))
    exposures = [role for role in _EXPOSURES if role in args.roles]
    request = Request(
        **stated,
        nan_policy="propagate" if args.nan_policy == "omit" else "raise",
        exposures=exposures,
        needs_exposure=needs_exposure and bool(exposures),
        needs_status=needs_status,
    )
    selection = Selection(assign_roles(table, request))
    args.table, args.selection, args.time_unit = table, selection, selection.time_unit
    # Columns of these names often mean something else, so they are never used unasked.
    for role in ("strata", "counts", "entry"):
        if (
            role in args.roles
            and role in table
            and role not in selection
            and not request.uses(role)
        ):
            advice = advise(" To use it, add ", ".", **{role: role})
            warn("unused-column", f"The column {role!r} is not used." + advice)
    return selection


def _listed(texts: list[str] | None, whole: Container[str]) -> list[str] | None:
    """Commas separate the names, unless they are part of one."""
    return texts and [
        name for text in texts for name in ([text] if text in whole else text.split(","))
    ]


@contextmanager
def read_input(
    args: argparse.Namespace, needs_status: bool = True, needs_exposure: bool = True
) -> Iterator[dict[str, Any]]:
    """The keyword arguments that carry the data: columns, ``treatment`` and ``nan_policy``.

    Within the block, an error about a row gets the file's line and column.
    """
    selection = select_columns(args, read_table(args), needs_status, needs_exposure)
    columns: dict[str, Any] = dict(selection)
    if getattr(args, "treatment", None) is not None:
        columns["treatment"] = typed_label("treatment", args.treatment, selection)
    if args.nan_policy:
        columns["nan_policy"] = args.nan_policy
    with selection.located():
        yield columns


def typed_label(argument: str, typed: str, selection: Selection) -> Any:
    """The label that the user means, which may be a number."""
    if "group" not in selection:
        raise InputError(argument, quote(typed), "applies to groups, not to doses")
    labels = sorted(set(selection["group"].tolist()) - {None})
    texts = [str(label) for label in labels]
    if typed in texts:
        return labels[texts.index(typed)]
    if sum(found := matching(typed, texts, texts, ".")) != 1:
        raise not_among(argument, typed, labels)
    return labels[found.index(True)]
