"""The product over a gap: a run of occasions on which an animal was not seen.

With T for the transition matrix and U for a diagonal matrix of the chances of going unseen:

    gap     T·U · T·U · ... · T      a matrix, from the state at one sighting to the state at the next
    tail    T·U · T·U · ... · ones   a vector: each state's chance of never being seen again

Both grow from the right, one occasion at a time, so a long one reuses the shorter one. Each is worked out once, for all
the animals that need it.
"""

from __future__ import annotations

from epclab.engine.kernel.compiled import helper
from epclab.engine.kernel.lanes import WIDTH, add_to, load, state_lanes, total
from epclab.engine.kernel.tables import Floats, ShortcutTables


@helper
def multiply_gaps(values: Floats, tables: ShortcutTables) -> None:
    """result[i, j] = sum over k of transition[i, k] × unseen[k] × rest[k, j]

    A gap ends in a sighting, so k cannot be a dead state.
    """
    width = tables.width
    for gap in tables.gaps:
        for entry in tables.surviving:
            p_both = values[gap.transition + entry.position] * values[gap.unseen + entry.next_state]
            result_row, rest_row = gap.result + entry.state * width, gap.rest + entry.next_state * width
            for j in range(0, width, WIDTH):
                add_to(values, result_row + j, load(values, rest_row + j) * p_both)


@helper
def gap_slopes(values: Floats, slopes: Floats, tables: ShortcutTables) -> None:
    width = tables.width
    for gap in tables.gaps[::-1]:
        for entry in tables.surviving:
            move, unseen = gap.transition + entry.position, gap.unseen + entry.next_state
            result_row, rest_row = gap.result + entry.state * width, gap.rest + entry.next_state * width
            p_move, p_unseen = values[move], values[unseen]
            by_column = state_lanes(0.0)
            for j in range(0, width, WIDTH):
                result_slope = load(slopes, result_row + j)
                by_column += result_slope * load(values, rest_row + j)
                add_to(slopes, rest_row + j, result_slope * (p_move * p_unseen))
            slope = total(by_column)
            slopes[move] += slope * p_unseen
            slopes[unseen] += slope * p_move


@helper
def multiply_tails(values: Floats, tables: ShortcutTables) -> None:
    """result[i] = sum over k of transition[i, k] × unseen[k] × rest[k]"""
    for tail in tables.tails:
        for entry in tables.nonzero:
            p_both = values[tail.transition + entry.position] * values[tail.unseen + entry.next_state]
            values[tail.result + entry.state] += p_both * values[tail.rest + entry.next_state]


@helper
def tail_slopes(values: Floats, slopes: Floats, tables: ShortcutTables) -> None:
    for tail in tables.tails[::-1]:
        for entry in tables.nonzero:
            move = tail.transition + entry.position
            unseen = tail.unseen + entry.next_state
            rest = tail.rest + entry.next_state
            p_move, p_unseen, p_rest = values[move], values[unseen], values[rest]
            slope = slopes[tail.result + entry.state]
            slopes[move] += slope * p_unseen * p_rest
            slopes[unseen] += slope * p_move * p_rest
            slopes[rest] += slope * p_move * p_unseen
