"""The methods text and the page, from results alone."""

import base64
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import saddlerank as sr
from reference.data import B

pytestmark = pytest.mark.filterwarnings("ignore::saddlerank.SaddlerankWarning")

SAVED = pickle.loads((Path(__file__).parents[2] / "data" / "pickles" / "0.1.0.pickle").read_bytes())
OUTCOME = B["time"], B["event"]
DOSE = np.array([0, 0, 1, 1, 2, 0, 1, 2, 2, 2])
HALVES = np.arange(10) % 2
TRIAL = sr.Trial(control_median=12, hazard_ratio=0.6, accrual=24, followup=12)
LATE = sr.Trial(
    control_hazard=0.1, hazard_ratio=(1, 0.5), change_times=3, followup=9, dropout=(0.1, 0.2)
)
MARKERS = np.stack([HALVES, DOSE, 0 * DOSE], axis=1)
# For each kind of result, a call and words that its description must have.
KINDS = [
    (lambda: sr.logrank(**B), "compared between the groups by a two-sided log-rank test"),
    (lambda: sr.logrank(**B, covariates={"age": DOSE}), "adjusted for age"),
    (lambda: sr.trend(*OUTCOME, DOSE, alternative="longer"), "one-sided (for longer survival)"),
    (lambda: sr.symmetry(*OUTCOME, center=4, alternative="longer"), "a longer right tail"),
    (lambda: sr.linear_test(B["time"], B["group"]), "The scores were compared"),
    (lambda: sr.pairwise(*OUTCOME, DOSE, control=0), "with the control group (0)"),
    (lambda: sr.hazard_ratio(**B, ties="efron"), "Efron's rule for ties"),
    (lambda: sr.confidence_interval(**B, confidence_level=0.8), "its 80% confidence interval"),
    (lambda: sr.confidence_intervals(**B, weight=["logrank", "gehan"]), "logrank or gehan weight"),
    (lambda: sr.pvalue_curve(**B, shifts=[0, 1]), "Each time ratio was tested"),
    (lambda: sr.adaptive(**B), "LRAD2 test of Yang and Prentice (2010)"),
    (lambda: sr.maxcombo(**B), "maxcombo test, with"),
    (lambda: sr.yang_prentice(**B), "profile likelihood"),
    (lambda: sr.cutpoint(*OUTCOME, np.arange(10) * 3 % 10), "maximally selected"),
    (lambda: sr.scan(*OUTCOME, MARKERS, family_wise=20, rng=1), "20 permutations of the maximum"),
    (lambda: sr.scan(*OUTCOME, MARKERS[:, 2:]), "with no p-values"),
    (lambda: sr.kaplan_meier(**B, limits="plain"), "on the plain scale"),
    (lambda: sr.kaplan_meier(**B).curves[0], "Greenwood's variance"),
    (lambda: sr.pilot(**B), "from a pilot study"),
    (lambda: sr.sample_size(TRIAL), "a median of 12, uniform accrual over 24, and further"),
    (lambda: sr.sample_size(sr.pilot(**B), method="normal"), "censoring of a pilot study"),
    (lambda: sr.power_trace(TRIAL, method="auto"), "found by Strawderman's (1997)"),
    (lambda: sr.simulate(LATE, 30, replicates=20, rng=1), "1 then 0.5 (changing at 3)"),
]


@pytest.mark.parametrize(("call", "words"), KINDS)
def test_each_kind_of_result_is_described_and_shown(call, words):
    result = call()
    text = sr.methods_text(result)
    assert words in text and "None" not in text
    assert text.endswith(f"Computations used saddlerank {sr.__version__}.")
    assert sr.methods_text(pickle.loads(pickle.dumps(result))) == text
    assert f"<h1>{result._report().title}</h1>" in sr.report(result).replace("&#x27;", "'")


def test_no_kind_of_result_is_left_out():
    public = {name for name in sr.__all__ if name.endswith("Result")} | {"SurvivalTable"}
    assert {type(call()).__name__ for call, _ in KINDS} == public


@pytest.mark.parametrize("name", [name for name in SAVED if name.endswith("Result")])
def test_released_results_are_described(name):
    if b"numpy._core" in SAVED[name][0] and np.lib.NumpyVersion(np.__version__) < "1.26.1":
        pytest.skip("this NumPy cannot open the arrays that NumPy 2 pickled")
    result = pickle.loads(SAVED[name][0])
    assert getattr(result, "route", None) is None
    assert not re.search(r"None|the \S+ method\b(?<!Meier method)", sr.methods_text(result))
    assert "<h2>Methods</h2>" in sr.report(result)


def test_settings_that_no_field_shows_are_described():
    data = {**B, "site": HALVES, "entry": B["time"] / 2, "group": [None, *B["group"][1:]]}
    options = {"strata": "site", "entry": "entry", "cutoff": 8.5, "nan_policy": "omit"}
    method = sr.Normal("hypergeometric")
    test = sr.logrank("time", "event", "group", data=data, **options, method=method)
    curves = sr.kaplan_meier("time", "event", "group", data=data, **options)
    text = sr.methods_text(curves, test)
    for words in ("stratified by site", "ric variance", "of entry", "at 8.5", "records (1)"):
        assert text.count(words) == 1
    text = sr.methods_text(sr.logrank(**B, strata=HALVES, ties="efron"))
    assert "within 2 strata, scoring ties by the average-scores rule" in text


