"""A Dask cluster of two processes on loopback, for the tests that scale out."""

import logging
import os
import signal

import pytest


@pytest.fixture(scope="module")
def cluster_client(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address=None,
            # Without a dashboard the scheduler would still claim port 8787 for its status pages.
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path_factory.mktemp("dask")),
            silence_logs=logging.CRITICAL,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as connection,
    ):
        yield connection


@pytest.fixture
def client(cluster_client):
    """Has two workers, as a lost one is replaced. It is not Dask's default client."""
    cluster_client.wait_for_workers(2, timeout=60)
    return cluster_client


@pytest.fixture
def kill_worker(client):
    """A function that kills one of the cluster's workers. Calls after the first do nothing."""
    doomed = [min(client.run(os.getpid).values())]

    def kill():
        if doomed:
            os.kill(doomed.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

    yield kill
    assert not doomed, "the test ended before it lost a worker"
