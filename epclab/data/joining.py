"""Joining a table of covariates to histories, by id or by occasion."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epclab._errors import listing
from epclab.data.account import Account
from epclab.data.covariates import as_covariate, by_name
from epclab.data.matching import is_row_numbers, occasion_positions_in, positions_in, taken
from epclab.data.names import ID_NAMES, OCCASION_NAMES, cell_text, plain_name
from epclab.data.parts import Parts


class _Join(NamedTuple):
    """What differs between a table of animals and a table of occasions."""

    argument: str
    unit: str
    key_names: Sequence[str]
    find: Callable[[Any, Any], np.ndarray]


BY_ANIMAL = _Join("by_animal", "animal", ID_NAMES, positions_in)
BY_OCCASION = _Join("by_occasion", "occasion", (*OCCASION_NAMES, "date"), occasion_positions_in)


def _as_frame(table: Any, join: _Join, account: Account) -> pd.DataFrame:
    if isinstance(table, pd.Series) and table.name is not None:
        return table.to_frame()
    if not isinstance(table, pd.DataFrame):
        raise account.refuse(
            f"{join.argument} must be a DataFrame with a row per {join.unit}, not {type(table).__name__}. For a "
            "file, pass pandas.read_csv(name)."
        )
    by_name(table, join.argument, account)
    return table


def _keyed(table: pd.DataFrame, labels: pd.Index, join: _Join, account: Account) -> pd.DataFrame:
    """The table, indexed by the column or index that holds the labels."""
    candidates = [table.set_index(name) for name in table.columns if plain_name(str(name)) in join.key_names]
    has_labels = not is_row_numbers(table.index) or table.index.equals(labels)
    # A filtered table has scattered row numbers, which must not outvote a column of ids.
    if has_labels and (table.index.name is not None or not candidates):
        candidates.append(table)
    if not candidates and len(table.columns) > 1:
        by_first_column = table.set_index(table.columns[0])
        if by_first_column.index.is_unique and (join.find(by_first_column.index, labels) >= 0).all():
            account.note(f"{join.argument} was matched on its first column, '{table.columns[0]}'.")
            return by_first_column
    if not candidates:
        raise account.refuse(
            f"{join.argument} does not say which {join.unit} each row is for. Call that column "
            f"'{join.key_names[0]}', or make it the index with table.set_index('its name')."
        )
    return max(candidates, key=lambda keyed: (join.find(keyed.index.unique(), labels) >= 0).sum())


def _columns(table: Any, labels: pd.Index, needed: np.ndarray, join: _Join, account: Account) -> dict[str, np.ndarray]:
    """Each column's values, in the order of the labels. A value is `needed` for some of them."""
    keyed = _keyed(_as_frame(table, join, account), labels, join, account)
    keys = pd.Index([cell_text(key) for key in keyed.index.tolist()])
    if keys.has_duplicates:
        raise account.refuse(
            f"{join.argument} has more than one row for {listing(keys[keys.duplicated()].unique(), 5)}. Keep one row "
            f"for each {join.unit}."
        )
    if keyed.columns.empty:
        raise account.refuse(f"{join.argument} has no column to add. Give it one for each covariate.")
    positions = join.find(keyed.index, labels)
    if (positions < 0).all():
        raise account.refuse(
            f"{join.argument} is for {listing(keys, 3)}, but the {join.unit}s here are {listing(labels, 3)}. Give "
            "both the same labels."
        )
    if unmatched := len(keys) - len(set(positions[positions >= 0].tolist())):
        account.note(f"Rows of {join.argument} that match no {join.unit} here: {unmatched:,}.")
    columns = {}
    for name, values in keyed.items():
        columns[str(name)] = taken(as_covariate(values, str(name), account), positions)
    incomplete = [name for name, values in columns.items() if (pd.isna(values) & needed).any()]
    if incomplete:
        holes = np.any([pd.isna(columns[name]) & needed for name in incomplete], axis=0)
        account.doubt(
            f"{join.argument} has no value of {listing(map(repr, incomplete), 5)} for {join.unit} "
            f"{listing(labels[holes], 5)}. A model that needs a missing value will ask for it."
        )
    return columns


def _add(columns: dict[str, np.ndarray], target: dict[str, np.ndarray], parts: Parts) -> None:
    for name, values in columns.items():
        # The same values again are harmless, as when a notebook's cell runs twice.
        is_repeat = name in target and pd.DataFrame(target[name]).equals(pd.DataFrame(values))
        if (name in parts.covariates or name in parts.occasion_covariates) and not is_repeat:
            raise parts.account.refuse(
                f"there is already a covariate '{name}', with other values. Rename the new column."
            )
        target[name] = values


def add_covariates(parts: Parts, by_animal: Any, by_occasion: Any) -> None:
    if by_animal is None and by_occasion is None:
        raise parts.account.refuse("with_covariates needs a table: give by_animal=, by_occasion= or both.")
    if by_animal is not None:
        needed = np.ones(len(parts.ids), bool)
        _add(_columns(by_animal, parts.ids, needed, BY_ANIMAL, parts.account), parts.covariates, parts)
    if by_occasion is not None:
        # A value for each interval leaves the last occasion without one.
        needed = np.arange(len(parts.occasions)) < len(parts.occasions) - 1
        columns = _columns(by_occasion, pd.Index(parts.occasions), needed, BY_OCCASION, parts.account)
        _add(columns, parts.occasion_covariates, parts)
