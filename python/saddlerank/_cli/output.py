"""Results go to standard output; errors, warnings and progress to standard error."""

from __future__ import annotations

import dataclasses
import json
import re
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
    rf"(?<!\w)(?:{_QUOTED})|\b([a-z_]{{2,}})=({_QUOTED}|\[(?:{_QUOTED}|, )*]|[\w.+-]*\w)"
)
_QUIET_SECONDS = 0.5
_BAR_WIDTH = 30


def print_result(result: Result, as_json: bool) -> None:
    if as_json:
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False), flush=True)
        return
    # The warnings have gone to standard error already.
    text = dataclasses.replace(result._report(), warnings=()).text()
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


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


def in_flags(message: str) -> str:
    """Respells advice such as ``nan_policy='omit'`` as ``--nan-policy omit``."""

    def respell(match: re.Match[str]) -> str:
        keyword, value = match.groups()
        if keyword is None:
            return match[0]
        if value in ("True", "False", "true", "false"):
            return flag_for(keyword if value.lower() == "true" else f"no_{keyword}")
        values = re.findall(rf"{_QUOTED}|[^][, ]+", value)
        words = [v[1:-1] if re.fullmatch(r"""['"]\w[\w.:=+-]*['"]""", v) else v for v in values]
        return " ".join(f"{flag_for(keyword)} {word}" for word in words)

    return _KEYWORD.sub(respell, message)


def complain(error: BaseException) -> None:
    if isinstance(error, UsageError):
        message = str(error)
    elif isinstance(error, FileError):
        message = f"{error.value}: {in_flags(error.requirement)}"
    elif isinstance(error, InputError) and error.index is None:
        message = f"{flag_for(error.argument)} {error.value}: {in_flags(error.requirement)}"
    elif isinstance(error, OSError) and error.filename is not None:
        message = f"{error.filename}: {error.strerror}"
    else:
        message = "out of memory" if isinstance(error, MemoryError) else in_flags(str(error))
    print(f"saddlerank: error: {printable(message)}", file=sys.stderr)


@contextmanager
def warnings_on_stderr() -> Iterator[None]:
    """Prints each warning once and without Python's file and line, unless the work fails."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SaddlerankWarning)
        yield
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        print(f"saddlerank: warning: {printable(in_flags(message))}", file=sys.stderr)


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
