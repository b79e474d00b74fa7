"""Results go to standard output; errors, warnings and progress to standard error."""

from __future__ import annotations

import argparse
import dataclasses
import errno
import json
import shlex
import sys
import time
import warnings
from collections.abc import Container, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .. import _progress
from .._errors import InputError, SaddlerankWarning, printable
from .._files import FileError
from .._messages import Setting, blank, spelt
from .._options.methods import METHODS
from .._reports.result import Result
from .command import UsageError, field_names, flag_for

_QUIET_SECONDS = 0.5
_BAR_WIDTH = 30


def print_result(result: Result, args: argparse.Namespace) -> None:
    unit = getattr(args, "time_unit", None)
    if args.json:
        _print(json.dumps(result.to_dict(), indent=2, allow_nan=False))
        if unit:
            print(f"saddlerank: times are in {unit}", file=sys.stderr)
        return
    report = result._report()
    facts = [*report.facts, ("time unit", unit)] if unit else report.facts
    # The warnings have gone to standard error already.
    _print(dataclasses.replace(report, facts=facts, warnings=()).text())


def _print(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except OSError as error:
        if error.errno == errno.EINVAL:  # How Windows says that the reader has left.
            raise BrokenPipeError from error
        raise


def new_file(path: str, overwrite: bool) -> Path:
    """Checks where output is to go. Call it before the work, so that none is wasted."""
    target = Path(path)
    if target.is_dir():
        raise UsageError(f"{path} is a folder; name a file")
    if not target.parent.is_dir():
        raise UsageError(f"the folder {target.parent} does not exist")
    if (target.exists() or target.is_symlink()) and not overwrite:
        raise UsageError(f"{path} exists; choose another name, or add --overwrite")
    return target


def text_of(problem: BaseException | str) -> str:
    """With the options that it names, if it is one of ours."""
    return getattr(problem, "_message", None) or str(problem)


def _flags(args: argparse.Namespace) -> Container[str]:
    return args.parser._option_string_actions if hasattr(args, "parser") else ()


def in_flags(text: str, args: argparse.Namespace) -> str:
    """Spells options as flags, fit to paste, and leaves out those that the command lacks."""

    def spell(setting: Setting) -> str | None:
        flags = [flag_for("no_" * (value is False) + name) for name, value in setting.items()]
        if not all(flag in _flags(args) for flag in flags):
            return None
        words = " ".join(map(_with_value, flags, setting, setting.values()))
        dropped = " and ".join(map(flag_for, _left_behind(args, setting.get("method"))))
        return words + f" (without {dropped})" * bool(dropped)

    return spelt(text, spell)


def _left_behind(args: argparse.Namespace, advised: Any) -> list[str]:
    """The given options of the method in use that must go when a plain method takes its place."""
    used = METHODS.get(getattr(args, "method", ""))
    if used is None or advised not in METHODS:
        return []
    kept = set() if METHODS[advised] is used else field_names(METHODS[advised])
    given = (name for name in sorted(field_names(used)) if getattr(args, name, None) is not None)
    return [name for name in given if name not in kept]


def _with_value(flag: str, option: str, value: Any) -> str:
    if value is None or isinstance(value, bool):
        return flag
    values = [blank(option)] if value is ... else value if isinstance(value, list) else [value]
    # argparse would take a value that starts with a dash for another flag.
    return " ".join(
        flag + ("=" if text.startswith("-") else " ") + shlex.quote(text)
        for text in map(str, values)
    )


def complain(error: BaseException, args: argparse.Namespace) -> None:
    message = in_flags(text_of(error), args)
    if isinstance(error, FileError):
        message = f"{error.value}: {message}"
    elif isinstance(error, InputError):
        flag = flag_for(error.argument)
        is_flag = error.index is None and flag in _flags(args)
        place = f"{flag} {error.value}" if is_flag else error._place()
        if error.value == "False" and (switch := flag_for(f"no_{error.argument}")) in _flags(args):
            place = switch
        message = f"{place}: {message}"
    elif isinstance(error, OSError) and error.filename is not None:
        message = f"{error.filename}: {error.strerror}"
    elif isinstance(error, MemoryError):
        message = "out of memory"
    print(f"saddlerank: error: {printable(message)}", file=sys.stderr)


@contextmanager
def warnings_on_stderr(args: argparse.Namespace) -> Iterator[None]:
    """Prints each warning once and without Python's file and line, unless the work fails."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SaddlerankWarning)
        yield
    for message in dict.fromkeys(in_flags(text_of(each.message), args) for each in caught):
        print(f"saddlerank: warning: {printable(message)}", file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[None]:
    """Shows the progress of long work on a terminal, and wipes it afterwards."""
    if not sys.stderr.isatty():
        yield
        return
    start, width = time.monotonic(), 0

    def draw(fraction: float | None) -> None:
        nonlocal width
        if (elapsed := time.monotonic() - start) < _QUIET_SECONDS:
            return
        line = f"working  {elapsed:.0f} s"
        if fraction is not None:
            done = min(max(fraction, 0.0), 1.0)
            line = f"[{'#' * int(done * _BAR_WIDTH):-<{_BAR_WIDTH}}] {done:4.0%}  {elapsed:.0f} s"
        width = max(width, len(line))
        print(f"\r{line:<{width}}", end="", file=sys.stderr, flush=True)

    token = _progress.listener.set(draw)
    try:
        yield
    finally:
        _progress.listener.reset(token)
        if width:
            print(f"\r{'':<{width}}\r", end="", file=sys.stderr, flush=True)
