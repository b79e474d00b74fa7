"""The follow-up and artificial-censoring tests, and what they share with the risk-set test."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import saddlerank as sr
from reference import follow_up as naive
from reference.data import B, random_sample
from reference.refusals import refusal

pytestmark = pytest.mark.filterwarnings("ignore::saddlerank.NoInformationWarning")

METHODS = {
    "follow-up": sr.FollowUp(500, rng=1, workers=1),
    "artificial-censoring": sr.ArtificialCensoring(500, rng=1, workers=1),
    "risk-set": sr.RiskSet(),
}
RESAMPLES = 100_000
PRECISE = sr.FollowUp(RESAMPLES, rng=1, workers=1)


def near(expected):
    """Within four binomial standard errors, and the observed sample's own share."""
    error = np.sqrt(max(expected * (1 - expected), 0) / RESAMPLES)
    return pytest.approx(expected, abs=4 * error + 2 / RESAMPLES)


@pytest.mark.parametrize("imputed_ties", ["grouped", "split"])
@pytest.mark.parametrize("weight", ["logrank", "gehan", "peto-prentice"])
@pytest.mark.parametrize(
    ("time", "event", "level", "strata"),
    [
        ([1, 2, 3, 4, 5], [1, 0, 1, 0, 1], [0, 0, 1, 1, 1], None),  # The largest time is a death.
        ([1, 2, 3, 4, 5], [0, 1, 1, 1, 0], [0, 1, 0, 1, 1], None),  # It is censored.
        ([1, 1, 2, 3, 3], [1, 0, 1, 1, 0], [0, 0, 1, 0, 1], None),  # It is both.
        ([1, 2, 2, 4, 5], [1, 1, 1, 0, 1], [2, 1, 0, 1, 0], None),
        ([1, 2, 3, 3, 5], [0, 1, 1, 1, 1], [0, 1, 0, 1, 1], None),  # Imputed into a real tie.
        ([1, 3, 4, 6, 2, 3, 5], [1, 0, 1, 1, 1, 0, 1], [0, 0, 1, 1, 1, 1, 0], [0] * 4 + [1] * 3),
    ],
)
def test_matches_all_permutations_and_imputations(imputed_ties, weight, time, event, level, strata):
    method = replace(PRECISE, imputed_ties=imputed_ties)
    six_steps = partial(naive.follow_up_law, split=imputed_ties == "split")
    sample = np.array(time, float), np.array(event), np.array(level)
    strata = None if strata is None else np.array(strata)
    seen, law, masses = naive.stratified(six_steps, *sample, weight, strata)
    dose = np.array([0, 1, 2.5])[: len(seen)]
    for question, turn, mid_p in [
        ({"alternative": "shorter"}, np.positive, False),
        ({"alternative": "longer"}, np.negative, True),
        ({"two_sided": "distance"}, np.abs, False),
    ]:
        options = {"weight": weight, "strata": strata, "mid_p": mid_p, "method": method}
        expected = naive.upper_tail(turn(law @ dose), masses, turn(seen @ dose), mid_p)
        assert sr.trend(time, event, dose[level], **options, **question).pvalue == near(expected)
    if len(seen) > 2:
        spread = naive.covariance(*naive.stratified(naive.permutation_law, *sample, weight)[1:])
        result = sr.logrank(*sample, weight=weight, method=method)
        assert result.pvalue == near(naive.form_tail(seen, law, masses, spread))


@pytest.mark.parametrize("method", [PRECISE, replace(PRECISE, imputed_ties="split")])
@pytest.mark.parametrize("weight", ["logrank", "tarone-ware"])
@pytest.mark.parametrize("sizes", [(3, 4), (2, 2, 3), (4, 3, 3)])
def test_without_censoring_it_is_the_permutation_test(method, weight, sizes):
    sample = random_sample(np.random.default_rng(1), sizes, 0, tied=sum(sizes) > 7, effect=0.7)
    strata = np.arange(10) % 2 if sum(sizes) == 10 else None
    seen, law, masses = naive.stratified(naive.permutation_law, *sample, weight, strata)
    result = sr.logrank(*sample, weight=weight, strata=strata, method=method, two_sided="distance")
    assert result.pvalue == near(naive.form_tail(seen, law, masses, naive.covariance(law, masses)))


