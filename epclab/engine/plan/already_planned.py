"""Spotting work that has been planned before.

This is a dictionary from `Key` to a row number: a small hash table in plain arrays, which compiled code can fill.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab.engine.kernel.compiled import helper
from epclab.engine.kernel.tables import Table, empty_table


class Key(NamedTuple):
    """A piece of work: which table it belongs in, and the three things that it is made from."""

    table: int
    first: int
    second: int
    third: int
    row: int  # where it is in that table


class AlreadyPlanned(NamedTuple):
    keys: Table  # of `Key`, filled from row 1
    buckets: np.ndarray  # a row of `keys`, or 0 for an empty bucket; their number is a power of two
    filled: np.ndarray  # one number: the keys so far


def nothing_planned(most_keys: int) -> AlreadyPlanned:
    buckets = 2 ** (most_keys.bit_length() + 1)  # so that at least half stay empty
    return AlreadyPlanned(empty_table(Key, most_keys + 1), np.zeros(buckets, np.int32), np.zeros(1, np.int64))


@helper
def row_for(planned: AlreadyPlanned, table: int, first: int, second: int, third: int, next_row: int) -> int:
    """The row that this work already has. New work is entered with `next_row`."""
    # Multiplying by large odd numbers scatters keys that are alike.
    scattered = (first * 0x9E3779B1 + second * 0x85EBCA77 + third * 0xC2B2AE3D) * 0x2545F4914F6CDD1D >> 32
    last_bucket = len(planned.buckets) - 1
    bucket = scattered & last_bucket
    while planned.buckets[bucket] != 0:
        key = planned.keys[planned.buckets[bucket]]
        if key.first == first and key.second == second and key.third == third and key.table == table:
            return key.row
        bucket = (bucket + 1) & last_bucket
    planned.filled[0] += 1
    planned.buckets[bucket] = planned.filled[0]
    key = planned.keys[planned.filled[0]]
    key.table, key.first, key.second, key.third, key.row = table, first, second, third, next_row
    return next_row
