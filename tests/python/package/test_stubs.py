"""The stubs of the extension name exactly what it has."""

import ast
from pathlib import Path
from types import ModuleType

import pytest

import saddlerank
from saddlerank import _core

STUBS = sorted((Path(saddlerank.__file__).parent / "_core").glob("*.pyi"))


def public(thing):
    members = vars(thing).items()
    return {name for name, value in members if name[0] != "_" and not isinstance(value, ModuleType)}


def declared(node):
    kinds = ast.FunctionDef | ast.ClassDef
    found = {item.name: item for item in node.body if isinstance(item, kinds)}
    found |= {item.target.id: item for item in node.body if isinstance(item, ast.AnnAssign)}
    found |= {item.targets[0].id: item for item in node.body if isinstance(item, ast.Assign)}
    return {name: item for name, item in found.items() if name[0] != "_"}


def test_every_submodule_has_a_stub():
    submodules = {name for name, value in vars(_core).items() if isinstance(value, ModuleType)}
    assert {stub.stem for stub in STUBS} == {"__init__", *submodules}


@pytest.mark.parametrize("stub", STUBS, ids=lambda stub: stub.stem)
def test_a_stub_matches_its_module(stub):
    module = _core if stub.stem == "__init__" else getattr(_core, stub.stem)
    names = declared(ast.parse(stub.read_text("utf-8")))
    assert set(names) == public(module)
    for name, node in names.items():
        if isinstance(node, ast.ClassDef):
            assert set(declared(node)) == public(getattr(module, name)), name
