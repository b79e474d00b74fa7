"""Seeded random files. SADDLERANK_FUZZ multiplies their number."""

import csv
import io
import os
import random
import warnings

import numpy as np
import pytest

import saddlerank as sr
from reference.files import b_text, save
from saddlerank._files.cells import cells
from saddlerank._files.formats import decoding

SCALE = int(os.environ.get("SADDLERANK_FUZZ", "1"))
PIECES = [*'abAé字 ,;\t"#+-.019', "NA", "\n", "12345678"]
SEEDS = [
    b_text(),
    b_text('Title\n"time";"event";"group"', '{t},5;{e};"{g}"'),
    b_text("time\tgroup", "{t}+\t{g}"),
    b_text("start,end,event,group", "13/01/2024,{t} Feb 2024,{e},{g}"),
    b_text("_PATIENT,OS,OS.time,group", "P{e},{e},1,A"),
    "Days,A,B\n1,1,\n2,,0\n3,0,\n4,,1\n",
]


@pytest.fixture(autouse=True)
def tiny_chunks(monkeypatch):
    """So that records straddle every kind of boundary."""
    monkeypatch.setattr(decoding, "_CHUNK", 37)
    monkeypatch.setattr(cells, "_BATCH_CHARACTERS", 23)
    monkeypatch.setattr("saddlerank._files.formats.delimited.SAMPLE_ROWS", 4)
    warnings.simplefilter("ignore", sr.FileWarning)


def word(rng, pieces=PIECES):
    return "".join(rng.choices(pieces, k=rng.randrange(4)))


def test_what_the_csv_module_writes_is_read_back(tmp_path):
    rng = random.Random(1)
    for _ in range(75 * SCALE):
        separator, pieces = rng.choice(",;\t|"), rng.sample(PIECES, 4)
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC])
        text = io.StringIO()
        ending = rng.choice(["\n", "\r\n"])
        writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ending)
        writer.writerow(["a", "x", "b"])
        rows, lines = [], []
        for _ in range(rng.randrange(1, 25)):
            text.write(ending * (rng.random() < 0.05))
            lines.append(text.getvalue().count("\n") + 1)
            rows.append([word(rng, pieces), rng.expovariate(1e-3), word(rng, pieces)])
            writer.writerow(rows[-1])
        encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16"])
        table = sr.read(save(tmp_path, text.getvalue().encode(encoding)), keep_comments=True)
        a, x, b = zip(*rows, strict=True)
        assert table.text("a") == [cell.strip() for cell in a]
        assert table.text("b") == [cell.strip() for cell in b]
        assert table["x"].tolist() == list(x)
        assert table.lines.tolist() == lines


def test_distinct_cells_agree_with_a_dictionary():
    rng = random.Random(2)
    for _ in range(200 * SCALE):
        values = [word(rng) * rng.choice([1, 1, 9]) for _ in range(rng.randrange(1, 20))]
        column = rng.choices(values, k=rng.randrange(1, 60))
        codes, found = cells.distinct("\0".join(column))
        assert found == list(dict.fromkeys(column))
        assert [found[code] for code in codes] == column


def test_spelt_numbers_are_right_or_refused(tmp_path):
    rng = random.Random(3)
    read = 0
    for _ in range(75 * SCALE):
        mark, separator = rng.choice([".,", ".\t", ",;", ",\t"])
        gap = rng.choice(["", " ", ".,".replace(mark, "")])
        digits = rng.choice([0, 1, 2, 4])
        values = [round(10 ** rng.uniform(0, 7), digits) for _ in range(5)] + [7]
        spelt = [f"{v:,.{digits}f}".translate({44: gap, 46: mark}) for v in values]
        text = f"x{separator}y\n" + "".join(f'"{cell}"{separator}a\n' for cell in spelt)
        try:
            numbers = sr.read(save(tmp_path, text))["x"]
        except sr.FileError as error:
            assert "decimal=" in str(error)
        else:
            assert numbers.tolist() == values
            read += 1
    assert read > 65 * SCALE


def test_damage_gives_a_result_or_a_clear_error(tmp_path):
    rng = random.Random(4)
    outcomes = set()
    for _ in range(200 * SCALE):
        seed = rng.choice(SEEDS)
        data = bytearray(seed.encode())
        for _ in range(rng.randrange(1, 6)):
            at = rng.randrange(len(data) + 1)
            new = rng.choice([word(rng).encode(), rng.randbytes(1), b""])
            data[at : at + rng.choice([0, 1, 1, 5, 200])] = new
        options = {"start": "start", "end": "end"} if seed.startswith("start") else {}
        try:
            table = sr.read(save(tmp_path, bytes(data)))
            selection = table.select(nan_policy=rng.choice(["raise", "omit"]), **options)
            assert len({len(column) for column in (*table.values(), table.lines)}) == 1
        except sr.FileError:
            outcomes.add("refused")
        else:
            outcomes.add("read")
            assert not np.isnan(selection["time"]).any()
            assert set(selection["event"]) <= {0, 1}
    assert outcomes == {"read", "refused"}
