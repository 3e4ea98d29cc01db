"""From rows of cells, as in a text file or a sheet, to a `Table`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from epclab._errors import MOST_PROBLEMS, InputError, listing
from epclab.data import questions
from epclab.data.account import Account
from epclab.data.names import ID_NAMES, plain_name
from epclab.data.read.table import Column, StoredAs, Table, check_cells
from epclab.data.read.to_table import headers
from epclab.data.read.to_table.headers import ROWS_TO_LOOK_AT, Row, as_texts, filled

# The number of a row in its source, from 1, and its cells: text, numbers, dates or None.
NumberedRow = tuple[int, Sequence[object]]
ROWS_THAT_SHOW_THE_WIDTH = 1000
# 1, 2, 3 is a likely history, but a longer count is as likely to be a header.
LONG_COUNT_UP = 4
# One or two cells differ from each other by chance.
ENOUGH_IDS = 3
LONGEST_TITLE_SHOWN = 60


class _Top(NamedTuple):
    """The headings, if any, and the number of rows above the data."""

    names: Row | None
    height: int


class _Halves(NamedTuple):
    """A number such as 1,024.5 whose comma or space was taken for a separator."""

    thousands: str
    rest: str


def from_rows(numbered: Sequence[NumberedRow], header: bool | None, account: Account, unit: str = "line") -> Table:
    """Skip empty rows and any title, find the header, and refuse ragged rows.

    `unit` is what messages call a row: "line" in a text file, and otherwise "row".
    """
    rows = [(line, cells) for line, cells in numbered if filled(cells)]
    if not rows:
        raise account.refuse("the file holds no data.")
    head = [as_texts(cells) for _, cells in rows[:ROWS_TO_LOOK_AT]]
    names, height = _top_of(head, header, account)
    rows = rows[height:]
    if not rows:
        raise account.refuse("there is a header but no data below it.")
    width = _usual_width(rows) if names is None else len(names)
    check_cells(len(rows) * width, width, account.source)
    _refuse_ragged_rows(rows, width, place=f"{account.source}, {unit}", has_header=bool(names))

    grid = np.empty((len(rows), width), object)
    grid[:] = [cells[:width] for _, cells in rows]
    columns = [Column.of(cells) for cells in grid.T]
    if unit == "line":  # in a text file everything is text, which says nothing about a column
        columns = [column.marked(StoredAs.UNKNOWN) for column in columns]
    if names is not None:
        in_use = [position for position in range(width) if names[position] or any(columns[position].texts)]
        names = [names[position] for position in in_use]
        columns = [columns[position] for position in in_use]
    lines = np.array([line for line, _ in rows])
    return Table(account.source, account.notes, header=names, columns=columns, lines=lines, unit=unit)


def _top_of(head: list[Row], header: bool | None, account: Account) -> _Top:
    title_rows = headers.count_title_rows(head)
    titles = head[:title_rows]
    first, *below = head[title_rows:]
    has_header = _decide_header(first, below, account) if header is None else header
    if not has_header:
        _note_titles(titles, account)
        return _Top(names=None, height=title_rows)

    names = first[: filled(first)]
    height = title_rows + 1
    if titles and filled(titles[-1]) > 1 and headers.is_incomplete(names, below):
        # What looked like the last line of the title is the upper row of the header.
        names = headers.joined(titles.pop(), names)
        account.note("The two rows of the header were joined.")
    elif below:
        from_both_rows = headers.with_second_row(names, second=below[0], below=below[1:], account=account)
        if from_both_rows:
            if from_both_rows != names:
                account.note("The two rows of the header were joined.")
            names = from_both_rows
            height += 1
    _note_titles(titles, account)
    names = names[: filled(names)]
    if _has_row_names(names, head[height:]):
        names = ["", *names]
    return _Top(names, height)


def _decide_header(first: Row, below: Sequence[Row], account: Account) -> bool:
    if headers.is_header(first, below):
        return True
    if headers.counts_up(first):
        question = f"the first row, {listing(first, 6)}, could be a header or a history."
        if sum(cell.isdecimal() for cell in first) >= LONG_COUNT_UP:
            raise account.refuse(f"{question} Say which, with header=True or header=False.", questions.HEADER)
        # If its last number were an event, other animals would have it too.
        if not any(first[-1] in row for row in below):
            account.doubt(
                f"{question} It was read as a history. Say which, with header=True or header=False.", questions.HEADER
            )
    return False


def _note_titles(titles: Sequence[Row], account: Account) -> None:
    if titles:
        lines = [" ".join(cell for cell in row if cell) for row in titles]
        account.note(f"Skipped above the table: {listing(line[:LONGEST_TITLE_SHOWN] for line in lines)}")


def _split_number(row: Row) -> _Halves | None:
    """The first two cells, after the id or the history, that could be one number."""
    for before, after in pairwise(row[1:]):
        if re.fullmatch(r"-?[1-9]\d{0,2}", before) and re.fullmatch(r"\d{3}([.,]\d+)?", after):
            return _Halves(before, after)
    return None


def _has_row_names(names: Row, below: Sequence[Row]) -> bool:
    """R leaves the column of row names without a heading. A stray separator also makes rows longer."""
    if not names or not below or any(filled(row) != len(names) + 1 for row in below):
        return False
    firsts = [row[0] for row in below]
    seconds = [row[1] for row in below]
    split_numbers = [_split_number(row) for row in below]
    row_numbers = [str(number) for number in range(1, len(below) + 1)]
    if firsts == row_numbers and len(below) > 1:
        return not all(halves and "." in halves.rest for halves in split_numbers)
    if len(set(firsts)) < len(firsts) or all(split_numbers):
        return False
    # With row names, the first heading belongs to the second cells, so they must suit it.
    if plain_name(names[0]) in ID_NAMES:
        seconds_could_be_ids = len(seconds) >= ENOUGH_IDS and len(set(seconds)) == len(seconds)
        return seconds_could_be_ids or all(cell.isdecimal() for cell in firsts)
    if names[0].lower() == "ch":
        return all(len(cell) > 1 for cell in seconds)
    return True


def _usual_width(rows: Sequence[NumberedRow]) -> int:
    lengths = Counter(len(cells) for _, cells in rows[:ROWS_THAT_SHOW_THE_WIDTH])
    [(usual_length, _)] = lengths.most_common(1)
    return max(filled(cells) for _, cells in rows if len(cells) == usual_length)


def _refuse_ragged_rows(rows: Sequence[NumberedRow], width: int, place: str, has_header: bool) -> None:
    problems = []
    for line, cells in rows:
        is_too_short = len(cells) < width
        is_too_long = len(cells) > width and filled(cells) > width
        if is_too_short or is_too_long:
            problems.append(f"{place} {line}: {_why_ragged(cells, width, has_header)}")
            if len(problems) == MOST_PROBLEMS:
                break
    if problems:
        raise InputError(problems)


def _why_ragged(cells: Sequence[object], width: int, has_header: bool) -> str:
    expected = f"the header has {width}" if has_header else f"other rows have {width}"
    if len(cells) < width:
        return f"{len(cells)} values where {expected}. Look for a missing separator."
    fault = f"{filled(cells)} values where {expected}."
    if halves := _split_number(as_texts(cells)):
        return (
            f"{fault} If {halves.thousands} and {halves.rest} are one number, its mark for thousands was taken for a "
            "separator. Remove the mark, or put the number in quotes."
        )
    return f"{fault} Look for an extra separator, or a decimal comma in a number without quotes."
