"""Completes the public docstrings, so that what many of them share is written once.

A docstring describes the parameters or attributes that are its own. Each of the others is taken
from a base class or from `texts`, and all are put in the order of the signature. A line under
References that is a key of ``PAPERS`` becomes that citation.
"""

from __future__ import annotations

import dataclasses
import inspect
import re
from collections.abc import Iterable
from typing import Any

from .texts import FIELDS, OPTIONS, PAPERS, PLANNING_OPTIONS

_HEADING = re.compile(r"\n\n(\w[\w ]+)\n-{3,}\n")
_ENTRY = re.compile(r"\n(?=\S)")


def sections(doc: str) -> dict[str, str]:
    """By heading, which for the opening is empty."""
    parts = _HEADING.split(inspect.cleandoc(doc))
    return dict(zip(["", *parts[1::2]], parts[::2], strict=True))


def entries(section: str) -> dict[str, str]:
    """By name. Names that share an entry each have the whole of it."""
    return {
        name.lstrip("*"): entry
        for entry in _ENTRY.split(section.strip())
        for name in entry.partition("\n")[0].partition(" :")[0].split(", ")
        if name
    }


def complete(items: Iterable[Any]) -> None:
    for item in items:
        # Python's -OO leaves no docstrings.
        if callable(item) and item.__doc__ and "---\n" in item.__doc__:
            item.__doc__ = _completed(item)


def _completed(item: Any) -> str:
    parts = sections(item.__doc__)
    heading = "Attributes" if "Attributes" in parts else "Parameters"
    if heading in parts and (names := _names(item)):
        options = OPTIONS | PLANNING_OPTIONS if "alpha" in names else OPTIONS
        shared = FIELDS if heading == "Attributes" else options
        known = {name: f"{name}\n{shared[name]}" for name in names if name in shared}
        for base in reversed(getattr(item, "__mro__", ())[1:-1]):
            known |= entries(sections(base.__doc__ or "").get(heading, ""))
        own = entries(parts[heading])
        known |= own
        listed = [known[name] for name in (*names, *own) if name in known]
        parts[heading] = "\n".join(dict.fromkeys(listed))
    if "References" in parts:
        cited = parts["References"].split("\n\n")
        parts["References"] = "\n\n".join(PAPERS.get(paper, paper) for paper in cited)
    opening = parts.pop("")
    return opening + "".join(f"\n\n{h}\n{'-' * len(h)}\n{text}" for h, text in parts.items())


def _names(item: Any) -> tuple[str, ...]:
    """Those of the signature, which ``inspect`` would take ten times as long to give."""
    if dataclasses.is_dataclass(item):
        return tuple(field.name for field in dataclasses.fields(item))
    if code := getattr(item, "__code__", None):
        return tuple(code.co_varnames[: code.co_argcount + code.co_kwonlyargcount])
    return ()
