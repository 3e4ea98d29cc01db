"""`family_histories`: from one row per capture to the event codes of the family models.

`rows` is the table as `standard_records` gives it, with a "reason" for each row that is left out. `used` is the rest.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from epclab._errors import check_setting, listing, whole_number
from epclab.data import questions
from epclab.data.account import announce
from epclab.data.histories import Histories, histories_of
from epclab.data.inquiry import Choice, Question, offer
from epclab.data.limits import check_size
from epclab.data.parts import Parts
from epclab.data.read.captures import slips
from epclab.data.read.captures.covariates import add_covariates, ages_at_first, describe_covariates
from epclab.data.read.captures.places import Places
from epclab.data.read.captures.seasons import checked_season_start
from epclab.data.read.covariate_columns import Declared
from epclab.data.read.empty_occasions import settle_gaps
from epclab.data.read.families.records import ADULT, doubt_changes_of_sex, find_columns, standard_records
from epclab.data.read.file_format import Options
from epclab.data.read.sources import Source, open_table
from epclab.data.read.table import ColumnName, Table

IF_DEAD = "The family models know only live captures, so remove such rows."
SETTINGS_ON_OFFER = {
    "litter_size": ("How many young has the largest litter?", range(1, 5)),
    "care_years": ("At what age do the young leave their mother?", range(6)),
    "first_breeding_age": ("At what age can a female first have young?", range(1, 16)),
}


class _Biology(NamedTuple):
    """The three settings that decide the event codes."""

    litter_size: int
    care_years: int
    first_breeding_age: int


def family_histories(
    records: Source,
    *,
    columns: Mapping[str, str] | None = None,
    litter_size: int = 2,
    care_years: int = 2,
    first_breeding_age: int = 5,
    repeat_capture: str = "first",
    start: str = "age",
    day_first: bool | None = None,
    table: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    season_start: int | str | None = None,
    unsurveyed: Sequence[int] | np.ndarray | None = None,
    groups: Sequence[ColumnName] | None = None,
    covariates: Sequence[ColumnName] | None = None,
) -> Histories:
    """Histories of females with their young, coded for `polar_bear` or for `family` with the same three settings.

    The table has a row per capture, with the animal's id, the date, her age, and the age and number of her young. It
    may also give her sex and her mother. An age is in years, or a word such as cub, yearling or adult.

    Parameters
    ----------
    records : path or DataFrame
        The table, or a file that holds it, such as a CSV or xlsx file. docs/data.md lists the formats.
    columns : dict of str to str, optional
        Your heading for any of id, date, age, sex, young_age, young_count and mother that is not recognised, as in
        `{"young_count": "pups"}`.
    litter_size : int, default 2
        The largest litter of the model. Larger ones count as this.
    care_years : int, default 2
        The age at which the young leave their mother.
    first_breeding_age : int, default 5
        The earliest age with newborn young. Up to it, a female without young has an event for each age.
    repeat_capture : {"first", "last"}, default "first"
        Which to keep, of two captures in one season.
    start : {"age", "independence"}, default "age"
        With "age", a female's own history starts when she is `care_years` old. With "independence", a capture at that
        age is left out if the column for the mother is filled in.
    day_first : bool, optional
        Whether 04/05/2001 is in May.
    table : str, optional
        Which table to read from a file that holds several, such as the name of a sheet.
    encoding : str, optional
        The encoding of a text file, such as "cp1252".
    decimal : {".", ","}, optional
        The mark for decimals.
    season_start : int or str, optional
        The month in which a field season starts, such as 10 or "October", or a month and day, "10-15". The default
        is that a season is a calendar year.
    unsurveyed : list of int, optional
        The years without a survey. The default is those that have no record.
    groups : list of str, optional
        Columns whose values are groups, even if they are numbers.
    covariates : list of str, optional
        Columns to keep as covariates, just as typed.

    Returns
    -------
    Histories
        One for each female. The covariates are "day", "age_at_first" and the table's other columns. Its `left_out`
        lists every record that is not used, with the reason.

    Raises
    ------
    InputError
        If a column is not found, or cells cannot be read, which are listed with their lines.

    Examples
    --------
    >>> records = pd.DataFrame(
    ...     [
    ...         ["Ada", "2001-04-02", "f", 8, "cub", 2],
    ...         ["Ada", "2002-04-11", "f", 9, "yearling", 1],
    ...         ["Bo", "2002-04-20", "m", 6, None, None],
    ...     ],
    ...     columns=["id", "date", "sex", "age", "young_age", "young_count"],
    ... )
    >>> data = epc.family_histories(records)
    >>> events = epc.models.polar_bear().events
    >>> [events[code] for code in data.events[0]]
    ['two cubs', 'one yearling']
    >>> data.left_out["reason"].tolist()
    ['male']
    """
    check_setting("repeat_capture", repeat_capture, ["first", "last"])
    check_setting("start", start, ["age", "independence"])
    options = Options(table=table, header=True, encoding=encoding, decimal=decimal)
    biology = _Biology(
        litter_size=whole_number("litter_size", litter_size, 1),
        care_years=whole_number("care_years", care_years, 0),
        first_breeding_age=whole_number("first_breeding_age", first_breeding_age, 0),
    )

    # The records under standard names, and which of them can be used.
    opened = open_table(records, options)
    declared = Declared.of(opened, groups, covariates)
    positions = find_columns(opened, columns or {})
    _offer_settings(biology)
    first_day = None if season_start is None else checked_season_start(season_start)
    rows = standard_records(opened, positions, day_first, first_day)
    doubt_changes_of_sex(opened, rows)
    rows["reason"] = _reasons_to_leave_out(rows, care_years, start, repeat_capture)
    used = rows[rows["reason"] == ""]

    # The histories, and what else is known about the females.
    parts = _histories(opened, rows, used, biology)
    years_without_records = sorted(set(parts.occasions) - set(rows["year"]))
    settle_gaps(parts, years_without_records, unsurveyed)
    _add_covariates(opened, positions, rows, parts, declared)

    slips.doubt_ids(opened, used["id"].unique().tolist())
    without_role = [position for position in range(len(opened.columns)) if position not in positions.values()]
    slips.doubt_dead_animals(opened.take(used.index.to_numpy()), declared.not_among(opened, without_role), IF_DEAD)
    _doubt_young_without_number(opened, used, opened.heading(positions["young_count"]))
    _doubt_lost_recaptures(opened, rows, used)
    slips.doubt_stray_years(parts)
    parts.notes += _summary(parts, rows, used, biology)
    data = histories_of(parts)
    announce(data.notes)
    return data


def _offer_settings(biology: _Biology) -> None:
    for argument, (words, values) in SETTINGS_ON_OFFER.items():
        current = getattr(biology, argument)
        choices = {value: Choice(str(value), {argument: value}) for value in (current, *values)}
        offer(Question(words, [choices.pop(current)], list(choices.values())))
    offer(questions.REPEAT_CAPTURE)
    starts = {"At the age when young leave": "age", "Once she is seen without her mother": "independence"}
    offer(questions.one_of("When does a female's own history start?", "start", starts))


def _has_young(rows: pd.DataFrame) -> pd.Series:
    only_their_age_is_known = rows["young"].isna() & rows["young_age"].notna()
    return (rows["young"] > 0) | only_their_age_is_known


def _reasons_to_leave_out(rows: pd.DataFrame, care_years: int, start: str, repeat_capture: str) -> pd.Series:
    """The first that applies. It is empty for the records that are used."""
    has_young = _has_young(rows)
    # A missing age fails these comparisons, and so does SUBADULT.
    has_age = rows["age"] >= 0
    has_young_age = rows["young_age"] >= 0
    rules = {
        "male": rows["sex"] == "male",
        "sex unknown": rows["sex"] == "",
        "too young for a history of her own": has_age & (rows["age"] < care_years),
        "still with her mother": _is_still_with_mother(rows, care_years),
        "number or age of the young unknown": has_young & (rows["young"].isna() | ~has_young_age),
        "young older than the model's years of care": has_young & (rows["young_age"] > care_years),
        "alone, and age in years unknown": ~has_young & ~has_age,
    }
    if start == "age":
        del rules["still with her mother"]
    reasons = pd.Series(np.select(list(rules.values()), list(rules), default=""), dtype=object)
    usable = rows[reasons == ""].sort_values("date", kind="stable")
    repeats = usable.index[usable.duplicated(["id", "year"], keep=repeat_capture)]
    reasons[repeats] = f"another capture in the same season; the {repeat_capture} is kept"
    return reasons


def _is_still_with_mother(rows: pd.DataFrame, care_years: int) -> pd.Series:
    return rows["with_mother"] & (rows["age"] == care_years)


def _histories(table: Table, rows: pd.DataFrame, used: pd.DataFrame, biology: _Biology) -> Parts:
    if used.empty:
        raise table.refuse(f"no record is left to use ({listing(rows['reason'].unique())}).")
    years = list(range(rows["year"].min(), rows["year"].max() + 1))
    if len(years) < 2:
        raise table.refuse(f"every record is from {years[0]}, but histories need at least two years.")
    animal, ids = pd.factorize(used["id"])
    check_size(len(ids), len(years), table.source)
    events = np.zeros((len(ids), len(years)))
    events[animal, used["year"] - years[0]] = _event_codes(used, biology)
    left_out = rows.loc[rows["reason"] != "", [table.unit, "id", "date", "reason"]]
    return Parts(
        events,
        ids=ids.to_numpy(object),
        occasions=years,
        source=table.source,
        notes=table.notes,
        left_out=left_out.reset_index(drop=True),
    )


def _event_codes(used: pd.DataFrame, biology: _Biology) -> np.ndarray:
    """The codes run through the immature ages, then the families by age and number of young, then the lone adult."""
    litter_size, care_years, first_breeding_age = biology
    immature_codes = first_breeding_age - care_years + 1 if first_breeding_age > care_years else 0
    family_codes = (care_years + 1) * litter_size
    as_lone_adult = immature_codes + family_codes + 1
    years_alone = used["age"] - care_years
    when_alone = np.where(years_alone < immature_codes, years_alone + 1, as_lone_adult)
    with_young = immature_codes + used["young_age"] * litter_size + used["young"].clip(upper=litter_size)
    return np.where(_has_young(used), with_young, when_alone)


def _add_covariates(
    table: Table, positions: Mapping[str, int], rows: pd.DataFrame, parts: Parts, declared: Declared
) -> None:
    animal = pd.Index(parts.ids).get_indexer(rows["id"])
    has_history = animal >= 0
    occasion = (rows["year"] - parts.occasions[0]).to_numpy()
    all_places = Places(row=rows.index.to_numpy(), animal=animal, occasion=occasion)
    used_places = all_places.take(rows["reason"] == "")
    parts.covariates["day"] = used_places.by_animal_and_occasion(rows["day"].to_numpy(float), parts)
    if not table.called(["age_at_first"]):
        # A female that is recorded as "adult" has a known age if she was once caught as a cub.
        of_females = all_places.take(has_history & (rows["sex"] != "male"))
        is_in_years = (rows["age"] >= 0) & (rows["age"] < ADULT)
        parts.covariates["age_at_first"] = ages_at_first(of_females, rows["age"].where(is_in_years).to_numpy(), parts)
    coded = [position for role, position in positions.items() if role != "mother"]
    others = [position for position, name in enumerate(table.header or []) if name and position not in coded]
    add_covariates(table, others, used_places, parts, declared, repeats_settled=True)


def _doubt_young_without_number(table: Table, used: pd.DataFrame, heading: str) -> None:
    lines = used.loc[(used["young"] == 0) & (used["young_age"] > 0), table.unit]
    if len(lines):
        table.doubt(
            f"on {table.unit} {listing(lines, 5)} the young have an age but their number is 0, so the female counts "
            f"as alone. Check that '{heading}' counts young of every age."
        )


def _doubt_lost_recaptures(table: Table, rows: pd.DataFrame, used: pd.DataFrame) -> None:
    first_year = rows["id"].map(used.groupby("id")["year"].min())
    is_recapture = rows["year"] > first_year
    year_has_used_record = pd.MultiIndex.from_frame(rows[["id", "year"]]).isin(used.set_index(["id", "year"]).index)
    is_incomplete = rows["reason"].str.endswith("unknown")
    lines = rows.loc[is_recapture & is_incomplete & ~year_has_used_record, table.unit]
    if len(lines):
        table.doubt(
            f"the recaptures on {table.unit} {listing(lines, 5)} count as not seen, because the sex, the age or the "
            "young are unknown (see .left_out). That lowers p. Fill in what you know."
        )


def _summary(parts: Parts, rows: pd.DataFrame, used: pd.DataFrame, biology: _Biology) -> list[str]:
    large_litters = (used["young"] > biology.litter_size).sum()
    with_mother = _is_still_with_mother(used, biology.care_years).sum()
    reasons = rows.loc[rows["reason"] != "", "reason"].value_counts()
    left_out = listing(f"{reason} ({count})" for reason, count in reasons.items())
    no_survey = listing(np.array(parts.occasions)[parts.unsurveyed.all(axis=0)])
    return [
        f"{len(used):,} captures of {len(parts.ids):,} females were kept. Litters cut to the model's largest, "
        f"{biology.litter_size}: {large_litters}. First records of a female still with her mother: {with_mother}.",
        f"Left out (see .left_out): {left_out or 'none'}.",
        f"Years taken as without a survey: {no_survey or 'none'}.",
        describe_covariates(parts),
    ]
