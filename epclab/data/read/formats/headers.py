"""The top of a table: any title, the header, and a second row of headings."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from epclab._errors import listing
from epclab.data.account import Account
from epclab.data.dates import is_year, names_a_period
from epclab.data.names import HISTORY_NAMES, ID_NAMES, NUMBERED, OCCASION_NAMES, cell_text, plain_name
from epclab.data.read.table import NUMBER, is_missing, is_number

Row = list[str]
UNITS = re.compile(r"\(.*\)|\[.*\]|%|°c|[mk]?g|[mck]?m|lbs?|grams?|days?|yrs?|years?|months?", re.IGNORECASE)


def filled(row: Sequence[Any]) -> int:
    """The length without trailing empty cells."""
    length = len(row)
    while length and not cell_text(row[length - 1]):
        length -= 1
    return length


def _names_ch(row: Row) -> bool:
    return "ch" in map(str.lower, row) and not any(NUMBER.fullmatch(cell) for cell in row)


def _names_captures(row: Row) -> bool:
    names = set(map(plain_name, row))
    names_a_time = not names.isdisjoint([*OCCASION_NAMES, "date"])
    return names_a_time and not names.isdisjoint(ID_NAMES) and len(names) == len(row)


def _under(position: int, below: Sequence[Row]) -> Row:
    return [row[position] for row in below if position < len(row) and not is_missing(row[position])]


def _stands_out(cell: str, under: Row) -> bool:
    """Whether a cell is a word above numbers."""
    return not is_missing(cell) and not is_number(cell) and bool(under) and all(map(is_number, under))


def names_occasions(row: Row) -> bool:
    """Whether a row names occasions, as 1992 or X1992 or t1 or May2011 do."""
    numbered = [found for cell in row if (found := NUMBERED.fullmatch(cell))]
    return sum(bool(found[1]) or is_year(found[2]) for found in numbered) >= 2


def counts_up(row: Row) -> bool:
    """Whether the whole numbers in a row are 1, 2, 3, ... or 0, 1, 2, ..., which could be headings or events."""
    numbers = [int(cell) for cell in row if cell.isdecimal() and len(cell) <= 4]
    return len(numbers) >= 3 and numbers[0] <= 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def is_header(first: Row, below: Sequence[Row]) -> bool:
    # Beside numbers, "ch" may be an animal's id or its group.
    telling_names = {*ID_NAMES, *HISTORY_NAMES} - {"ch"}
    if _names_ch(first) or any(plain_name(cell) in telling_names for cell in first):
        return True
    numbers = [cell for cell in first if cell.isdecimal() and len(cell) <= 4]
    if sum(map(is_year, numbers)) >= 2 and len(set(numbers)) == len(numbers):
        return True
    if any(
        _stands_out(cell, _under(j, below)) and not _is_like_history(cell, j, below) for j, cell in enumerate(first)
    ):
        return True
    if sum(bool(NUMBERED.fullmatch(cell)) and not cell.isdecimal() for cell in first) >= 2:
        return True
    return not first[0] and counts_up(first)


def _is_like_history(cell: str, position: int, below: Sequence[Row]) -> bool:
    """A history such as 1.0.1 is no number, but it is no heading either."""
    return bool(re.fullmatch(r"[\d.]+", cell)) and all(len(text) == len(cell) for text in _under(position, below))


def title_rows(head: Sequence[Row]) -> int:
    """How many rows stand above the table: words, in fewer cells than the table has."""
    for k, row in enumerate(head):
        if _names_ch(row) and all(filled(above) < max(filled(row), 2) or len(row) < 3 for above in head[:k]):
            return k
        if _names_captures(row) and not any(map(names_occasions, head[:k])):
            return k
    for k, row in enumerate(head[:-1]):
        words, width = [cell for cell in row if cell], max(map(filled, head[k + 1 :]))
        has_letters = any(letter.isalpha() for letter in words[0])
        is_prose = words[0].startswith("#") or (has_letters and (" " in words[0] or not NUMBERED.fullmatch(words[0])))
        is_short = len(words) == 1 < width or (len(words) < width - 1 and not any(map(str.isdecimal, words[1:-1])))
        # A row of data with empty cells is short too, but it has no header below it.
        above_header = len(words) == 1 or any(names_occasions(below) for below in head[k + 1 : k + 6])
        if not (is_prose and is_short and above_header):
            return k
    return len(head) - 1


def is_incomplete(names: Row, below: Sequence[Row]) -> bool:
    """Whether these headings leave a column of data without a name of its own. Row names need none."""
    width = max(map(filled, below), default=0)
    padded = [*names, *[""] * (width - len(names))]
    named = [name for j, name in enumerate(padded) if name or (j > 0 and _under(j, below))]
    return "" in named or len(set(named)) < len(named)


def joined(top: Row, bottom: Row) -> Row:
    """One heading from two. A top heading, as in a merged cell, reaches over the occasions to its right."""
    width = max(len(top), len(bottom))
    top, bottom = ([*row, *[""] * (width - len(row))] for row in (top, bottom))
    names, reaching = [], ""
    for upper, lower in zip(top, bottom):
        is_occasion = bool(lower) and (bool(NUMBERED.fullmatch(lower)) or names_a_period(lower))
        needs_upper = is_occasion or (bool(lower) and bottom.count(lower) > 1)
        reaching = upper or (reaching if needs_upper else "")
        if needs_upper and is_year(reaching) and not is_occasion:
            names.append(f"{lower}_{reaching}")  # 2001 above "mass"
        elif needs_upper and reaching and reaching != lower:
            names.append(f"{reaching}_{lower}")
        else:
            names.append(upper if upper and (not lower or UNITS.fullmatch(lower)) else lower)
    return names


def with_second_row(names: Row, second: Row, below: Sequence[Row], account: Account) -> Row | None:
    """The headings, if the row below them belongs to the header too, or else None."""
    cells = {j: cell for j, cell in enumerate(second) if cell.strip("-–")}
    words = [cell for j, cell in cells.items() if _stands_out(cell, _under(j, below))]
    if (words or not cells) and all(UNITS.fullmatch(cell) for cell in cells.values()):
        account.note(f"The row below the header holds units: {listing(cells.values()) or 'none'}.")
        return names
    years = [j for j, cell in cells.items() if is_year(cell) and not any(map(is_year, _under(j, below)))]
    starts_empty = bool(below) and not second[0] and bool(names[0])
    holds_headings = len(years) >= 2 or len(words) >= 2 or (starts_empty and counts_up(second))
    if below and holds_headings and is_incomplete(names, below):
        return joined(names, second)
    holds_data = any(is_number(cell) for j, cell in cells.items() if j not in years)
    if below and not holds_data and (len(years) >= 2 or (starts_empty and words)):
        raise account.refuse(
            f"the header seems to have a second row ({listing(cells.values(), 6)}). Keep one row, with a heading for "
            "each column."
        )
    return None
