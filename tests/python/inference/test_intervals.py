"""Intervals and curves against a sweep of every step with the plain test."""

import numpy as np
import pytest

import saddlerank as sr
from reference import inversion, permutation
from reference.data import random_sample

pytestmark = pytest.mark.filterwarnings(
    "ignore::saddlerank.ApproximationWarning", "ignore::saddlerank.NoInformationWarning"
)

WEIGHTS = ("logrank", "peto-prentice", "gehan", sr.FlemingHarrington(0, 1), sr.ModestlyWeighted())


def lower_tails(time, event, dose, shifts, **options):
    return [
        sr.trend(
            inversion.shifted_ranks(time, dose, shift), event, dose, alternative="longer", **options
        ).pvalue
        for shift in shifts
    ]


def case(seed, designs):
    rng = np.random.default_rng(seed)
    time, event, level = random_sample(
        rng, designs[seed % len(designs)], 0.6 * rng.random(), seed % 3 == 0, 0.5
    )
    strata = rng.integers(2, size=len(time)) if seed % 7 == 0 else None
    return time, event, 1.5 * level**2, {"weight": WEIGHTS[seed % 5], "strata": strata}


@pytest.mark.parametrize(
    "method",
    [
        "saddlepoint",
        "normal",
        "exact",
        "permutation",
        "follow-up-saddlepoint",
        sr.MonteCarlo(500, rng=1),
    ],
)
@pytest.mark.parametrize("seed", range(20))
def test_small_samples_equal_a_sweep(seed, method):
    time, event, dose, options = case(seed, [(7, 8), (4, 4, 4), (3, 12), (3, 2, 3, 3)])
    jumps, shifts = inversion.steps(time, dose)
    tails = lower_tails(time, event, dose, shifts, method=method, **options)
    result = sr.confidence_interval(
        time, event, dose=dose, method=method, confidence_level=0.9, **options
    )
    assert (result.low, result.high) == pytest.approx(
        inversion.hull(jumps, inversion.verdicts(tails, 0.05))
    )
    curve = sr.pvalue_curve(time, event, dose=dose, shifts=shifts, method=method, **options)
    assert curve.pvalue == pytest.approx(tails, rel=1e-6)


@pytest.mark.parametrize("seed", range(15))
def test_larger_samples_equal_a_sweep(seed):
    time, event, dose, options = case(seed, [(45, 55), (30, 35, 30), (12, 90), (60, 60)])
    jumps, shifts = inversion.steps(time, dose)
    tails = sr.pvalue_curve(
        time, event, dose=dose, shifts=shifts, method="saddlepoint", **options
    ).pvalue
    result = sr.confidence_interval(time, event, dose=dose, method="saddlepoint", **options)
    assert (result.low, result.high) == pytest.approx(
        inversion.hull(jumps, inversion.verdicts(tails, 0.025))
    )


@pytest.mark.parametrize(
    ("censoring", "asked", "inverted"),
    [
        (0, "auto", "permutation"),
        (0.02, "auto", "permutation"),
        (0.2, "auto", "follow-up-saddlepoint"),
        (0.85, "auto", "follow-up-saddlepoint"),
        (0.2, "permutation", "permutation"),
        (0.85, "permutation", "permutation"),
    ],
)
def test_which_test_an_interval_inverts(censoring, asked, inverted):
    time, event, group = random_sample(np.random.default_rng(3), (100, 80), censoring, effect=0.3)
    result = sr.confidence_interval(time, event, group, method=asked)
    assert (result.method == "follow-up-saddlepoint") == (inverted != "permutation")
    around = [result.low - 1e-9, result.low + 1e-9, result.high - 1e-9, result.high + 1e-9]
    tails = lower_tails(time, event, group, around, method=inverted)
    assert list(inversion.verdicts(tails, 0.025)) == [-1, 0, 0, 1]


