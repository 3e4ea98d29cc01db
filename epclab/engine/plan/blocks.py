"""Compiling records into blocks: self-contained programs small enough to stay in the processor's cache."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab.engine.kernel import evaluate as kernel
from epclab.engine.kernel.lanes import WIDTH
from epclab.engine.parameters.grid import distinct
from epclab.engine.plan import route
from epclab.engine.plan.program import Builder, Program, padded
from epclab.engine.plan.records import Records
from epclab.engine.plan.templates import Products, Template
from epclab.language.model import resolved_of

# Floats in a block. Large blocks share more work; where there is none to share, small ones stay in cache.
SHARED_BLOCK, PRIVATE_BLOCK = 1_000_000, 50_000


class Block(NamedTuple):
    program: Program
    size: int
    hops: int
    cost: float
    # The pieces of history: the record of each, and its end.
    piece_records: np.ndarray
    piece_ends: np.ndarray
    ends: int


class Compiler:
    """`shortcuts` is True or False to force the shared-gap path on or off, and None to take the cheaper."""

    def __init__(self, records: Records, shortcuts: bool | None) -> None:
        self.records, self.binding, self.shortcuts = records, records.binding, shortcuts
        states = records.model.states
        self.states, self.width = len(states), padded(len(states))
        self.common = builder = Builder(self.binding.layout.size)
        self.identity = builder.reserve(self.states * self.width, aligned=True)
        self.ones = builder.reserve(self.width, aligned=True)
        diagonal = np.arange(self.states)
        builder.set_constants(np.append(self.identity + diagonal * (self.width + 1), self.ones + diagonal), 1.0)
        products, position = Products(builder), {state: j for j, state in enumerate(states)}
        cells = {
            i * self.width + position[column]: cell
            for i, row in enumerate(resolved_of(records.model).transition.cells.values())
            for column, cell in row.items()
        }
        self.nonzeros = len(cells)
        builder.add_many(kernel.NONZEROS, *np.divmod(list(cells), self.width))
        self.transition = Template(cells, self.states * self.width, self.binding, products)
        self.vectors = {
            k: Template(column, self.width, self.binding, products) for k, column in records.columns.items()
        }

    def records_per_block(self) -> int:
        count, occasions = self.records.kinds.shape
        patterns = min(np.prod([float(d.distinct_values) for d in self.transition.designs]), count * occasions)
        floats = patterns / count * self.transition.size + occasions * self.width
        private = patterns > max(count / 10, 4 * occasions)
        return max(1, int((PRIVATE_BLOCK if private else SHARED_BLOCK) / floats))

    def _copies(
        self, builder: Builder, template: Template, rows: dict[str, np.ndarray], cells: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The places of the template's distinct copies, and the copy for each of these cells."""
        columns = [rows[design.choice.name][cells] for design in template.designs]
        ids, examples = distinct(columns)
        return template.emit(builder, {d.choice.name: c[examples] for d, c in zip(template.designs, columns)}), ids

    def block(self, chosen: np.ndarray, weights: np.ndarray) -> Block:
        records, builder = self.records, self.common.copy()
        kinds, moving = records.kinds[chosen], records.moving[chosen]
        outcomes = {}
        for name, design in self.binding.designs.items():
            outcomes[name] = design.emit(builder, self.binding.rows(design, chosen).ravel()).reshape(kinds.shape)

        transitions = np.full(kinds.shape, self.transition.place or 0, np.int64)
        if self.transition.designs and moving.any():
            places, ids = self._copies(builder, self.transition, outcomes, moving)
            transitions[moving] = places[ids]
        vectors = [(template.place or 0, *template.support) for template in self.vectors.values()]
        events = np.searchsorted(list(self.vectors), kinds).astype(np.int64)
        for kind, template in self.vectors.items():
            if template.designs and (cells := kinds == kind).any():
                places, ids = self._copies(builder, template, outcomes, cells)
                events[cells] = len(vectors) + ids
                vectors += [(place, *template.support) for place in places.tolist()]

        inputs = transitions, events, np.array(vectors, np.int64), records.grid.seen[chosen], records.spans[chosen]
        steps = int(moving.sum())
        work, pieces, size = self._route(builder, inputs, steps, self.shortcuts is not False)
        if self.shortcuts is None and self._cost(work) > 0.5 * steps * (self.states * self.width / WIDTH + 4):
            plain = self._route(builder, inputs, steps, False)
            work, pieces, size = plain if self._cost(plain[0]) < self._cost(work) else (work, pieces, size)
        builder.size = size
        return self._finish(builder, work, pieces, chosen, weights)

    def _route(
        self, builder: Builder, inputs: tuple[np.ndarray, ...], steps: int, shortcuts: bool
    ) -> tuple[np.ndarray, np.ndarray, int]:
        most = 2 * (steps + len(inputs[0]))
        work, pieces = np.empty((most, 11), np.int64), np.empty((most, 2), np.int64)
        settings = np.array([0, padded(builder.size), self.states, self.width, self.identity, self.ones, shortcuts])
        count = route.route.load()(*inputs, settings, work, np.zeros(2 << most.bit_length(), np.int32), pieces)
        return work[: settings[0]], pieces[:count], int(settings[1])

    def _cost(self, work: np.ndarray) -> float:
        """Roughly the number of vector operations."""
        gaps, tails, _, ends = np.bincount(work[:, 0], minlength=4)
        hops = work[work[:, 0] == route.HOP]
        lanes = -(-hops[:, 9] // WIDTH) - hops[:, 8] // WIDTH
        in_hops = ((hops[:, 7] - hops[:, 6]) * lanes + 4).sum()
        return float(in_hops + self.nonzeros * (gaps * (1 + self.width / WIDTH) + tails) + 8 * ends)

    def _finish(
        self, builder: Builder, work: np.ndarray, pieces: np.ndarray, chosen: np.ndarray, weights: np.ndarray
    ) -> Block:
        gaps, tails, hops, ends = (work[work[:, 0] == kind].T for kind in range(4))
        builder.add_many(kernel.GAPS, *gaps[[4, 1, 2, 3]])
        builder.add_many(kernel.TAILS, *tails[[4, 1, 2, 3]])
        builder.add_many(kernel.HOPS, *hops[[4, 1, 5, 2, 3, 6, 7]], hops[8] // WIDTH * WIDTH, hops[9])
        builder.add_many(kernel.ENDS, *ends[[1, 5, 2, 6, 7, 3]])
        piece_ends = (np.cumsum(work[:, 0] == route.END) - 1)[pieces[:, 1]].astype(np.int32)
        program = builder.pack(self.width, np.bincount(piece_ends, weights[pieces[:, 0]], ends.shape[1]))
        piece_records = chosen[pieces[:, 0]].astype(np.int32)
        return Block(
            program, padded(builder.size), hops.shape[1], self._cost(work), piece_records, piece_ends, ends.shape[1]
        )

    def trials_block(self) -> Block:
        """Each trial is a history of its own, whose probability is that of its outcome."""
        builder, count = Builder(self.binding.layout.size), 0
        for name, (outcomes, rows) in self.binding.trials.items():
            design = self.binding.designs.get(name)
            places = design.emit(builder, rows) if design else self.binding.starts[name]
            builder.add_many(kernel.ENDS, places + (outcomes == 0), 0, builder.constant(1.0), 0, 1, 0)
            count += len(outcomes)
        nobody = np.zeros(0, np.int32)
        return Block(builder.pack(self.width, np.ones(count)), padded(builder.size), 0, count, nobody, nobody, count)
