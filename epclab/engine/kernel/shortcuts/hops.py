"""The two steps of `kernel/forward.py`, from one sighting straight to the next.

A hop predicts through the matrix of a whole gap, and then conditions on the sighting. Histories that begin alike share
their hops. `boosts` and `shifts` (see `kernel/scores.py`) go by the number of the hop, counted from 1.
"""

from __future__ import annotations

import math

from epclab.engine.kernel.compiled import helper
from epclab.engine.kernel.lanes import WIDTH, add_to, load, state_lanes, store, total
from epclab.engine.kernel.scores import needs_boost, score
from epclab.engine.kernel.tables import Floats, ShortcutTables


@helper
def make_hops(values: Floats, tables: ShortcutTables, boosts: Floats, shifts: Floats) -> None:
    shifts[0] = 0.0
    for number, hop in enumerate(tables.hops, 1):
        sums = state_lanes(0.0)
        for j in range(hop.first_after, hop.stop_after, WIDTH):
            predicted = state_lanes(0.0)
            for i in range(hop.first_before, hop.stop_before):
                predicted += load(values, hop.matrix + i * tables.width + j) * values[hop.source + i]
            conditioned = predicted * load(values, hop.event + j)
            store(values, hop.result + j, conditioned)
            sums += conditioned

        probability = total(sums)
        boosts[number], shifts[number] = 1.0, shifts[hop.parent]
        if needs_boost(probability):
            boosts[number] = 1.0 / probability
            shifts[number] += math.log(probability)
            for j in range(hop.first_after, hop.stop_after):
                values[hop.result + j] *= boosts[number]


@helper
def hop_slopes(values: Floats, slopes: Floats, tables: ShortcutTables, boosts: Floats) -> None:
    for number in range(len(tables.hops), 0, -1):
        hop = tables.hops[number - 1]
        source, matrix = hop.source, hop.matrix
        for j in range(hop.first_after, hop.stop_after, WIDTH):
            result_slope = load(slopes, hop.result + j) * boosts[number]
            predicted_slope = result_slope * load(values, hop.event + j)
            predicted = state_lanes(0.0)
            for i in range(hop.first_before, hop.stop_before):
                row = matrix + i * tables.width + j
                before, chances = values[source + i], load(values, row)
                predicted += chances * before
                add_to(slopes, row, predicted_slope * before)
                slopes[source + i] += total(chances * predicted_slope)
            add_to(slopes, hop.event + j, result_slope * predicted)


@helper
def score_pieces(values: Floats, slopes: Floats, tables: ShortcutTables, shifts: Floats, scores: Floats) -> float:
    """The log-likelihood of the finished pieces of history. This is where the slopes start."""
    loglik = 0.0
    for number, piece in enumerate(tables.pieces):
        by_state = state_lanes(0.0)
        for j in range(piece.first_state, piece.stop_state, WIDTH):
            by_state += load(values, piece.source + j) * load(values, piece.tail + j)
        term, slope = score(total(by_state), shifts[piece.parent], piece.is_divisor)
        loglik += piece.weight * term
        if len(scores) > 0:
            scores[number] = term
        weighted_slope = piece.weight * slope
        for j in range(piece.first_state, piece.stop_state, WIDTH):
            add_to(slopes, piece.source + j, load(values, piece.tail + j) * weighted_slope)
            add_to(slopes, piece.tail + j, load(values, piece.source + j) * weighted_slope)
    return loglik
