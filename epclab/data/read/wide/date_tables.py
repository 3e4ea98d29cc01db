"""A second table, with the date of each capture, matched to the histories."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import listing
from epclab.data.account import DOUBT
from epclab.data.parts import Parts
from epclab.data.read import cells
from epclab.data.read.sources import open_table
from epclab.data.read.table import Table
from epclab.data.read.wide.assembly import read_ids
from epclab.data.read.wide.named_columns import named_roles
from epclab.data.read.wide.roles import Hints, Roles


def _bare_roles(table: Table, occasions: int) -> Roles:
    if len(table.columns) == occasions + 1:
        return Roles(id=0, occasions=dict(enumerate(range(1, len(table.columns)), 1)))
    return Roles(occasions=dict(enumerate(range(len(table.columns)), 1)))


def capture_days(source: Any, parts: Parts, day_first: bool | None, encoding: str | None) -> np.ndarray:
    """Days of the year, matched by id and occasion where both tables have them."""
    table, (records, width) = open_table(source, encoding=encoding), parts.events.shape
    roles = named_roles(table, Hints()) if table.header else _bare_roles(table, width)
    labels = list(roles.occasions)
    if set(labels) == set(parts.occasions):
        labels = parts.occasions
    elif len(labels) != width or not ({*labels} <= {*range(width + 1)} or parts.occasions[0] == 1):
        raise table.refuse(f"the dates are for {listing(labels)}, but the histories for {listing(parts.occasions)}.")
    days = cells.days_of_year(table, [table.columns[roles.occasions[label]] for label in labels], day_first)
    ids = read_ids(table, roles.id)
    parts.notes += [note for note in table.notes if note.startswith(DOUBT)]
    if ids is not None and parts.ids is not None:
        rows = pd.Index(ids.astype(str)).get_indexer(parts.ids.astype(str))
        if (rows < 0).any():
            raise table.refuse(f"there is no row of dates for the animals {listing(parts.ids[rows < 0])}.")
        if len(ids) > len(rows):
            parts.account.note(f"{len(ids) - len(rows)} rows of dates are for animals that have no history.")
        return days[rows]
    if len(days) != records:
        raise table.refuse(f"{len(days)} rows of dates cannot be matched to {records} histories. Give both tables ids.")
    return days
