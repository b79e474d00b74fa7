"""Writes a file whole or not at all."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._errors import InputError, show
from .._messages import advise


@contextmanager
def drafted(argument: str, path: Path, overwrite: bool = True) -> Iterator[Path]:
    """Gives a new name beside ``path``. That file takes its place only if the block succeeds."""
    target = Path(os.path.realpath(path))  # A link stays a link.
    if not target.parent.is_dir() or (target.exists() and not target.is_file()):
        raise InputError(argument, show(str(path)), "must name a file in a folder that exists")
    draft = target.with_name(f".{os.urandom(6).hex()}.{path.name[-100:]}")
    try:
        yield draft
        if not overwrite and os.path.lexists(path):
            # Only the command refuses to overwrite.
            requirement = "appeared during the work" + advise("; add ", overwrite=True)
            raise InputError(argument, show(str(path)), requirement)
        with suppress(OSError):  # A private file stays private.
            draft.chmod(target.stat().st_mode & 0o777)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
