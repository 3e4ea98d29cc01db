"""Vectors times a large matrix, for decoding and forecasts. Each vector is a column, and has chances of its own.

Move k leads from the state starts[k] to ends[k], with the chances in row which[k] of `chances`.
"""

from __future__ import annotations

import numpy as np

from epclab.engine.kernel.compiled import kernel

SIGNATURE = "void(i8[::1], i8[::1], i8[::1], f8[:, ::1], f8[:, ::1], f8[:, ::1])"


@kernel(SIGNATURE)
def carry(
    starts: np.ndarray, ends: np.ndarray, which: np.ndarray, chances: np.ndarray, before: np.ndarray, after: np.ndarray
) -> None:
    """Add to `after` all that arrives in each state."""
    for move in range(len(starts)):
        start, end, chance = starts[move], ends[move], which[move]
        for column in range(before.shape[1]):
            after[end, column] += before[start, column] * chances[chance, column]


@kernel(SIGNATURE)
def carry_best(
    starts: np.ndarray, ends: np.ndarray, which: np.ndarray, chances: np.ndarray, before: np.ndarray, after: np.ndarray
) -> None:
    """The same in logs, with the best way into each state in place of the sum over all ways."""
    for move in range(len(starts)):
        start, end, chance = starts[move], ends[move], which[move]
        for column in range(before.shape[1]):
            after[end, column] = max(after[end, column], before[start, column] + chances[chance, column])
