"""Matching the labels of a Series or DataFrame to animals and occasions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from epclab.data.dates import are_years, numbers_in
from epclab.data.names import cell_text
from epclab.data.parts import missing_in


def is_row_numbers(index: pd.Index) -> bool:
    """Whether an index is only the numbering of pandas or R, perhaps shuffled, and not the user's labels."""
    if index.name is not None or index.dtype.kind not in "iu":
        return False
    if isinstance(index, pd.RangeIndex):
        return index.start <= 1
    return bool(np.array_equal(np.sort(index), np.arange(len(index))))


def has_headings(frame: pd.DataFrame) -> bool:
    return not isinstance(frame.columns, pd.RangeIndex) or are_years(frame.columns.tolist())


def positions_in(index: Any, labels: Any) -> np.ndarray:
    """Where each label stands in an index without repeats, or -1. The id 7 matches "7" and 7.0."""
    index, labels = pd.Index(index), pd.Index(labels)
    if index.dtype == labels.dtype and index.dtype.kind in "iu":
        return index.get_indexer(labels)
    place = {cell_text(label): position for position, label in enumerate(index.tolist())}
    return np.array([place.get(cell_text(label), -1) for label in labels.tolist()], int)


def occasion_positions_in(index: Any, occasions: Sequence[Any]) -> np.ndarray:
    """As `positions_in`, where the occasion 1981 also matches X1981 and mass_1981."""
    positions = positions_in(index, occasions)
    if (positions >= 0).any():
        return positions
    theirs, ours = numbers_in(list(index)), numbers_in(occasions)
    if theirs and ours and len(set(theirs)) == len(theirs):
        return positions_in(theirs, ours)
    return positions


def taken(values: np.ndarray, positions: np.ndarray, axis: int = 0) -> np.ndarray:
    """The values of a covariate at these positions, and missing where the position is -1."""
    found = np.take(values, positions, axis=axis)
    np.moveaxis(found, axis, 0)[positions < 0] = missing_in(values)
    return found
