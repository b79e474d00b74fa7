"""Reads a status column as 1 for an event and 0 for a censored time, without guessing."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._columns import Array, Codes, as_labels
from ._errors import InputError, show, show_all

_WORDS = {
    **dict.fromkeys(("1", "1.0", "true", "yes", "y", "dead", "deceased", "died", "event"), 1),
    **dict.fromkeys(("0", "0.0", "false", "no", "n", "alive", "living", "censored"), 0),
}


def _meaning(label: Any) -> int | None:
    if not isinstance(label, str):
        return int(label) if label in (0, 1) else None
    # cBioPortal writes "0:ALIVE OR DEAD TUMOR FREE", so the prefix decides.
    word = label.strip().lower()
    return _WORDS.get(word[0] if word[:2] in ("0:", "1:") else word)


def as_events(array: Array, event_value: Any = None) -> Codes:
    """``event_value`` is the value, or a list of the values, that mean an event."""
    codes, labels = as_labels("event", array)
    if event_value is None and labels == (0, 1):
        return codes
    if event_value is None:
        meanings = [_meaning(label) for label in labels]
        if None in meanings:
            raise InputError(
                "event",
                f"the values {show_all(labels)}",
                "must be 1 for an event and 0 for a censored time; otherwise say which value is "
                f"the event, as in event_value={show(labels[-1])}",
            )
        return np.array(meanings, dtype=np.int32)[codes]
    wanted = list(event_value) if isinstance(event_value, list | tuple | set) else [event_value]
    if not any(value in labels for value in wanted):
        raise InputError.not_among("event_value", event_value, labels)
    return np.array([label in wanted for label in labels], dtype=np.int32)[codes]
