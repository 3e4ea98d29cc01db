"""One step in numbers, for some records: written out in full if it is small, and as a list of entries if not.

Covariates can give a step many versions. Every method takes `version`, which says for each record the one to use.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from epclab.engine.kernel.carry import carry, carry_best
from epclab.language.entries import Entries


class DenseMatrices(NamedTuple):
    written_out: np.ndarray  # (versions, rows, columns)

    def row(self, version: np.ndarray, row: np.ndarray) -> np.ndarray:
        """That row of each record's matrix: (records, columns)."""
        return self.written_out[version, row]

    def column(self, version: np.ndarray, column: np.ndarray) -> np.ndarray:
        """(records, rows)"""
        return self.written_out[version, :, column]

    def draw_from(self, version: np.ndarray, row: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A column for each record, by the chances in its row."""
        return draw(self.row(version, row), rng)

    def row_sums(self, version: np.ndarray) -> np.ndarray:
        """(records, rows)"""
        return self.written_out.sum(axis=2)[version]

    def onward(self, version: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """weights · matrix, for each record."""
        return np.einsum("ri,rij->rj", weights, self.written_out[version])

    def back(self, version: np.ndarray, later: np.ndarray) -> np.ndarray:
        """matrix · later, for each record."""
        return np.einsum("rij,rj->ri", self.written_out[version], later)

    def best_onward(self, version: np.ndarray, log_weights: np.ndarray) -> np.ndarray:
        """`onward` in logs, with the best way into each column in place of the sum over all ways."""
        return (log_weights[:, :, None] + log(self.written_out[version])).max(axis=1)


class SparseMatrices:
    """The same methods, which here visit only the entries that are not zero."""

    def __init__(self, entries: Entries, numbers: np.ndarray) -> None:
        self.entries = entries
        self.numbers = numbers  # (distinct expressions, versions)

    def row(self, version: np.ndarray, row: np.ndarray) -> np.ndarray:
        return self._rows_of(self.entries, version, row)

    def column(self, version: np.ndarray, column: np.ndarray) -> np.ndarray:
        return self._rows_of(self.entries.transposed, version, column)

    def draw_from(self, version: np.ndarray, row: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        entries = self.entries.left_to_right  # so that the draws are those of a row that is written out
        record, entry = entries.in_rows(row)
        first_entry = entries.row_starts[row]
        place_in_row = entry - first_entry[record]
        chances = np.zeros((len(row), place_in_row.max(initial=0) + 1))
        chances[record, place_in_row] = self.numbers[entries.which[entry], version[record]]
        return entries.columns[first_entry + draw(chances, rng)]

    def row_sums(self, version: np.ndarray) -> np.ndarray:
        entries = self.entries
        in_use, position = np.unique(version, return_inverse=True)
        sums = [np.bincount(entries.rows, self.numbers[entries.which, one], entries.shape[0]) for one in in_use]
        return np.array(sums)[position]

    def onward(self, version: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return _carried(carry.load(), self.entries, self.numbers[:, version], weights, start=0.0)

    def back(self, version: np.ndarray, later: np.ndarray) -> np.ndarray:
        return _carried(carry.load(), self.entries.transposed, self.numbers[:, version], later, start=0.0)

    def best_onward(self, version: np.ndarray, log_weights: np.ndarray) -> np.ndarray:
        return _carried(carry_best.load(), self.entries, log(self.numbers[:, version]), log_weights, start=-np.inf)

    def _rows_of(self, entries: Entries, version: np.ndarray, rows: np.ndarray) -> np.ndarray:
        record, entry = entries.in_rows(rows)
        whole_rows = np.zeros((len(rows), entries.shape[1]))
        whole_rows[record, entries.columns[entry]] = self.numbers[entries.which[entry], version[record]]
        return whole_rows


Matrices: TypeAlias = DenseMatrices | SparseMatrices


def _carried(
    kernel: Callable[..., None], entries: Entries, chances: np.ndarray, vectors: np.ndarray, start: float
) -> np.ndarray:
    """The kernels want a column for each record."""
    after = np.full((entries.shape[1], len(vectors)), start)
    before = np.ascontiguousarray(vectors.T)
    kernel(entries.rows, entries.columns, entries.which, np.ascontiguousarray(chances), before, after)
    return after.T


def draw(weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """One index along the last axis, in proportion to the weights."""
    # Lay the weights end to end, drop a pin on them, and count the joins that lie before it.
    ends = weights.cumsum(axis=-1)
    joins, total = ends[..., :-1], ends[..., -1:]
    pin = rng.random(total.shape) * total
    return np.count_nonzero(joins <= pin, axis=-1)


def log(probabilities: np.ndarray) -> np.ndarray:
    """What cannot happen gets minus infinity, without a warning."""
    with np.errstate(divide="ignore"):
        return np.log(probabilities)
