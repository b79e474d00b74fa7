"""The figures hold the right numbers, whatever the sample and its labels."""

import doctest
import importlib
import io
import itertools
import re
import sys

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import saddlerank as sr
from reference.data import B, random_sample
from saddlerank import plot

pyplot.switch_backend("agg")
FROM_SAMPLES = [plot.kaplan_meier, plot.pvalue_curve, plot.null_distribution]


@pytest.fixture
def ax():
    return Figure().subplots()


def at_risk(ax):
    numbers = [int(text.get_text()) for text in ax.texts if text.get_gid() == "at-risk"]
    return np.reshape(numbers, (-1, len(ax.get_xticks()))).tolist()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def legend_pvalues(ax):
    return [float(p) for p in re.findall(r"p = (\S+)", " ".join(legend(ax)))]


def step_at(line, x):
    return line.get_ydata()[np.searchsorted(line.get_xdata(), x, side="right") - 1]


def test_kidney_curves_match_survfit(ax):
    # summary(survfit(Surv(time, event) ~ group, kidney), times = seq(0, 25, 5))
    assert plot.kaplan_meier(**sr.datasets.load("kidney"), method="normal", ax=ax) is ax
    assert ax.get_xticks().tolist() == [0, 5, 10, 15, 20, 25]
    assert at_risk(ax) == [[76, 40, 25, 14, 7, 4], [43, 33, 20, 11, 8, 3]]
    surgical = [1, 0.899419, 0.765918, 0.687199, 0.499781, 0.374836]
    assert step_at(ax.lines[2], ax.get_xticks()) == pytest.approx(surgical, abs=5e-7)
    assert legend(ax) == ["percutaneous", "surgical"]
    assert "p = 0.1117 (two-sided, normal)" in ax.get_title("left")


def test_censoring_marks(ax):
    plot.kaplan_meier(**B, ax=ax)
    assert ax.lines[1].get_xydata() == pytest.approx(np.array([[6, 0.4]]))
    assert ax.lines[3].get_xydata() == pytest.approx(np.array([[2, 1], [10, 0.25]]))


def test_curves_with_entry_counts_and_a_cutoff_match_a_plain_count(ax):
    rng = np.random.default_rng(3)
    time, event, _ = random_sample(rng, [40], tied=True)
    entry, counts = np.floor(time * rng.random(40)), rng.integers(0, 4, 40)
    plot.kaplan_meier(time, event, entry=entry, counts=counts, cutoff=5, ax=ax)

    def risk(t):
        return counts[((entry < t) | (entry == 0)) & (time >= t)].sum()

    hazard = [counts[(time == t) & (event == 1)].sum() / risk(t) for t in range(1, 6)]
    assert step_at(ax.lines[0], range(1, 6)) == pytest.approx(np.cumprod(1 - np.array(hazard)))
    assert at_risk(ax) == [[risk(t) for t in ax.get_xticks()]]


def test_the_test_can_be_given_or_left_out(ax):
    plot.kaplan_meier(**B, test=False, at_risk=False, ax=ax)
    assert (ax.get_title("left"), len(ax.texts)) == ("", 0)
    plot.kaplan_meier(**B, test=sr.logrank(**B, method="exact", alternative="longer"), ax=ax)
    assert "p = 0.09524 (one-sided, exact, mid-p)" in ax.get_title("left")


@pytest.mark.parametrize("alternative", ["two-sided", "longer", "shorter"])
@pytest.mark.parametrize(("name", "mid_p"), [("group", True), ("group", False), ("dose", False)])
def test_the_curve_crosses_the_level_at_the_limits(ax, name, mid_p, alternative):
    time, event, level = random_sample(np.random.default_rng(1), [7, 7], censoring=0.1)
    options = {name: level, "mid_p": mid_p, "alternative": alternative, "confidence_level": 0.9}
    plot.pvalue_curve(time, event, **options, ax=ax)
    ratio = sr.confidence_interval(time, event, **options).time_ratio
    x, pvalue = ax.lines[0].get_data()
    assert np.array_equal(pvalue > 0.1, (ratio.low < x) & (x < ratio.high))
    assert 0 < np.mean(pvalue > 0.1) < 1


