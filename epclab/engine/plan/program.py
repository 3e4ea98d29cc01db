"""Assembling the tables that the kernel runs."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from epclab.engine.kernel.evaluate import BLOCK_TABLES, CONSTANTS, SIZES
from epclab.engine.kernel.lanes import WIDTH


def padded(size: int) -> int:
    return -(-size // WIDTH) * WIDTH


class Program(NamedTuple):
    tables: np.ndarray
    numbers: np.ndarray


class Builder:
    """Hands out places in the kernel's vector, after the parameters, and collects the rows of each table."""

    def __init__(self, parameters: int) -> None:
        self.size = parameters
        self._numbers: list[np.ndarray] = []
        self._single_constants: dict[float, int] = {}
        self._rows: dict[int, list[int]] = defaultdict(list)
        self._chunks: dict[int, list[np.ndarray]] = defaultdict(list)

    def copy(self) -> Builder:
        twin = Builder(self.size)
        twin._numbers, twin._single_constants = list(self._numbers), dict(self._single_constants)
        for which in list(self._rows):
            self._flush(which)
        twin._chunks.update({which: list(chunks) for which, chunks in self._chunks.items()})
        return twin

    def reserve(self, size: int = 1, aligned: bool = False) -> int:
        start = padded(self.size) if aligned else self.size
        self.size = start + size
        return start

    def reserve_each(self, count: int, size: int = 1, aligned: bool = False) -> np.ndarray:
        return self.reserve(count * size, aligned) + size * np.arange(count)

    def set_constants(self, places: Any, values: Any) -> None:
        self.add_many(CONSTANTS, places)
        self._numbers.append(np.broadcast_to(np.asarray(values, float), np.shape(places)).ravel())

    def constants(self, values: np.ndarray) -> np.ndarray:
        places = self.reserve_each(len(values))
        self.set_constants(places, values)
        return places

    def constant(self, value: float) -> int:
        if value not in self._single_constants:
            self._single_constants[value] = place = self.reserve()
            self.add(CONSTANTS, place)
            self._numbers.append(np.array([value], float))
        return self._single_constants[value]

    def add(self, which: int, *row: int) -> None:
        self._rows[which] += row

    def add_many(self, which: int, *columns: Any) -> None:
        """Rows from columns that broadcast against each other."""
        self._flush(which)
        rows = np.empty((*np.broadcast(*columns).shape, len(columns)), np.uint32)
        for position, column in enumerate(columns):
            rows[..., position] = column
        self._chunks[which].append(rows.ravel())

    def _flush(self, which: int) -> None:
        if rows := self._rows.pop(which, None):
            self._chunks[which].append(np.array(rows, np.uint32))

    def pack(self, second_size: int, weights: Any = ()) -> Program:
        """The tables end to end, behind the position at which each starts."""
        self.add(SIZES, padded(self.size), second_size)
        for which in list(self._rows):
            self._flush(which)
        tables = [self._chunks[which] for which in range(BLOCK_TABLES)]
        starts = np.cumsum([BLOCK_TABLES + 1, *(sum(map(len, chunks)) for chunks in tables)]).astype(np.uint32)
        numbers = np.concatenate([*self._numbers, np.asarray(weights, float)])
        return Program(np.concatenate([starts, *(chunk for chunks in tables for chunk in chunks)]), numbers)
