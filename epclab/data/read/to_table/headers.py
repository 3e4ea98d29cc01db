"""The top of a table: any title, the header, and a second row of headings."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from epclab._errors import listing
from epclab.data.account import Account
from epclab.data.dates import is_year, names_a_period
from epclab.data.names import HISTORY_NAMES, ID_NAMES, NUMBERED, OCCASION_NAMES, cell_text, plain_name
from epclab.data.read.table import NUMBER, is_missing, is_number

Row = list[str]
ROWS_TO_LOOK_AT = 60
UNITS = re.compile(r"\(.*\)|\[.*\]|%|°c|[mk]?g|[mck]?m|lbs?|grams?|days?|yrs?|years?|months?", re.IGNORECASE)
# Beside numbers, "ch" may be an animal's id or its group.
TELLING_NAMES = {*ID_NAMES, *HISTORY_NAMES} - {"ch"}
# One year or one word in a row may be data. It takes this many to suggest headings.
SEVERAL_HEADINGS = 2
# A heading that is a number has at most the digits of a year.
LONGEST_NUMBER = 4
# 0, 1 and 1, 2 are too common as histories to suggest headings.
SHORTEST_COUNT_UP = 3
# How many rows below a line of a title the header may stand.
LONGEST_TITLE = 5
# A row of one or two cells is too narrow for a title to stand out by being narrower.
NARROW_TABLE = 2


def as_texts(cells: Iterable[object]) -> Row:
    return [cell_text(cell) for cell in cells]


def filled(row: Sequence[object]) -> int:
    """The length without trailing empty cells."""
    length = len(row)
    while length and not cell_text(row[length - 1]):
        length -= 1
    return length


def _padded(row: Row, width: int) -> Row:
    return row + [""] * (width - len(row))


def _under(position: int, below: Sequence[Row]) -> Row:
    """The cells of one column that are not missing."""
    return [row[position] for row in below if position < len(row) and not is_missing(row[position])]


def _short_numbers(row: Row) -> Row:
    return [cell for cell in row if cell.isdecimal() and len(cell) <= LONGEST_NUMBER]


def _names_ch(row: Row) -> bool:
    return any(cell.lower() == "ch" for cell in row) and not any(NUMBER.fullmatch(cell) for cell in row)


def _names_captures(row: Row) -> bool:
    names = {plain_name(cell) for cell in row}
    names_a_time = not names.isdisjoint([*OCCASION_NAMES, "date"])
    names_an_id = not names.isdisjoint(ID_NAMES)
    return names_a_time and names_an_id and len(names) == len(row)


def names_occasions(row: Row) -> bool:
    """Whether a row names occasions, as 1992 or X1992 or t1 or May2011 do."""
    return sum(_names_an_occasion(cell) for cell in row) >= SEVERAL_HEADINGS


def _names_an_occasion(cell: str) -> bool:
    found = NUMBERED.fullmatch(cell)
    if not found:
        return False
    prefix, number = found.groups()
    return bool(prefix) or is_year(number)


def counts_up(row: Row) -> bool:
    """Whether the whole numbers in a row are 1, 2, 3, ... or 0, 1, 2, ..., which could be headings or events."""
    numbers = [int(cell) for cell in _short_numbers(row)]
    if len(numbers) < SHORTEST_COUNT_UP or numbers[0] > 1:
        return False
    return numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def _is_word_above_numbers(cell: str, under: Row) -> bool:
    is_word = not is_missing(cell) and not is_number(cell)
    return is_word and bool(under) and all(is_number(text) for text in under)


def _is_like_history(cell: str, under: Row) -> bool:
    """A history such as 1.0.1 is no number, but it is no heading either."""
    return bool(re.fullmatch(r"[\d.]+", cell)) and all(len(text) == len(cell) for text in under)


def is_header(first: Row, below: Sequence[Row]) -> bool:
    """Whether the first row is surely a header."""
    if _names_ch(first) or any(plain_name(cell) in TELLING_NAMES for cell in first):
        return True
    numbers = _short_numbers(first)
    years = [number for number in numbers if is_year(number)]
    if len(years) >= SEVERAL_HEADINGS and len(set(numbers)) == len(numbers):
        return True
    for position, cell in enumerate(first):
        under = _under(position, below)
        if _is_word_above_numbers(cell, under) and not _is_like_history(cell, under):
            return True
    numbered_words = [cell for cell in first if NUMBERED.fullmatch(cell) and not cell.isdecimal()]
    if len(numbered_words) >= SEVERAL_HEADINGS:
        return True
    # An empty corner stands above row names.
    return not first[0] and counts_up(first)


def count_title_rows(head: Sequence[Row]) -> int:
    """How many rows stand above the table: words, in fewer cells than the table has."""
    for position, row in enumerate(head):
        if _is_evident_header(row, above=head[:position]):
            return position
    for position, row in enumerate(head[:-1]):
        if not _is_title(row, below=head[position + 1 :]):
            return position
    return len(head) - 1


def _is_evident_header(row: Row, above: Sequence[Row]) -> bool:
    """Whether the table starts at this row by its very names, whatever the rows above it look like."""
    if _names_ch(row):
        # A line with one filled cell can be a title, even if the table has only one column.
        are_narrower = all(filled(title) < filled(row) or filled(title) <= 1 for title in above)
        if are_narrower or len(row) <= NARROW_TABLE:
            return True
    return _names_captures(row) and not any(names_occasions(other) for other in above)


def _is_title(row: Row, below: Sequence[Row]) -> bool:
    words = [cell for cell in row if cell]
    width = max(filled(other) for other in below)
    if not _is_prose(words[0]):
        return False
    if len(words) == 1:
        return width > 1
    is_short = len(words) < width - 1 and not any(word.isdecimal() for word in words[1:-1])
    # A row of data with empty cells is short too, but it has no header below it.
    return is_short and any(names_occasions(other) for other in below[:LONGEST_TITLE])


def _is_prose(cell: str) -> bool:
    if cell.startswith("#"):
        return True
    has_letters = any(character.isalpha() for character in cell)
    is_like_id = " " not in cell and bool(NUMBERED.fullmatch(cell))
    return has_letters and not is_like_id


def is_incomplete(names: Row, below: Sequence[Row]) -> bool:
    """Whether these headings leave a column of data without a name of its own. Row names need none."""
    width = max((filled(row) for row in below), default=0)
    for position, name in enumerate(_padded(names, width)):
        if not name and position > 0 and _under(position, below):
            return True
    given = [name for name in names if name]
    return len(set(given)) < len(given)


def joined(top: Row, bottom: Row) -> Row:
    """One heading from two. A top heading, as in a merged cell, reaches over the occasions to its right."""
    width = max(len(top), len(bottom))
    names = []
    reaching = ""
    for upper, lower in zip(_padded(top, width), _padded(bottom, width)):
        is_occasion = bool(lower) and (bool(NUMBERED.fullmatch(lower)) or names_a_period(lower))
        is_repeated = bool(lower) and bottom.count(lower) > 1
        needs_upper = is_occasion or is_repeated
        if upper or not needs_upper:
            reaching = upper

        if needs_upper and is_year(reaching) and not is_occasion:
            names.append(f"{lower}_{reaching}")  # 2001 above "mass"
        elif needs_upper and reaching and reaching != lower:
            names.append(f"{reaching}_{lower}")  # "mass" above 2001
        elif upper and (not lower or UNITS.fullmatch(lower)):
            names.append(upper)
        else:
            names.append(lower)
    return names


def with_second_row(names: Row, second: Row, below: Sequence[Row], account: Account) -> Row | None:
    """The headings, if the row below them belongs to the header too, or else None."""
    cells, words, years, values = [], [], [], []
    for position, cell in enumerate(second):
        if not cell.strip("-–"):
            continue
        cells.append(cell)
        under = _under(position, below)
        if _is_word_above_numbers(cell, under):
            words.append(cell)
        elif is_year(cell) and not any(is_year(text) for text in under):
            years.append(cell)
        elif is_number(cell):
            values.append(cell)

    if (words or not cells) and all(UNITS.fullmatch(cell) for cell in cells):
        account.note(f"The row below the header holds units: {listing(cells) or 'none'}.")
        return names
    if not below:
        return None
    has_years = len(years) >= SEVERAL_HEADINGS
    has_words = len(words) >= SEVERAL_HEADINGS
    # A row of data would have an id under the first heading.
    starts_empty = not second[0] and bool(names[0])
    holds_headings = has_years or has_words or (starts_empty and counts_up(second))
    if holds_headings and is_incomplete(names, below):
        return joined(names, second)
    if not values and (has_years or (starts_empty and words)):
        raise account.refuse(
            f"the header seems to have a second row ({listing(cells, 6)}). Keep one row, with a heading for each "
            "column."
        )
    return None
