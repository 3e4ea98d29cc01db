"""Planning shared work: histories as gaps, tails and hops, of which each is worked out once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab.engine.kernel.lanes import WIDTH, padded
from epclab.engine.kernel.tables import ShortcutTables, Table
from epclab.engine.plan.block_histories import BlockHistories
from epclab.engine.plan.rates import RateWriter
from epclab.engine.plan.route import Input, empty_output, route
from epclab.engine.plan.templates import Templates

# Rough nanoseconds, there and back: for one operation on lanes, one on single numbers, and one logarithm.
LANES_COST, NUMBER_COST, PIECE_COST = 3.0, 3.0, 20.0
# Besides its matrix, a hop takes about this many operations on lanes.
HOP_OPERATIONS = 4


class Shortcuts(NamedTuple):
    tables: ShortcutTables
    uses: Table  # of `route.Use`
    cost: float  # rough nanoseconds for a gradient


def plan_shortcuts(histories: BlockHistories, templates: Templates, rates: RateWriter) -> Shortcuts:
    transitions = np.full(histories.moving.shape, templates.transition.place, np.int64)
    if histories.transitions is not None:
        by_variant = rates.copies(templates.transition, histories.transitions)
        transitions[histories.moving] = by_variant[histories.transitions.which]
    given = Input(
        spans=histories.spans,
        seen=histories.seen,
        transitions=transitions,
        vector_rows=histories.vector_rows,
        vectors=histories.vectors,
        states=templates.states,
        width=templates.width,
        identity=templates.identity,
        ones=templates.ones,
    )
    found = empty_output(
        cells=int(histories.moving.sum()) + len(histories.spans), first_free_place=padded(rates.places.size)
    )
    route.load()(given, found)
    used = found.used[0]
    rates.places.size = int(used["places"])

    uses, pieces = found.uses[: used["uses"]].copy(), found.pieces[: used["pieces"]].copy()
    pieces["weight"] = np.bincount(uses["piece"], histories.weights[uses["record"]], len(pieces))
    tables = ShortcutTables(
        width=templates.width,
        nonzero=templates.nonzero,
        surviving=templates.surviving,
        gaps=found.gaps[: used["gaps"]].copy(),
        tails=found.tails[: used["tails"]].copy(),
        hops=found.hops[: used["hops"]].copy(),
        pieces=pieces,
    )
    matrices = histories.transitions.size if histories.transitions else 1
    return Shortcuts(tables, uses, _cost(tables, matrices * len(templates.arrows)))


def _cost(tables: ShortcutTables, matrix_terms: int) -> float:
    hops = np.asarray(tables.hops)
    lanes_after = np.ceil((hops["stop_after"] - hops["first_after"]) / WIDTH)
    in_hops = ((hops["stop_before"] - hops["first_before"]) * lanes_after + HOP_OPERATIONS).sum()
    in_gaps = len(tables.gaps) * len(tables.surviving) * (1 + tables.width / WIDTH)
    in_tails = len(tables.tails) * len(tables.nonzero)
    return float(
        LANES_COST * (in_hops + in_gaps) + NUMBER_COST * (in_tails + matrix_terms) + PIECE_COST * len(tables.pieces)
    )
