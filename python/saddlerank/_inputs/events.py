"""Reads a status column as 1 for an event and 0 for a censored time, without guessing."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import compress
from typing import Any

import numpy as np

from .._errors import InputError, not_among, show, show_all
from .._messages import advise
from .columns import MISSING, Array, Codes, as_labels, as_text
from .doubts import warn
from .text import fold, matching, means_missing, tidy

# What an answer means depends on the question, which is the column's name. An outcome is clear.
ANSWERS = {
    **dict.fromkeys(("1", "1.0", "true", "yes", "y"), 1),
    **dict.fromkeys(("0", "0.0", "false", "no", "n"), 0),
}
OUTCOMES = {
    **dict.fromkeys(("dead", "deceased", "died", "death", "event", "uncensored"), 1),
    **dict.fromkeys(("alive", "living", "censored", "no event"), 0),
    **{f"lost to follow{gap}up": 0 for gap in ("", " ", "-")},
}
_WORDS = ANSWERS | OUTCOMES
_TEXT = (str, bytes, np.str_, np.bytes_)


def meaning(label: Any) -> int | None:
    """1 for an event, 0 for a censored time, and None if it is unclear."""
    if not isinstance(label, str):
        return int(label) if label in (0, 1) else None
    # cBioPortal writes "0:ALIVE OR DEAD TUMOR FREE", so the prefix decides.
    word = fold(label)
    prefixed = word[:2] in ("0:", "1:") and not word[2:3].isdigit()
    return _WORDS.get(word[0] if prefixed else word)


def marks_censoring(name: str, words: Collection[str] = ()) -> bool:
    """Whether a 1 in a column of this name would mean a censored time.

    ``words`` are its values in lower case: a column "alive" of dead and alive is no puzzle.
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    if re.search(r"(?<!li)cens[ou]r|cnsr|zensi|(?<![a-z])(?:os|pfs|dfs)?cens?(?![a-z])", spaced):
        return True
    survival = r"(?<![a-z])(?:alive|living|survived|survivor|event.?free|no.?event)(?![a-z])"
    return bool(re.search(survival, spaced)) and not (words and set(words) <= OUTCOMES.keys())


def is_unknown(label: Any) -> bool:
    """A dash or "none" may well mean no event, so those two are not taken for missing."""
    if not isinstance(label, str):
        return False
    cell = tidy(label)
    return means_missing(cell, numeric=cell.lower() not in ("-", "none"))


def stated_events(wanted: str, cells: Sequence[str], labels: Sequence[str]) -> list[bool]:
    """Which values ``event_value`` names. A label such as 1:DECEASED also answers to each part."""
    found = matching(wanted, cells, labels, ".")
    if any(found):
        return found
    parts = [cell.split(":", 1) if cell[1:2] == ":" else (cell, cell) for cell in cells]
    return matching(wanted, [part[0] for part in parts], [part[1] for part in parts], ".")


def without_unknown(array: Array) -> Array:
    """With None for words such as "Not Reported"."""
    if array.dtype.kind not in "OUST":
        return array
    values = array.tolist()
    unknown = {v for v in {v for v in values if type(v) in _TEXT} if is_unknown(as_text(v))}
    if not unknown:
        return array
    return np.array([None if type(v) in _TEXT and v in unknown else v for v in values], object)


def as_events(array: Array, event_value: Any = None, quiet: bool = False) -> Codes:
    """``event_value`` is the value, or a list of the values, that mean an event."""
    codes, labels = as_labels("event", array)
    if event_value is None and labels == (0, 1):
        return codes
    if unknown := [code for code, label in enumerate(labels) if is_unknown(label)]:
        index = int(np.isin(codes, unknown).argmax())
        raise InputError("event", show(labels[codes[index]]), MISSING, index)
    if event_value is None:
        meanings = [meaning(label) for label in labels]
        if None in meanings:
            raise InputError(
                "event",
                f"the values {show_all(labels)}",
                "must be 1 for an event and 0 for a censored time"
                + advise("; otherwise say which value is the event with ", event_value=...),
            )
        return np.array(meanings, dtype=np.int32)[codes]
    several = isinstance(event_value, list | tuple | set | frozenset | range | np.ndarray)
    wanted = [as_text(value) for value in (event_value if several else [event_value])]
    is_event = np.array([label in wanted for label in labels])
    if is_text := any(isinstance(label, str) for label in labels):
        texts = [tidy(str(label)) for label in labels]
        for value in wanted:
            is_event |= stated_events(str(value), texts, texts)
    if not is_event.any():
        raise not_among("event_value", event_value, labels)
    if is_text and not quiet and (doubt := mixed_censoring(compress(texts, ~is_event))):
        warn("several-censored-values", f"In event, {doubt}")
    return is_event.astype(np.int32)[codes]


def mixed_censoring(labels: Iterable[str]) -> str | None:
    """A mistyped event would hide among several values that all count as censored."""
    rest = sorted({fold(label): label for label in labels}.values())
    return f"all of {show_all(rest)} count as censored." if len(rest) > 1 else None


def refuse_censoring_column(name: str, array: Array) -> None:
    """Read as events, such a column would turn the analysis upside down."""
    if name == "event" or not marks_censoring(name):
        return
    if marks_censoring(name, set(map(fold, {str(value) for value in array.tolist()}))):
        raise InputError(
            "event",
            show(name),
            "is named like a column that marks censoring"
            + advise("; if 1 means censored, add ", event_value=0)
            + advise(", and if it means an event, add ", event_value=1),
        )
