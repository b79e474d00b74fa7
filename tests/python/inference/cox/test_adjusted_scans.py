"""A scan with covariates gives the saddlepoint to the markers that may matter."""

import numpy as np
import pytest

import saddlerank as sr
from reference.covariates import confounded


@pytest.mark.filterwarnings("ignore::saddlerank.SaddlerankWarning")
@pytest.mark.parametrize("events", [0.02, 0.05, 0.5])
@pytest.mark.parametrize("coded_one", [True, False])
def test_the_cheap_tail_hides_no_small_pvalue(events, coded_one):
    rng = np.random.default_rng(5)
    time, event, x, _ = confounded(rng, 2000, 3, events)
    carriers = rng.random((2000, 600)) < np.exp(rng.uniform(-5.5, -3, 600))
    quick, full = (
        sr.scan(time, event, carriers == coded_one, covariates=x, method=method)
        for method in ("auto", "saddlepoint")
    )
    cheap = np.asarray(quick.method) == "three-moment"
    assert cheap.mean() > 0.3 and np.sum(full.pvalue < 0.035) > 10
    assert full.pvalue[cheap].min() > 0.035
    assert quick.pvalue[~cheap] == pytest.approx(full.pvalue[~cheap], rel=1e-9)
