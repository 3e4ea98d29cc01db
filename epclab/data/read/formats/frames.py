"""From a DataFrame, which may hold an array or an R object, to a `Table`."""

from __future__ import annotations

import re
from functools import reduce

import numpy as np
import pandas as pd

from epclab.data.account import Account
from epclab.data.matching import has_headings
from epclab.data.names import cell_text
from epclab.data.read.formats import headers
from epclab.data.read.formats.rows import ROWS_TO_LOOK_AT
from epclab.data.read.table import Column, Table, check_cells


def _headings(frame: pd.DataFrame, account: Account) -> list[str]:
    levels = [[cell_text(name) for name in frame.columns.get_level_values(k)] for k in range(frame.columns.nlevels)]
    if len(levels) > 1:
        account.note("The rows of the header were joined.")
        return reduce(headers.joined, ([re.sub(r"^Unnamed: .*", "", name) for name in level] for level in levels))
    # pandas calls a second column "1" by the name "1.1".
    if all(re.fullmatch(r"\d\d?(\.\d+)?", name) for name in levels[0]) and {"0.1", "1.1"} & set(levels[0]):
        raise account.refuse(
            "the headings look like a history, so the first animal seems to have been taken for a header. Give "
            "pandas header=None, or give the file's name here."
        )
    return levels[0]


def _index_holds_ids(index: pd.Index) -> bool:
    first_labels = [str(label) for label in index[:50]]
    row_numbers = [[str(start + k) for k in range(len(first_labels))] for start in (0, 1)]
    return index.name is not None or first_labels not in row_numbers


def from_frame(frame: pd.DataFrame, header: bool | None, account: Account) -> Table:
    check_cells(frame.size, frame.shape[1], account.source)
    if frame.empty:
        raise account.refuse("the table is empty.")
    head = [[cell_text(cell) for cell in row] for row in frame.head(ROWS_TO_LOOK_AT).to_numpy(object).tolist()]
    has_ids, skipped = _index_holds_ids(frame.index), 0
    if has_headings(frame):
        names: list[str] | None = _headings(frame, account)
        if header is False:
            account.unused("header", "the columns of this table have names")
    elif len(frame) > 1 and (headers.is_header(head[0], head[1:]) if header is None else header):
        names, skipped = head[0], 1
    else:
        names = None
    columns = [Column.of(frame.iloc[skipped:, j]) for j in range(frame.shape[1])]
    if skipped:  # below a heading, numbers may have had to become text
        columns = [column._replace(stored_as="") for column in columns]
    if has_ids:
        index = frame.index[skipped:]
        names = names or [str(number) for number in range(1, len(columns) + 1)]
        is_named_in_parts = index.nlevels > 1 and all(index.names)
        parts = [index.get_level_values(name) for name in index.names] if is_named_in_parts else [index.to_flat_index()]
        parts = [part for part in parts if part.name is None or str(part.name) not in names]
        names = [*("" if part.name is None else str(part.name) for part in parts), *names]
        columns = [*(Column.of(part) for part in parts), *columns]
    lines = np.arange(skipped + 1, len(frame) + 1)
    return Table(account.source, account.notes, header=names, columns=columns, lines=lines, unit="row")
