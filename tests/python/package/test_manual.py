"""Each page's examples run, in order and beside docs/examples, and print what the page shows."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import matplotlib
import pytest

from saddlerank._cli import build_parser, main

ROOT = Path(__file__).parents[3]
# A text block right after a Python block is its output.
EXAMPLE = re.compile(
    r"^```(python|console)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.DOTALL | re.MULTILINE
)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
DECIMAL = r"(\d+\.\d+(?:e-?\d+)?)"
# A scan promises its small p-values to 1%. Other pages are held to every printed digit.
TOLERANCE = {"tutorial-scan.md": 0.01}

pytestmark = pytest.mark.filterwarnings("ignore::saddlerank.SaddlerankWarning")


def alike(shown, printed, tolerance):
    ours, theirs = (re.split(DECIMAL, " ".join(line.split())) for line in (shown, printed))
    return ours[::2] == theirs[::2] and list(map(float, ours[1::2])) == pytest.approx(
        list(map(float, theirs[1::2])), rel=tolerance, abs=0
    )


def assert_shows(shown, printed, tolerance):
    """A page may leave lines out, but keeps their order."""
    rest = iter(printed.splitlines())
    for line in shown.splitlines():
        if line.strip() not in ("", "..."):
            assert any(alike(line, other, tolerance) for other in rest), f"{line}\n{printed}"


def run(command):
    program, *words = shlex.split(command)
    if program == "head":
        print(*Path(words[1]).read_text("utf-8").splitlines()[: -int(words[0])], sep="\n")
    elif program == "python":
        runpy.run_path(*words, run_name="__main__")
    else:
        assert Path(program).name == "saddlerank" and main(words) == 0
        for flag in {"--plot", "--manhattan", "--report", "--output"} & set(words):
            assert Path(words[words.index(flag) + 1]).stat().st_size > 0


@pytest.mark.parametrize(
    "page", [p for p in PAGES if EXAMPLE.search(p.read_text("utf-8"))], ids=lambda page: page.name
)
def test_examples_print_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    matplotlib.use("agg")
    from matplotlib import pyplot

    monkeypatch.chdir(shutil.copytree(ROOT / "docs" / "examples", tmp_path / "examples"))
    namespace, tolerance = {}, TOLERANCE.get(page.name, 0)
    for language, code, output in EXAMPLE.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
            assert_shows(output, capsys.readouterr().out, tolerance)
            continue
        lines = code.replace("\\\n", "")
        for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", lines, re.MULTILINE):
            run(command)
            printed = capsys.readouterr()
            assert_shows(shown, printed.err + printed.out, tolerance)
    pyplot.close("all")


def test_a_wrong_figure_or_order_would_be_noticed():
    assert_shows("a 0.25\n...\nc", "a   0.25\nb\nc", 0)
    for shown in ("a 0.26", "c\na 0.25", "a 0.25 more"):
        with pytest.raises(AssertionError):
            assert_shows(shown, "a 0.25\nb\nc", 0.01)


def test_commands_without_a_transcript_have_real_flags():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    scripts = "".join(re.findall(r"^```sh\n(.*?)^```", text, re.DOTALL | re.MULTILINE))
    commands = re.findall(r"^saddlerank (.*)", scripts.replace("\\\n", ""), re.MULTILINE)
    assert len(commands) > 10
    for command in commands:
        build_parser().parse_args(shlex.split(command, comments=True))
