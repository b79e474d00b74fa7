"""Arrays that start at an odd address, as in a packed record or a pickle's buffer.

Reading one in place is undefined behaviour, which .ci/sanitize turns into a failure.
"""

import numpy as np
import pytest
from scipy import sparse

import saddlerank as sr
from reference.data import random_sample


def misaligned(values):
    values = np.asarray(values)
    moved = np.frombuffer(bytearray(1) + values.tobytes(), values.dtype, offset=1)
    assert not moved.flags.aligned
    return moved.reshape(values.shape)


@pytest.fixture
def sample():
    time, event, group = random_sample(np.random.default_rng(1), (20, 20))
    return time, np.asarray(event, np.int32), np.asarray(group, float)


@pytest.mark.parametrize("call", [sr.logrank, sr.trend, sr.confidence_interval, sr.hazard_ratio])
def test_columns_give_what_their_copies_give(call, sample):
    assert call(*map(misaligned, sample)).to_dict() == call(*sample).to_dict()


def test_markers_give_what_their_copies_give(sample):
    time, event, _ = sample
    markers = np.random.default_rng(2).integers(2, size=(40, 5)).astype(float)
    packed = sparse.csc_array(markers)
    packed.data, packed.indices = misaligned(packed.data), misaligned(packed.indices)
    expected = sr.scan(time, event, markers).pvalue
    for moved in (misaligned(markers), packed):
        assert sr.scan(misaligned(time), event, moved).pvalue == pytest.approx(expected)