@pytest.mark.parametrize("method", ["follow-up-saddlepoint", "permutation"])
@pytest.mark.parametrize("seed", range(8))
def test_a_traced_curve_is_within_one_per_cent_of_single_tests(seed, method):
    time, event, dose, options = case(seed, [(150, 150), (260, 40), (80, 80, 80)])
    shifts = np.linspace(-1.5, 2, 7001) / dose.max()
    one, many = (
        sr.pvalue_curve(time, event, dose=dose, shifts=shifts, method=method, workers=w, **options)
        for w in (1, 3)
    )
    assert np.array_equal(one.pvalue, many.pvalue)
    # The shifts include 0, where ties between the groups stand.
    tails = np.array(lower_tails(time, event, dose, shifts[::60], method=method, **options))
    true, ours = (np.minimum(p, 1 - p)[tails < 1 - 1e-13] for p in (tails, one.pvalue[::60]))
    errors = np.where(true > 1e-10, ours / true, np.log(ours) / np.log(true)) - 1
    assert np.abs(errors).max() < 0.01


@pytest.mark.parametrize("seed", range(10))
def test_follow_up_limits_in_larger_samples_equal_a_sweep(seed):
    time, event, dose, options = case(seed, [(20, 20), (15, 15, 15), (8, 50), (28, 25)])
    jumps, shifts = inversion.steps(time, dose)
    options["method"] = "follow-up-saddlepoint"
    result = sr.confidence_interval(time, event, dose=dose, **options)
    verdicts = inversion.verdicts(lower_tails(time, event, dose, shifts, **options), 0.025)
    assert (result.low, result.high) == pytest.approx(inversion.hull(jumps, verdicts))


def test_coarsely_rounded_times_warn():
    rng, group = np.random.default_rng(1), np.arange(400) % 2
    time, event = rng.exponential(size=400) / 4**group, np.ones(400)
    with pytest.warns(sr.ApproximationWarning, match="steps of 0.25"):
        result = sr.confidence_interval(np.ceil(4 * time) / 4, event, group)
    assert result.time_ratio.low > 1 / 4
    assert not sr.confidence_interval(np.ceil(200 * time), event, group).warnings


def test_curves_and_scans_warn_of_coarsely_rounded_times_too():
    rng, group = np.random.default_rng(1), np.arange(400) % 2
    time, event = rng.exponential(size=400) / 4**group, np.ones(400)
    markers = np.column_stack([rng.permutation(group), group, 1 - group])
    for call in (
        lambda times: sr.pvalue_curve(times, event, group),
        lambda times: sr.scan(times, event, markers, intervals=True),
    ):
        with pytest.warns(sr.ApproximationWarning, match="steps of 0.25"):
            assert len(call(np.ceil(4 * time) / 4).warnings) == 1
        assert not call(np.ceil(200 * time)).warnings


def test_limits_found_from_a_cheaper_methods_limit_are_the_tests_own():
    for seed in range(40):
        sample = random_sample(np.random.default_rng(seed), (150, 50), 0.72)
        result = sr.confidence_interval(*sample, method="permutation")
        around = np.add.outer([result.low, result.high], [-1e-7, 1e-7]).ravel()
        tails = lower_tails(*sample, around, method="permutation")
        assert list(inversion.verdicts(tails, 0.025)) == [-1, 0, 0, 1]


