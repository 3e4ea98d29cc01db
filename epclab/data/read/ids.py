"""The ids of animals, in a table of any layout."""

from __future__ import annotations

import numpy as np

from epclab.data.read.table import Column, Table, is_missing

TOTALS = ("total", "totals", "sum")


def id_faults(table: Table, column: Column, *, may_be_na: bool) -> list[str]:
    """One animal may be called NA, but captures that are all called NA are not of one animal."""
    absent = table.faults(
        column,
        is_bad=lambda text: text == "" if may_be_na else is_missing(text),
        cause=lambda _: "the id is missing. Give the animal one, or remove the row.",
    )
    totals = table.faults(
        column,
        is_bad=lambda text: text.lower() in TOTALS,
        cause=lambda text: f"'{text}' looks like a row of totals, and not an animal. Remove it.",
    )
    return absent + totals


def id_array(ids: np.ndarray) -> np.ndarray:
    """Whole numbers if all the ids are, and otherwise text."""
    if all(isinstance(value, int) for value in ids):
        return ids.astype(np.int64)
    return ids.astype(str).astype(object)
