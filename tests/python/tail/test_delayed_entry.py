"""The default with entry times: those that change risk sets, and those that do not."""

import numpy as np
import pytest

import saddlerank as sr
from reference.data import B
from reference.refusals import refusal

ENTRY = [0, 0, 2, 0, 5, 0, 0, 3, 0, 6]


def late_sample(rng, levels):
    entry, life, followed = rng.random(len(levels)), *rng.exponential(size=(2, len(levels)))
    return entry + np.minimum(life, followed), life <= followed, levels, entry


def test_two_groups_get_the_follow_up_saddlepoint():
    result = sr.logrank(**B, entry=ENTRY)
    assert result == sr.logrank(**B, entry=ENTRY, method="follow-up-saddlepoint")
    assert result.normal_pvalue == pytest.approx(0.147982, rel=1e-5)  # R's coxph, score test.


@pytest.mark.parametrize("method", ["auto", "follow-up-saddlepoint", "exact", "edgeworth"])
@pytest.mark.parametrize("entry", [np.zeros(10), np.linspace(0, 0.9, 10)])
def test_entry_before_the_first_event_changes_nothing(method, entry):
    assert sr.logrank(**B, entry=entry, method=method) == sr.logrank(**B, method=method)


def test_that_holds_for_covariates_pairs_and_matched_entry():
    rng = np.random.default_rng(1)
    time, event, x = 1 + rng.random(60), rng.random(60) < 0.8, rng.normal(size=60)
    group, early = np.arange(60) % 3, rng.random(60)
    assert sr.pairwise(time, event, group, entry=early) == sr.pairwise(time, event, group)
    options = {"covariates": x, "check_follow_up": False}
    adjusted = sr.trend(time, event, group, **options)
    assert sr.trend(time, event, group, entry=early, **options) == adjusted
    # Each set enters together, after the events of earlier sets.
    sets = np.arange(60) // 3
    late = sr.logrank(time + sets, event, group, strata=sets, entry=sets)
    assert late.pvalue == sr.logrank(time, event, group, strata=sets).pvalue


def test_entry_at_the_first_event_does_change_its_risk_set():
    entry = np.array([0] * 9 + [1])
    assert sr.logrank(**B, entry=entry).method == "follow-up-saddlepoint"
    methods = {"method": {"auto", "normal", "follow-up-saddlepoint"}}
    assert refusal(sr.logrank, **B, entry=entry, method="exact") == ("entry", methods)


@pytest.mark.parametrize("levels", [np.arange(4000) % 4, np.arange(4000) / 4000])
def test_large_samples_are_near_the_normal_test(levels):
    *columns, entry = late_sample(np.random.default_rng(2), levels)
    result = (sr.logrank if levels.dtype == int else sr.trend)(*columns, entry=entry)
    assert result.method == "follow-up-saddlepoint"
    assert result.pvalue == pytest.approx(result.normal_pvalue, rel=0.1)


def test_labels_and_the_order_of_rows_do_not_matter():
    rng = np.random.default_rng(3)
    time, event, group, entry = late_sample(rng, np.repeat([0, 1, 2], [40, 9, 5]))
    order = rng.permutation(54)
    other = sr.logrank(time[order], event[order], (group[order] + 1) % 3, entry=entry[order])
    assert other.df == 2
    assert sr.logrank(time, event, group, entry=entry, method=other.method).df == 2
    assert other.pvalue == pytest.approx(sr.logrank(time, event, group, entry=entry).pvalue)


@pytest.mark.filterwarnings("ignore::saddlerank.NoInformationWarning")
def test_tiny_groups_keep_their_level_where_the_chi_square_does_not():
    rng, found = np.random.default_rng(4), []
    for _ in range(3000):
        *columns, entry = late_sample(rng, np.repeat([0, 1, 2], [100, 4, 4]))
        result = sr.logrank(*columns, entry=entry)
        found.append([result.pvalue, result.normal_pvalue])
    default, normal = np.mean(np.array(found) < 0.01, axis=0)
    assert default < 0.013 and normal > 0.025


@pytest.mark.parametrize("options", [{"mid_p": False}, {"two_sided": "distance"}])
def test_the_default_takes_every_kind_of_p_value(options):
    mid = sr.logrank(**B, entry=ENTRY).pvalue
    assert mid / 2 < sr.logrank(**B, entry=ENTRY, **options).pvalue < 2 * mid
