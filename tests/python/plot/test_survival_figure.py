"""The survival figure can be read, whatever the groups and their names."""

import io
import warnings

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import saddlerank as sr
from reference.data import B
from saddlerank import plot

pyplot.switch_backend("agg")


@pytest.fixture
def ax():
    yield Figure().subplots()
    pyplot.close("all")


def sample(labels, size=6):
    group = np.repeat(labels, size)
    return np.random.default_rng(1).exponential(size=len(group)), np.ones(len(group)), group


def numbers_at_risk(ax):
    return [int(text.get_text()) for text in ax.texts if text.get_gid() == "at-risk"]


def row_names(ax):
    return [text.get_text() for text in ax.texts if text.get_gid() is None][1:]


@pytest.mark.parametrize("length", [22, 200])
def test_names_that_differ_in_the_middle_stay_apart(ax, length):
    plot.kaplan_meier(*sample([f"{'x' * length}{d}{'y' * length}" for d in ("10", "20")]), ax=ax)
    for names in (row_names(ax), [text.get_text() for text in ax.get_legend().get_texts()]):
        assert ["10" in name for name in names] == [True, False] and "20" in names[1]


@pytest.mark.parametrize("count", [9, 17])
def test_many_long_names_cover_nothing(ax, count):
    labels = [f"Treatment arm number {i:02d} cohort" for i in range(count)]
    ax = plot.kaplan_meier(*sample(labels, 30), test=False)
    ax.figure.draw_without_rendering()
    box, legend = ax.get_window_extent(), ax.get_legend().get_window_extent()
    assert row_names(ax) == labels and not legend.overlaps(box)
    assert min(box.width, box.height) > 3 * ax.figure.dpi
    assert all(ax.figure.bbox.contains(*corner) for corner in legend.corners())
    assert len({(line.get_color(), line.get_linestyle()) for line in ax.lines[::2]}) == count


def test_groups_without_events_both_show(ax):
    plot.kaplan_meier([10] * 4, [0] * 4, list("aabb"), test=False, ax=ax)
    under, over = ax.lines[::2]
    assert not under.is_dashed() and over.is_dashed()


def test_the_numbers_at_risk_follow_the_range_and_the_ticks(ax):
    plot.kaplan_meier(**B, time_range=9, ticks=3, ax=ax)
    assert (ax.get_xlim(), ax.get_xticks().tolist()) == ((0, 9), [0, 3, 6, 9])
    assert numbers_at_risk(ax) == [5, 4, 2, 0, 5, 4, 3, 2]
    assert "p = 0.1905" in ax.get_title("left")  # That of the whole follow-up.
    ax.set_xticks([2, 7])
    ax.figure.savefig(io.BytesIO(), format="svg")
    assert numbers_at_risk(ax) == [4, 1, 5, 3]


def test_a_stratified_test_says_so(ax):
    plot.kaplan_meier(**B, strata=[0, 1] * 5, method="normal", ax=ax)
    assert ax.get_title("left").startswith("Stratified log-rank: p = 0.1548")


@pytest.mark.parametrize("incidence", [False, True])
def test_rare_events_fill_the_axes(ax, incidence):
    time = np.r_[1:41, [50] * 3960, 1:21, [50] * 3980]
    plot.kaplan_meier(
        time, time < 50, np.repeat([0, 1], 4000), incidence=incidence, test=False, ax=ax
    )
    ends = np.array([line.get_ydata()[-1] for line in ax.lines[::2]])
    assert ends == pytest.approx([0.01, 0.005] if incidence else [0.99, 0.995])
    assert np.ptp(ends) > np.ptp(ax.get_ylim()) / 3
    assert ("does not start at 0" in ax.get_ylabel()) != incidence


def test_bands_are_the_pointwise_limits(ax):
    plot.kaplan_meier(**B, bands=True, incidence=True, ax=ax)
    band = ax.collections[1].get_paths()[0]
    # survfit gives B's survival at 6 the limits 0.4259 and 1.
    assert band.contains_points([(6, 0.01), (6, 0.57), (6, 0.58)]).tolist() == [True, True, False]


def test_a_long_curve_is_thinned_without_moving(ax):
    time = np.arange(1, 100_001)
    plot.kaplan_meier(time, time % 2, ax=ax)
    curve, (x, y) = sr.kaplan_meier(time, time % 2).curves[0], ax.lines[0].get_data()
    assert len(x) < 10_000 and len(ax.lines[1].get_xdata()) <= 101
    assert np.abs(y[np.searchsorted(x, time, side="right") - 1] - curve.survival).max() < 0.005


@pytest.mark.parametrize("draw", [plot.kaplan_meier, plot.pvalue_curve, plot.null_distribution])
def test_chinese_labels_warn_at_most_once(ax, draw):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        draw(B["time"], B["event"], np.repeat(["对照组", "治疗组"], 5), ax=ax)
        ax.figure.savefig(io.BytesIO())
    assert [warning.category for warning in caught] in ([], [plot.FontWarning])


def test_a_character_is_taken_from_any_font_that_has_it(ax):
    # Of matplotlib's own fonts, STIX has this letter and DejaVu Sans does not.
    plot.kaplan_meier(*sample(["\N{MATHEMATICAL SCRIPT CAPITAL A}", "b"]), test=False, ax=ax)
    ax.figure.savefig(io.BytesIO())
    assert len(ax.get_legend().get_texts()[1].get_fontfamily()) == 2


@pytest.mark.parametrize(
    "changes",
    [
        {"time_range": (5, 1)},
        {"time_range": np.inf},
        {"ticks": 0},
        {"ticks": 1e-9},
        {"ticks": []},
        {"time_range": 5, "ticks": [0, 6]},
        {"probability_range": (0, 100)},
        {"bands": "yes"},
    ],
)
def test_a_bad_option_is_named(changes):
    with pytest.raises(sr.InputError) as error:
        plot.kaplan_meier(**B, **changes)
    assert error.value.argument == list(changes)[-1]
