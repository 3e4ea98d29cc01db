"""Reading cells as numbers, labels and dates."""

from __future__ import annotations

import datetime
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from epclab._errors import InputError, listing
from epclab.data.read.table import MISSING, NUMBER, Column, Table

GROUPED_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
TIME_OF_DAY = r"(?:[T ]+\d\d?:\d\d.*)?"
YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)" + TIME_OF_DAY + r"|(\d{4})(\d\d)(\d\d)")
YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)" + TIME_OF_DAY)
SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def is_missing(text: str) -> bool:
    return text.lower() in MISSING or text == "."


def shielded(text: str) -> str:
    """Text that a spreadsheet would run, or a reader would trim or take for missing, goes behind an apostrophe."""
    risky = text.lstrip().startswith((*FORMULA_STARTS, "'")) or is_missing(text) or text != text.strip()
    return f"'{text}'" if risky else text


def unshielded(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] == "'" else text


def numbers(table: Table, column: Column, name: str, decimal: str | None = None) -> np.ndarray:
    """Floats, with NaN for missing."""
    cause = "in the column '{}', '{}' is not a number. Correct it, or leave the cell empty."
    if bad := table.faults(
        column, lambda t: not is_missing(t) and not NUMBER.fullmatch(t), lambda t: cause.format(name, t)
    ):
        raise InputError(bad)
    with_comma = [text for text in column.present if "," in text]
    if with_comma and decimal is None and table.separator != ";" and all(map(GROUPED_THOUSANDS.fullmatch, with_comma)):
        raise table.refuse(
            f"in the column '{name}', the comma in {with_comma[0]} could mark decimals or thousands. Say which, with "
            "decimal=',' or decimal='.'."
        )
    comma = "" if decimal == "." else "."
    return column.map(lambda text: np.nan if is_missing(text) else float(text.replace(",", comma)), float)


def covariate(table: Table, column: Column, name: str, decimal: str | None) -> np.ndarray:
    """Numbers if most cells are numbers, so that a typing slip is reported and does not turn the column to text."""
    numeric = column.map(lambda text: bool(NUMBER.fullmatch(text)), bool).sum()
    if numeric >= 0.6 * (~column.map(is_missing, bool)).sum():
        return numbers(table, column, name, decimal)
    spellings: dict[str, str] = {}
    tally = Counter(dict(zip(range(len(column.texts)), np.bincount(column.codes).tolist())))
    for code, _ in tally.most_common():
        spellings.setdefault(column.texts[code].lower(), column.texts[code])
    if merged := sorted({text for text in column.present if spellings[text.lower()] != text}):
        table.notes.append(f"In '{name}', spellings that differ only in letter case count as one: {listing(merged)}.")
    return column.map(lambda text: None if is_missing(text) else spellings[text.lower()])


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


def _date(text: str, day_first: bool) -> datetime.date | None:
    try:
        if found := YEAR_FIRST.fullmatch(text):
            return datetime.date(*(int(part) for part in found.groups() if part))
        if found := YEAR_LAST.fullmatch(text):
            first, second, year = map(int, found.groups())
            if year < 100:
                year += 2000 if 2000 + year <= datetime.date.today().year else 1900
            return datetime.date(year, *((second, first) if day_first else (first, second)))
        if re.fullmatch(r"\d{5}(\.\d+)?", text):
            return SPREADSHEET_EPOCH + datetime.timedelta(int(float(text)))
        if re.search(r"[A-Za-z]{3}", text) and len(text) < 40:
            from dateutil.parser import parse

            # Two different defaults expose a date that lacks its day, month or year.
            one, other = (parse(text, default=datetime.datetime(k, k, k), ignoretz=True).date() for k in (1, 3))
            return one if one == other else None
    except (ValueError, OverflowError):
        pass
    return None


def dates(table: Table, columns: Sequence[Column], day_first: bool | None) -> list[np.ndarray]:
    """Dates, with None for missing. One order of day and month holds for all the columns."""
    texts = {text for column in columns for text in column.texts if not is_missing(text)}
    order = _day_first(table, sorted(texts), day_first)
    parsed = {text: _date(text, order) for text in texts}
    cause = "'{}' is not a date. Write dates as 2004-04-27, all in the same way."
    if bad := [f for c in columns for f in table.faults(c, lambda t: parsed.get(t, 1) is None, cause.format)]:
        raise InputError(bad)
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
