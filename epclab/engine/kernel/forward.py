"""The forward algorithm: the probability of a history, summed over all the states that the animal may have been in.

The *forward vector* holds, for each state, the probability of the events so far and of being in that state. From one
occasion to the next it takes two steps:

    predict      predicted[j] = sum over i of forward[i] × transition[i, j]
    condition    forward[j]   = predicted[j] × (the probability of the recorded event in state j)

Its sum on the last occasion is the probability of the history.

Read this as if for one animal. In truth each number is a set of lanes, one for each animal of a group.
This plain form serves animals with probabilities of their own, as under survival by mass. Where many animals have the
same, which is the usual case, `shortcuts/` does the same sums with far less work.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from epclab.engine.kernel.compiled import helper
from epclab.engine.kernel.lanes import GROUP_SIZE, LaneArray, animal_lanes, with_lane
from epclab.engine.kernel.scores import needs_boost
from epclab.engine.kernel.tables import Floats, ForwardTables, Group, Places


class Trail(NamedTuple):
    """What the forward pass leaves for the backward pass. Occasions count from each animal's first capture."""

    factors: LaneArray  # (occasions, factors): the animal's own part of the transition that leads here
    events: LaneArray  # (occasions, states): the probability of the recorded event
    predicted: LaneArray  # (occasions, states)
    forward: LaneArray  # (occasions, states)
    total: LaneArray  # (occasions): the sum of the forward vector
    boost: LaneArray  # (occasions): see `scores.py`
    shift: LaneArray  # (occasions)


@helper
def forward_pass(values: Floats, tables: ForwardTables, group: Group, trail: Trail) -> None:
    for t in range(group.occasions):
        look_up(values, tables.factor_places[group.first_row + t], trail.factors[t])
        look_up(values, tables.event_places[group.first_row + t], trail.events[t])
        if t == 0:
            fill(trail.predicted[t], 1.0)  # the first event alone gives the states their weights
        else:
            predict(trail.forward[t - 1], values, tables, trail.factors[t], trail.predicted[t])
        condition(trail.predicted[t], trail.events[t], trail.forward[t])
        keep_in_range(trail, t)


@helper
def predict(
    forward: LaneArray, values: Floats, tables: ForwardTables, factors: LaneArray, predicted: LaneArray
) -> None:
    """forward · transition, column by column, skipping the zeros.

    Each arrow of the life cycle is one term of the matrix: transition[arrow.state, inflow.next_state] is a number that
    all animals share, times one of the animal's own `factors`.
    """
    fill(predicted, 0.0)
    for inflow in tables.inflows:
        arriving = animal_lanes(0.0)
        for number in range(inflow.first, inflow.stop):
            arrow = tables.arrows[number]
            arriving += forward[arrow.state] * values[arrow.shared]
        predicted[inflow.next_state] += arriving * factors[inflow.factor]


@helper
def condition(predicted: LaneArray, events: LaneArray, forward: LaneArray) -> None:
    """Keep, of each state, the share that gives the recorded event."""
    for state in range(len(predicted)):
        forward[state] = predicted[state] * events[state]


@helper
def keep_in_range(trail: Trail, t: int) -> None:
    """Sum the forward vector, and boost it if it has become small."""
    forward, total = trail.forward[t], animal_lanes(0.0)
    for state in range(len(forward)):
        total += forward[state]
    trail.total[t], trail.boost[t] = total, animal_lanes(1.0)
    trail.shift[t] = trail.shift[t - 1] if t > 0 else animal_lanes(0.0)
    for animal in range(GROUP_SIZE):
        if needs_boost(total[animal]):
            boost = 1.0 / total[animal]
            for state in range(len(forward)):
                forward[state] = with_lane(forward[state], animal, forward[state][animal] * boost)
            trail.total[t] = with_lane(trail.total[t], animal, 1.0)
            trail.boost[t] = with_lane(trail.boost[t], animal, boost)
            trail.shift[t] = with_lane(trail.shift[t], animal, trail.shift[t][animal] - math.log(boost))


@helper
def look_up(values: Floats, places: Places, vector: LaneArray) -> None:
    """Fetch the vector that starts at each animal's place."""
    for position in range(len(vector)):
        lanes = animal_lanes(0.0)
        for animal in range(GROUP_SIZE):
            lanes = with_lane(lanes, animal, values[places[animal] + position])
        vector[position] = lanes


@helper
def fill(vector: LaneArray, value: float) -> None:
    for position in range(len(vector)):
        vector[position] = animal_lanes(value)
