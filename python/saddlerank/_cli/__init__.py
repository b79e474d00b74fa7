"""The ``saddlerank`` command. Each module of commands has a ``register(commands)``."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence

from .. import _core
from .._errors import ConvergenceError, SaddlerankError
from . import adaptive, cutpoint, hazard_ratio, inference, planning, scan
from .command import Parser, epilog
from .output import complain, print_result, progress_bar, warnings_on_stderr

_EXAMPLES = (
    "test --example kidney",
    "test trial.xlsx --time months --event died --group arm",
    "interval --example breast",
    "test --help",
)


def build_parser() -> Parser:
    parser = Parser(
        prog="saddlerank",
        description="Log-rank p-values and intervals that stay right in small, unbalanced and\n"
        "heavily censored samples.",
        epilog=epilog(_EXAMPLES),
    )
    version = f"saddlerank {_core.version()} (vector kernel: {_core.kernel()})"
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", dest="command")
    for module in (inference, hazard_ratio, adaptive, cutpoint, scan, planning):
        module.register(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Returns the exit status: 0, 2 for bad input, 130 after Ctrl-C, 1 for any other failure."""
    args = argparse.Namespace()
    try:
        return _run(argv, args)
    except SystemExit as done:  # How argparse ends --help and --version.
        return int(done.code or 0)
    except KeyboardInterrupt:
        print("saddlerank: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader left, as `head` does. Python would fail again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (SaddlerankError, OSError, ImportError, MemoryError) as error:
        complain(error, args)
        return 1 if isinstance(error, ConvergenceError | MemoryError) else 2


def _run(argv: Sequence[str] | None, args: argparse.Namespace) -> int:
    parser = build_parser()
    parser.parse_args(argv, args)
    if args.command is None:
        parser.print_help(sys.stderr)
        return 2
    with warnings_on_stderr(args), progress_bar():
        result = args.run(args)
    if result is not None:
        print_result(result, args)
    return 0
