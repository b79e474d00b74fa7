"""A few seeded cases of each random check. validate_random.py runs many more, and replays one."""

import inspect
import warnings
from unittest import mock

import numpy as np
import pytest

import saddlerank as sr
from reference.random_cases import CHECKS, comparisons, registry, run

SEED = 1
NOT_ANALYSES = {"read", "read_markers", "report", "methods_text"}


@pytest.mark.parametrize("name", CHECKS)
def test_random_cases(name, monkeypatch):
    check = CHECKS[name]
    if check.lacking:
        pytest.skip(check.lacking)
    spies = {each: mock.Mock(wraps=getattr(sr, each)) for each in check.covers}
    for each, spy in spies.items():
        monkeypatch.setattr(sr, each, spy)
    outcomes = [run(name, SEED, number) for number in range(check.quick)]
    failures = [
        f"--check {name} --seed {SEED} --case {number}: {outcome.message}"
        for number, outcome in enumerate(outcomes)
        if outcome.verdict == "failed"
    ]
    assert not failures, "\n".join(failures)
    assert any(outcome.verdict == "right" for outcome in outcomes)
    assert [each for each, spy in spies.items() if not spy.called] == []


def test_every_public_analysis_has_a_check_that_needs_no_r():
    analyses = {name for name in sr.__all__ if inspect.isfunction(getattr(sr, name))} - NOT_ANALYSES
    covered = {name for check in CHECKS.values() if not check.source for name in check.covers}
    assert covered == analyses


def outcome_of(monkeypatch, function, seed=SEED, number=0):
    monkeypatch.setitem(CHECKS, "trial", registry.Check(function, (), "", 1, 1, None))
    return run("trial", seed, number)


@pytest.mark.parametrize(
    ("error", "warning", "verdict"),
    [
        (comparisons.Inaccurate, sr.ApproximationWarning, "warned"),
        (comparisons.Inaccurate, sr.UnequalFollowUpWarning, "failed"),
        (comparisons.Wrong, sr.ApproximationWarning, "failed"),
        (ValueError, sr.ApproximationWarning, "failed"),
        (comparisons.Unsuitable, sr.ApproximationWarning, "failed"),
    ],
)
def test_only_an_inaccuracy_is_excused_and_only_by_its_warning(
    monkeypatch, error, warning, verdict
):
    def faulty(_):
        warnings.warn("doubtful", warning, stacklevel=1)
        raise error

    assert outcome_of(monkeypatch, faulty).verdict == verdict


def test_a_case_is_fixed_by_its_seed_and_number(monkeypatch):
    drawn = []
    for seed, number in [(1, 5), (2, 5), (1, 6), (1, 5)]:
        outcome_of(monkeypatch, lambda rng: drawn.append(rng.random()), seed, number)
    assert drawn[0] == drawn[3]
    assert len(set(drawn)) == 3


@pytest.mark.parametrize("found", [np.nan, np.inf, -1.02])
def test_the_comparisons_pass_no_wrong_value(found):
    with pytest.raises(comparisons.Wrong):
        comparisons.same(found, -1, "")
    with pytest.raises(comparisons.Inaccurate):
        comparisons.close_in_logs(found, -1, "")
    with pytest.raises(comparisons.Inaccurate):
        comparisons.close_to_share(np.exp(found), np.exp(-1), 10**8, "")
