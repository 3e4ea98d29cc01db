"""Turning histories into hops, so that no piece of work is done twice.

Histories that begin alike always share their hops. With `shortcuts`, a run of unseen occasions also becomes one
shared matrix (a gap) or vector (a tail), and an event that reveals the state cuts a history into separate pieces.
"""

from __future__ import annotations

import numpy as np

from epclab.engine.kernel.compiled import helper, kernel

Array = np.ndarray

GAP, TAIL, HOP, END = range(4)
# Shared products are not rescaled, so they are kept too short to underflow.
LONGEST_GAP = 32


@helper
def work_for(kind: int, a: int, b: int, c: int, size: int, work: Array, index: Array, counters: Array) -> int:
    """The row of `work` for this piece of work, added with `size` places for its result if it is new.

    work (n, 11): kind, a, b, c, result, then details. index: an open-addressing hash table of row numbers plus one.
    counters: the rows used, and the next free place.
    """
    mask = len(index) - 1
    at = ((a * 0x9E3779B1 + b * 0x85EBCA77 + c * 0xC2B2AE3D) * 0x2545F4914F6CDD1D >> 32) & mask
    while index[at]:
        row = index[at] - 1
        if work[row, 1] == a and work[row, 2] == b and work[row, 3] == c and work[row, 0] == kind:
            return row
        at = (at + 1) & mask
    row = counters[0]
    work[row, 0], work[row, 1], work[row, 2], work[row, 3], work[row, 4] = kind, a, b, c, counters[1]
    work[row, 5] = -1
    index[at] = row + 1
    counters[0] += 1
    counters[1] += size
    return row


@kernel("i8(i8[:, ::1], i8[:, ::1], i8[:, ::1], b1[:, ::1], i8[:, ::1], i8[::1], i8[:, ::1], i4[::1], i8[:, ::1])")
def route(
    transitions: Array,
    events: Array,
    vectors: Array,
    seen: Array,
    spans: Array,
    settings: Array,
    work: Array,
    index: Array,
    pieces: Array,
) -> int:
    """Fill `work` and `pieces` (record, row of its end), and return the number of pieces.

    transitions (n, T): place of the matrix that leaves each occasion. events (n, T): row of `vectors` for each
    occasion. vectors (m, 3): place, first state and last state plus one. spans (n, 4): first capture, last sighting,
    last occasion, and 1 for a record that stands for "never seen again". settings: the two counters of `work_for`,
    states, row width, place of the identity matrix, place of a vector of ones, and whether to take shortcuts.
    """
    states, width, identity, ones, shortcuts = settings[2], settings[3], settings[4], settings[5], settings[6]
    hops = count = 0
    for record in range(len(spans)):
        t, last, end, complement = spans[record, 0], spans[record, 1], spans[record, 2], spans[record, 3]
        vector = events[record, t]
        source, low, high, parent = vectors[vector, 0], vectors[vector, 1], vectors[vector, 2], 0
        while True:
            finished = t == end or (shortcuts != 0 and t >= last and end - t <= LONGEST_GAP)
            revealed = shortcuts != 0 and high - low == 1 and complement == 0 and t < end
            for closing in range(0 if revealed else 1, 2 if finished else 1):
                tail = ones
                for u in range(end if closing else t, t, -1):
                    unseen = vectors[events[record, u], 0]
                    tail = work[
                        work_for(TAIL, transitions[record, u - 1], unseen, tail, width, work, index, settings), 4
                    ]
                row = work_for(END, source, tail, complement, 0, work, index, settings)
                work[row, 5], work[row, 6], work[row, 7] = parent, low, high
                pieces[count, 0], pieces[count, 1] = record, row
                count += 1
                source, parent = identity + low * width, 0
            if finished:
                break
            stop = t + 1
            while shortcuts and stop < last and not seen[record, stop] and stop - t < LONGEST_GAP:
                stop += 1
            matrix = transitions[record, stop - 1]
            for u in range(stop - 1, t, -1):
                unseen = vectors[events[record, u], 0]
                row = work_for(GAP, transitions[record, u - 1], unseen, matrix, states * width, work, index, settings)
                matrix = work[row, 4]
            vector = events[record, stop]
            row = work_for(HOP, source, matrix, vectors[vector, 0], width, work, index, settings)
            if work[row, 5] < 0:
                hops += 1
                work[row, 5], work[row, 6], work[row, 7] = parent, low, high
                work[row, 8], work[row, 9], work[row, 10] = vectors[vector, 1], vectors[vector, 2], hops
            source, parent, low, high, t = work[row, 4], work[row, 10], vectors[vector, 1], vectors[vector, 2], stop
    return count
