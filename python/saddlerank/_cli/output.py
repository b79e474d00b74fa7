"""Results go to standard output; errors, warnings and progress to standard error."""

from __future__ import annotations

import argparse
import ast
import dataclasses
import errno
import json
import re
import shlex
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .. import _progress
from .._errors import InputError, SaddlerankWarning, printable
from .._files import FileError
from .._reports.result import Result
from .command import UsageError, flag_for

# Quoted text is matched first, so that a user's value that looks like a keyword is left alone.
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_KEYWORD = re.compile(
    rf"(?<!\w)(?:{_QUOTED})"
    rf"|(?<![\w./-])(?<!\w\()([a-z_]{{2,}})="
    rf"({_QUOTED}|\[(?:{_QUOTED}|, )*]|[\w.+-]*\w)(,(?= [a-z_]+=))?"
    r"|(?<![\w./-])([a-z]+(?:_[a-z]+)+)(?![\w/:-]|\.\w)"
)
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


def in_flags(message: str, args: argparse.Namespace) -> str:
    """Respells advice such as ``nan_policy='omit'`` as ``--nan-policy omit``, fit to paste."""

    def respell(match: re.Match[str]) -> str:
        keyword, value, _, bare = match.groups()
        if keyword is None:
            return match[0].replace(bare, flag_for(bare)) if bare in vars(args) else match[0]
        if value in ("True", "False", "true", "false"):
            return flag_for(keyword if value.lower() == "true" else f"no_{keyword}")
        flag, words = flag_for(keyword), map(_word, re.findall(rf"{_QUOTED}|[^][, ]+", value))
        # argparse would take a value that starts with a dash for another flag.
        return " ".join(f"{flag}={w}" if re.match("'?-", w) else f"{flag} {w}" for w in words)

    return _KEYWORD.sub(respell, message)


def _word(literal: str) -> str:
    """A Python value as one word for the shell."""
    try:
        return shlex.quote(ast.literal_eval(literal) if literal[0] in "'\"" else literal)
    except (SyntaxError, ValueError):
        return literal


def complain(error: BaseException, args: argparse.Namespace) -> None:
    if isinstance(error, UsageError):
        message = str(error)
    elif isinstance(error, FileError):
        message = f"{error.value}: {in_flags(error.requirement, args)}"
    elif isinstance(error, InputError) and error.index is None:
        message = f"{flag_for(error.argument)} {error.value}: {in_flags(error.requirement, args)}"
    elif isinstance(error, OSError) and error.filename is not None:
        message = f"{error.filename}: {error.strerror}"
    else:
        message = "out of memory" if isinstance(error, MemoryError) else in_flags(str(error), args)
    print(f"saddlerank: error: {printable(message)}", file=sys.stderr)


@contextmanager
def warnings_on_stderr(args: argparse.Namespace) -> Iterator[None]:
    """Prints each warning once and without Python's file and line, unless the work fails."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SaddlerankWarning)
        yield
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        print(f"saddlerank: warning: {printable(in_flags(message, args))}", file=sys.stderr)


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
