"""`with_covariates`: joining a table of covariates to histories, by id or by occasion."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from epclab._errors import listing
from epclab.data.account import Account
from epclab.data.covariates import as_covariate, check_names_differ
from epclab.data.matching import is_row_numbers, occasion_positions_in, positions_in, taken
from epclab.data.names import ID_NAMES, OCCASION_NAMES, cell_text, plain_name
from epclab.data.parts import Parts

Table: TypeAlias = pd.DataFrame | pd.Series


class _Join(NamedTuple):
    """What differs between a table of animals and a table of occasions."""

    argument: str
    unit: str  # what a row is for
    key_names: Sequence[str]  # the usual headings of the column that says so
    labels: pd.Index  # the ids, or the occasions
    needs_value: np.ndarray  # true or false for each label
    find: Callable[[pd.Index, pd.Index], np.ndarray]

    def rows_in(self, keys: pd.Index) -> np.ndarray:
        """For each label, its row in a table with these keys, or -1."""
        return self.find(keys, self.labels)


def add_covariates(parts: Parts, by_animal: Table | None, by_occasion: Table | None) -> None:
    if by_animal is None and by_occasion is None:
        raise parts.account.refuse("with_covariates needs a table: give by_animal=, by_occasion= or both.")
    if by_animal is not None:
        columns = _columns(by_animal, _on_animals(parts), parts.account)
        _add(columns, parts.covariates, parts)
    if by_occasion is not None:
        columns = _columns(by_occasion, _on_occasions(parts), parts.account)
        _add(columns, parts.occasion_covariates, parts)


def _on_animals(parts: Parts) -> _Join:
    return _Join(
        argument="by_animal",
        unit="animal",
        key_names=ID_NAMES,
        labels=pd.Index(parts.ids),
        needs_value=np.ones(len(parts.events), bool),
        find=positions_in,
    )


def _on_occasions(parts: Parts) -> _Join:
    needs_value = np.ones(len(parts.occasions), bool)
    needs_value[-1] = False  # a value for each interval leaves the last occasion without one
    return _Join(
        argument="by_occasion",
        unit="occasion",
        key_names=(*OCCASION_NAMES, "date"),
        labels=pd.Index(parts.occasions),
        needs_value=needs_value,
        find=occasion_positions_in,
    )


def _columns(table: Table, join: _Join, account: Account) -> dict[str, np.ndarray]:
    """Each column's values, in the order of the labels."""
    keyed = _keyed(_as_frame(table, join, account), join, account)
    rows = _matching_rows(keyed, join, account)
    columns = {}
    for heading, values in keyed.items():
        name = str(heading)
        columns[name] = taken(as_covariate(values, name, account), rows)
    _doubt_missing_values(columns, join, account)
    return columns


def _as_frame(table: Table, join: _Join, account: Account) -> pd.DataFrame:
    if isinstance(table, pd.Series) and table.name is not None:
        return table.to_frame()
    if not isinstance(table, pd.DataFrame):
        raise account.refuse(
            f"{join.argument} must be a DataFrame with a row per {join.unit}, not {type(table).__name__}. For a "
            "file, pass pandas.read_csv(name)."
        )
    check_names_differ(table.columns, join.argument, account)
    return table


def _keyed(table: pd.DataFrame, join: _Join, account: Account) -> pd.DataFrame:
    """The table, indexed by the column or index that holds the labels."""

    def labels_matched(keyed: pd.DataFrame) -> int:
        return int((join.rows_in(keyed.index.unique()) >= 0).sum())

    candidates = [table.set_index(name) for name in table.columns if plain_name(str(name)) in join.key_names]
    index_has_labels = not is_row_numbers(table.index) or table.index.equals(join.labels)
    # A filtered table has scattered row numbers, which must not outvote a column of ids.
    if index_has_labels and (table.index.name is not None or not candidates):
        candidates.append(table)
    if candidates:
        return max(candidates, key=labels_matched)

    if len(table.columns) > 1:
        by_first_column = table.set_index(table.columns[0])
        if by_first_column.index.is_unique and labels_matched(by_first_column) == len(join.labels):
            account.note(f"{join.argument} was matched on its first column, '{table.columns[0]}'.")
            return by_first_column
    raise account.refuse(
        f"{join.argument} does not say which {join.unit} each row is for. Call that column "
        f"'{join.key_names[0]}', or make it the index with table.set_index('its name')."
    )


def _matching_rows(keyed: pd.DataFrame, join: _Join, account: Account) -> np.ndarray:
    """For each label, its row in the table, or -1. A table that could add nothing, or two values, is refused."""
    keys = pd.Index([cell_text(key) for key in keyed.index.tolist()])
    if keys.has_duplicates:
        repeated = listing(keys[keys.duplicated()].unique(), 5)
        raise account.refuse(
            f"{join.argument} has more than one row for {repeated}. Keep one row for each {join.unit}."
        )
    if keyed.columns.empty:
        raise account.refuse(f"{join.argument} has no column to add. Give it one for each covariate.")
    rows = join.rows_in(keyed.index)
    used = np.unique(rows[rows >= 0])
    if len(used) == 0:
        raise account.refuse(
            f"{join.argument} is for {listing(keys, 3)}, but the {join.unit}s here are {listing(join.labels, 3)}. "
            "Give both the same labels."
        )
    if len(used) < len(keys):
        account.note(f"Rows of {join.argument} that match no {join.unit} here: {len(keys) - len(used):,}.")
    return rows


def _doubt_missing_values(columns: dict[str, np.ndarray], join: _Join, account: Account) -> None:
    incomplete = []
    lacks_a_value = np.zeros(len(join.labels), bool)
    for name, values in columns.items():
        holes = pd.isna(values) & join.needs_value
        if holes.any():
            incomplete.append(repr(name))
            lacks_a_value |= holes
    if incomplete:
        account.doubt(
            f"{join.argument} has no value of {listing(incomplete, 5)} for {join.unit} "
            f"{listing(join.labels[lacks_a_value], 5)}. A model that needs a missing value will ask for it."
        )


def _add(columns: dict[str, np.ndarray], target: dict[str, np.ndarray], parts: Parts) -> None:
    for name, values in columns.items():
        is_taken = name in parts.covariates or name in parts.occasion_covariates
        # The same values again are harmless, as when a notebook's cell runs twice.
        is_repeat = name in target and pd.DataFrame(target[name]).equals(pd.DataFrame(values))
        if is_taken and not is_repeat:
            raise parts.account.refuse(
                f"there is already a covariate '{name}', with other values. Rename the new column."
            )
        target[name] = values
