"""`social_histories`: from one row per sighting, with the ages of the young, to the event codes of `models.social`."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from epclab._errors import MOST_PROBLEMS, InputError, check_setting, listing
from epclab.data.account import doubts_in
from epclab.data.histories import Histories
from epclab.data.parts import Parts
from epclab.data.read.captures import slips
from epclab.data.read.captures.assemble import Timing, assemble, capture_rows, check_ids
from epclab.data.read.captures.columns import find_columns
from epclab.data.read.captures.places import Places
from epclab.data.read.captures.seasons import checked_season_start
from epclab.data.read.covariate_columns import Declared
from epclab.data.read.families.young_ages import (
    ages_of_rows,
    find_age_columns,
    find_mother_seen,
    find_mothers,
    mother_in_rows,
)
from epclab.data.read.file_format import Options
from epclab.data.read.sources import Source, open_table
from epclab.data.read.table import ColumnName, Table, check_distinct_headings
from epclab.data.young_seen import ONE_NEWBORN, Ages, HasEvents, event_name, families_by_code, is_social, joined

IF_DEAD = "The social model knows only live sightings, so remove such rows."
# Among this many sightings with just a newborn, there should also be one of a female without young.
MANY_NEWBORNS = 10


def social_histories(
    sightings: Source,
    model: HasEvents,
    *,
    id_column: str | int | None = None,
    occasion_column: str | int | Sequence[ColumnName] | None = None,
    young_column: str | int | Sequence[ColumnName] | None = None,
    mother_seen_column: str | int | None = None,
    season_start: int | str | None = None,
    occasions: Sequence[object] | np.ndarray | None = None,
    unsurveyed: Sequence[object] | np.ndarray | None = None,
    repeat_capture: str | None = None,
    groups: Sequence[ColumnName] | None = None,
    covariates: Sequence[ColumnName] | None = None,
    day_first: bool | None = None,
    table: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Histories:
    """Histories of families for `epc.models.social`, from a table with a row per sighting.

    A row has the mother's id, the year or date, and the ages of the young that were seen, such as "0+4". A young's
    age is the number of field seasons since that of its birth. Orphans go under their mother's id, with "no" in a
    column "mother_seen". The rows of one family and year are pooled, so each young may also have a row of its own.

    Parameters
    ----------
    sightings : path or DataFrame
        The table, or a file that holds it, such as a CSV or xlsx file. docs/data.md lists the formats.
    model : Model
        From `epc.models.social`, perhaps with constraints or hidden classes. The event codes are this model's, so
        read the table again for one with other settings.
    id_column, occasion_column : str or int, optional
        The columns that name the mother and say when, by their headings or their numbers from 1.
    young_column : str, int or list, optional
        The column with the ages of the young, or several. An empty cell means that none was seen.
    mother_seen_column : str or int, optional
        The column that says, with yes or no, whether the mother was there. Without one, she always was.
    season_start : int or str, optional
        For dates: the month in which a field season starts, such as 10 or "October", or a month and day, "10-15".
    occasions : list, optional
        All the years, in order.
    unsurveyed : list, optional
        The years without a survey. The default is those that have no row, unless `occasions` is given.
    repeat_capture : {"first", "last"}, optional
        Whose covariates to keep, where a family has several rows in a year.
    groups : list of str, optional
        Columns whose values are groups, even if they are numbers.
    covariates : list of str, optional
        Columns to keep as covariates, just as typed.
    day_first : bool, optional
        Whether 04/05/2001 is in May.
    table : str, optional
        Which table to read from a file that holds several, such as the name of a sheet.
    encoding : str, optional
        The encoding of a text file, such as "cp1252".
    decimal : {".", ","}, optional
        The mark for decimals.

    Returns
    -------
    Histories
        One for each mother, with the other columns as covariates, as from `read_captures`. Orphans whose mother was
        never seen have no history, and are listed in its `left_out`.

    Raises
    ------
    InputError
        If cells cannot be read, or show a family that the model does not have. They are listed with their lines.

    Examples
    --------
    Ada has a newborn and a four-year-old, of which only the older is seen a year later. Then she dies.

    >>> sightings = pd.DataFrame(
    ...     [["Ada", 2001, "0+4", "yes"], ["Ada", 2002, "5", "yes"], ["Ada", 2003, "6", "no"]],
    ...     columns=["mother", "year", "young_ages", "mother_seen"],
    ... )
    >>> model = epc.models.social()
    >>> data = epc.social_histories(sightings, model)
    >>> [model.events[code] for code in data.events[0]]
    ['young 0+4', 'young 5', 'orphans 6']
    """
    check_setting("repeat_capture", repeat_capture, [None, "first", "last"])
    if not is_social(model):
        raise InputError("social_histories codes the sightings for a model, so give it one from epc.models.social.")
    known = _Families(model)
    start = None if season_start is None else checked_season_start(season_start)
    opened = open_table(sightings, Options(table=table, header=True, encoding=encoding, decimal=decimal))
    check_distinct_headings(opened)
    declared = Declared.of(opened, groups, covariates)

    age_columns = find_age_columns(opened, young_column)
    mother_seen = find_mother_seen(opened, mother_seen_column)
    if mother_seen is None and known.has_orphans:
        opened.doubt(
            "no column says whether the mother was seen, so no row counts as one of orphans. Name it with "
            "mother_seen_column=. If orphans were not followed, give the model orphans_survive_from=None."
        )
    taken = age_columns if mother_seen is None else [*age_columns, mother_seen]
    is_id_given = id_column is not None
    if id_column is None:
        id_column = opened.name_of(find_mothers(opened, taken))
    columns = find_columns(
        opened,
        declared,
        id_column=id_column,
        occasion_column=occasion_column,
        event_column=opened.name_of(age_columns[0]),
        day_first=day_first,
        wants_dates=start is not None,
        taken=taken,
    )
    slips.doubt_dead_animals(opened, declared.not_among(opened, columns.others), IF_DEAD)

    check_ids(opened, columns)
    ages, has_mother = ages_of_rows(opened, age_columns), mother_in_rows(opened, mother_seen)
    _check_rows(opened, ages, has_mother)
    opened.note(f"Ages of the young: {listing(opened.headings(age_columns))}.")
    if young_column is None:
        _doubt_counts(opened, ages, age_columns[0])
        _doubt_zeros(opened, ages, age_columns)
    rows = capture_rows(opened, columns, has_mother.astype(np.int16))

    def fill(places: Places, parts: Parts) -> dict[str, np.ndarray]:
        _fill_events(opened, known, ages, has_mother, places, parts)
        return {"orphans whose mother was never seen": rows.never_caught}

    period = None if columns.times.labels else "year"
    timing = Timing(period, start, occasions, intervals=None, unsurveyed=unsurveyed, day_first=day_first)
    return assemble(
        opened, columns, declared, rows, timing, fill, repeat_capture=repeat_capture, is_id_given=is_id_given
    )


class _Families:
    """The families that a model has an event for."""

    def __init__(self, model: HasEvents) -> None:
        self.code_of = {family: code for code, family in families_by_code(model.events).items()}
        self.has_orphans = not all(has_mother for _, has_mother in self.code_of)
        self.oldest = max(max(ages, default=0) for ages, _ in self.code_of)

    def why_not(self, ages: Ages, has_mother: bool) -> str:
        if ages[-1] > self.oldest:
            return (
                f"a young aged {ages[-1]} is past the model's care_years={self.oldest}. Raise that, or leave out "
                "young that are independent."
            )
        for pair in itertools.pairwise(ages):
            if (pair, True) not in self.code_of:
                return (
                    f"young aged {pair[0]} and {pair[1]} are closer than the model's birth_interval. Check the ages: a "
                    "young keeps one age through a field season. If they are right and such births are common, lower "
                    "birth_interval. If they are rare, leave this mother out, since a lower birth_interval gives every "
                    "mother the full birth rate that early."
                )
        if not self.has_orphans:
            return "the model has no orphans. Set orphans_survive_from to an age under care_years, or remove the row."
        return (
            f"the model has no event '{event_name(ages, has_mother)}', since a young aged {ages[0]} cannot be an "
            "orphan in it. Lower orphans_survive_from, or correct the row."
        )


def _check_rows(table: Table, ages: list[Ages], has_mother: np.ndarray) -> None:
    are_twins = np.array([len(set(of_row)) < len(of_row) for of_row in ages], bool)
    table.check_rows(
        are_twins, "two young have the same age, but the model's are born singly. Keep one, or correct it."
    )
    has_young = np.array([bool(of_row) for of_row in ages], bool)
    table.check_rows(~has_mother & ~has_young, "neither the mother nor any young was seen. Remove the row.")


def _doubt_counts(table: Table, ages: list[Ages], position: int) -> None:
    """A column such as "calves" may as well say how many there were."""
    heading = table.heading(position)
    if "age" not in heading.lower() and all(len(of_row) <= 1 for of_row in ages):
        table.doubt(
            f"'{heading}' was read as the age of a young, so that 0 is a newborn, and not as their number. Confirm "
            f"or change that with young_column={table.as_argument(position)}."
        )


def _doubt_zeros(table: Table, ages: list[Ages], positions: list[int]) -> None:
    """People also write 0 for "no young"."""
    every_row_has_young = all(len(of_row) > 0 for of_row in ages)
    if every_row_has_young and ages.count(ONE_NEWBORN) >= MANY_NEWBORNS:
        table.doubt(
            "no female was ever seen without young. The age 0 is a newborn, so if it stands for none, empty those "
            f"cells. If not, confirm it with young_column={table.headings(positions)}."
        )


def _fill_events(
    table: Table, known: _Families, ages: list[Ages], has_mother: np.ndarray, places: Places, parts: Parts
) -> None:
    """All that was seen of a family in one year makes one event."""
    rows_by_cell: dict[tuple[int, int], list[int]] = {}
    for row, animal, occasion in sorted(zip(places.row.tolist(), places.animal.tolist(), places.occasion.tolist())):
        rows_by_cell.setdefault((animal, occasion), []).append(row)
    last_with_mother = np.zeros(len(parts.ids), int)
    np.maximum.at(last_with_mother, places.animal, np.where(has_mother[places.row], places.occasion, 0))

    problems = []
    for (animal, occasion), rows in rows_by_cell.items():
        seen = tuple(sorted({age for row in rows for age in ages[row]}))
        is_with_mother = bool(has_mother[rows].any())
        if not is_with_mother and occasion < last_with_mother[animal]:
            problem = (
                f"young aged {joined(seen)} without their mother count as orphans, but she is seen in "
                f"{parts.occasions[last_with_mother[animal]]}. If she was just out of sight, mark her as seen."
            )
        elif (seen, is_with_mother) not in known.code_of:
            problem = known.why_not(seen, is_with_mother)
        else:
            parts.events[animal, occasion] = known.code_of[seen, is_with_mother]
            continue
        lines = f"{table.source}, {table.unit} {listing(table.lines[rows], 5)}"
        problems.append(f"{lines} ({parts.ids[animal]}, {parts.occasions[occasion]}): {problem}")
    if problems:
        # A guess, such as that of the start of the season, may be the cause of them all.
        raise InputError([*doubts_in(table.notes), *problems][:MOST_PROBLEMS])
