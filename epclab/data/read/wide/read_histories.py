"""`read_histories`: one call for every layout with a row per animal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from epclab._errors import check_setting, listing
from epclab.data.account import announce
from epclab.data.dates import names_a_period
from epclab.data.histories import Histories, histories_of
from epclab.data.names import as_list
from epclab.data.occasions import mark_unsurveyed, settle_spacing
from epclab.data.parts import Parts
from epclab.data.read import event_codes
from epclab.data.read.covariate_columns import CovariateReader
from epclab.data.read.formats import mark_files
from epclab.data.read.formats.delimited import from_text
from epclab.data.read.sources import Text, is_file_name, open_source
from epclab.data.read.table import Table
from epclab.data.read.wide import assembly, second_look
from epclab.data.read.wide.bare_columns import bare_roles
from epclab.data.read.wide.date_tables import capture_days
from epclab.data.read.wide.groups import split_by_group
from epclab.data.read.wide.named_columns import BRACKETED, named_roles
from epclab.data.read.wide.other_columns import read_other_columns
from epclab.data.read.wide.roles import FORMAT_COLUMN, USE_READ_CAPTURES, Hints, Roles

FORMAT = 1


def _from_text(text: Text, header: bool | None, hints: Hints) -> tuple[Table, Hints, bool]:
    """The table, the hints that are still to be used, and whether it is a MARK file."""
    content, account = text
    if mark_files.is_headed(content):
        if header is False:
            account.unused("header", "an E-SURGE file has one")
        return mark_files.headed_table(content, account, hints.groups), replace(hints, groups=None), False
    if mark_files.is_inp(content, account.source):
        if header:
            account.unused("header", "a MARK file has none")
        table = mark_files.inp_table(content, account, hints.groups, hints.covariates)
        return table, replace(hints, groups=None, covariates=None), True
    return from_text(content, header, account), hints, False


def _is_ours(table: Table, roles: Roles) -> bool:
    if (position := table.find(None, [FORMAT_COLUMN])) is None:
        return False
    if (versions := set(table.columns[position].present)) - {str(FORMAT)}:
        raise table.refuse(
            f"this file has format {listing(versions)}, but this epclab reads format {FORMAT}. Upgrade epclab."
        )
    roles.others = {name: j for name, j in roles.others.items() if j != position}
    return True


def _check_last_column(table: Table, roles: Roles, last_column: str | None) -> None:
    if last_column == "count" and roles.count is None and not roles.group_counts:
        table.unused("last_column", "that would leave fewer than two occasions")
    if last_column == "occasion":
        after = [roles.count or 0, *roles.group_counts]
        if not roles.occasions or max(after) > max(roles.occasions.values()):
            table.unused("last_column", "the layout shows that the last column is not an occasion")


def _one_record_per_group(table: Table, roles: Roles) -> Table:
    """Rows without animals go, and a row with animals of several groups becomes several."""
    if roles.group_counts:
        split = split_by_group(table, [table.columns[j] for j in roles.group_counts], roles.groups, roles.id)
        roles.count = len(table.columns)
        roles.others |= {f"text:{name}": position for position, name in enumerate(roles.groups, roles.count + 1)}
        return split
    if roles.count is not None and (assembly.read_counts(table, roles.count) == 0).any():
        return split_by_group(table, [table.columns[roles.count]], {})
    return table


def _events(table: Table, roles: Roles, codes: Mapping[str, int] | None) -> np.ndarray:
    if roles.history is None:
        columns = [table.columns[position] for position in roles.occasions.values()]
    else:
        columns = event_codes.split_histories(table, table.columns[roles.history])
    if len(columns) < 2:
        raise table.refuse(
            "no table of histories was found: it needs at least two occasions. If each row is one capture, "
            + USE_READ_CAPTURES
        )
    return event_codes.event_table(table, columns, codes)


def _labels(table: Table, roles: Roles, width: int, occasions: Sequence[Any] | None) -> list[Any]:
    if occasions is None:
        return list(roles.occasions) if len(roles.occasions) == width else list(range(1, width + 1))
    if len(labels := as_list(occasions)) != width:
        raise table.refuse(f"there are {width} occasions, but {len(labels)} labels were given.")
    return labels


def _headings(table: Table, roles: Roles, labels: list[Any]) -> list[Any]:
    """What tells most about the spacing of the occasions: y85 is a year, which the label 85 does not show."""
    headings = [table.heading(position) for position in roles.occasions.values()]
    are_own_numbers = labels == list(roles.occasions) and all(isinstance(label, int) for label in labels)
    if are_own_numbers and all(heading[0] in "yY" and not BRACKETED.fullmatch(heading) for heading in headings):
        return headings
    return labels


def _has_dates(parts: Parts) -> bool:
    return "day" in parts.covariates or any(names_a_period(str(label)) for label in parts.occasions)


def _summary(table: Table, roles: Roles, parts: Parts) -> str:
    ids, counts = ("none" if position is None else table.heading(position) for position in (roles.id, roles.count))
    if roles.group_counts:
        counts = listing(map(table.heading, roles.group_counts))
    return (
        f"{len(table.lines):,} records; occasions {parts.occasions[0]} to {parts.occasions[-1]}; ids: {ids}; counts: "
        f"{counts}; covariates: {listing(parts.covariates) or 'none'}; lost on capture: "
        f"{int(parts.counts[parts.lost].sum())}."
    )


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
    """Read a table with a row per animal, or per history. For a row per capture, use `read_captures`.

    Try it without arguments. Where the data could mean two things, an error or a `DataWarning` names the argument
    that settles it. `.notes` says how they were read.

    Parameters
    ----------
    source
        A MARK, E-SURGE, CSV, TSV, xlsx or R file, a DataFrame or an array.
    last_column
        "count" or "occasion", for a table without a header.
    header
        Whether the first row holds headings.
    id_column, count_column, occasion_columns
        Columns by name, or by number from 1. A single occasion column holds whole histories, such as 0110.
    groups
        A label for each column of counts after the history: `["male", "female"]`, or `{"sex": ["male", "female"]}` to
        name the covariate too. With a header, these are the headings. There `["region"]` makes groups of a column's
        values, even if they are numbers.
    covariates
        Without a header, the names of the last columns. With one, the columns to keep as covariates, just as typed.
    codes
        The event code of each letter or word.
    recoveries
        Whether the histories are MARK's live-dead pairs.
    blank
        "unseen" or "unsurveyed": what an empty or NA event means.
    dates
        A matching table of capture dates or days of the year, which becomes the covariate "day".
    day_first
        Whether 04/05/2001 is in May.
    occasions, intervals, unsurveyed
        As in `Histories`.
    table
        The sheet, or the R object.
    encoding, decimal
        The text's encoding, such as "cp1252", and its mark for decimals, "." or ",".
    """
    check_setting("last_column", last_column, [None, "count", "occasion"])
    check_setting("blank", blank, [None, "unseen", "unsurveyed"])
    check_setting("decimal", decimal, [None, ".", ","])
    hints = Hints(id_column, count_column, last_column, groups=groups)
    hints.occasion_columns = None if occasion_columns is None else as_list(occasion_columns)
    hints.covariates = None if covariates is None else [str(name) for name in as_list(covariates)]

    is_for_dates_alone = is_file_name(dates) and not is_file_name(source)
    opened, is_mark = open_source(source, table, header, None if is_for_dates_alone else encoding), False
    if isinstance(opened, Text):
        opened, hints, is_mark = _from_text(opened, header, hints)
    opened.decimal = decimal
    roles = bare_roles(opened, hints) if opened.header is None else named_roles(opened, hints, day_first)
    is_ours = _is_ours(opened, roles)
    _check_last_column(opened, roles, last_column)
    opened = _one_record_per_group(opened, roles)

    events, counts = _events(opened, roles, codes), assembly.read_counts(opened, roles.count)
    if not is_ours and not is_mark:
        second_look.doubt_columns(opened, roles, hints, events, counts)
    if recoveries:
        events = event_codes.from_live_dead_pairs(opened, events)
    elif recoveries is None and not is_ours and (is_mark or occasions is None or len(occasions) != events.shape[1]):
        second_look.doubt_live_dead_pairs(opened, roles, events, is_mark)

    labels = _labels(opened, roles, events.shape[1], occasions)
    parts = Parts(events, counts=np.abs(counts), lost=counts < 0, occasions=labels, source=opened.source)
    parts.notes = opened.notes
    confirmed = [*(roles.others.keys() - {"lost"}), *roles.families] if is_ours else roles.confirmed
    reader = CovariateReader(roles.declared_groups, confirmed)
    read_other_columns(opened, roles, parts, reader, day_first)
    parts.ids = assembly.read_ids(opened, roles.id)
    parts.unsurveyed = assembly.settle_blanks(opened, events, labels, blank)
    if dates is not None:
        if "day" in parts.covariates:
            opened.doubt("the capture days come from dates=, and take the place of the table's own 'day'. Keep one.")
        parts.covariates["day"] = capture_days(dates, parts, day_first, encoding if is_file_name(dates) else None)
    if day_first is not None and not _has_dates(parts):
        opened.unused("day_first", "no dates were read")

    if intervals is not None:
        parts.intervals = intervals
    elif not is_ours and parts.intervals is None:
        parts = settle_spacing(parts, _headings(opened, roles, labels), day_first)
    mark_unsurveyed(parts, unsurveyed)
    # The default is an empty tuple. An empty list is the user's word that every occasion had a survey.
    is_default = isinstance(unsurveyed, tuple) and not unsurveyed
    assembly.note_empty_occasions(parts, is_settled=is_ours or not is_default)
    opened.note(_summary(opened, roles, parts))
    data = histories_of(parts)
    announce(data.notes)
    return data
