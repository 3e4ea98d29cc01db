"""Reading cells as labels, flags, numbers and dates."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from epclab._errors import InputError
from epclab.data import questions
from epclab.data.dates import YEAR_LAST, parse_date
from epclab.data.read.table import NUMBER, WITH_THOUSANDS, Column, StoredAs, Table, is_missing, is_number

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# 7 and 7.0, but not 007, nor more digits than a spreadsheet keeps.
NUMERIC_LABEL = re.compile(r"(?P<number>-?(?:0|[1-9]\d{0,14}))(\.0)?")
YES = {"1", "-1", "yes", "true", "y", "t"}
NO = {"0", "no", "false", "n", "f", ""}
OTHER_MARK = {",": ".", ".": ","}
MARK_NAMES = {",": "comma", ".": "point"}
LAST_MONTH = 12
DAY_OF_YEAR = re.compile(r"\d{1,3}([.,]\d+)?")

# An id, or the name of an occasion.
Label = int | str


def shielded(text: str) -> str:
    """Text that a spreadsheet would run, or a reader would trim or take for missing, goes behind an apostrophe."""
    risky = text.lstrip().startswith((*FORMULA_STARTS, "'")) or is_missing(text) or text != text.strip()
    return f"'{text}'" if risky else text


def unshielded(text: str) -> str:
    is_shielded = len(text) > 1 and text.startswith("'") and text.endswith("'")
    return text[1:-1] if is_shielded else text


def label(text: str) -> Label:
    """An id or an occasion: a whole number where it is written as one, and otherwise the text."""
    whole = NUMERIC_LABEL.fullmatch(text)
    return int(whole["number"]) if whole else unshielded(text)


def flags(table: Table, column: Column, name: str) -> np.ndarray:
    """True for yes and False for no."""
    answers = YES | NO
    table.check(
        column,
        is_bad=lambda text: text.lower() not in answers,
        cause=lambda text: f"'{name}' must be yes or no, not '{text}'.",
    )
    return column.map(lambda text: text.lower() in YES, bool)


def numbers(table: Table, column: Column, name: str) -> np.ndarray:
    """Floats, with NaN for missing."""
    _check_numbers(table, column, name)
    marks_thousands = {mark: _marks_thousands(table, column, mark, name) for mark in ",."}

    def number(text: str) -> float:
        if is_missing(text):
            return np.nan
        mark = _thousands_mark(text)
        if mark:
            could_mark_decimals = NUMBER.fullmatch(text)
            if not could_mark_decimals or marks_thousands[mark]:
                text = text.replace(mark, "")
        return float(text.replace(",", "."))

    return column.map(number, float)


def _check_numbers(table: Table, column: Column, name: str) -> None:
    def is_bad(text: str) -> bool:
        if is_missing(text):
            return False
        has_decimal_comma = "," in text and _thousands_mark(text) != ","
        return not is_number(text) or (table.decimal == "." and has_decimal_comma)

    def cause(text: str) -> str:
        rule = " with decimal='.'" if table.decimal == "." else ""
        return f"in the column '{name}', '{text}' is not a number{rule}. Correct it, or leave the cell empty."

    table.check(column, is_bad, cause)


def _thousands_mark(text: str) -> str:
    """The mark that could stand between thousands in a number, if any."""
    found = WITH_THOUSANDS.fullmatch(text)
    return found["gap"] if found else ""


def _is_decimal_mark(mark: str, texts: Sequence[str]) -> bool:
    """Whether some cell has the mark where it cannot stand between thousands, as in 1,5."""
    return any(mark in text and _thousands_mark(text) != mark for text in texts)


def _marks_thousands(table: Table, column: Column, mark: str, name: str) -> bool:
    """Whether the mark in cells such as 1,024 or 1.024 stands between thousands, going by the other cells."""
    if column.stored_as == StoredAs.NUMBERS:  # no one has typed these, so a point marks decimals
        return False
    texts = [text for text in column.texts if text != "."]
    other_mark = OTHER_MARK[mark]
    with_mark = [text for text in texts if mark in text]
    if table.decimal == mark or _is_decimal_mark(mark, with_mark):
        return False
    unclear = [text for text in with_mark if NUMBER.fullmatch(text)]
    if not unclear:
        return False
    some_are_clear = len(unclear) < len(with_mark)  # as 1,024.5 and 1,024,000 are
    if table.decimal == other_mark or some_are_clear:
        return True
    doubt = f"in the column '{name}', the {MARK_NAMES[mark]} in {unclear[0]} could mark decimals or thousands."
    advice = "Say which mark is for decimals, with decimal=',' or decimal='.'."
    # Semicolons between the cells are the sign of a country that writes decimal commas.
    if mark == "," and table.separator != ";":
        raise table.refuse(f"{doubt} {advice}", questions.DECIMAL)
    if _is_decimal_mark(other_mark, texts):
        table.doubt(f"{doubt} It was read as decimals. {advice}", questions.DECIMAL)
    return False


def dates(table: Table, columns: Sequence[Column], day_first: bool | None) -> list[np.ndarray]:
    """Dates for each column, with None for missing. One order of day and month holds for all the columns."""
    texts: set[str] = set()
    for column in columns:
        texts.update(text for text in column.texts if not is_missing(text))
    if day_first is None:
        day_first = _is_day_first(table, sorted(texts))
    date_of = {text: parse_date(text, day_first) for text in texts}
    unreadable = {text for text, date in date_of.items() if date is None}
    if unreadable:
        problems = []
        for column in columns:
            problems += table.faults(
                column,
                is_bad=lambda text: text in unreadable,
                cause=lambda text: f"'{text}' is not a date. Write dates as 2004-04-27, all in the same way.",
            )
        raise InputError(problems)
    return [column.map(date_of.get) for column in columns]


def _is_day_first(table: Table, texts: Sequence[str]) -> bool:
    """In dates such as 27/04/2004, a number that is too large for a month shows where the day stands."""
    example_of: dict[tuple[int, int], str] = {}
    for text in texts:
        if found := YEAR_LAST.fullmatch(text):
            example_of[int(found[1]), int(found[2])] = text
    if any(first > LAST_MONTH for first, _ in example_of):
        return True
    if any(second > LAST_MONTH for _, second in example_of):
        return False
    for (first, second), text in example_of.items():
        if first != second:
            raise table.refuse(
                f"the date {text} could start with the day or the month. Say which, with day_first=True or False.",
                questions.DAY_FIRST,
            )
    return False


def days_of_year(table: Table, columns: Sequence[Column], day_first: bool | None) -> np.ndarray:
    """Shape (rows, columns). From dates, or from numbers that already are days of the year; 0 is missing."""
    columns = [column.respelled(lambda text: "" if text == "0" else text) for column in columns]
    if all(_holds_days(column) for column in columns):
        return np.column_stack([numbers(table, column, "day") for column in columns])
    found = np.column_stack(dates(table, columns, day_first))
    is_known = pd.notna(found)
    days = np.full(found.shape, np.nan)
    days[is_known] = [date.timetuple().tm_yday for date in found[is_known]]
    return days


def _holds_days(column: Column) -> bool:
    return all(text == "." or DAY_OF_YEAR.fullmatch(text) for text in column.present)
