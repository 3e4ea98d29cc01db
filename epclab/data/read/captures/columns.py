"""Choosing the columns for the animal, the time and the event, in a table with a row per capture."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from epclab._errors import listing
from epclab.data.inquiry import offer
from epclab.data.names import as_list
from epclab.data.read.captures.times import Times, find_times
from epclab.data.read.clues import id_candidates, occasion_candidates
from epclab.data.read.column_questions import is_it_the_event, one_column
from epclab.data.read.covariate_columns import Declared
from epclab.data.read.event_codes import could_be_events
from epclab.data.read.table import ColumnName, Table

EVENT_NAMES = ("event", "event_code", "seen", "detected", "detection", "observed", "captured", "caught")
PERHAPS_EVENT_NAMES = ("state", "obs", "observation", "capture", "y", "sighted", "resighted", "present", "presence")


class Columns(NamedTuple):
    """Where the animal, the time and the event are. `others` are the positions of the remaining columns."""

    id: int
    times: Times
    event: int | None
    others: list[int]

    def in_words(self) -> dict[int, str]:
        """The role of each column that has one, by its position."""
        words = dict.fromkeys(self.others, "covariate")
        words |= dict.fromkeys(self.times.date_columns, "date") | dict.fromkeys(self.times.labels, "occasion")
        words[self.id] = "animal"
        if self.event is not None:
            words[self.event] = "event"
        return words


def find_columns(
    table: Table,
    declared: Declared,
    *,
    id_column: ColumnName | None,
    occasion_column: ColumnName | Sequence[ColumnName] | None,
    event_column: ColumnName | None,
    day_first: bool | None,
    wants_dates: bool,
    taken: Collection[int] = (),
) -> Columns:
    """Those that the user did not name are looked for in turn, among the columns that are not `taken` otherwise."""
    for argument in ("id_column", "occasion_column", "event_column"):
        offer(one_column(table, argument))
    named = [table.position(name) for name in (*as_list(id_column), *as_list(occasion_column), *as_list(event_column))]
    if len(set(named)) < len(named):
        raise table.refuse("id_column, occasion_column and event_column must name different columns.")
    usable = [position for position in range(len(table.columns)) if position not in (*named, *taken)]
    if table.header is not None:  # a column without a heading holds row numbers
        usable = [position for position in usable if table.header[position]]

    free = declared.not_among(table, usable)
    id_position = _find_id(table, free) if id_column is None else table.position(id_column)
    free = [position for position in free if position != id_position]
    times = find_times(table, occasion_column, free, day_first=day_first, wants_dates=wants_dates)
    time_positions = [*times.labels, *times.date_columns]
    free = [position for position in free if position not in time_positions]
    event_position = _find_event(table, free) if event_column is None else table.position(event_column)

    used = {id_position, event_position, *time_positions}
    others = [position for position in usable if position not in used]
    return Columns(id=id_position, times=times, event=event_position, others=others)


def _find_id(table: Table, free: Collection[int]) -> int:
    named = [position for position in id_candidates(table) if position in free]
    if not named:
        return _guess_id(table, free)
    chosen, *others = table.repeating_among(named)
    rivals = table.headings(table.splitting_otherwise(chosen, others))
    if rivals:
        table.doubt(
            f"'{table.heading(chosen)}' was taken for the animal's id, and not {listing(map(repr, rivals), 4)}. "
            f"Confirm or change that with id_column={table.as_argument(chosen)}.",
            one_column(table, "id_column", [chosen, *others]),
        )
    return chosen


def _guess_id(table: Table, free: Collection[int]) -> int:
    """For a table in which no heading suggests ids."""
    times = occasion_candidates(table)
    candidates = [position for position in free if position not in times]
    if not candidates:
        raise table.refuse(
            "no column is left to name the animals. Give id_column= and occasion_column=.",
            one_column(table, "id_column"),
        )
    chosen = table.repeating_among(candidates)[0]
    if len(candidates) > 1:
        table.doubt(
            f"{table.heading(chosen)} was taken for the animal's id. Confirm or change that with "
            f"id_column={table.as_argument(chosen)}.",
            one_column(table, "id_column", [chosen]),
        )
    return chosen


def _find_event(table: Table, free: Collection[int]) -> int | None:
    for position in table.called([*EVENT_NAMES, *PERHAPS_EVENT_NAMES]):
        if position not in free:
            continue
        name = table.heading(position)
        advice = f"Say which it is, with event_column='{name}' or covariates=['{name}']."
        if could_be_events([table.columns[position]]):
            if position not in table.called(EVENT_NAMES):
                table.doubt(f"'{name}' was read as the event of each capture. {advice}", is_it_the_event(name))
            return position
        if position in table.called([*EVENT_NAMES, "state"]):
            table.doubt(f"'{name}' became a covariate, and every event is 1. {advice}", is_it_the_event(name))
            return None
    return None
