"""Planning the plain forward algorithm: histories of about the same length, in groups."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab.engine.kernel.lanes import GROUP_SIZE
from epclab.engine.kernel.tables import Animal, ForwardTables, Group, table_of
from epclab.engine.plan.rates import RateWriter
from epclab.engine.plan.sheet import Sheet
from epclab.engine.plan.templates import Templates

# The time for one animal and occasion, in rough nanoseconds: for each arrow of the life cycle, for each state or
# factor, and besides.
ARROW_COST, STATE_COST, CELL_COST = 0.25, 1.0, 3.0
# The numbers that a group may leave for its backward pass.
LONGEST_TRAIL = 10_000_000


class SideBySide(NamedTuple):
    tables: ForwardTables
    records: np.ndarray  # the record of each row of `tables.animals`


def _lengths(sheet: Sheet) -> np.ndarray:
    return sheet.spans["end"].astype(np.int64) - sheet.spans["first"] + 1


def cost_side_by_side(sheet: Sheet, templates: Templates) -> float:
    """Rough nanoseconds for a gradient. A group takes as long as its longest history."""
    group_lengths = np.sort(_lengths(sheet))[::-1][::GROUP_SIZE]
    states, factors = templates.states, len(templates.transition.shared)
    if group_lengths[0] * GROUP_SIZE * (3 * states + factors) > LONGEST_TRAIL:
        return np.inf
    per_cell = ARROW_COST * len(templates.arrows) + STATE_COST * (states + factors) + CELL_COST
    return float(per_cell * GROUP_SIZE * group_lengths.sum())


def plan_side_by_side(sheet: Sheet, templates: Templates, rates: RateWriter) -> SideBySide:
    # The places for each record and occasion. A history that is over, and a gap in the last group, read zeros.
    factor_count = len(templates.transition.shared)
    zeros = rates.places.reserve(max(factor_count, templates.states))
    leaving = np.full(sheet.moving.shape, zeros)
    if sheet.transitions is None:
        leaving[sheet.moving] = rates.places.constant(1.0)
    else:
        leaving[sheet.moving] = rates.factors(templates.transition, sheet.transitions)[sheet.transitions.which]
    events = sheet.vectors["place"][sheet.events]

    longest_first = np.argsort(-_lengths(sheet), kind="stable")
    lengths = _lengths(sheet)[longest_first]
    first_animals = np.arange(0, len(lengths), GROUP_SIZE)
    occasions = lengths[first_animals]
    first_rows = np.cumsum(occasions) - occasions

    # Every animal, with each number of occasions since its first capture.
    animal, elapsed = np.nonzero(np.arange(lengths[0]) < lengths[:, None])
    group, column = np.divmod(animal, GROUP_SIZE)
    record = longest_first[animal]
    t = sheet.spans["first"][record] + elapsed
    factor_places = np.full((occasions.sum(), GROUP_SIZE), zeros, np.uint32)
    event_places = factor_places.copy()
    factor_places[first_rows[group] + elapsed, column] = np.where(elapsed > 0, leaving[record, t - 1], zeros)
    event_places[first_rows[group] + elapsed, column] = events[record, t]

    sizes = np.minimum(GROUP_SIZE, len(lengths) - first_animals)
    is_condition = sheet.spans["is_condition"][longest_first]
    tables = ForwardTables(
        factors=factor_count,
        longest=int(lengths[0]),
        inflows=templates.inflows,
        arrows=templates.arrows,
        groups=table_of(Group, first_animal=first_animals, size=sizes, first_row=first_rows, occasions=occasions),
        animals=table_of(
            Animal, last_occasion=lengths - 1, is_condition=is_condition, weight=sheet.weights[longest_first]
        ),
        factor_places=factor_places,
        event_places=event_places,
    )
    return SideBySide(tables, longest_first)
