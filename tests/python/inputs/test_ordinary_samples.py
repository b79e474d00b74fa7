"""Ordinary samples at the edges: censoring at time 0, and very many groups."""

import numpy as np
import pytest

import saddlerank as sr
from reference.data import B
from reference.refusals import refusal


def with_censored_at_zero(columns, role, level):
    more = {"time": 0, "event": 0, role: level}
    return {name: np.append(column, more[name]) for name, column in columns.items()}


def limits(interval):
    return interval.estimate, interval.low, interval.high


@pytest.mark.parametrize("method", ["auto", "normal", "saddlepoint"])
def test_a_subject_censored_at_zero_is_never_at_risk(method):
    more = with_censored_at_zero(B, "group", "A")
    options = {"method": method, "confidence_level": 0.8}
    found = sr.confidence_interval(**more, **options)
    assert limits(found) == limits(sr.confidence_interval(**B, **options))
    assert found.n == (6, 5)
    curves = [sr.pvalue_curve(**each, shifts=[-1, 0, 1], method=method) for each in (more, B)]
    np.testing.assert_array_equal(curves[0].pvalue, curves[1].pvalue)


@pytest.mark.parametrize("dose", [-50, 1.5, 50])
def test_also_with_a_dose_of_its_own(dose):
    doses = {"time": B["time"], "event": B["event"], "dose": np.arange(10) // 3}
    found = sr.confidence_interval(**with_censored_at_zero(doses, "dose", dose))
    assert limits(found) == pytest.approx(limits(sr.confidence_interval(**doses)))


def test_a_group_that_is_never_at_risk_tells_nothing():
    with pytest.warns(sr.NoInformationWarning):
        found = sr.confidence_interval([0, 1, 2], [0, 1, 1], ["a", "b", "b"])
    assert limits(found) == (0, -np.inf, np.inf)


def test_many_groups_by_the_normal_method():
    i = np.arange(400)
    sample = i * 37 % 101 + 1, i % 3 > 0, i % 100
    with pytest.warns(sr.ApproximationWarning) as caught:
        result = sr.logrank(*sample, method="normal")
    assert any("many small groups" in str(warning.message) for warning in caught)
    # R: i = 0:399; survdiff(Surv((i * 37) %% 101 + 1, i %% 3 > 0) ~ I(i %% 100))$chisq
    assert (result.statistic, result.df) == (pytest.approx(55.2173767923), 99)
    for function in (sr.logrank, sr.pairwise):
        assert refusal(function, *sample) == ("group", {"method": {"normal"}})
    with pytest.raises(sr.InputError, match="1001 different values"):
        sr.logrank(range(1001), [1] * 1001, range(1001), method="normal")
