"""NumPy takes any byte but 0 as True, and its comparisons have given 254 on some processors."""

import numpy as np
import pytest
from scipy import sparse

import saddlerank as sr

pytestmark = pytest.mark.filterwarnings("ignore::saddlerank.SaddlerankWarning")

RNG = np.random.default_rng(3)
TIME = RNG.exponential(size=40)
EVENT, GROUP, STRATA = RNG.random((3, 40)) < 0.6
MARKERS = RNG.random((40, 6)) < 0.3


@pytest.fixture(params=[[2], [1, 2], [1, 254], [1, 2, 255]], ids=str)
def respell(request):
    def with_other_bytes(flags):
        spellings = np.resize(np.array(request.param, np.uint8), flags.shape)
        return np.where(flags, spellings, np.uint8(0)).view(bool)

    return with_other_bytes


@pytest.mark.parametrize("event", [EVENT, np.ones(40, bool)], ids=["censored", "complete"])
@pytest.mark.parametrize("function", [sr.logrank, sr.confidence_interval, sr.hazard_ratio])
def test_columns(respell, function, event):
    expected = function(TIME, event, GROUP)
    assert function(TIME, respell(event), respell(GROUP)).to_dict() == expected.to_dict()


def test_strata_and_covariates(respell):
    for name in ("strata", "covariates"):
        expected = sr.logrank(TIME, EVENT, GROUP, **{name: STRATA})
        assert sr.logrank(TIME, EVENT, GROUP, **{name: respell(STRATA)}).pvalue == expected.pvalue


def test_one_group_is_not_taken_for_two(respell):
    with pytest.raises(sr.InputError, match="group"):
        sr.logrank(TIME, EVENT, respell(np.ones(40, bool)))


@pytest.mark.parametrize("form", ["dense", "sparse", "columns"])
def test_markers(respell, form):
    if form == "sparse":
        markers = sparse.csc_matrix(MARKERS)
        markers.data = respell(markers.data)
    elif form == "columns":
        markers = {f"m{j}": respell(column) for j, column in enumerate(MARKERS.T)}
    else:
        markers = respell(MARKERS)
    expected = sr.scan(TIME, EVENT, MARKERS.astype(int))
    assert sr.scan(TIME, EVENT, markers).pvalue == pytest.approx(expected.pvalue, rel=1e-12)
