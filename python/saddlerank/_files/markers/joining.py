"""Finds each subject's sample in a file of markers by their names."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from ..._messages import advise, either
from ..formats.source import Path
from ..origin import Origin, quote, quote_all, warn
from ..survival.reading import read
from .reader import Reader

# TCGA's barcodes give a sample's type after the patient: 01 to 09 for tumours and 10 to 19 for
# normal tissue, and then a letter for the vial.
_TYPE = re.compile(r"[-._](\d\d)[A-Z]?(?:[-._]|$)")
_BARCODE = re.compile(r"(?:TCGA|TARGET)[-.]\w\w[-.]\w+")


class Match(NamedTuple):
    """The rows of each subject's samples, and the rule that found them if it is not equality."""

    rows: dict[str, list[int]]
    rule: str = ""


def read_sample_map(path: Path) -> dict[str, str]:
    """Two columns, the sample and then its subject; or cBioPortal's list of samples."""
    table = read(path)._records
    columns = ["SAMPLE_ID", "PATIENT_ID"]
    if not all(name in table for name in columns) and len(columns := list(table)) != 2:
        raise table.error(
            "must have two columns, the sample and then its subject, or columns SAMPLE_ID and "
            "PATIENT_ID"
        )
    owners: dict[str, str] = {}
    for sample, subject in zip(*map(table.text, columns), strict=True):
        if sample and subject and owners.setdefault(sample, subject) != subject:
            raise table.error(f"gives the sample {quote(sample)} to two subjects")
    return owners


def _respelt(name: str) -> str:
    """Undoes what R does to the names of columns."""
    return re.sub(r"^X(?=\d)", "", name).replace(".", "-")


def _beginnings(name: str) -> Iterator[str]:
    """Up to each separator, or to a barcode's letter for the vial; the longest first."""
    ends = re.finditer(r"[-_]|(?<=-\d\d)[A-Z](?=-|$)", name)
    return (name[: end.start()] for end in reversed(list(ends)))


class Subjects:
    """Matches by the first rule that finds anybody: a given map, equal names or longer names."""

    def __init__(self, names: Collection[str], sample_map: Mapping[str, str] | None) -> None:
        self._names = set(names) - {""}
        self._map = sample_map
        # Names that differ only in their spelling must be matched exactly.
        self._respelt: dict[str, str | None] = {}
        for name in self._names:
            key = _respelt(name)
            self._respelt[key] = None if key in self._respelt else name

    def match(self, samples: Sequence[str]) -> Match:
        if self._map is not None:
            return Match(self._collect([self._map.get(sample) for sample in samples]))
        owners = [s if s in self._names else self._respelt.get(_respelt(s)) for s in samples]
        rule = "names match but for dots in place of dashes, or a leading X"
        if not any(owners):
            rule = "a sample belongs to the subject whose name its own begins with"
            owners = [
                next(filter(None, map(self._respelt.get, _beginnings(_respelt(sample)))), None)
                for sample in samples
            ]
        for sample, owner in zip(samples, owners, strict=True):
            if owner and owner != sample:
                return Match(
                    self._collect(owners), f"{rule}, as {quote(sample)} and {quote(owner)}"
                )
        return Match(self._collect(owners))

    def among(self, samples: Sequence[str]) -> bool:
        return bool(self.match(samples).rows)

    def _collect(self, owners: Sequence[str | None]) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = {}
        for row, owner in enumerate(owners):
            if owner is not None and owner in self._names:
                rows.setdefault(owner, []).append(row)
        return rows


def matched_rows(reader: Reader, subjects: Subjects, names: Sequence[str]) -> dict[str, list[int]]:
    """Says how the names were matched, and which of the file's samples are nobody's."""
    rows, rule = subjects.match(reader.samples)
    if not rows:
        own = [
            *reader.samples[:2],
            *(reader.origin.columns[1:3] if reader.format == "matrix" else ()),
        ]
        raise reader.origin.error(
            f"names none of the samples that have an outcome, such as {quote_all(names[:3])}; its "
            f"own names include {quote_all(dict.fromkeys(own))}"
            + advise(". Names that differ can be joined with ", sample_map=...)
        )
    if rule:
        warn("sample-names", f"{reader.origin.name}: {rule}.")
    owned = {row for some in rows.values() for row in some}
    report_left_out(
        reader.origin, [s for i, s in enumerate(reader.samples) if i not in owned], "outcome"
    )
    return rows


