"""Counts are weights: every analysis gives what the repeated rows give."""

import numpy as np
import pytest
from scipy import optimize, stats

import saddlerank as sr

pytestmark = pytest.mark.filterwarnings("ignore::saddlerank.SaddlerankWarning")

# Each takes the columns time, event, group (of two), level (of four), stratum, entry and x.
ANALYSES = {
    **{
        method: lambda d, method=method, **k: sr.logrank(*d[:3], method=method, strata=d[4], **k)
        for method in ("auto", "saddlepoint", "normal", "risk-set", "follow-up-saddlepoint")
    },
    "edgeworth": lambda d, **k: sr.logrank(*d[:3], method="edgeworth", **k),
    "monte-carlo": lambda d, **k: sr.logrank(*d[:3], method=sr.MonteCarlo(500, 1), **k),
    "hothorn-lausen": lambda d, **k: sr.logrank(*d[:3], ties="hothorn-lausen", **k),
    "entry": lambda d, **k: sr.logrank(*d[:3], entry=d[5], weight="peto-prentice", **k),
    "trend": lambda d, **k: sr.trend(*d[:2], d[3], method="saddlepoint", **k),
    "groups": lambda d, **k: sr.logrank(*d[:2], d[3], method="normal", **k),
    "interval": lambda d, **k: sr.confidence_interval(*d[:3], weight="gehan", **k),
    "curve": lambda d, **k: sr.pvalue_curve(*d[:3], shifts=[-0.31, 0.07, 0.52], **k),
    "ratio": lambda d, **k: sr.hazard_ratio(*d[:3], covariates=d[6], ties="efron", **k),
    "adaptive": lambda d, **k: sr.adaptive(*d[:3], **k),
    "maxcombo": lambda d, **k: sr.maxcombo(*d[:3], **k),
    "symmetry": lambda d, **k: sr.symmetry(*d[:2], **k),
    "curves": lambda d, **k: sr.kaplan_meier(*d[:3], entry=d[5], **k),
}


def numbers(value):
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        return [number for item in value for number in numbers(item)]
    return [value] if isinstance(value, int | float) else []


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ANALYSES)
def test_counts_give_what_repeated_rows_give(name, seed):
    rng, n = np.random.default_rng(seed), 40
    time = rng.integers(2, 14, n).astype(float)
    rows = np.arange(n)
    columns = [time, rng.random(n) < 0.7, rows % 2, rows % 4, rows // 20]
    columns += [time - rng.integers(1, time + 1), rng.normal(size=n)]
    counts = rng.integers(0, 5, n)
    weighted = ANALYSES[name](columns, counts=counts).to_dict()
    repeated = ANALYSES[name]([np.repeat(column, counts) for column in columns]).to_dict()
    assert numbers(weighted) == pytest.approx(numbers(repeated), rel=1e-6, abs=1e-9, nan_ok=True)


def test_fifty_million_subjects_with_one_time_are_hypergeometric():
    table = [2000, 2150, 24_997_000, 24_998_850]
    result = sr.logrank([1, 1, 2, 2], [1, 1, 0, 0], [0, 1, 0, 1], counts=table)
    law = stats.hypergeom(sum(table), table[1] + table[3], table[0] + table[1])
    assert result.pvalue == pytest.approx(2 * law.sf(2150) + law.pmf(2150), rel=0.01)


def test_efrons_rule_in_a_tie_of_millions():
    failed, left = np.array([900_000, 1_300_000]), np.array([2_000_000, 700_000])
    gone = np.arange(failed.sum())[:, None] / failed.sum()

    def score(beta):
        hazards = (left + (1 - gone) * failed) * np.exp([0, beta])
        return failed[1] - np.sum(hazards[:, 1] / hazards.sum(axis=1))

    counts = [*failed, *left]
    result = sr.hazard_ratio([1, 1, 2, 2], [1, 1, 0, 0], [0, 1, 0, 1], counts=counts, ties="efron")
    assert np.log(result.estimate) == pytest.approx(optimize.brentq(score, 0, 2), rel=1e-8)
