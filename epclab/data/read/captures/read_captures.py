"""`read_captures`: from one row per capture to one history per animal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from epclab._errors import InputError, check_setting, listing
from epclab.data import questions
from epclab.data.account import announce
from epclab.data.histories import Histories, histories_of
from epclab.data.limits import check_size
from epclab.data.names import HISTORY_NAMES, as_list
from epclab.data.parts import Parts, last_captures
from epclab.data.read import cells, column_questions
from epclab.data.read.captures import slips
from epclab.data.read.captures.columns import Columns, find_columns
from epclab.data.read.captures.covariates import add_age_at_first, add_covariates, describe_covariates
from epclab.data.read.captures.events import events_of_rows, fill_events
from epclab.data.read.captures.occasions import (
    Occasions,
    dated_occasions,
    days_of_rows,
    labelled_occasions,
    positions_of_rows,
    settle_steps,
)
from epclab.data.read.captures.places import Places
from epclab.data.read.captures.seasons import PERIODS, MonthAndDay, checked_season_start
from epclab.data.read.captures.times import Times
from epclab.data.read.clues import holds_years_or_dates
from epclab.data.read.covariate_columns import Declared
from epclab.data.read.empty_occasions import note_empty_occasions, settle_gaps
from epclab.data.read.file_format import Options
from epclab.data.read.history_strings import holds_history_strings
from epclab.data.read.ids import id_array, id_faults
from epclab.data.read.sources import Source, is_file_name, open_table
from epclab.data.read.table import ColumnName, Table, check_distinct_headings

IF_DEAD = (
    "For an animal found dead, give event_column='{name}' with a code of its own in codes=, and fit "
    "epc.models.recoveries(live_recaptures=True). For a death in the trap, add a column 'lost', with yes in that row."
)
NEVER_CAUGHT = -1


class _Rows(NamedTuple):
    """The id and the event in each row. `animal` is the row's position among the `caught`, or NEVER_CAUGHT."""

    ids: np.ndarray
    events: np.ndarray
    animal: np.ndarray
    caught: pd.Index


