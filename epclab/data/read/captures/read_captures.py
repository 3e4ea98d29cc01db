"""`read_captures`: from one row per capture to one history per animal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from epclab._errors import check_setting
from epclab.data import questions
from epclab.data.histories import Histories
from epclab.data.names import HISTORY_NAMES
from epclab.data.parts import Parts
from epclab.data.read import column_questions
from epclab.data.read.captures import slips
from epclab.data.read.captures.assemble import Timing, assemble, capture_rows, check_ids
from epclab.data.read.captures.columns import find_columns
from epclab.data.read.captures.events import events_of_rows, fill_events
from epclab.data.read.captures.places import Places
from epclab.data.read.captures.seasons import PERIODS, checked_season_start
from epclab.data.read.clues import holds_years_or_dates
from epclab.data.read.covariate_columns import Declared
from epclab.data.read.file_format import Options
from epclab.data.read.history_strings import holds_history_strings
from epclab.data.read.sources import Source, is_file_name, open_table
from epclab.data.read.table import ColumnName, Table, check_distinct_headings

IF_DEAD = (
    "For an animal found dead, give event_column='{name}' with a code of its own in codes=, and fit "
    "epc.models.recoveries(live_recaptures=True). For a death in the trap, add a column 'lost', with yes in that row."
)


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
    column_questions.show_columns(opened, columns.in_words())
    slips.doubt_dead_animals(
        opened, declared.not_among(opened, columns.others), IF_DEAD, could_be_events=columns.event is None
    )

    check_ids(opened, columns)
    rows = capture_rows(opened, columns, events_of_rows(opened, columns.event, codes))

    def fill(places: Places, parts: Parts) -> dict[str, np.ndarray]:
        repeats = fill_events(opened, rows.events, places, parts, repeats_settled=repeat_capture is not None)
        return {"repeat within an occasion": repeats, "animal never caught": rows.never_caught}

    timing = Timing(period, start, occasions, intervals, unsurveyed, day_first)
    return assemble(
        opened, columns, declared, rows, timing, fill, repeat_capture=repeat_capture, is_id_given=id_column is not None
    )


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
