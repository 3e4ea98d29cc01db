"""Reading cells as labels, numbers and dates."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from epclab._errors import InputError
from epclab.data.dates import YEAR_LAST, parse_date
from epclab.data.read.table import NUMBER, NUMBERS, WITH_THOUSANDS, Column, Table, is_missing, is_number

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
OTHER_MARK = {",": ".", ".": ","}
MARK_NAMES = {",": "comma", ".": "point"}


def shielded(text: str) -> str:
    """Text that a spreadsheet would run, or a reader would trim or take for missing, goes behind an apostrophe."""
    risky = text.lstrip().startswith((*FORMULA_STARTS, "'")) or is_missing(text) or text != text.strip()
    return f"'{text}'" if risky else text


def unshielded(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] == "'" else text


def label(text: str) -> Any:
    """An id or an occasion: a whole number where it is written as one, and otherwise the text."""
    whole = re.fullmatch(r"(-?(?:0|[1-9]\d{0,14}))(\.0)?", text)
    return int(whole[1]) if whole else unshielded(text)


def _thousands_mark(text: str) -> str:
    """The mark that could stand between thousands in a number, if any."""
    found = WITH_THOUSANDS.fullmatch(text)
    return found["gap"] if found else ""


def _marks_thousands(table: Table, texts: Sequence[str], mark: str, name: str) -> bool:
    """Whether the mark in cells such as 1,024 or 1.024 stands between thousands, going by the other cells."""
    with_mark, other = [text for text in texts if mark in text], OTHER_MARK[mark]
    unclear = [text for text in with_mark if _thousands_mark(text) == mark and NUMBER.fullmatch(text)]
    marks_decimals_elsewhere = any(_thousands_mark(text) != mark for text in with_mark)
    if not unclear or table.decimal == mark or marks_decimals_elsewhere:
        return False
    if table.decimal == other or len(unclear) < len(with_mark):
        return True
    doubt = f"in the column '{name}', the {MARK_NAMES[mark]} in {unclear[0]} could mark decimals or thousands."
    advice = "Say which mark is for decimals, with decimal=',' or decimal='.'."
    if mark == "," and table.separator != ";":
        raise table.refuse(f"{doubt} {advice}")
    if any(other in text and _thousands_mark(text) != other for text in texts):
        table.doubt(f"{doubt} It was read as decimals. {advice}")
    return False


def numbers(table: Table, column: Column, name: str) -> np.ndarray:
    """Floats, with NaN for missing."""

    def is_bad(text: str) -> bool:
        has_decimal_comma = "," in text and _thousands_mark(text) != ","
        return not is_missing(text) and (not is_number(text) or (table.decimal == "." and has_decimal_comma))

    rule = " with decimal='.'" if table.decimal == "." else ""
    advice = "Correct it, or leave the cell empty."
    if bad := table.faults(column, is_bad, lambda t: f"in the column '{name}', '{t}' is not a number{rule}. {advice}"):
        raise InputError(bad)
    texts = [] if column.stored_as == NUMBERS else [text for text in column.texts if not is_missing(text)]
    between_thousands = {mark: _marks_thousands(table, texts, mark, name) for mark in ",."}

    def number(text: str) -> float:
        if is_missing(text):
            return np.nan
        mark = _thousands_mark(text)
        if mark and (not NUMBER.fullmatch(text) or between_thousands[mark]):
            text = text.replace(mark, "")
        return float(text.replace(",", "."))

    return column.map(number, float)


def _day_first(table: Table, texts: Sequence[str], stated: bool | None) -> bool:
    pairs = {(int(m[1]), int(m[2])): m[0] for text in texts if (m := YEAR_LAST.fullmatch(text))}
    if stated is not None or any(first > 12 for first, _ in pairs):
        return stated is not False
    unclear = [text for (first, second), text in pairs.items() if first != second]
    if unclear and not any(second > 12 for _, second in pairs):
        raise table.refuse(
            f"the date {unclear[0]} could start with the day or the month. Say which, with day_first=True or False."
        )
    return False


def dates(table: Table, columns: Sequence[Column], day_first: bool | None) -> list[np.ndarray]:
    """Dates, with None for missing. One order of day and month holds for all the columns."""
    texts = {text for column in columns for text in column.texts if not is_missing(text)}
    order = _day_first(table, sorted(texts), day_first)
    parsed = {text: parse_date(text, order) for text in texts}
    unreadable = {text for text, date in parsed.items() if date is None}
    cause = "'{}' is not a date. Write dates as 2004-04-27, all in the same way."
    if unreadable:
        problems = []
        for column in columns:
            problems += table.faults(column, lambda text: text in unreadable, cause.format)
        raise InputError(problems)
    return [column.map(parsed.get) for column in columns]


def days_of_year(table: Table, columns: Sequence[Column], day_first: bool | None) -> np.ndarray:
    """From dates, or from numbers that already are days of the year; 0 is missing."""
    columns = [column._replace(texts=["" if text == "0" else text for text in column.texts]) for column in columns]
    if all(re.fullmatch(r"\d{1,3}([.,]\d+)?|\.", text) for column in columns for text in column.present):
        return np.column_stack([numbers(table, column, "day") for column in columns])
    found = np.column_stack(dates(table, columns, day_first))
    days = np.full(found.shape, np.nan)
    known = found != None  # noqa: E711
    days[known] = [date.timetuple().tm_yday for date in found[known]]
    return days