def report_left_out(origin: Origin, names: Sequence[str], lacking: str) -> None:
    if names:
        warn(
            "samples-left-out",
            f"{origin.name}: left out {counted(names)} with no {lacking}: {quote_all(names, 5)}.",
        )


def _sample_type(subject: str, sample: str) -> str:
    """What follows the patient in a sample's name: a type's two digits, or else all of it."""
    sample, subject = _respelt(sample), _respelt(subject)
    if barcode := _BARCODE.match(sample):
        rest = sample[barcode.end() :]
    elif sample != subject and sample.startswith(subject):
        rest = sample[len(subject) :]
    else:
        rest = "".join(sample.rpartition("-")[1:])
    return code[1] if (code := _TYPE.match(rest)) else rest.lstrip("-_")


def one_sample_each(
    reader: Reader, rows: dict[str, list[int]], sample_type: str | None, repeated: str | None
) -> dict[str, int]:
    """The choice follows from the names alone, never from the order of different samples."""
    names, origin = reader.samples, reader.origin
    types = {row: _sample_type(who, names[row]) for who, some in rows.items() for row in some}
    if sample_type is not None:
        unwanted = {row for row in types if types[row] != sample_type}
        if len(unwanted) == len(types):
            found = quote_all(sorted(set(types.values())))
            raise origin.error(f"has no sample of the type {quote(sample_type)}, only {found}")
        reason = "of other types"
    else:
        unwanted = _normal_tissue(names, rows, types)
        reason = "of normal tissue, by their types 10 to 19"
        reason += advise(" (", " chooses another way)", sample_type=...)
    if left := sorted(names[row] for row in unwanted):
        warn(
            "samples-left-out",
            f"{origin.name}: left out {counted(left)} " + reason + f": {quote_all(left, 5)}.",
        )
    kept = {
        who: sorted(set(some) - unwanted, key=lambda row: (names[row], row))
        for who, some in rows.items()
    }
    several = sorted(who for who, some in kept.items() if len(some) > 1)
    if distinct := [who for who in several if len({names[row] for row in kept[who]}) > 1]:
        example = quote_all(names[row] for row in kept[distinct[0]])
        problem = f"has several samples for {counted(several, 'subject')}, such as {example}"
        kinds = sorted({types[row] for row in kept[distinct[0]]})
        choice = advise("choose a type, as in ", ", or ", sample_type=kinds[0]) if kinds[1:] else ""
        settle_repeats(origin, problem, repeated, choice, "the first by name")
    elif several:
        problem = f"repeats {counted(several)}: {quote_all(several, 5)}"
        settle_repeats(origin, problem, repeated)
    return {
        who: some[0]
        for who, some in kept.items()
        if len(some) == 1 or (some and repeated == "first")
    }


def _normal_tissue(
    names: Sequence[str], rows: dict[str, list[int]], types: dict[int, str]
) -> set[int]:
    """Numbers are read as types in true barcodes, or where patients have a tumour and a normal."""
    normal = {row for row, kind in types.items() if re.fullmatch(r"1\d", kind)}
    tumours = {row for row, kind in types.items() if re.fullmatch(r"0[1-9]", kind)}
    paired = any(normal.intersection(some) and tumours.intersection(some) for some in rows.values())
    return {row for row in normal if paired or (tumours and _BARCODE.match(names[row]))}


def settle_repeats(
    origin: Origin,
    problem: str,
    rule: str | None,
    choice: str = "",
    first: str = "the first of each",
) -> None:
    if rule is None:
        rules = either("add ", [{"repeated": "first"}, {"repeated": "drop"}])
        raise origin.error(f"{problem}; " + choice + rules)
    warn(
        "repeated-subjects",
        f"{origin.name} {problem}; {f'{first} is used' if rule == 'first' else 'left out'}.",
    )


def counted(things: Collection[object], noun: str = "sample") -> str:
    return f"{len(things):,} {noun}{'s' * (len(things) > 1)}"
