"""Writing the kernel's tables: handing out places, and collecting rows."""

from __future__ import annotations

from typing import Generic, TypeVar

import numpy as np
import numpy.typing as npt

from epclab.engine.kernel.lanes import padded
from epclab.engine.kernel.tables import Constant, Place, Table, dtype_of, table_of

Row = TypeVar("Row", bound=tuple)


class Rows(Generic[Row]):
    """One table, while it grows."""

    def __init__(self, row: type[Row]) -> None:
        self.row = row
        self._pieces: list[np.ndarray] = []
        self._singles: list[Row] = []
        self._length = 0

    def __len__(self) -> int:
        return self._length

    def add(self, row: Row) -> None:
        self._singles.append(row)
        self._length += 1

    def add_many(self, **columns: npt.ArrayLike) -> None:
        """From a column, or one number, for each field."""
        self._gather_singles()
        self._pieces.append(table_of(self.row, **columns))
        self._length += len(self._pieces[-1])

    def _gather_singles(self) -> None:
        if self._singles:
            self._pieces.append(np.array(self._singles, dtype_of(self.row)))
            self._singles = []

    def copy(self) -> Rows[Row]:
        self._gather_singles()
        twin = Rows(self.row)
        twin._pieces, twin._length = list(self._pieces), self._length
        return twin

    def finished(self) -> Table:
        self._gather_singles()
        # The pieces have the same fields, so they can be joined as plain bytes.
        return np.frombuffer(bytearray().join(piece.data for piece in self._pieces), dtype_of(self.row))


class Places:
    """Hands out the places in the kernel's array of values that follow the parameters. Each starts as 0."""

    def __init__(self, parameters: int) -> None:
        self.size = parameters
        self.constants = Rows(Constant)
        self._single_constants: dict[float, Place] = {}

    def reserve(self, size: int = 1, aligned: bool = False) -> Place:
        """`aligned` is for a vector or matrix that is read in lanes."""
        start = padded(self.size) if aligned else self.size
        self.size = start + size
        return start

    def reserve_each(self, count: int, size: int = 1, aligned: bool = False) -> np.ndarray:
        """The places of `count` things of one size."""
        return self.reserve(count * size, aligned) + size * np.arange(count)

    def constant(self, value: float) -> Place:
        """A place that holds this number."""
        if value not in self._single_constants:
            self._single_constants[value] = self.reserve()
            self.constants.add(Constant(place=self._single_constants[value], value=value))
        return self._single_constants[value]

    def constant_each(self, values: np.ndarray) -> np.ndarray:
        places = self.reserve_each(len(values))
        self.constants.add_many(place=places, value=values)
        return places

    def copy(self) -> Places:
        twin = Places(self.size)
        twin.constants = self.constants.copy()
        twin._single_constants = dict(self._single_constants)
        return twin
