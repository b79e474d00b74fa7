"""Reads a status column as 1 for an event and 0 for a censored time, without guessing."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Any

import numpy as np

from .._errors import InputError, not_among, show, show_all
from .columns import Array, Codes, as_labels

# What an answer means depends on the question, which is the column's name. An outcome is clear.
ANSWERS = {
    **dict.fromkeys(("1", "1.0", "true", "yes", "y"), 1),
    **dict.fromkeys(("0", "0.0", "false", "no", "n"), 0),
}
OUTCOMES = {
    **dict.fromkeys(("dead", "deceased", "died", "death", "event", "uncensored"), 1),
    **dict.fromkeys(("alive", "living", "censored", "no event"), 0),
}
_WORDS = ANSWERS | OUTCOMES


def meaning(label: Any) -> int | None:
    """1 for an event, 0 for a censored time, and None if it is unclear."""
    if not isinstance(label, str):
        return int(label) if label in (0, 1) else None
    # cBioPortal writes "0:ALIVE OR DEAD TUMOR FREE", so the prefix decides.
    word = label.strip().lower()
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


def as_events(array: Array, event_value: Any = None) -> Codes:
    """``event_value`` is the value, or a list of the values, that mean an event."""
    codes, labels = as_labels("event", array)
    if event_value is None and labels == (0, 1):
        return codes
    if event_value is None:
        meanings = [meaning(label) for label in labels]
        if None in meanings:
            raise InputError(
                "event",
                f"the values {show_all(labels)}",
                "must be 1 for an event and 0 for a censored time; otherwise say which value is "
                f"the event, as in event_value={show(labels[-1])}",
            )
        return np.array(meanings, dtype=np.int32)[codes]
    several = isinstance(event_value, list | tuple | set | frozenset | range | np.ndarray)
    wanted = list(event_value) if several else [event_value]
    if not any(value in labels for value in wanted):
        raise not_among("event_value", event_value, labels)
    return np.array([label in wanted for label in labels], dtype=np.int32)[codes]


def refuse_censoring_column(name: str, array: Array) -> None:
    """Read as events, such a column would turn the analysis upside down."""
    if name == "event" or not marks_censoring(name):
        return
    if marks_censoring(name, {str(value).strip().lower() for value in array.tolist()}):
        raise InputError(
            "event",
            show(name),
            "is named like a column that marks censoring; say which value is the event, as in "
            "event_value=0",
        )
