"""Grouping the dates of captures into occasions: years, seasons that span New Year, months, weeks or days."""

from __future__ import annotations

import calendar
import datetime
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from epclab._errors import InputError
from epclab.data import questions
from epclab.data.account import Account
from epclab.data.dates import month_number
from epclab.data.inquiry import offer
from epclab.data.read.cells import Label

Date = datetime.date
PERIODS = ("year", "month", "week", "day")
LABEL_PATTERNS = {"month": "%Y-%m", "week": "%G-W%V", "day": "%Y-%m-%d"}
# In days.
A_YEAR = 365
HALF_A_YEAR = 183
A_SEASON = 90
A_MONTH = 31
# Stands in where only the month and the day matter.
NO_LEAP_YEAR = 2001


class MonthAndDay(NamedTuple):
    month: int
    day: int = 1


NEW_YEAR = MonthAndDay(1)


class Grouping(NamedTuple):
    """The occasion of each date, and all the occasions from the first to the last, even those without a date."""

    occasion_of: Mapping[Date, Label]
    labels: Sequence[Label]
    are_regular: bool = True


class LikelyStart(NamedTuple):
    """`is_plain` says that the captures fall in one short season within the calendar year."""

    start: MonthAndDay
    is_plain: bool


def checked_season_start(given: int | str) -> MonthAndDay:
    """From 10, "October" or "10-15"."""
    month, _, day = re.sub(r"[\s/]+", "-", str(given).strip()).partition("-")
    try:
        start = Date(NO_LEAP_YEAR, month_number(month) or int(month), int(day or 1))
    except (ValueError, OverflowError):
        raise InputError(
            f"season_start must be a month, such as 10 or 'October', or a month and day, such as '10-15', not "
            f"{given!r}."
        ) from None
    return MonthAndDay(start.month, start.day)


def season_of(date: Date, start: MonthAndDay) -> int:
    """A season is named after the year in which it starts."""
    return date.year if (date.month, date.day) >= start else date.year - 1


def day_since_new_year(date: Date, year: int) -> int:
    """1 January of `year` is day 1. In a season that spans New Year, the days go on past 365."""
    return (date - Date(year, 1, 1)).days + 1


def likely_season_start(dates: Sequence[Date]) -> LikelyStart:
    """Seasons are parted by the longest time of year without a capture."""
    days = sorted({date.timetuple().tm_yday for date in dates})
    pause_at_new_year = days[0] + A_YEAR - days[-1]
    pauses = [(later - earlier, earlier) for earlier, later in pairwise(days)]
    pause, day_before_pause = max(pauses, default=(0, 0))
    if pause >= HALF_A_YEAR or (pause >= A_SEASON and pause_at_new_year <= A_MONTH):
        middle = Date(NO_LEAP_YEAR, 1, 1) + datetime.timedelta(day_before_pause + pause // 2)
        return LikelyStart(MonthAndDay(middle.month), is_plain=False)
    return LikelyStart(NEW_YEAR, is_plain=pause_at_new_year >= A_SEASON and pause < A_SEASON)


def _by_season(dates: Sequence[Date], start: MonthAndDay) -> Grouping:
    occasion_of = {date: season_of(date, start) for date in dates}
    seasons = range(occasion_of[dates[0]], occasion_of[dates[-1]] + 1)
    return Grouping(occasion_of, list(seasons))


def _by_short_period(dates: Sequence[Date], period: str) -> Grouping:
    """Months and weeks without a capture are occasions too, but days are not."""
    pattern = LABEL_PATTERNS[period]
    occasion_of = {date: date.strftime(pattern) for date in dates}
    if period == "day":
        return Grouping(occasion_of, list(occasion_of.values()), are_regular=False)
    length = (dates[-1] - dates[0]).days + 1
    every_day = (dates[0] + datetime.timedelta(days) for days in range(length))
    labels = dict.fromkeys(date.strftime(pattern) for date in every_day)
    return Grouping(occasion_of, list(labels))


def group_dates(
    dates: Sequence[Date], period: str | None, start: MonthAndDay | None, account: Account, shortest: str
) -> Grouping:
    """`dates` are distinct and in order. `shortest` is the shortest period that they tell apart."""
    if period is not None and period != "year":
        if start is not None:
            account.unused("season_start", f"each {period} is an occasion")
        return _by_short_period(dates, period)
    if start is not None:
        return _by_season(dates, start)
    return _by_likely_season(dates, period, account, shortest)


def _by_likely_season(dates: Sequence[Date], period: str | None, account: Account, shortest: str) -> Grouping:
    start, is_plain = likely_season_start(dates)
    grouping = _by_season(dates, start)
    is_one_long_season = len(grouping.labels) == 1 and (dates[-1] - dates[0]).days > HALF_A_YEAR
    if is_one_long_season and start != NEW_YEAR:  # more likely two calendar years
        start = NEW_YEAR
        grouping = _by_season(dates, start)
    periods = ["day", "week", "month"] if shortest == "day" else ["month"]
    question = questions.grouping_of_dates(start.month, periods, is_one_season=len(grouping.labels) == 1)
    offer(question)
    if len(grouping.labels) == 1 and period is None:
        account.doubt(
            f"all the captures are in one season, so each {shortest} with captures became an occasion. Confirm or "
            f"change that with period='{shortest}'. The choices are day, week and month.",
            question,
        )
        return _by_short_period(dates, shortest)
    if start != NEW_YEAR:
        account.doubt(
            f"the field season seems to span New Year, so each occasion runs from 1 {calendar.month_name[start.month]} "
            f"and is named after the year in which it starts. Confirm that with season_start={start.month}. For "
            "calendar years, give season_start=1.",
            question,
        )
    elif not is_plain and period is None:
        account.doubt(
            "the captures do not fall in one short season, but each calendar year became one occasion. Confirm that "
            "with period='year', or give season_start=, period='month' or a column of trapping periods.",
            question,
        )
    return grouping
