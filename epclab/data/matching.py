"""Matching the labels of a Series or DataFrame to animals and occasions."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epclab.data.dates import are_years, numbers_in
from epclab.data.names import Labels, cell_text
from epclab.data.parts import missing_in


def is_row_numbers(index: pd.Index) -> bool:
    """Whether an index is only the numbering of pandas or R, perhaps shuffled, and not the user's labels."""
    if index.name is not None or index.dtype.kind not in "iu":
        return False
    if isinstance(index, pd.RangeIndex):
        return index.start <= 1  # pandas counts from 0, and R from 1
    return bool(np.array_equal(np.sort(index), np.arange(len(index))))


def has_headings(frame: pd.DataFrame) -> bool:
    """Whether the columns have labels of their own, and not just pandas' numbering."""
    return not isinstance(frame.columns, pd.RangeIndex) or are_years(frame.columns.tolist())


def positions_in(index: Labels, labels: Labels) -> np.ndarray:
    """Where each label stands in an index without repeats, or -1. The id 7 matches "7" and 7.0."""
    keys = pd.Index(index)
    wanted = pd.Index(labels)
    if keys.dtype == wanted.dtype and keys.dtype.kind in "iu":  # much quicker than going through text
        return keys.get_indexer(wanted)
    position_of = {cell_text(key): position for position, key in enumerate(keys.tolist())}
    return np.array([position_of.get(cell_text(label), -1) for label in wanted.tolist()], int)


def occasion_positions_in(index: Labels, occasions: Labels) -> np.ndarray:
    """As `positions_in`, where the occasion 1981 also matches X1981 and mass_1981."""
    positions = positions_in(index, occasions)
    if (positions >= 0).any():
        return positions
    index_numbers = numbers_in(list(index))
    occasion_numbers = numbers_in(list(occasions))
    if index_numbers and occasion_numbers and len(set(index_numbers)) == len(index_numbers):
        return positions_in(index_numbers, occasion_numbers)
    return positions


def taken(values: np.ndarray, positions: np.ndarray, axis: int = 0) -> np.ndarray:
    """The values of a covariate at these positions along an axis, and missing where the position is -1."""
    found = np.take(values, positions, axis=axis)
    axis_first = np.moveaxis(found, axis, 0)  # a view, so writing to it changes `found`
    axis_first[positions < 0] = missing_in(values)
    return found
