"""Runs a scan's steps in this process, or as Dask tasks that each take a range of markers."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ... import _progress
from ..._errors import InputError, show
from ..._inputs.columns import Array
from .job import Job, Part
from .matrix import DaskMatrix, blocks, width_of
from .source import Block, MarkerSource

# Several ranges for each thread even out the load, and a lost worker then costs little. Each pays
# for preparing the outcome, which a range of this many values makes up for.
_RANGES_PER_THREAD = 4
_FEWEST_RANGES = 8
_MOST_RANGE_VALUES = 2**29


class _Range(NamedTuple):
    markers: Any
    first: int
    end: int


class LocalRunner(NamedTuple):
    job: Job
    markers: Any

    def tests(self) -> list[Part]:
        return [self.job.run_tests(_blocks(self.markers), 0, width_of(self.markers))]

    def intervals(self, chosen: Array) -> list[Part]:
        return self.job.run_intervals(_blocks(self.markers), chosen)


class DaskRunner:
    """Tasks go to the client, or without one to Dask's current scheduler."""

    def __init__(self, job: Job, markers: Any, client: Any) -> None:
        if client is not None and (
            not hasattr(client, "nthreads") or getattr(client, "asynchronous", True)
        ):
            raise InputError(
                "client", show(client), "must be a synchronous dask.distributed Client"
            )
        from dask.delayed import delayed

        job.scanner()  # Faults in the outcome should not wait for the cluster.
        self._delayed: Any = delayed
        self._client = client
        # Dask runs a task on every core already.
        one_thread = job.options | {"workers": job.options["workers"] or 1}
        self._job = self._delayed(replace(job, options=one_thread), traverse=False)
        self._names = markers.names if isinstance(markers, DaskMatrix) else None
        if isinstance(markers, DaskMatrix):
            self._ranges = _chunks(markers.array)
        elif isinstance(markers, MarkerSource):
            self._ranges = self._file_ranges(markers)
        else:
            requirement = "needs markers that are a Dask array, or a bed or pgen file"
            raise InputError("client", "given", requirement)

    def _file_ranges(self, source: MarkerSource) -> list[_Range]:
        width = source._width or 1
        wanted = max(
            _RANGES_PER_THREAD * sum(self._client.nthreads().values()),
            _FEWEST_RANGES,
            width * len(source.samples) // _MOST_RANGE_VALUES,
        )
        edges = np.linspace(0, width, min(wanted, width) + 1).round().astype(int).tolist()
        return [
            _Range(self._delayed(source._range(first, end), traverse=False), first, end)
            for first, end in pairwise(edges)
        ]

    def _compute(self, function: Any, arguments: list[tuple[Any, ...]]) -> list[Any]:
        tasks = [self._delayed(function)(self._job, *each) for each in arguments]
        if self._client is None:
            return list(self._delayed(tasks).compute())
        from distributed import as_completed

        futures = self._client.compute(tasks)
        try:
            finished = as_completed(futures, loop=self._client.loop)  # type: ignore[no-untyped-call]
            for done, future in enumerate(finished, 1):
                future.result()
                _progress.report(done / len(futures))
            return list(self._client.gather(futures))
        finally:
            self._client.cancel(futures)

    def tests(self) -> list[Part]:
        names = self._names
        shares = [
            (markers, first, names and self._delayed(names[first:end], traverse=False))
            for markers, first, end in self._ranges
        ]
        return self._compute(_test_range, shares)

    def intervals(self, chosen: Array) -> list[Part]:
        shares = [
            (markers, chosen[(first <= chosen) & (chosen < end)] - first)
            for markers, first, end in self._ranges
        ]
        found = self._compute(_invert_range, [share for share in shares if len(share[1])])
        return [part for parts in found for part in parts]


def _chunks(array: Any) -> list[_Range]:
    if len(array.chunks[0]) > 1:
        # Dask cannot judge the size of Python objects.
        array = array.rechunk({0: -1} if array.dtype.hasobject else {0: -1, 1: "auto"})
    edges = pairwise(np.cumsum([0, *array.chunks[1]]).tolist())
    chunks = zip(array.to_delayed()[0], edges, strict=True)
    return [_Range(chunk, first, end) for chunk, (first, end) in chunks if end > first]


def _blocks(markers: Any, names: list[Any] | None = None) -> Iterator[Block]:
    done = 0
    for block in markers._blocks() if isinstance(markers, MarkerSource) else blocks(markers):
        yield block._replace(names=names[done : done + block.width]) if names else block
        done += block.width


def _test_range(job: Job, markers: Any, first: int, names: list[Any] | None) -> Part:
    return job.run_tests(_blocks(markers, names), first, None)


def _invert_range(job: Job, markers: Any, chosen: Array) -> list[Part]:
    return job.run_intervals(_blocks(markers), chosen)
