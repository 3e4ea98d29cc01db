"""Adding up the blocks of large data, on several threads."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from epclab._errors import InputError

# From a point to a value and its gradient.
Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]

# A millisecond, in the plan's nanoseconds: enough work to be worth handing to a thread.
BATCH_COST = 1_000_000


def available_threads() -> int:
    setting = os.environ.get("EPCLAB_THREADS")
    if setting is None:
        from joblib import cpu_count  # it knows of container limits, as on Binder

        return int(cpu_count())
    if not setting.isdecimal() or int(setting) < 1:
        raise InputError(f"EPCLAB_THREADS must be a whole number of at least 1, not '{setting}'.")
    return int(setting)


def summed(parts: Sequence[Objective], costs: Sequence[float], threads: int | None) -> Objective:
    """The parts are added in batches that depend on their costs alone, so any number of threads gives the same sum."""
    if len(parts) == 1:
        return parts[0]
    batches = _batches(parts, costs)
    workers = min(threads or available_threads(), len(batches))

    def whole(point: np.ndarray) -> tuple[float, np.ndarray]:
        def run(batch: list[Objective]) -> tuple[float, np.ndarray]:
            return _sum(part(point) for part in batch)

        if workers == 1:
            return _sum(map(run, batches))
        return _sum(_pool(workers, os.getpid()).map(run, batches))

    return whole


def _batches(parts: Sequence[Objective], costs: Sequence[float]) -> list[list[Objective]]:
    batches: list[list[Objective]] = [[]]
    cost_so_far = 0.0
    for part, cost in zip(parts, costs):
        if cost_so_far >= BATCH_COST:
            batches.append([])
            cost_so_far = 0.0
        batches[-1].append(part)
        cost_so_far += cost
    return batches


def _sum(results: Iterable[tuple[float, np.ndarray]]) -> tuple[float, np.ndarray]:
    values, gradients = zip(*results)
    return sum(values), functools.reduce(np.add, gradients)


@functools.cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Keyed by process too, because threads do not survive a fork."""
    return ThreadPoolExecutor(threads, thread_name_prefix="epclab")
