"""A model and its data, compiled: the log-likelihood, its gradient, and each animal's share."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epclab._errors import InputError
from epclab.data.histories import Histories, cache_of, require_histories
from epclab.engine.checks import faults
from epclab.engine.checks.ambiguous_names import announce_ambiguous_names
from epclab.engine.kernel import evaluate as kernel
from epclab.engine.parameters.grid import distinct
from epclab.engine.plan.blocks import Block, Compiler
from epclab.engine.plan.program import Builder, Program
from epclab.engine.plan.records import Records
from epclab.language.model import Model, require_model

# About a millisecond of work: enough to be worth a thread.
BATCH_COST = 400_000
NOTHING = np.zeros(0)

Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]


class Batch(NamedTuple):
    program: Program
    piece_records: np.ndarray
    piece_ends: np.ndarray
    ends: int


def _joined(blocks: list[Block]) -> Batch:
    head = np.array([len(blocks), max(b.size for b in blocks), max(b.hops for b in blocks)], np.uint32)
    program = Program(
        np.concatenate([head, *(b.program.tables for b in blocks)]), np.concatenate([b.program.numbers for b in blocks])
    )
    starts = np.cumsum([0, *(b.ends for b in blocks)]).tolist()
    ends = np.concatenate([b.piece_ends + start for b, start in zip(blocks, starts)])
    return Batch(program, np.concatenate([b.piece_records for b in blocks]), ends, starts[-1])


def _batched(blocks: Iterable[Block]) -> Iterator[Batch]:
    """Batches depend on the data alone, so the sum is the same for any number of threads."""
    waiting: list[Block] = []
    for block in blocks:
        waiting.append(block)
        if sum(b.cost for b in waiting) >= BATCH_COST:
            yield _joined(waiting)
            waiting = []
    if waiting:
        yield _joined(waiting)


def available_threads() -> int:
    setting = os.environ.get("EPCLAB_THREADS")
    if setting is None:
        from joblib import cpu_count  # it knows of container limits, as on Binder

        return int(cpu_count())
    if not setting.isdecimal() or int(setting) < 1:
        raise InputError(f"EPCLAB_THREADS must be a whole number of at least 1, not '{setting}'.")
    return int(setting)


@functools.cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Keyed by process too, because threads do not survive a fork."""
    return ThreadPoolExecutor(threads, thread_name_prefix="epclab")


class Likelihood:
    def __init__(self, model: Model, data: Histories, min_captures: int = 1, shortcuts: bool | None = None) -> None:
        self.model, self.data, self.min_captures = model, data, min_captures
        problems, readable = faults.unreadable(model, data, min_captures)
        if problems:
            # The other records are still checked, so that one run reports every fault.
            try:
                if readable.any():
                    Likelihood(model, data.select(readable), min_captures)
            except InputError as error:
                problems += error.problems
            raise InputError(problems)
        self.records = Records(model, data, seen_again=min_captures == 2)
        self.binding = self.records.binding
        self.layout = self.binding.layout
        self.batches = list(_batched(self._blocks(Compiler(self.records, shortcuts))))
        identity = Builder(self.layout.size)
        identity.add_many(kernel.SQUASHES, np.arange(self.layout.size), kernel.IDENTITY)
        self._identity = identity.pack(self.layout.size)
        self.natural = self.objective(self._identity)
        neutral = self.layout.neutral()
        impossible = np.flatnonzero(~np.isfinite(self.per_record(neutral)))
        problems = faults.missing_covariates(self.records, neutral, impossible)
        if problems := problems + faults.conflicts(self.records, neutral, impossible):
            raise InputError(problems)

    def _blocks(self, compiler: Compiler) -> Iterator[Block]:
        records, size = self.records, compiler.records_per_block()
        weights = records.weights
        self._twin = chosen = np.arange(len(weights))
        if len(chosen) > size:  # within a block, identical records merge anyway
            columns = [*records.kinds.T, records.spans[:, 3]]
            for design in self.binding.designs.values():
                columns += [*design.patterns.rows.T] if len(design.patterns.rows) > 1 else []
            ids, chosen = distinct(columns)
            self._twin, weights = chosen[ids], np.bincount(ids, weights)
        for start in range(0, len(chosen), size):
            yield compiler.block(chosen[start : start + size], weights[start : start + size])
        if self.binding.trials:
            yield compiler.trials_block()

    def objective(self, space: Program, threads: int | None = None) -> Objective:
        """The log-density and its gradient as a function of the numbers that `space` maps to parameters."""
        parts = [
            functools.partial(kernel.evaluate.load(), *space, *batch.program, position == 0, NOTHING)
            for position, batch in enumerate(self.batches)
        ]
        if len(parts) == 1:
            return parts[0]
        workers = min(threads or available_threads(), len(parts))

        def whole(point: np.ndarray) -> tuple[float, np.ndarray]:
            run: Any = _pool(workers, os.getpid()).map if workers > 1 else map
            values, gradients = zip(*run(lambda part: part(point), parts))
            return sum(values), np.sum(gradients, axis=0)

        return whole

    def per_record(self, x: np.ndarray) -> np.ndarray:
        """The log-likelihood of one animal of each record."""
        logs = np.zeros(len(self._twin))
        for batch in self.batches:
            details = np.empty(len(x) + batch.ends)
            kernel.evaluate.load()(*self._identity, *batch.program, False, details, x)
            np.add.at(logs, batch.piece_records, details[len(x) :][batch.piece_ends])
        return logs[self._twin].reshape(-1, len(self.data.events)).sum(axis=0)


def likelihood_of(model: Model, data: Histories, min_captures: int = 1) -> Likelihood:
    """Compile, or reuse one of the last compilations for these data, as sliders and repeated calls need."""
    kept, key = cache_of(require_histories(data)), (id(require_model(model)), min_captures)
    if key not in kept:
        if len(kept) >= 2:
            kept.pop(next(iter(kept)))
        kept[key] = Likelihood(model, data, min_captures)
    return kept[key]


def loglik(
    model: Model, data: Histories, values: Mapping[str, float], *, per_animal: bool = False, min_captures: int = 1
) -> Any:
    """The log-likelihood at the given values of the free parameters, on their natural scale.

    With `per_animal`, a Series with one animal's log-likelihood for each record; weighted by `data.counts`, it sums
    to the whole. With `min_captures=2`, each history is conditional on the animal having been seen again.
    """
    likelihood = likelihood_of(model, data, min_captures)
    announce_ambiguous_names(model, data)
    x = likelihood.binding.vector(values)
    if per_animal:
        return pd.Series(likelihood.per_record(x), index=data.ids.rename("animal"), name="loglik")
    return likelihood.natural(x)[0]


def check(model: Model, data: Histories) -> list[str]:
    """Every reason why the model cannot take these data, such as impossible histories; empty if there is none."""
    require_model(model), require_histories(data)
    try:
        likelihood_of(model, data).layout.check_fixed()
    except InputError as error:
        return error.problems
    return []
