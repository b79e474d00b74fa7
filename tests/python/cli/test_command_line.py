"""The saddlerank command."""

import inspect
import json
import re
import shlex
import subprocess
import sys

import pytest

import saddlerank as sr
from reference.files import B_PVALUE, b_text, save
from saddlerank import _core, _progress
from saddlerank._cli import build_parser, main, output

COMMANDS = {
    "test": sr.logrank,
    "pairwise": sr.pairwise,
    "trend": sr.trend,
    "interval": sr.confidence_interval,
    "symmetry": sr.symmetry,
}


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command line in a folder that holds b.csv. Gives the status and both outputs."""
    monkeypatch.chdir(tmp_path)
    save(tmp_path, b_text(), "b.csv")

    def run(line):
        return (main(shlex.split(line)), *capsys.readouterr())

    return run


@pytest.fixture
def result(run):
    def result(line):
        status, out, err = run(line + " --json")
        assert status == 0, err
        return json.loads(out, parse_constant=pytest.fail)

    return result


@pytest.mark.parametrize(
    ("flags", "pvalue"),
    [
        ("", B_PVALUE),
        ("--weight gehan", 0.139649),
        ("--weight tarone-ware --rho 1", 0.139649),
        ("--cutoff 5", 0.208043),
        ("--where 'time>1'", 0.27667),
        ("--strata s", 0.154755),
        ("--entry e", 0.147982),
        ("--counts n", 0.066983),
    ],
)
def test_options_reach_the_test(result, tmp_path, flags, pvalue):
    entry = [0, 0, 2, 0, 5, 0, 0, 3, 0, 6]
    text = b_text(
        "time,event,group,s,e,n",
        lambda t, e, g, i: f"{t},{e},{g},{i % 2},{entry[i]},{3 if i == 0 else 1}",
    )
    save(tmp_path, text, "more.csv")
    found = result(f"test more.csv --method normal {flags}")["pvalue"]
    assert found == pytest.approx(pvalue, abs=5e-6)


def test_published_examples(result):
    # Abd-Elfattah and Butler (2007), Tables 8 and 7, and Table 1 of their trend paper.
    one_sided = "--method saddlepoint --alternative longer"
    kidney = result(f"test --example kidney --treatment Percutaneous {one_sided}")
    assert kidney["pvalue"] == pytest.approx(0.05122, abs=1e-5)
    breast = result("interval --example breast --method saddlepoint")
    assert (breast["low"], breast["high"]) == pytest.approx((-2.113, -0.194), abs=1e-3)
    graft = result(f"trend --example graft {one_sided}")
    assert graft["pvalue"] == pytest.approx(0.06393, abs=1e-5)


def test_json_is_the_python_result(result):
    ours = result(
        "test --example ovarian --treatment 1 --method monte-carlo --resamples 1e3 --rng 5"
    )
    method = sr.MonteCarlo(resamples=1000, rng=5)
    assert ours == sr.logrank(**sr.datasets.load("ovarian"), treatment=1, method=method).to_dict()
    assert result("interval b.csv --alternative longer")["high"] == "Infinity"


@pytest.mark.parametrize("command", COMMANDS)
def test_every_python_option_is_a_flag(command):
    flags = vars(build_parser().parse_args([command]))
    assert inspect.signature(COMMANDS[command]).parameters.keys() - flags.keys() == {"data"}


@pytest.mark.parametrize("command", COMMANDS)
def test_the_examples_in_the_help_run(run, command):
    status, text, _ = run(f"{command} --help")
    examples = re.findall(r"^  saddlerank (.*)", text, re.MULTILINE)
    assert status == 0 and examples
    for example in examples:
        build_parser().parse_args(shlex.split(example))
        if "--example" in example:
            assert run(example.replace("--compare", "--compare --resamples 100"))[0] == 0


def test_compare(run, result):
    line = "test b.csv --compare --alternative longer --rng 1 --resamples 2000"
    methods = result(line)["comparison"]
    assert methods["exact"]["pvalue"] == pytest.approx(24 / 252)
    assert methods["normal"]["pvalue"] == pytest.approx(B_PVALUE / 2, abs=1e-6)
    assert methods["monte-carlo"]["resamples"] == 2000
    assert re.search(r"exact, mid-p +0\.09524", run(line)[1])
    assert "saddlepoint" in result(line + " --no-mid-p")["skipped"]


def test_omitted_rows_are_counted(result, tmp_path):
    save(tmp_path, b_text().replace("1,1,A", "1,1,"), "gap.csv")
    found = result("test gap.csv --method normal --nan-policy omit")
    assert (found["n_dropped"], found["pvalue"]) == (1, pytest.approx(0.27667, abs=1e-5))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("test", "either FILE or --example"),
        ("test absent.csv", "absent.csv: No such file"),
        ("test .", "directory"),
        ("test b.csv --tretment B", "did you mean --treatment"),
        ("test b.csv --time tim", "did you mean 'time'"),
        ("test b.csv --treatment C", "--treatment 'C': must be one of 'A', 'B'"),
        ("test b.csv --alternative less", "'longer' or 'shorter'"),
        ("test b.csv --weight peto", "different formulas"),
        ("test b.csv --weight slef", "'self', 'logrank'"),
        ("adaptive b.csv --test MX --weight rnak", "'rank', 'gaugler-kim-liao'"),
        ("test b.csv --resamples 5", "--resamples goes with --method monte-carlo"),
        ("test b.csv --compare --resamples 0", "--resamples 0"),
        ("test b.csv --rho 1", "--rho goes with --weight"),
        ("test b.csv --event time", "--event-value"),
        ("test b.csv --where group=A", "column 3 ('group')"),
        ("test b.csv --plot b.csv", "b.csv exists"),
        ("test b.csv --plot b.txt", "must end in"),
        ("trend b.csv", "--dose COLUMN"),
        ("test bad.csv", "line 4, column 2 ('event'): the event is empty"),
        ("test bad.csv", "--nan-policy omit"),
        ("test bad.csv --nan-policy omit", "line 5, column 1 ('time'): the time is '-3'"),
        (
            "interval bad.csv --where time>=0 --where event=1",
            "line 7, column 1 ('time'): the time is '0'",
        ),
        ("symmetry flags.csv", "--censored censored"),
    ],
)
def test_bad_input_exits_2_with_one_message(run, tmp_path, line, message):
    bad = b_text().replace("1,1,A\n3", "1,,A\n-3").replace("6,0", "0,1")
    save(tmp_path, "Title\n\n" + bad, "bad.csv")
    save(tmp_path, b_text("time,censored,group"), "flags.csv")
    status, out, err = run(line)
    errors = [line for line in err.splitlines() if line.startswith("saddlerank: error: ")]
    assert (status, out, len(errors)) == (2, "", 1)
    assert message in errors[0]


def test_warnings_go_to_standard_error(run, tmp_path):
    save(tmp_path, b_text("time,event,group,strata", "{t},0,{g},1"), "none.csv")
    status, out, err = run("test none.csv")
    assert status == 0 and "no information" not in out
    assert "warning: The data hold no information" in err and "--strata strata" in err


def test_labels_stay_text(run, tmp_path):
    save(tmp_path, b_text().replace("A", "\x1b]0;x\x07 mid_p=False"), "odd.csv")
    for line in ("test odd.csv", "test odd.csv --treatment x"):
        text = "".join(run(line)[1:])
        assert "\x1b" not in text and "mid_p=False" in text


@pytest.mark.parametrize("command", ["test", "interval"])
def test_plot_never_overwrites_unasked(run, tmp_path, command):
    line = f"{command} b.csv --plot figure.svg"
    assert run(line)[0] == 0
    assert "<svg" in (tmp_path / "figure.svg").read_text(encoding="utf-8")
    save(tmp_path, "mine", "figure.svg")
    assert run(line)[0] == 2 and (tmp_path / "figure.svg").read_text() == "mine"
    if command == "test":
        assert run(line + " --overwrite")[0] == 0
        assert (tmp_path / "figure.svg").stat().st_size > 1000


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_only_on_a_terminal(capsys, monkeypatch, terminal):
    monkeypatch.setattr(output, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    with output.progress_bar():
        _progress.report(0.5)
    assert ("50%" in capsys.readouterr().err) == terminal


def test_ctrl_c(run, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(_core, "logrank", interrupt)
    assert run("test b.csv") == (130, "", "saddlerank: interrupted\n")


def test_version(run):
    assert run("--version")[1] == f"saddlerank {sr.__version__} (vector kernel: {_core.kernel()})\n"


def test_as_a_program_in_a_pipe():
    command = [sys.executable, "-m", "saddlerank", "test", "-", "--method", "normal", "--json"]
    done = subprocess.run(command, input=b_text(), capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["pvalue"] == pytest.approx(B_PVALUE, abs=1e-6)
