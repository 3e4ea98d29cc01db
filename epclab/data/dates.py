"""Dates as people write them, and the moments that the labels of occasions stand for."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable, Sequence
from typing import Any

from epclab.data.names import NUMBERED, WORD_OR_NUMBER, cell_text

FIRST_YEAR, LAST_YEAR = 1800, 2199
TIME_OF_DAY = r"(?:[T ]+\d\d?:\d\d.*)?"
YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)" + TIME_OF_DAY + r"|(\d{4})(\d\d)(\d\d)")
YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)" + TIME_OF_DAY)
SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
SEASONS = ("spring", "summer", "autumn", "fall", "winter", "wet", "dry")
YEAR_PREFIXES = ("y", "yr", "year")
# The winter of 2011/12, or of 2011-2012.
SPAN = re.compile(r"[Xx]?(\d{4})\s?[-/_.–]\s?(\d\d|\d{4})")


def full_year(year: int) -> int:
    """A year of two digits is the latest such year that is not in the future."""
    if year >= 100:
        return year
    return 2000 + year if 2000 + year <= datetime.date.today().year else 1900 + year


def are_years(labels: Iterable[Any]) -> bool:
    return all(isinstance(label, int) and FIRST_YEAR <= label <= LAST_YEAR for label in labels)


def is_year(text: str) -> bool:
    return text.isdecimal() and len(text) == 4 and are_years([int(text)])


def parse_date(text: str, day_first: bool) -> datetime.date | None:
    try:
        if found := YEAR_FIRST.fullmatch(text):
            return datetime.date(*(int(part) for part in found.groups() if part))
        if found := YEAR_LAST.fullmatch(text):
            first, second, year = map(int, found.groups())
            month, day = (second, first) if day_first else (first, second)
            return datetime.date(full_year(year), month, day)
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


def date_in_either_order(text: str) -> datetime.date | None:
    """For when only the year matters, or whether the text is a date at all."""
    return parse_date(text, day_first=True) or parse_date(text, day_first=False)


def month_number(word: str) -> int | None:
    """5 for May, 9 for Sep or Sept."""
    if len(word) < 3:
        return None
    return next((number for number, name in enumerate(MONTHS, 1) if name.startswith(word.lower())), None)


def _pieces(label: str) -> list[str]:
    """The words and numbers of a label, without the X that R puts before a digit."""
    return WORD_OR_NUMBER.findall(re.sub(r"^[Xx](?=\d)", "", label))


def _month_and_year(label: str) -> datetime.date | None:
    """The first day of May2011, 2011 May, 2011-05 or 05/2011."""
    pieces = _pieces(label)
    for month_text, year_text in (pieces, pieces[::-1]) if len(pieces) == 2 else ():
        if len(year_text) == 4 and year_text.isdecimal() and are_years([int(year_text)]):
            month = int(month_text) if month_text.isdecimal() and len(month_text) == 2 else month_number(month_text)
            if month and month <= 12:
                return datetime.date(int(year_text), month, 1)
    return None


def _whole_date(label: str, day_first: bool) -> datetime.date | None:
    pieces = _pieces(label)
    if len(pieces) == 1 and len(pieces[0]) == 8:
        date = parse_date(pieces[0], day_first)
    elif len(pieces) == 3 and all(piece.isdecimal() or month_number(piece) for piece in pieces):
        date = parse_date("-".join(pieces), day_first)
    else:
        return None
    return date if date and are_years([date.year]) else None


def names_a_period(label: str) -> bool:
    """Whether a heading is a date, a month or a season: 2011-05-14, May2011, May-11, May, spring 2011 or 2011/12."""
    pieces = _pieces(label)
    words = [piece for piece in pieces if not piece.isdecimal()]
    if len(words) == 1 and len(pieces) <= 3:
        return bool(month_number(words[0])) or words[0].lower() in SEASONS
    if not words and len(pieces) == 2:
        return any(len(piece) == 4 and are_years([int(piece)]) for piece in pieces)
    return bool(_whole_date(label, True) or _whole_date(label, False))


def dates_in(labels: Sequence[Any], day_first: bool | None = None) -> list[datetime.date] | None:
    """The dates, if every label is a date or every label is a month of some year.

    Where the day could come before or after the month, the reading that puts the labels in order is taken.
    """
    texts = [cell_text(label) for label in labels]
    readings = [[_month_and_year(text) for text in texts]]
    for order in (True, False) if day_first is None else (day_first,):
        readings.append([_whole_date(text, order) for text in texts])
    complete = [[date for date in reading if date] for reading in readings if all(reading)]
    return next((dates for dates in complete if dates == sorted(dates)), complete[0] if complete else None)


def _starts_of_spans(texts: Sequence[str]) -> list[int] | None:
    spans = [(int(found[1]), int(found[2])) for text in texts if (found := SPAN.fullmatch(text))]
    if len(spans) == len(texts) and all((start + 1) % 100 == end % 100 for start, end in spans):
        return [start for start, _ in spans]
    return None


def _crosses_a_century(numbers: Sequence[int], prefix: str) -> bool:
    """Whether numbers such as 98, 99, 00, 01 are years on both sides of 2000."""
    late, early = [number for number in numbers if number >= 50], [number for number in numbers if number < 50]
    if not late or not early or max(late) > 99 or min(late) - max(early) <= 30:
        return False
    return prefix in YEAR_PREFIXES or list(numbers) == sorted(late) + sorted(early)


def numbers_in(labels: Sequence[Any]) -> list[int] | None:
    """The numbers of labels such as t1, t2 or X1981, X1982. Years are given in full where a century ends."""
    texts = [cell_text(label) for label in labels]
    if starts := _starts_of_spans(texts):
        return starts
    matches = [found for text in texts if (found := NUMBERED.fullmatch(text)) and len(found[2]) < 10]
    prefixes = {found[1].lower() for found in matches}
    if len(matches) < len(texts) or len(prefixes) != 1 or any(text.startswith("-") for text in texts):
        return None
    numbers = [int(found[2]) for found in matches]
    if _crosses_a_century(numbers, prefixes.pop()):
        return [number + (1900 if number >= 50 else 2000) for number in numbers]
    return numbers


def are_short_years(labels: Sequence[Any]) -> bool:
    """Whether the labels are like y85, y86, y88."""
    matches = [NUMBERED.fullmatch(cell_text(label)) for label in labels]
    return all(found and found[1].lower() in YEAR_PREFIXES and len(found[2]) == 2 for found in matches)
