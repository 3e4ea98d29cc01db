"""Dates as people write them, and the moments that the labels of occasions stand for."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable, Sequence

from epclab.data.names import NUMBERED, WORD_OR_NUMBER, cell_text

# A number in this range is taken for a year.
FIRST_YEAR = 1800
LAST_YEAR = 2199

TIME_OF_DAY = r"(?:[T ]+\d\d?:\d\d.*)?"
# 2011-05-14, or 20110514
YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)" + TIME_OF_DAY + r"|(\d{4})(\d\d)(\d\d)")
# 14/05/2011, or 5-14-11
YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)" + TIME_OF_DAY)
# 40677, or 40677.5 at noon: a spreadsheet's count of days
SPREADSHEET_DAYS = re.compile(r"\d{5}(\.\d+)?")
SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)
LONGEST_DATE_IN_WORDS = 39
# The winter of 2011/12, or of 2011-2012
SPAN = re.compile(r"[Xx]?(?P<start>\d{4})\s?[-/_.–]\s?(?P<end>\d\d|\d{4})")

MONTHS = (
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
)
SEASONS = ("spring", "summer", "autumn", "fall", "winter", "wet", "dry")
YEAR_PREFIXES = ("y", "yr", "year")
# In a run such as 98, 99, 00, 01, the numbers from here up are years of the 1900s.
CENTURY_PIVOT = 50
# Such a run leaves a hole, here from 01 to 98. With a hole no wider than this, they are just numbers around 50.
WIDEST_PLAIN_HOLE = 30


# Years and months


def full_year(year: int) -> int:
    """A year of two digits is the latest such year that is not in the future."""
    if year >= 100:
        return year
    if 2000 + year <= datetime.date.today().year:
        return 2000 + year
    return 1900 + year


def are_years(labels: Iterable[object]) -> bool:
    return all(isinstance(label, int) and FIRST_YEAR <= label <= LAST_YEAR for label in labels)


def is_year(text: str) -> bool:
    return text.isdecimal() and len(text) == 4 and are_years([int(text)])


def month_number(word: str) -> int | None:
    """5 for May, 9 for Sep or Sept."""
    if len(word) < 3:
        return None
    for number, name in enumerate(MONTHS, start=1):
        if name.startswith(word.lower()):
            return number
    return None


# The date in a cell


def parse_date(text: str, day_first: bool) -> datetime.date | None:
    """The date, or None if the text is not one. `day_first` settles dates such as 04/05/2001."""
    try:
        return _date_in(text, day_first)
    except (ValueError, OverflowError):  # such as 31 February
        return None


def _date_in(text: str, day_first: bool) -> datetime.date | None:
    if found := YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in found.groups() if part)
        return datetime.date(year, month, day)
    if found := YEAR_LAST.fullmatch(text):
        first, second, year = map(int, found.groups())
        if day_first:
            return datetime.date(full_year(year), month=second, day=first)
        return datetime.date(full_year(year), month=first, day=second)
    if SPREADSHEET_DAYS.fullmatch(text):
        return SPREADSHEET_EPOCH + datetime.timedelta(days=int(float(text)))
    if re.search(r"[A-Za-z]{3}", text) and len(text) <= LONGEST_DATE_IN_WORDS:
        return _date_in_words(text)
    return None


def _date_in_words(text: str) -> datetime.date | None:
    """Such as 14 May 2011."""
    from dateutil.parser import parse

    # Two different defaults expose a date that lacks its day, month or year.
    one = parse(text, default=datetime.datetime(1, 1, 1), ignoretz=True).date()
    other = parse(text, default=datetime.datetime(3, 3, 3), ignoretz=True).date()
    return one if one == other else None


def date_in_either_order(text: str) -> datetime.date | None:
    """For when only the year matters, or whether the text is a date at all."""
    return parse_date(text, day_first=True) or parse_date(text, day_first=False)


# Labels of occasions that are dates


def _pieces(label: str) -> list[str]:
    """The words and numbers of a label, without the X that R puts before a digit."""
    return WORD_OR_NUMBER.findall(re.sub(r"^[Xx](?=\d)", "", label))


def _month_and_year(label: str) -> datetime.date | None:
    """The first day of May2011, 2011 May, 2011-05 or 05/2011."""
    pieces = _pieces(label)
    if len(pieces) != 2:
        return None
    first, second = pieces
    return _first_of_month(month=first, year=second) or _first_of_month(month=second, year=first)


def _first_of_month(month: str, year: str) -> datetime.date | None:
    # A month needs two digits, as in 2011-05, since 2011-5 could as well be that year's fifth survey.
    number = int(month) if month.isdecimal() and len(month) == 2 else month_number(month)
    if is_year(year) and number is not None and 1 <= number <= 12:
        return datetime.date(int(year), number, 1)
    return None


def _whole_date(label: str, day_first: bool) -> datetime.date | None:
    pieces = _pieces(label)
    if len(pieces) == 1 and len(pieces[0]) == len("20110514"):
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
        return month_number(words[0]) is not None or words[0].lower() in SEASONS
    if not words and len(pieces) == 2:
        return any(is_year(piece) for piece in pieces)
    return bool(_whole_date(label, day_first=True) or _whole_date(label, day_first=False))


def dates_in(labels: Sequence[object], day_first: bool | None = None) -> list[datetime.date] | None:
    """The dates, if every label is a date or every label is a month of some year.

    Where the day could come before or after the month, the reading that puts the labels in order is taken.
    """
    texts = [cell_text(label) for label in labels]
    readings = [[_month_and_year(text) for text in texts]]
    orders = [True, False] if day_first is None else [day_first]
    for order in orders:
        readings.append([_whole_date(text, day_first=order) for text in texts])

    complete = []
    for reading in readings:
        dates = [date for date in reading if date is not None]
        if len(dates) == len(texts):
            complete.append(dates)
    for dates in complete:
        if dates == sorted(dates):
            return dates
    return complete[0] if complete else None


# Labels of occasions that are numbered


def numbers_in(labels: Sequence[object]) -> list[int] | None:
    """The numbers of labels such as t1, t2 or X1981, X1982. Years are given in full where a century ends."""
    texts = [cell_text(label) for label in labels]
    starts = _starts_of_spans(texts)
    if starts:
        return starts

    numbers = []
    prefixes = set()
    for text in texts:
        found = NUMBERED.fullmatch(text)
        # Ten digits make a tag or a time stamp, and NUMBERED would take a minus sign for a separator.
        if not found or len(found["number"]) >= 10 or text.startswith("-"):
            return None
        numbers.append(int(found["number"]))
        prefixes.add(found["prefix"].lower())
    if len(prefixes) != 1:
        return None
    if _crosses_a_century(numbers, prefixes.pop()):
        return [number + (1900 if number >= CENTURY_PIVOT else 2000) for number in numbers]
    return numbers


def _starts_of_spans(texts: Sequence[str]) -> list[int] | None:
    """2011 and 2012 for the winters 2011/12 and 2012/13."""
    starts = []
    for text in texts:
        found = SPAN.fullmatch(text)
        if not found:
            return None
        start = int(found["start"])
        ends_next_year = (start + 1) % 100 == int(found["end"]) % 100
        if not ends_next_year:
            return None
        starts.append(start)
    return starts


def _crosses_a_century(numbers: Sequence[int], prefix: str) -> bool:
    """Whether numbers such as 98, 99, 00, 01 are years on both sides of 2000."""
    before_2000 = [number for number in numbers if number >= CENTURY_PIVOT]
    from_2000 = [number for number in numbers if number < CENTURY_PIVOT]
    if not before_2000 or not from_2000 or max(before_2000) > 99:
        return False
    if min(before_2000) - max(from_2000) <= WIDEST_PLAIN_HOLE:
        return False
    return prefix in YEAR_PREFIXES or list(numbers) == sorted(before_2000) + sorted(from_2000)


def are_short_years(labels: Sequence[object]) -> bool:
    """Whether the labels are like y85, y86, y88."""
    for label in labels:
        found = NUMBERED.fullmatch(cell_text(label))
        if not found or found["prefix"].lower() not in YEAR_PREFIXES or len(found["number"]) != 2:
            return False
    return True
