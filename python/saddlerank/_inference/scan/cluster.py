"""Runs a scan over a Dask array, one task for each chunk of markers."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..._inputs.columns import Array
from .job import Job, Part
from .matrix import blocks


def is_dask_array(markers: Any) -> bool:
    return hasattr(markers, "__dask_graph__") and hasattr(markers, "rechunk")


class DaskMarkers:
    """Tasks go to Dask's current scheduler, such as a ``distributed`` client's cluster."""

    def __init__(self, job: Job, markers: Any) -> None:
        from dask.delayed import delayed

        self._delayed: Any = delayed
        # Dask runs a task on every core already.
        self._job = self._delayed(replace(job, workers=job.workers or 1), traverse=False)
        if len(markers.chunks[0]) > 1:
            markers = markers.rechunk({0: -1, 1: "auto"})
        edges = np.cumsum([0, *markers.chunks[1]]).tolist()
        chunks = zip(markers.to_delayed()[0], edges, edges[1:], strict=False)
        self._chunks = [(chunk, first, end) for chunk, first, end in chunks if end > first]

    def _compute(self, function: Any, arguments: list[tuple[Any, ...]]) -> list[Any]:
        tasks = [self._delayed(function)(self._job, *each) for each in arguments]
        return list(self._delayed(tasks).compute())

    def tests(self) -> list[Part]:
        return self._compute(_test_chunk, [(chunk, first) for chunk, first, _ in self._chunks])

    def intervals(self, chosen: Array) -> Array:
        shares = [
            (c, chosen[(first <= chosen) & (chosen < end)] - first)
            for c, first, end in self._chunks
        ]
        found = self._compute(_invert_chunk, [share for share in shares if len(share[1])])
        return np.concatenate([np.empty((0, 3)), *found])


def _test_chunk(job: Job, chunk: Any, first: int) -> Part:
    return job.run_tests(blocks(chunk), first)


def _invert_chunk(job: Job, chunk: Any, chosen: Array) -> Array:
    return job.run_intervals(blocks(chunk), chosen)
