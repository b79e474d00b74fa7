"""Keeps pickles open to later versions, wherever the classes' code moves."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from types import ModuleType
from typing import ForwardRef

# The private modules that pickles of release 0.1.0 name, and where their classes are found now.
_OLD_MODULES = {
    "_adaptive": "",
    "_adaptive.results": "",
    "_files.notation": "._files.cells.notation",
    "_files.selection": "",
    "_files.table": "",
    "_hazard_ratio": "",
    "_intervals": "",
    "_methods": "",
    "_scan": "",
    "_scan.result": "",
    "_test_results": "",
    "_weights": "",
}


def publish(names: Iterable[str]) -> None:
    """Makes new pickles name each class as ``saddlerank.Name``, and lets old ones find theirs."""
    for old, new in _OLD_MODULES.items():
        alias = sys.modules[f"saddlerank.{old}"] = ModuleType(f"saddlerank.{old}")
        found = vars(sys.modules[f"saddlerank{new}"])
        vars(alias).update({name: item for name, item in found.items() if isinstance(item, type)})
    for item in map(vars(sys.modules["saddlerank"]).get, names):
        if isinstance(item, type):
            # typing.get_type_hints would otherwise look for the annotations' names in the package.
            for field, hint in item.__annotations__.items():
                if isinstance(hint, str):
                    item.__annotations__[field] = ForwardRef(hint, module=item.__module__)
            item.__module__ = "saddlerank"
