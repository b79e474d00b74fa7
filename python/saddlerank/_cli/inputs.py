"""The flags that name a file and its columns."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .. import datasets
from .._errors import InputError
from .command import UsageError


def add_input_flags(parser: argparse.ArgumentParser, *roles: str) -> None:
    """FILE, ``--time``, ``--event`` and a flag for each role, such as "group" or "strata"."""
    parser.add_argument("file", nargs="?", metavar="FILE")
    parser.add_argument("--example", metavar="NAME", choices=datasets.names())
    for role in ("time", "event", *roles):
        parser.add_argument(f"--{role}", metavar="COLUMN")
    if "group" in roles:
        parser.add_argument("--treatment", metavar="LABEL")
    parser.add_argument("--nan-policy", choices=("raise", "omit"))
    parser.set_defaults(roles=roles)


@contextmanager
def read_input(args: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """The keyword arguments that carry the data: columns, ``treatment`` and ``nan_policy``.

    Within the block, an error about a row gets the file's line and column.
    """
    if (args.file is None) == (args.example is None):
        raise UsageError("give either FILE or --example NAME")
    if args.example:
        table = datasets.load(args.example)
    else:
        rows = np.genfromtxt(args.file, delimiter=",", names=True, dtype=None, encoding="utf-8")
        table = {name: rows[name] for name in rows.dtype.names or ()}
    columns: dict[str, Any] = {}
    for role in ("time", "event", *args.roles):
        if (name := getattr(args, role) or role) in table:
            columns[role] = table[name]
        elif getattr(args, role):
            raise InputError.not_among(role, name, table)
    if getattr(args, "treatment", None):
        columns["treatment"] = columns["group"].dtype.type(args.treatment).item()
    if args.nan_policy:
        columns["nan_policy"] = args.nan_policy
    yield columns
