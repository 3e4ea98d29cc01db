"""Which columns of a table of captures say when each capture was, and the dates that they give.

`free` holds the positions of the columns that have no role yet.
"""

from __future__ import annotations

import datetime
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing
from epclab.data import questions
from epclab.data.dates import full_year, month_number
from epclab.data.inquiry import Choice
from epclab.data.names import as_list
from epclab.data.read import cells, clues
from epclab.data.read.column_questions import one_column
from epclab.data.read.table import ColumnName, Table, is_missing

DATE_PARTS = ("year", "month", "day")
DIGITS_OF_A_YEAR = 4
AS_HISTORIES = Choice("None: each row is a whole history", questions.ANIMALS.arguments)


@dataclass
class Times:
    """The occasions come from the columns `labels` together, or, if there are none, from grouping the `dates`."""

    labels: list[int] = field(default_factory=list)
    # The date of each row, or None where it has none. They may be known only to the month.
    dates: np.ndarray | None = None
    knows_day: bool = True
    date_columns: list[int] = field(default_factory=list)


def find_times(
    table: Table,
    given: ColumnName | Sequence[ColumnName] | None,
    free: Collection[int],
    *,
    day_first: bool | None,
    wants_dates: bool,
) -> Times:
    """`given` is the user's `occasion_column`. `wants_dates` says that she asked for dates to be grouped."""
    if given is None:
        times = _guessed(table, free, day_first, wants_dates)
    else:
        times = _given(table, as_list(given), free, day_first)
    labels_are_parts_of_dates = set(times.labels) <= set(times.date_columns)
    if wants_dates and labels_are_parts_of_dates:
        times.labels = []
    _check_complete(table, times)
    return times


def _given(table: Table, names: list[ColumnName], free: Collection[int], day_first: bool | None) -> Times:
    positions = [table.position(name) for name in names]
    if not positions:
        raise table.refuse("occasion_column is empty. Name the column that says when each capture was.")
    if len(positions) == 1 and _is_date_column(table, positions[0]):
        return _from_dates(table, positions, day_first)
    if len(positions) == len(DATE_PARTS):
        year_month_day = _date_columns(table, positions)
        if set(year_month_day) == set(positions):
            return _from_dates(table, year_month_day, day_first)
    return _from_labels(table, positions, free, day_first)


def _guessed(table: Table, free: Collection[int], day_first: bool | None, wants_dates: bool) -> Times:
    """Trapping periods go before years, since someone took the trouble to number them, and years go before dates."""
    candidates = _candidates(table, free)
    varied = [position for position in candidates if len(table.columns[position].texts) > 1] or candidates
    dated = [position for position in varied if _is_date_column(table, position)]
    undated = [position for position in varied if position not in dated]
    years = [position for position in clues.year_candidates(table) if position in undated]
    periods = [position for position in clues.period_candidates(table) if position in undated]
    if periods and not (wants_dates and _date_columns(table, free)):
        return _from_labels(table, _period_labels(table, periods, years), free, day_first)

    chosen, *others = years or dated or varied
    if rivals := table.splitting_otherwise(chosen, others):
        table.doubt(
            f"the occasions were taken from {table.heading(chosen)}, and not from {table.heading(rivals[0])}. Confirm "
            f"or change that with occasion_column={table.as_argument(chosen)}.",
            one_column(table, "occasion_column", [chosen, *rivals]),
        )
    if chosen in dated:
        times = _from_dates(table, [chosen], day_first)
        times.date_columns += [position for position in clues.year_candidates(table) if position in candidates]
        return times
    if chosen in years or wants_dates:
        return _from_years(table, chosen, free, day_first, wants_dates)
    return _from_labels(table, [chosen], free, day_first)


def _candidates(table: Table, free: Collection[int]) -> list[int]:
    candidates = [position for position in clues.occasion_candidates(table) if position in free]
    if candidates:
        return candidates
    if len(free) == 1:
        return list(free)
    raise table.refuse(
        f"cannot tell which column says when each capture was, among {listing(table.headings(free), 12)}. Name "
        "it with occasion_column=. If each row holds an animal's whole history, use epc.read_histories.",
        replace(one_column(table, "occasion_column"), choices=[AS_HISTORIES]),
    )


def _is_date_column(table: Table, position: int) -> bool:
    is_called_date = "date" in clues.words_of(table.heading(position))
    return clues.holds_dates(table.columns[position], is_called_date=is_called_date)


