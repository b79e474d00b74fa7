"""Reads a column of cells, joined by NUL, as the labels of groups or strata."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._inputs.text import is_genotype
from ..._messages import advise
from ..origin import quote, quote_all
from .cells import CellError, distinct, first_with
from .notation import Notation, fold, number, tidy

_SHEET_ERROR = re.compile(r"#(?:DIV/0!|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!)")


class Labels(NamedTuple):
    """``levels[codes]`` is the column, with None where it is missing."""

    codes: NDArray[np.intp]
    levels: list[Any]
    doubt: str | None = None

    def array(self) -> NDArray[Any]:
        numeric = all(isinstance(level, int | float) for level in self.levels)
        return np.array(self.levels, dtype=None if numeric else object)[self.codes]


def parse_labels(
    column: str, notation: Notation, value_labels: Mapping[str, str], match_case: bool = False
) -> Labels:
    """Numbers if all are numbers, else text. Spellings of one label become the commonest."""
    codes, cells = distinct(column)
    texts: dict[int, str] = {}
    for code, cell in enumerate(map(tidy, cells)):
        if _SHEET_ERROR.fullmatch(cell):
            raise CellError(first_with(codes, code), f"{quote(cell)} is a spreadsheet's error")
        if not notation.is_missing(cell):
            texts[code] = tidy(value_labels.get(cell, cell))

    if (values := _as_numbers(texts, notation)) is not None:
        spellings = {code: re.sub(r"[.,]0*$", "", text) for code, text in texts.items()}
        merged = _spellings_by(values, spellings)
        if not (merged and match_case):
            return Labels(codes, [values.get(code) for code in range(len(cells))], _doubt(merged))

    keys = {
        code: text if match_case or is_genotype(text) else fold(text)
        for code, text in texts.items()
    }
    if len(set(keys.values())) == 1:  # Alleles A and a, say, as one group would be no use.
        keys = texts
    merged = _spellings_by(keys, texts)
    if merged:
        uses: dict[str, int] = defaultdict(int)
        for code, rows in enumerate(np.bincount(codes)):
            uses[texts.get(code, "")] += rows
        best = {key: max(found, key=uses.__getitem__) for key, found in merged.items()}
        texts = {code: best.get(keys[code], text) for code, text in texts.items()}
    return Labels(codes, [texts.get(code) for code in range(len(cells))], _doubt(merged))


def _as_numbers(texts: dict[int, str], notation: Notation) -> dict[int, Any] | None:
    mark = notation.decimal or ("," if notation.seen == {","} else ".")
    values: dict[int, float] = {}
    for code, text in texts.items():
        value = number(text, mark)
        # Labels stay text if they are too long for a float, or are a list such as 1,234.
        if value is None or not abs(value) < 2**53 or re.search(r"[ ',.]", text.replace(mark, "")):
            return None
        values[code] = value
    whole = all(value.is_integer() for value in values.values())
    return {code: int(value) for code, value in values.items()} if whole else values


def _spellings_by(keys: Mapping[int, Any], texts: Mapping[int, str]) -> dict[Any, list[str]]:
    """The keys that have more than one spelling."""
    found: dict[Any, set[str]] = defaultdict(set)
    for code, key in keys.items():
        found[key].add(texts[code])
    return {key: sorted(spellings) for key, spellings in found.items() if len(spellings) > 1}


def _doubt(merged: Mapping[Any, list[str]]) -> str | None:
    if not merged:
        return None
    listed = "; ".join(quote_all(spellings) for spellings in list(merged.values())[:3])
    advice = advise(" To keep them apart, add ", ".", match_case=True)
    return f"spellings were read as one label ({listed})." + advice
