"""A range of simulated trials, run here or spread over a Dask cluster."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from .. import _progress
from .._core import planning as core
from .._errors import InputError, show
from .recipe import TestRecipe
from .trial import Trial

# More pieces than threads even out the load, and a lost worker costs little.
_PIECES_PER_THREAD = 8
_FEWEST_PIECES = 32


class Counts(NamedTuple):
    rejections: int
    untestable: int
    events: int
    doubts: Sequence[dict[str, Any]]  # The earliest warning of each kind, and its trials.


class Job(NamedTuple):
    trial: Trial
    n: int
    test: TestRecipe
    seed: int
    alpha: float
    fixed_groups: bool
    workers: int

    def options(self, first: int, count: int) -> core.SimulationOptions:
        return core.SimulationOptions(
            count, self.seed, self.alpha, self.fixed_groups, self.workers, first
        )

    def run(self, first: int, count: int) -> Counts:
        options = self.options(first, count)
        return Counts(**core.simulate(self.trial._native(), self.n, self.test.native(), options))


def _added(parts: Sequence[Counts]) -> Counts:
    doubts: dict[int, dict[str, Any]] = {}
    for part in parts:
        for doubt in part.doubts:
            kind = doubt["warning"][0]
            doubts.setdefault(kind, doubt | {"trials": 0})["trials"] += doubt["trials"]
    return Counts(
        sum(part.rejections for part in parts),
        sum(part.untestable for part in parts),
        sum(part.events for part in parts),
        [doubts[kind] for kind in sorted(doubts)],
    )


def run_on_cluster(job: Job, replicates: int, client: Any) -> Counts:
    """A piece depends only on its range, so the scheduler may redo those of a lost worker."""
    if not hasattr(client, "nthreads") or getattr(client, "asynchronous", True):
        raise InputError("client", show(client), "must be a synchronous dask.distributed Client")
    from distributed import as_completed

    core.check_simulation(job.trial._native(), job.n, job.options(0, replicates))
    wanted = max(_PIECES_PER_THREAD * sum(client.nthreads().values()), _FEWEST_PIECES)
    size = -(-replicates // wanted)
    firsts = range(0, replicates, size)
    counts = [min(size, replicates - first) for first in firsts]
    futures = client.map(job.run, firsts, counts, key="saddlerank-simulate", pure=False)
    try:
        # Results are taken as they come, so that none is lost with its worker.
        parts: dict[str, Counts] = {}
        for future in as_completed(futures, loop=client.loop):  # type: ignore[no-untyped-call]
            parts[future.key] = future.result()
            _progress.report(len(parts) / len(futures))
        return _added([parts[future.key] for future in futures])
    finally:
        client.cancel(futures)