def _date_columns(table: Table, free: Collection[int]) -> list[int]:
    """One column of dates, or the year, the month and perhaps the day, or none."""
    for position in clues.date_candidates(table):
        if position in free:
            return [position]
    positions = []
    for names in (clues.YEAR_WORDS, ("month", "mo"), ("day", "dy")):
        part = table.first_called(names)
        if part is None or part not in free:
            break
        positions.append(part)
    return positions if len(positions) > 1 else []


def _from_dates(table: Table, positions: list[int], day_first: bool | None) -> Times:
    if len(positions) == 1:
        [dates] = cells.dates(table, table.columns_at(positions), day_first)
        return Times(dates=dates, date_columns=positions)
    knows_day = len(positions) == len(DATE_PARTS)
    return Times(dates=_assembled_dates(table, positions), knows_day=knows_day, date_columns=positions)


def _assembled_dates(table: Table, positions: list[int]) -> np.ndarray:
    """From the columns year, month and perhaps day. None where one of them is missing or there is no such date."""

    def date_from(year: str, month: str, day: str = "1") -> datetime.date | None:
        try:
            return datetime.date(full_year(int(year)), month_number(month) or int(month), int(day))
        except (ValueError, OverflowError):
            return None

    columns = [column.map(str) for column in table.columns_at(positions)]
    rows = list(zip(*columns))
    date_of = {row: date_from(*row) for row in set(rows)}
    return np.array([date_of[row] for row in rows], object)


def _from_labels(table: Table, labels: list[int], free: Collection[int], day_first: bool | None) -> Times:
    """Dates that are not needed for the occasions are read if they can be. If not, they stay as a covariate."""
    times = Times()
    if positions := _date_columns(table, {*free, *labels}):
        try:
            times = _from_dates(table, positions, day_first)
        except InputError as error:
            cause = error.problems[0].removeprefix(f"{table.source}: ")
            table.doubt(f"the dates were kept as text. {cause}")
    times.labels = labels
    return times


def _from_years(table: Table, year: int, free: Collection[int], day_first: bool | None, wants_dates: bool) -> Times:
    """Where the years only repeat those of the dates, the dates can tell whether a season spans New Year."""
    times = _from_labels(table, [year], free, day_first)
    if times.dates is None:
        return times
    stated_years = table.columns[year].map(lambda text: full_year(int(text)) if text.isdecimal() else None)
    agree = all(date is not None and date.year == stated for date, stated in zip(times.dates, stated_years))
    if wants_dates or agree:
        times.labels = []
        times.date_columns = [*times.date_columns, year]
    return times


def _period_labels(table: Table, periods: list[int], years: list[int]) -> list[int]:
    """The first column of periods, with the year before it if it needs one."""
    period, *other_periods = periods
    labels = [period]
    if years and not _names_its_year(table, period) and _starts_anew_each_year(table, period, years[0]):
        labels = [years[0], period]
    if rivals := table.splitting_otherwise(period, other_periods + years[:1]):
        chosen = listing(table.as_argument(position) for position in labels)
        question = one_column(table, "occasion_column", [period, *rivals])
        if len(labels) > 1:
            together = Choice(" with ".join(table.headings(labels)), {"occasion_column": table.headings(labels)})
            question = replace(question, choices=[together, *question.choices])
        table.doubt(
            f"the occasions were taken from {chosen}. Confirm that with occasion_column=[{chosen}], or choose "
            f"another, as in occasion_column={table.as_argument(rivals[0])}.",
            question,
        )
    return labels


def _names_its_year(table: Table, period: int) -> bool:
    """As 2015 and 2015/16 do."""
    column = table.columns[period]
    start_with_years = all(
        len(text) > DIGITS_OF_A_YEAR and text[:DIGITS_OF_A_YEAR].isdecimal() for text in column.texts
    )
    return start_with_years or clues.holds_years(column)


def _starts_anew_each_year(table: Table, period: int, year: int) -> bool:
    """Whether at least half of the periods occur in more than one year."""
    pairs = pd.DataFrame({"period": table.columns[period].codes, "year": table.columns[year].codes}).drop_duplicates()
    years_per_period = pairs["period"].value_counts()
    return bool((years_per_period > 1).sum() >= len(years_per_period) / 2)


def _check_complete(table: Table, times: Times) -> None:
    problems = []
    for position in times.labels:
        problems += _missing_labels(table, position)
    if problems:
        raise InputError(problems)
    if not times.labels and times.dates is not None:
        table.check_rows(pd.isna(times.dates), "the date is missing or impossible. Correct it, or remove the row.")


def _missing_labels(table: Table, position: int) -> list[str]:
    cause = f"'{table.heading(position)}' is missing. Fill it in, or remove the row."
    return table.faults(table.columns[position], is_bad=is_missing, cause=lambda _: cause)
