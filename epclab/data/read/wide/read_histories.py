"""`read_histories`: one call for every layout with a row per animal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from epclab._errors import check_setting, listing
from epclab.data.account import announce
from epclab.data.dates import names_a_period
from epclab.data.histories import Histories, histories_of
from epclab.data.inquiry import offer
from epclab.data.names import as_list
from epclab.data.occasions import mark_unsurveyed, settle_spacing
from epclab.data.parts import Parts
from epclab.data.read import column_questions
from epclab.data.read.covariate_columns import Declared
from epclab.data.read.empty_occasions import note_empty_occasions
from epclab.data.read.file_format import Options
from epclab.data.read.own_files import FORMAT_COLUMN, check_version, is_our_own
from epclab.data.read.sources import Source, is_file_name, open_table
from epclab.data.read.table import ColumnName, Table
from epclab.data.read.wide.bare_columns import bare_roles
from epclab.data.read.wide.column_families import BRACKETED
from epclab.data.read.wide.date_tables import add_capture_days
from epclab.data.read.wide.events import settle_blanks
from epclab.data.read.wide.live_dead import doubt_live_dead_pairs, from_live_dead_pairs
from epclab.data.read.wide.named_columns import named_roles
from epclab.data.read.wide.other_columns import read_other_columns
from epclab.data.read.wide.records import read_ids, read_records
from epclab.data.read.wide.roles import Hints, Roles
from epclab.data.read.wide.second_look import doubt_columns


def read_histories(
    source: Source,
    *,
    last_column: str | None = None,
    header: bool | None = None,
    id_column: str | int | None = None,
    count_column: str | int | None = None,
    occasion_columns: Sequence[ColumnName] | None = None,
    groups: int | Sequence[str] | Mapping[str, Sequence[str]] | None = None,
    covariates: Sequence[str] | None = None,
    codes: Mapping[str, int] | None = None,
    recoveries: bool | None = None,
    blank: str | None = None,
    dates: Source | None = None,
    day_first: bool | None = None,
    occasions: Sequence[object] | np.ndarray | None = None,
    intervals: Sequence[float] | np.ndarray | float | None = None,
    unsurveyed: Sequence[object] | np.ndarray = (),
    table: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Histories:
    """Read a table with a row per animal, or per history. For a row per capture, use `read_captures`.

    Try it without arguments. Where the data could mean two things, an error or a `DataWarning` names the argument
    that settles it.

    Parameters
    ----------
    source : path, DataFrame, Series, array or list
        The table, or a file that holds it, such as a CSV, xlsx or MARK file. docs/data.md lists the formats.
    last_column : {"count", "occasion"}, optional
        What the last column is, in a table without a header.
    header : bool, optional
        Whether the first row holds headings.
    id_column : str or int, optional
        The column that names the animals, by its heading or by its number from 1.
    count_column : str or int, optional
        The column with the number of animals that have each history. A negative number marks a loss on capture.
    occasion_columns : list of str or int, optional
        The columns of the occasions, in order of time. A single one holds whole histories, such as 0110.
    groups : int, list of str or dict, optional
        The number of columns of counts after the history, or a label for each: `["male", "female"]`, or
        `{"sex": ["male", "female"]}` to name the covariate too. With a header, the labels are the headings. There
        `["region"]` makes groups of a column's values, even if they are numbers.
    covariates : list of str, optional
        Without a header, the names of the last columns. With one, the columns to keep as covariates, just as typed.
    codes : dict of str to int, optional
        The event code of each letter or word, as in `{"N": 1, "B": 2}`.
    recoveries : bool, optional
        Whether the histories are MARK's live-dead pairs.
    blank : {"unseen", "unsurveyed"}, optional
        What an empty or NA event means.
    dates : path, DataFrame or array, optional
        A matching table of capture dates or days of the year, which becomes the covariate "day".
    day_first : bool, optional
        Whether 04/05/2001 is in May.
    occasions : list, optional
        A label for each occasion, in place of the headings.
    intervals : float or list of float, optional
        The time from each occasion to the next. Without it, skipped years are added as occasions without a survey.
    unsurveyed : list, optional
        The labels of the occasions without a survey. An empty list confirms that every occasion had one.
    table : str, optional
        Which table to read from a file that holds several, such as the name of a sheet.
    encoding : str, optional
        The encoding of a text file, such as "cp1252".
    decimal : {".", ","}, optional
        The mark for decimals.

    Returns
    -------
    Histories
        Its `notes` say how the table was read, and its `warnings` what had to be guessed.

    Raises
    ------
    InputError
        If the table has faults, which are listed with their lines, or if its meaning is a toss-up.

    Examples
    --------
    The headings show which columns are ids, occasions and covariates.

    >>> birds = pd.DataFrame({"ring": ["a", "b"], "2001": [1, 0], "2002": [0, 1], "2003": [1, 1], "sex": ["f", "m"]})
    >>> data = epc.read_histories(birds)
    >>> data.occasions
    (2001, 2002, 2003)
    >>> data.events.tolist()
    [[1, 0, 1], [0, 1, 1]]
    >>> data.covariates["sex"].tolist()
    ['f', 'm']

    A MARK file has no headings, so say what the numbers after each history are.

    >>> with open("birds.inp", "w") as file:
    ...     print("101 12 3;", "110 5 0;", file=file)
    >>> data = epc.read_histories("birds.inp", groups={"sex": ["male", "female"]})
    >>> data.counts.tolist()
    [12, 3, 5]
    >>> data.covariates["sex"].tolist()
    ['male', 'female', 'male']
    """
    check_setting("last_column", last_column, [None, "count", "occasion"])
    check_setting("blank", blank, [None, "unseen", "unsurveyed"])
    hints = Hints(
        id_column=id_column,
        count_column=count_column,
        last_column=last_column,
        occasion_columns=None if occasion_columns is None else as_list(occasion_columns),
        groups=groups,
        covariates=None if covariates is None else [str(name) for name in as_list(covariates)],
    )
    encoding_is_for_dates_alone = is_file_name(dates) and not is_file_name(source)
    options = Options(
        table=table,
        header=header,
        encoding=None if encoding_is_for_dates_alone else encoding,
        decimal=decimal,
        groups=hints.groups,
        covariates=hints.covariates,
    )

    # The table, and the role of each column.
    opened = open_table(source, options, holds_histories=True)
    hints = _still_unused(hints, opened)
    is_ours = is_our_own(opened)
    roles = _find_roles(opened, hints, day_first)
    _offer_other_roles(opened, roles)

    # The histories.
    opened, events, counts = read_records(opened, roles, codes)
    if not is_ours and not opened.has_sure_layout:
        doubt_columns(opened, roles, hints, events, counts)
    if recoveries:
        events = from_live_dead_pairs(opened, events)
    elif recoveries is None and not is_ours:
        has_label_for_each_code = occasions is not None and len(occasions) == events.shape[1]
        if opened.often_has_recoveries or not has_label_for_each_code:
            doubt_live_dead_pairs(opened, roles, events)
    labels = _occasion_labels(opened, roles, events.shape[1], occasions)
    parts = Parts(
        events, counts=np.abs(counts), lost=counts < 0, occasions=labels, source=opened.source, notes=opened.notes
    )

    # What else is known about the animals.
    declared = _all_confirmed(roles) if is_ours else roles.declared
    read_other_columns(opened, roles, parts, declared, day_first)
    parts.ids = read_ids(opened, roles.id)
    settle_blanks(opened, parts, blank)
    if dates is not None:
        add_capture_days(parts, dates, day_first, encoding)
    if day_first is not None and not _has_dates(parts):
        opened.unused("day_first", "no dates were read")

    # The spacing of the occasions, and those without a survey.
    if intervals is not None:
        parts.intervals = intervals
    elif not is_ours and parts.intervals is None:
        parts = settle_spacing(parts, _telling_labels(opened, roles, labels), day_first)
    mark_unsurveyed(parts, unsurveyed)
    # The default is an empty tuple. An empty list is the user's word that every occasion had a survey.
    is_default = isinstance(unsurveyed, tuple) and not unsurveyed
    note_empty_occasions(parts, is_settled=is_ours or not is_default)

    opened.note(_summary(opened, roles, parts))
    data = histories_of(parts)
    announce(data.notes)
    return data


def _still_unused(hints: Hints, table: Table) -> Hints:
    if "groups" in table.used_arguments:
        hints = replace(hints, groups=None)
    if "covariates" in table.used_arguments:
        hints = replace(hints, covariates=None)
    return hints


def _find_roles(table: Table, hints: Hints, day_first: bool | None) -> Roles:
    roles = bare_roles(table, hints) if table.header is None else named_roles(table, hints, day_first)
    version_position = table.first_called([FORMAT_COLUMN])
    if version_position is not None:
        check_version(table, version_position)
        roles.others.pop(table.heading(version_position), None)
    if hints.last_column == "count" and not roles.has_counts:
        table.unused("last_column", "that would leave fewer than two occasions")
    if hints.last_column == "occasion" and not _occasions_come_last(roles):
        table.unused("last_column", "the layout shows that the last column is not an occasion")
    return roles


def _offer_other_roles(table: Table, roles: Roles) -> None:
    column_questions.show_columns(table, roles.in_words())
    if not table.has_sure_layout and not is_our_own(table):
        offer(column_questions.one_column(table, "id_column"))
        offer(column_questions.one_column(table, "count_column"))
        offer(column_questions.history_columns(table, roles.history_columns))


def _occasions_come_last(roles: Roles) -> bool:
    if not roles.occasions:
        return False
    counts = roles.group_counts if roles.count is None else [roles.count, *roles.group_counts]
    return all(position <= max(roles.occasions.values()) for position in counts)


def _occasion_labels(
    table: Table, roles: Roles, width: int, given: Sequence[object] | np.ndarray | None
) -> Sequence[object]:
    if given is not None:
        labels = as_list(given)
        if len(labels) != width:
            raise table.refuse(f"there are {width} occasions, but {len(labels)} labels were given.")
        return labels
    if len(roles.occasions) == width:
        return list(roles.occasions)
    return list(range(1, width + 1))


def _all_confirmed(roles: Roles) -> Declared:
    """In a file that epclab wrote, every covariate is just as it should be. Its column "lost" is not a covariate."""
    headings = [heading for heading in roles.others if heading != "lost"]
    return Declared(groups=roles.declared.groups, confirmed=[*headings, *roles.families])


def _has_dates(parts: Parts) -> bool:
    return "day" in parts.covariates or any(names_a_period(str(label)) for label in parts.occasions)


def _telling_labels(table: Table, roles: Roles, labels: Sequence[object]) -> Sequence[object]:
    """What tells most about the spacing of the occasions: the heading y85 is a year, which its label 85 hides."""
    headings = table.headings(roles.occasions.values())
    are_from_headings = labels == list(roles.occasions) and all(isinstance(label, int) for label in labels)
    if are_from_headings and all(heading[0] in "yY" and not BRACKETED.fullmatch(heading) for heading in headings):
        return headings
    return labels


def _summary(table: Table, roles: Roles, parts: Parts) -> str:
    ids = "none" if roles.id is None else table.heading(roles.id)
    if roles.group_counts:
        counts = listing(table.headings(roles.group_counts))
    else:
        counts = "none" if roles.count is None else table.heading(roles.count)
    covariates = listing(parts.covariates) or "none"
    lost = int(parts.counts[parts.lost].sum())
    return (
        f"{len(table.lines):,} records; occasions {parts.occasions[0]} to {parts.occasions[-1]}; ids: {ids}; counts: "
        f"{counts}; covariates: {covariates}; lost on capture: {lost}."
    )
