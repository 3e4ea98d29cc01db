"""From the rows of a table of captures to histories: the stages that do not depend on how an event is written."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing
from epclab.data.account import announce
from epclab.data.histories import Histories, histories_of
from epclab.data.limits import check_size
from epclab.data.names import as_list
from epclab.data.parts import Parts, last_captures
from epclab.data.read import cells, column_questions
from epclab.data.read.captures import slips
from epclab.data.read.captures.columns import Columns
from epclab.data.read.captures.covariates import add_age_at_first, add_covariates, describe_covariates
from epclab.data.read.captures.occasions import (
    Occasions,
    dated_occasions,
    days_of_rows,
    labelled_occasions,
    positions_of_rows,
    settle_steps,
)
from epclab.data.read.captures.places import Places
from epclab.data.read.captures.seasons import MonthAndDay
from epclab.data.read.captures.times import Times
from epclab.data.read.covariate_columns import Declared
from epclab.data.read.empty_occasions import note_empty_occasions, settle_gaps
from epclab.data.read.ids import id_array, id_faults
from epclab.data.read.table import Table

NEVER_CAUGHT = -1
# Writes the events into the parts. Returns the rows that add no capture, by the reason.
FillEvents = Callable[[Places, Parts], Mapping[str, np.ndarray]]


class CaptureRows(NamedTuple):
    """The id and the event in each row. `animal` is the row's position among the `caught`, or NEVER_CAUGHT."""

    ids: np.ndarray
    events: np.ndarray
    animal: np.ndarray
    caught: pd.Index

    @property
    def never_caught(self) -> np.ndarray:
        """The rows of animals that have no capture."""
        return np.flatnonzero(self.animal == NEVER_CAUGHT)


class Timing(NamedTuple):
    """What the user said of the occasions, as in `read_captures`."""

    period: str | None
    start: MonthAndDay | None
    occasions: Sequence[object] | np.ndarray | None
    intervals: Sequence[float] | np.ndarray | float | None
    unsurveyed: Sequence[object] | np.ndarray | None
    day_first: bool | None


def check_ids(table: Table, columns: Columns) -> None:
    if problems := id_faults(table, table.columns[columns.id], may_be_na=False):
        raise InputError(problems)


def capture_rows(table: Table, columns: Columns, events: np.ndarray) -> CaptureRows:
    """A row whose event is above 0 is a capture."""
    ids = table.columns[columns.id].map(cells.label)
    caught = pd.Index(pd.unique(ids[events > 0]))
    return CaptureRows(ids=ids, events=events, animal=caught.get_indexer(ids), caught=caught)


def assemble(
    opened: Table,
    columns: Columns,
    declared: Declared,
    rows: CaptureRows,
    timing: Timing,
    fill_events: FillEvents,
    *,
    repeat_capture: str | None,
    is_id_given: bool,
) -> Histories:
    period, start, occasions, intervals, unsurveyed, day_first = timing
    times = columns.times

    # The occasion of each row.
    if times.labels:
        found = labelled_occasions(opened, times, rows.animal, order_is_given=occasions is not None)
    else:
        found = dated_occasions(opened, times, period, start)
    _doubt_arguments_for_dates(opened, times, period=period, start=start, day_first=day_first)
    labels = _fitting_labels(found, intervals) if occasions is None else as_list(occasions)
    parts = _empty_parts(opened, rows, labels)
    places = _places(rows, positions_of_rows(opened, found, labels), times, repeat_capture)

    # The histories, and what else is known about the animals.
    adding_nothing = fill_events(places, parts)
    if times.dates is not None and times.knows_day:
        parts.covariates["day"] = places.by_animal_and_occasion(days_of_rows(times.dates, found), parts)
    _read_other_columns(opened, columns, places, parts, declared, repeats_settled=repeat_capture is not None)

    # The occasions without a survey, and the spacing. Those that the user lists had a survey, even without a row.
    settle_gaps(parts, _without_rows(found, labels) if occasions is None else [], unsurveyed)
    parts.intervals = intervals
    if intervals is None:
        parts = settle_steps(parts, found, times, are_given=occasions is not None, day_first=day_first)
    note_empty_occasions(parts, is_settled=unsurveyed is not None)

    slips.doubt_ids(opened, rows.caught.tolist())
    slips.doubt_stray_years(parts)
    if not is_id_given:
        slips.doubt_ids_without_recaptures(opened, columns.id, parts)
    parts.left_out = _left_out(opened, rows, found, adding_nothing)
    opened.note(_summary(opened, columns, rows, labels))
    opened.note(describe_covariates(parts))
    data = histories_of(parts)
    announce(data.notes)
    return data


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


def _empty_parts(table: Table, rows: CaptureRows, labels: Sequence[object]) -> Parts:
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


def _places(rows: CaptureRows, occasion: np.ndarray, times: Times, repeat_capture: str | None) -> Places:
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


def _left_out(
    table: Table, rows: CaptureRows, found: Occasions, rows_by_reason: Mapping[str, np.ndarray]
) -> pd.DataFrame:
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


def _summary(table: Table, columns: Columns, rows: CaptureRows, labels: Sequence[object]) -> str:
    time_headings = dict.fromkeys(table.headings(columns.times.labels or columns.times.date_columns))
    events = "all 1" if columns.event is None else table.heading(columns.event)
    return (
        f"{len(rows.ids):,} rows, {len(rows.caught):,} animals; ids: {table.heading(columns.id)}; occasions "
        f"{labels[0]} to {labels[-1]}, from {listing(time_headings)}; events: {events}."
    )
