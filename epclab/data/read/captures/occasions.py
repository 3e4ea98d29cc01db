"""From the time of each capture to the occasions of the histories: their labels, their order and their spacing."""

from __future__ import annotations

import datetime
import graphlib
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from epclab._errors import MOST_PROBLEMS, InputError, listing
from epclab.data import questions
from epclab.data.dates import SEASONS, are_years, dates_in, month_number, numbers_in
from epclab.data.inquiry import ask
from epclab.data.limits import check_size
from epclab.data.matching import positions_in
from epclab.data.names import WORD_OR_NUMBER, as_list, cell_text
from epclab.data.occasions import doubt_uneven_days, settle_spacing
from epclab.data.parts import Parts
from epclab.data.read import cells
from epclab.data.read.captures.seasons import MonthAndDay, day_since_new_year, group_dates
from epclab.data.read.captures.times import Times
from epclab.data.read.cells import Label
from epclab.data.read.clues import YEAR_WORDS, holds_years, words_of
from epclab.data.read.table import StoredAs, Table
from epclab.data.spellings import commonest_spellings, doubt_look_alikes

# It takes two steps for them to be uneven.
FEWEST_FOR_UNEVEN_STEPS = 3


class Occasions(NamedTuple):
    """The label of each row, and all the labels in order. `are_regular` says that they are one step apart."""

    of_row: np.ndarray
    labels: Sequence[Label]
    are_regular: bool = False


class _TimeOfYear(NamedTuple):
    """Sorts in order of time. `year` is 0 if the label has none, and `rank` that of its month, season or session."""

    year: int
    rank: int


def dated_occasions(table: Table, times: Times, period: str | None, start: MonthAndDay | None) -> Occasions:
    if period in ("week", "day") and not times.knows_day:
        raise table.refuse(f"period='{period}' needs whole dates, but there is only a year and a month.")
    dates = as_list(times.dates)
    grouping = group_dates(sorted(set(dates)), period, start, table, shortest="day" if times.knows_day else "month")
    of_row = np.array([grouping.occasion_of[date] for date in dates], object)
    return Occasions(of_row, grouping.labels, grouping.are_regular)


def labelled_occasions(table: Table, times: Times, animal: np.ndarray, *, order_is_given: bool) -> Occasions:
    """From one column, or from several together, such as year and session. `animal` is that of each row."""
    columns = [_labels_of_rows(table, position) for position in times.labels]
    if len(columns) == 1:
        of_row = columns[0]
    else:
        of_row = np.array([" ".join(str(piece) for piece in row) for row in zip(*columns)], object)
    labels = list(dict.fromkeys(of_row))
    check_size(1, len(labels), table.source)
    if isinstance(labels[0], int):
        return _numbered(of_row, sorted(labels))
    if order_is_given:
        return Occasions(of_row, labels)

    _refuse_slips_among_numbers(table, times.labels, labels)
    evident_order = _evident_order(labels, of_row, times.dates)
    order = evident_order or _guessed_order(table, times.labels[0], labels, of_row, animal)
    question = questions.order_of_occasions("occasions", order)
    doubt_look_alikes(table, table.heading(times.labels[-1]), labels, "list them in occasions=[...]", question)
    if not evident_order and not _are_year_and_number(table, times.labels):
        table.doubt(
            f"the occasions were put in the order {listing(order, 8)}. Confirm or change that by listing them in "
            "occasions=[...].",
            question,
        )
    return Occasions(of_row, order)


def _labels_of_rows(table: Table, position: int) -> np.ndarray:
    """Whole numbers, with years in full, or else text in one spelling."""
    column = table.columns[position]
    if not column.is_whole_numbers:
        usual = commonest_spellings(column.texts, np.bincount(column.codes).tolist())
        return column.map(lambda text: cells.unshielded(usual.get(text, text)))
    numbers = [int(re.sub(r"[.,]0$", "", text)) for text in column.texts]
    is_called_year = not words_of(table.heading(position)).isdisjoint(YEAR_WORDS)
    if is_called_year and min(numbers) >= 0:
        # As y99 and y00, they are known for years on both sides of 2000.
        numbers = numbers_in([f"y{number}" for number in numbers]) or numbers
    return np.array(numbers, object)[column.codes]


def _numbered(of_row: np.ndarray, numbers: list[int]) -> Occasions:
    """Numbers that are skipped are occasions too, unless there are so many that the numbers must be something else."""
    every_number = range(numbers[0], numbers[-1] + 1)
    skipped = len(every_number) - len(numbers)
    if are_years(numbers) or skipped <= len(numbers):
        return Occasions(of_row, list(every_number), are_regular=True)
    return Occasions(of_row, numbers)


def _refuse_slips_among_numbers(table: Table, positions: list[int], labels: list[str]) -> None:
    for column in table.columns_at(positions):
        are_mostly_numbers = column.map(str.isdecimal, bool).sum() > len(table.lines) / 2
        if are_mostly_numbers and not column.is_numeric:
            problems = table.faults(
                column,
                is_bad=lambda text: not text.isdecimal(),
                cause=lambda text: (
                    f"'{text}' is not a number, as the other occasions are. Correct it, or list them all in "
                    "occasions=[...]."
                ),
            )
            if problems:
                shortest_first = sorted(labels, key=lambda label: (len(label), label))  # so that 9 comes before 10
                ask(questions.order_of_occasions("occasions", shortest_first), problems[0])
                raise InputError(problems)


