"""Planning the plain forward algorithm: histories of about the same length, in groups."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab.engine.kernel.lanes import GROUP_SIZE
from epclab.engine.kernel.tables import ForwardTables, Group, History, Place, Table, table_of
from epclab.engine.plan.block_histories import BlockHistories
from epclab.engine.plan.rates import RateWriter
from epclab.engine.plan.templates import Templates

# The time for one animal and occasion, in rough nanoseconds: for each arrow of the life cycle, for each state or
# factor, and besides.
ARROW_COST, STATE_COST, CELL_COST = 0.25, 1.0, 3.0
# The numbers that a group may leave for its backward pass.
LONGEST_TRAIL = 10_000_000


class SideBySide(NamedTuple):
    tables: ForwardTables
    records: np.ndarray  # the record of each row of `tables.histories`


def _lengths(histories: BlockHistories) -> np.ndarray:
    return histories.spans["end"].astype(np.int64) - histories.spans["first"] + 1


def cost_side_by_side(histories: BlockHistories, templates: Templates) -> float:
    """Rough nanoseconds for a gradient. A group takes as long as its longest history."""
    group_lengths = np.sort(_lengths(histories))[::-1][::GROUP_SIZE]
    states, factors = templates.states, len(templates.transition.shared)
    # For each occasion a `Trail` keeps the factors, and the event, predicted and forward vectors.
    trail_per_occasion = GROUP_SIZE * (factors + 3 * states)
    if group_lengths[0] * trail_per_occasion > LONGEST_TRAIL:
        return np.inf
    per_cell = ARROW_COST * len(templates.arrows) + STATE_COST * (states + factors) + CELL_COST
    return float(per_cell * GROUP_SIZE * group_lengths.sum())


def plan_side_by_side(histories: BlockHistories, templates: Templates, rates: RateWriter) -> SideBySide:
    # A history that is over, and a spare lane of the last group, read zeros.
    factor_count = len(templates.transition.shared)
    zeros = rates.places.reserve(max(factor_count, templates.states))

    # For each cell, the place of its event vector, and of the factors of the transition that leads there.
    event_places = histories.vectors["place"][histories.vector_rows]
    leaving = np.full(histories.moving.shape, zeros)
    if histories.transitions is None:
        leaving[histories.moving] = rates.places.constant(1.0)
    else:
        by_variant = rates.factors(templates.transition, histories.transitions)
        leaving[histories.moving] = by_variant[histories.transitions.which]
    factor_places = np.full(leaving.shape, zeros)
    factor_places[:, 1:] = leaving[:, :-1]

    lengths = _lengths(histories)
    longest_first = np.argsort(-lengths, kind="stable")
    lengths, spans = lengths[longest_first], histories.spans[longest_first]
    groups = _groups(lengths)
    tables = ForwardTables(
        factors=factor_count,
        longest=int(lengths[0]),
        inflows=templates.inflows,
        arrows=templates.arrows,
        groups=groups,
        histories=table_of(
            History, last_occasion=lengths - 1, is_divisor=spans["is_divisor"], weight=histories.weights[longest_first]
        ),
        factor_places=_in_lanes(factor_places[longest_first], spans["first"], lengths, groups, zeros),
        event_places=_in_lanes(event_places[longest_first], spans["first"], lengths, groups, zeros),
    )
    return SideBySide(tables, longest_first)


def _groups(lengths: np.ndarray) -> Table:
    """From the lengths of the histories, longest first."""
    first_histories = np.arange(0, len(lengths), GROUP_SIZE)
    occasions = lengths[first_histories]
    return table_of(
        Group,
        first_history=first_histories,
        size=np.minimum(GROUP_SIZE, len(lengths) - first_histories),
        first_row=np.cumsum(occasions) - occasions,
        occasions=occasions,
    )


def _in_lanes(places: np.ndarray, first: np.ndarray, lengths: np.ndarray, groups: Table, zeros: Place) -> np.ndarray:
    """Each history's row of `places` becomes a column of its group, which starts at its first capture."""
    in_lanes = np.full((groups["occasions"].sum(), GROUP_SIZE), zeros, np.uint32)
    # A pair for each history and each of its occasions.
    history, since_first = np.nonzero(np.arange(lengths[0]) < lengths[:, None])
    group, lane = np.divmod(history, GROUP_SIZE)
    in_lanes[groups["first_row"][group] + since_first, lane] = places[history, first[history] + since_first]
    return in_lanes
