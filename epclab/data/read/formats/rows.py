"""From rows of cells, as in a text file or a sheet, to a `Table`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from epclab._errors import MOST_PROBLEMS, InputError, listing
from epclab.data.account import Account
from epclab.data.names import ID_NAMES, cell_text, plain_name
from epclab.data.read.formats import headers
from epclab.data.read.formats.headers import Row, filled
from epclab.data.read.table import Column, Table, check_cells

NumberedRows = Sequence[tuple[int, Sequence[Any]]]
ROWS_TO_LOOK_AT = 60


def _split_number(row: Row) -> tuple[str, str] | None:
    """The two halves of a number such as 1,024.5, if its comma or space was taken for a separator."""
    for before, after in pairwise(row):
        if re.fullmatch(r"-?[1-9]\d{0,2}", before) and re.fullmatch(r"\d{3}([.,]\d+)?", after):
            return before, after
    return None


def _has_row_names(names: Row, below: Sequence[Row]) -> bool:
    """R leaves the column of row names without a heading. A stray separator also makes rows longer."""
    if not names or not below or any(filled(row) != len(names) + 1 for row in below):
        return False
    firsts, seconds = [row[0] for row in below], [row[1] for row in below]
    if firsts == [str(number) for number in range(1, len(below) + 1)] and len(below) > 1:
        return not all((halves := _split_number(row[1:])) and "." in halves[1] for row in below)
    if len(set(firsts)) < len(firsts) or all(_split_number(row[1:]) for row in below):
        return False
    if plain_name(names[0]) in ID_NAMES:
        return all(map(str.isdecimal, firsts)) or len(set(seconds)) == len(seconds) > 2
    return names[0].lower() != "ch" or all(len(cell) > 1 for cell in seconds)


def _decide_header(first: Row, below: Sequence[Row], account: Account) -> bool:
    if headers.is_header(first, below):
        return True
    if headers.counts_up(first):
        question = f"the first row, {listing(first, 6)}, could be a header or a history."
        if sum(cell.isdecimal() for cell in first) >= 4:
            raise account.refuse(f"{question} Say which, with header=True or header=False.")
        if not any(first[-1] in row for row in below):
            account.doubt(f"{question} It was read as a history. Say which, with header=True or header=False.")
    return False


def _top_of(head: list[Row], header: bool | None, account: Account) -> tuple[Row | None, int]:
    """The headings, and the number of rows above the data."""
    start = headers.title_rows(head)
    titles, first, below = head[:start], head[start], head[start + 1 :]
    has_header = _decide_header(first, below, account) if header is None else header
    names = first[: filled(first)]
    if has_header and titles and filled(titles[-1]) > 1 and headers.is_incomplete(names, below):
        names = headers.joined(titles.pop(), names)
        account.note("The two rows of the header were joined.")
    elif has_header and below and (both := headers.with_second_row(names, below[0], below[1:], account)):
        if both != names:
            account.note("The two rows of the header were joined.")
        names, start = both, start + 1
    if titles:
        account.note(f"Skipped above the table: {listing(' '.join(filter(None, row))[:60] for row in titles)}")
    if not has_header:
        return None, start
    names = names[: filled(names)]
    return ["", *names] if _has_row_names(names, head[start + 1 :]) else names, start + 1


def _ragged(row: Sequence[Any], width: int, has_header: bool) -> str:
    length = max(filled(row), min(len(row), width))
    fault = f"{length} values where {'the header has' if has_header else 'other rows have'} {width}."
    if length < width:
        return f"{fault} Look for a missing separator."
    if halves := _split_number([cell_text(cell) for cell in row[1:]]):
        return (
            f"{fault} If {halves[0]} and {halves[1]} are one number, its mark for thousands was taken for a separator. "
            "Remove the mark, or put the number in quotes."
        )
    return f"{fault} Look for an extra separator, or a decimal comma in a number without quotes."


def from_rows(numbered: NumberedRows, header: bool | None, account: Account, unit: str = "line") -> Table:
    """Skip empty rows and any title, find the header, and refuse ragged rows."""
    rows = [(line, row) for line, row in numbered if filled(row)]
    if not rows:
        raise account.refuse("the file holds no data.")
    names, start = _top_of([[cell_text(cell) for cell in row] for _, row in rows[:ROWS_TO_LOOK_AT]], header, account)
    rows = rows[start:]
    if not rows:
        raise account.refuse("there is a header but no data below it.")
    if names is None:
        usual_length = Counter(len(row) for _, row in rows[:1000]).most_common(1)[0][0]
        width = max(filled(row) for _, row in rows if len(row) == usual_length)
    else:
        width = len(names)
    check_cells(len(rows) * width, width, account.source)
    ragged = [(line, row) for line, row in rows if len(row) != width and (len(row) < width or filled(row) > width)]
    if ragged:
        place = f"{account.source}, {unit}"
        raise InputError(
            [f"{place} {line}: {_ragged(row, width, bool(names))}" for line, row in ragged[:MOST_PROBLEMS]]
        )
    cells = np.empty((len(rows), width), object)
    cells[:] = [row[:width] for _, row in rows]
    columns = [Column.of(column) for column in cells.T]
    if unit == "line":  # in a text file everything is text, which says nothing about a column
        columns = [column._replace(stored_as="") for column in columns]
    kept = [j for j, column in enumerate(columns) if names is None or names[j] or any(column.texts)]
    return Table(
        account.source,
        account.notes,
        header=None if names is None else [names[j] for j in kept],
        columns=[columns[j] for j in kept],
        lines=np.array([line for line, _ in rows]),
        unit=unit,
    )
