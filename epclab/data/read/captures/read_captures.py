"""`read_captures`: from one row per capture to one history per animal."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epclab._errors import InputError, check_setting, listing
from epclab.data.account import announce
from epclab.data.dates import are_years
from epclab.data.histories import Histories, histories_of
from epclab.data.limits import check_size
from epclab.data.names import HISTORY_NAMES, as_list
from epclab.data.parts import Parts, last_captures
from epclab.data.read import cells
from epclab.data.read.captures import covariates as capture_covariates, events as capture_events, slips as capture_slips
from epclab.data.read.captures.columns import as_argument, find_event, find_id, holds_years_or_dates
from epclab.data.read.captures.covariates import Places
from epclab.data.read.captures.occasions import (
    Occasions,
    labelled_occasions,
    positions_of_rows,
    settle_gaps,
    settle_steps,
)
from epclab.data.read.captures.seasons import (
    PERIODS,
    MonthAndDay,
    checked_season_start,
    day_since_new_year,
    group_dates,
)
from epclab.data.read.captures.times import Times, find_times
from epclab.data.read.covariate_columns import CovariateReader, reader_for
from epclab.data.read.event_codes import holds_history_strings
from epclab.data.read.sources import is_file_name, open_table
from epclab.data.read.table import Table
from epclab.data.read.wide import assembly
from epclab.data.read.wide.named_columns import check_distinct_headings
from epclab.data.read.wide.other_columns import flags

IF_DEAD = (
    "For an animal found dead, give event_column='{name}' with a code of its own in codes=, and fit "
    "epc.models.recoveries(live_recaptures=True). For a death in the trap, add a column 'lost', with yes in that row."
)


class _Columns(NamedTuple):
    """Where the animal, the time and the event are. `others` are the positions of the remaining columns."""

    id: int
    times: Times
    event: int | None
    others: list[int]


def _open(source: Any, table: str | None, header: bool | None, encoding: str | None) -> Table:
    """Headings above text, as in "bird,visit / a,spring", do not stand out, so a header is the default."""
    opened = open_table(source, table, header, encoding)
    if header is None and opened.header is None and is_file_name(source):
        holds_times = any(column.is_numeric or holds_years_or_dates(column) for column in opened.columns)
        if not holds_times:
            opened = open_table(source, table, True, encoding)
    check_distinct_headings(opened)
    if any(holds_history_strings(opened.columns[position]) for position in opened.called(HISTORY_NAMES)):
        raise opened.refuse("each row holds a whole history, so read it with epc.read_histories (without --captures).")
    return opened


def _find_columns(
    table: Table,
    reader: CovariateReader,
    id_column: Any,
    occasion_column: Any,
    event_column: Any,
    day_first: bool | None,
    wants_dates: bool,
) -> _Columns:
    """Those that the user did not name are looked for in turn, among the columns that are still free."""
    named = [table.position(name) for name in (*as_list(id_column), *as_list(occasion_column), *as_list(event_column))]
    if len(set(named)) < len(named):
        raise table.refuse("id_column, occasion_column and event_column must name different columns.")
    # A column without a heading, under a header, holds row numbers.
    usable = [j for j in range(len(table.columns)) if j not in named and (table.header is None or table.header[j])]
    free = reader.undeclared(table, usable)
    id_position = find_id(table, free) if id_column is None else table.position(id_column)
    free = [position for position in free if position != id_position]
    times = find_times(table, occasion_column, free, day_first, wants_dates)
    free = [position for position in free if position not in (*times.labels, *times.date_columns)]
    event_position = find_event(table, free) if event_column is None else table.position(event_column)
    used = {id_position, event_position, *times.labels, *times.date_columns}
    return _Columns(id_position, times, event_position, [position for position in usable if position not in used])


def _ids_of_rows(table: Table, position: int) -> np.ndarray:
    if problems := assembly.id_faults(table, table.columns[position], may_be_na=False):
        raise InputError(problems)
    return table.columns[position].map(cells.label)


def _dated_occasions(table: Table, times: Times, period: str | None, start: MonthAndDay | None) -> Occasions:
    dates = as_list(times.dates)
    if period in ("week", "day") and not times.knows_day:
        raise table.refuse(f"period='{period}' needs whole dates, but there is only a year and a month.")
    grouping = group_dates(sorted(set(dates)), period, start, table, shortest="day" if times.knows_day else "month")
    of_row = np.array([grouping.occasion_of[date] for date in dates], object)
    return Occasions(of_row, grouping.labels, grouping.are_regular)


def _in_order_of_preference(times: Times, events: np.ndarray, repeat_capture: str | None) -> np.ndarray:
    """The rows, with captures before other records, and otherwise by date or as they stand."""
    rows = np.arange(len(events))
    if times.dates is not None and not pd.isna(times.dates).any():
        rows = np.argsort([date.toordinal() for date in times.dates], kind="stable")
    if repeat_capture == "last":
        rows = rows[::-1]
    return rows[np.argsort(events[rows] <= 0, kind="stable")]


def _days(times: Times, occasions: Occasions) -> np.ndarray:
    """The day of each capture, counted from New Year of the year in which its occasion began."""
    captures = list(zip(as_list(times.dates), occasions.of_row))
    years_with_captures = {(label, date.year) for date, label in captures if date is not None}

    def day(date: datetime.date | None, label: Any) -> float:
        if date is None:
            return np.nan
        last_year = date.year - 1
        began_last_year = str(label).startswith(str(last_year)) or (label, last_year) in years_with_captures
        return day_since_new_year(date, last_year if began_last_year else date.year)

    return np.array([day(date, label) for date, label in captures], float)


def _add_age_at_first(table: Table, free: list[int], places: Places, parts: Parts, reader: CovariateReader) -> None:
    """From a column of ages in years, so that the built-in variable `age` is the true age."""
    position = table.find(None, ["age"])
    if position is None or position not in free or table.called(["age_at_first"]) or not are_years(parts.occasions):
        return
    column, name = table.columns[position], table.heading(position)
    if not column.is_numeric or not column.present or reader.is_declared(name):
        return
    ages = CovariateReader(confirmed=[name]).read(table, column, name)
    if ages.dtype == object:
        return
    known = places.known(ages)
    never_changes = (known.groupby("animal")["value"].nunique() == 1).all()
    spread_of_births = (known["occasion"] - known["value"]).groupby(known["animal"]).agg(np.ptp)
    if never_changes and (spread_of_births > 0).any():
        parts.covariates["age_at_first"] = capture_covariates.by_animal(places, ages, parts)
    else:
        parts.covariates["age_at_first"] = capture_covariates.ages_at_first(places, ages, parts)
        if len(odd := spread_of_births.index[spread_of_births >= 1]):
            table.doubt(
                f"the '{name}' of {listing(parts.ids[odd], 5)} does not grow with the years. The earliest age became "
                f"age_at_first. If the column holds codes and not years, give groups=['{name}']."
            )


def _take_flags(table: Table, free: list[int], places: Places, parts: Parts, reader: CovariateReader) -> None:
    """The columns "lost" and "simulated" mean what they do with a row per animal. They are removed from `free`."""
    for position in table.called(["simulated"]):
        if position in free:
            parts.simulated = bool(flags(table, table.columns[position], "simulated").any())
            free.remove(position)
    for position in table.called(["lost"]):
        if position in free and table.heading(position) not in reader.confirmed:
            is_lost = flags(table, table.columns[position], table.heading(position))[places.row]
            last = last_captures(parts.events)
            if len(early := places.row[is_lost & (places.occasion < last[places.animal])]):
                advice = "the animal was lost on capture, but is caught again later. Correct one of the two rows."
                raise InputError([f"{table.where(row)}: {advice}" for row in np.sort(early)])
            parts.lost = np.isin(np.arange(len(parts.ids)), places.animal[is_lost])
            free.remove(position)


def _left_out(table: Table, ids: np.ndarray, occasions: Occasions, reasons: Mapping[str, np.ndarray]) -> pd.DataFrame:
    rows = np.concatenate(list(reasons.values()))
    listed = {table.unit: table.lines[rows], "id": ids[rows], "occasion": occasions.of_row[rows]}
    listed["reason"] = np.repeat(list(reasons), [len(picked) for picked in reasons.values()])
    if len(rows):
        counted = listing(f"{len(picked):,} {reason}" for reason, picked in reasons.items() if len(picked))
        table.note(f"Rows that add no capture (see .left_out): {counted}.")
    return pd.DataFrame(listed).sort_values(table.unit, ignore_index=True).infer_objects()


def read_captures(
    source: Any,
    *,
    id_column: str | int | None = None,
    occasion_column: str | int | Sequence[str] | None = None,
    event_column: str | int | None = None,
    season_start: int | str | None = None,
    period: str | None = None,
    occasions: Sequence[Any] | None = None,
    intervals: Sequence[float] | None = None,
    unsurveyed: Sequence[Any] | None = None,
    codes: Mapping[str, int] | None = None,
    repeat_capture: str | None = None,
    groups: Sequence[str] | None = None,
    covariates: Sequence[str] | None = None,
    day_first: bool | None = None,
    header: bool | None = None,
    table: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Histories:
    """Read a table with a row per capture: which animal, when, and perhaps an event and covariates.

    Try it without arguments. Where the data could mean two things, an error or a `DataWarning` names the argument
    that settles it. `.notes` says how they were read, and `.left_out` lists the rows that add no capture.

    Parameters
    ----------
    source
        A CSV, TSV, xlsx or R file, or a DataFrame.
    id_column, occasion_column, event_column
        Columns by name, or by number from 1. Occasions may be years, dates, numbers or labels, or several columns
        together, such as `["year", "session"]`. Without an event column, every capture is event 1.
    season_start
        For dates: the month in which a field season starts, such as 10 or "October", or a month and day, "10-15". A
        season is named after the year in which it starts.
    period
        For dates: whether an occasion is a "year", "month", "week" or "day".
    occasions
        All the occasions, in order of time.
    intervals
        Time from each occasion to the next. If there are only enough for the occasions with rows, skipped years are
        not added.
    unsurveyed
        The occasions without a survey. The default is those that have no row.
    codes
        The event code of each letter or word.
    repeat_capture
        Where two captures within an occasion differ, keep the "first" or the "last".
    groups
        Columns whose values are groups, even if they are numbers.
    covariates
        Columns to keep as covariates, just as typed. All other columns become covariates too.
    day_first, header, table, encoding, decimal
        As in `read_histories`.

    Examples
    --------
    >>> captures = pd.DataFrame({"ring": ["a", "a", "b", "b"], "year": [2001, 2003, 2001, 2002]})
    >>> epc.read_captures(captures).events.tolist()
    [[1, 0, 1], [1, 1, 0]]
    """
    check_setting("period", period, [None, *PERIODS])
    check_setting("repeat_capture", repeat_capture, [None, "first", "last"])
    check_setting("decimal", decimal, [None, ".", ","])
    start = None if season_start is None else checked_season_start(season_start)
    opened = _open(source, table, header, encoding)
    opened.decimal = decimal
    reader = reader_for(opened, groups, covariates)

    id_position, times, event_position, others = _find_columns(
        opened, reader, id_column, occasion_column, event_column, day_first, wants_dates=bool(period or start)
    )
    capture_slips.doubt_dead_animals(opened, reader.undeclared(opened, others), IF_DEAD)

    ids = _ids_of_rows(opened, id_position)
    events = capture_events.events_of_rows(opened, event_position, codes)
    caught = pd.Index(pd.unique(ids[events > 0]))
    animal = caught.get_indexer(ids)
    if times.labels:
        found = labelled_occasions(opened, times.labels, times.dates, animal, has_order=occasions is not None)
        for argument, value in {"period": period, "season_start": start}.items():
            if value is not None:
                opened.unused(argument, "the occasions do not come from dates")
    else:
        found = _dated_occasions(opened, times, period, start)
    if day_first is not None and times.dates is None:
        opened.unused("day_first", "no dates were read")

    with_rows = set(found.of_row.tolist())
    labels = found.labels if occasions is None else as_list(occasions)
    if occasions is None and pd.api.types.is_list_like(intervals) and len(as_list(intervals)) != len(labels) - 1:
        labels = [label for label in labels if label in with_rows]
    if len(labels) < 2 or caught.empty:
        raise opened.refuse(
            f"histories need captures and at least two occasions, but there are {int((events > 0).sum()):,} captures, "
            f"in {listing(labels, 5)}. Check occasion_column=, or give period= for shorter occasions."
        )
    check_size(len(caught), len(labels), opened.source)
    occasion = positions_of_rows(opened, found, labels)
    rows = _in_order_of_preference(times, events, repeat_capture)
    rows = rows[animal[rows] >= 0]
    places = Places(rows, animal[rows], occasion[rows])

    parts = Parts(np.zeros((len(caught), len(labels)), np.int16), occasions=labels, intervals=intervals)
    parts.source, parts.notes = opened.source, opened.notes
    parts.ids, parts.counts = assembly.id_array(caught.to_numpy(object)), np.ones(len(caught), int)
    repeats = capture_events.fill_events(opened, events, places, parts, repeat_capture is not None)
    if times.dates is not None and times.knows_day:
        parts.covariates["day"] = capture_covariates.by_animal_and_occasion(places, _days(times, found), parts)
    _take_flags(opened, others, places, parts, reader)
    undeclared = reader.undeclared(opened, others)
    capture_slips.doubt_other_columns(opened, undeclared, places, parts, event_position is not None)
    _add_age_at_first(opened, others, places, parts, reader)
    capture_covariates.add_columns(opened, others, places, parts, reader, repeat_capture is not None)

    # Occasions that the user lists had a survey, even if they have no row.
    gaps = [label for label in labels if label not in with_rows] if occasions is None else []
    settle_gaps(parts, gaps, unsurveyed)
    if intervals is None:
        parts = settle_steps(parts, found, times, occasions is not None, day_first)
    assembly.note_empty_occasions(parts, is_settled=unsurveyed is not None)
    capture_slips.doubt_ids(opened, caught.tolist())
    capture_slips.doubt_stray_years(parts)
    if id_column is None and (parts.events > 0).sum(axis=1).max() == 1:
        opened.doubt(
            f"no animal was caught on two occasions. If '{opened.heading(id_position)}' does name the animals, confirm "
            f"it with id_column={as_argument(opened, id_position)}."
        )
    reasons = {"repeat within an occasion": repeats, "animal never caught": np.flatnonzero(animal < 0)}
    parts.left_out = _left_out(opened, ids, found, reasons)
    when = listing(dict.fromkeys(map(opened.heading, times.labels or times.date_columns)))
    what = "all 1" if event_position is None else opened.heading(event_position)
    opened.note(
        f"{len(ids):,} rows, {len(caught):,} animals; ids: {opened.heading(id_position)}; occasions {labels[0]} to "
        f"{labels[-1]}, from {when}; events: {what}."
    )
    opened.note(capture_covariates.describe_covariates(parts))
    data = histories_of(parts)
    announce(data.notes)
    return data
