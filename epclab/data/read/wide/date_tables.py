"""A second table, with the date of each capture, matched to the histories."""

from __future__ import annotations

import numpy as np
import pandas as pd

from epclab._errors import listing
from epclab.data.account import DOUBT
from epclab.data.inquiry import listening
from epclab.data.parts import Parts
from epclab.data.read import cells
from epclab.data.read.file_format import Options
from epclab.data.read.sources import Source, is_file_name, open_table
from epclab.data.read.table import Table
from epclab.data.read.wide.named_columns import named_roles
from epclab.data.read.wide.records import read_ids
from epclab.data.read.wide.roles import Hints, Roles, numbered


def add_capture_days(parts: Parts, source: Source, day_first: bool | None, encoding: str | None) -> None:
    """Add the covariate "day": days of the year, matched by id and occasion where both tables have them."""
    if "day" in parts.covariates:
        parts.account.doubt("the capture days come from dates=, and take the place of the table's own 'day'. Keep one.")
    with listening():  # to no one: the arguments that would answer these questions are about the table of histories
        table = open_table(source, Options(encoding=encoding if is_file_name(source) else None))
        roles = named_roles(table, Hints()) if table.header else _bare_roles(table, len(parts.occasions))
    days = cells.days_of_year(table, table.columns_at(_matching_columns(table, roles, parts)), day_first)
    with listening():
        ids = read_ids(table, roles.id)
    parts.notes += [note for note in table.notes if note.startswith(DOUBT)]
    parts.covariates["day"] = days[_matching_rows(table, ids, parts)]


def _bare_roles(table: Table, occasions: int) -> Roles:
    positions = range(len(table.columns))
    if len(positions) == occasions + 1:
        return Roles(id=0, occasions=numbered(positions[1:]))
    return Roles(occasions=numbered(positions))


def _matching_columns(table: Table, roles: Roles, parts: Parts) -> list[int]:
    """The column of dates for each occasion: by its label, or in order if either table only numbers its occasions."""
    labels = list(roles.occasions)
    if set(labels) == set(parts.occasions):
        return [roles.occasions[label] for label in parts.occasions]
    width = len(parts.occasions)
    dates_are_numbered = set(labels) <= set(range(width + 1))
    histories_are_numbered = parts.occasions[0] == 1
    if len(labels) == width and (dates_are_numbered or histories_are_numbered):
        return list(roles.occasions.values())
    raise table.refuse(f"the dates are for {listing(labels)}, but the histories for {listing(parts.occasions)}.")


def _matching_rows(table: Table, ids: np.ndarray | None, parts: Parts) -> np.ndarray:
    """The row of dates for each record: by its id, or in order if either table has none."""
    records = len(parts.events)
    if ids is None or parts.ids is None:
        if len(table.lines) != records:
            raise table.refuse(
                f"{len(table.lines)} rows of dates cannot be matched to {records} histories. Give both tables ids."
            )
        return np.arange(records)
    rows = pd.Index(ids.astype(str)).get_indexer(parts.ids.astype(str))
    if (rows < 0).any():
        raise table.refuse(f"there is no row of dates for the animals {listing(parts.ids[rows < 0])}.")
    if len(ids) > records:
        parts.account.note(f"{len(ids) - records} rows of dates are for animals that have no history.")
    return rows