@pytest.mark.parametrize("seed", range(3))
def test_the_curve_agrees_with_the_default_interval_under_heavy_censoring(ax, seed):
    sample = random_sample(np.random.default_rng(seed), [8, 30], censoring=0.5)
    plot.pvalue_curve(*sample, ax=ax)
    interval = sr.confidence_interval(*sample)
    x, pvalue = ax.lines[0].get_data()
    assert legend(ax)[0].startswith(interval.method)
    assert np.array_equal(
        pvalue > 0.05, (interval.time_ratio.low < x) & (x < interval.time_ratio.high)
    )


def test_docstring_examples():
    runner = doctest.DocTestRunner()
    for name in plot.__all__:
        for test in doctest.DocTestFinder(recurse=False).find(getattr(plot, name), name, globs={}):
            runner.run(test)
    pyplot.close("all")
    failed, attempted = runner.summarize(verbose=False)
    assert attempted > 0 and failed == 0


@pytest.mark.parametrize("kind", ["density", "tail"])
def test_the_distribution_quotes_the_three_pvalues(ax, kind):
    plot.null_distribution(**B, kind=kind, ax=ax)
    saddlepoint = sr.logrank(**B, method="saddlepoint", alternative="longer").pvalue
    assert legend(ax)[0].startswith("all 252 permutations")
    assert legend_pvalues(ax) == pytest.approx([24 / 252, saddlepoint, 0.158468 / 2], rel=1e-3)


def test_the_histogram_is_that_of_a_plain_enumeration(ax):
    options = {"strata": [0, 1] * 5, "weight": "gehan"}
    dose = np.array([0, 0, 1, 1, 3, 0, 1, 3, 3, 3])
    plot.null_distribution(B["time"], B["event"], dose=dose, **options, ax=ax)
    scores = sr.scores(B["time"], B["event"], **options)
    parts = [[scores[s::2] @ p for p in set(itertools.permutations(dose[s::2]))] for s in (0, 1)]
    heights, edges, _ = ax.patches[0].get_data()
    assert heights == pytest.approx(np.histogram(np.add.outer(*parts), edges, density=True)[0])
    for line in ax.lines[:2]:
        x, density = line.get_data()
        assert density.sum() * (x[1] - x[0]) == pytest.approx(1, abs=0.001)


def test_random_permutations_come_close_to_the_paper(ax):
    plot.null_distribution(**sr.datasets.load("kidney"), ax=ax)
    assert legend(ax)[0].startswith("100,000 random")
    assert legend_pvalues(ax)[:2] == pytest.approx([0.05122] * 2, abs=0.002)


@pytest.mark.parametrize("draw", FROM_SAMPLES)
def test_labels_are_drawn_as_written(draw):
    labels = [r"$\nonsense{$", "_hidden"]
    ax = draw(B["time"], B["event"], np.repeat(labels, 5), treatment=labels[0])
    ax.figure.savefig(io.BytesIO(), format="svg")
    pyplot.close(ax.figure)
    assert labels[0] in ax.get_xlabel() or legend(ax) == labels[::-1]


@pytest.mark.filterwarnings("ignore::saddlerank.SaddlerankWarning")
@pytest.mark.parametrize("draw", FROM_SAMPLES)
@pytest.mark.parametrize(
    ("time", "event"),
    [
        ([1, 2], [1, 1]),
        ([1, 2, 3, np.inf], [1, 1, 0, 0]),
        ([1e-300, 2e-300, 1e300, 3], [1, 1, 1, 1]),
        ([2, 2, 2, 2], [1, 1, 1, 1]),
        ([1, 2, 3, 4], [0, 0, 0, 0]),
    ],
)
def test_awkward_samples(ax, draw, time, event):
    group = np.arange(len(time)) % 2
    if draw is plot.null_distribution and (len(set(time)) == 1 or not any(event)):
        with pytest.raises(sr.InputError, match="no information"):
            draw(time, event, group, ax=ax)
        return
    draw(time, event, group, ax=ax)
    assert all(np.isfinite(line.get_xydata()).all() for line in ax.lines)
    assert np.isfinite(ax.get_xticks()).all()


