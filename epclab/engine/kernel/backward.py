"""The gradient of the forward algorithm: its steps, undone in reverse order with the chain rule.

The slope of the log-likelihood with respect to a forward vector is what textbooks call the *backward vector*.
"""

from __future__ import annotations

from typing import NamedTuple

from epclab.engine.kernel.compiled import helper
from epclab.engine.kernel.forward import Trail, fill
from epclab.engine.kernel.lanes import GROUP_SIZE, LaneArray, animal_lanes
from epclab.engine.kernel.tables import Floats, ForwardTables, Group, Places


class TrailSlopes(NamedTuple):
    """Slopes with respect to the arrays of a `Trail`. The first four are for the occasion that is being undone."""

    factors: LaneArray
    events: LaneArray
    predicted: LaneArray
    forward: LaneArray
    total: LaneArray  # (occasions): 0, except where a history ends
    shared: LaneArray  # (arrows): with respect to each arrow's shared part, summed over all occasions and groups


@helper
def backward_pass(
    values: Floats, slopes: Floats, tables: ForwardTables, group: Group, trail: Trail, back: TrailSlopes
) -> None:
    fill(back.forward, 0.0)
    for t in range(group.occasions - 1, -1, -1):
        condition_slopes(trail, t, back)
        look_up_slopes(slopes, tables.event_places[group.first_row + t], back.events)
        if t > 0:
            predict_slopes(trail.forward[t - 1], values, tables, trail.factors[t], back)
            look_up_slopes(slopes, tables.factor_places[group.first_row + t], back.factors)


@helper
def condition_slopes(trail: Trail, t: int, back: TrailSlopes) -> None:
    for state in range(len(back.forward)):
        slope = (back.forward[state] + back.total[t]) * trail.boost[t]
        back.predicted[state] = slope * trail.events[t, state]
        back.events[state] = slope * trail.predicted[t, state]


@helper
def predict_slopes(
    forward: LaneArray, values: Floats, tables: ForwardTables, factors: LaneArray, back: TrailSlopes
) -> None:
    fill(back.forward, 0.0)
    fill(back.factors, 0.0)
    for inflow in tables.inflows:
        arriving = animal_lanes(0.0)
        arriving_slope = back.predicted[inflow.next_state] * factors[inflow.factor]
        for number in range(inflow.first, inflow.stop):
            arrow = tables.arrows[number]
            before, shared = forward[arrow.state], values[arrow.shared]
            arriving += before * shared
            back.forward[arrow.state] += arriving_slope * shared
            back.shared[number] += arriving_slope * before
        back.factors[inflow.factor] += back.predicted[inflow.next_state] * arriving


@helper
def look_up_slopes(slopes: Floats, places: Places, vector_slopes: LaneArray) -> None:
    for animal in range(GROUP_SIZE):
        place = places[animal]
        for position in range(len(vector_slopes)):
            slopes[place + position] += vector_slopes[position][animal]
