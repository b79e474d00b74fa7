"""``--compare``: one test or interval under every method that applies to it."""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Callable
from typing import Any

from .._errors import BudgetError, ConvergenceError, InputError, SaddlerankWarning, issue
from .._messages import Message
from .._options.methods import METHODS
from .._writeup.comparison import Comparison, R
from .options import method_named

_SECONDS_EACH = 5.0


def _labelled(name: str, function: Callable[..., R], options: dict[str, Any], chosen: R) -> R:
    """Warnings say which method they belong to, lest they be taken for the chosen one's."""
    with warnings.catch_warnings(record=True) as caught:
        test = function(**options)
    new = _codes(test) - _codes(chosen)
    for doubt in (each.message for each in caught):
        if isinstance(doubt, SaddlerankWarning) and doubt.code in new:
            issue(f"In the comparison, {name}: " + doubt._message, type(doubt))
    return test


def _codes(result: R) -> set[str]:
    return {doubt.code for doubt in result.warnings if isinstance(doubt, Message)}


def compare(
    function: Callable[..., R], arguments: dict[str, Any], args: argparse.Namespace
) -> Comparison[R]:
    # The chosen method goes first, so that bad data are an error and no reason to skip.
    result = function(**arguments)
    if args.max_seconds is None:
        args = argparse.Namespace(**vars(args) | {"max_seconds": _SECONDS_EACH})
    tests, skipped = {}, {}
    for name in [name for name in METHODS if name != "auto"]:
        options = arguments | {"method": method_named(name, args), "check_follow_up": False}
        try:
            tests[name] = (
                result if name == args.method else _labelled(name, function, options, result)
            )
        except (InputError, BudgetError, ConvergenceError) as error:
            # A bad value of a method's own flag is the user's to mend.
            if isinstance(error, InputError) and hasattr(options["method"], error.argument):
                raise
            skipped[name] = str(error)
    return Comparison(result, tests, skipped)
