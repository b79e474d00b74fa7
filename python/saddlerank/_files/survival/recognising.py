"""Finds, by their names and their values, the columns that may hold a time or a status."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..._inputs.events import OUTCOMES, marks_censoring
from ..._inputs.names import UNIT, is_time_name, words
from ..._messages import advise
from ..cells.notation import fold
from ..cells.status import is_clear
from .records import Records
from .request import Request

_OF_TIME = re.compile(rf"\b(?:time|in|to|{UNIT})\b")
_OF_STATUS = re.compile(r"\b(?:status|event|ind|indicator)\b")
_ENDPOINT = re.compile(
    r"\b(?:os|(?:p|d|r|e|m|dm|lr)f[si]|dss|css|surv(?:ival)?|free|death|relapse|recurrence|"
    r"progression)\b"
)
_STATUS_WORD = r"(?:status|events?|dea(?:d|ths?)|died|outcome|fail\w*|relaps\w*|recur\w*|delta)"
_CENSORING_WORD = r"(?:cens\w*|cnsr|alive|lost)"
_COUNTING_WORD = r"(?:n|no|nr|num|number|count|of|total)"
# A status has few values: an event, no event, and perhaps some causes.
_MOST_STATUSES = 6
_MOST_SEARCHED = 200

# Whole names, in the form that `words` gives them.
TIME = rf"time(?: (?:in )?{UNIT})?"
TIME_OF_TALLY = rf"(?:(?:time|age)(?: in)? ?)?{UNIT}?"
TIME_OF_DEATH = r"days to death|death days to"
TIME_LAST_SEEN = r"days to (?:last )?follow ?up|last contact days to"
VITAL_STATUS = r"vital status"
DEAD = rf"(?:{_COUNTING_WORD} ?)*(?:dead|deaths?|died|events?|fail(?:ed|ures?))(?: counts?)?"
CENSORED = rf"(?:{_COUNTING_WORD} ?)*(?:cens|censor(?:s|ed|ings?)?)(?: counts?)?"
ANY_STATUS = rf"(?:(?:vital|is|os|survival) )?(?:{_STATUS_WORD}|{_CENSORING_WORD})"


def called(table: Records, pattern: str) -> list[str]:
    return [name for name in table if re.fullmatch(pattern, words(name)) and words(name)]


def _stem(name: str, ending: re.Pattern[str]) -> str:
    return "".join(ending.sub("", words(name)).split())


def endpoints(table: Records) -> dict[str, str]:
    """The status of each time that has one by name, as OS_STATUS is of OS_MONTHS."""
    statuses: dict[str, str] = {}
    for name in sorted(table, key=lambda name: not _OF_STATUS.search(words(name))):
        if not _OF_TIME.search(words(name)):
            statuses.setdefault(_stem(name, _OF_STATUS), name)
    pairs = {}
    for name in table:
        stem = _stem(name, _OF_TIME)
        if not (stem and stem in statuses and _OF_TIME.search(words(name))):
            continue
        # Unless it is known for an endpoint, smoking_years with smoking_status is none.
        usual = re.search(r"_(?:months|days|time)$", fold(name)) is not None
        labelled = usual and _OF_STATUS.search(words(statuses[stem]))
        if labelled or fold(name).endswith(".time") or _ENDPOINT.search(words(name)):
            pairs[name] = statuses[stem]
    return pairs


def possible_statuses(table: Records, request: Request) -> Iterator[tuple[str, list[str]]]:
    """The unused columns with a status's name and few values, or with values such as dead."""
    for place, name in enumerate(table):
        named = re.search(rf"\b{_STATUS_WORD}\b|status$", words(name)) or marks_censoring(name)
        if not (named or place < _MOST_SEARCHED) or request.uses(name):
            continue
        if not (values := table.column_at(table.positions(name)[0]).values(_MOST_STATUSES)):
            continue
        if set(map(fold, values)) <= OUTCOMES.keys() or (
            named and (not is_time_name(name) or (len(values) > 1 and is_clear(values)))
        ):
            yield name, values


def time_of_death_advice(table: Records, request: Request) -> str | None:
    """If the last follow-up was named as everyone's time, although the deaths have their own."""
    death, time = called(table, TIME_OF_DEATH), request.time and table.name(request.time)
    if not death or request.censored_time or time not in called(table, TIME_LAST_SEEN):
        return None
    return "The deaths have their own times" + advise("; use ", time=death[0], censored_time=time)