def test_a_note_stays_beside_the_analysis_that_it_concerns():
    text = sr.methods_text(sr.logrank(**B, cutoff=7), sr.hazard_ratio(**B))
    assert "censored at 7. The hazard ratio" in text


def test_several_results_share_a_page():
    page = sr.report(sr.logrank(**B), sr.kaplan_meier(**B), sr.logrank([1, 2], [0, 0], [0, 1]))
    headings = ["Log-rank test", "Kaplan-Meier estimates", "Log-rank test", "Warnings", "Figure"]
    assert re.findall("<h2>(.*?)</h2>", page) == [*headings, "Methods"]
    assert "Warning:</strong> Log-rank test: " in page


def test_users_text_stays_text():
    evil = "<script>&"
    data = {"t": B["time"], "e": B["event"], "g": [evil, "b"] * 5, evil: np.arange(10) // 5}
    page = sr.report(
        sr.pairwise("t", "e", "g", data=data, control=evil, strata=evil),
        sr.logrank("t", "e", "g", data=data, covariates=evil),
        sr.kaplan_meier("t", "e", "g", data=data),
    )
    assert "<script" not in page and "stratified by &lt;script&gt;&amp;" in page
    assert b"&lt;script&gt;&amp;" in base64.b64decode(re.search('base64,(.*?)"', page)[1])


def test_a_page_leaves_pyplot_alone_and_the_package_imports_lightly():
    code = """import sys, saddlerank as sr
assert not {"matplotlib", "argparse"} & sys.modules.keys()
assert "<img" in sr.report(sr.kaplan_meier([1, 2], [1, 1]))
assert "matplotlib.pyplot" not in sys.modules"""
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_page_says_why_it_has_no_figure(monkeypatch):
    assert "20 curves" in sr.report(sr.kaplan_meier(range(25), [1] * 25, dose=range(25)))
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "need matplotlib" in sr.report(sr.kaplan_meier(**B))


def test_a_file_is_replaced_whole_or_not_at_all(tmp_path, monkeypatch):
    result, path = sr.logrank(**B), tmp_path / "r.html"
    path.write_text("mine")
    write = Path.write_bytes

    def fill_the_disk(self, content):
        write(self, content[:10])
        raise OSError("no space left")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="no space"):
        patch.setattr(Path, "write_bytes", fill_the_disk)
        sr.report(result, path=path)
    assert path.read_text() == "mine" and list(tmp_path.iterdir()) == [path]
    assert sr.report(result, path=str(path)).encode() == path.read_bytes()
    for bad in (tmp_path, tmp_path / "absent" / "r.html", 3, "", "a\0b"):
        with pytest.raises(sr.InputError, match=r"^path = "):
            sr.report(result, path=bad)


@pytest.mark.parametrize("function", [sr.report, sr.methods_text])
def test_other_things_are_refused(function):
    result = sr.logrank(**B)
    for other in (0.5, "r.html", TRIAL, result.to_dict(), sr.TestResult):
        with pytest.raises(sr.InputError, match="must be the result of an analysis"):
            function(result, other)
    with pytest.raises(sr.InputError, match="separate arguments"):
        function([result, result])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sr.scan(*OUTCOME, MARKERS, split=0.5), "split at its median"),
        (lambda: sr.scan(*OUTCOME, MARKERS, dosage=True), "as a real dose"),
        (lambda: sr.maxcombo(**B, weights=["gehan", "logrank"]), "weights: gehan; logrank"),
        (lambda: sr.hazard_ratio(**B, alternative="longer"), "one-sided (for longer survival) 95%"),
        (lambda: sr.hazard_ratio(**B, null=1.3), "a ratio of 1.3"),
        (lambda: sr.symmetry(*OUTCOME), "on the log scale about the estimated median"),
        (lambda: sr.symmetry(*OUTCOME, center=5, scale="linear"), "time scale about 5 was"),
        (lambda: sr.confidence_interval(**B, origin=-10), "since -10"),
        (lambda: sr.logrank(**B, method=sr.Edgeworth(form="quadratic")), "quadratic form"),
        (lambda: sr.logrank(**B, cutoff=1234567.5), "at 1234567.5."),
        (lambda: sr.logrank(**B, weight=lambda table: 1), "a user-defined weight"),
    ],
)
def test_the_choices_that_define_an_analysis_are_named(call, words):
    assert words in sr.methods_text(call())


def test_a_stored_result_names_the_release_that_computed_it():
    old, new = pickle.loads(SAVED["TestResult"][0]), sr.logrank(**B)
    assert "saddlerank 0.1.0, whose" in sr.methods_text(pickle.loads(pickle.dumps(old)))
    assert sr.methods_text(pickle.loads(pickle.dumps(new))).endswith(f" {sr.__version__}.")
