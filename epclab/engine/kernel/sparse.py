"""The likelihood of a large model, of whose matrices only the cells that can matter are ever visited.

Histories are followed from their end. An *ending* is a history from some occasion on. Its *backward vector* holds, for
each state, the probability of all those events:

    backward[i] = (the probability of this occasion's event in state i) × sum over j of transition[i, j] × later[j]

where `later` belongs to the ending that starts an occasion later. At first capture the event's probabilities are the
weights of the states, so the sum of that backward vector is the probability of the history.

Histories that end alike share their endings, and above all the long ones of animals that are never seen again. Of
thousands of states, a history usually allows only some dozens on any occasion. `plan/sparse/` has listed those.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from epclab.engine.kernel.compiled import helper
from epclab.engine.kernel.scores import needs_boost, score
from epclab.engine.kernel.tables import NOTHING_LATER, Ending, Floats, SparseTables


class Work(NamedTuple):
    """Room for the calculation. All of it starts as 0."""

    # For each row of `candidates`:
    onward: Floats  # the sum over j above
    backward: Floats
    backward_slopes: Floats
    # For each ending (see `scores.py`):
    boosts: Floats
    shifts: Floats
    # For each state, while one ending is worked on:
    later: Floats
    later_slopes: Floats


@helper
def follow_endings(values: Floats, tables: SparseTables, work: Work) -> None:
    for number, ending in enumerate(tables.endings):
        lay_out(tables, tables.endings[ending.later], work)
        probability = 0.0
        for row in range(ending.first, ending.stop):
            candidate = tables.candidates[row]
            onward = 1.0 if ending.later == NOTHING_LATER else 0.0
            for position in range(candidate.first_move, candidate.stop_move):
                move = tables.moves[position]
                onward += values[ending.transition + move.offset] * work.later[move.next_state]
            work.onward[row] = onward
            work.backward[row] = values[candidate.event] * onward
            probability += work.backward[row]
        clear(tables, tables.endings[ending.later], work)

        work.boosts[number], work.shifts[number] = 1.0, work.shifts[ending.later]
        if needs_boost(probability):
            work.boosts[number] = 1.0 / probability
            work.shifts[number] += math.log(probability)
            for row in range(ending.first, ending.stop):
                work.backward[row] *= work.boosts[number]


@helper
def score_histories(tables: SparseTables, work: Work, scores: Floats) -> float:
    """The log-likelihood. This is where the slopes start."""
    loglik = 0.0
    for number, history in enumerate(tables.histories):
        whole = tables.endings[history.ending]
        probability = 0.0
        for row in range(whole.first, whole.stop):
            probability += work.backward[row]
        term, slope = score(probability, work.shifts[history.ending], history.is_divisor)
        loglik += history.weight * term
        if len(scores) > 0:
            scores[number] = term
        for row in range(whole.first, whole.stop):
            work.backward_slopes[row] += history.weight * slope
    return loglik


@helper
def ending_slopes(values: Floats, slopes: Floats, tables: SparseTables, work: Work) -> None:
    for number in range(len(tables.endings) - 1, NOTHING_LATER, -1):
        ending = tables.endings[number]
        later = tables.endings[ending.later]
        lay_out(tables, later, work)
        for row in range(ending.first, ending.stop):
            candidate = tables.candidates[row]
            slope = work.backward_slopes[row] * work.boosts[number]
            slopes[candidate.event] += slope * work.onward[row]
            onward_slope = slope * values[candidate.event]
            for position in range(candidate.first_move, candidate.stop_move):
                move = tables.moves[position]
                chance = ending.transition + move.offset
                slopes[chance] += onward_slope * work.later[move.next_state]
                work.later_slopes[move.next_state] += onward_slope * values[chance]
        for row in range(later.first, later.stop):
            work.backward_slopes[row] += work.later_slopes[tables.candidates[row].state]
        clear(tables, later, work)


@helper
def lay_out(tables: SparseTables, ending: Ending, work: Work) -> None:
    """Write an ending's backward vector by state, where a move can find it."""
    for row in range(ending.first, ending.stop):
        state = tables.candidates[row].state
        work.later[state], work.later_slopes[state] = work.backward[row], 0.0


@helper
def clear(tables: SparseTables, ending: Ending, work: Work) -> None:
    for row in range(ending.first, ending.stop):
        work.later[tables.candidates[row].state] = 0.0
