"""Finding each history's route through shared gaps, tails and hops. `kernel/shortcuts/` does their arithmetic.

A history goes from sighting to sighting in hops, each through the matrix of a gap, and then meets its tail. An event
that reveals the state makes what follows independent of what came before, so it cuts the history into *pieces*, which
many more animals share. Compiled, since it visits every cell of the data.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab.engine.kernel.compiled import helper, kernel, signature_like, signed
from epclab.engine.kernel.lanes import WIDTH
from epclab.engine.kernel.tables import End, Gap, Hop, Place, Table, dtype_of, empty_table
from epclab.engine.plan.ledger import Ledger, empty_ledger, row_for
from epclab.engine.plan.sheet import Span
from epclab.engine.plan.templates import Vector

GAPS, TAILS, HOPS, ENDS = range(4)
# The product over a gap is not boosted, so it is kept too short to underflow.
LONGEST_GAP = 32


class Terrain(NamedTuple):
    """The histories to route. Most fields are those of a `Sheet`."""

    spans: Table
    seen: np.ndarray
    transitions: np.ndarray  # (records, occasions): the place of the matrix that leaves each cell
    events: np.ndarray
    vectors: Table
    states: int
    width: int
    identity: Place
    ones: Place


class Piece(NamedTuple):
    record: int
    end: int  # a row of `ends`


class Used(NamedTuple):
    """How many rows of each table are filled, and how many places are taken."""

    gaps: int
    tails: int
    hops: int
    ends: int
    pieces: int
    places: int


class Work(NamedTuple):
    """Tables with room to spare, which `route` fills."""

    gaps: Table
    tails: Table
    hops: Table
    ends: Table
    pieces: Table
    used: Table  # with one row of `Used`
    ledger: Ledger


class Forward(NamedTuple):
    """Where a history's forward vector will be, and what is known of it beforehand."""

    place: Place
    first_state: int
    stop_state: int
    hop: int  # the number of the hop that gives it, counted from 1; or 0


def empty_work(cells: int, first_free_place: Place) -> Work:
    """Each cell of the data adds at most one gap, tail or hop, and one end."""
    used = Used(gaps=0, tails=0, hops=0, ends=0, pieces=0, places=first_free_place)
    return Work(
        gaps=empty_table(Gap, cells),
        tails=empty_table(Gap, cells),
        hops=empty_table(Hop, cells),
        ends=empty_table(End, cells),
        pieces=empty_table(Piece, cells),
        used=np.array([used], dtype_of(Used)),
        ledger=empty_ledger(2 * cells),
    )


NO_CELLS = np.zeros((0, 0), np.int64)
NO_TERRAIN = Terrain(empty_table(Span), NO_CELLS > 0, NO_CELLS, NO_CELLS, empty_table(Vector), 0, 0, 0, 0)


@kernel(signature_like(NO_TERRAIN, empty_work(0, 0)))
def route(terrain: Terrain, work: Work) -> None:
    for record, span in enumerate(terrain.spans):
        t, last, end = signed(span.first), signed(span.last), signed(span.end)
        forward = event_at(terrain, record, t)
        while True:
            # A condition needs the probability of its whole history, so it is never cut.
            is_revealed = forward.stop_state - forward.first_state == 1 and not span.is_condition
            if is_revealed and t < end:
                finish_piece(work, record, forward, terrain.ones, 0)
                certain_of_state = terrain.identity + forward.first_state * terrain.width
                forward = Forward(certain_of_state, forward.first_state, forward.stop_state, 0)
            if t >= last and end - t <= LONGEST_GAP:
                finish_piece(work, record, forward, tail_from(terrain, work, record, t, end), span.is_condition)
                break
            stop = t + 1
            while stop < last and not terrain.seen[record, stop] and stop - t < LONGEST_GAP:
                stop += 1
            matrix = gap_between(terrain, work, record, t, stop)
            forward = hop_through(work, forward, matrix, event_at(terrain, record, stop), terrain.width)
            t = stop


@helper
def start_of_lanes(state: int) -> int:
    return state // WIDTH * WIDTH


@helper
def event_at(terrain: Terrain, record: int, t: int) -> Forward:
    vector = terrain.vectors[terrain.events[record, t]]
    return Forward(signed(vector.place), signed(vector.first_state), signed(vector.stop_state), 0)


@helper
def gap_between(terrain: Terrain, work: Work, record: int, start: int, stop: int) -> Place:
    """The matrix from occasion `start` to `stop`, with the animal unseen in between."""
    used, matrix = work.used[0], terrain.transitions[record, stop - 1]
    for t in range(stop - 1, start, -1):
        transition, unseen = terrain.transitions[record, t - 1], event_at(terrain, record, t).place
        row = row_for(work.ledger, GAPS, transition, unseen, matrix, signed(used.gaps))
        gap = work.gaps[row]
        if row == used.gaps:
            gap.result, gap.transition, gap.unseen, gap.rest = used.places, transition, unseen, matrix
            used.gaps += 1
            used.places += terrain.states * terrain.width
        matrix = signed(gap.result)
    return matrix


@helper
def tail_from(terrain: Terrain, work: Work, record: int, start: int, end: int) -> Place:
    """The vector of each state's chance of going unseen after occasion `start`."""
    used, vector = work.used[0], terrain.ones
    for t in range(end, start, -1):
        transition, unseen = terrain.transitions[record, t - 1], event_at(terrain, record, t).place
        row = row_for(work.ledger, TAILS, transition, unseen, vector, signed(used.tails))
        tail = work.tails[row]
        if row == used.tails:
            tail.result, tail.transition, tail.unseen, tail.rest = used.places, transition, unseen, vector
            used.tails += 1
            used.places += terrain.width
        vector = signed(tail.result)
    return vector


@helper
def hop_through(work: Work, before: Forward, matrix: Place, event: Forward, width: int) -> Forward:
    used = work.used[0]
    row = row_for(work.ledger, HOPS, before.place, matrix, event.place, signed(used.hops))
    hop = work.hops[row]
    if row == used.hops:
        hop.result, hop.source, hop.matrix, hop.event = used.places, before.place, matrix, event.place
        hop.parent, hop.first_before, hop.stop_before = before.hop, before.first_state, before.stop_state
        hop.first_after = start_of_lanes(event.first_state)
        hop.stop_after = event.stop_state
        used.hops += 1
        used.places += width
    return Forward(signed(hop.result), event.first_state, event.stop_state, row + 1)


@helper
def finish_piece(work: Work, record: int, forward: Forward, tail: Place, is_condition: int) -> None:
    used = work.used[0]
    row = row_for(work.ledger, ENDS, forward.place, tail, signed(is_condition), signed(used.ends))
    if row == used.ends:
        end = work.ends[row]
        end.source, end.tail, end.parent, end.is_condition = forward.place, tail, forward.hop, is_condition
        end.first_state, end.stop_state = start_of_lanes(forward.first_state), forward.stop_state
        used.ends += 1
    piece = work.pieces[used.pieces]
    piece.record, piece.end = record, row
    used.pieces += 1
