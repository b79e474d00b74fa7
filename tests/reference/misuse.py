"""Arguments of the wrong type, and damaged files for the scan command."""

import contextlib
import csv
import gzip
import inspect
import io
import json
import random
import warnings

import saddlerank as sr
from saddlerank._cli import main

from .awkward import FUNCTIONS

WRONG = [object(), 1j, {"time": object()}, [[object()]], b"\xff", "\ud800", Ellipsis]
_TRIAL = {"control_median": 1, "hazard_ratio": 0.5, "followup": 2}
_VALID = {
    "time": [1.0, 2.0, 3.0, 4.0, 5.0, 6.0],
    "scores": [1.0, 2.0, 3.0, 4.0, 5.0, 6.0],
    "event": [1, 1, 1, 1, 0, 1],
    "group": [0, 1, 0, 1, 1, 0],
    "marker": [3.0, 1.0, 4.0, 1.5, 9.0, 2.0],
    "markers": [[0], [1], [0], [1], [1], [0]],
    "trial": sr.Trial(**_TRIAL),
    "n": 20,
    "replicates": 2,
}
_ALSO = {
    "trend": {"dose": [0, 1, 2, 0, 1, 2]},
    "score_power": {"hazard_ratio": 2, "information": 0.25, "rho3": 0, "rho2": 0},
    "Trial": _TRIAL,
    "GauglerKimLiao": {"rho": 1, "gamma": 1},
    "Self": {"rho": 1, "gamma": 1},
}
_WEIGHTS = ["FlemingHarrington", "GauglerKimLiao", "ModestlyWeighted", "Self", "TaroneWare"]
_METHODS = ["Normal", "Edgeworth", "Exact", "RiskSet", "MonteCarlo", "FollowUp"]
_METHODS += ["ArtificialCensoring"]
CALLABLES = [*FUNCTIONS, "read", "read_markers", "Trial", *_WEIGHTS, *_METHODS]


def wrong_types(name, folder):
    """Yields (argument, value, fault or None) for each wrong value of each argument."""
    function = getattr(sr, name)
    parameters = inspect.signature(function).parameters
    valid = {k: v for k, v in _VALID.items() if k in parameters and name in FUNCTIONS}
    valid |= _ALSO.get(name, {})
    if name == "read":
        valid["path"] = folder / "valid.csv"
        valid["path"].write_text("time,event\n1,1\n2,0\n")

    if name == "read_markers":
        valid |= {"path": folder / "valid.csv", "samples": ["a", "b"]}
        valid["path"].write_text("gene,a,b\nTP53,0,1\n")

    def run(given):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sr.SaddlerankWarning)
            made = function(**given)
            if name in _METHODS:
                sr.logrank(_VALID["time"], _VALID["event"], _VALID["group"], method=made)

    run(valid)
    for argument in (key for key in parameters if key != "options"):
        base = {
            k: v
            for k, v in valid.items()
            if not (k == "group" and argument in ("dose", "covariate"))
        }
        if argument == "data":  # It is consulted only for columns given by name.
            base[next(iter(parameters))] = "months"
        for value in WRONG:
            if name.startswith("read") and isinstance(value, str | bytes):
                continue  # Text is the right type for nearly all of its arguments.
            try:
                run(base | {argument: value})
                fault = "accepted"
            except (sr.InputError, TypeError) as error:
                named = argument in str(error) and "incompatible" not in str(error)
                fault = None if named else f"{type(error).__name__} does not name it"
            except Exception as error:
                fault = type(error).__name__
            yield argument, value, fault


_NAMES = ["TP53", "SEPT2", "=1+1", "1e5", "é字", "a,b", 'a"b', "a\nb", "a\rb", "a\tb", " x", ""]
_NAMES += ["NA", "\x01", "\ufffe", "\u2028", "'", "1" * 300 + "x", "s1", "s0 ", "#N/A", "TRUE"]
_CELLS = ["", "NA", "2", "3", "-1", "0.5", "1e400", "inf", "x", "1,0", " 1"]
_DAMAGE = [b"", b'"', b"\n", b"\r", b",", b"\t", b"\0", b"\xff", b"s1", b"#"]
_FLAGS = [
    *[["--markers-in", "rows"], ["--markers-in", "columns"], ["--sample", "time"]],
    *[["--repeated", "first"], ["--repeated", "drop"], ["--split", "0.5"], ["--plain-names"]],
    *[["--intervals", "1"], ["--family-wise", "9", "--rng", "1"], ["--nan-policy", "omit"]],
]