def test_the_hull_covers_a_curve_that_falls():
    graft = sr.datasets.load("graft")
    jumps, shifts = inversion.steps(graft["time"], graft["dose"])
    tails = np.array(lower_tails(*graft.values(), shifts, method="saddlepoint"))
    fall = np.argmin(np.diff(tails))
    assert tails[fall] - tails[fall + 1] > 0.005
    level = (tails[fall] + tails[fall + 1]) / 2
    result = sr.confidence_interval(
        **graft, method="saddlepoint", alternative="longer", confidence_level=1 - level
    )
    assert (result.low, result.high) == (
        pytest.approx(jumps[np.argmax(tails >= level) - 1]),
        np.inf,
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_estimate_is_where_the_statistic_changes_sign(seed):
    time, event, dose, _ = case(seed, [(7, 8), (5, 4, 4), (20, 25)])
    jumps, shifts = inversion.steps(time, dose)
    statistics = [
        permutation.scores(inversion.shifted_ranks(time, dose, s), event) @ dose for s in shifts
    ]
    expected = np.mean(inversion.hull(jumps, np.sign(np.round(statistics, 10))))
    assert sr.confidence_interval(
        time, event, dose=dose, method="normal"
    ).estimate == pytest.approx(expected)


def test_gehan_without_censoring_gives_the_hodges_lehmann_estimate():
    time, event, group = random_sample(
        np.random.default_rng(1), (300, 200), censoring=0, effect=0.3
    )
    differences = np.subtract.outer(np.log(time[group == 1]), np.log(time[group == 0]))
    result = sr.confidence_interval(time, event, group, weight="gehan")
    assert result.estimate == pytest.approx(np.median(differences), abs=1e-12)


def test_one_sided_limits_are_those_of_a_two_sided_interval():
    breast = sr.datasets.load("breast")
    both = sr.confidence_interval(**breast, confidence_level=0.9)
    longer, shorter = (
        sr.confidence_interval(**breast, alternative=a) for a in ("longer", "shorter")
    )
    assert (longer.low, longer.high, shorter.low, shorter.high) == (
        both.low,
        np.inf,
        -np.inf,
        both.high,
    )


def test_relabelling_and_units():
    breast = sr.datasets.load("breast")
    plain = sr.confidence_interval(**breast)
    swapped = sr.confidence_interval(**breast, treatment="negative")
    assert (-swapped.high, -swapped.estimate, -swapped.low) == pytest.approx(
        (plain.low, plain.estimate, plain.high)
    )
    moved = sr.confidence_interval(**breast | {"time": 7 * breast["time"] + 100}, origin=100)
    assert moved.time_ratio == pytest.approx(plain.time_ratio)


def test_a_group_without_events_has_an_infinite_estimate():
    result = sr.confidence_interval(
        [1, 2, 3, 4, 5, 6, 7, 8, 9, 9], [1] * 5 + [0] * 5, [0] * 5 + [1] * 5
    )
    assert (result.estimate, result.high) == (np.inf, np.inf)
    assert np.isfinite(result.low)


def test_a_curve_takes_any_grid_and_any_number_of_threads():
    kidney = sr.datasets.load("kidney")
    shifts = np.random.default_rng(1).permutation(
        np.append(np.linspace(-3, 3, 2001), [-np.inf, 1e300])
    )
    one, many = (
        sr.pvalue_curve(**kidney, shifts=shifts, method="saddlepoint", workers=w) for w in (1, 3)
    )
    assert np.array_equal(one.pvalue, many.pvalue) and np.array_equal(one.shift, shifts)
    # At 0 the ties between the groups stand, as in the test itself.
    test = sr.logrank(**kidney, method="saddlepoint", alternative="longer")
    assert one.pvalue[shifts == 0] == pytest.approx([test.pvalue])
    group = kidney["group"] == "surgical"
    others = shifts[(shifts != 0) & (abs(shifts) < 4)][:40]
    expected = lower_tails(kidney["time"], kidney["event"], group, others, method="saddlepoint")
    assert one.pvalue[(shifts != 0) & (abs(shifts) < 4)][:40] == pytest.approx(expected, rel=1e-6)


def test_the_default_grid_spans_the_interval():
    breast = sr.datasets.load("breast")
    curve, interval = (
        sr.pvalue_curve(**breast, method="saddlepoint"),
        sr.confidence_interval(**breast),
    )
    assert curve.shift[0] < interval.low < interval.high < curve.shift[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"confidence_level": 95}, "confidence_level = 95: must lie strictly between 0 and 1"),
        ({"origin": 20}, r"time\[0\] = 19 \(row 1\): must exceed origin, 20"),
        ({"weight": sr.Self(1, 0)}, "order of the times"),
        ({"weight": lambda table: table.time}, "only at_risk and events"),
        ({"dose": [1] * 45}, "exactly one of group and dose"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(sr.InputError, match=message):
        sr.confidence_interval(**sr.datasets.load("breast"), **options)
