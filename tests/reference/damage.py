"""Seeded damage to a file in each format, and what its reader must then do.

It must refuse the file, warn, or read it no worse than the format leaves unavoidable.
"""

import random
import re
import struct
import warnings
from collections import Counter
from functools import cache

import numpy as np

import saddlerank as sr

from .specimens import rezipped, specimens

_COUNTS = [0, 1, 2, 7, 255, 65535, 10**6, 2**24, 2**30, 2**31 - 1, 2**32 - 1]
_WORDS = [b"", b"0", b"-1", b"3", b"99999999999", b"1e400", b"x", b'"', b"#", b".", b"\xff", b"\t"]


def _cut(r, data):
    # The end, where the records of a binary file lie, gets half of the cuts.
    return data[: r.randrange(r.choice([0, max(len(data) - 400, 0)]), len(data))]


def _place(r, data):
    """Seldom in the runs of padding that fill most of some formats."""
    for _ in range(20):
        at = r.randrange(len(data))
        if len(set(data[max(at - 4, 0) : at + 4])) > 1:
            break
    return at


def _flip(r, data):
    at = _place(r, data)
    return data[:at] + bytes([data[at] ^ r.choice([255, 1 << r.randrange(8)])]) + data[at + 1 :]


def _count(r, data):
    at = _place(r, data) & -r.choice([1, 4])
    return data[:at] + struct.pack(r.choice(["<I", ">I"]), r.choice(_COUNTS)) + data[at + 4 :]


def _gap(r, data):
    at, length = _place(r, data), r.choice([1, 8, 64])
    return (
        data[:at] + r.choice([b"", bytes(length), data[at : at + length] * 2]) + data[at + length :]
    )


def _word(r, data):
    word = r.choice([*re.finditer(rb"[\w.]+|$", data)])
    return data[: word.start()] + r.choice(_WORDS) + data[word.end() :]


def _lines(r, data):
    """One is dropped, doubled, swapped with another, joined to the next, or new."""
    lines = data.splitlines(keepends=True)
    i, j = r.randrange(len(lines)), r.randrange(len(lines))
    if r.random() < 0.25:
        lines[i], lines[j] = lines[j], lines[i]
    else:
        new = re.sub(rb"(?<=[A-Za-z])(?=\d)", b"x", lines[i])
        lines[i] = r.choice([b"", lines[i] * 2, lines[i].rstrip(), lines[i] + new])
    return b"".join(lines)


def _twice(_, data):
    return data * 2


def _inside(r, data):
    """A workbook that was written wrongly, and so has right checksums."""
    member = r.choice(["sheet1.xml"] * 4 + ["workbook.xml", "styles.xml", "Strings.xml", ".rels"])
    harm = r.choice([_cut, _flip, _word, _word, _word])
    return rezipped(data, lambda name, xml: harm(r, xml) if name.endswith(member) else xml)


def format_of(index):
    return list(specimens())[index % len(specimens())]


def case(index):
    """The damage, the name of the file that suffers it, and what is left: None if it is lost."""
    r, specimen = random.Random(index), specimens()[format_of(index)]
    name = r.choice(list(specimen.files))
    harms = [_cut, _cut, _flip, _flip, _count, _count, _gap, _word, _lines]
    harms += [_word, _word, _lines, _lines] * (specimen.guard == "lines" or _is_list(name))
    harms += [_inside] * 9 * name.endswith(".xlsx")
    harm = _twice if r.random() < 0.02 else r.choice(harms)
    lost = len(specimen.files) > 1 and r.random() < 0.01
    return harm, name, None if lost else harm(r, specimen.files[name])


def _is_list(name):
    return name.endswith((".bim", ".fam", ".pvar", ".psam"))


def _content(specimen, path):
    """A record for each row of a table, or for each value of a file of markers."""
    if not specimen.markers:
        table = sr.read(path)
        chosen = table.select(**specimen.options)
        assert len({len(column) for column in (*table.values(), table.lines)}) == 1, "ragged"
        assert not np.isnan(chosen["time"]).any(), "NaN in time"
        assert set(chosen["event"]) <= {0, 1}, "an event is neither 0 nor 1"
        columns = [chosen[role].tolist() for role in ("time", "event", "group") if role in chosen]
        return list(zip(*columns, strict=True))
    markers = sr.read_markers(path, **specimen.options)
    frame, n = markers.to_frame(), len(markers.samples)
    found = sr.scan(
        np.arange(n), np.ones(n), markers, method="normal", nan_policy="omit", workers=1
    )
    assert list(found.marker) == list(frame), "the scan and the frame name different markers"
    assert list(found.n) == list(frame.notna().sum()), "the scan and the frame differ in gaps"
    return [
        (sample, name, str(value))
        for sample, row in zip(frame.index, frame.to_numpy(), strict=True)
        for name, value in zip(frame, row, strict=True)
    ]


def _read(specimen, files, folder):
    """The content, and the number of warnings about the file."""
    present = {name: data for name, data in files.items() if data is not None}
    try:
        for name, data in present.items():
            (folder / name).write_bytes(data)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", sr.SaddlerankWarning)
            warnings.simplefilter("always", sr.FileWarning)
            return _content(specimen, folder / next(iter(files))), len(caught)
    finally:
        for name in present:
            (folder / name).unlink()


@cache
def _whole(label, folder):
    return _read(specimens()[label], specimens()[label].files, folder)


def _misreading(specimen, harm, name, data, whole, found):
    """What is wrong with having read ``found`` in silence, or None."""
    old = specimen.files[name]
    before, after = old.splitlines(), data.splitlines()
    if found == whole:
        return None
    if _is_list(name):
        # Names can change unseen, but their number cannot.
        return "a list of another length was taken" if len(found) != len(whole) else None
    if specimen.guard == "checksum" and harm not in (_inside, _twice):
        return "read despite its checksum"
    if harm is _cut and (
        specimen.guard == "length" or (specimen.guard == "cards" and len(data) % 80)
    ):
        return "read although cut short"
    if specimen.guard == "length" and len(found) != len(whole) and not name.endswith(".pzfx"):
        return "read with another number of rows"
    if specimen.guard == "lines":
        spoilt = Counter(before) - Counter(after)
        header = next(i for i, line in enumerate(before) if line[:2] != b"##" and line != b"Title")
        if before[: header + 1] == after[: header + 1]:
            # The most that one line stands for: a tally of subjects, a sample or a marker.
            lost = Counter(whole) - Counter(found)
            keys = [{record[k] for record in lost} for k in ((0, 1) if specimen.markers else (0,))]
            if min(map(len, keys)) > spoilt.total() * (1 + name.endswith(".vcf")):
                return "whole lines were lost or changed with the damaged ones"
    return None


def verdict(index, folder):
    """Reads the damaged file in an empty folder. Answers as awkward.verdict does."""
    label = format_of(index)
    specimen, (harm, name, data) = specimens()[label], case(index)
    whole, usual_warnings = _whole(label, folder)
    try:
        found, warned = _read(specimen, specimen.files | {name: data}, folder)
    except sr.InputError as error:
        return "refused", error.argument
    except Exception as error:
        if data is None and isinstance(error, FileNotFoundError):
            return "refused", "path"
        return "fault", f"{type(error).__name__}: {str(error)[:80]}"
    wrong = warned <= usual_warnings and _misreading(specimen, harm, name, data, whole, found)
    return ("fault", wrong) if wrong else ("answered", "")
