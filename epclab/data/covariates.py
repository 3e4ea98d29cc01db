"""Covariates as `Histories` holds them: numbers, which make slopes, or text, which makes groups."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
import numpy.typing as npt
import pandas as pd

from epclab.data.account import Account
from epclab.data.names import cell_text
from epclab.data.spellings import case_is_irrelevant, commonest_spellings, doubt_look_alikes, note_merged

# One covariate as a user may give it, and several by name. A list may hold None for a missing value.
Values: TypeAlias = npt.ArrayLike | Sequence[object] | pd.Series | pd.DataFrame | pd.Categorical
Covariates: TypeAlias = Mapping[str, Values] | pd.DataFrame | pd.Series

# What pandas calls a column that holds nothing but numbers, or true and false.
KINDS_OF_NUMBER = ("integer", "floating", "mixed-integer-float", "boolean", "empty")
NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?")
NUMBER_WITH_FRACTION = re.compile(r"[-+]?\d+[.,]\d*[1-9]\d*")


def by_name(columns: Covariates | None, argument: str, account: Account) -> dict[str, Values]:
    """A mapping, a DataFrame or a named Series as a dict."""
    if columns is None:
        return {}
    if isinstance(columns, pd.Series) and isinstance(columns.name, str):
        return {columns.name: columns}
    if not isinstance(columns, Mapping | pd.DataFrame | pd.Series):
        raise account.refuse(f"{argument} must be a DataFrame or a dict, as in {{'mass': values}}.")
    check_names_differ(columns.keys(), argument, account)
    return {str(name): values for name, values in columns.items()}


def check_names_differ(names: Collection[Hashable], argument: str, account: Account) -> None:
    if len({str(name) for name in names}) < len(names):
        raise account.refuse(f"two columns of {argument} have the same name. Give each its own.")


def covariate_array(values: Values) -> np.ndarray:
    """Floats with NaN for missing, or text with None for missing."""
    # Left to itself, NumPy would turn the NaN in a list of words into the word "nan".
    array = np.asarray(values) if hasattr(values, "shape") else np.asarray(values, object)
    if array.dtype.kind in "biuf":
        return array.astype(float)
    array = array.astype(object)
    missing = pd.isna(array)
    if pd.api.types.infer_dtype(array[~missing]) in KINDS_OF_NUMBER:
        return np.where(missing, np.nan, array).astype(float)
    text = array.astype(str).astype(object)
    text[missing] = None
    return text


def as_covariate(values: Values, name: str, account: Account) -> np.ndarray:
    """What the user gave. The levels of a categorical are groups, even if they are numbers."""
    array = _levels_as_text(values) if _is_categorical(values) else covariate_array(values)
    if array.dtype != object:
        return array
    labels = [label for label in pd.unique(array.ravel()) if label is not None]
    doubt_measurements_as_groups(account, name, labels)
    return _with_one_spelling(array, name, account)


def doubt_measurements_as_groups(account: Account, name: str, labels: Sequence[str]) -> None:
    fractions = [label for label in labels if NUMBER_WITH_FRACTION.fullmatch(label)]
    numbers = [label for label in labels if NUMBER.fullmatch(label)]
    if fractions and len(numbers) > len(labels) / 2:
        account.doubt(
            f"'{name}' holds numbers such as {fractions[0]} as text or as levels, so each value is a group. For a "
            "slope, convert the column to numbers. For groups, give them names."
        )


def from_codes(codes: np.ndarray, labels: Sequence[object]) -> np.ndarray:
    """The reverse of `pd.factorize`. Its code for missing, -1, picks the None that is put after the labels."""
    return np.array([*labels, None], object)[codes]


def _is_categorical(values: Values) -> bool:
    if isinstance(values, pd.DataFrame):
        return all(isinstance(kind, pd.CategoricalDtype) for kind in values.dtypes)
    return isinstance(getattr(values, "dtype", None), pd.CategoricalDtype)


def _levels_as_text(values: pd.Categorical | pd.Series | pd.DataFrame) -> np.ndarray:
    levels = np.asarray(values.astype(object), object)
    codes, distinct = pd.factorize(levels.ravel())
    labels = [level if isinstance(level, str) else cell_text(level) for level in distinct.tolist()]
    return from_codes(codes, labels).reshape(levels.shape)


def _with_one_spelling(texts: np.ndarray, name: str, account: Account) -> np.ndarray:
    """Merge Female with female, and announce other labels that look alike."""
    codes, distinct = pd.factorize(texts.ravel())
    labels = distinct.tolist()
    counts = np.bincount(codes[codes >= 0]).tolist()
    spellings = commonest_spellings(labels, counts)
    merged = {label: usual for label, usual in spellings.items() if case_is_irrelevant(label)}
    if merged:
        note_merged(account, name, merged)
    labels = [merged.get(label, label) for label in labels]
    groups = list(dict.fromkeys(labels))
    doubt_look_alikes(account, name, groups, to_confirm="give them names that differ more")
    return from_codes(codes, labels).reshape(texts.shape)
