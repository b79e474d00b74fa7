"""The quick tails of a scan: missing values, allele counts, strata and real doses."""

import numpy as np
import pytest

import saddlerank as sr
from reference.data import random_sample

pytestmark = pytest.mark.filterwarnings("ignore::saddlerank.NoInformationWarning")


def enriched(rng, scores, carriers, tilts):
    """Markers whose carriers lean towards high or low scores, so that small p-values are met."""
    keys = np.outer(scores / scores.std(), tilts) / np.sqrt(carriers)
    keys += rng.gumbel(size=keys.shape)
    return (keys >= np.sort(keys, axis=0)[-carriers]).astype(float)


@pytest.mark.parametrize(
    ("outcome", "options", "gaps"),
    [
        ({}, {}, 0.01),
        ({"censoring": 0.93}, {}, 0.01),
        ({"tied": True}, {"weight": "peto-prentice", "alternative": "shorter"}, 0.3),
        ({}, {"strata": np.arange(600) % 20, "weight": sr.FlemingHarrington(0, 1)}, 0.02),
        ({}, {"weight": "gehan", "mid_p": False}, 0.01),
    ],
)
def test_gaps_and_allele_counts_keep_the_promised_accuracy(outcome, options, gaps):
    rng = np.random.default_rng(1)
    time, event, _ = random_sample(rng, (600,), **outcome)
    scores, tilts = sr.scores(time, event), [-3, -2, 0, 2, 3, 4]
    markers = np.hstack([enriched(rng, scores, k, tilts) for k in (1, 2, 3, 5, 9, 20, 150)])
    markers[:, ::2] *= rng.choice([1, 1, 1, 2], (600, 1))
    markers[:, ::5] = 2 - markers[:, ::5]
    # Those with early times are missing more often.
    markers[rng.random(markers.shape) < gaps * (0.5 + (time < np.median(time)))[:, None]] = np.nan
    result = sr.scan(time, event, markers, hit_level=0, **options)
    for m in np.flatnonzero(result.reason != "constant"):
        single = sr.trend(time, event, markers[:, m], nan_policy="omit", **options)
        assert result.pvalue[m] == pytest.approx(
            single.pvalue, 0.01 if single.pvalue < 0.01 else 0.05
        )
        assert (result.statistic[m], result.z[m]) == pytest.approx((single.statistic, single.z))
    assert {"cornish-fisher", "exact"} <= set(result.method)


@pytest.mark.parametrize("censoring", [0.3, 0.93])
def test_doses_near_two_levels_have_the_tail_of_two_groups(censoring):
    rng = np.random.default_rng(2)
    time, event, _ = random_sample(rng, (800,), censoring=censoring)
    scores = sr.scores(time, event)
    groups = np.hstack([enriched(rng, scores, k, [-3, -1, 1, 3, 5]) for k in (3, 8, 40, 400)])
    result = sr.scan(time, event, groups + rng.normal(0, 1e-7, groups.shape), dosage=True)
    single = np.array([sr.logrank(time, event, group).pvalue for group in groups.T])
    assert single.min() < 1e-5 and "fourier-series" in result.method
    deep = single < 1e-4
    assert result.pvalue[~deep] == pytest.approx(single[~deep], rel=0.03)
    assert result.log_pvalue[deep] == pytest.approx(np.log(single[deep]), rel=0.01)


@pytest.mark.parametrize("strata", [None, np.arange(150) % 2])
def test_skewed_doses_agree_with_permutations(strata):
    rng = np.random.default_rng(3)
    time, event, _ = random_sample(rng, (150,))
    doses = rng.lognormal(sigma=[0.3, 1, 1.5, 2], size=(150, 4))
    doses[::10, 1] = np.nan
    result = sr.scan(time, event, doses, dosage=True, strata=strata, alternative="longer")
    options = {"strata": strata, "alternative": "longer", "nan_policy": "omit"}
    for m, dose in enumerate(doses.T):
        drawn = sr.trend(
            time, event, dose, method=sr.MonteCarlo(resamples=40_000, rng=1), **options
        )
        assert result.pvalue[m] == pytest.approx(drawn.pvalue, abs=4 * drawn.standard_error)
        assert (result.statistic[m], result.z[m]) == pytest.approx((drawn.statistic, drawn.z))


def test_doses_have_no_unit_and_their_tails_add_up_to_one():
    rng = np.random.default_rng(4)
    time, event, _ = random_sample(rng, (200,))
    doses = rng.lognormal(sigma=2, size=(200, 30))
    longer = sr.scan(time, event, doses, dosage=True, alternative="longer").pvalue
    shorter = sr.scan(time, event, doses, dosage=True, alternative="shorter").pvalue
    assert longer + shorter == pytest.approx(1)
    for other in (doses * 1e200, doses * 1e-200, doses + 1e6):
        found = sr.scan(time, event, other, dosage=True, alternative="longer").pvalue
        assert found == pytest.approx(longer, rel=0.01)
    assert sr.scan(time, event, -doses, dosage=True, alternative="longer").pvalue == pytest.approx(
        shorter, rel=0.01
    )


def test_no_result_depends_on_the_other_markers_or_the_threads():
    rng = np.random.default_rng(5)
    time, event, _ = random_sample(rng, (300,), censoring=0.8)
    markers = rng.binomial(2, np.geomspace(0.002, 0.5, 400), (300, 400)).astype(float)
    markers[:, ::7] *= rng.random((300, 58))
    markers[:, ::2][rng.random((300, 200)) < 0.01] = np.nan
    options = {"dosage": True, "strata": np.arange(300) % 3, "hit_level": 0.01}
    whole = sr.scan(time, event, markers, workers=3, **options).to_frame()
    some = sr.scan(time, event, markers[:, ::-3], workers=1, **options).to_frame()
    columns = whole.columns.drop(["marker", "qvalue"])
    assert whole[::-3][columns].reset_index(drop=True).equals(some[columns])


def test_dosage_changes_nothing_for_allele_counts_and_refuses_infinity():
    rng = np.random.default_rng(6)
    time, event, _ = random_sample(rng, (50,))
    markers = rng.binomial(2, 0.2, (50, 9)).astype(float)
    assert (
        sr.scan(time, event, markers, dosage=True).to_dict()
        == sr.scan(time, event, markers).to_dict()
    )
    markers[3, 4] = np.inf
    with pytest.raises(sr.InputError, match="inf in marker 4"):
        sr.scan(time, event, markers, dosage=True)


@pytest.mark.parametrize("quantile", [0.001, 0.3, 0.5, 0.999])
def test_awkward_values_are_split_as_numpy_splits_them(quantile):
    rng = np.random.default_rng(7)
    time, event, _ = random_sample(rng, (301,))
    columns = [rng.lognormal(sigma=9, size=301), rng.poisson(0.7, 301), rng.poisson(30, 301)]
    columns += [rng.normal(size=301) * 1e307, np.append(rng.random(300), -np.inf)]
    values = np.column_stack(columns)
    halves = values > np.quantile(values, quantile, axis=0, method="lower")
    found, wanted = sr.scan(time, event, values, split=quantile), sr.scan(time, event, halves)
    np.testing.assert_array_equal(found.statistic, wanted.statistic)
