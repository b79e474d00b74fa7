"""What it takes to add a command."""

from __future__ import annotations

import argparse
import dataclasses
import difflib
import os
import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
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


class _Formatter(argparse.RawDescriptionHelpFormatter):
    def _split_lines(self, text: str, width: int) -> list[str]:
        """A name such as tarone-ware stays whole, fit to copy."""
        return textwrap.wrap(text, width, break_on_hyphens=False, break_long_words=False)


def _is_flag(word: str) -> bool:
    return re.match(r"-(?![\d.]|inf$)[^ ]+(=|$)", word) is not None


def _take_values(action: argparse.Action | None, words: list[str]) -> list[str]:
    """Removes a flag's values from the start of the words that follow it."""
    values: list[str] = []
    most = 0 if action is None or action.nargs == 0 else len(words) if action.nargs == "+" else 1
    while action and words and len(values) < most and not _is_flag(words[0]):
        if (values or action.nargs == "?") and _is_file(words[0], action):
            break
        values.append(words.pop(0))
    return values


def _is_file(word: str, action: argparse.Action) -> bool:
    """Of a word that could also be the flag's value."""
    if action.nargs == "?":  # Such a value is a count.
        return re.fullmatch(r"-?[\d_.]+([eE]\+?\d+)?", word) is None
    return word == "-" or os.path.isfile(word)


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation would stop working as soon as a similar flag was added.
        super().__init__(allow_abbrev=False, formatter_class=_Formatter, **options)
        for name in (None, "store"):
            self.register("action", name, _Store)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        if self._subparsers is None and args is not None:
            args = self._files_last(list(args))
        return super().parse_known_args(args, namespace)

    def _files_last(self, words: list[str]) -> list[str]:
        """Lets files stand anywhere among the flags, and values start with a minus sign.

        argparse wants files side by side, gives them to a flag of optional or several values, and
        takes -1e3 or -5,10 for a flag.
        """
        flags: list[str] = []
        files: list[str] = []
        while words:
            word = words.pop(0)
            if word == "--":
                files, words = files + words, []
            elif not _is_flag(word):
                files.append(word)
            else:
                values = _take_values(self._option_string_actions.get(word), words)
                flags += [f"{word}={value}" for value in values] or [word]
        return [*flags, "--", *files] if files else flags

    def parse_args(self, args: Any = None, namespace: Any = None) -> Any:
        parsed, unknown = self.parse_known_args(args, namespace)
        if unknown := [word for word in unknown if word != "--"]:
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


def given(args: argparse.Namespace, keywords: Iterable[str]) -> dict[str, Any]:
    """Those of the flags that were set."""
    return {key: value for key in keywords if (value := getattr(args, key, None)) is not None}


def numbers(text: str) -> list[float]:
    """A flag's value such as 6,12,24."""
    return [float(item) for item in text.split(",")]


def reword(parser: argparse.ArgumentParser, **texts: str) -> None:
    """Replaces the help of shared flags that mean something else in this command."""
    for action in parser._actions:
        action.help = texts.get(action.dest, action.help)


def field_names(kind: type[Any]) -> set[str]:
    return {field.name for field in dataclasses.fields(kind)}
