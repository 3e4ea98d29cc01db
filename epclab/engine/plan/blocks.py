"""From records to blocks: self-contained sets of tables, small enough for the processor's cache."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab.engine.bind.binding import Binding
from epclab.engine.bind.patterns import Distinct, distinct
from epclab.engine.bind.records import Records
from epclab.engine.kernel.lanes import WIDTH
from epclab.engine.kernel.tables import NO_FORWARD, NO_SHORTCUTS, BlockTables, ForwardTables, Piece, ShortcutTables
from epclab.engine.plan.block_histories import BlockHistories, block_histories
from epclab.engine.plan.builder import Rows
from epclab.engine.plan.rates import RateWriter
from epclab.engine.plan.shortcuts import PIECE_COST, plan_shortcuts
from epclab.engine.plan.side_by_side import cost_side_by_side, plan_side_by_side
from epclab.engine.plan.templates import Templates, templates_for

# The most values in a block, were nothing shared. Larger blocks would share more work, but leave the cache.
BLOCK_SIZE = 1_000_000


class Block(NamedTuple):
    """The log-likelihood of a record is the sum of the scores of its pieces."""

    tables: BlockTables
    cost: float  # rough nanoseconds for a gradient
    piece_records: np.ndarray
    piece_scores: np.ndarray  # positions in `Details.scores`


class Plan(NamedTuple):
    blocks: list[Block]
    planned_as: np.ndarray  # for each record, the one that the blocks hold in its place: itself, or one just like it


def make_plan(records: Records, binding: Binding, shortcuts: bool | None = None) -> Plan:
    """Each block takes shortcuts if they are cheaper than the plain forward algorithm. Tests can force either."""
    layout = binding.layout
    constant_slots = tuple(binding.constant_slots.items())
    templates = templates_for(layout.resolved, records.occurring, constant_slots, layout.size)
    size = _records_per_block(records, binding, templates)

    # Within one block, the shortcuts merge identical records anyway.
    every_record = np.arange(len(records.animal))
    alike = _identical(records, binding) if len(every_record) > size else Distinct(every_record, every_record)
    planned = alike.examples
    weights = np.bincount(alike.ids, records.data.counts[records.animal])

    blocks = []
    for start in range(0, len(planned), size):
        chosen, rates = planned[start : start + size], RateWriter(templates)
        histories = block_histories(records, binding, chosen, weights[start : start + size], templates, rates)
        blocks.append(_cheaper_block(histories, chosen, templates, rates, shortcuts))
    if binding.trials:
        blocks.append(_trials_block(binding, templates))
    return Plan(blocks, planned_as=alike.first_alike)


def _identical(records: Records, binding: Binding) -> Distinct:
    """Records are identical if they have the same events, and the same covariates in every cell."""
    columns = [*records.kinds.T, records.is_divisor]
    for design in binding.designs.values():
        differs_between_animals = len(design.patterns.of_cells) > 1
        if differs_between_animals:
            columns += list(design.patterns.of_cells.T)
    return distinct(columns)


def _records_per_block(records: Records, binding: Binding, templates: Templates) -> int:
    count, occasions = records.kinds.shape
    matrices = 1.0
    for name in templates.transition.varying:
        matrices *= len(np.unique(binding.designs[name].first_alike))
    matrices_per_record = min(matrices / count, occasions)
    values_per_record = matrices_per_record * templates.transition.size + occasions * templates.width
    return max(1, int(BLOCK_SIZE / values_per_record))


def _cheaper_block(
    histories: BlockHistories, chosen: np.ndarray, templates: Templates, rates: RateWriter, shortcuts: bool | None
) -> Block:
    plain_cost = cost_side_by_side(histories, templates)
    if shortcuts is not False:
        its_rates = rates.branch()
        short = plan_shortcuts(histories, templates, its_rates)
        if shortcuts or short.cost <= plain_cost:
            tables = _tables(its_rates, templates, shortcuts=short.tables)
            piece_records = chosen[short.uses["record"]].astype(np.int32)
            return Block(tables, short.cost, piece_records, piece_scores=short.uses["piece"].copy())
    plain = plan_side_by_side(histories, templates, rates)
    tables = _tables(rates, templates, forward=plain.tables)
    return Block(tables, plain_cost, chosen[plain.records], np.arange(len(chosen)))


def _trials_block(binding: Binding, templates: Templates) -> Block:
    """Each trial is a finished piece of its own, whose probability is that of its outcome."""
    rates, pieces = RateWriter(templates), Rows(Piece)
    for name, trials in binding.trials.items():
        if name in binding.designs:
            success = rates.outcomes(binding.designs[name], trials.patterns)
        else:
            success = np.full(len(trials.outcomes), binding.constant_slots[name])
        # The probability of each outcome goes first in a vector of its own.
        vectors = rates.places.reserve_each(len(trials.outcomes), WIDTH, aligned=True)
        outcomes = np.where(trials.outcomes == 1, success, success + 1)
        rates.entries.add_many(result=vectors, left=outcomes, right=rates.places.constant(1.0))
        pieces.add_many(
            source=vectors, tail=templates.ones, parent=0, first_state=0, stop_state=1, is_divisor=0, weight=1.0
        )
    tables = _tables(rates, templates, shortcuts=NO_SHORTCUTS._replace(pieces=pieces.finished()))
    nobody = np.zeros(0, int)
    return Block(tables, PIECE_COST * len(pieces), piece_records=nobody, piece_scores=nobody)


def _tables(
    rates: RateWriter,
    templates: Templates,
    forward: ForwardTables = NO_FORWARD,
    shortcuts: ShortcutTables = NO_SHORTCUTS,
) -> BlockTables:
    return BlockTables(rates.places.size, templates.states, rates.finished(), forward, shortcuts)
