"""Planning shared work: histories as gaps, tails and hops, of which each is worked out once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab.engine.kernel.lanes import WIDTH, padded
from epclab.engine.kernel.tables import ShortcutTables, Table
from epclab.engine.plan.rates import RateWriter
from epclab.engine.plan.route import Terrain, empty_work, route
from epclab.engine.plan.sheet import Sheet
from epclab.engine.plan.templates import Templates

# Rough nanoseconds, there and back: for one operation on lanes, one on single numbers, and one logarithm.
LANES_COST, NUMBER_COST, END_COST = 3.0, 3.0, 20.0


class Shortcuts(NamedTuple):
    tables: ShortcutTables
    pieces: Table  # of `route.Piece`
    cost: float  # rough nanoseconds for a gradient


def plan_shortcuts(sheet: Sheet, templates: Templates, rates: RateWriter) -> Shortcuts:
    transitions = np.full(sheet.moving.shape, templates.transition.place, np.int64)
    if sheet.transitions is not None:
        transitions[sheet.moving] = rates.copies(templates.transition, sheet.transitions)[sheet.transitions.which]
    terrain = Terrain(
        spans=sheet.spans,
        seen=sheet.seen,
        transitions=transitions,
        events=sheet.events,
        vectors=sheet.vectors,
        states=templates.states,
        width=templates.width,
        identity=templates.identity,
        ones=templates.ones,
    )
    work = empty_work(cells=int(sheet.moving.sum()) + len(sheet.spans), first_free_place=padded(rates.places.size))
    route.load()(terrain, work)
    used = work.used[0]
    rates.places.size = int(used["places"])

    pieces, ends = work.pieces[: used["pieces"]].copy(), work.ends[: used["ends"]].copy()
    ends["weight"] = np.bincount(pieces["end"], sheet.weights[pieces["record"]], len(ends))
    tables = ShortcutTables(
        width=templates.width,
        moves=templates.moves,
        gaps=work.gaps[: used["gaps"]].copy(),
        tails=work.tails[: used["tails"]].copy(),
        hops=work.hops[: used["hops"]].copy(),
        ends=ends,
    )
    matrices = sheet.transitions.size if sheet.transitions else 1
    return Shortcuts(tables, pieces, _cost(tables, matrices * len(templates.arrows)))


def _cost(tables: ShortcutTables, matrix_terms: int) -> float:
    hops, cells = np.asarray(tables.hops), len(tables.moves)
    lanes_after = np.ceil((hops["stop_after"] - hops["first_after"]) / WIDTH)
    in_hops = ((hops["stop_before"] - hops["first_before"]) * lanes_after + 4).sum()
    in_gaps = len(tables.gaps) * cells * (1 + tables.width / WIDTH)
    in_tails = len(tables.tails) * cells
    return float(
        LANES_COST * (in_hops + in_gaps) + NUMBER_COST * (in_tails + matrix_terms) + END_COST * len(tables.ends)
    )
