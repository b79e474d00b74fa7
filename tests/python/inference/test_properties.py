"""What must not change a permutation test."""

import numpy as np
import pytest

import saddlerank as sr
from reference.data import FIVE_WEIGHTS, random_sample

pytestmark = pytest.mark.parametrize("method", ["auto", "saddlepoint", "exact", "normal"])


@pytest.fixture(params=range(10))
def sample(request):
    seed = request.param
    rng = np.random.default_rng(seed)
    sizes = [(12, 9), (40, 70), (5, 4, 6), (150, 6), (8, 7, 3)][seed % 5]
    time, event, dose = random_sample(rng, sizes, tied=seed % 2, effect=0.4)
    strata = rng.integers(1 + seed % 3, size=len(time))
    return {"time": time, "event": event, "dose": dose, "strata": strata}, FIVE_WEIGHTS[seed // 2]


def lower_tail(sample, method, alternative="longer", **changes):
    columns, weight = sample
    return sr.trend(
        **columns | changes, weight=weight, method=method, alternative=alternative
    ).pvalue


def test_the_tails_sum_to_one(sample, method):
    assert lower_tail(sample, method) + lower_tail(sample, method, "shorter") == pytest.approx(
        1, abs=1e-12
    )


def test_reversing_the_doses_swaps_the_tails(sample, method):
    reversed_tail = lower_tail(sample, method, "shorter", dose=7 - 4 * sample[0]["dose"])
    assert reversed_tail == pytest.approx(lower_tail(sample, method), rel=1e-7)


def test_row_order_changes_nothing(sample, method):
    order = np.random.default_rng(0).permutation(len(sample[0]["time"]))
    shuffled = {name: column[order] for name, column in sample[0].items()}
    assert lower_tail(sample, method, **shuffled) == lower_tail(sample, method)


@pytest.mark.parametrize("transform", [np.sqrt, lambda t: t * 1e-300, lambda t: t**3 * 1e290])
def test_a_monotone_change_of_time_changes_nothing(sample, method, transform):
    assert lower_tail(sample, method, time=transform(sample[0]["time"])) == lower_tail(
        sample, method
    )
