"""Several imputations for each permutation of the follow-up test."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

import saddlerank as sr
from reference import follow_up as naive
from reference.data import B
from saddlerank._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::saddlerank.SaddlerankWarning")

KIDNEY = sr.datasets.load("kidney")
SEVERAL = sr.FollowUp(300, rng=1, workers=1, imputations=4)


@pytest.mark.parametrize("imputed_ties", ["grouped", "split"])
@pytest.mark.parametrize("strata", [None, np.array([0, 1, 0, 1, 0, 1])])
def test_the_law_is_that_of_all_permutations_and_imputations(imputed_ties, strata):
    sample = np.arange(1.0, 7), np.array([1, 0, 1, 1, 0, 1]), np.array([0, 0, 1, 0, 1, 1])
    if strata is None:
        sample = tuple(column[:5] for column in sample)

    def six_steps(*arguments):
        return naive.follow_up_law(*arguments, split=imputed_ties == "split")

    seen, law, masses = naive.stratified(six_steps, *sample, "gehan", strata)
    method = replace(SEVERAL, resamples=40_000, imputed_ties=imputed_ties)
    result = sr.logrank(*sample, strata=strata, weight="gehan", method=method, alternative="longer")
    expected = naive.upper_tail(-law[:, 1], masses, -seen[1])
    assert result.pvalue == pytest.approx(expected, abs=4 * result.standard_error)
    assert result.standard_error < np.sqrt(expected * (1 - expected) / 40_000)


@pytest.mark.parametrize("question", [{"alternative": "longer"}, {"two_sided": "distance"}])
@pytest.mark.parametrize("mid_p", [True, False])
def test_the_standard_error_is_the_spread_over_seeds(question, mid_p):
    options = {**B, **question, "mid_p": mid_p}
    results = [
        sr.logrank(**options, method=replace(SEVERAL, rng=seed, imputations=10))
        for seed in range(400)
    ]
    spread = np.std([result.pvalue for result in results])
    reported = np.sqrt(np.mean([result.standard_error**2 for result in results]))
    assert reported == pytest.approx(spread, rel=0.12)  # Over three of the spread's own errors.


def test_without_censoring_imputations_add_nothing():
    # All replicates of a permutation are then equal, so the error is the binomial one.
    result = sr.logrank(
        **B | {"event": [1] * 10}, method=SEVERAL, mid_p=False, alternative="longer"
    )
    assert result.pvalue * 301 == pytest.approx(round(result.pvalue * 301))
    assert result.standard_error**2 == pytest.approx(result.pvalue * (1 - result.pvalue) / 300)


@pytest.mark.parametrize("workers", [1, 3])
def test_one_imputation_gives_what_release_0_1_0_gave(workers):
    for ties, pvalue, error in [
        ("grouped", 0.10684643845205158, 0.0017834605311640508),
        ("split", 0.11021299290023664, 0.0018079247406962145),
    ]:
        method = sr.FollowUp(30_000, 7, workers=workers, imputed_ties=ties, imputations=1)
        result = sr.logrank(**KIDNEY, method=method, two_sided="distance")
        assert (result.pvalue, result.standard_error) == pytest.approx((pvalue, error), rel=1e-12)


@pytest.mark.parametrize("relative_error", [None, 0.1])
def test_threads_change_nothing(relative_error):
    method = replace(SEVERAL, resamples=5000, relative_error=relative_error)
    one, three = (sr.logrank(**KIDNEY, method=replace(method, workers=w)) for w in (1, 3))
    assert one == three and (one.resamples < 5000) == (relative_error is not None)


@pytest.mark.parametrize(
    "analysis",
    [
        sr.logrank,
        sr.adaptive,
        sr.maxcombo,
        sr.confidence_interval,
        sr.confidence_intervals,
        lambda **options: sr.pvalue_curve(**options, shifts=[0.1, 0.4]),
    ],
)
def test_a_result_holds_all_that_repeats_it(analysis):
    first = analysis(**B, method=replace(SEVERAL, rng=None, imputed_ties="split"))
    assert (first.resamples, first.imputations, first.imputed_ties) == (300, 4, "split")
    method = sr.FollowUp(
        first.resamples, first.seed, imputed_ties=first.imputed_ties, imputations=first.imputations
    )
    assert analysis(**B, method=method).to_dict() == first.to_dict()
    assert analysis(**B, method="normal").imputations is None


def test_a_released_pickle_has_one_imputation():
    saved = (
        b"ccopy_reg\n_reconstructor\n(csaddlerank._methods\nFollowUp\nc__builtin__\nobject\nNtR"
        b"(dVresamples\nI99\nsVrng\nI3\nsVrelative_error\nNsVworkers\nNsVimputed_ties\nVgrouped\nsb."
    )
    method = pickle.loads(saved)
    assert method == sr.FollowUp(99, 3) and sr.logrank(**B, method=method).imputations == 1


@pytest.mark.parametrize("count", [0, -1, 1.5, 10_001, "2", None])
def test_a_bad_count_is_refused(count):
    with pytest.raises(sr.InputError, match="imputations"):
        sr.logrank(**B, method=sr.FollowUp(imputations=count))


def test_endless_work_is_refused():
    with pytest.raises(sr.InputError, match="times imputations"):
        sr.logrank(**B, method=sr.FollowUp(10**12, imputations=2))


def test_the_command_line(capsys):
    command = "test --example kidney --method follow-up --resamples 300 --rng 1 --imputations 4"
    assert main([*command.split(), "--json"]) == 0
    assert (
        json.loads(capsys.readouterr().out)["pvalue"] == sr.logrank(**KIDNEY, method=SEVERAL).pvalue
    )
    assert main(command.split()) == 0
    assert "4 imputations for each permutation" in capsys.readouterr().out