def _are_year_and_number(table: Table, positions: list[int]) -> bool:
    """As for sessions that are numbered within each year."""
    if len(positions) != 2:
        return False
    first, second = table.columns_at(positions)
    return holds_years(first) and second.is_whole_numbers


def _mean_dates(of_row: np.ndarray, dates: np.ndarray | None) -> dict[Label, float] | None:
    """For each label, in days. None unless they all have one."""
    if dates is None:
        return None
    days = pd.Series([np.nan if date is None else date.toordinal() for date in dates])
    means = days.groupby(of_row).mean()
    return None if means.isna().any() else means.to_dict()


def _evident_order(labels: list[str], of_row: np.ndarray, dates: np.ndarray | None) -> list[str] | None:
    """By the numbers or the dates in the labels, or else by the dates of their captures."""
    moments: Sequence[float] | Sequence[datetime.date] | None = numbers_in(labels) or dates_in(labels)
    if not moments and (means := _mean_dates(of_row, dates)):
        moments = [means[label] for label in labels]
    if not moments or len(set(moments)) < len(labels):
        return None
    return [label for _, label in sorted(zip(moments, labels))]


def _guessed_order(table: Table, position: int, labels: list[str], of_row: np.ndarray, animal: np.ndarray) -> list[str]:
    time_of = {}
    for label in labels:
        if time := _time_of_year(label):
            time_of[label] = time
    if len(time_of) == len(labels):
        return sorted(labels, key=lambda label: time_of[label])
    column = table.columns[position]
    if column.stored_as == StoredAs.LEVELS and set(column.texts) == set(labels):
        return column.texts
    return _order_of_the_rows(labels, of_row, animal)


def _time_of_year(label: str) -> _TimeOfYear | None:
    """For May, spring, spring 2011 or 2011 3."""
    pieces = WORD_OR_NUMBER.findall(label.lower())
    year = next((piece for piece in pieces if piece.isdecimal() and are_years([int(piece)])), None)
    rest = [piece for piece in pieces if piece != year]
    if len(rest) != 1:
        return None
    [piece] = rest
    if piece.isdecimal():
        rank = int(piece)
    elif month := month_number(piece):
        rank = month
    elif piece in SEASONS:
        rank = SEASONS.index(piece) + 1
    else:
        return None
    return _TimeOfYear(year=int(year or 0), rank=rank)


def _order_of_the_rows(labels: list[str], of_row: np.ndarray, animal: np.ndarray) -> list[str]:
    """An order that agrees with the rows of every animal, if there is one. Otherwise that of first appearance."""
    place = {label: position for position, label in enumerate(labels)}
    earlier: dict[str, list[str]] = {label: [] for label in labels}
    agrees_already = True
    for row, next_row in pairwise(np.argsort(animal, kind="stable")):
        before, after = of_row[row], of_row[next_row]
        if animal[row] == animal[next_row] and before != after:
            earlier[after].append(before)
            if place[before] > place[after]:
                agrees_already = False
    if agrees_already:
        return labels
    try:
        return list(graphlib.TopologicalSorter(earlier).static_order())
    except graphlib.CycleError:
        return labels


def positions_of_rows(table: Table, found: Occasions, labels: Sequence[object]) -> np.ndarray:
    """Where each row's occasion stands among the labels, which may be the user's."""
    codes, distinct = pd.factorize(found.of_row)
    positions = positions_in(_in_lower_case(labels), _in_lower_case(distinct))[codes]
    strays = np.flatnonzero(positions < 0)[:MOST_PROBLEMS]
    if len(strays):
        advice = "is not among the occasions given. Add it to occasions=, or remove the row."
        raise InputError([f"{table.where(row)}: '{found.of_row[row]}' {advice}" for row in strays])
    return positions


def _in_lower_case(labels: Sequence[object]) -> list[str]:
    return [cell_text(label).lower() for label in labels]


def days_of_rows(dates: np.ndarray, found: Occasions) -> np.ndarray:
    """The day of each capture, counted from New Year of the year in which its occasion began."""
    captures = list(zip(dates, found.of_row))
    years_with_captures = {(label, date.year) for date, label in captures if date is not None}

    def day(date: datetime.date | None, label: Label) -> float:
        if date is None:
            return np.nan
        last_year = date.year - 1
        began_last_year = str(label).startswith(str(last_year)) or (label, last_year) in years_with_captures
        return day_since_new_year(date, last_year if began_last_year else date.year)

    return np.array([day(date, label) for date, label in captures], float)


def settle_steps(parts: Parts, found: Occasions, times: Times, *, are_given: bool, day_first: bool | None) -> Parts:
    """For data without `intervals`. Dates tell more about the spacing of trapping periods than their labels do."""
    are_periods = bool(times.labels) and not are_years(parts.occasions)
    means = _mean_dates(found.of_row, times.dates) if are_periods else None
    if means and len(means) >= FEWEST_FOR_UNEVEN_STEPS and means.keys() <= set(parts.occasions):
        # An occasion without captures is placed evenly between its neighbours.
        with_dates = [position for position, label in enumerate(parts.occasions) if label in means]
        their_days = [means[parts.occasions[position]] for position in with_dates]
        days = np.interp(range(len(parts.occasions)), with_dates, their_days)
        doubt_uneven_days(parts.account, parts.occasions, np.diff(days))
        return parts
    if found.are_regular and not are_given:
        return parts
    return settle_spacing(parts, parts.occasions, day_first)
