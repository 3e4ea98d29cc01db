"""The states from which each ending can start, and the moves between them. Compiled, since it visits many moves.

A state is a *candidate* if the events before it can lead there, and those after it can follow. This depends on which
cells are zero, and not on any value. So a rate that is estimated at exactly 0 or 1 still gets its slope.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab.engine.kernel.compiled import helper, kernel, signature_like
from epclab.engine.kernel.tables import NOTHING_LATER, Candidate, Ending, Move, Place, Table, empty_table
from epclab.engine.plan.sparse.templates import Structure


class Outline(NamedTuple):
    """An ending whose candidates are not yet known."""

    kind: int  # of its first cell
    events: Place  # of that cell's copy of the template
    transition: Place
    later: int


class Listed(NamedTuple):
    """The tables of `SparseTables`, with room to spare."""

    endings: Table
    candidates: Table
    moves: Table


def with_candidates(outlines: Table, whole: np.ndarray, structure: Structure, most_moves: int) -> Listed:
    """`whole` has the endings that are whole histories.

    A candidate lists only its moves that lead to another. Once `most_moves` are listed, the rest use their whole rows
    of the matrix, which is slower but takes no memory.
    """
    is_reached = np.zeros((len(outlines), len(structure.move_starts) - 1), bool)
    is_reached[whole] = True  # a first capture has no past to rule anything out
    reached = mark_reached.load()(outlines, structure, is_reached)

    whole_matrix = len(structure.moves)
    room = Listed(
        endings=empty_table(Ending, len(outlines)),
        candidates=empty_table(Candidate, reached),
        moves=empty_table(Move, whole_matrix + min(most_moves, len(outlines) * whole_matrix)),
    )
    room.moves[:whole_matrix] = structure.moves
    candidates, moves = list_candidates.load()(outlines, structure, is_reached, room)
    return Listed(room.endings, room.candidates[:candidates].copy(), room.moves[:moves].copy())


# They show the compiler the types.
_POSITIONS = np.zeros(0, np.int64)
EXAMPLES = (
    empty_table(Outline),
    Structure(empty_table(Move), _POSITIONS, _POSITIONS, _POSITIONS, _POSITIONS),
    np.zeros((0, 0), bool),
)


@kernel(signature_like(*EXAMPLES))
def mark_reached(outlines: Table, structure: Structure, is_reached: np.ndarray) -> int:
    """Forwards in time: mark the states that each ending's past can lead to. Returns how many can give its event."""
    count = 0
    for number in range(len(outlines) - 1, NOTHING_LATER, -1):
        outline = outlines[number]
        for giver in range(structure.giver_starts[outline.kind], structure.giver_starts[outline.kind + 1]):
            state = structure.givers[giver]
            if is_reached[number, state]:
                count += 1
                for position in range(structure.move_starts[state], structure.move_starts[state + 1]):
                    is_reached[outline.later, structure.moves[position].next_state] = True
    return count


@kernel(signature_like(*EXAMPLES, Listed(empty_table(Ending), empty_table(Candidate), empty_table(Move))))
def list_candidates(outlines: Table, structure: Structure, is_reached: np.ndarray, room: Listed) -> tuple[int, int]:
    """Backwards in time: list the reached states that can go on. Returns the numbers of candidates and of moves."""
    is_candidate = np.zeros_like(is_reached)
    candidates, moves = 0, len(structure.moves)
    for number, outline in enumerate(outlines):
        ending = room.endings[number]
        ending.transition, ending.later, ending.first = outline.transition, outline.later, candidates
        for giver in range(structure.giver_starts[outline.kind], structure.giver_starts[outline.kind + 1]):
            state = structure.givers[giver]
            if not is_reached[number, state]:
                continue
            first_move, stop_move = moves_onward(structure, state, is_candidate[outline.later], room.moves, moves)
            if first_move < stop_move or outline.later == NOTHING_LATER:
                candidate = room.candidates[candidates]
                candidate.state, candidate.event = state, outline.events + structure.giver_offsets[giver]
                candidate.first_move, candidate.stop_move = first_move, stop_move
                is_candidate[number, state] = True
                candidates, moves = candidates + 1, max(moves, stop_move)
        ending.stop = candidates
    return candidates, moves


@helper
def moves_onward(structure: Structure, state: int, is_goal: np.ndarray, moves: Table, free: int) -> tuple[int, int]:
    """The range of `moves` that holds those from the state to any goal. It is empty if there are none.

    They are written from the row `free` on, unless the state's whole row, which is there already, will do.
    """
    first, stop = structure.move_starts[state], structure.move_starts[state + 1]
    has_room = free + stop - first <= len(moves)
    found = 0
    for position in range(first, stop):
        move = structure.moves[position]
        if is_goal[move.next_state]:
            if not has_room:
                return first, stop
            moves[free + found] = move
            found += 1
    return (first, stop) if found == stop - first else (free, free + found)
