"""Columns that hold a whole history in each cell, such as 0110A."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from epclab._errors import MOST_PROBLEMS, InputError
from epclab.data.limits import check_size
from epclab.data.read.table import ROUNDED, Column, Table

# Ids such as 0417 start with a zero too, but between them they use more of the digits.
MOST_DISTINCT_CODES = 6


def _some_start_with_zero(column: Column) -> bool:
    return any(text.startswith("0") for text in column.texts)


def has_shape_of_histories(column: Column) -> bool:
    """Whether the cells are equally long strings of codes, as histories are, and also many ids."""
    lengths = {len(text) for text in column.texts}
    if len(lengths) > 1 or not all(re.fullmatch(r"[0-9A-Za-z.]+", text) for text in column.texts):
        return False
    # 10 is more likely a number, but 01 is not.
    shortest = 2 if _some_start_with_zero(column) else 3
    return len(column.texts[0]) >= shortest and any("0" in text for text in column.texts)


def holds_history_strings(column: Column) -> bool:
    """Whether the cells are like 0110 or A0B0, and unlike ids or numbers."""
    are_fractions = all(re.fullmatch(r"0\.\d+", text) for text in column.texts)
    if are_fractions or not has_shape_of_histories(column):
        return False
    marks = set("".join(column.texts))
    if marks <= set("01") or marks.isdisjoint("123456789"):
        return True
    return _some_start_with_zero(column) and len(marks) <= MOST_DISTINCT_CODES


def split_histories(table: Table, column: Column) -> list[Column]:
    """One column per occasion from a column of history strings."""
    table.check(
        column,
        is_bad=ROUNDED.fullmatch,
        cause=lambda text: (
            f"a spreadsheet has rounded the history to {text}. Format the ch column as text and enter it again."
        ),
    )
    column = column.respelled(lambda text: text.strip("'"))
    has_commas = any("," in text for text in column.texts)
    # Only the distinct histories are taken apart.
    histories = [_marks_in(text, has_commas) for text in column.texts]
    length_by_row = np.array([len(history) for history in histories])[column.codes]
    if length_by_row.min() != length_by_row.max():
        raise _unequal_lengths(table, column, length_by_row)
    check_size(len(length_by_row), int(length_by_row[0]), table.source)
    by_occasion = []
    for marks in zip(*histories):
        by_history = Column.of(np.array(marks, object))
        by_occasion.append(Column(by_history.codes[column.codes], by_history.texts))
    return by_occasion


def _marks_in(history: str, has_commas: bool) -> Sequence[str]:
    """From 0,1,12 or 0 1 12, or else from a string with one character for each occasion."""
    if has_commas:
        return [mark.strip() for mark in history.split(",")]
    if " " in history:
        return history.split()
    return history


def _unequal_lengths(table: Table, column: Column, length_by_row: np.ndarray) -> InputError:
    are_numbers = all(text.isdecimal() and not text.startswith("0") for text in column.texts if text not in ("", "0"))
    if are_numbers:
        usual = int(length_by_row.max())
        advice = (
            "A spreadsheet seems to have stripped its leading zeros: format the ch column as text and restore them."
        )
    else:
        [(usual, _)] = Counter(length_by_row.tolist()).most_common(1)
        advice = "Give every history one code for each occasion."
    problems = []
    for row in np.flatnonzero(length_by_row != usual)[:MOST_PROBLEMS]:
        history = column.texts[column.codes[row]]
        problems.append(
            f"{table.where(row)}: the history '{history}' has {length_by_row[row]} occasions, where others have "
            f"{usual}. {advice}"
        )
    return InputError(problems)