def _save(r, path, rows):
    text = io.StringIO()
    csv.writer(text, delimiter=r.choice(",\t")).writerows(rows)
    data = bytearray(text.getvalue().encode())
    if r.random() < 0.2:
        at = r.randrange(len(data))
        data[at : at + r.choice([0, 1, 3, 999])] = r.choice(_DAMAGE)
    path.write_bytes(data)


def scan_verdict(index, folder):
    """Runs the scan command on seeded files in an empty folder. Answers as awkward.verdict does."""
    r = random.Random(index)
    n, m = r.randint(2, 7), r.choice([0, 1, 1, 2, 3, 4])

    def samples():
        return [r.choice(_NAMES) if r.random() < 0.05 else f"s{i}" for i in r.sample(range(n), n)]

    def cell():
        return r.choice(_CELLS) if r.random() < 0.03 else r.choice("01")

    outcomes = [[name, r.randint(1, 9), cell()] for name in samples()]
    _save(r, folder / "clinical.csv", [["sample", "time", "event"], *outcomes])
    matrix = [["id", *samples()]]
    matrix += [[name, *(cell() for _ in range(n))] for name in r.choices(_NAMES, k=m)]
    _save(r, folder / "markers.txt", matrix if r.random() < 0.5 else zip(*matrix, strict=True))
    target = folder / ("out" + r.choice([".csv", ".csv", ".tsv", ".tsv", ".txt.gz", ".xlsx"]))
    arguments = ["scan", str(folder / "clinical.csv"), str(folder / "markers.txt"), "--json"]
    arguments += ["--workers", "1", "--output", str(target)]
    arguments += [word for flag in r.sample(_FLAGS, r.randrange(3)) for word in flag]
    out, err = io.StringIO(), io.StringIO()
    try:
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            status = main(arguments)
        left = {path.name for path in folder.iterdir()} - {"clinical.csv", "markers.txt"}
        if status == 2 and err.getvalue() and not left:
            return "refused", ""
        if status != 0 or left != {target.name}:
            return "fault", f"exit status {status} with {len(left)} files written"
        return _written_verdict(target, json.loads(out.getvalue()), "--plain-names" in arguments)
    except Exception as error:
        return "fault", f"{type(error).__name__}: {str(error)[:80]}"
    finally:
        target.unlink(missing_ok=True)


def _written_verdict(path, result, plain_names):
    if path.suffix == ".xlsx":
        import openpyxl

        header, *rows = openpyxl.load_workbook(path).active.values
    else:
        opener = gzip.open if path.suffix == ".gz" else open
        with opener(path, "rt", encoding="utf-8-sig", newline="") as file:
            header, *rows = csv.reader(file, delimiter="," if path.suffix == ".csv" else "\t")
    if len(rows) != len(result["marker"]) or any(len(row) != len(header) for row in rows):
        return "fault", "the table written has the wrong shape"
    for row, name, pvalue in zip(rows, result["marker"], result["pvalue"], strict=True):
        cell = row[header.index("pvalue")]
        if (cell in ("", None)) != (pvalue is None):
            return "fault", "a p-value is missing on one side only"
        if pvalue is not None and not (0 <= pvalue <= 1 and abs(float(cell) - pvalue) < 1e-15):
            return "fault", "a wrong p-value was written"
        if path.suffix != ".xlsx" and plain_names and row[0] != name:
            return "fault", "a plain name was changed"
        if path.suffix != ".xlsx" and not plain_names and row[0].startswith(tuple("=+-@")):
            return "fault", "a name was written as a formula"
    return "answered", ""
