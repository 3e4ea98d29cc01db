"""Planning a block of histories as the endings that they share."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab.engine.bind.binding import Binding
from epclab.engine.bind.patterns import distinct
from epclab.engine.bind.records import OUTSIDE, Records
from epclab.engine.kernel.tables import NOTHING_LATER, SparseTables, Table, WholeHistory, table_of
from epclab.engine.plan.builder import Rows
from epclab.engine.plan.rates import Outcomes, RateWriter, variants_of
from epclab.engine.plan.sparse.candidates import Outline, with_candidates
from epclab.engine.plan.sparse.templates import SparseTemplates
from epclab.engine.plan.templates import Template

# Rough nanoseconds, there and back: for one move, one candidate state, one ending, and one product in a template.
MOVE_COST, CANDIDATE_COST, ENDING_COST, PRODUCT_COST = 2.5, 10.0, 30.0, 3.0
# For all the blocks together. Each takes 8 bytes.
MOST_MOVES_LISTED = 20_000_000


class Planned(NamedTuple):
    tables: SparseTables
    cost: float  # rough nanoseconds for a gradient


def plan_endings(
    records: Records, binding: Binding, chosen: np.ndarray, weights: np.ndarray, templates: SparseTemplates
) -> Planned:
    rates = RateWriter(templates.places, templates.products)
    outcomes = rates.outcomes_in(binding, chosen)
    kinds = records.kinds[chosen]
    transitions = _places_of(templates.transition, rates, outcomes, cells=records.moving[chosen])
    events = _places_of(templates.events, rates, outcomes, cells=kinds != OUTSIDE)

    outlines, whole = _shared_endings(kinds, events, transitions)
    most_moves = MOST_MOVES_LISTED * len(chosen) // len(records.animal)
    endings, candidates, moves = with_candidates(outlines, whole, templates.structure, most_moves)
    histories = table_of(WholeHistory, ending=whole, is_divisor=records.is_divisor[chosen], weight=weights)
    tables = SparseTables(rates.places.size, templates.states, rates.finished(), endings, candidates, moves, histories)

    moves_made = (candidates["stop_move"] - candidates["first_move"]).sum()
    in_endings = MOVE_COST * moves_made + CANDIDATE_COST * len(candidates) + ENDING_COST * len(endings)
    return Planned(tables, float(in_endings + PRODUCT_COST * len(tables.rates.entries)))


def _places_of(template: Template, rates: RateWriter, outcomes: Outcomes, cells: np.ndarray) -> np.ndarray:
    """(records, occasions): where each of these cells has its copy of the template."""
    places = np.where(cells, template.place, 0)
    if template.varying and cells.any():
        variants = variants_of(template, outcomes, cells)
        places[cells] = rates.copies(template, variants)[variants.which]
    return places


def _shared_endings(kinds: np.ndarray, events: np.ndarray, transitions: np.ndarray) -> tuple[Table, np.ndarray]:
    """The distinct endings, latest first, and the one that is each record's whole history."""
    outlines = Rows(Outline)
    outlines.add(Outline(kind=OUTSIDE, events=0, transition=0, later=NOTHING_LATER))
    ending_of = np.full(len(kinds), NOTHING_LATER)
    for t in reversed(range(kinds.shape[1])):
        followed = np.flatnonzero(kinds[:, t] != OUTSIDE)
        kind, later = kinds[followed, t], ending_of[followed]
        event, transition = events[followed, t], transitions[followed, t]
        found = distinct([kind, event, transition, later])
        ending_of[followed] = len(outlines) + found.ids
        new = found.examples
        outlines.add_many(kind=kind[new], events=event[new], transition=transition[new], later=later[new])
    return outlines.finished(), ending_of
