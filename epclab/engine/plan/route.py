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
from epclab.engine.kernel.tables import Gap, Hop, Piece, Place, Table, dtype_of, empty_table
from epclab.engine.plan.already_planned import AlreadyPlanned, nothing_planned, row_for
from epclab.engine.plan.block_histories import Span
from epclab.engine.plan.templates import Vector

GAPS, TAILS, HOPS, PIECES = range(4)
# The product over a gap is not boosted, so it is kept short. It underflows only if each occasion has a chance
# below about 1e-10.
LONGEST_GAP = 32


class Input(NamedTuple):
    """What `route` needs of `BlockHistories` and `Templates`, in a form that compiled code can take."""

    spans: Table
    seen: np.ndarray
    transitions: np.ndarray  # (records, occasions): the place of the matrix that leaves each cell
    vector_rows: np.ndarray
    vectors: Table
    states: int
    width: int
    identity: Place
    ones: Place


class Use(NamedTuple):
    """A record has this piece in its history."""

    record: int
    piece: int  # a row of `pieces`


class Used(NamedTuple):
    """How many rows of each table are filled, and how many places are taken."""

    gaps: int
    tails: int
    hops: int
    pieces: int
    uses: int
    places: int


class Output(NamedTuple):
    """Tables with room to spare, which `route` fills."""

    gaps: Table
    tails: Table
    hops: Table
    pieces: Table
    uses: Table
    used: Table  # with one row of `Used`
    planned: AlreadyPlanned


class PlannedVector(NamedTuple):
    """Where the kernel will have a vector by state, and which of its states can be above 0."""

    place: Place
    first_state: int
    stop_state: int
    hop: int  # the number of the hop that gives it, counted from 1; or 0


def empty_output(cells: int, first_free_place: Place) -> Output:
    """Each cell of the data adds at most one gap, tail or hop, and one piece."""
    used = Used(gaps=0, tails=0, hops=0, pieces=0, uses=0, places=first_free_place)
    return Output(
        gaps=empty_table(Gap, cells),
        tails=empty_table(Gap, cells),
        hops=empty_table(Hop, cells),
        pieces=empty_table(Piece, cells),
        uses=empty_table(Use, cells),
        used=np.array([used], dtype_of(Used)),
        planned=nothing_planned(2 * cells),
    )


# It shows the compiler the types.
EXAMPLE = Input(
    spans=empty_table(Span),
    seen=np.zeros((0, 0), bool),
    transitions=np.zeros((0, 0), np.int64),
    vector_rows=np.zeros((0, 0), np.int64),
    vectors=empty_table(Vector),
    states=0,
    width=0,
    identity=0,
    ones=0,
)


@kernel(signature_like(EXAMPLE, empty_output(0, 0)))
def route(given: Input, found: Output) -> None:
    for record, span in enumerate(given.spans):
        t, last, end = signed(span.first), signed(span.last), signed(span.end)
        forward = event_at(given, record, t)
        while True:
            # A divisor needs the probability of its whole history, so it is never cut.
            is_revealed = forward.stop_state - forward.first_state == 1 and not span.is_divisor
            if is_revealed and t < end:
                finish_piece(found, record, forward, given.ones, 0)
                certain_of_state = given.identity + forward.first_state * given.width
                forward = PlannedVector(certain_of_state, forward.first_state, forward.stop_state, 0)
            if t >= last and end - t <= LONGEST_GAP:
                finish_piece(found, record, forward, tail_from(given, found, record, t, end), span.is_divisor)
                break
            stop = t + 1
            while stop < last and not given.seen[record, stop] and stop - t < LONGEST_GAP:
                stop += 1
            matrix = gap_between(given, found, record, t, stop)
            forward = hop_through(found, forward, matrix, event_at(given, record, stop), given.width)
            t = stop


@helper
def start_of_lanes(state: int) -> int:
    return state // WIDTH * WIDTH


@helper
def event_at(given: Input, record: int, t: int) -> PlannedVector:
    vector = given.vectors[given.vector_rows[record, t]]
    return PlannedVector(signed(vector.place), signed(vector.first_state), signed(vector.stop_state), 0)


@helper
def gap_between(given: Input, found: Output, record: int, start: int, stop: int) -> Place:
    """The matrix from occasion `start` to `stop`, with the animal unseen in between."""
    used, matrix = found.used[0], given.transitions[record, stop - 1]
    for t in range(stop - 1, start, -1):
        transition, unseen = given.transitions[record, t - 1], event_at(given, record, t).place
        row = row_for(found.planned, GAPS, transition, unseen, matrix, signed(used.gaps))
        gap = found.gaps[row]
        if row == used.gaps:
            gap.result, gap.transition, gap.unseen, gap.rest = used.places, transition, unseen, matrix
            used.gaps += 1
            used.places += given.states * given.width
        matrix = signed(gap.result)
    return matrix


@helper
def tail_from(given: Input, found: Output, record: int, start: int, end: int) -> Place:
    """The vector of each state's chance of going unseen after occasion `start`."""
    used, vector = found.used[0], given.ones
    for t in range(end, start, -1):
        transition, unseen = given.transitions[record, t - 1], event_at(given, record, t).place
        row = row_for(found.planned, TAILS, transition, unseen, vector, signed(used.tails))
        tail = found.tails[row]
        if row == used.tails:
            tail.result, tail.transition, tail.unseen, tail.rest = used.places, transition, unseen, vector
            used.tails += 1
            used.places += given.width
        vector = signed(tail.result)
    return vector


@helper
def hop_through(found: Output, before: PlannedVector, matrix: Place, event: PlannedVector, width: int) -> PlannedVector:
    used = found.used[0]
    row = row_for(found.planned, HOPS, before.place, matrix, event.place, signed(used.hops))
    hop = found.hops[row]
    if row == used.hops:
        hop.result, hop.source, hop.matrix, hop.event = used.places, before.place, matrix, event.place
        hop.parent, hop.first_before, hop.stop_before = before.hop, before.first_state, before.stop_state
        hop.first_after = start_of_lanes(event.first_state)
        hop.stop_after = event.stop_state
        used.hops += 1
        used.places += width
    return PlannedVector(signed(hop.result), event.first_state, event.stop_state, row + 1)


@helper
def finish_piece(found: Output, record: int, forward: PlannedVector, tail: Place, is_divisor: int) -> None:
    used = found.used[0]
    row = row_for(found.planned, PIECES, forward.place, tail, signed(is_divisor), signed(used.pieces))
    if row == used.pieces:
        piece = found.pieces[row]
        piece.source, piece.tail, piece.parent, piece.is_divisor = forward.place, tail, forward.hop, is_divisor
        piece.first_state, piece.stop_state = start_of_lanes(forward.first_state), forward.stop_state
        used.pieces += 1
    use = found.uses[used.uses]
    use.record, use.piece = record, row
    used.uses += 1
