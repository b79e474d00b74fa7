"""help() is enough: every parameter and field is described, and every example runs."""

import dataclasses
import doctest
import inspect
import re
import subprocess
import sys

import matplotlib
import pytest

import saddlerank as sr
from saddlerank._docstrings import entries, sections, texts
from saddlerank._options.methods import METHODS
from saddlerank._options.ties import TIES

pytestmark = pytest.mark.filterwarnings("ignore::saddlerank.SaddlerankWarning")

PUBLIC = {
    f"{module.__name__}.{name}".removeprefix("saddlerank."): getattr(module, name)
    for module in (sr, sr.plot, sr.datasets)
    for name in module.__all__
}
CLASSES = {name: item for name, item in PUBLIC.items() if inspect.isclass(item)}
FUNCTIONS = {name: item for name, item in PUBLIC.items() if inspect.isfunction(item)} | {
    method.__qualname__: method
    for kind in CLASSES.values()
    for name, method in inspect.getmembers(kind, inspect.isfunction)
    if name[0] != "_" and method.__module__.startswith("saddlerank")
}
# They read, convert, simulate, describe or draw, by no paper's method.
WITHOUT_PAPERS = {
    *("read", "read_markers", "simulate", "report", "methods_text"),
    *("plot.cutpoint", "plot.kaplan_meier", "plot.manhattan", "plot.scan"),
    *(name for name in FUNCTIONS if name[0].isupper() or name.startswith("datasets.")),
}
ORDER = ["", "Parameters", "Attributes", "Returns", "Warns", "Notes", "References", "Examples"]


def described(item, heading):
    found = entries(sections(item.__doc__).get(heading, ""))
    assert all(re.fullmatch(r".+(\n+    .+)+", entry) for entry in found.values()), found
    return set(found)


def fields(kind):
    if dataclasses.is_dataclass(kind):
        names = [field.name for field in dataclasses.fields(kind)]
    else:
        names = list(getattr(kind, "_fields", ()))
    names += [name for name, value in inspect.getmembers(kind) if isinstance(value, property)]
    return {name for name in names if name[0] != "_"}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_is_described_whole(name):
    function = FUNCTIONS[name]
    parts = sections(function.__doc__)
    assert list(parts) == [heading for heading in ORDER if heading in parts]
    parameters = inspect.signature(function).parameters.keys() - {"self"}
    assert described(function, "Parameters") == parameters
    assert described(function, "Returns") and ">>>" in parts["Examples"]
    assert ("References" in parts) == (name not in WITHOUT_PAPERS)


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_describes_its_fields(name):
    kind = CLASSES[name]
    listed = described(kind, "Parameters") | described(kind, "Attributes")
    # Those that set their attributes by hand have no list of them to compare with.
    assert listed == fields(kind) or not fields(kind)
    assert kind.__doc__.partition("\n")[0].endswith(".")


@pytest.mark.parametrize("name", FUNCTIONS | CLASSES)
def test_examples_run_and_papers_are_cited_in_full(name, tmp_path, monkeypatch):
    matplotlib.use("agg")
    from matplotlib import pyplot

    monkeypatch.chdir(tmp_path)
    doc = (FUNCTIONS | CLASSES)[name].__doc__
    test = doctest.DocTestParser().get_doctest(doc, {}, name, None, None)
    assert "+SKIP" not in doc and doctest.DocTestRunner().run(test).failed == 0
    pyplot.close("all")
    for paper in filter(None, sections(doc).get("References", "").split("\n\n")):
        assert re.search(r"\(\d{4}\w?\)\.\s+\S+\s+\S", paper), "a title must follow the year"


def test_shared_texts_name_every_choice():
    with pytest.raises(sr.InputError) as refusal:
        sr.scores([1], [1], weight="?")
    weights = re.findall(r"'([a-z-]+)'", refusal.value.requirement)
    for option, names in (("method", METHODS), ("ties", TIES), ("weight", weights)):
        assert set(re.findall(r'``"([a-z-]+)"``', texts.OPTIONS[option])) == set(names)


def test_the_package_imports_without_docstrings():
    subprocess.run([sys.executable, "-OO", "-B", "-c", "import saddlerank"], check=True)
