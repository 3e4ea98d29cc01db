"""Putting values in the order of the records and occasions: by label where they have labels, else as they stand."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epclab._errors import listing
from epclab.data.account import Account
from epclab.data.covariates import Values
from epclab.data.dates import are_years
from epclab.data.matching import is_row_numbers, occasion_positions_in, positions_in, taken
from epclab.data.names import Labels


@dataclass
class Records:
    """The rows of the events. `frame_index` is their index, if they came as a DataFrame."""

    account: Account
    count: int
    frame_index: pd.Index | None
    ids: Labels | None

    def aligned(self, name: str, values: Values) -> Values:
        """The values of the argument or covariate `name`, with their rows in the order of the records."""
        if not isinstance(values, pd.Series | pd.DataFrame) or not values.index.is_unique:
            return values
        return self._by_label(name, values)

    def _by_label(self, name: str, values: pd.Series | pd.DataFrame) -> pd.Series | pd.DataFrame:
        has_a_row_for_each = len(values) == self.count
        if self.frame_index is not None and has_a_row_for_each and self.frame_index.isin(values.index).all():
            return values.reindex(self.frame_index)
        shares_rows_with_ids = isinstance(self.ids, pd.Series) and self.ids.index.equals(values.index)
        if self.ids is None or shares_rows_with_ids or is_row_numbers(values.index):
            return values
        positions = positions_in(values.index, self.ids)
        if (positions >= 0).all():
            return values.take(positions)
        if has_a_row_for_each:
            _doubt_partial_match(self.account, name, values.index, pd.Index(self.ids), positions)
        return values


@dataclass
class Occasions:
    """The columns of the events: as `given`, and `settled` in order of time and with any skipped years added.

    Positions here say, for each settled occasion, which of the user's values it gets, or -1 for none.
    """

    account: Account
    given: Sequence[Hashable]
    settled: Sequence[Hashable]

    def are_described_by(self, values: Values, length: int) -> bool:
        """Whether a row of values has one for each occasion, or for each interval."""
        if isinstance(values, pd.Series) and self._positions_by_label(values.index) is not None:
            return True
        return self._positions_by_order(length) is not None

    def aligned(self, name: str, values: Values, array: np.ndarray) -> np.ndarray:
        """`array` holds the `values`, with occasions along its last axis. What fits no rule is left as it is."""
        labels = values.axes[-1] if isinstance(values, pd.Series | pd.DataFrame) else None
        if labels is not None:
            positions = self._positions_by_label(labels)
            if positions is not None:
                return taken(array, positions, axis=-1)

        if array.ndim == 0:
            return array
        positions = self._positions_by_order(array.shape[-1])
        if positions is None:
            return array
        if labels is not None and not is_row_numbers(labels):
            _doubt_partial_match(self.account, name, labels, pd.Index(self.given), positions_in(labels, self.given))
        return taken(array, positions, axis=-1)

    def _positions_by_label(self, labels: pd.Index) -> np.ndarray | None:
        """The labels must name all the occasions, or name nothing else and miss at most one."""
        if not labels.is_unique:
            return None
        if is_row_numbers(labels) and not labels.equals(pd.Index(self.given)):
            return None
        missed = (occasion_positions_in(labels, self.given) < 0).sum()
        positions = occasion_positions_in(labels, self.settled)
        names_nothing_else = (positions >= 0).sum() == len(labels)
        if missed == 0 or (missed == 1 and names_nothing_else):
            return positions
        return None

    def _positions_by_order(self, length: int) -> np.ndarray | None:
        """One value for each occasion, or for each interval: that belongs to the occasion that starts it."""
        among_given = occasion_positions_in(self.given, self.settled)
        if length == len(self.given):
            return among_given
        if length == len(self.settled):
            return np.arange(length)
        if length == len(self.settled) - 1:
            return np.append(np.arange(length), -1)
        if length == len(self.given) - 1:
            return np.where(among_given < length, among_given, -1)
        return None


def _doubt_partial_match(account: Account, name: str, index: pd.Index, wanted: pd.Index, positions: np.ndarray) -> None:
    """`positions` says where each wanted label stands in the user's index, or -1."""
    is_absent = positions < 0
    is_partial = is_absent.any() and not is_absent.all()
    may_be_rows_of_a_subset = index.name is None and index.dtype.kind in "iu" and not are_years(index.tolist())
    if is_partial and not may_be_rows_of_a_subset:
        account.doubt(
            f"'{name}' has no label {listing(wanted[is_absent], 5)}, so its values were taken in the order "
            "given. To match them by label, use data.with_covariates(...). To keep the order, pass an array."
        )
