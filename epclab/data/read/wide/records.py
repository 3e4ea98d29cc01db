"""From a `Table` whose columns have roles to records: a history, a number of animals and perhaps an id for each."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from epclab._errors import MOST_PROBLEMS, InputError
from epclab.data import questions
from epclab.data.inquiry import ask, report_row_per_capture
from epclab.data.read import cells
from epclab.data.read.clues import looks_like_captures
from epclab.data.read.groups import note_lines_without_animals, split_by_group
from epclab.data.read.ids import id_array, id_faults
from epclab.data.read.table import WITH_THOUSANDS, Table
from epclab.data.read.wide.events import read_events
from epclab.data.read.wide.roles import IS_IT_CAPTURES, USE_READ_CAPTURES, Roles


class Records(NamedTuple):
    """The table with a row for each record, their events, and their counts, which are negative for a loss."""

    table: Table
    events: np.ndarray
    counts: np.ndarray


def read_records(table: Table, roles: Roles, codes: Mapping[str, int] | None) -> Records:
    """Rows without animals go, and a row with animals of several groups becomes several records."""
    if roles.group_counts:
        table = _one_row_per_group(table, roles)
        return Records(table, events=read_events(table, roles, codes), counts=_read_counts(table, roles.count))
    counts = _read_counts(table, roles.count)
    has_animals = counts != 0
    if not has_animals.all():
        note_lines_without_animals(table, has_animals)
        table = table.take(np.flatnonzero(has_animals))
    return Records(table, events=read_events(table, roles, codes), counts=counts[has_animals])


def _one_row_per_group(table: Table, roles: Roles) -> Table:
    """The new columns, for the count and the groups, are entered in `roles`."""
    roles.count = len(table.columns)
    for position, name in enumerate(roles.groups, roles.count + 1):
        roles.others[f"text:{name}"] = position
    return split_by_group(table, table.columns_at(roles.group_counts), roles.groups, roles.id)


def _read_counts(table: Table, position: int | None) -> np.ndarray:
    if position is None:
        return np.ones(len(table.lines))
    column = table.columns[position]
    counts = cells.numbers(table, column, table.heading(position))
    advice = "the count must be a whole number; a negative one marks a loss on capture."
    if any("." in text and WITH_THOUSANDS.fullmatch(text) for text in column.texts):
        advice += " If the point marks thousands, give decimal=','."
        if (counts != counts.round()).any():
            ask(questions.DECIMAL, advice)
    table.check_rows(counts != counts.round(), advice)
    return counts


def read_ids(table: Table, position: int | None) -> np.ndarray | None:
    if position is None:
        return None
    column = table.columns[position]
    ids = column.map(cells.label)
    problems = id_faults(table, column, may_be_na=True)
    is_repeated = pd.Index(ids).duplicated(keep=False) & (ids != "")
    first_line_of: dict[cells.Label, int] = {}
    for row in np.flatnonzero(is_repeated)[:MOST_PROBLEMS]:
        first_line = first_line_of.setdefault(ids[row], table.lines[row])
        if first_line != table.lines[row]:
            problems.append(
                f"{table.where(row)}: the id {ids[row]} is already on {table.unit} {first_line}. Merge the two rows, "
                "or give each animal its own id."
            )
    if is_repeated.any() and looks_like_captures(table):
        report_row_per_capture()
        ask(IS_IT_CAPTURES, USE_READ_CAPTURES)
        problems.insert(0, f"{table.source}: if each row is one capture, {USE_READ_CAPTURES}")
    if problems:
        raise InputError(problems)
    return id_array(ids)
