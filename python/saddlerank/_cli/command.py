"""What it takes to add a command."""

from __future__ import annotations

import argparse
import difflib
import re
from collections.abc import Callable, Sequence
from typing import Any, NoReturn, TypeAlias

from .._errors import SaddlerankError
from .._reports.result import Result

Commands: TypeAlias = "argparse._SubParsersAction[Parser]"


class UsageError(SaddlerankError):
    """Flags that are unknown, incomplete or at odds. The message is printed as it is."""


class _Store(argparse.Action):
    """As argparse's own, but a second column does not silently replace the first."""

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        earlier = getattr(namespace, self.dest, None)
        if self.metavar == "COLUMN" and earlier not in (self.default, value):
            parser.error(f"{flag} takes one column, but was given {earlier!r} and {value!r}")
        setattr(namespace, self.dest, value)


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation would stop working as soon as a similar flag was added.
        super().__init__(
            allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **options
        )
        for name in (None, "store"):
            self.register("action", name, _Store)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")

    def parse_args(self, args: Any = None, namespace: Any = None) -> Any:
        parsed, unknown = self.parse_known_args(args, namespace)
        if unknown:
            command = getattr(parsed, "parser", self)
            flags = re.findall(r"--[a-z][a-z-]*", command.format_help())
            near = difflib.get_close_matches(unknown[0].partition("=")[0], flags, 1)
            hint = f"; did you mean {near[0]}?" if near else ""
            command.error(f"unknown argument {unknown[0]}{hint}")
        return parsed


def epilog(examples: Sequence[str]) -> str:
    return "examples:\n" + "\n".join(f"  saddlerank {example}" for example in examples)


def flag_for(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def add_command(
    commands: Commands,
    name: str,
    summary: str,
    run: Callable[[argparse.Namespace], Result | None],
    examples: Sequence[str],
    usage: str = "FILE [options]",
) -> Parser:
    """A command with ``--json``. What ``run`` returns is printed, and so are errors and warnings.

    Each example is what follows ``saddlerank`` on the line.
    """
    parser = commands.add_parser(
        name,
        prog=f"saddlerank {name}",
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        usage=f"%(prog)s {usage}",
        epilog=epilog(examples),
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.set_defaults(run=run, parser=parser)
    return parser


def numbers(text: str) -> list[float]:
    """A flag's value such as 6,12,24."""
    return [float(item) for item in text.split(",")]


def reword(parser: argparse.ArgumentParser, **texts: str) -> None:
    """Replaces the help of shared flags that mean something else in this command."""
    for action in parser._actions:
        action.help = texts.get(action.dest, action.help)
