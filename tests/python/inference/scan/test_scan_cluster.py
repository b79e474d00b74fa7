"""A scan of a Dask array equals the local one."""

import os
import threading
import time
from pathlib import Path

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


def test_workers_read_their_own_ranges_of_a_bed_file_and_one_may_die(client, kill_worker, tmp_path):
    markers = sr.read_markers(Path(__file__).parents[3] / "data" / "markers" / "study.bed")
    rng = np.random.default_rng(2)
    outcome = random_sample(rng, (len(markers.samples),))[:2]
    home = os.getpid()

    def weight(table):
        if os.getpid() != home:
            (tmp_path / f"started-{os.getpid()}").touch()
            while not (tmp_path / "killed").exists():
                time.sleep(0.01)
        return np.ones(len(table.at_risk))

    def kill_once_both_are_busy():
        deadline = time.monotonic() + 60
        while len(list(tmp_path.iterdir())) < 2 and time.monotonic() < deadline:
            time.sleep(0.01)
        kill_worker()
        (tmp_path / "killed").touch()

    killer = threading.Thread(target=kill_once_both_are_busy)
    killer.start()
    options = {"weight": weight, "family_wise": 50, "rng": 1, "intervals": 2, "hit_level": 0.2}
    spread = sr.scan(*outcome, markers, client=client, **options)
    killer.join()
    assert len(list(tmp_path.glob("started-*"))) >= 2
    assert spread.to_dict() == sr.scan(*outcome, markers, **options).to_dict()
    options = {"covariates": rng.normal(size=len(markers.samples))}
    spread = sr.scan(*outcome, markers, client=client, **options)
    assert spread.to_dict() == sr.scan(*outcome, markers, **options).to_dict()
