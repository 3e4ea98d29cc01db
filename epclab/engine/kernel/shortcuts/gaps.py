"""The product over a gap: a run of occasions on which an animal was not seen.

With T for the transition matrix and U for a diagonal matrix of the chances of going unseen:

    gap     T·U · T·U · ... · T      a matrix, from the state at one sighting to the state at the next
    tail    T·U · T·U · ... · ones   a vector: each state's chance of never being seen again

Both grow from the right, one occasion at a time, so a long one reuses the shorter one. Each is worked out once, for all
the animals that need it.
"""

from __future__ import annotations

from epclab.engine.kernel.compiled import helper
from epclab.engine.kernel.lanes import WIDTH, add_to, every_state, load, total
from epclab.engine.kernel.tables import Floats, ShortcutTables


@helper
def multiply_gaps(values: Floats, tables: ShortcutTables) -> None:
    """result[i, j] = sum over k of transition[i, k] × unseen[k] × rest[k, j]"""
    width = tables.width
    for gap in tables.gaps:
        for move in tables.moves:
            moves_unseen = values[gap.transition + move.cell] * values[gap.unseen + move.next_state]
            result_row, rest_row = gap.result + move.state * width, gap.rest + move.next_state * width
            for j in range(0, width, WIDTH):
                add_to(values, result_row + j, load(values, rest_row + j) * moves_unseen)


@helper
def gap_slopes(values: Floats, slopes: Floats, tables: ShortcutTables) -> None:
    width = tables.width
    for gap in tables.gaps[::-1]:
        for move in tables.moves:
            cell, unseen = gap.transition + move.cell, gap.unseen + move.next_state
            result_row, rest_row = gap.result + move.state * width, gap.rest + move.next_state * width
            moves, is_missed = values[cell], values[unseen]
            by_column = every_state(0.0)
            for j in range(0, width, WIDTH):
                result_slope = load(slopes, result_row + j)
                by_column += result_slope * load(values, rest_row + j)
                add_to(slopes, rest_row + j, result_slope * (moves * is_missed))
            slope = total(by_column)
            slopes[cell] += slope * is_missed
            slopes[unseen] += slope * moves


@helper
def multiply_tails(values: Floats, tables: ShortcutTables) -> None:
    """result[i] = sum over k of transition[i, k] × unseen[k] × rest[k]"""
    for tail in tables.tails:
        for move in tables.moves:
            moves_unseen = values[tail.transition + move.cell] * values[tail.unseen + move.next_state]
            values[tail.result + move.state] += moves_unseen * values[tail.rest + move.next_state]


@helper
def tail_slopes(values: Floats, slopes: Floats, tables: ShortcutTables) -> None:
    for tail in tables.tails[::-1]:
        for move in tables.moves:
            cell, unseen, rest = tail.transition + move.cell, tail.unseen + move.next_state, tail.rest + move.next_state
            moves, is_missed, stays_unseen = values[cell], values[unseen], values[rest]
            slope = slopes[tail.result + move.state]
            slopes[cell] += slope * is_missed * stays_unseen
            slopes[unseen] += slope * moves * stays_unseen
            slopes[rest] += slope * moves * is_missed
