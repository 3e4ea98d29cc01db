"""From records to blocks: self-contained sets of tables, small enough for the processor's cache."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab.engine.bind.binding import Binding
from epclab.engine.bind.patterns import distinct
from epclab.engine.bind.records import Records
from epclab.engine.kernel.lanes import WIDTH
from epclab.engine.kernel.tables import NO_FORWARD, NO_SHORTCUTS, BlockTables, End
from epclab.engine.plan.builder import Rows
from epclab.engine.plan.rates import RateWriter
from epclab.engine.plan.sheet import Sheet, sheet_for
from epclab.engine.plan.shortcuts import END_COST, plan_shortcuts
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
    stand_ins: np.ndarray  # for each record, the one that the blocks hold in its place: itself, or one just like it


def make_plan(records: Records, binding: Binding, shortcuts: bool | None = None) -> Plan:
    """Each block takes shortcuts if they are cheaper than the plain forward algorithm. Tests can force either."""
    layout = binding.layout
    constant_slots = tuple(binding.constant_slots.items())
    templates = templates_for(layout.resolved, records.occurring, constant_slots, layout.size)
    size = _records_per_block(records, binding, templates)

    weights = records.data.counts[records.animal].astype(float)
    planned = stand_ins = np.arange(len(weights))
    if len(planned) > size:  # within one block, the shortcuts merge identical records anyway
        patterns = [design.patterns.rows for design in binding.designs.values()]
        by_animal = [column for rows in patterns if len(rows) > 1 for column in rows.T]
        alike = distinct([*records.kinds.T, records.is_condition, *by_animal])
        planned, stand_ins, weights = alike.examples, alike.examples[alike.ids], np.bincount(alike.ids, weights)

    blocks = []
    for start in range(0, len(planned), size):
        chosen, rates = planned[start : start + size], RateWriter(templates)
        sheet = sheet_for(records, binding, chosen, weights[start : start + size], templates, rates)
        blocks.append(_cheaper_block(sheet, chosen, templates, rates, shortcuts))
    if binding.trials:
        blocks.append(_trials_block(binding, templates))
    return Plan(blocks, stand_ins)


def _records_per_block(records: Records, binding: Binding, templates: Templates) -> int:
    count, occasions = records.kinds.shape
    matrices = 1.0
    for name in templates.transition.varying:
        matrices *= len(np.unique(binding.designs[name].stand_ins))
    matrices_per_record = min(matrices / count, occasions)
    values_per_record = matrices_per_record * templates.transition.size + occasions * templates.width
    return max(1, int(BLOCK_SIZE / values_per_record))


def _cheaper_block(
    sheet: Sheet, chosen: np.ndarray, templates: Templates, rates: RateWriter, shortcuts: bool | None
) -> Block:
    plain_cost = cost_side_by_side(sheet, templates)
    if shortcuts is not False:
        trial = rates.branch()
        shared = plan_shortcuts(sheet, templates, trial)
        if shortcuts or shared.cost <= plain_cost:
            tables = BlockTables(trial.places.size, templates.states, trial.finished(), NO_FORWARD, shared.tables)
            return Block(
                tables, shared.cost, chosen[shared.pieces["record"]].astype(np.int32), shared.pieces["end"].copy()
            )
    plain = plan_side_by_side(sheet, templates, rates)
    tables = BlockTables(rates.places.size, templates.states, rates.finished(), plain.tables, NO_SHORTCUTS)
    return Block(tables, plain_cost, chosen[plain.records], np.arange(len(chosen)))


def _trials_block(binding: Binding, templates: Templates) -> Block:
    """Each trial is a finished piece of its own, whose probability is that of its outcome."""
    rates, ends = RateWriter(templates), Rows(End)
    for name, trials in binding.trials.items():
        if name in binding.designs:
            success = rates.outcomes(binding.designs[name], trials.patterns)
        else:
            success = np.full(len(trials.outcomes), binding.constant_slots[name])
        # The probability of each outcome goes first in a vector of its own.
        vectors = rates.places.reserve_each(len(trials.outcomes), WIDTH, aligned=True)
        outcomes = np.where(trials.outcomes == 1, success, success + 1)
        rates.cells.add_many(result=vectors, left=outcomes, right=rates.places.constant(1.0))
        ends.add_many(
            source=vectors, tail=templates.ones, parent=0, first_state=0, stop_state=1, is_condition=0, weight=1.0
        )
    shortcuts = NO_SHORTCUTS._replace(ends=ends.finished())
    tables = BlockTables(rates.places.size, templates.states, rates.finished(), NO_FORWARD, shortcuts)
    nobody = np.zeros(0, int)
    return Block(tables, END_COST * len(ends), piece_records=nobody, piece_scores=nobody)