def test_weights_are_given_the_times_of_each_replicate():
    seen = set()

    def weight(table):
        seen.add(tuple(table.time))
        return np.ones(len(table.time))

    result = sr.logrank(**B, weight=weight, method=METHODS["follow-up"])
    assert result.pvalue == sr.logrank(**B, method=METHODS["follow-up"]).pvalue
    assert {t for times in seen for t in times} == set(B["time"][B["event"] == 1])
    assert len(seen) > 5


def test_artificial_censoring_draws_each_thinned_sample_with_its_probability():
    time, event = np.arange(1.0, 7), np.array([1, 1, 0, 1, 1, 1])
    group = np.array([0, 1, 1, 0, 1, 0])
    chances = {}
    for *thinned, chance in naive.artificially_censored(time, event, group):
        seen, law, masses = naive.stratified(naive.permutation_law, *thinned, group)
        p = round(naive.upper_tail(law[:, 1], masses, seen[1], mid_p=False), 6)
        chances[p] = chances.get(p, 0) + chance
    possible, runs = np.array(list(chances)), 600
    options = {"alternative": "shorter", "mid_p": False}
    methods = (sr.ArtificialCensoring(10_000, rng=seed, workers=1) for seed in range(runs))
    found = [sr.logrank(time, event, group, method=method, **options).pvalue for method in methods]
    distances = np.abs(np.subtract.outer(found, possible))
    assert len(possible) > 2
    assert distances.min(axis=1).max() < 0.02
    shares = np.bincount(distances.argmin(axis=1), minlength=len(possible)) / runs
    assert shares == pytest.approx(list(chances.values()), abs=3 * np.sqrt(0.25 / runs))


def test_artificial_censoring_needs_two_groups():
    sample = random_sample(np.random.default_rng(1), (3, 3, 3))
    for test in (sr.logrank, sr.trend):
        with pytest.raises(sr.InputError, match="needs two"):
            test(*sample, method="artificial-censoring")


def test_size_under_unequal_follow_up():
    # Table 2 of Heinze, Gnant and Schemper (2003), 3 against 120 with loss in the larger group:
    # .100 by permutation, .050 conditional on follow-up and .110 by the normal approximation.
    rng, samples = np.random.default_rng(2003), 2000
    group = np.repeat([0, 1], [3, 120])
    rejected = np.zeros(3)
    for _ in range(samples):
        loss = np.where(group == 1, rng.exponential(25, 123), np.inf)
        death, limit = rng.exponential(25, 123), np.minimum(rng.uniform(12, 60, 123), loss)
        sample = np.minimum(death, limit), death <= limit, group
        for i, method in enumerate([sr.MonteCarlo, sr.FollowUp]):
            result = sr.logrank(
                *sample, alternative="longer", mid_p=False, method=method(199, rng, workers=1)
            )
            rejected[i] += result.pvalue <= 0.05 + 1e-9
        rejected[2] += result.normal_pvalue <= 0.05
    published = np.array([0.100, 0.050, 0.110])
    errors = np.sqrt(published * (1 - published) / samples)
    assert np.all(np.abs(rejected / samples - published) < 3 * errors)


@pytest.mark.parametrize(
    "method", [sr.FollowUp, partial(sr.FollowUp, imputed_ties="split"), sr.ArtificialCensoring]
)
def test_the_result_depends_on_the_seed_but_not_the_threads(method):
    sample = random_sample(np.random.default_rng(2), (30, 40))
    one, three, other = (
        sr.logrank(*sample, method=method(20_000, seed, workers=workers))
        for seed, workers in [(5, 1), (5, 3), (6, 1)]
    )
    assert one.pvalue == three.pvalue != other.pvalue
    assert one.resamples == 20_000
    assert 0 < one.standard_error < 0.01


@pytest.mark.parametrize("name", METHODS)
def test_invariances(name):
    rng = np.random.default_rng(3)
    time, event, group = random_sample(rng, (9, 14), tied=True)
    strata, order = rng.integers(0, 2, 23), rng.permutation(23)

    def tail(time, rows, side):
        options = {"strata": strata[rows], "weight": "peto-prentice", "method": METHODS[name]}
        result = sr.logrank(time[rows], event[rows], group[rows], alternative=side, **options)
        assert (result.method, result.mid_p, result.warnings) == (name, True, ())
        return result.pvalue

    p = tail(time, np.arange(23), "longer")
    assert tail(time, order, "longer") == p
    assert tail(np.exp(time), order, "longer") == p
    assert tail(time, order, "shorter") == pytest.approx(1 - p)