@pytest.mark.parametrize(
    ("draw", "changes", "message"),
    [
        (plot.kaplan_meier, {"ax": "left"}, "ax = 'left': must be one matplotlib Axes"),
        (plot.kaplan_meier, {"test": 0.03}, "test = 0.03: must be True, False or the result"),
        (plot.kaplan_meier, {"test": False, "weight": "gehan"}, "weight.*no test is run"),
        (
            plot.kaplan_meier,
            {"time": range(30), "event": [1] * 30, "group": range(30)},
            "20 curves",
        ),
        (plot.pvalue_curve, {"confidence_level": 95}, "confidence_level = 95"),
        (plot.null_distribution, {"kind": "cdf"}, "must be one of 'density', 'tail'"),
        (plot.null_distribution, {"resamples": 1e9}, "between 100 and 1e7"),
        (plot.null_distribution, {"group": list("AAABBBCCCC")}, "3 groups: must hold two"),
    ],
)
def test_an_error_leaves_no_figure(draw, changes, message):
    before = pyplot.get_fignums()
    with pytest.raises(sr.InputError, match=message):
        draw(**{**B, **changes})
    assert pyplot.get_fignums() == before


def test_without_matplotlib_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.delitem(sys.modules, "saddlerank.plot")
    with pytest.raises(ImportError, match=re.escape('pip install ".[plot]"')):
        importlib.import_module("saddlerank.plot")


def test_a_resampled_curve_agrees_with_its_interval(ax):
    plot.pvalue_curve(**sr.datasets.load("breast"), method=sr.MonteCarlo(resamples=200), ax=ax)
    x, pvalue = ax.lines[0].get_data()
    shown = re.search(r"interval (\S+) to", ax.get_title("left"))[1]
    assert x[pvalue > 0.05][0] == pytest.approx(max(float(shown), x[0]), rel=2e-3)


@pytest.mark.parametrize(("against", "planned"), [("n", 50), ("allocation", 0.2)])
def test_power_passes_through_the_published_value(ax, against, planned):
    # Table 1 of Strawderman (1997).
    trial = sr.Trial(
        control_survival=0.2, at_time=10, hazard_ratio=1.5, accrual=1, followup=9, allocation=0.2
    )
    assert plot.power(trial, 50, against=against, alternative="shorter", ax=ax) is ax
    assert step_at(ax.lines[0], planned) == pytest.approx(0.312, abs=5e-4)
    assert ax.lines[-1].get_xydata()[0] == pytest.approx([planned, 0.312], abs=5e-4)


def test_power_is_dotted_where_the_formula_is_poor(ax):
    trial = sr.Trial(control_median=12, hazard_ratio=0.5, followup=4)
    plot.power(trial, 60, against="allocation", method="edgeworth-mixture", ax=ax)
    poor = np.ma.getmaskarray(ax.lines[0].get_ydata())
    assert (poor[0], poor[len(poor) // 2]) == (True, False)
    assert "too few events to be sure" in legend(ax)


def test_the_hazard_ratio_of_the_gastric_trial_falls_through_one(ax):
    fit = sr.yang_prentice(**sr.datasets.load("gastric"))
    assert plot.yang_prentice(fit, ax=ax) is ax
    assert np.array_equal(step_at(ax.lines[0], fit.time), fit.hazard_ratio)
    assert step_at(ax.lines[0], 0) == fit.short_term > 1 > step_at(ax.lines[0], 2000)
    assert ax.get_ylabel() == "Hazard ratio, combined over chemotherapy"


@pytest.mark.parametrize("draw", [plot.yang_prentice, plot.scan])
def test_the_wrong_kind_of_result(draw):
    with pytest.raises(sr.InputError, match=f"TestResult: must be the result of {draw.__name__}"):
        draw(sr.logrank(**B))


def test_a_scan_keeps_its_smallest_pvalues_and_counts_constant_markers(ax):
    rng = np.random.default_rng(2)
    time, event, _ = random_sample(rng, [60])
    markers = rng.random((60, 5001)) < 0.4
    markers[:, 7] = False
    result = sr.scan(time, event, markers, method="saddlepoint", workers=1)
    assert plot.scan(result, ax=ax) is ax
    assert ax.get_title("left") == "5,000 markers, and 1 without a p-value"
    for line, pvalue in zip(ax.lines[:2], (result.pvalue, result.normal_pvalue), strict=True):
        expected, observed = 10.0 ** -line.get_xydata().T
        assert len(observed) < 2500
        assert observed[:2000] == pytest.approx(np.sort(pvalue)[:2000])
        assert expected[[0, -1]] == pytest.approx([0.5 / 5000, 4999.5 / 5000])
