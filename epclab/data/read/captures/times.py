"""Which columns of a table of captures say when each capture was, and the dates that they give."""

from __future__ import annotations

import datetime
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import MOST_PROBLEMS, InputError, listing
from epclab.data.dates import full_year, month_number
from epclab.data.names import as_list
from epclab.data.read import cells
from epclab.data.read.captures import columns as finding
from epclab.data.read.captures.columns import as_argument, holds_dates, holds_years, words_of
from epclab.data.read.table import Table, is_missing


@dataclass
class Times:
    """The occasions come from the columns `labels` together, or, if there are none, from grouping the `dates`."""

    labels: list[int] = field(default_factory=list)
    dates: np.ndarray | None = None
    knows_day: bool = True
    date_columns: list[int] = field(default_factory=list)


def _assembled_dates(table: Table, positions: list[int]) -> np.ndarray:
    """From the columns year, month and perhaps day. None where one of them is missing or there is no such date."""

    def date_of(year: str, month: str, day: str = "1") -> datetime.date | None:
        try:
            return datetime.date(full_year(int(year)), month_number(month) or int(month), int(day))
        except (ValueError, OverflowError):
            return None

    rows = list(zip(*(table.columns[position].map(str) for position in positions)))
    known = {row: date_of(*row) for row in set(rows)}
    return np.array([known[row] for row in rows], object)


def _from_columns(table: Table, positions: list[int], day_first: bool | None) -> Times:
    if len(positions) == 1:
        return Times(dates=cells.dates(table, [table.columns[positions[0]]], day_first)[0], date_columns=positions)
    return Times(dates=_assembled_dates(table, positions), knows_day=len(positions) == 3, date_columns=positions)


def _date_columns(table: Table, free: Collection[int]) -> list[int]:
    if dated := [position for position in finding.date_candidates(table) if position in free]:
        return dated[:1]
    year, month, day = (table.find(None, names) for names in (finding.YEAR_WORDS, ["month", "mo"], ["day", "dy"]))
    if year not in free or month not in free:
        return []
    return [position for position in (year, month, day) if position in free and position is not None]


def _beside_labels(table: Table, labels: list[int], free: Collection[int], day_first: bool | None) -> Times:
    """Dates that are not needed for the occasions are read if they can be. If not, they stay as a covariate."""
    try:
        positions = _date_columns(table, {*free, *labels})
        times = _from_columns(table, positions, day_first) if positions else Times()
    except InputError as error:
        table.doubt(f"the dates were kept as text. {error.problems[0].removeprefix(f'{table.source}: ')}")
        times = Times()
    times.labels = labels
    return times


def _is_date_column(table: Table, position: int) -> bool:
    return holds_dates(table.columns[position], "date" in words_of(table.heading(position)))


def _given(table: Table, given: Any, free: Collection[int], day_first: bool | None) -> Times:
    positions = [table.position(name) for name in as_list(given)]
    if not positions:
        raise table.refuse("occasion_column is empty. Name the column that says when each capture was.")
    is_one_date = len(positions) == 1 and _is_date_column(table, positions[0])
    is_in_parts = len(positions) == 3 and set(positions) == set(_date_columns(table, positions))
    if is_one_date or is_in_parts:
        return _from_columns(table, _date_columns(table, positions) or positions, day_first)
    return _beside_labels(table, positions, free, day_first)


def _starts_anew_each_year(table: Table, period: int, year: int) -> bool:
    pairs = pd.DataFrame({"period": table.columns[period].codes, "year": table.columns[year].codes}).drop_duplicates()
    return 2 * int((pairs["period"].value_counts() > 1).sum()) >= pairs["period"].nunique()


