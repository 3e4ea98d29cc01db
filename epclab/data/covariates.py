"""Covariates as `Histories` holds them: numbers, which make slopes, or text, which makes groups."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from epclab.data.account import Account
from epclab.data.names import cell_text
from epclab.data.spellings import case_is_irrelevant, commonest_spellings, doubt_look_alikes, note_merged


def by_name(columns: Any, argument: str, account: Account) -> dict[str, Any]:
    """A mapping, a DataFrame or a named Series as a dict."""
    if columns is None:
        return {}
    if isinstance(columns, pd.Series) and isinstance(columns.name, str):
        return {columns.name: columns}
    if not isinstance(columns, Mapping | pd.DataFrame | pd.Series):
        raise account.refuse(f"{argument} must be a DataFrame or a dict, as in {{'mass': values}}.")
    named = {str(name): values for name, values in columns.items()}
    if len(named) < len(columns.keys()):
        raise account.refuse(f"two columns of {argument} have the same name. Give each its own.")
    return named


def covariate_array(values: Any) -> np.ndarray:
    """Floats with NaN for missing, or text with None for missing."""
    array = np.asarray(values, dtype=None if hasattr(values, "shape") else object)
    if array.dtype.kind in "biuf":
        return array.astype(float)
    array = array.astype(object)
    missing = pd.isna(array)
    kind = pd.api.types.infer_dtype(array[~missing])
    if kind in ("integer", "floating", "mixed-integer-float", "boolean", "empty"):
        return np.where(missing, np.nan, array).astype(float)
    text = array.astype(str).astype(object)
    text[missing] = None
    return text


def _is_categorical(values: Any) -> bool:
    kinds = values.dtypes if isinstance(values, pd.DataFrame) else [getattr(values, "dtype", None)]
    return all(isinstance(kind, pd.CategoricalDtype) for kind in kinds)


def _levels_as_text(values: Any) -> np.ndarray:
    levels = np.asarray(values.astype(object), object)
    codes, found = pd.factorize(levels.ravel())
    texts = [level if isinstance(level, str) else cell_text(level) for level in found.tolist()]
    return np.array([*texts, None], object)[codes].reshape(levels.shape)


def _with_one_spelling(texts: np.ndarray, name: str, account: Account) -> np.ndarray:
    codes, found = pd.factorize(texts.ravel())
    labels = found.tolist()
    merged = commonest_spellings(labels, np.bincount(codes[codes >= 0]).tolist())
    merged = {label: usual for label, usual in merged.items() if case_is_irrelevant(label)}
    if merged:
        note_merged(account, name, merged)
    labels = [merged.get(label, label) for label in labels]
    doubt_look_alikes(account, name, list(dict.fromkeys(labels)), "give them names that differ more")
    return np.array([*labels, None], object)[codes].reshape(texts.shape)


def doubt_measurements_as_groups(account: Account, name: str, labels: Sequence[str]) -> None:
    decimals = [label for label in labels if re.fullmatch(r"[-+]?\d+[.,]\d*[1-9]\d*", label)]
    numbers = [label for label in labels if re.fullmatch(r"[-+]?\d+([.,]\d+)?", label)]
    if decimals and 2 * len(numbers) > len(labels):
        account.doubt(
            f"'{name}' holds numbers such as {decimals[0]} as text or as levels, so each value is a group. For a "
            "slope, convert the column to numbers. For groups, give them names."
        )


def as_covariate(values: Any, name: str, account: Account) -> np.ndarray:
    """What the user gave. The levels of a categorical are groups, even if they are numbers."""
    array = _levels_as_text(values) if _is_categorical(values) else covariate_array(values)
    if array.dtype != object:
        return array
    doubt_measurements_as_groups(account, name, [label for label in pd.unique(array.ravel()) if label is not None])
    return _with_one_spelling(array, name, account)
