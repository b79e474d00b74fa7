"""What a column's name says about it, however its words are joined or capitalised."""

from __future__ import annotations

import re
from functools import lru_cache

from .text import narrow

# The Genomic Data Commons names a field with its entity, and Xena's copies put the entity last.
_ENTITY = r"(?:cases|project|demographic|diagnoses|treatments|exposures|follow_ups)"
_QUALIFIER = re.compile(rf"^(?:{_ENTITY}\.(?:\d+\.)?)+|\.{_ENTITY}$", re.IGNORECASE)

UNIT = r"(?:(?:minute|hour|day|week|month|year|min|hr|wk|mo|yr)s?|mths|[dh])"
_PERSON = r"(?:patient|subject|participant|case|donor|person|individual)"
_NUMBER = r"(?:id|identifier|barcode|uuid|no|nr|num|number|code)"
# Without the breaks between words, and with those that are unique across studies first.
_SUBJECTS = (
    re.compile(r"usubjid|uniquesubjectid(?:entifier)?|patientid"),
    re.compile(rf"(?:bcr|icgc|gdc)?{_PERSON}(?:submitter|gdc)?(?:id|identifier|barcode|uuid)"),
    re.compile(r"(?:subj|pat|pt)id|submitterid|mrn"),
)
_PERHAPS_SUBJECT = re.compile(rf"(?:{_PERSON}|subj|pat|pt){_NUMBER}?|{_NUMBER}{_PERSON}")


def unqualified(name: str) -> str:
    """``demographic.vital_status`` is ``vital_status``."""
    return _QUALIFIER.sub("", name)


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """In lower case and between single spaces: ``daysToDeath`` is ``days to death``."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unqualified(narrow(name)))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def is_time_name(name: str) -> bool:
    return re.search(rf"time|date|\b(?:{UNIT}|age|duration|follow ?up)\b", words(name)) is not None


@lru_cache(maxsize=4096)
def subject_rank(name: str) -> int | None:
    """The lower, the surer that the column tells subjects apart. None if nothing says so."""
    if name.casefold() == "_patient":
        return 0
    joined = words(name).replace(" ", "")
    if joined == "submitterid" and name != unqualified(name):  # Treatments have one too.
        joined = "caseid" if re.search("cases|demographic", name.lower()) else ""
    patterns = enumerate((*_SUBJECTS, _PERHAPS_SUBJECT), 1)
    return next((rank for rank, pattern in patterns if pattern.fullmatch(joined)), None)


# Beyond this rank are names such as "subject", whose numbers may start again in each group.
SURE_SUBJECT = len(_SUBJECTS)
