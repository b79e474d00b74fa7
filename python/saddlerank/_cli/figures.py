"""``--plot FILE``."""

from __future__ import annotations

import argparse
import io
import os
import warnings
from collections.abc import Callable
from types import ModuleType
from typing import Any

from .._errors import SaddlerankWarning
from .command import UsageError
from .output import new_file

_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg", "tif", "tiff")


def add_plot_flags(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("--plot", metavar="FILE", help=f"draw {what}, as png, pdf or svg")
    parser.add_argument("--overwrite", action="store_true", help="replace a file that exists")


def plotter(
    args: argparse.Namespace, flag: str = "plot"
) -> Callable[[Callable[[ModuleType], Any]], None]:
    """Checks the flag's file before any work, and returns ``save(draw)``.

    ``draw`` is given the module ``saddlerank.plot`` and returns axes. Without the flag, ``save``
    does nothing.
    """
    if (path := getattr(args, flag)) is None:
        return lambda draw: None
    target = new_file(path, args.overwrite)
    if (kind := target.suffix[1:].lower()) not in _FORMATS:
        raise UsageError(f"--{flag} {path}: the name must end in .{', .'.join(_FORMATS)}")
    data = getattr(args, "file", None)
    if data and target.exists() and os.path.exists(data) and target.samefile(data):
        raise UsageError(f"--{flag} {path} is the data file")
    from .. import plot

    def save(draw: Callable[[ModuleType], Any]) -> None:
        from matplotlib import pyplot

        pyplot.switch_backend("agg")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SaddlerankWarning)  # The analysis has given them.
            figure = draw(plot).figure
        image = io.BytesIO()
        try:
            figure.savefig(image, format=kind, dpi=200)
        finally:
            pyplot.close(figure)
        with target.open("wb" if args.overwrite else "xb") as file:
            file.write(image.getvalue())

    return save