def _by_period(table: Table, periods: list[int], years: list[int]) -> list[int]:
    """Trapping periods go before years, since someone took the trouble to number them."""
    period, column = periods[0], table.columns[periods[0]]
    names_its_year = holds_years(column) or all(text[:4].isdecimal() and len(text) > 4 for text in column.texts)
    labels = [period]
    if years and not names_its_year and _starts_anew_each_year(table, period, years[0]):
        labels = [years[0], period]
    rivals = [j for j in (*periods[1:], *years[:1]) if not finding.splits_alike(table, period, j)]
    if rivals:
        chosen = listing(as_argument(table, position) for position in labels)
        table.doubt(
            f"the occasions were taken from {chosen}. Confirm that with occasion_column=[{chosen}], or choose "
            f"another, as in occasion_column={as_argument(table, rivals[0])}."
        )
    return labels


def _by_year(table: Table, year: int, free: Collection[int], day_first: bool | None, wants_dates: bool) -> Times:
    """Where the years only repeat those of the dates, the dates can tell whether a season spans New Year."""
    times = _beside_labels(table, [year], free, day_first)
    if times.dates is not None:
        years = table.columns[year].map(lambda text: full_year(int(text)) if text.isdecimal() else 0)
        if wants_dates or all(date is not None and date.year == stated for date, stated in zip(times.dates, years)):
            times.labels, times.date_columns = [], [*times.date_columns, year]
    return times


def _found(table: Table, free: Collection[int], day_first: bool | None, wants_dates: bool) -> Times:
    candidates = [position for position in finding.occasion_candidates(table) if position in free]
    if not candidates and len(free) == 1:
        candidates = list(free)
    if not candidates:
        raise table.refuse(
            f"cannot tell which column says when each capture was, among {listing(map(table.heading, free), 12)}. Name "
            "it with occasion_column=. If each row holds an animal's whole history, use epc.read_histories."
        )
    varied = [position for position in candidates if len(table.columns[position].texts) > 1] or candidates
    dated = [position for position in varied if _is_date_column(table, position)]
    years = [position for position in finding.year_candidates(table) if position in varied and position not in dated]
    periods = [
        position for position in finding.period_candidates(table) if position in varied and position not in dated
    ]
    if periods and not (wants_dates and _date_columns(table, free)):
        return _beside_labels(table, _by_period(table, periods, years), free, day_first)
    chosen, *rivals = years or dated or varied
    if rivals := [position for position in rivals if not finding.splits_alike(table, chosen, position)]:
        table.doubt(
            f"the occasions were taken from {table.heading(chosen)}, and not from {table.heading(rivals[0])}. Confirm "
            f"or change that with occasion_column={as_argument(table, chosen)}."
        )
    if chosen in dated:
        times = _from_columns(table, [chosen], day_first)
        times.date_columns += [position for position in finding.year_candidates(table) if position in candidates]
        return times
    if chosen in years or wants_dates:
        return _by_year(table, chosen, free, day_first, wants_dates)
    return _beside_labels(table, [chosen], free, day_first)


def _missing_labels(table: Table, position: int) -> list[str]:
    cause = f"'{table.heading(position)}' is missing. Fill it in, or remove the row."
    return table.faults(table.columns[position], is_missing, lambda _: cause)


def _check_complete(table: Table, times: Times) -> None:
    problems = []
    for position in times.labels:
        problems += _missing_labels(table, position)
    if not times.labels and times.dates is not None:
        for row in np.flatnonzero(pd.isna(times.dates))[:MOST_PROBLEMS]:
            problems.append(f"{table.where(row)}: the date is missing or impossible. Correct it, or remove the row.")
    if problems:
        raise InputError(problems)


def find_times(table: Table, given: Any, free: Collection[int], day_first: bool | None, wants_dates: bool) -> Times:
    """`given` is the user's `occasion_column`. `wants_dates` says that she asked for dates to be grouped."""
    times = _found(table, free, day_first, wants_dates) if given is None else _given(table, given, free, day_first)
    if wants_dates and times.dates is not None and times.labels and set(times.labels) <= set(times.date_columns):
        times.labels = []
    _check_complete(table, times)
    return times
