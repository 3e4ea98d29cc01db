"""`read_histories`: one call for every layout of capture histories."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing, unknown
from epclab.data.histories import Histories, histories_of
from epclab.data.parts import Parts
from epclab.data.read import assembly, cells, event_codes, mark_files
from epclab.data.read.roles import FORMAT_COLUMN, Roles, bare_roles, named_roles
from epclab.data.read.sources import open_source, open_table
from epclab.data.read.table import Table, from_text

FORMAT = 1


def _check_option(name: str, value: Any, options: Sequence[str]) -> None:
    if value is not None and value not in options:
        raise InputError(unknown(f"setting of {name}", value, options))


def _is_ours(table: Table, roles: Roles) -> bool:
    if (position := table.find(None, [FORMAT_COLUMN])) is None:
        return False
    if (versions := set(table.columns[position].present)) - {str(FORMAT)}:
        raise table.refuse(
            f"this file has format {listing(versions)}, but this epclab reads format {FORMAT}. Upgrade epclab."
        )
    roles.others = {name: j for name, j in roles.others.items() if j != position}
    return True


def _capture_days(source: Any, parts: dict[str, Any], day_first: bool | None, encoding: str | None) -> np.ndarray:
    """A table of dates, matched to the histories by id and occasion where both have them."""
    table = open_table(source, encoding=encoding)
    roles = named_roles(table, None, None, None) if table.header else _bare_date_roles(table, parts)
    labels, shape = list(roles.occasions), parts["events"].shape
    if set(labels) == set(parts["occasions"]):
        labels = parts["occasions"]
    elif len(labels) != shape[1] or not ({*labels} <= {*range(shape[1] + 1)} or parts["occasions"][0] == 1):
        raise table.refuse(f"the dates are for {listing(labels)}, but the histories for {listing(parts['occasions'])}.")
    days = cells.days_of_year(table, [table.columns[roles.occasions[label]] for label in labels], day_first)
    ids = assembly.read_ids(table, roles.id)
    if ids is not None and parts["ids"] is not None:
        rows = pd.Index(ids.astype(str)).get_indexer(parts["ids"].astype(str))
        if (rows < 0).any():
            raise table.refuse(f"there is no row of dates for the animals {listing(parts['ids'][rows < 0])}.")
        if len(ids) > len(rows):
            parts["notes"].append(f"{len(ids) - len(rows)} rows of dates are for animals that have no history.")
        return days[rows]
    if len(days) != shape[0]:
        raise table.refuse(
            f"{len(days)} rows of dates cannot be matched to {shape[0]} histories. Give both tables ids."
        )
    return days


def _bare_date_roles(table: Table, parts: dict[str, Any]) -> Roles:
    has_ids = len(table.columns) == len(parts["occasions"]) + 1
    return Roles(0 if has_ids else None, occasions=dict(enumerate(range(has_ids, len(table.columns)), 1)))


def read_histories(
    source: Any,
    *,
    last_column: str | None = None,
    header: bool | None = None,
    id_column: str | int | None = None,
    count_column: str | int | None = None,
    occasion_columns: Sequence[str] | None = None,
    groups: int | Sequence[str] | Mapping[str, Sequence[str]] | None = None,
    covariates: Sequence[str] | None = None,
    codes: Mapping[str, int] | None = None,
    recoveries: bool | None = None,
    blank: str | None = None,
    dates: Any = None,
    day_first: bool | None = None,
    occasions: Sequence[Any] | None = None,
    intervals: Sequence[float] | None = None,
    unsurveyed: Sequence[Any] = (),
    table: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Histories:
    """Read MARK, E-SURGE, CSV, TSV, xlsx or R files, DataFrames and arrays. `.notes` says how they were read.

    Try it without arguments: where a file is ambiguous, the error names the argument that settles it.

    Parameters
    ----------
    last_column
        "count" or "occasion", for a table without a header.
    id_column, count_column, occasion_columns
        Columns by name, or by number from 1.
    groups, covariates
        What the numbers after a MARK history are: `groups={"sex": ["male", "female"]}`, `covariates=["mass"]`.
    codes
        The event code of each letter or word.
    recoveries
        Whether the histories are MARK's live-dead pairs.
    blank
        "unseen" or "unsurveyed": what an empty or NA event means.
    dates
        A matching table of capture dates or days of the year, which becomes the covariate "day".
    occasions, intervals, unsurveyed
        As in `Histories`.
    table
        The sheet, or the R object.
    """
    _check_option("last_column", last_column, ["count", "occasion"])
    _check_option("blank", blank, ["unseen", "unsurveyed"])
    _check_option("decimal", decimal, [".", ","])
    opened, is_mark = open_source(source, table, header, encoding), False
    if not isinstance(opened, Table):
        text, name, notes = opened
        if mark_files.is_headed(text):
            opened = mark_files.headed_table(text, name, notes, groups)
        elif is_mark := mark_files.is_inp(text, name):
            opened = mark_files.inp_table(text, name, notes, groups, covariates)
        else:
            opened = from_text(text, name, header, notes)
    if covariates is not None and not is_mark:
        raise opened.refuse("covariates= names the columns of a MARK file, and this is not one. Leave it out.")
    if opened.header is None:
        roles = bare_roles(opened, id_column, count_column, last_column)
    else:
        roles = named_roles(opened, id_column, count_column, occasion_columns)
        if last_column == "count" and roles.count is None:
            roles = named_roles(opened, id_column, opened.header[-1], occasion_columns)
    ours = _is_ours(opened, roles)

    columns = [opened.columns[j] for j in roles.occasions.values()]
    if roles.history is not None:
        columns = event_codes.split_histories(opened, opened.columns[roles.history])
    if len(columns) < 2:
        raise opened.refuse("no table of histories was found: it needs at least two occasions.")
    events = event_codes.event_table(opened, columns, codes)
    labels = list(roles.occasions) or list(range(1, len(columns) + 1))
    if recoveries:
        events = event_codes.from_live_dead_pairs(opened, events)
        labels = list(range(1, events.shape[1] + 1))
    elif recoveries is None and is_mark and not ours and event_codes.looks_like_recoveries(events):
        doubt = "the histories could be live-dead pairs. Say whether they are, with recoveries=True or False."
        if len(events) >= 8:
            raise opened.refuse(doubt)
        opened.notes.append(f"Read as live encounters, though {doubt}")
    if occasions is not None:
        if len(occasions) != len(labels):
            raise opened.refuse(f"there are {len(labels)} occasions, but {len(occasions)} labels were given.")
        labels = list(occasions)

    counts = assembly.read_counts(opened, roles.count)
    parts: dict[str, Any] = assembly.read_other_columns(opened, roles, decimal, day_first) | {
        "events": events, "occasions": labels, "counts": np.abs(counts), "notes": opened.notes,
        "ids": assembly.read_ids(opened, roles.id), "unsurveyed": assembly.settle_blanks(opened, events, labels, blank),
    }  # fmt: skip
    parts["lost"] = (counts < 0) | parts.get("lost", False)
    if dates is not None:
        parts["covariates"]["day"] = _capture_days(dates, parts, day_first, encoding)
    if intervals is not None:
        parts["intervals"] = intervals
    elif not ours and "intervals" not in parts:
        assembly.insert_missing_years(parts, opened.notes)
    names = [str(label) for label in parts["occasions"]]
    for label in map(str, unsurveyed):
        if label not in names:
            raise opened.refuse(unknown("occasion", label, names))
        parts["unsurveyed"][:, names.index(label)] = True
    opened.notes.append(_account(opened, roles, parts))
    return histories_of(Parts(source=opened.source, **parts))


def _account(table: Table, roles: Roles, parts: dict[str, Any]) -> str:
    def column(position: int | None) -> str:
        return "none" if position is None else (table.header and table.header[position]) or f"column {position + 1}"

    labels, losses = parts["occasions"], int(parts["counts"][parts["lost"]].sum())
    return (
        f"{len(table.lines):,} records; occasions {labels[0]} to {labels[-1]}; ids: {column(roles.id)}; counts: "
        f"{column(roles.count)}; covariates: {listing(parts['covariates']) or 'none'}; lost on capture: {losses}."
    )
