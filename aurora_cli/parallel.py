"""Threads over utterances, with results that do not depend on their number."""

import math
import os
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from aurora_cli.cgroups import processor_quota
from aurora_cli.errors import AuroraError

Item = TypeVar("Item")
Result = TypeVar("Result")


def available_cores() -> int:
    """Those that this process may run on, or fewer if a container's quota allows less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, math.ceil(processor_quota() or cores))


@cache
def _thread_pools() -> Any:
    import numpy  # noqa: F401  (its BLAS must be loaded before the controller looks for it)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def single_threaded_blas() -> AbstractContextManager[Any]:
    """Holds BLAS to one thread: its own threads would compete with ours and change the order of sums."""
    return _thread_pools().limit(limits=1)


def blocks(count: int, size: int) -> list[range]:
    """range(count) in consecutive pieces of `size`."""
    return [range(start, min(start + size, count)) for start in range(0, count, size)]


def ordered_map(work: Callable[[Item], Result], items: Iterable[Item], jobs: int = 1) -> Iterator[Result]:
    """`map` on `jobs` threads, in order, with only a few results held at a time."""
    if jobs <= 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(jobs)
    pending: deque[Future[Result]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > 2 * jobs:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def map_indices(work: Callable[[int], Result], count: int, jobs: int = 1) -> Iterator[Result]:
    """work(0), work(1), ... handed to the threads in batches, since one utterance is too small a task."""
    size = max(1, min(16, count // (4 * jobs)))
    for results in ordered_map(lambda block: [work(index) for index in block], blocks(count, size), jobs):
        yield from results


@dataclass(frozen=True)
class Shard:
    """Part `index` (from 1) of `count` consecutive, nearly equal parts."""

    index: int = 1
    count: int = 1

    @classmethod
    def parse(cls, text: str) -> "Shard":
        match = re.fullmatch(r"([0-9]{1,6})/([0-9]{1,6})", text)
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            raise AuroraError(f"shard '{text}' must be I/N with I from 1 to N")
        return cls(int(match[1]), int(match[2]))

    def select(self, items: Sequence[Item]) -> Sequence[Item]:
        return items[len(items) * (self.index - 1) // self.count : len(items) * self.index // self.count]

    def __str__(self) -> str:
        return f"{self.index}/{self.count}"