def read_captures(
    source: Source,
    *,
    id_column: str | int | None = None,
    occasion_column: str | int | Sequence[ColumnName] | None = None,
    event_column: str | int | None = None,
    season_start: int | str | None = None,
    period: str | None = None,
    occasions: Sequence[object] | np.ndarray | None = None,
    intervals: Sequence[float] | np.ndarray | float | None = None,
    unsurveyed: Sequence[object] | np.ndarray | None = None,
    codes: Mapping[str, int] | None = None,
    repeat_capture: str | None = None,
    groups: Sequence[ColumnName] | None = None,
    covariates: Sequence[ColumnName] | None = None,
    day_first: bool | None = None,
    header: bool | None = None,
    table: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Histories:
    """Read a table with a row per capture: which animal, when, and perhaps an event and covariates.

    Try it without arguments. Where the data could mean two things, an error or a `DataWarning` names the argument
    that settles it. Each further column becomes a covariate: of the animal if it never changes, of the occasion if all
    animals share it, and otherwise of the capture.

    Parameters
    ----------
    source : path or DataFrame
        The table, or a file that holds it, such as a CSV or xlsx file. docs/data.md lists the formats.
    id_column : str or int, optional
        The column that names the animals, by its heading or by its number from 1.
    occasion_column : str, int or list, optional
        The column that says when: years, dates, numbers or labels. Several may do so together, as in
        `["year", "session"]`.
    event_column : str or int, optional
        The column that says what was seen. Without one, every capture is event 1.
    season_start : int or str, optional
        For dates: the month in which a field season starts, such as 10 or "October", or a month and day, "10-15". A
        season is named after the year in which it starts.
    period : {"year", "month", "week", "day"}, optional
        For dates: how long an occasion is.
    occasions : list, optional
        All the occasions, in order of time.
    intervals : float or list of float, optional
        The time from each occasion to the next. If there are only enough for the occasions with rows, skipped years
        are not added.
    unsurveyed : list, optional
        The occasions without a survey. The default is those that have no row, unless `occasions` is given.
    codes : dict of str to int, optional
        The event code of each letter or word, as in `{"breeder": 2}`.
    repeat_capture : {"first", "last"}, optional
        Which to keep, where two captures of an animal within an occasion differ.
    groups : list of str, optional
        Columns whose values are groups, even if they are numbers.
    covariates : list of str, optional
        Columns to keep as covariates, just as typed, and never to take for anything else.
    day_first : bool, optional
        Whether 04/05/2001 is in May.
    header : bool, optional
        Whether the first row holds headings.
    table : str, optional
        Which table to read from a file that holds several, such as the name of a sheet.
    encoding : str, optional
        The encoding of a text file, such as "cp1252".
    decimal : {".", ","}, optional
        The mark for decimals.

    Returns
    -------
    Histories
        One for each animal that was caught. Its `notes` say how the table was read, its `warnings` what had to be
        guessed, and its `left_out` lists the rows that add no capture.

    Raises
    ------
    InputError
        If the table has faults, which are listed with their lines, or if its meaning is a toss-up.

    Examples
    --------
    >>> captures = pd.DataFrame({"ring": ["a", "a", "b", "b"], "year": [2001, 2003, 2001, 2002]})
    >>> epc.read_captures(captures).events.tolist()
    [[1, 0, 1], [1, 1, 0]]

    Dates are grouped into seasons. Here December and the next January are one winter.

    >>> captures = pd.DataFrame({"ring": ["a", "b", "a"], "date": ["2001-12-20", "2002-01-15", "2003-01-10"]})
    >>> data = epc.read_captures(captures, season_start="October")
    >>> data.occasions
    (2001, 2002)
    >>> data.events.tolist()
    [[1, 1], [1, 0]]
    """
    check_setting("period", period, [None, *PERIODS])
    check_setting("repeat_capture", repeat_capture, [None, "first", "last"])
    options = Options(table=table, header=header, encoding=encoding, decimal=decimal)
    start = None if season_start is None else checked_season_start(season_start)
    repeats_settled = repeat_capture is not None

    # The table, and the role of each column.
    opened = _open(source, options)
    declared = Declared.of(opened, groups, covariates)
    columns = find_columns(
        opened,
        declared,
        id_column=id_column,
        occasion_column=occasion_column,
        event_column=event_column,
        day_first=day_first,
        wants_dates=period is not None or start is not None,
    )
    times = columns.times
    column_questions.show_columns(opened, columns.in_words())
    slips.doubt_dead_animals(
        opened, declared.not_among(opened, columns.others), IF_DEAD, could_be_events=columns.event is None
    )

    # The animal and the occasion of each row.
    rows = _read_rows(opened, columns, codes)
    if times.labels:
        found = labelled_occasions(opened, times, rows.animal, order_is_given=occasions is not None)
    else:
        found = dated_occasions(opened, times, period, start)
    _doubt_arguments_for_dates(opened, times, period=period, start=start, day_first=day_first)
    labels = _fitting_labels(found, intervals) if occasions is None else as_list(occasions)
    parts = _empty_parts(opened, rows, labels)
    places = _places(rows, positions_of_rows(opened, found, labels), times, repeat_capture)

    # The histories, and what else is known about the animals.
    repeats = fill_events(opened, rows.events, places, parts, repeats_settled=repeats_settled)
    if times.dates is not None and times.knows_day:
        parts.covariates["day"] = places.by_animal_and_occasion(days_of_rows(times.dates, found), parts)
    _read_other_columns(opened, columns, places, parts, declared, repeats_settled=repeats_settled)

    # The occasions without a survey, and the spacing. Those that the user lists had a survey, even without a row.
    settle_gaps(parts, _without_rows(found, labels) if occasions is None else [], unsurveyed)
    parts.intervals = intervals
    if intervals is None:
        parts = settle_steps(parts, found, times, are_given=occasions is not None, day_first=day_first)
    note_empty_occasions(parts, is_settled=unsurveyed is not None)

    slips.doubt_ids(opened, rows.caught.tolist())
    slips.doubt_stray_years(parts)
    if id_column is None:
        slips.doubt_ids_without_recaptures(opened, columns.id, parts)
    parts.left_out = _left_out(opened, rows, found, repeats)
    opened.note(_summary(opened, columns, rows, labels))
    opened.note(describe_covariates(parts))
    data = histories_of(parts)
    announce(data.notes)
    return data


def _open(source: Source, options: Options) -> Table:
    """Headings above text, as in "bird,visit / a,spring", do not stand out, so a header is the default."""
    table = open_table(source, options)
    if options.header is None and table.header is None and is_file_name(source):
        holds_times = any(column.is_numeric or holds_years_or_dates(column) for column in table.columns)
        if not holds_times:
            table = open_table(source, replace(options, header=True))
    check_distinct_headings(table)
    if any(holds_history_strings(column) for column in table.columns_at(table.called(HISTORY_NAMES))):
        raise table.refuse(
            "each row holds a whole history, so read it with epc.read_histories (without --captures).",
            questions.layout(questions.ANIMALS),
        )
    return table


def _read_rows(table: Table, columns: Columns, codes: Mapping[str, int] | None) -> _Rows:
    id_column = table.columns[columns.id]
    if problems := id_faults(table, id_column, may_be_na=False):
        raise InputError(problems)
    ids = id_column.map(cells.label)
    events = events_of_rows(table, columns.event, codes)
    caught = pd.Index(pd.unique(ids[events > 0]))
    return _Rows(ids=ids, events=events, animal=caught.get_indexer(ids), caught=caught)


def _doubt_arguments_for_dates(
    table: Table, times: Times, *, period: str | None, start: MonthAndDay | None, day_first: bool | None
) -> None:
    if times.labels and period is not None:
        table.unused("period", "the occasions do not come from dates")
    if times.labels and start is not None:
        table.unused("season_start", "the occasions do not come from dates")
    if times.dates is None and day_first is not None:
        table.unused("day_first", "no dates were read")


def _without_rows(found: Occasions, labels: Sequence[object]) -> list[object]:
    with_rows = set(found.of_row.tolist())
    return [label for label in labels if label not in with_rows]


def _fitting_labels(found: Occasions, intervals: object) -> Sequence[object]:
    """Skipped years are left out if the user's intervals have no place for them."""
    if pd.api.types.is_list_like(intervals) and len(as_list(intervals)) != len(found.labels) - 1:
        skipped = set(_without_rows(found, found.labels))
        return [label for label in found.labels if label not in skipped]
    return found.labels


def _empty_parts(table: Table, rows: _Rows, labels: Sequence[object]) -> Parts:
    """A history of zeros for each animal."""
    if len(labels) < 2 or rows.caught.empty:
        captures = int((rows.events > 0).sum())
        raise table.refuse(
            f"histories need captures and at least two occasions, but there are {captures:,} captures, in "
            f"{listing(labels, 5)}. Check occasion_column=, or give period= for shorter occasions.",
            column_questions.one_column(table, "occasion_column"),
        )
    animals = len(rows.caught)
    check_size(animals, len(labels), table.source)
    return Parts(
        events=np.zeros((animals, len(labels)), np.int16),
        counts=np.ones(animals, int),
        ids=id_array(rows.caught.to_numpy(object)),
        occasions=labels,
        source=table.source,
        notes=table.notes,
    )


def _places(rows: _Rows, occasion: np.ndarray, times: Times, repeat_capture: str | None) -> Places:
    """The rows in order of preference: captures before other records, and otherwise by date or as they stand."""
    if times.dates is None or pd.isna(times.dates).any():
        order = np.arange(len(rows.ids))
    else:
        order = np.argsort([date.toordinal() for date in times.dates], kind="stable")
    if repeat_capture == "last":
        order = order[::-1]
    is_capture = rows.events[order] > 0
    order = np.concatenate([order[is_capture], order[~is_capture]])
    order = order[rows.animal[order] != NEVER_CAUGHT]
    return Places(row=order, animal=rows.animal[order], occasion=occasion[order])


def _read_other_columns(
    table: Table, columns: Columns, places: Places, parts: Parts, declared: Declared, *, repeats_settled: bool
) -> None:
    """The columns "simulated" and "lost" mean what they do with a row per animal. The rest are covariates."""
    others = list(columns.others)
    for position in table.called(["simulated"]):
        if position in others:
            parts.simulated = bool(cells.flags(table, table.columns[position], "simulated").any())
            others.remove(position)
    for position in table.called(["lost"]):
        if position in others and table.heading(position) not in declared.confirmed:
            parts.lost = _lost_animals(table, position, places, parts)
            others.remove(position)
    undeclared = declared.not_among(table, others)
    slips.doubt_other_columns(table, undeclared, places, parts, has_events=columns.event is not None)
    add_age_at_first(table, others, places, parts, declared)
    add_covariates(table, others, places, parts, declared, repeats_settled=repeats_settled)


def _lost_animals(table: Table, position: int, places: Places, parts: Parts) -> np.ndarray:
    says_lost = cells.flags(table, table.columns[position], table.heading(position))
    losses = places.take(says_lost[places.row])
    is_caught_later = losses.occasion < last_captures(parts.events)[losses.animal]
    if is_caught_later.any():
        advice = "the animal was lost on capture, but is caught again later. Correct one of the two rows."
        raise InputError([f"{table.where(row)}: {advice}" for row in np.sort(losses.row[is_caught_later])])
    is_lost = np.zeros(len(parts.ids), bool)
    is_lost[losses.animal] = True
    return is_lost


def _left_out(table: Table, rows: _Rows, found: Occasions, repeats: np.ndarray) -> pd.DataFrame:
    rows_by_reason = {
        "repeat within an occasion": repeats,
        "animal never caught": np.flatnonzero(rows.animal == NEVER_CAUGHT),
    }
    counted = [f"{len(picked):,} {reason}" for reason, picked in rows_by_reason.items() if len(picked)]
    if counted:
        table.note(f"Rows that add no capture (see .left_out): {listing(counted)}.")
    left_out = np.concatenate(list(rows_by_reason.values()))
    listed = {
        table.unit: table.lines[left_out],
        "id": rows.ids[left_out],
        "occasion": found.of_row[left_out],
        "reason": np.repeat(list(rows_by_reason), [len(picked) for picked in rows_by_reason.values()]),
    }
    return pd.DataFrame(listed).sort_values(table.unit, ignore_index=True).infer_objects()


def _summary(table: Table, columns: Columns, rows: _Rows, labels: Sequence[object]) -> str:
    time_headings = dict.fromkeys(table.headings(columns.times.labels or columns.times.date_columns))
    events = "all 1" if columns.event is None else table.heading(columns.event)
    return (
        f"{len(rows.ids):,} rows, {len(rows.caught):,} animals; ids: {table.heading(columns.id)}; occasions "
        f"{labels[0]} to {labels[-1]}, from {listing(time_headings)}; events: {events}."
    )
