"""Linear algebra on a stack of matrices, one for each draw, that have their zeros in the same places.

Small ones are written out and solved all at once. Large ones are solved one by one with methods that only multiply
them by vectors, and so cost in proportion to their cells. Should such a method not converge, a direct one takes over.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

MOST_ROWS_WRITTEN_OUT = 100
PRECISION = 1e-12
# GMRES starts afresh after this many steps, and gives up after this many starts.
RESTART, MOST_RESTARTS = 150, 4
# The search for an eigenvalue keeps this many trial vectors, and gives up after this many rounds.
TRIAL_VECTORS, MOST_ROUNDS = 40, 200


class MatrixStack(NamedTuple):
    """Cell k lies at (rows[k], columns[k]). Cells in the same place add up."""

    size: int
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray  # (draws, cells)

    @property
    def transposed(self) -> MatrixStack:
        return MatrixStack(self.size, self.columns, self.rows, self.values)

    def with_values(self, values: np.ndarray) -> MatrixStack:
        return MatrixStack(self.size, self.rows, self.columns, values)

    def scaled(self, factors: float | np.ndarray) -> MatrixStack:
        """`factors` broadcasts to (draws, cells)."""
        return self.with_values(self.values * factors)

    def written_out(self) -> np.ndarray:
        """(draws, size, size)"""
        flat = _summed_at(self.rows * self.size + self.columns, self.values, self.size**2)
        return flat.reshape(-1, self.size, self.size)

    def times(self, vectors: np.ndarray) -> np.ndarray:
        """matrix @ vector, for each draw: (draws, size)."""
        return _summed_at(self.rows, self.values * vectors[:, self.columns], self.size)

    def between(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The number left @ matrix @ right, for each draw."""
        return np.einsum("dk,dk,dk->d", left[:, self.rows], self.values, right[:, self.columns])

    def sum_of_powers(self, vectors: np.ndarray) -> np.ndarray:
        """(I + M + M² + ...) @ vector, for each draw. That series sums to the inverse of I - M."""
        if self.size <= MOST_ROWS_WRITTEN_OUT:
            return np.linalg.solve(np.eye(self.size) - self.written_out(), vectors[:, :, None])[:, :, 0]
        from scipy.sparse import identity
        from scipy.sparse.linalg import gmres, spsolve

        solutions = []
        for matrix, vector in zip(self._one_by_one(), vectors):
            system = identity(self.size, format="csr") - matrix
            solution, has_failed = gmres(system, vector, rtol=PRECISION, restart=RESTART, maxiter=MOST_RESTARTS)
            solutions.append(spsolve(system, vector) if has_failed else solution)
        return np.array(solutions)

    def dominant(self) -> tuple[np.ndarray, np.ndarray]:
        """Each matrix's largest eigenvalue (draws,), and its right eigenvector, made positive (draws, size)."""
        if self.size <= MOST_ROWS_WRITTEN_OUT:
            return _largest(*np.linalg.eig(self.written_out()))
        from scipy.sparse.linalg import ArpackError, eigs

        found = []
        for matrix in self._one_by_one():
            guess = np.ones(self.size)
            try:
                # "LR" asks for the largest real part.
                values, vectors = eigs(matrix, k=1, which="LR", v0=guess, ncv=TRIAL_VECTORS, maxiter=MOST_ROUNDS)
            except ArpackError:
                values, vectors = np.linalg.eig(matrix.toarray())
            found.append(_largest(values[None], vectors[None]))
        return np.concatenate([value for value, _ in found]), np.concatenate([vector for _, vector in found])

    def _one_by_one(self) -> Iterator[Any]:
        from scipy.sparse import csr_array

        for values in self.values:
            yield csr_array((values, (self.rows, self.columns)), shape=(self.size, self.size))


def _summed_at(places: np.ndarray, values: np.ndarray, length: int) -> np.ndarray:
    """For each draw, a vector of this length, in which each of the values (draws, cells) is added at its place."""
    draws = len(values)
    among_all_draws = length * np.arange(draws)[:, None] + places
    return np.bincount(among_all_draws.ravel(), values.ravel(), draws * length).reshape(draws, length)


def _largest(eigenvalues: np.ndarray, eigenvectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    draw = np.arange(len(eigenvalues))
    largest = eigenvalues.real.argmax(axis=1)
    return eigenvalues.real[draw, largest], np.abs(eigenvectors[draw, :, largest])
