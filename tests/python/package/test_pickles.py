"""The pickles of every release open whole, and new ones name nothing private."""

import dataclasses
import json
import pickle
import pickletools
import runpy
import subprocess
import sys
import typing
from pathlib import Path

import numpy as np
import pytest

import saddlerank as sr

FOLDER = Path(__file__).parents[2] / "data" / "pickles"
SAVED = pickle.loads((FOLDER / "0.1.0.pickle").read_bytes())
CLASSES = [item for name in sr.__all__ if isinstance(item := getattr(sr, name), type)]

pytestmark = pytest.mark.filterwarnings("ignore::saddlerank.SaddlerankWarning")


def released(name):
    saved = SAVED[name][0]
    if b"numpy._core" in saved and np.lib.NumpyVersion(np.__version__) < "1.26.1":
        pytest.skip("this NumPy cannot open the arrays that NumPy 2 pickled")
    return saved


def keeps(new, old):
    if isinstance(old, dict):
        return all(key in new and keeps(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(keeps, new, old))
    return new == old


@pytest.mark.parametrize("name", SAVED)
def test_released_pickles_open_whole(name):
    item, fields = pickle.loads(released(name)), SAVED[name][1]
    assert type(item) is getattr(sr, name) and repr(item)
    assert fields is None or keeps(item.to_dict(), json.loads(fields))


def test_a_released_table_still_selects():
    selection = pickle.loads(released("Selection"))
    expected = sr.logrank(**sr.datasets.load("breast")).pvalue
    assert sr.logrank(**selection).pvalue == expected
    assert sr.logrank(**selection.table.where("time>0").select()).pvalue == expected


def test_a_released_pickle_opens_before_the_package_is_imported():
    code = "import pickle, sys; print(type(pickle.load(sys.stdin.buffer)))"
    printed = subprocess.check_output([sys.executable, "-c", code], input=released("ScanResult"))
    assert b"saddlerank.ScanResult" in printed


def test_new_pickles_name_only_the_package():
    for item in [*runpy.run_path(str(FOLDER / "make.py"))["objects"](), *CLASSES]:
        texts = [text for _, text, _ in pickletools.genops(pickle.dumps(item))]
        assert {t for t in texts if str(t).startswith("saddlerank")} == {"saddlerank"}, item


def test_annotations_still_resolve():
    for kind in (kind for kind in CLASSES if kind.__name__.endswith("Result")):
        hints = typing.get_type_hints(kind)
        assert {field.name for field in dataclasses.fields(kind)} <= hints.keys()
