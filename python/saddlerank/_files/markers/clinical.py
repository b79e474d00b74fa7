"""Joins a table of outcomes, which may have a row for each sample, to a file of markers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ..._inputs.names import subject_rank
from ..._messages import advise
from ..formats.source import Path
from ..origin import quote_all
from ..survival.records import Records
from ..survival.table import Selection
from .file import MarkerFile, as_sample_map, with_unlisted
from .joining import (
    Subjects,
    counted,
    matched_rows,
    one_sample_each,
    report_left_out,
    settle_repeats,
)
from .opening import Request, open_reader

_SAMPLE_COLUMNS = ("sample", "sample_id", "id", "patient_id", "usubjid", "iid")


class Joining(NamedTuple):
    """The options of ``read_markers``, and the table's columns of samples and of subjects."""

    sample: str | None
    subject: str | None
    keep_repeats: bool
    strata: Sequence[str]
    sample_map: Path | Mapping[str, str] | None
    sample_type: str | None
    repeated: str | None
    unlisted: str


def _subject_column(table: Records, stated: str | None) -> str | None:
    ranks = {name: rank for name in table if (rank := subject_rank(name)) is not None}
    return table.name(stated) if stated else min(ranks, key=ranks.__getitem__, default=None)


def join(
    table: Records,
    select: Callable[[Records], Selection],
    path: Path,
    request: Request,
    how: Joining,
) -> tuple[Selection, MarkerFile]:
    """The outcome of the subjects who are in both, and their markers. The rest are reported."""
    subject = _subject_column(table, how.subject)
    column = how.sample or next((name for name in _SAMPLE_COLUMNS if name in table), subject)
    if column is None:
        raise table.error(
            "name its column of samples"
            + advise(" with ", sample=...)
            + f": {quote_all(table, 20)}"
        )
    names = table.text(column)
    subjects = Subjects(names, as_sample_map(how.sample_map))
    reader = open_reader(path, request, subjects)
    rows = matched_rows(reader, subjects, names)

    # In a paired design the subject is the stratum, and each of its samples counts.
    if how.keep_repeats or subject in [table.name(name) for name in how.strata if name in table]:
        subject = None
    patients = names if subject is None else table.text(subject)
    patient_of = {name: patient or name for name, patient in zip(names, patients, strict=True)}
    of_patient: dict[str, list[int]] = {}
    for name, some in rows.items():
        of_patient.setdefault(patient_of[name], []).extend(some)
    chosen = one_sample_each(reader, of_patient, how.sample_type, how.repeated)
    absent = [p for p in dict.fromkeys(patient_of.values()) if p and p not in of_patient]
    reader, chosen = with_unlisted(reader, chosen, absent, how.unlisted)
    listed = chosen.keys() | of_patient.keys()
    report_left_out(table.origin, [n for n in names if patient_of[n] not in listed], "markers")

    # Of a patient's rows, that of the chosen sample stands.
    kept: dict[str, str] = {}
    for name in names:
        if (row := chosen.get(patient := patient_of[name])) is not None and (
            row in rows.get(name, ()) or patient not in of_patient
        ):
            kept.setdefault(patient, name)
    wanted = set(kept.values())
    if not wanted:
        raise table.error("has no subject left who has markers")
    places = [i for i, name in enumerate(names) if name in wanted]
    merged = subject is not None and how.repeated is None
    selection = select(table.take(places)) if merged else None
    found = [names[i] for i in places] if selection is None else selection.table.text(column)
    if twice := [name for name, count in Counter(found).items() if count > 1]:
        settle_repeats(
            table.origin, f"repeats {counted(twice)}: {quote_all(twice, 5)}", how.repeated
        )
        first = {names[i]: i for i in reversed(places)}
        places = sorted(first[n] for n in first.keys() - (twice if how.repeated == "drop" else ()))
    selection = selection or select(table.take(places))
    found = selection.table.text(column)
    return selection, MarkerFile(reader, found, [chosen[patient_of[name]] for name in found])
