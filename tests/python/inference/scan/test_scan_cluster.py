"""A scan of a Dask array equals the local one."""

import os
import threading
import time

import dask.array
import numpy as np
import pytest

import saddlerank as sr
from reference.data import random_sample

OPTIONS = {"family_wise": 50, "rng": 1, "intervals": 3, "weight": sr.FlemingHarrington(1, 0)}


@pytest.fixture(scope="module")
def study():
    rng = np.random.default_rng(1)
    times, event, _ = random_sample(rng, (120,))
    markers = rng.random((120, 240)) < np.geomspace(0.01, 0.5, 240)
    return times, event, markers, sr.scan(times, event, markers, **OPTIONS).to_dict()


@pytest.mark.parametrize("chunks", [(120, 70), (50, 100)])
def test_a_cluster_gives_the_local_result(client, study, chunks):
    times, event, markers, local = study
    with dask.config.set(scheduler=client):
        result = sr.scan(times, event, dask.array.from_array(markers, chunks), **OPTIONS)
    assert result.to_dict() == local


def test_the_loss_of_a_worker_changes_nothing(client, kill_worker, study, tmp_path):
    times, event, markers, local = study
    started, killed = tmp_path / "started", tmp_path / "killed"
    started.mkdir()

    def held(block):
        (started / str(os.getpid())).touch()
        while not killed.exists():
            time.sleep(0.01)
        return block

    def kill_once_both_are_busy():
        deadline = time.monotonic() + 60
        while len(list(started.iterdir())) < 2 and time.monotonic() < deadline:
            time.sleep(0.01)
        kill_worker()
        killed.touch()

    array = dask.array.from_array(markers, (120, 20)).map_blocks(held, meta=markers[:0, :0])
    killer = threading.Thread(target=kill_once_both_are_busy)
    killer.start()
    with dask.config.set(scheduler=client):
        result = sr.scan(times, event, array, **OPTIONS)
    killer.join()
    assert len(list(started.iterdir())) >= 2
    assert result.to_dict() == local
