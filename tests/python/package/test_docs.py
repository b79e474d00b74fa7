"""The examples in the manual and the docstrings run, and the manual's links lead somewhere."""

import doctest
import re
import shlex
from pathlib import Path

import matplotlib
import pytest

import saddlerank as sr
from saddlerank._cli import main

ROOT = Path(__file__).parents[3]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)

pytestmark = pytest.mark.filterwarnings("ignore::saddlerank.SaddlerankWarning")


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python")], ids=lambda page: page.name
)
def test_python_examples_run(page, tmp_path, monkeypatch):
    matplotlib.use("agg")
    from matplotlib import pyplot

    monkeypatch.chdir(tmp_path)
    namespace = {}
    for code in blocks(page, "python"):
        exec(compile(code, page.name, "exec"), namespace)
    pyplot.close("all")
    assert namespace["sr"] is sr


def test_commands_print_what_the_manual_shows(capsys):
    transcripts = [
        block for page in PAGES for block in blocks(page, "console") if "--example" in block
    ]
    assert transcripts
    for transcript in transcripts:
        for command, shown in re.findall(
            r"^\$ saddlerank (.*)\n((?:[^$].*\n|\n)*)", transcript, re.MULTILINE
        ):
            assert main(shlex.split(command)) == 0
            printed = "".join(capsys.readouterr())
            assert set(shown.splitlines()) - {""} <= set(printed.splitlines()), command


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!http)([^)#]*)(?:#([^)]*))?\)", page.read_text("utf-8")
    ):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_docstring_examples():
    runner = doctest.DocTestRunner()
    for name in sr.__all__:
        for test in doctest.DocTestFinder(recurse=False).find(
            getattr(sr, name), name, globs={"sr": sr}
        ):
            runner.run(test)
    failed, attempted = runner.summarize(verbose=False)
    assert attempted > 0 and failed == 0


def test_the_reference_names_everything_public():
    reference = (ROOT / "docs" / "python.md").read_text("utf-8")
    assert [name for name in sr.__all__ if not re.search(rf"`{name}\b", reference)] == []