@pytest.mark.parametrize("name", METHODS)
def test_awkward_samples(name):
    rng = np.random.default_rng(4)
    for _ in range(150):
        n = rng.integers(2, 6)
        event = rng.integers(0, 2, n) * (rng.random() < 0.9)
        time = rng.choice([0, 1e-300, 1, 1, 1e300], n)
        time[(event == 0) & (rng.random(n) < 0.2)] = np.inf
        level = np.arange(n) % (2 if name == "artificial-censoring" else rng.integers(2, 4))
        options = {
            "method": METHODS[name],
            "strata": rng.integers(0, rng.integers(1, 3), n),
            "weight": rng.choice([sr.FlemingHarrington(0, 1), "logrank", "tarone-ware"]),
        }
        dose = np.array([-1e300, 1e-300, 1e300])[level]
        assert 0 < sr.logrank(time, event, level, **options).pvalue <= 1
        assert 0 < sr.trend(time, event, dose, two_sided="distance", **options).pvalue <= 1


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("event", [0, 1])
def test_no_information(name, event):
    for groups in (2,) if name == "artificial-censoring" else (2, 3):
        with pytest.warns(sr.NoInformationWarning):
            result = sr.logrank([3] * 6, [event] * 6, np.arange(6) % groups, method=METHODS[name])
        assert result.pvalue == 1


@pytest.mark.parametrize("name", ["follow-up", "risk-set"])
def test_other_tie_rules_are_refused(name):
    blamed, advised = refusal(sr.logrank, **B, method=name, ties="average-scores")
    assert (blamed, advised["ties"]) == ("ties", {"grouped"})


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_interval_is_the_hull_of_the_shifts_accepted_with_the_same_seed(name, seed):
    time, event, group = random_sample(np.random.default_rng(seed), (9, 11), 0.25, effect=0.5)
    method = METHODS[name]
    jumps = np.unique(np.subtract.outer(np.log(time[group == 1]), np.log(time[group == 0])))
    edges = np.r_[-np.inf, jumps, np.inf]
    shifts = np.r_[jumps[0] - 1, (jumps[1:] + jumps[:-1]) / 2, jumps[-1] + 1]
    shifted = time / np.exp(np.outer(shifts, group))
    lower = np.array(
        [sr.logrank(t, event, group, alternative="longer", method=method).pvalue for t in shifted]
    )
    curve = sr.pvalue_curve(time, event, group, shifts=shifts, method=method)
    assert curve.pvalue == pytest.approx(lower, rel=1e-12)
    accepted = np.flatnonzero(np.minimum(lower, 1 - lower) >= 0.1)
    interval = sr.confidence_interval(time, event, group, confidence_level=0.8, method=method)
    assert interval.method == name
    assert [interval.low, interval.high] == pytest.approx(edges[[accepted[0], accepted[-1] + 1]])


def test_split_ties_reach_intervals_and_adaptive_tests():
    time, event, group = random_sample(np.random.default_rng(7), (6, 9), 0.5, effect=0.5)
    split = replace(PRECISE, imputed_ties="split")
    expected = sr.logrank(time, event, group, alternative="longer", method=split).pvalue
    assert sr.pvalue_curve(time, event, group, shifts=[0], method=split).pvalue[0] == expected
    found = [
        sr.maxcombo(time, event, group, weights=["logrank"], method=method).pvalue
        for method in (PRECISE, split)
    ]
    assert found[0] != found[1]
    assert found[0] == pytest.approx(found[1], rel=0.2)
    with pytest.raises(sr.InputError, match=r"imputed_ties.*'grouped', 'split'"):
        sr.logrank(time, event, group, method=sr.FollowUp(imputed_ties="average"))


def test_shifts_share_their_random_numbers():
    # Without censoring each fixed permutation crosses the observed statistic once, so with the
    # same permutations the curve never falls, however few they are.
    sample = random_sample(np.random.default_rng(5), (12, 12), censoring=0)
    shifts = np.linspace(-2, 2, 200)
    curve = sr.pvalue_curve(*sample, shifts=shifts, method=sr.FollowUp(50, rng=1), weight="gehan")
    assert np.all(np.diff(curve.pvalue) >= 0)
    assert curve.pvalue[0] < 0.1 < 0.9 < curve.pvalue[-1]
