"""From a DataFrame, the user's own or one that a format has made, to a `Table`."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from epclab.data.account import Account
from epclab.data.matching import has_headings
from epclab.data.read.table import Column, StoredAs, Table, check_cells
from epclab.data.read.to_table.headers import ROWS_TO_LOOK_AT, as_texts, is_header, joined

LABELS_TO_LOOK_AT = 50


def from_frame(frame: pd.DataFrame, header: bool | None, account: Account) -> Table:
    """An index that is more than row numbers becomes the first columns."""
    check_cells(frame.size, frame.shape[1], account.source)
    if frame.empty:
        raise account.refuse("the table is empty.")
    names = None
    first_row = 0
    if has_headings(frame):
        names = _headings(frame, account)
        if header is False:
            account.unused("header", "the columns of this table have names")
    elif _starts_with_header(frame, header):
        names = as_texts(frame.head(1).to_numpy(object)[0])
        first_row = 1

    columns = [Column.of(frame.iloc[first_row:, position]) for position in range(frame.shape[1])]
    if first_row:  # below a heading, numbers may have had to become text
        columns = [column.marked(StoredAs.UNKNOWN) for column in columns]
    if _holds_ids(frame.index):
        if names is None:
            names = [str(number) for number in range(1, len(columns) + 1)]
        levels = _levels_to_keep(frame.index[first_row:], names)
        names = ["" if level.name is None else str(level.name) for level in levels] + names
        columns = [Column.of(level) for level in levels] + columns
    lines = np.arange(first_row + 1, len(frame) + 1)
    return Table(account.source, account.notes, header=names, columns=columns, lines=lines, unit="row")


def _headings(frame: pd.DataFrame, account: Account) -> list[str]:
    rows = [as_texts(frame.columns.get_level_values(level)) for level in range(frame.columns.nlevels)]
    if len(rows) > 1:
        account.note("The rows of the header were joined.")
        names, *lower_rows = [_without_fillers(row) for row in rows]
        for row in lower_rows:
            names = joined(names, row)
        return names
    names = rows[0]
    # pandas calls a second column "1" by the name "1.1".
    are_small_numbers = all(re.fullmatch(r"\d\d?(\.\d+)?", name) for name in names)
    if are_small_numbers and ("0.1" in names or "1.1" in names):
        raise account.refuse(
            "the headings look like a history, so the first animal seems to have been taken for a header. Give "
            "pandas header=None, or give the file's name here."
        )
    return names


def _without_fillers(names: list[str]) -> list[str]:
    """pandas makes up a name for each empty heading."""
    return [re.sub(r"^Unnamed: .*", "", name) for name in names]


def _starts_with_header(frame: pd.DataFrame, header: bool | None) -> bool:
    if len(frame) == 1:
        return False
    if header is not None:
        return header
    first, *below = [as_texts(row) for row in frame.head(ROWS_TO_LOOK_AT).to_numpy(object).tolist()]
    return is_header(first, below)


def _holds_ids(index: pd.Index) -> bool:
    if index.name is not None:
        return True
    labels = [str(label) for label in index[:LABELS_TO_LOOK_AT]]
    as_pandas_numbers_rows = [str(number) for number in range(len(labels))]
    as_r_numbers_rows = [str(number) for number in range(1, len(labels) + 1)]
    return labels not in (as_pandas_numbers_rows, as_r_numbers_rows)


def _levels_to_keep(index: pd.Index, names: list[str]) -> list[pd.Index]:
    """The parts of the index that are not among the columns already."""
    if index.nlevels > 1 and all(index.names):
        levels = [index.get_level_values(name) for name in index.names]
    else:
        levels = [index.to_flat_index()]
    return [level for level in levels if level.name is None or str(level.name) not in names]
