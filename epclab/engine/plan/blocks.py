"""From records to blocks: self-contained sets of tables, small enough for the processor's cache."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from epclab.engine.bind.binding import MOST_SMALL_STATES, Binding
from epclab.engine.bind.patterns import Distinct, distinct
from epclab.engine.bind.records import Records
from epclab.engine.kernel.lanes import WIDTH
from epclab.engine.kernel.tables import (
    NO_FORWARD,
    NO_SHORTCUTS,
    BlockTables,
    Constant,
    ForwardTables,
    Piece,
    Product,
    ShortcutTables,
    SparseTables,
)
from epclab.engine.plan.block_histories import BlockHistories, block_histories
from epclab.engine.plan.builder import Places, Rows
from epclab.engine.plan.rates import RateWriter
from epclab.engine.plan.shortcuts import PIECE_COST, plan_shortcuts
from epclab.engine.plan.side_by_side import cost_side_by_side, plan_side_by_side
from epclab.engine.plan.sparse.endings import ENDING_COST, plan_endings
from epclab.engine.plan.sparse.templates import sparse_templates_for
from epclab.engine.plan.templates import Template, Templates, templates_for

# How the kernel follows the histories of a block.
Way = Literal["shortcuts", "plain", "sparse"]

# The most values in a block, were nothing shared. Larger blocks would share more work, but leave the cache.
BLOCK_SIZE = 1_000_000
# The most cells times states in a sparse block. Its planning takes two bytes for each.
SPARSE_BLOCK_SIZE = 16_000_000
# Past this many states, the likelihood is always planned in the sparse way.
MOST_DENSE_STATES = 400


class Block(NamedTuple):
    """The log-likelihood of a record is the sum of the scores of its pieces."""

    tables: BlockTables | SparseTables
    cost: float  # rough nanoseconds for a gradient
    piece_records: np.ndarray
    piece_scores: np.ndarray  # positions in `Details.scores`


class Plan(NamedTuple):
    blocks: list[Block]
    planned_as: np.ndarray  # for each record, the one that the blocks hold in its place: itself, or one just like it

    @property
    def cost(self) -> float:
        return sum(block.cost for block in self.blocks)


def make_plan(records: Records, binding: Binding, way: Way | None = None) -> Plan:
    """The cheapest way is taken, among those that suit the size of the model. Tests can force one."""
    states = len(records.model.states)
    if way == "sparse" or states > MOST_DENSE_STATES:
        plan = _sparse_plan(records, binding)
    else:
        plan = _dense_plan(records, binding, way)
        least_sparse_cost = ENDING_COST * records.moving.sum()
        if way is None and states > MOST_SMALL_STATES and plan.cost > least_sparse_cost:
            sparse = _sparse_plan(records, binding)
            if sparse.cost < plan.cost:
                plan = sparse
    if binding.trials:
        plan.blocks.append(_trials_block(binding))
    return plan


def _dense_plan(records: Records, binding: Binding, way: Way | None) -> Plan:
    layout = binding.layout
    templates = templates_for(layout.resolved, records.occurring, tuple(binding.constant_slots.items()), layout.size)

    def block_of(chosen: np.ndarray, weights: np.ndarray) -> Block:
        rates = RateWriter(templates.places, templates.products)
        histories = block_histories(records, binding, chosen, weights, templates, rates)
        return _cheaper_block(histories, chosen, templates, rates, way)

    occasions = records.kinds.shape[1]
    values_per_record = _matrix_values_per_record(records, binding, templates.transition) + occasions * templates.width
    return _in_blocks(records, binding, int(BLOCK_SIZE / values_per_record), block_of)


def _sparse_plan(records: Records, binding: Binding) -> Plan:
    layout = binding.layout
    templates = sparse_templates_for(layout.resolved, tuple(binding.constant_slots.items()), layout.size)

    def block_of(chosen: np.ndarray, weights: np.ndarray) -> Block:
        tables, cost = plan_endings(records, binding, chosen, weights, templates)
        return Block(tables, cost, piece_records=chosen, piece_scores=np.arange(len(chosen)))

    occasions = records.kinds.shape[1]
    by_values = BLOCK_SIZE / (_matrix_values_per_record(records, binding, templates.transition) + occasions)
    by_states = SPARSE_BLOCK_SIZE / (occasions * templates.states)
    return _in_blocks(records, binding, int(min(by_values, by_states)), block_of)


def _in_blocks(
    records: Records, binding: Binding, size: int, block_of: Callable[[np.ndarray, np.ndarray], Block]
) -> Plan:
    """`block_of` takes up to `size` records, and the number of animals that each stands for."""
    size = max(1, size)
    # Within one block, identical records share their work anyway.
    every_record = np.arange(len(records.animal))
    alike = _identical(records, binding) if len(every_record) > size else Distinct(every_record, every_record)
    planned = alike.examples
    weights = np.bincount(alike.ids, records.data.counts[records.animal])
    parts = [slice(start, start + size) for start in range(0, len(planned), size)]
    return Plan([block_of(planned[part], weights[part]) for part in parts], planned_as=alike.first_alike)


def _identical(records: Records, binding: Binding) -> Distinct:
    """Records are identical if they have the same events, and the same covariates in every cell."""
    columns = [*records.kinds.T, records.is_divisor]
    for design in binding.designs.values():
        differs_between_animals = len(design.patterns.of_cells) > 1
        if differs_between_animals:
            columns += list(design.patterns.of_cells.T)
    return distinct(columns)


def _matrix_values_per_record(records: Records, binding: Binding, transition: Template) -> float:
    count, occasions = records.kinds.shape
    matrices = 1.0
    for name in transition.varying:
        matrices *= len(np.unique(binding.designs[name].first_alike))
    return min(matrices / count, occasions) * transition.size


def _cheaper_block(
    histories: BlockHistories, chosen: np.ndarray, templates: Templates, rates: RateWriter, way: Way | None
) -> Block:
    plain_cost = cost_side_by_side(histories, templates)
    if way != "plain":
        its_rates = rates.branch()
        short = plan_shortcuts(histories, templates, its_rates)
        if way == "shortcuts" or short.cost <= plain_cost:
            tables = _tables(its_rates, templates.states, shortcuts=short.tables)
            piece_records = chosen[short.uses["record"]].astype(np.int32)
            return Block(tables, short.cost, piece_records, piece_scores=short.uses["piece"].copy())
    plain = plan_side_by_side(histories, templates, rates)
    tables = _tables(rates, templates.states, forward=plain.tables)
    return Block(tables, plain_cost, chosen[plain.records], np.arange(len(chosen)))


def _trials_block(binding: Binding) -> Block:
    """Each trial is a finished piece of its own, whose probability is that of its outcome."""
    rates, pieces = RateWriter(Places(binding.layout.size), Rows(Product)), Rows(Piece)
    certain = rates.places.reserve(WIDTH, aligned=True)
    rates.places.constants.add(Constant(certain, 1.0))
    for name, trials in binding.trials.items():
        if name in binding.designs:
            success = rates.outcomes(binding.designs[name], trials.patterns)
        else:
            success = np.full(len(trials.outcomes), binding.constant_slots[name])
        # The probability of each outcome goes first in a vector of its own.
        vectors = rates.places.reserve_each(len(trials.outcomes), WIDTH, aligned=True)
        outcomes = np.where(trials.outcomes == 1, success, success + 1)
        rates.entries.add_many(result=vectors, left=outcomes, right=rates.places.constant(1.0))
        pieces.add_many(source=vectors, tail=certain, parent=0, first_state=0, stop_state=1, is_divisor=0, weight=1.0)
    tables = _tables(rates, states=1, shortcuts=NO_SHORTCUTS._replace(pieces=pieces.finished()))
    nobody = np.zeros(0, int)
    return Block(tables, PIECE_COST * len(pieces), piece_records=nobody, piece_scores=nobody)


def _tables(
    rates: RateWriter,
    states: int,
    forward: ForwardTables = NO_FORWARD,
    shortcuts: ShortcutTables = NO_SHORTCUTS,
) -> BlockTables:
    return BlockTables(rates.places.size, states, rates.finished(), forward, shortcuts)
